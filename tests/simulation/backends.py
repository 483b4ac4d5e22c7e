"""Those who ask: a backend that sends all kinds of request, some dishonest, and the example ledger."""

import asyncio
from contextlib import suppress
from decimal import Decimal

from examples.books import Books

from .oracle import traces
from .oracle.ledger import check_books
from .world import OUR_ADDRESS

# More than kdeep decides on without leaving its event loop.
_MANY = 52


class Backend:
    """It credits what it is told to, and goes on asking about what is settled."""

    def __init__(self, world, service):
        self._world, self._service, self._random = world, service, world.random
        self._deposits, self._last_tip = {}, None

    async def ask(self):
        random = self._random
        deposits, kind = self.deposits(), random.random()
        if kind < 0.1:
            await self._service.ask("report")
            return
        if kind < 0.25:
            deposits = [
                {k: v for k, v in random.choice(deposits).items() if k not in ("id", "credited_at_k")}
            ]
        elif kind < 0.28:
            deposits += [
                random.choice(deposits) | {"id": f"copy {n}", "amount": "0.01"} for n in range(_MANY)
            ]
            self._world.start(self._meanwhile())
        elif kind < 0.4:
            deposits.append(self._dishonest(random.choice(deposits)))
        is_payment = "id" not in deposits[0]
        body = deposits[0] if is_payment else {"deposits": deposits}
        if self._last_tip and random.random() < 0.15:
            body |= {"after": self._last_tip, "timeout_s": random.choice((0.3, 1.5, 3))}
        if answer := await self._service.ask("payment" if is_payment else "deposits", body):
            self._last_tip = answer["tip_hash"]
            for verdict in answer.get("deposits", ()):
                self._obey(verdict)

    async def _meanwhile(self):
        """Another request shows kdeep what has happened since it began on the long one."""
        await asyncio.sleep(self._random.choice((0.1, 1)))
        self._world.happen()
        await self._service.ask("report")

    def deposits(self):
        for transaction in self._world.transactions.values():
            if transaction.name not in self._deposits:
                self._deposits[transaction.name] = self._new(transaction)
        return [dict(each) for each in self._deposits.values()]

    def _new(self, transaction):
        world, random = self._world, self._random
        txid = transaction.txid.upper() if random.random() < 0.1 else transaction.txid
        deposit = {"id": transaction.name, "txid": txid, "amount": str(transaction.amount)}
        if world.family != "monero" and random.random() < 0.3:
            deposit["address"] = OUR_ADDRESS
        # Its wallet has told it the block, and it may have credited the deposit before the schedule began.
        if (block := world.best.holder(transaction)) and random.random() < 0.7:
            deposit["block_hash"] = block.hash
            if random.random() < 0.5 and not transaction.fails and transaction.address == OUR_ADDRESS:
                deposit["credited_at_k"] = max(world.best.depth(block) - random.choice((0, 0, 1, 4)), 1)
        return deposit

    def _obey(self, verdict):
        if deposit := self._deposits.get(verdict["id"]):
            if verdict["status"] == "credit":
                deposit["credited_at_k"] = verdict["confirmations"]
            if verdict["trace"] and (
                verdict["block_hash"] or "trace" in deposit or "block_hash" not in deposit
            ):
                is_older = "credited_at_k" in deposit and not traces.read(verdict["trace"]).block_hash
                if not is_older:  # Of two requests at once, the one that knew less can end later.
                    deposit["trace"] = verdict["trace"]
                    deposit.pop("block_hash", None)

    def _dishonest(self, deposit):
        """A second claim on a transaction, most often with a trace that says what is not so."""
        world, random = self._world, self._random
        deposit, kind = deposit | {"id": "dishonest"}, random.random()
        if kind < 0.2:
            return deposit
        deposit.pop("block_hash", None)
        other = random.choice(list(world.transactions.values()))
        block = random.choice([*world.best.chain[1:], *(node.tip for node in world.nodes)])
        txid = other.txid if kind < 0.3 else deposit["txid"].lower()
        height = random.choice((block.height, block.height, 1, block.height + 5))
        return deposit | {"trace": traces.forge(txid, height, block.hash, other.coin)}


class Ledger:
    """The example's books, with a wallet on the first node."""

    def __init__(self, world, record, ask):
        self._world, self._record, self._ask, self._books = world, record, ask, Books(":memory:")

    def update(self):
        self._books.read_wallet(self._wallet)
        with suppress(ConnectionError):
            answer = self._books.update(self._answer)
            rows = [dict(row) for row in self._books.db.execute("SELECT * FROM deposits WHERE available")]
            self._world.tell("ledger", "counts", [row["id"] for row in rows])
            check_books(
                self._record, self._world, answer, rows, self._books.balances().get("alice", Decimal(0))
            )

    def settle(self):
        """Lets its first deposits settle, so that a deep reorg can then undo them."""
        self.update()
        self._world.mine(5)
        self.update()
        self._world.allow(self._world.reorg, 8)

    def _answer(self, body):
        if not (answer := self._ask(body)):
            raise ConnectionError
        return answer

    def _wallet(self, cursor):
        world, payments = self._world, []
        for each in world.transactions.values():
            block = world.nodes[0].tip.holder(each)
            if each.address == OUR_ADDRESS and (block or each.is_pooled):
                payment = {"id": each.name, "account": "alice", "amount": str(each.amount), "txid": each.txid}
                address = None if world.family == "monero" else OUR_ADDRESS
                payments.append(
                    payment
                    | {"address": address, "block_hash": block and block.hash, "is_mined": bool(block)}
                )
        return payments, "now"

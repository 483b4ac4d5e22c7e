"""Nodes in memory that do just what a test tells them, and a followed chain on them, on a virtual clock."""

import asyncio
import functools
import itertools
from array import array
from collections import Counter
from contextlib import asynccontextmanager
from dataclasses import dataclass, field
from decimal import Decimal

from app.base.errors import engine_problems
from app.following.chain import FollowedChain
from app.following.config import chain_config
from app.following.facts import Block, Branch, ChainMovedError, Contents, NodeError, Sighting, Tip
from app.following.needs import NodeUnavailableError
from app.following.schemas import ChainDepositsRequest, PaymentQuery
from app.following.terms import Spans
from tests.support.virtual_time import run

SPANS = Spans(window=30, recent=12, memory=10)
SHOP, START = "shop", 1_800_000_000
# A deposit of this amount is credited as soon as min_k allows.
SMALL, MIN_K = "0.001", 3
_numbers = itertools.count(1)


def virtually(test):
    """Makes a test of a coroutine."""

    @functools.wraps(test)
    def plain(*fixtures, **named):
        run(test(*fixtures, **named))

    return plain


def clock():
    return asyncio.get_running_loop().time()


def _new_hash():
    return f"{next(_numbers):08x}" * 8


@dataclass(eq=False)
class Payment:
    """`facts` are fields of its sightings."""

    amount: str = SMALL
    address: str = SHOP
    coin: bytes = field(default_factory=lambda: bytes.fromhex(_new_hash()[:32]))
    lock: int = 0
    facts: dict = field(default_factory=dict)
    txid: str = field(default_factory=_new_hash)

    def rival(self):
        return Payment(self.amount, self.address, self.coin)


@dataclass(eq=False)
class Mined:
    height: int
    payments: tuple = ()
    miner: str | None = None
    hash: str = field(default_factory=_new_hash)


def grown(chain, count=1, *payments, miner=None):
    """A chain is a list of blocks from the genesis on. The first new block takes the payments."""
    heights = range(len(chain), len(chain) + count)
    return [*chain, *(Mined(h, payments if h == len(chain) else (), miner) for h in heights)]


def new_chain(height=60):
    return grown([Mined(0)], height)


class ScriptedNode:
    """A test sets these at any time. A call is "tip", "hashes", "blocks", "branches" or "find".

    chain, mempool  what it has
    side_chains     whole chains that it lists as branches, or None if it cannot list them
    invalid         those that it lists as invalid
    unreadable      the blocks that it has pruned, or that cannot be understood
    delays          the seconds that a call takes; from its time limit on, it fails
    errors          the code with which a call fails
    after           for a call, functions of which one runs each time that it has taken its answer"""

    def __init__(self, chain, *, has_index=False, prefix=""):
        self.chain, self.mempool, self.has_index, self._prefix = chain, [], has_index, prefix
        self.side_chains, self.invalid, self.unreadable = [], [], set()
        self.delays, self.errors, self.after, self.calls = {}, {}, {}, Counter()
        self.is_test, self.retry_after_s = False, None

    def mine(self, count=1, *payments):
        self.chain = grown(self.chain, count, *payments)
        self.mempool = [each for each in self.mempool if each not in payments]
        return self.chain[-count]

    def reorg(self, depth, *payments, length=None):
        self.chain = self.chain[:-depth]
        return self.mine(length or depth + 1, *payments)

    def go_down(self):
        self.errors = dict.fromkeys(("tip", "hashes", "blocks", "branches", "find"), "unreachable")

    def _tip_of(self, block):
        return Tip(block.height, self._prefix + block.hash)

    async def _call(self, call, take):
        self.calls[call] += 1
        delay_s, limit_s = self.delays.get(call, 0.001), 2 if call == "tip" else 20
        if delay_s >= limit_s:
            await asyncio.sleep(limit_s)
            raise NodeError("timeout", "did not answer in time")
        if call in self.errors:
            raise NodeError(self.errors[call], f"fails at {call}", retry_after_s=self.retry_after_s)
        answer = take()
        if self.after.get(call):
            self.after[call].pop(0)()
        await asyncio.sleep(delay_s)
        return answer

    async def is_test_network(self):
        return self.is_test

    async def tip(self):
        return await self._call("tip", lambda: self._tip_of(self.chain[-1]))

    async def hashes(self, heights):
        def take():
            if heights[-1] >= len(self.chain):
                raise ChainMovedError
            return [self._tip_of(self.chain[height]).hash for height in heights]

        return await self._call("hashes", take)

    async def blocks(self, hashes, with_contents):
        def take():
            known = {self._tip_of(block).hash: block for block in self.chain}
            if not known.keys() >= set(hashes):
                raise ChainMovedError
            self.calls["block"] += len(hashes)
            return [self._summary(known[each], with_contents) for each in hashes]

        return await self._call("blocks", take)

    def _summary(self, block, with_contents):
        is_read, payments = block not in self.unreadable, block.payments
        contents = Contents(
            txids=bytes.fromhex("".join(each.txid for each in payments)),
            marks=b"".join(each.coin for each in payments),
            mark_ends=array("I", range(1, len(payments) + 1)).tobytes(),
            locks=tuple((place, each.lock) for place, each in enumerate(payments) if each.lock),
        )
        return Block(
            **self._tip_of(block)._asdict(),
            parent=self._tip_of(self.chain[block.height - 1]).hash,
            time=START,
            work=1.0,
            reward=5.0 if is_read else None,
            payee=(block.miner or f"pool{block.height % 30}") if is_read else None,
            contents=(contents if is_read else Contents(is_unreadable=True)) if with_contents else None,
        )

    async def branches(self):
        def branch(chain):
            length = sum(block not in self.chain for block in chain)
            return Branch(*self._tip_of(chain[-1]), length, chain in self.invalid)

        def take():
            return None if self.side_chains is None else list(map(branch, self.side_chains + self.invalid))

        return await self._call("branches", take)

    async def find(self, wanted, searched_from):
        return await self._call("find", lambda: [self._sighting(each) for each in wanted])

    def _sighting(self, wanted):
        fault = "It is none of this network's. Check it" if wanted.address == "mistyped" else None
        unseen = Sighting(payee=wanted.address and wanted.address.lower(), address_fault=fault)
        hint = next((each for each in self.chain if self._tip_of(each).hash == wanted.block_hash), None)
        if hint in self.unreadable:
            return unseen._replace(seen="block", block=self._tip_of(hint), is_unsure=True)
        for block in None, *self.chain:
            for payment in block.payments if block else self.mempool:
                if payment.txid != wanted.txid[-64:] or (block and not (self.has_index or block is hint)):
                    continue
                if block in self.unreadable:
                    return unseen._replace(is_unsure=True)
                paid = unseen.payee and Decimal(payment.amount if payment.address == unseen.payee else 0)
                where = {"seen": "block", "block": self._tip_of(block)} if block else {"seen": "mempool"}
                facts = {"marks": payment.coin, "paid": paid, "spendable_at": payment.lock}
                return unseen._replace(**where | facts | payment.facts)
        return unseen

    async def close(self):
        pass


class KeptInMemory(dict):
    keeps_test_networks = True

    async def get(self, keys):
        return {key: self[key] for key in keys if key in self}

    async def put(self, values, seconds):
        self.update(values)


class Engine:
    """The real one, with its answers kept from test to test. `during` runs in the middle of its next work."""

    _answers = {}  # noqa: RUF012

    def __init__(self):
        self.asked, self.during = 0, None

    async def answer(self, question, asked):
        self.asked += 1
        await self._take_time()
        if (key := (question.name, asked.model_dump_json())) not in self._answers:
            with engine_problems():
                self._answers[key] = question.answer(asked, asked.chain(), 1.0)
        return self._answers[key]

    async def finish(self, work):
        result = work()
        if hasattr(result, "reply"):
            await self._take_time()
        return result

    async def _take_time(self):
        if during := self.during:
            self.during = None
            await during()


class Backend:
    def __init__(self, chain, events):
        self.chain, self.events, self.engine = chain, events, Engine()

    async def ask(self, *deposits, **more):
        rows = [{"id": str(row), **each} for row, each in enumerate(deposits)]
        return await self.chain.deposits(self.engine, ChainDepositsRequest(deposits=rows, **more))

    async def one(self, payment, **more):
        return (await self.ask(deposit(payment, **more))).deposits[0]

    async def payment(self, payment, **more):
        return await self.chain.payment(self.engine, PaymentQuery(**deposit(payment, **more)))

    async def report(self):
        return await self.chain.report(self.engine)

    async def refusal(self, *deposits):
        try:
            answer = await self.ask(*deposits)
        except NodeUnavailableError as error:
            return error
        raise AssertionError(f"It answered: {answer.deposits}")

    async def credit(self, payment, **more):
        """The fields with which a backend sends it from then on."""
        verdict = await self.one(payment, **more)
        assert (verdict.status, verdict.available) == ("credit", True)
        return {"credited_at_k": verdict.confirmations, "trace": verdict.trace, **more}


def deposit(payment, **more):
    return {"txid": payment.txid, "amount": payment.amount, **more}


def said(verdict):
    return verdict.status, verdict.reason, verdict.confirmations


def warned(answer):
    """Without what is said of the preset."""
    about_presets = {"deep_reorg_on_record", "majority_can_be_rented", "finality_rule", "accidental_reorgs"}
    return [notice.code for notice in answer.warnings if notice.code not in about_presets]


@asynccontextmanager
async def followed(*nodes, shelf=None, spans=SPANS, start_s=1, **settings):
    urls = [{"url": f"http://node{number}.invalid"} for number in range(len(nodes))]
    usual = {
        "preset": "litecoin",
        "max_amount": 20,
        "attacker_share": 0.2,
        "min_k": MIN_K,
        "watch_pace": False,
    }
    events = []
    chain = FollowedChain(
        "scripted",
        chain_config(usual | {"nodes": urls} | settings),
        [] if shelf is None else [shelf],
        lambda level, event, **facts: events.append((event, facts)),
        nodes=nodes,
        spans=spans,
        unix_time=lambda: START + clock(),
    )
    async with chain.following():
        await asyncio.sleep(start_s)
        yield Backend(chain, events)
    assert "failure" not in dict(events), events

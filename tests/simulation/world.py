"""The chain, its nodes, and all that can happen to them. Every choice comes from one seeded generator."""

import math
from decimal import Decimal
from itertools import accumulate

from .nodes import CALLS, SimulatedNode, Traits
from .tree import Transaction, TreeBlock

START_UNIX = 1_800_000_000
OUR_ADDRESS, OTHER_ADDRESS = "ours", "theirs"
POOLS = [f"pool {number}" for number in range(7)]
_FIRST_HEIGHTS = 4, 16, 16, 24
_FAULTY_CALLS = *((call,) for call in CALLS[:5]), ("hashes", "blocks"), ("hashes", "blocks"), CALLS


class World:
    def __init__(self, random, clock, tell, spans):
        self.random, self.clock, self.tell, self.spans = random, clock, tell, spans
        self.family = random.choice(("bitcoin", "bitcoin", "bitcoin", "ethereum", "monero"))
        self.is_test_network = random.random() < 0.1
        self._largest_pool = random.choice((0, 0, 0, 0, 0, 0.3, 0.6))
        self.blocks, self.transactions, self.nodes, self._at_height = {}, {}, [], {}
        self._rejected = []
        self.changes = []
        """The times at which anything happened."""
        self.interruptions, self.interruption_rate = 0, random.choice((0.02, 0.08, 0.2))
        """How many more events may come inside calls, and the chance of one at each await."""

        self.best = self._block(None)
        height = random.choice(_FIRST_HEIGHTS) + 8 * (self.family == "monero")
        paid_at = [height - random.choice((0, 0, 1, 2, 3, 5, 7, 11)) for _ in range(random.randint(1, 4))]
        while self.best.height < height:
            payments = [self._payment() for each in paid_at if max(each, 2) == self.best.height + 1]
            self.best = self._block(self.best, payments)
        for number in range(random.choice((1, 1, 2, 2, 2, 3))):
            self.nodes.append(SimulatedNode(number, self._traits(), self.best, clock))
        tell(
            "start", self.family, "at", self.best, *(f"\n{'':12}{node}: {node.traits}" for node in self.nodes)
        )

        # Each schedule leaves out some kinds of event, so that the others meet each other more often.
        self._events = {event: weight for event, weight in self._usual_weights() if random.random() < 0.6}
        self.allow(self.mine, 6)

    def _usual_weights(self):
        on_chain = (self.pay, 2), (self.reorg, 4), (self.bump, 1), (self.invalidate, 1), (self.rival, 1)
        rare = (self.mine_many, 1), (self.mine_unreadable, 0.5), (self.drop, 0.5)
        on_nodes = (self.lag, 2), (self.crash, 2), (self.dissent, 2), (self.fail, 4), (self.recover, 3)
        return *on_chain, *rare, *on_nodes

    def allow(self, event, weight):
        self._events[event] = weight
        self._totals = list(accumulate(self._events.values()))

    def happen(self):
        self.random.choices(list(self._events), cum_weights=self._totals)[0]()
        self.changes.append(self.clock())

    def interrupt(self):
        if self.interruptions and self.random.random() < self.interruption_rate:
            self.interruptions -= 1
            self.tell("inside_a_call")
            self.happen()

    def pay(self):
        self.tell("pay", self._payment())

    def bump(self):
        if waiting := self._mempool(self.best):
            old = self.random.choice(waiting)
            self.tell("bump", old, "becomes", self._replacement(old))

    def drop(self):
        """The mempools lose a transaction, or on Monero keep one that can no longer be mined."""
        if waiting := self._mempool(self.best):
            lost = self.random.choice(waiting)
            lost.is_pooled = lost.is_invalid = self.family == "monero"
            lost.changed_at = self.clock()
            self.tell("drop", lost)

    def mine(self, count=None):
        self._spread(self._grown(self.best, count or self.random.choice((1, 1, 1, 2, 3))), "mine")

    def mine_many(self):
        self.mine(self.random.randint(self.spans.recent - 1, self.spans.kept + 2))

    def mine_unreadable(self):
        self._spread(self._block(self.best, self._mempool(self.best), True), "mine_unreadable")

    def reorg(self):
        self._spread(self._branch(self.best), "reorg")

    def rival(self):
        """Some nodes hear of a branch, and stay where they are."""
        branch = self._branch(self.best, extra=self.random.choice((-1, 0)))
        told = [node for node in self.nodes if self.random.random() < 0.7]
        for node in told:
            node.learn(branch)
        self.tell("rival", branch, "from", branch.fork(self.best), "is known to", told)

    def invalidate(self):
        """By one node, or by all. Only Bitcoin's family says so. On the others it looks like a crash."""
        base = self.best.back(self.random.randint(1, 4))
        if base is self.best:
            return
        bad, nodes = self.best.chain[base.height + 1], [self.random.choice(self.nodes)]
        if is_everywhere := self.random.random() < 0.5:
            self.best, nodes = base, [node for node in self.nodes if node.follows]
            self._rejected.append(bad)
        for node in nodes:
            node.follows = is_everywhere
            if self.family == "bitcoin":
                node.rejected.append(bad)
            if node.tip.has(bad):
                node.move_to(base)
        self.tell("invalidate", bad, "on", nodes)

    def lag(self):
        node = self.random.choice(self.nodes)
        node.follows = False
        self.tell("lag", node, "stays at", node.tip)

    def crash(self):
        node = self.random.choice(self.nodes)
        node.follows = self.random.random() < 0.5
        node.move_to(node.tip.back(self.random.choice((0, 1, 1, 2, 2, 3, 6, self.spans.kept + 1))))
        if node.traits.forgets_branches:
            node.leaves = [node.tip]
        self.tell("crash", node, "falls back to", node.tip)

    def dissent(self):
        node = self.random.choice(self.nodes)
        node.follows = False
        node.move_to(self._grown(node.tip, 1) if node.tip.is_rival_of(self.best) else self._branch(node.tip))
        self.tell("dissent", node, "goes to", node.tip, "from", node.tip.fork(self.best))

    def fail(self):
        node, calls = self.random.choice(self.nodes), self.random.choice(_FAULTY_CALLS)
        fault = self.random.choice(("hang", "hang", "refuse", "refuse", "limit", 1.2, 4.0))
        node.faults |= dict.fromkeys(calls, fault)
        self.tell(fault if isinstance(fault, str) else "slow", node, "on", calls, fault)

    def recover(self, node=None):
        node = node or self.random.choice(
            [each for each in self.nodes if each.faults or not each.follows] or self.nodes
        )
        node.heal()
        node.follows, node.rejected = True, [*self._rejected] if self.family == "bitcoin" else []
        node.move_to(self.best)
        self.tell("recover", node, "at", node.tip)

    def _spread(self, best, event):
        self.tell(event, "up to", best, "from", best.fork(self.best))
        self.best = best
        for node in self.nodes:
            if node.follows:
                node.move_to(best)

    def _branch(self, tip, extra=None):
        """Each transaction that it undoes is mined again, replaced, or left in the mempool."""
        random = self.random
        base = tip.back(random.choice((1, 1, 2, 2, 3, 4, 6, 8, self.spans.kept + 1)))
        for block in tip.chain[base.height + 1 :]:
            for undone in block.transactions:
                if undone.is_pooled and random.random() < 0.35:
                    self._replacement(undone)
        extra = random.choice((0, 1, 1, 2)) if extra is None else extra
        return self._grown(base, max(tip.height - base.height + extra, 1), random.choice((0, 0.3, 0.9)))

    def _grown(self, tip, count, eagerness=0.7):
        for _ in range(count):
            tip = self._block(tip, [each for each in self._mempool(tip) if self.random.random() < eagerness])
        return tip

    def _mempool(self, tip):
        pooled = (each for each in self.transactions.values() if each.is_pooled and not each.is_invalid)
        return [each for each in pooled if each.coin not in tip.spent]

    def _block(self, parent, transactions=(), is_unreadable=False):
        height = parent.height + 1 if parent else 0
        rank = self._at_height[height] = self._at_height.get(height, -1) + 1
        name, time = f"{height}{chr(ord('a') + rank)}", START_UNIX + int(self.clock())
        miner = (
            POOLS[0] if self.random.random() < self._largest_pool else POOLS[len(self.blocks) % len(POOLS)]
        )
        block = TreeBlock(parent, name, self._hash(), time, miner, tuple(transactions), is_unreadable)
        self.blocks[block.hash] = block
        if transactions:
            self.tell("block", block, "holds", transactions)
        return block

    def _payment(self):
        random, family = self.random, self.family
        coin = random.randbytes(32 if family == "monero" else 16)
        payment = self._transaction(coin, OUR_ADDRESS, Decimal(random.choice(("0.5", "2", "2", "15", "70"))))
        is_odd = random.random() < 0.2
        payment.lock = {"bitcoin": 6 * is_odd, "monero": 10, "ethereum": 0}[family]
        payment.fails = is_odd and family == "ethereum"
        if is_odd and family == "monero":
            payment.unlock_height = self.best.height + 14
        return payment

    def _replacement(self, old):
        for each in self.transactions.values():
            if each.coin == old.coin and each.is_pooled:
                each.is_pooled, each.changed_at = False, self.clock()
        new = self._transaction(old.coin, self.random.choice((OUR_ADDRESS, OTHER_ADDRESS)), old.amount)
        new.name, new.lock = f"{old.name[:2]}.{len(self.transactions)}", old.lock
        return new

    def _transaction(self, coin, address, amount):
        name = f"t{chr(ord('A') + len(self.transactions))}"
        transaction = Transaction(name, self._hash(), coin, address, amount, changed_at=self.clock())
        self.transactions[transaction.txid] = transaction
        return transaction

    def _hash(self):
        return "0x" * (self.family == "ethereum") + self.random.randbytes(32).hex()

    def _traits(self):
        random, is_bitcoin = self.random, self.family == "bitcoin"
        # As on a real chain, a pruned node keeps twice the blocks that kdeep searches.
        is_pruned = is_bitcoin and random.random() < 0.25
        return Traits(
            latency_s=random.choice((0.003, 0.003, 0.03, 0.3)),
            has_index=not is_bitcoin or (not is_pruned and random.random() < 0.3),
            can_list=self.family != "ethereum" and random.random() < 0.8,
            forgets_branches=self.family == "monero" or random.random() < 0.3,
            keeps=2 * self.spans.recent if is_pruned else math.inf,
        )

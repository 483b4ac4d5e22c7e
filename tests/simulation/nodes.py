"""Nodes in memory. They are as awkward as the contract in app/following/rpc/protocol.py allows."""

import asyncio
import math
from array import array
from dataclasses import dataclass
from decimal import Decimal
from itertools import accumulate

from app.following.facts import MARK_BYTES, Block, Branch, ChainMovedError, Contents, NodeError, Sighting, Tip

CALLS = "tip", "hashes", "blocks", "branches", "find", "network"
_TIP_TIMEOUT_S, _TIMEOUT_S = 2, 20


@dataclass(frozen=True)
class Traits:
    latency_s: float
    has_index: bool
    can_list: bool
    forgets_branches: bool
    """At a crash."""
    keeps: float
    """How many whole blocks, if it is pruned. Infinite otherwise."""


class SimulatedNode:
    """A node's state, which outlasts any run of kdeep."""

    def __init__(self, number, traits, tip, clock):
        self.number, self.traits, self._clock = number, traits, clock
        self.history = []
        """Each tip that it has had, and since when."""
        self.leaves, self.rejected, self.first_kept = [], [], 0
        self.follows = True
        self.faults = {}
        """For a call: "hang", "refuse", "limit", or the seconds that it takes."""
        self.troubled_until = dict.fromkeys(CALLS, -math.inf)
        self.move_to(tip)

    def __repr__(self):
        return f"node {self.number + 1}"

    def move_to(self, tip):
        self.tip = tip
        self.history.append((self._clock(), tip))
        self.first_kept = max(self.first_kept, tip.height - self.traits.keeps + 1)
        self.learn(tip)

    def learn(self, block):
        if not self.knows(block):
            self.leaves = [*(leaf for leaf in self.leaves if not block.has(leaf)), block]

    def knows(self, block):
        return any(leaf.has(block) for leaf in self.leaves)

    def rejects(self, block):
        return any(map(block.has, self.rejected))

    def heal(self):
        for call in self.faults:
            self.trouble(call, 0)
        self.faults = {}

    def trouble(self, call, seconds):
        self.troubled_until[call] = max(self.troubled_until[call], self._clock() + seconds)

    def troubles_since(self, time):
        return [call for call in CALLS if call in self.faults or self.troubled_until[call] >= time]

    def can_show(self, block):
        return not block.is_unreadable and block.height >= self.first_kept


class Connection:
    """One run of kdeep's line to a node. Anything may happen before and after the node takes its answer."""

    def __init__(self, node, world, record):
        self._node, self._world, self._record = node, world, record

    async def is_test_network(self):
        return await self._call("network", lambda: self._world.is_test_network)

    async def tip(self):
        return _tip_of(await self._call("tip", lambda: self._node.tip))

    async def hashes(self, heights):
        def take():
            if heights and heights[-1] > self._node.tip.height:
                raise ChainMovedError
            return [self._node.tip.chain[height] for height in heights]

        return [block.hash for block in await self._call("hashes", take)]

    async def blocks(self, hashes, with_contents):
        def take():
            blocks = [self._world.blocks[each] for each in hashes]
            # Only Bitcoin's family reads a block that has left the chain.
            is_readable = self._node.knows if self._world.family == "bitcoin" else self._node.tip.has
            if not all(map(is_readable, blocks)):
                raise ChainMovedError
            return blocks

        return [self._summary(block, with_contents) for block in await self._call("blocks", take)]

    async def branches(self):
        def take():
            node = self._node
            if not node.traits.can_list:
                return None
            return [
                (leaf, leaf.height - leaf.fork(node.tip).height, node.rejects(leaf))
                for leaf in node.leaves
                if leaf.is_rival_of(node.tip) or (node.rejects(leaf) and not node.tip.has(leaf))
            ]

        listed = await self._call("branches", take)
        return listed and [Branch(leaf.height, leaf.hash, *rest) for leaf, *rest in listed]

    async def find(self, wanted, searched_from):
        def take():
            # A real look-up takes several calls, so the chain can move between two transactions.
            middle, found = self._world.random.randint(0, len(wanted)), []
            for row, each in enumerate(wanted):
                if row == middle:
                    self._world.interrupt()
                found.append((each.txid, self._sighting(each, searched_from)))
            blocks = (self._world.blocks[each.block.hash] for _, each in found if each.block)
            if not all(map(self._node.tip.has, blocks)):
                raise ChainMovedError
            return found

        return [sighting for _, sighting in await self._call("find", take)]

    async def close(self):
        pass

    async def _call(self, call, take):
        node, world = self._node, self._world
        began = world.clock()
        self._record.call_begins(node, call)
        world.interrupt()
        fault, timeout_s = node.faults.get(call), _TIP_TIMEOUT_S if call == "tip" else _TIMEOUT_S
        seconds = {None: 0, "refuse": 0, "limit": 0, "hang": math.inf}.get(
            fault, fault
        ) + node.traits.latency_s
        if fault:
            node.trouble(call, min(seconds, timeout_s))
        try:
            if seconds >= timeout_s:
                await asyncio.sleep(timeout_s)
                raise NodeError("timeout", "did not answer in time")
            # The time goes either on the way there or on the way back.
            if is_late := world.random.random() < 0.5:
                await asyncio.sleep(seconds)
            taken = world.clock()
            try:
                answer = self._refuse(fault) if fault in ("refuse", "limit") else take()
            finally:
                world.interrupt()
                if not is_late:
                    await asyncio.sleep(seconds)
        except NodeError as error:
            if error.retry_after_s:
                node.trouble(call, error.retry_after_s)
            self._record.call_fails(node, call, error.code, error.retry_after_s)
            raise
        self._record.call_ends(node, call, began, taken, answer)
        return answer

    def _refuse(self, fault):
        if fault == "limit":
            seconds = self._world.random.choice((1, 4, 15))
            raise NodeError("rate_limited", "is asked too often", retry_after_s=seconds)
        raise NodeError(self._world.random.choice(("unreachable", "call_failed", "warming_up")), "refused")

    def _summary(self, block, with_contents):
        is_shown, family = self._node.can_show(block), self._world.family
        contents = with_contents and (_contents(block, family) if is_shown else Contents(is_unreadable=True))
        return Block(
            height=block.height,
            hash=block.hash,
            parent=block.chain[block.height - 1].hash,
            time=block.time,
            work=1.0,
            reward=5.0 if is_shown else None,
            payee=block.miner if is_shown and family != "monero" else None,
            contents=contents or None,
        )

    def _sighting(self, wanted, searched_from):
        node, family = self._node, self._world.family
        transaction = self._world.transactions[wanted.txid]
        unseen = Sighting(payee=wanted.address)
        holder, hint = node.tip.holder(transaction), self._world.blocks.get(wanted.block_hash)
        if transaction.is_pooled and transaction.coin not in node.tip.spent:
            return _described(unseen, transaction)._replace(
                seen="invalid" if transaction.is_invalid else "mempool"
            )
        if holder and (node.traits.has_index or holder is hint) and node.can_show(holder):
            return _held(unseen, transaction, holder)
        if family == "bitcoin" and hint and node.tip.has(hint) and not node.can_show(hint):
            return unseen._replace(seen="block", block=_tip_of(hint), is_unsure=True)
        if holder and node.traits.has_index:
            return unseen._replace(is_unsure=True)
        if family == "monero" and wanted.marks in node.tip.spent:
            return unseen._replace(seen="replaced")
        if family == "bitcoin" and hint and node.knows(hint) and not node.tip.has(hint):
            replacements = node.tip.chain[hint.fork(node.tip).height + 1 : searched_from]
            return self._search(unseen, transaction, wanted.marks, replacements)
        return unseen

    def _search(self, sighting, transaction, marks, blocks):
        for block in blocks:
            if not self._node.can_show(block):
                sighting = sighting._replace(is_unsure=True)
            elif transaction in block.transactions:
                return _held(Sighting(payee=sighting.payee), transaction, block)
            elif rival := next((each for each in block.transactions if each.coin == marks), None):
                sighting = sighting._replace(seen="replaced", replaced_by=rival.txid)
        return sighting


def _tip_of(block):
    return Tip(block.height, block.hash)


def _described(sighting, transaction):
    paid = transaction.pays(sighting.payee) if sighting.payee else None
    return sighting._replace(marks=transaction.coin, paid=paid)


def _held(sighting, transaction, block):
    sighting = _described(sighting, transaction)
    return sighting._replace(
        seen="block",
        block=_tip_of(block),
        spendable_at=transaction.lock,
        unlock_time=transaction.unlock_height,
        has_failed=transaction.fails,
        paid=Decimal(0) if transaction.fails and sighting.payee else sighting.paid,
    )


def _contents(block, family):
    """Only the blocks of Bitcoin's family show locks."""
    transactions = block.transactions
    locks = ((place, each.lock) for place, each in enumerate(transactions) if each.lock)
    return Contents(
        txids=bytes.fromhex("".join(each.txid[-64:] for each in transactions)),
        marks=b"".join(each.coin for each in transactions),
        mark_ends=array("I", accumulate(len(each.coin) // MARK_BYTES for each in transactions)).tobytes(),
        locks=tuple(locks) if family == "bitcoin" else (),
    )

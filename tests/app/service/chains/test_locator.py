"""What is remembered of a transaction does not outlast a reorg."""

import asyncio

from app.nodes.facts import Block, Sighting, Wanted
from app.nodes.view import View
from app.service.chains.locator import Locator

PAID, UNKNOWN = "aa" * 32, "bb" * 32


def view_of(*hashes):
    pairs = enumerate(zip(("genesis", *hashes), hashes, strict=False), 1)
    return View(tuple(Block(height=h, hash=own, parent=parent, time=h, work=1) for h, (parent, own) in pairs))


class ReorgingNode:
    """It mines a block during the first look-up, and drops the deposit's block during the second."""

    spend_lock = coinbase_lock = 0

    def __init__(self):
        self.view, self.locator, self.look_ups = view_of("a", "b"), Locator(self), 0

    async def fresh(self):
        return self.view

    async def find(self, wanted, searched_from):
        self.look_ups += 1
        if self.look_ups == 1:
            found, self.view = {PAID: Sighting(block=self.view.tip)}, view_of("a", "b", "c")
            return found
        if self.look_ups == 2:
            self.view = view_of("a", "x", "y", "z")
            self.locator.forget_above(1)
        return {}


def test_a_reorg_during_the_second_look_up_is_not_forgotten():
    async def ask_twice():
        node = ReorgingNode()
        await node.locator.locate(node.view, [Wanted(PAID), Wanted(UNKNOWN)], node.fresh)
        return await node.locator.locate(node.view, [Wanted(PAID)], node.fresh)

    assert asyncio.run(ask_twice()) == {}

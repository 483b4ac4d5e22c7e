"""Corners of following in which `make mutation` made a fault that no other test noticed."""

import asyncio

import pytest

from app.base.errors import ProblemError
from app.following.facts import Block
from app.following.view import Outline, View
from app.following.witness import Witness
from tests.support.scripted import (
    SHOP,
    Payment,
    ScriptedNode,
    clock,
    followed,
    grown,
    new_chain,
    said,
    virtually,
)


@virtually
async def test_a_late_read_of_a_branch_that_the_node_has_left_does_not_displace_its_chain():
    node, paid = ScriptedNode(new_chain()), Payment()
    node.mine(4, paid)
    first = node.chain
    async with followed(node, poll_s=1) as backend:
        node.reorg(1)
        node.delays["blocks"] = 5
        node.after["blocks"] = [lambda: setattr(node, "chain", first)]
        await asyncio.sleep(7)
        assert node.after["blocks"] == []
        began = clock()
        assert said(await backend.one(paid)) == ("credit", None, 4)
        assert clock() - began < 0.1


@virtually
async def test_a_deposit_with_an_address_stays_credited_in_the_very_blocks_that_its_node_lacks():
    node, paid = ScriptedNode(new_chain()), Payment()
    node.mine(2, paid)
    async with followed(node, min_k=2) as backend:
        credited = await backend.credit(paid, address=SHOP)
        node.chain = node.chain[:-2]
        verdict = await backend.one(paid, **credited)
        assert (said(verdict), verdict.available) == (("credited", None, 0), True)
        with pytest.raises(ProblemError, match="none of this network's"):
            await backend.one(paid, **credited | {"address": "mistyped"})


@virtually
async def test_an_address_that_every_node_refuses_is_bad_input():
    chain = new_chain()
    async with followed(ScriptedNode(chain), ScriptedNode(chain)) as backend:
        with pytest.raises(ProblemError, match="none of this network's") as refusal:
            await backend.one(Payment(), address="mistyped")
        assert (refusal.value.status, refusal.value.errors[0][0]) == (422, "deposits.0.address")


@pytest.mark.parametrize(("unlock_time", "status"), [(499_999_999, "wait"), (500_000_000, "safe")])
@virtually
async def test_moneros_lock_is_a_time_from_500_million_on(unlock_time, status):
    """As a count of blocks it is far ahead, and as a time it passed in 1985."""
    node, paid = ScriptedNode(new_chain(), has_index=True), Payment(facts={"unlock_time": unlock_time})
    node.mine(10, paid)
    async with followed(node, preset="monero") as backend:
        assert (await backend.payment(paid)).status == status


@virtually
async def test_a_lone_litecoin_node_is_not_asked_what_its_blocks_have_shown():
    node, paid = ScriptedNode(new_chain()), Payment()
    node.mine(4, paid)
    node.errors["find"] = "call_failed"
    async with followed(node) as backend:
        assert (said(await backend.one(paid)), node.calls["find"]) == (("credit", None, 4), 0)


@pytest.mark.parametrize(("height", "fraction"), [(30, 0), (31, 1 / 31)])
@virtually
async def test_a_block_is_counted_as_stale_only_beside_the_blocks_of_the_window(height, fraction):
    """The window has the 30 blocks from height 31 to 60."""
    node = ScriptedNode(new_chain(60))
    node.side_chains = [grown(node.chain[:height])]
    async with followed(node) as backend:
        report = await backend.report()
        assert (report.longest_branch, report.stale_fraction) == (1, fraction)


@pytest.mark.parametrize(("read_up_to", "stays"), [(9, True), (10, False)])
def test_a_claim_stays_until_a_chain_has_been_read_up_to_its_height(read_up_to, stays):
    claim = Outline(10, ("claimed",))
    view = View.of([Block(height=read_up_to, hash="read", parent="parent", time=0, work=1.0)])
    assert Witness(claims=(claim,)).claims_with(view) == ((claim,) if stays else ())

"""Corners of following in which `make mutation` made a fault that no other test noticed."""

import asyncio

import pytest

from app.base.errors import ProblemError
from tests.support.scripted import (
    SHOP,
    Payment,
    ScriptedNode,
    clock,
    followed,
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

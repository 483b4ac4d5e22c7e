"""What a main network adds: attacks to remember, large pools, an operator's choices, and hosted nodes."""

import asyncio

import pytest

from app.base.errors import ProblemError
from app.following.schemas import AmountQuery
from app.following.terms import Spans
from tests.support.scripted import (
    KeptInMemory,
    Payment,
    ScriptedNode,
    clock,
    deposit,
    followed,
    grown,
    new_chain,
    said,
    virtually,
    warned,
)


async def longest(backend):
    return (await backend.report()).longest_branch


@pytest.mark.parametrize(("depth", "lifetime"), [(1, 30), (3, 30), (5, 50), (40, 400)])
@pytest.mark.parametrize("restarts", [False, True])
@virtually
async def test_a_reorg_counts_for_longer_the_deeper_it_is(depth, lifetime, restarts):
    """Here the window is 30 blocks, and a branch counts for 10 blocks for each of its own."""
    node, shelf = ScriptedNode(new_chain()), KeptInMemory()
    node.side_chains, left = None, node.chain[-1]
    async with followed(node, shelf=shelf) as first:
        node.reorg(depth)
        (branch,) = (await first.report()).branches
        assert tuple(dict(branch).values()) == (left.hash, 60, depth, 61 + lifetime)
        assert ("reorg", {"chain": "scripted", "node": 1, "blocks": depth, "height": 61}) in first.events
        node.mine(lifetime)
        async with followed(node, shelf=shelf) as second:
            backend = second if restarts else first
            assert await longest(backend) == depth
            node.mine()
            assert await longest(backend) == 0


@pytest.mark.parametrize("depth", [900, 1_050])
@virtually
async def test_the_real_spans_remember_an_attack_like_those_on_ethereum_classic(depth):
    node = ScriptedNode(new_chain(1_300), prefix="0x")
    async with followed(node, spans=Spans(), preset="ethereum-classic") as backend:
        node.reorg(depth, length=depth + 600)
        report = await backend.report()
        assert (report.min_k, report.min_k_from, report.limits[0].k) == (depth + 1, "branch", depth + 1)
        assert report.branches[0].counts_until_height == 1_900 + 100 * depth


@pytest.mark.parametrize(("depth", "new", "counted"), [(0, 100, 0), (9, 10, 9), (9, 100, 9), (50, 51, 45)])
@virtually
async def test_a_reorg_while_kdeep_was_down_is_noticed(depth, new, counted):
    """Of one that is deeper than the 44 blocks kept, only those and their parent can be counted."""
    node, shelf = ScriptedNode(new_chain()), KeptInMemory()
    async with followed(node, shelf=shelf):
        node.chain = grown(node.chain[: 61 - depth], new)
    async with followed(node, shelf=shelf) as backend:
        assert await longest(backend) == counted


@virtually
async def test_an_old_branch_counts_from_its_own_tip_and_a_new_one_from_when_it_is_seen():
    node = ScriptedNode(new_chain())
    node.side_chains = [grown(node.chain[:28], 2), grown(node.chain[:30], 1)]
    async with followed(node) as backend:
        assert await longest(backend) == 1
        node.mine()
        assert await longest(backend) == 0
        node.side_chains = [*node.side_chains, grown(node.chain[:40], 2)]
        assert [each.counts_until_height for each in (await backend.report()).branches] == [91]


@virtually
async def test_the_chain_that_wins_a_split_is_never_counted_against_itself():
    first, second, shelf = ScriptedNode(chain := new_chain()), ScriptedNode(chain), KeptInMemory()
    async with followed(first, second, shelf=shelf) as backend:
        first.mine(9)
        second.mine(1)
        assert await longest(backend) == 9
        second.chain = first.chain
        for _ in range(4):
            assert await longest(backend) == 1
            first.mine(10)
            second.chain = first.chain
        for _ in range(2):
            assert await longest(backend) == 0
            first.mine(10)
            second.chain = first.chain
    async with followed(first, shelf=shelf) as backend:
        assert await longest(backend) == 0


@virtually
async def test_workers_tell_each_other_of_branches():
    first, second, shelf = ScriptedNode(chain := new_chain()), ScriptedNode(chain), KeptInMemory()
    async with followed(first, shelf=shelf) as one, followed(second, shelf=shelf) as other:
        first.side_chains = [grown(chain[:-7], 7)]
        assert (await longest(one), second.calls["block"]) == (7, 0)
        second.mine()
        await asyncio.sleep(16)
        assert await longest(other) == 7


@pytest.mark.parametrize(("is_test", "remembered"), [(False, 5), (True, 0)])
@virtually
async def test_the_disk_keeps_a_test_networks_blocks_and_not_its_reorgs(is_test, remembered):
    node, disk = ScriptedNode(new_chain()), KeptInMemory()
    node.is_test, disk.keeps_test_networks = is_test, False
    async with followed(node, shelf=disk) as backend:
        node.reorg(5)
        assert await longest(backend) == 5
    node.calls.clear()
    async with followed(node, shelf=disk) as backend:
        assert (await longest(backend), node.calls["block"]) == (remembered, 0)


@virtually
async def test_what_is_damaged_on_a_shelf_is_read_again():
    node, shelf, paid = ScriptedNode(new_chain()), KeptInMemory(), Payment(lock=5)
    block = node.mine(4, Payment(), paid)
    async with followed(node, shelf=shelf) as backend:
        expected = await backend.one(paid)
    for damage, reads in (lambda value: value, 0), (lambda value: value[:-1] + b"!", 1):
        shelf.update({key: damage(value) for key, value in shelf.items() if block.hash in key})
        node.calls.clear()
        async with followed(node, shelf=shelf) as backend:
            assert (await backend.one(paid), node.calls["block"]) == (expected, reads)


@virtually
async def test_an_operator_can_ignore_a_branch_and_every_answer_says_so():
    node, shelf = ScriptedNode(new_chain()), KeptInMemory()
    rival, other = grown(node.chain[:-9], 9), grown(node.chain[:-4], 4)
    async with followed(node, shelf=shelf) as backend:
        for length in 7, 9:
            node.side_chains = [rival[: len(rival) - 9 + length], other]
            report = await backend.report()
        assert ([each.length for each in report.branches], report.stale_fraction) == ([9, 4], 13 / 43)
    async with followed(node, shelf=shelf, ignore_branches=[report.branches[0].tip_hash.upper()]) as backend:
        for answer in await backend.report(), await backend.ask(), await backend.payment(Payment()):
            assert (answer.assumptions["min_k"], "branch_ignored" in warned(answer)) == (5, True)


@virtually
async def test_observed_delays_keep_the_chains_cautions():
    node = ScriptedNode(new_chain())
    node.side_chains = [grown(node.chain[:-depth]) for depth in range(1, 6)]
    async with followed(node) as backend:
        report = await backend.report()
        assert report.assumptions["profile"]["stale_fraction"] == 0.15
        (caution,) = (each for each in report.warnings if each.code == "deep_reorg_on_record")
        assert (caution.value > 0, "min_k" in caution.message) == (True, True)


@pytest.mark.parametrize(
    ("settings", "source", "advice"),
    [
        ({}, "pool", "The pool Giant may"),
        (
            {"trusted_pools": ["giant"], "attacker_share": 0.6},
            "floor",
            "attacker_share of the chain's config",
        ),
    ],
)
@virtually
async def test_with_no_safe_depth_the_advice_is_what_an_operator_can_do(settings, source, advice):
    node, paid = ScriptedNode(grown(new_chain(), 20, miner="Giant")), Payment()
    node.mine(4, paid)
    async with followed(node, **settings) as backend:
        answers = await backend.ask(deposit(paid)), await backend.payment(paid), await backend.payment(paid)
        assert said(answers[0].deposits[0]) == said(answers[1]) == ("hold", "no_safe_depth", 4)
        with pytest.raises(ProblemError) as refusal:
            await backend.chain.depth(backend.engine, AmountQuery(amount=paid.amount))
        told = [
            each.message for answer in answers for each in answer.warnings if each.code == "no_safe_depth"
        ]
        assert [(advice in each, "assume" in each) for each in (*told, refusal.value.detail)] == [
            (True, False)
        ] * 4
        assert ((await backend.report()).attacker_share_from, backend.engine.asked) == (source, 2)


@virtually
async def test_a_trusted_pool_is_a_way_on_and_every_answer_shows_it():
    node, paid = ScriptedNode(grown(new_chain(), 20, miner="Giant")), Payment()
    node.mine(4, paid)
    choices = {"trusted_pools": ["Giant"], "pool_groups": [["pool1", "Typo"]]}
    async with followed(node, **choices) as backend:
        answer = await backend.payment(paid)
        assert (answer.status, warned(answer)) == ("safe", ["pool_trusted", "pools_grouped", "pool_unknown"])


@pytest.mark.parametrize(("price", "is_warned"), [(100, False), (101, True)])
@pytest.mark.parametrize("field", ["block_cost", "block_reward"])
@virtually
async def test_a_price_far_above_the_reward_is_pointed_out(field, price, is_warned):
    async with followed(ScriptedNode(new_chain()), **{field: price}) as backend:
        report = await backend.report()
        assert [each.field for each in report.warnings if each.code == "implausible_price"] == [
            field
        ] * is_warned
        assert (report.block_reward, report.block_cost) == (5, price if field == "block_cost" else 5)


@virtually
async def test_blocks_that_show_no_reward_give_no_answer():
    node = ScriptedNode(new_chain())
    node.unreadable = set(node.chain)
    async with followed(node) as backend:
        assert (await backend.refusal()).fault == "no_reward"


@pytest.mark.parametrize("can_list", [True, False])
@virtually
async def test_an_idle_litecoin_node_is_asked_little(can_list):
    """An hour has 24 blocks, and so 240 polls at a tenth of their interval."""
    node = ScriptedNode(new_chain())
    node.side_chains = [] if can_list else None
    async with followed(node):
        node.calls.clear()
        for _ in range(24):
            node.mine()
            await asyncio.sleep(150)
        assert node.calls == {"tip": 240, "hashes": 24, "blocks": 24, "block": 24, "branches": 24}


@pytest.mark.parametrize("call", ["tip", "find"])
@virtually
async def test_a_node_that_is_asked_too_often_is_left_alone_for_as_long_as_it_says(call):
    node = ScriptedNode(new_chain())
    async with followed(node, poll_s=1) as backend:
        node.errors[call], node.retry_after_s = "rate_limited", 30
        refusal = await backend.refusal(deposit(Payment()))
        assert (refusal.fault, refusal.headers["Retry-After"]) == ("rate_limited", "30")
        node.errors = {}
        node.calls.clear()
        await asyncio.sleep(15)
        assert (await backend.refusal()).headers["Retry-After"] == "15"
        await asyncio.sleep(14)
        assert node.calls.total() == 0
        await asyncio.sleep(2)
        assert (await backend.one(Payment())).reason == "not_found"


@virtually
async def test_a_short_pause_is_waited_out():
    node = ScriptedNode(new_chain())
    async with followed(node) as backend:
        node.errors["find"], node.retry_after_s, began = "rate_limited", 3, clock()
        asyncio.get_running_loop().call_later(1, node.errors.clear)
        assert ((await backend.one(Payment())).reason, round(clock() - began)) == ("not_found", 3)


@pytest.mark.parametrize(("code", "tries"), [("rate_limited", 7), ("unreachable", 35)])
@virtually
async def test_a_failing_node_is_tried_ever_less_often(code, tries):
    """The pauses double from 1 s to 60 s, or from 0.1 s to 4 s. These are the tries of two minutes."""
    node = ScriptedNode(new_chain())
    node.errors["tip"] = code
    async with followed(node, start_s=120):
        assert node.calls["tip"] == tries


@pytest.mark.slow
@virtually
async def test_where_only_a_smaller_table_can_be_proved_only_what_is_above_it_is_held():
    node, paid = ScriptedNode(new_chain(), has_index=True, prefix="0x"), Payment()
    block = node.mine(1, paid)
    policy = {"preset": "ethereum-classic", "attacker_share": 0.46, "block_reward": 2, "max_amount": 100_000}
    async with followed(node, **policy) as backend:
        report = await backend.report()
        most, settle_k = report.limits[-1].limit, report.settle_k
        assert (most < 1_000, "max_amount_lowered" in warned(report)) == (True, True)
        node.mine(2 * settle_k - 1)
        assert [(await backend.one(paid, amount=each)).reason for each in (most, most + 1)] == [
            None,
            "over_limit",
        ]

        # One that was credited under an earlier table needs `settle_k` blocks for each `most` of it.
        credited = {"block_hash": block.hash, "credited_at_k": 1}
        for statuses in ["settled", "credited", "credited"], ["settled", "settled", "credited"]:
            verdicts = [await backend.one(paid, amount=times * most, **credited) for times in (1, 2, 3)]
            assert [(each.status, each.available) for each in verdicts] == [(each, True) for each in statuses]
            node.mine()

"""The rules of `decide.py`, each against the faults that break it. Those that lie in talking to a node are
in rpc/."""

import asyncio
from dataclasses import replace

import pytest

from tests.support.scripted import (
    SHOP,
    KeptInMemory,
    Mined,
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

GONE, REVERSED, UNCONFIRMED = ("hold", "not_found", 0), ("reversed", None, 0), ("wait", "unconfirmed", 0)


def node_with(depth, **traits):
    """And a payment that is so deep."""
    node, payment = ScriptedNode(new_chain(), **traits), Payment()
    node.mine(depth, payment)
    return node, payment


# Rules 1 and 5: an answer is true of its own tip, and a cache only saves time.


@pytest.mark.parametrize("depth", [8, 20, 50], ids=["searched", "kept", "older"])
@virtually
async def test_a_reorg_during_a_look_up_leaves_nothing_behind(depth):
    node, paid = node_with(depth, has_index=True, prefix="0x")
    async with followed(node, preset="ethereum-classic") as backend:
        node.after["find"] = [node.mine, lambda: node.reorg(depth + 1)]
        await backend.ask(deposit(paid), deposit(Payment()))
        await backend.ask(deposit(paid), deposit(Payment()))
        node.mine(60)
        assert said(await backend.one(paid)) == said(await backend.payment(paid)) == GONE


@virtually
async def test_each_answer_has_a_tip_from_after_its_request():
    node, paid = node_with(2)
    async with followed(node) as backend:
        node.delays["tip"] = 1
        early = asyncio.create_task(backend.one(paid))
        await asyncio.sleep(0.5)
        node.mine()
        late = await backend.ask(deposit(paid))
        assert (late.tip_hash, said(late.deposits[0])) == (node.chain[-1].hash, ("credit", None, 3))
        await early


@virtually
async def test_a_transaction_that_is_mined_during_its_look_up_is_not_lost():
    node, paid = ScriptedNode(new_chain()), Payment()
    async with followed(node) as backend:
        node.mempool.append(paid)
        node.after["branches"] = [lambda: node.mine(1, paid)]
        assert said(await backend.one(paid)) == ("wait", "too_shallow", 1)


@pytest.mark.parametrize(("depth", "status"), [(12, "credit"), (13, "hold")])
@virtually
async def test_what_was_found_before_changes_no_answer(depth, status):
    node, paid = node_with(3)
    block = node.chain[-3]
    async with followed(node) as running:
        await running.credit(paid)
        node.mine(depth - 3)
        await running.credit(paid, block_hash=block.hash)
        async with followed(node) as new:
            assert (await running.one(paid)).status == (await new.one(paid)).status == status


@virtually
async def test_what_was_found_in_a_block_before_it_was_pruned_changes_no_answer():
    node, paid = node_with(20)
    block = node.chain[-20]
    async with followed(node) as backend:
        await backend.credit(paid, block_hash=block.hash)
        node.mine()
        node.unreadable = {block}
        assert said(await backend.one(paid, block_hash=block.hash)) == GONE


@pytest.mark.parametrize("change", ["reorg", "branch"])
@virtually
async def test_what_is_seen_during_a_long_decision_counts(change):
    node, paid = node_with(4)
    async with followed(node) as backend:

        async def meanwhile():
            if change == "reorg":
                node.reorg(4)
            else:
                node.side_chains = [grown(node.chain[:-4], 4)]
            await backend.report()

        await backend.report()
        backend.engine.during = meanwhile
        answer = await backend.ask(*[deposit(paid)] * 60)
        assert said(answer.deposits[0]) == (GONE if change == "reorg" else ("wait", "too_shallow", 4))


@virtually
async def test_conditions_that_worsen_while_a_table_is_worked_out_count_too():
    node, paid = node_with(4)
    async with followed(node) as backend:

        async def meanwhile():
            node.side_chains = [grown(node.chain[:-7], 7)]
            await asyncio.sleep(11)

        backend.engine.during = meanwhile
        assert (await backend.ask(deposit(paid))).limits[0].k == 8


@virtually
async def test_a_node_that_falls_back_during_a_look_up_does_not_put_a_mined_deposit_in_the_mempool():
    node, paid = node_with(20)
    chain, block = node.chain, node.chain[-20]

    def crash():
        node.chain, node.mempool = chain[:-20], [paid]

    async with followed(node) as backend:
        node.after["branches"] = [crash]
        assert (await backend.refusal(deposit(paid, block_hash=block.hash))).fault == "behind"


@virtually
async def test_a_forged_block_is_not_trusted_where_any_node_can_read_it():
    pruned, paid = ScriptedNode(new_chain()), Payment()
    block = pruned.chain[-20]
    pruned.unreadable = {block}
    async with followed(pruned, ScriptedNode(pruned.chain)) as backend:
        verdict = await backend.one(paid, block_hash=block.hash, credited_at_k=3)
        assert (said(verdict), verdict.available) == (GONE, False)


@pytest.mark.parametrize("min_nodes", [1, 2])
@pytest.mark.parametrize("address", [None, SHOP])
@virtually
async def test_one_node_that_lists_a_false_transaction_in_a_real_block_credits_nothing(min_nodes, address):
    liar, unpaid = ScriptedNode(new_chain()), Payment()
    honest = ScriptedNode(liar.chain)
    honest.delays |= {"hashes": 0.05, "blocks": 0.05}
    async with followed(liar, honest, min_nodes=min_nodes) as backend:
        honest.mempool = [unpaid]
        real = honest.mine(5)
        liar.chain = [replace(each, payments=(unpaid,)) if each is real else each for each in honest.chain]
        assert said(await backend.one(unpaid, address=address)) == UNCONFIRMED
        verdict = await backend.one(unpaid, address=address, block_hash=real.hash, credited_at_k=3)
        assert (verdict.status, verdict.available) == ("hold", False)


@virtually
async def test_min_nodes_must_know_what_a_transaction_pays():
    first, paid = node_with(4)
    silent = replace(paid, facts={"paid": None})
    second = ScriptedNode(
        [replace(each, payments=(silent,)) if each.payments else each for each in first.chain]
    )
    async with followed(first, second, min_nodes=2) as backend:
        assert said(await backend.one(paid, address=SHOP)) == ("hold", "unverifiable", 4)


@virtually
async def test_what_a_node_could_not_show_of_a_payment_is_asked_again():
    node, paid = node_with(4)
    paid.facts = {"paid": None}
    async with followed(node) as backend:
        assert said(await backend.one(paid, address=SHOP)) == ("hold", "unverifiable", 4)
        paid.facts = {}
        await backend.credit(paid, address=SHOP)


# Rule 2: evidence outlives its witness.


@pytest.mark.parametrize(("age", "longest"), [(50, 5), (51, 0)])
@virtually
async def test_a_newly_listed_branch_does_not_count_if_its_tip_is_older_than_its_lifetime(age, longest):
    node = ScriptedNode(new_chain(100))
    async with followed(node) as backend:
        node.side_chains = [grown(node.chain[: -age - 5], 5)]
        assert (await backend.report()).longest_branch == longest


@virtually
async def test_a_chain_that_is_undone_before_its_blocks_are_read_counts():
    node = ScriptedNode(new_chain())
    async with followed(node) as backend:
        node.mine(5)
        node.after["hashes"] = [lambda: node.reorg(5)]
        assert (await backend.report()).longest_branch == 5


@virtually
async def test_a_branch_that_one_node_calls_invalid_counts_however_far_another_builds_on_it():
    first = ScriptedNode(new_chain())
    second = ScriptedNode(first.chain[:-4])
    second.invalid = [first.chain]
    async with followed(first, second) as backend:
        first.mine(15)
        await backend.report()
        assert (await backend.report()).longest_branch >= 4


@virtually
async def test_invalid_blocks_count_in_a_deeper_reorg_that_comes_after_them():
    node = ScriptedNode(new_chain())
    async with followed(node) as backend:
        node.invalid, node.chain = [node.chain], node.chain[:-3]
        assert (await backend.report()).longest_branch == 3
        node.side_chains = None
        node.reorg(2)
        assert (await backend.report()).longest_branch == 5


@virtually
async def test_ignoring_a_branch_does_not_hide_another_from_the_same_fork():
    node = ScriptedNode(new_chain())
    node.side_chains = [grown(node.chain[:-8], 5), ignored := grown(node.chain[:-8], 7)]
    async with followed(node, ignore_branches=[ignored[-1].hash]) as backend:
        assert (await backend.report()).longest_branch == 5


@pytest.mark.parametrize("absence", [43, 60], ids=["within the kept blocks", "beyond them"])
@virtually
async def test_a_branch_that_won_does_not_come_back_after_a_long_absence(absence):
    node, shelf = ScriptedNode(new_chain()), KeptInMemory()
    first = node.chain
    async with followed(node, shelf=shelf) as backend:
        node.reorg(9, length=1)
        await backend.report()
        node.chain = first
        node.mine(3)
        assert (await backend.report()).longest_branch == 1
    node.mine(absence)
    async with followed(node, shelf=shelf) as backend:
        assert (await backend.report()).longest_branch == 0


@virtually
async def test_a_refused_block_stays_refused_when_its_node_falls_further_back():
    first, paid = node_with(8)
    second = ScriptedNode(first.chain[:-1])
    # A slow list is not asked for anew for each request.
    second.invalid, second.delays["branches"] = [first.chain], 0.3
    credited = {"block_hash": first.chain[-8].hash, "credited_at_k": 8}
    async with followed(first, second) as backend:
        assert not (await backend.one(paid, **credited)).available
        second.chain = second.chain[:-1]
        assert not (await backend.one(paid, **credited)).available
        assert (await backend.one(paid, **credited | {"credited_at_k": 7})).available
        # The blocks that it would refuse are no lag, so it is not left out for lacking them.
        first.mine(3)
        assert not (await backend.one(paid, **credited)).available


@virtually
async def test_a_branch_has_not_won_while_a_node_refuses_one_of_its_blocks():
    base = new_chain()
    stuck, ahead = ScriptedNode(base), ScriptedNode(grown(base, 5))
    stuck.invalid = [ahead.chain[:-3]]
    async with followed(stuck, ahead) as backend:
        refused = ahead.chain
        ahead.chain = grown(base, 1)
        assert (await backend.report()).longest_branch == 5
        ahead.chain = refused
        await backend.report()
        ahead.mine(13)
        await backend.report()
        assert (await backend.report()).longest_branch == 5


@virtually
async def test_the_parts_of_a_dissent_that_were_shown_apart_count_together():
    first = ScriptedNode(new_chain())
    second = ScriptedNode(first.chain)
    async with followed(first, second) as backend:

        def fail():
            second.errors["hashes"] = "call_failed"

        # It shows its own blocks 60 to 64, returns to the first node's chain, and then shows 63 to 66.
        first.mine(4)
        rival = second.chain = grown(second.chain[:-3], 7)
        second.after["hashes"] = [fail]
        assert (await backend.report()).longest_branch == 5
        second.chain = first.chain[:-1]
        await backend.report()
        second.chain, second.errors, second.after["hashes"] = grown(rival, 2), {}, [fail]
        await asyncio.sleep(20)
        assert (await backend.report()).longest_branch == 7


@virtually
async def test_a_dissent_counts_when_its_blocks_can_no_longer_be_read():
    first, paid = node_with(5)
    second = ScriptedNode(grown(first.chain[:-5], 2))
    async with followed(first, second) as backend:
        assert said(await backend.one(paid)) == UNCONFIRMED
        second.errors = {"blocks": "call_failed", "find": "call_failed"}
        assert said(await backend.one(paid)) == UNCONFIRMED
        second.mine(4)
        answer = await backend.ask(deposit(paid))
        assert (said(answer.deposits[0]), warned(answer)) == (("wait", "too_shallow", 5), ["nodes_left_out"])
        second.go_down()
        assert (await backend.report()).longest_branch == 6


@virtually
async def test_a_dissent_counts_though_its_blocks_were_never_read():
    first, paid = node_with(5)
    second = ScriptedNode(grown(first.chain[:-5], 7))
    second.errors["blocks"] = "call_failed"
    async with followed(first, second) as backend:
        assert said(await backend.one(paid)) == ("wait", "too_shallow", 5)
        assert (await backend.report()).longest_branch == 7


@virtually
async def test_one_slow_list_of_branches_does_not_make_the_next_ones_rare():
    node, paid = node_with(6)
    async with followed(node) as backend:
        node.delays["branches"] = 4
        await backend.credit(paid)
        node.delays.clear()
        node.side_chains = [grown(node.chain[:-6], 6)]
        assert (await backend.one(paid)).status == (await backend.payment(paid)).status == "wait"


@pytest.mark.parametrize(("usual_s", "most_age_s"), [(1, 10), (13, 52)])
@virtually
async def test_a_slow_nodes_list_serves_for_a_while_and_no_longer(usual_s, most_age_s):
    node, paid = node_with(6)
    node.delays["branches"] = usual_s
    async with followed(node, start_s=usual_s + 0.5) as backend:
        await backend.credit(paid)
        node.side_chains = [grown(node.chain[:-6], 6)]
        await asyncio.sleep(most_age_s - 0.5 - clock())
        await backend.credit(paid)
        await asyncio.sleep(1)
        assert ((await backend.one(paid)).status, node.calls["branches"]) == ("wait", 2)


@virtually
async def test_a_node_that_gives_no_tip_while_it_lists_branches_is_waited_for():
    node, paid = node_with(6)
    async with followed(node, poll_s=1) as backend:
        node.after["branches"] = [lambda: node.delays.update(tip=2)]
        node.delays["branches"] = 9
        asyncio.get_running_loop().call_later(8, node.delays.clear)
        await backend.credit(paid)
        assert [facts["state"] for event, facts in backend.events if event == "node_state"] == ["ok"]


@pytest.mark.parametrize("refusal", [{"side_chains": None}, {"errors": {"branches": "forbidden"}}])
@virtually
async def test_a_branch_counts_when_the_node_stops_listing_them(refusal):
    node, paid = node_with(3)
    node.side_chains = [grown(node.chain[:-4], 4)]
    async with followed(node) as backend:
        assert warned(await backend.payment(paid)) == []
        vars(node).update(refusal)
        answer = await backend.payment(paid)
        assert (answer.status, answer.k, warned(answer)) == ("wait", 5, ["branches_unseen"])
        node.side_chains, node.errors = [], {}
        await asyncio.sleep(1)
        assert warned(await backend.payment(paid)) == []


@virtually
async def test_a_branch_counts_when_a_restarted_node_has_forgotten_it():
    node = ScriptedNode(new_chain())
    node.side_chains = [grown(node.chain[:-12], 12)]
    async with followed(node) as backend:
        node.go_down()
        assert (await backend.report()).fault == "unreachable"
        node.errors, node.side_chains = {}, []
        await asyncio.sleep(4)
        assert (await backend.report()).longest_branch == 12


# Rule 3: being behind proves nothing.


@pytest.mark.parametrize("restarts", [False, True])
@virtually
async def test_a_node_that_crashes_back_reverses_nothing(restarts):
    node, paid = node_with(6)
    whole, shelf = node.chain, KeptInMemory()

    async def watch_it_catch_up(backend):
        refusal = await backend.refusal(deposit(paid, **credited))
        assert (refusal.state, refusal.fault) == ("syncing", "behind")
        assert "Node 1 is 20 blocks behind" in refusal.detail
        node.chain = whole[:-2]
        verdict = await backend.one(paid, **credited)
        assert (said(verdict), verdict.available) == (("credited", None, 4), True)
        node.chain = whole
        assert (await backend.report()).longest_branch == 0

    async with followed(node, shelf=shelf) as backend:
        credited = await backend.credit(paid)
        node.chain = whole[:-20]
        if not restarts:
            await watch_it_catch_up(backend)
    if restarts:
        async with followed(node, shelf=shelf) as backend:
            await watch_it_catch_up(backend)


@pytest.mark.parametrize("has_first_failed", [False, True])
@virtually
async def test_a_node_that_returns_far_behind_is_left_out(has_first_failed):
    first, paid = node_with(6)
    second = ScriptedNode(first.chain[:-6])
    second.go_down()
    async with followed(first, second) as backend:
        credited = await backend.credit(paid)
        second.errors = {}
        await asyncio.sleep(4)
        if has_first_failed:
            first.go_down()
            assert (await backend.refusal(deposit(paid, **credited))).fault == "behind"
            return
        answer = await backend.ask(deposit(paid, **credited))
        assert said(answer.deposits[0]) == ("credited", None, 6)
        assert warned(answer) == ["nodes_left_out", "node_behind"]
        assert [(each.state, each.height) for each in (await backend.report()).nodes] == [
            ("ok", 66),
            ("behind", 60),
        ]


@pytest.mark.parametrize(("lag", "count"), [(1, 2), (2, 1), (3, 3)])
@virtually
async def test_a_lagging_node_delays_a_credit_and_takes_none_away(lag, count):
    first, paid = node_with(3)
    second = ScriptedNode(first.chain)
    async with followed(first, second) as backend:
        credited = await backend.credit(paid)
        second.chain = first.chain[:-lag]
        assert said(await backend.one(paid))[::2] == ("credit" if lag == 3 else "wait", count)
        verdict = await backend.one(paid, **credited)
        assert (said(verdict), verdict.available) == (("credited", None, count), True)


@pytest.mark.parametrize("restarts", [False, True])
@virtually
async def test_a_deposit_in_the_very_blocks_that_a_node_lacks_stays_credited(restarts):
    node, paid = node_with(2)
    shelf, block = KeptInMemory(), node.chain[-2]
    async with followed(node, shelf=shelf, min_k=2) as first:
        credited = await first.credit(paid)
        node.chain = node.chain[:-2]
        async with followed(node, shelf=shelf, min_k=2) as second:
            backend = second if restarts else first
            verdict = await backend.one(paid, **credited)
            assert (said(verdict), verdict.available) == (("credited", None, 0), True)
            assert verdict.block_hash == block.hash
            node.mine()
            assert said(await backend.one(paid, **credited)) == REVERSED


@virtually
async def test_a_trace_shows_a_new_kdeep_that_its_node_is_behind():
    node, paid = node_with(6)
    async with followed(node) as backend:
        credited = await backend.credit(paid)
    node.chain = node.chain[:-7]
    async with followed(node) as backend:
        answer = await backend.ask(deposit(paid, **credited))
        assert (said(answer.deposits[0]), answer.deposits[0].available) == (GONE, False)
        assert "deposit_unverified" in warned(answer)
        node.mine(2)
        assert said(await backend.one(paid, **credited)) == REVERSED


@pytest.mark.parametrize("nodes", [1, 2])
@virtually
async def test_a_nodes_word_that_a_block_is_invalid_does_reverse(nodes):
    node, paid = node_with(6)
    async with followed(*(ScriptedNode(node.chain), node)[-nodes:]) as backend:
        credited = await backend.credit(paid)
        node.invalid, node.chain = [node.chain], node.chain[:-6]
        answer = await backend.ask(deposit(paid, **credited))
        assert (said(answer.deposits[0]), answer.limits[0].k) == (REVERSED, 7)
        assert warned(answer) == ["over_exposed", "node_may_be_stuck"]


@virtually
async def test_a_node_that_lacks_an_unreadable_block_does_not_reverse_a_deposit_in_it():
    lagging, paid = ScriptedNode(new_chain()), Payment()
    leading = ScriptedNode(lagging.chain)
    lagging.mempool, leading.unreadable = [paid], {block := leading.mine(1, paid)}
    async with followed(lagging, leading) as backend:
        assert said(await backend.one(paid, block_hash=block.hash, credited_at_k=1)) == GONE


@virtually
async def test_an_invalid_rival_does_not_make_lag_a_dissent():
    first, paid = node_with(6)
    second = ScriptedNode(first.chain)
    async with followed(first, second) as backend:
        credited = await backend.credit(paid)
        second.chain = first.chain[:-6]
        second.invalid = [grown(second.chain)]
        assert said(await backend.one(paid, **credited)) == ("credited", None, 6)


@pytest.mark.parametrize("blocks", [6, 25], ids=["searched", "older"])
@virtually
async def test_a_deposit_that_may_be_in_an_unreadable_block_is_not_called_reversed(blocks):
    node, paid = node_with(4, has_index=blocks > 12)
    async with followed(node) as backend:
        credited = await backend.credit(paid)
        node.unreadable = {node.reorg(4, paid, length=blocks)}
        answer = await backend.ask(deposit(paid, **credited))
        assert (said(answer.deposits[0]), answer.deposits[0].available) == (GONE, False)
        assert ("deposit_unverified" in warned(answer), answer.exposure_decimal) == (True, paid.amount)


@virtually
async def test_a_pruned_block_is_trusted_only_for_a_deposit_that_was_credited_in_it():
    node, paid = node_with(20)
    node.unreadable = {block := node.chain[-20]}
    async with followed(node) as backend:
        assert said(await backend.one(paid, block_hash=block.hash)) == GONE
        assert said(await backend.one(paid, block_hash=block.hash, credited_at_k=19)) == (
            "credited",
            None,
            20,
        )


@virtually
async def test_a_wrong_block_reverses_a_deposit_only_where_kdeep_has_searched():
    node, paid = node_with(20)
    async with followed(node) as backend:
        assert said(await backend.one(paid, block_hash=node.chain[-13].hash, credited_at_k=3)) == GONE
        assert said(await backend.one(paid, block_hash=node.chain[-12].hash, credited_at_k=3)) == REVERSED


# Rule 4: enough good nodes give an answer.


@virtually
async def test_a_node_whose_blocks_hang_is_waited_for_once():
    first, paid = node_with(4)
    second = ScriptedNode(first.chain)
    async with followed(first, second) as backend:
        second.delays["blocks"] = 20
        second.mine()
        waits = []
        for _ in range(30):
            began = clock()
            await backend.credit(paid)
            waits.append(round(clock() - began))
            second.mine()
            await asyncio.sleep(1)
        assert waits == [10] + [0] * 29


@virtually
async def test_nobody_waits_for_a_block_that_another_node_has_given():
    first, paid = node_with(4)
    second = ScriptedNode(first.chain)
    second.delays |= {"blocks": 20, "hashes": 20}
    async with followed(first, second, min_nodes=2) as backend:
        for count in 5, 6:
            first.mine()
            second.chain, began = first.chain, clock()
            assert said(await backend.one(paid)) == ("credit", None, count)
            assert clock() - began < 0.1


@pytest.mark.parametrize("call", ["tip", "hashes", "blocks", "branches", "find"])
@pytest.mark.parametrize("kind", ["errors", "delays"])
@virtually
async def test_one_good_node_is_enough_whatever_the_other_does(call, kind):
    first, paid = node_with(4)
    second = ScriptedNode(grown(first.chain))
    getattr(second, kind)[call] = "call_failed" if kind == "errors" else 20
    async with followed(first, second, start_s=21) as backend:
        await backend.ask(deposit(Payment()))
        await asyncio.sleep(21)
        began = clock()
        answer = await backend.ask(deposit(paid), deposit(Payment()))
        assert (list(map(said, answer.deposits)), clock() - began < 0.1) == (
            [("credit", None, 4), GONE],
            True,
        )


@virtually
async def test_nodes_that_parted_below_the_searched_blocks_still_give_an_answer():
    first = ScriptedNode(new_chain())
    second = ScriptedNode(grown(first.chain[:-20], 20))
    async with followed(first, second) as backend:
        assert said(await backend.one(Payment())) == GONE
        assert first.calls["find"] == 1


@virtually
async def test_a_tip_from_just_before_a_burst_of_blocks_is_not_taken_for_lag():
    first = ScriptedNode(new_chain())
    second = ScriptedNode(first.chain)
    async with followed(first, second, min_nodes=2) as backend:
        first.after["tip"] = [lambda: setattr(second, "chain", first.mine(5) and first.chain)]
        assert (await backend.report()).height == 65


@virtually
async def test_a_list_of_branches_that_hangs_is_done_without_if_another_node_gives_one():
    first, paid = node_with(4)
    second = ScriptedNode(first.chain)
    async with followed(first, second) as backend:
        second.delays["branches"], began = 20, clock()
        answer = await backend.ask(deposit(paid))
        assert (warned(answer), round(clock() - began)) == (["branches_unseen"], 10)


@pytest.mark.parametrize("call", ["tip", "blocks"])
@virtually
async def test_a_nodes_pause_is_kept_though_another_node_gives_what_it_refused(call):
    limited = ScriptedNode(new_chain())
    other = ScriptedNode(limited.chain)
    limited.errors[call], limited.retry_after_s, other.delays["tip"] = "rate_limited", 30, 0.1
    async with followed(limited, other, start_s=0.05) as backend:
        calls = limited.calls.total()
        await asyncio.sleep(25)
        await backend.report()
        assert limited.calls.total() == calls


@virtually
async def test_a_node_that_names_short_pauses_is_soon_taken_back():
    node = ScriptedNode(new_chain())
    node.errors["tip"], node.retry_after_s = "rate_limited", 1
    async with followed(node, start_s=70) as backend:
        node.errors = {}
        await asyncio.sleep(5)
        assert backend.chain.status().status == "ok"


@virtually
async def test_a_refusal_blames_only_the_node_that_failed():
    first = ScriptedNode(new_chain())
    second = ScriptedNode(first.chain)
    second.go_down()
    async with followed(first, second, min_nodes=2) as backend:
        refusal = await backend.refusal()
        assert (refusal.fault, refusal.why) == ("unreachable", "Node 2 fails at tip.")


@virtually
async def test_a_retry_does_not_hide_the_cause_behind_starting():
    node = ScriptedNode(new_chain())
    node.errors["blocks"], node.delays["hashes"] = "call_failed", 0.3
    async with followed(node) as backend:
        for _ in range(100):
            status = backend.chain.status()
            assert (status.fault, status.detail) == ("call_failed", "Node 1 fails at blocks.")
            await asyncio.sleep(0.13)
        node.errors = {}
        await asyncio.sleep(5)
        assert backend.chain.status().status == "ok"


@pytest.mark.parametrize(
    ("codes", "state", "fault"),
    [
        (["login_refused", "unreachable"], "unreachable", "unreachable"),
        (["login_refused", "login_refused"], "unreachable", "login_refused"),
        (["unreachable", "syncing"], "syncing", "syncing"),
        (["syncing", "warming_up"], "starting", "warming_up"),
    ],
)
@virtually
async def test_the_node_nearest_to_answering_gives_the_chain_its_fault(codes, state, fault):
    nodes = [ScriptedNode(new_chain()) for _ in codes]
    for node, code in zip(nodes, codes, strict=True):
        node.errors["tip"] = code
    async with followed(*nodes) as backend:
        document, report = (await backend.refusal()).document(), await backend.report()
        assert (document["status"], document["fault"], report.status, report.fault) == (
            503,
            fault,
            state,
            fault,
        )
        assert [each.state for each in report.nodes] == codes


@virtually
async def test_requests_on_a_slow_node_share_their_look_ups():
    node = ScriptedNode(new_chain())
    node.mempool = [Payment() for _ in range(30)]
    node.delays = dict.fromkeys(("tip", "hashes", "blocks", "branches", "find"), 0.3)
    async with followed(node, start_s=5) as backend:
        verdicts = await asyncio.gather(*map(backend.one, node.mempool))
        assert (set(map(said, verdicts)), node.calls["find"] <= 2) == ({UNCONFIRMED}, True)

        node.mempool, node.delays["find"] = node.mempool[:1], 3
        unknown = [deposit(Payment()) for _ in range(5_000)]
        many = asyncio.create_task(backend.ask(*unknown))
        await asyncio.sleep(1)
        assert (said(await backend.one(node.mempool[0])), many.done()) == (UNCONFIRMED, False)
        assert set(map(said, (await many).deposits)) == {GONE}


@virtually
async def test_a_node_whose_look_up_once_failed_is_heard_in_the_next_request():
    indexed, paid = node_with(20, has_index=True)
    async with followed(indexed, ScriptedNode(indexed.chain), min_nodes=1) as backend:
        indexed.errors["find"] = "call_failed"
        await backend.one(Payment())
        indexed.errors, indexed.delays["find"] = {}, 0.3
        await asyncio.sleep(11)
        verdict = await backend.one(paid, block_hash=Mined(61).hash, credited_at_k=3)
        assert (verdict.confirmations, verdict.available) == (20, True)


@virtually
async def test_a_look_up_that_fails_or_never_ends_gives_a_503():
    node = ScriptedNode(new_chain())
    async with followed(node) as backend:
        for code, fault in ("call_failed", "call_failed"), ("reading", "slow"):
            node.errors["find"], began = code, clock()
            assert ((await backend.refusal(deposit(Payment()))).fault, clock() - began < 46) == (fault, True)
        node.errors = {}
        assert said(await backend.one(Payment())) == GONE


@pytest.mark.parametrize("route", ["one", "payment"])
@virtually
async def test_a_thousand_long_polls_share_the_work_of_a_block(route, monkeypatch):
    from app.following import standing

    node, paid = node_with(2)
    worked_out, conditions = [], standing.conditions
    monkeypatch.setattr(standing, "conditions", lambda *given: worked_out.append(1) or conditions(*given))
    async with followed(node) as backend:
        poll = {"after": node.chain[-1].hash, "timeout_s": 60}
        body = {"id": "a", **deposit(paid)}
        ask = (
            (lambda: backend.ask(body, **poll)) if route == "one" else (lambda: backend.payment(paid, **poll))
        )
        polls = asyncio.gather(*(ask() for _ in range(1_000)))
        await asyncio.sleep(5)
        node.mine()
        node.calls.clear()
        mined_at = clock()
        assert {answer.height for answer in await polls} == {63}
        assert (clock() - mined_at < 0.4, len(worked_out), backend.engine.asked) == (True, 2, 1)
        assert node.calls.total() < 10


@virtually
async def test_a_long_poll_ends_at_a_block_a_fault_or_its_timeout():
    node, paid = ScriptedNode(new_chain()), Payment()
    async with followed(node) as backend:
        tip, loop, began = node.chain[-1].hash, asyncio.get_running_loop(), clock()
        assert (await backend.ask(after="0" * 64)).tip_hash == tip
        loop.call_later(3, node.mempool.append, paid)
        answer = await backend.ask(deposit(paid), after=tip.upper(), timeout_s=59)
        assert (answer.tip_hash, said(answer.deposits[0]), round(clock() - began)) == (tip, UNCONFIRMED, 59)
        loop.call_later(3, node.go_down)
        with pytest.raises(Exception, match="Node 1 fails at tip"):
            await backend.ask(after=tip)
        assert round(clock() - began) == 62


@virtually
async def test_nodes_with_no_block_in_common_give_no_answer():
    async with followed(ScriptedNode(new_chain()), ScriptedNode(new_chain())) as backend:
        assert (await backend.refusal()).fault == "nodes_disagree"


@pytest.mark.parametrize("test_node_first", [False, True])
@virtually
async def test_a_node_on_a_test_network_is_no_rival_of_one_on_the_main_network(test_node_first):
    main, test = ScriptedNode(new_chain()), ScriptedNode(new_chain())
    test.is_test = True
    (main if test_node_first else test).delays["tip"] = 0.5
    async with followed(main, test, start_s=3) as backend:
        report = await backend.report()
        assert (report.tip_hash, report.longest_branch) == (main.chain[-1].hash, 0)
        assert [each.state for each in report.nodes] == ["ok", "wrong_chain"]


@virtually
async def test_a_node_that_is_swapped_between_two_polls_is_noticed():
    node = ScriptedNode(new_chain())
    async with followed(node) as backend:
        node.is_test, node.chain = True, new_chain(50)
        await asyncio.sleep(16)
        report = await backend.report()
        assert (report.longest_branch, warned(report)) == (0, ["test_network"])


# Rule 6: no block can stop it.


@virtually
async def test_an_unreadable_block_hides_nothing_else_and_is_read_once():
    node, paid = node_with(2)
    async with followed(node) as backend:
        node.unreadable = {node.mine()}
        node.calls.clear()
        for count in 3, 4, 5:
            assert said(await backend.one(paid)) == ("credit", None, count)
            node.mine()
        assert node.calls["block"] == 3


@virtually
async def test_what_was_in_the_mempool_before_an_unreadable_block_is_looked_up_again():
    node, paid = ScriptedNode(new_chain(), has_index=True), Payment()
    node.mempool.append(paid)
    async with followed(node) as backend:
        node.after["find"] = [lambda: node.unreadable.add(node.mine(1, paid))]
        answer = await backend.ask(deposit(paid))
        assert (answer.height, said(answer.deposits[0])) == (61, GONE)

"""A deposit from the mempool on: whom it pays, what replaced it, and when it may be spent."""

from decimal import Decimal

import pytest

from app.base.errors import ProblemError
from app.following.facts import Tip
from app.following.trace import Trace, read_trace
from tests.support.scripted import (
    SHOP,
    START,
    Payment,
    ScriptedNode,
    deposit,
    followed,
    grown,
    new_chain,
    said,
    virtually,
    warned,
)

GONE = "hold", "not_found", 0


@pytest.mark.parametrize(("credited_at_k", "reorg", "needed"), [(3, 3, 4), (8, 8, 9), (10, 2, 10)])
@virtually
async def test_a_deposit_that_is_mined_again_is_unavailable_until_it_is_as_deep(credited_at_k, reorg, needed):
    node, paid = ScriptedNode(new_chain()), Payment()
    node.mine(reorg, paid)
    async with followed(node) as backend:
        credited = {"trace": (await backend.one(paid)).trace, "credited_at_k": credited_at_k}
        node.reorg(reorg)
        node.mempool.append(paid)
        verdict = await backend.one(paid, **credited)
        assert (verdict.status, verdict.seen, verdict.available) == ("reversed", "mempool", False)
        node.mine(1, paid)
        for depth in range(1, needed + 2):
            verdict = await backend.one(paid, **credited)
            assert (said(verdict), verdict.available) == (("credited", None, depth), depth >= needed)
            node.mine()


@pytest.mark.parametrize(("preset", "prefix"), [("litecoin", ""), ("ethereum-classic", "0x")])
@virtually
async def test_a_replacement_is_named_once_it_is_in_a_block_that_every_node_has(preset, prefix):
    chain, paid = new_chain(), Payment()
    first, second, bumped = (
        ScriptedNode(chain, prefix=prefix),
        ScriptedNode(chain, prefix=prefix),
        paid.rival(),
    )
    async with followed(first, second, preset=preset) as backend:
        assert (await backend.one(paid)).trace is None
        second.mempool = [paid]
        waiting = await backend.one(paid)
        assert (said(waiting), waiting.seen) == (("wait", "unconfirmed", 0), "mempool")
        second.mempool = []
        first.mine(1, Payment(), bumped)
        verdict = await backend.one(paid, trace=waiting.trace)
        assert (said(verdict), verdict.seen, verdict.trace) == (GONE, "nowhere", waiting.trace)
        assert (await backend.one(bumped)).seen == "block"

        second.chain = first.chain
        for verdict in (
            await backend.one(paid, trace=waiting.trace),
            await backend.payment(paid, trace=waiting.trace),
        ):
            assert (said(verdict), verdict.seen, verdict.replaced_by) == (
                GONE,
                "replaced",
                prefix + bumped.txid,
            )
        assert (await backend.one(paid)).seen == "nowhere"


@virtually
async def test_a_credited_deposit_that_is_double_spent_names_its_rival():
    node, paid = ScriptedNode(new_chain()), Payment()
    node.mine(3, Payment(), paid, Payment())
    async with followed(node) as backend:
        credited = await backend.credit(paid)
        node.reorg(3, rival := paid.rival())
        verdict = await backend.one(paid, **credited)
        assert (verdict.status, verdict.replaced_by, verdict.available) == ("reversed", rival.txid, False)


@virtually
async def test_a_trace_finds_an_old_deposit_and_a_block_hash_goes_before_it():
    node, paid = ScriptedNode(new_chain()), Payment()
    node.mine(3, paid)
    async with followed(node) as backend:
        credited = await backend.credit(paid)
        node.mine(50)
        verdict = await backend.one(paid, **credited)
        assert (said(verdict), verdict.available) == (("settled", None, 53), True)
        stale = Trace(Tip(61, "ab" * 32)).written(paid.txid)
        assert (await backend.one(paid, trace=stale, block_hash=verdict.block_hash)).confirmations == 53


@pytest.mark.parametrize(
    ("amount", "address", "status", "reason", "pays"),
    [
        ("0.25", SHOP, "credit", None, "0.25"),
        ("0.1", SHOP.upper(), "credit", None, "0.25"),
        ("0.250000001", SHOP, "hold", "underpaid", "0.25"),
        ("0.001", "elsewhere", "hold", "underpaid", "0"),
    ],
)
@virtually
async def test_a_transaction_must_pay_the_address_the_amount(amount, address, status, reason, pays):
    node, paid = ScriptedNode(new_chain()), Payment("0.25000000")
    async with followed(node) as backend:
        node.mempool = [paid]
        assert (await backend.one(paid, amount=amount, address=address)).reason == (reason or "unconfirmed")
        node.mine(9, paid)
        answer = await backend.ask(deposit(paid, amount=amount, address=address))
        (verdict,) = answer.deposits
        assert (said(verdict), verdict.paid, verdict.available) == ((status, reason, 9), pays, not reason)
        assert answer.exposure_decimal == ("0" if reason else amount)
        alone = await backend.payment(paid, amount=amount, address=address)
        assert (alone.reason, alone.paid, alone.available) == (reason, pays, not reason)


@virtually
async def test_deposits_share_what_one_transaction_pays_and_the_credited_go_first():
    node, paid = ScriptedNode(new_chain()), Payment("0.3")
    block = node.mine(9, paid)
    async with followed(node) as backend:
        credited = {"credited_at_k": 9, "block_hash": block.hash}
        answer = await backend.ask(
            deposit(paid, amount="0.2", address=SHOP),
            deposit(paid, amount="0.1", address=SHOP.upper(), txid=f"0x{paid.txid.upper()}"),
            deposit(paid, amount="0.2", address=SHOP, **credited),
            deposit(paid, amount="0.2", address=SHOP, **credited),
        )
        assert [(each.status, each.available) for each in answer.deposits] == [
            ("hold", False),
            ("credit", True),
            ("credited", True),
            ("hold", False),
        ]
        assert (answer.exposure_decimal, warned(answer)) == ("0.5", [])


@virtually
async def test_one_txid_in_three_spellings_is_pointed_out():
    node, paid = ScriptedNode(new_chain()), Payment(txid="ab" * 32)
    async with followed(node) as backend:
        spellings = paid.txid, paid.txid.upper(), f"0x{paid.txid}", "cd" * 32
        answer = await backend.ask(*(deposit(paid, txid=each) for each in spellings))
        assert (warned(answer), answer.warnings[-1].count) == (["repeated_txid"], 1)


@virtually
async def test_of_nodes_that_differ_the_most_cautious_counts():
    chain, paid = new_chain(), Payment("1")
    first, second = ScriptedNode(grown(chain, 20, paid), has_index=True), ScriptedNode(chain)
    second.chain = first.chain
    async with followed(first, second, min_nodes=2) as both, followed(first, second) as either:
        assert said(await both.one(paid)) == ("wait", "unconfirmed", 0)
        assert said(await either.one(paid)) == ("wait", "unconfirmed", 0)
        assert said(await either.one(paid, block_hash=first.chain[-20].hash)) == ("credit", None, 20)
        second.has_index, true = True, second._sighting
        for lie, reason in (
            ({"paid": Decimal(0)}, "underpaid"),
            ({"has_failed": True}, "failed"),
            ({"spendable_at": 30}, "locked"),
        ):
            second._sighting = lambda wanted, lie=lie: true(wanted)._replace(**lie)
            async with followed(first, second) as backend:
                assert (await backend.one(paid, address=SHOP)).reason == reason


@pytest.mark.parametrize(
    ("fields", "field", "words"),
    [
        ({"address": "mistyped"}, "address", "none of this network's"),
        ({"trace": Trace(marks=bytes(16)).written("cd" * 32)}, "trace", "another transaction's"),
        ({"trace": Trace(marks=bytes(16)).written("ab" * 32)[:-3]}, "trace", "damaged"),
        (
            {"trace": Trace(marks=bytes(16)).written("ab" * 32), "credited_at_k": 3},
            "block_hash",
            "Give it or",
        ),
    ],
)
@virtually
async def test_bad_input_is_refused_with_its_place(fields, field, words):
    async with followed(ScriptedNode(new_chain())) as backend:
        with pytest.raises(ProblemError, match=words) as refusal:
            await backend.ask(deposit(Payment()), deposit(Payment(txid="ab" * 32), **fields))
        assert (refusal.value.status, refusal.value.errors[0][0]) == (422, f"deposits.1.{field}")


@pytest.mark.parametrize("depth", [5, 20], ids=["searched", "older"])
@pytest.mark.parametrize("is_pruned", [False, True])
@virtually
async def test_a_forged_trace_credits_nothing(depth, is_pruned):
    node, real, made_up = ScriptedNode(new_chain()), Payment(), Payment()
    block = node.mine(depth, real)
    node.unreadable = {block} if is_pruned else set()
    forged = Trace(Tip(block.height, block.hash), real.coin).written(made_up.txid)
    async with followed(node) as backend:
        for verdict in await backend.one(made_up, trace=forged), await backend.payment(made_up, trace=forged):
            assert (said(verdict), verdict.available) == (GONE, False)


# The CRC-32 and the base64 of this one were worked out with gzip and coreutils.
STORED = "1.q6urq6urq6sDAAEC__v7-_v7-_v7-_v7-_v7-_v7-_v7-_v7-_v7-_v7-_v7AAECAwQFBgcICQoLDA0OD_4QKzA"


def test_a_trace_of_version_1_stays_readable():
    trace = Trace(Tip(0x0102FF, "fb" * 32), bytes(range(16)), is_mweb=True)
    assert (read_trace(STORED, "0x" + "ab" * 32), trace.written("ab" * 32)) == (trace, STORED)
    assert len(trace._replace(marks=bytes(16 * 5_000)).written("ab" * 32)) <= 2_000


@pytest.mark.parametrize(
    "text", ["", "1.", "1.é", "1.A", STORED[2:], f"2.{STORED[2:]}", STORED.replace("-", "_", 1)]
)
def test_any_other_text_is_no_trace(text):
    with pytest.raises(ValueError, match="damaged"):
        read_trace(text, "ab" * 32)


@virtually
async def test_a_payment_that_mweb_hides_says_so():
    node, hidden = ScriptedNode(new_chain()), Payment(facts={"is_mweb": True, "paid": None, "marks": b""})
    async with followed(node) as backend:
        node.mempool = [hidden]
        checked, plain = await backend.payment(hidden, address=SHOP), await backend.payment(hidden)
        assert (checked.reason, warned(checked)) == ("unverifiable", ["mweb_hidden"])
        assert (plain.reason, warned(plain)) == ("unconfirmed", [])
        node.mempool = []
        assert warned(await backend.payment(hidden, trace=plain.trace)) == ["mweb_hidden"]


@pytest.mark.parametrize(
    ("facts", "verdict", "more", "warnings"),
    [
        ({}, ("wait", "locked", 9), 1, []),
        ({"spendable_at": 60}, ("wait", "locked", 9), 51, []),
        ({"unlock_time": 75}, ("wait", "locked", 9), 5, []),
        ({"unlock_time": START + 3_600}, ("wait", "locked", 9), 30, []),
        ({"unlock_time": START}, ("wait", "locked", 9), 1, []),
        ({"seen": "invalid", "block": None}, ("hold", "failed", 0), None, []),
        (
            {"seen": "mempool", "block": None, "has_rival": True},
            ("wait", "unconfirmed", 0),
            10,
            ["rival_seen"],
        ),
    ],
)
@virtually
async def test_moneros_locks_and_doubts(facts, verdict, more, warnings):
    """The chain has 70 blocks with its genesis, and one takes 120 s."""
    node, paid = ScriptedNode(new_chain(), has_index=True), Payment(facts=facts)
    node.mine(9, *([] if "block" in facts else [paid]))
    node.mempool = [paid] if "block" in facts else []
    async with followed(node, preset="monero") as backend:
        alone, listed = await backend.payment(paid), await backend.one(paid)
        assert (said(listed), listed.more_confirmations) == (verdict, more)
        assert (alone.status, alone.more_confirmations, warned(alone)) == (verdict[0], more, warnings)
        assert (await backend.report()).min_k_from == "spend_lock"
        with pytest.raises(ProblemError, match=r"^address: Monero hides"):
            await backend.payment(paid, address=SHOP)


@virtually
async def test_a_failed_transaction_is_held_or_reversed():
    node, paid = ScriptedNode(new_chain(), prefix="0x"), Payment(facts={"has_failed": True})
    block = node.mine(9, paid)
    async with followed(node, preset="ethereum-classic") as backend:
        assert said(await backend.one(paid)) == said(await backend.payment(paid)) == ("hold", "failed", 9)
        verdict = await backend.one(paid, credited_at_k=3, block_hash=block.hash)
        assert (verdict.status, verdict.available) == ("reversed", False)


@pytest.mark.parametrize(
    ("sent", "reason"), [("0.123456789012345678", None), ("0.123456789012345679", "underpaid")]
)
@virtually
async def test_every_digit_of_a_payment_counts(sent, reason):
    node, paid = ScriptedNode(new_chain()), Payment("0.123456789012345678")
    node.mine(9, paid)
    async with followed(node) as backend:
        assert (await backend.payment(paid, amount=sent, address=SHOP)).reason == reason


@virtually
async def test_a_deposit_that_was_approved_while_locked_is_neither_available_nor_settled():
    node, paid = ScriptedNode(new_chain()), Payment(lock=11)
    credited = {"block_hash": node.mine(10, paid).hash, "credited_at_k": 1}
    async with followed(node) as backend:
        for status, available in ("credited", False), ("settled", True):
            verdict = await backend.one(paid, **credited)
            assert (verdict.status, verdict.available) == (status, available)
            node.mine()

"""No deposit is taken as new while its row says otherwise, and no two coins are added up."""

import json

import pytest

from app.base.errors import ProblemError
from tests.support.deposit_lists import EXPORTS, read

TXID = "ab" * 32


def listing(name, *values):
    rows = (f"d{at},1,30,{TXID},{value}\n" for at, value in enumerate(values))
    return f"id,amount,confirmations,txid,{name}\n{''.join(rows)}"


def ids(listed):
    return [each["id"] for each in listed.deposits]


@pytest.mark.parametrize(
    ("name", "value"),
    [
        *(("status", value) for value in ("credit", "Credited", "completed", "confirmed", "3", "sent")),
        *((name, "x") for name in ("State", "stage", "category", "Type", "kycStatus", "txstatus", "outcome")),
        *((name, "true") for name in ("processed", "is_settled", "booked", "available", "not_locked")),
        ("done_at", "2026-01-01 10:00"),
        ("unlock_time", "5000000"),
        ("Zustand", "credited"),
        ("note", "FAILED"),
    ],
)
def test_a_state_that_is_not_understood_is_put_to_the_user(name, value):
    content = listing(name, value, "")
    with pytest.raises(ProblemError) as refusal:
        read(content)
    assert (refusal.value.code, refusal.value.errors[0][0]) == ("ambiguous_file", "open")
    first, *others = (choice["value"] for choice in refusal.value.figures["choices"])
    assert ids(read(content, open=[first, *others])) == ["d0", "d1"]
    assert ids(read(content, open=others or ["none"])) == ["d1"]


@pytest.mark.parametrize(
    ("name", "value", "expected"),
    [
        ("status", "Pending", {}),
        ("type", "deposit", {}),
        ("locked", "false", {}),
        ("credited", "no", {}),
        ("address_type", "p2wpkh", {}),
        ("Fee paid", "0.1", {}),
        ("locked", "true", {"locked": True}),
        ("frozen_until", "2027-01-01", {"locked": True}),
        ("state", "on hold", {"locked": True}),
        ("category", "immature", {"locked": True}),
        ("Status", "Rejected", {"failed": True}),
        ("is_cancelled", "1", {"failed": True}),
        ("error", "out of gas", {"failed": True}),
    ],
)
def test_a_state_that_is_understood(name, value, expected):
    assert read(listing(name, value)).deposits == [{"id": "d0", "amount": 1, "confirmations": 30, **expected}]
    # A node would know nothing of such a hold, and would say to credit.
    assert ids(read(listing(name, value), use="txids")) == ([] if expected else ["d0"])


def test_the_users_open_states_overrule_the_usual_ones():
    listed = read(listing("status", "new", "pending", "done"), open=["NEW"])
    assert ids(listed) == ["d0"]
    assert "1 row where status is pending, 1 row where status is done" in listed.notes[0]


def test_a_value_can_be_open_in_one_column_alone():
    content = listing("approved,flagged", "true,false", "false,true", "true,true")
    assert ids(read(content, open=["approved=true", "Flagged=FALSE"])) == ["d0"]


def test_a_row_with_its_credited_at_k_is_always_kept():
    assert ids(read(listing("status,credited_at_k", "done,9", "done,"), open=["none"])) == ["d0"]


def test_an_exchanges_export_is_refused_until_its_open_states_are_named():
    with pytest.raises(ProblemError, match="state=collected, state=accepted, state=submitted"):
        read(EXPORTS / "peatio-already-credited.json")
    assert ids(read(EXPORTS / "peatio-already-credited.json", open=["submitted"])) == ["4"]


def test_payments_out_are_left_out_and_counted():
    listed = read(listing("direction", "in", "out", "Withdrawal"))
    assert (ids(listed), listed.notes[0]) == (["d0"], "Left out 2 rows: a payment out, or of no amount.")


def test_only_a_wallets_other_lists_are_read():
    row = {"id": "a", "amount": 1, "confirmations": 30}
    listed = read(json.dumps({"failed": [row | {"id": "b"}], "deposits": [row], "out": [row | {"id": "c"}]}))
    assert (ids(listed), 'not "failed", "out"' in listed.notes[0]) == (["a"], True)
    assert ids(read(json.dumps(row | {"transactions": []}))) == ["a"]


def test_a_verdict_to_credit_comes_back_as_credited_with_its_trace():
    verdict = {"id": "'007", "amount": "'1", "confirmations": 12, "status": "credit", "reason": ""}
    verdict |= {"txid": f"'{TXID}", "address": "'3abc", "block_hash": f"'{'0' * 64}", "trace": "'1.abc"}
    verdict |= {"seen": "block", "paid": "1", "replaced_by": "", "available": "true", "limited_by_k": ""}
    content = f"{','.join(verdict)}\n{','.join(map(str, verdict.values()))}\n"
    expected = {"id": "007", "amount": 1, "credited_at_k": 12, "txid": TXID, "address": "3abc"}
    assert read(content, use="txids").deposits == [expected | {"block_hash": "0" * 64, "trace": "1.abc"}]


@pytest.mark.parametrize("reason", ["underpaid", "not_found", "unverifiable", None])
def test_a_hold_by_a_node_stands_when_there_is_no_node(reason):
    verdict = {"id": "a", "amount": "1", "confirmations": 90, "status": "hold", "reason": reason}
    assert read(json.dumps([verdict])).deposits[0]["failed"]


@pytest.mark.parametrize(
    "content",
    [
        f"id,amount,confirmations\n{TXID},1,9\n{TXID.upper()},1,9\n",
        f"txid,amount,confirmations\n{TXID},1,9\n0x{TXID.upper()},1,9\n",
    ],
)
def test_one_id_in_two_spellings_is_refused(content):
    with pytest.raises(ProblemError, match=r"row 3: .* row 2, so one payment could be credited twice"):
        read(content)


@pytest.mark.parametrize(
    ("content", "preset"),
    [
        (listing("currency", "LTC", "ETC", "BTC"), None),
        (listing("Currency Code", "LTC", "BTC"), None),
        (listing("coin", "btc"), "LTC"),
        (listing("asset", "SOL"), "LTC"),
        (listing("network", "Ethereum Classic"), "LTC"),
        (listing("currency", "LTC"), "bitcoin-2013"),
        ("id,Amount (BTC),confirmations\na,1,9\n", "LTC"),
        ("id,Amount (BTC),confirmations\na,1 LTC,9\n", None),
        ("id,amount,confirmations\na,₿1,9\n", "LTC"),
        (EXPORTS / "monero-get_transfers.json", "LTC"),
    ],
    ids=lambda value: ascii(value)[-30:],
)
def test_coins_are_not_mixed(content, preset):
    with pytest.raises(ProblemError, match=r"one unit|the chain's coin is"):
        read(content, preset=preset)


@pytest.mark.parametrize(
    ("content", "preset"),
    [
        (listing("currency", "ltc", "LTC"), "litecoin"),
        (listing("currency", "USD"), "LTC"),
        ("id,Amount (USD),confirmations\nd0,$5,9\n", "LTC"),
        (listing("network", "main"), "LTC"),
        (listing("coin", "ZEC"), "zcash-75s"),
    ],
)
def test_the_chains_own_coin_or_money_is_taken(content, preset):
    assert ids(read(content, preset=preset))[0] == "d0"

"""What wallets export is read as it comes. The headers here are those in each program's source."""

import json
from decimal import Decimal

import pytest

from app.base.errors import ProblemError
from app.deposit_files import layouts
from app.deposit_files.words import key
from tests.support.deposit_lists import EXPORTS, read

A = "ca978112ca1bbdcafac231b39a23dc4da786eff8147c4e72b9807785afee48bb"
B = "3e23e8160039594a33894f6564e1b1348bbd7a0088d42c4acb73eeaed59c009d"
C = "2e7d2c03a9507ae265ecf5b5356885a53393a2029d241394997265a1a25aefc6"
XMR = "ab" * 32
# 2026-12-20 10:00:00 UTC, by `date -u -d`.
TEN = 1797760800
ELECTRUM = (
    "oc_transaction_hash,ln_payment_hash,label,confirmations,amount_chain_bc,amount_lightning_bc,fiat_value,"
    f"network_fee_bc,fiat_fee,timestamp\n,{B},coffee,,0.,0.001,No Data,0.,No Data,2026-12-20 09:00:00\n"
    f"{A},,order 1,12,1.234,0.,No Data,0.,No Data,2026-12-20 10:00:00\n"
)


def core(**fields):
    entry = {"category": "receive", "amount": 1, "vout": 0, "confirmations": 9, "txid": A}
    return {name: value for name, value in (entry | fields).items() if value is not None} | {
        "walletconflicts": []
    }


def window(unit, amount, txid=A):
    header = f'"Confirmed","Date","Type","Label","Address","Amount ({unit})","ID"\n'
    return f'{header}"true","2026-12-20T10:00:00","Received with","","(n/a)","{amount}","{txid}"\n'


def ids_and_amounts(listed):
    return [(each["id"], f"{each['amount']:f}") for each in listed.deposits]


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (EXPORTS / "core-gui.csv", [(f"{A}:addr-1", "2.5"), (f"{B}:addr-2", "0.4")]),
        (EXPORTS / "btcpay-wallet.csv", [(A, "0.015"), (B, "0.002")]),
        (EXPORTS / "monero-export_transfers.csv", [(f"{XMR}:addr-1", "2")]),
        (EXPORTS / "monero-get_transfers.json", [(XMR, "0.25"), ("cd" * 32, "0.1")]),
        (EXPORTS / "electrum-4.5.csv", [(A, "1"), (C, "0.4")]),
        (ELECTRUM, [(A, "1.234")]),
        (window("lites", "2500.00000"), [(A, "2.5")]),
        (window("µBTC", "2500.00"), [(A, "0.0025")]),
        (window("liteoshi", "2500"), [(A, "0.000025")]),
        (window("DOGE", "100.00000000", f"{A}-001"), [(f"{A}:1", "100")]),
        (
            f'Date (UTC),Label,Value,Balance,Fee,Value (USD),Txid\n,,"1,00000000",1,,9,{A}\n\n# Rates\n',
            [(A, "1")],
        ),
        (
            json.dumps(
                [
                    {
                        "TransactionId": A,
                        "Timestamp": "",
                        "Amount": "1.500",
                        "Currency": "BTC",
                        "IsConfirmed": True,
                    }
                ]
            ),
            [(A, "1.5")],
        ),
        (json.dumps({"result": [core(txid=A.upper())], "error": None}), [(f"{A}:0", "1")]),
        (
            json.dumps({"transactions": [core()], "removed": [core(), core(vout=1)], "lastblock": B}),
            [(f"{A}:0", "1"), (f"{A}:1", "1")],
        ),
        (json.dumps([core(vout=1.0)]), [(f"{A}:1", "1")]),
        ('{"id": "0", "jsonrpc": "2.0", "result": {}}', []),
    ],
    ids=lambda value: ascii(value)[-30:],
)
def test_ids_are_stable_and_amounts_are_in_coins(content, expected):
    assert ids_and_amounts(read(content, use="txids")) == expected


def test_a_peg_out_counts_once_and_a_payment_inside_mweb_goes_by_its_output():
    entries = [
        core(vout=None, mweb_out="0" * 64),
        core(txid=B, category="hogex", vout=1),
        core(vout=None, mweb_out=C),
    ]
    deposits = read(json.dumps(entries), use="txids").deposits
    assert [(each["id"], each["txid"]) for each in deposits] == [(f"{B}:1", B), (f"mweb:{C}", C)]


def test_a_node_gets_the_address_and_the_block_but_no_address_of_monero():
    first = read(EXPORTS / "core-listtransactions.json", use="txids").deposits[0]
    assert (first["txid"], first["address"], first["block_hash"][:8]) == (A, "addr-a", "df7e70e5")
    assert "address" not in read(EXPORTS / "monero-export_transfers.csv", use="txids").deposits[0]
    assert "address" not in read(f"txid,amount,address\n{A},1,4abc\n", use="txids", preset="XMR").deposits[0]


@pytest.mark.parametrize("name", ["core-gui", "btcpay-wallet", "monero-export_transfers", "sparrow"])
def test_txids_without_confirmations_need_a_node(name):
    with pytest.raises(ProblemError, match="a node is needed"):
        read(EXPORTS / f"{name}.csv")


def test_a_lock_still_counts_when_confirmations_are_added_by_hand():
    header, row = (EXPORTS / "monero-export_transfers.csv").read_text().splitlines()
    monero = f"confirmations,{header}\n30,{row.replace('unlocked', '  9 blks')}\n"
    header, row = window("LTC", "6.25").replace("true", "false").splitlines()
    for content in monero, f"confirmations,{header}\n30,{row}\n":
        assert read(content).deposits[0]["locked"]


def test_whole_amounts_are_asked_about_where_they_may_be_in_either_unit():
    monero = json.dumps([{"id": "a", "txid": A, "type": "in", "unlock_time": 0, "amount": 2}])
    for content, whole, small in (EXPORTS / "sparrow.csv", 150000, "0.0015"), (monero, 2, "2e-12"):
        with pytest.raises(ProblemError, match="or in coins"):
            read(content, use="txids")
        amounts = [read(content, use="txids", unit=u).deposits[0]["amount"] for u in ("coins", "satoshis")]
        assert amounts == [whole, Decimal(small)]


def test_a_point_between_thousands_of_satoshis_is_not_taken_for_a_decimal_point():
    for content in f"Label;Value;Balance;Txid\n;150.000;1;{A}\n", window("sat", "150.000"):
        with pytest.raises(ProblemError, match=r"could be 150\.000 or 150000"):
            read(content, use="txids", unit="satoshis")


def test_moneros_payments_out_have_amounts_above_zero_and_are_never_deposits():
    export = (EXPORTS / "monero-export_transfers.csv").read_text()
    out = f'140,out,-,2026-12-20 11:00:00,1.0,1.0,{B},0,0.1,addr-2,0.5,"0",,\n,,,,,,,,,addr-3,0.5,"",,\n'
    assert ids_and_amounts(read(export + out, use="txids")) == [(f"{XMR}:addr-1", "2")]
    with pytest.raises(ProblemError, match="direction is empty"):
        read(export + out.replace("out", ""), use="txids")


def test_a_wallet_cannot_say_what_is_credited():
    assert "cannot say what is already credited" in read(EXPORTS / "electrum-4.5.csv").notes[-1]
    assert "cannot say" not in " ".join(read(EXPORTS / "core-renamed-conflicted.json").notes)


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (EXPORTS / "btcpay-wallet.csv", [{"time": TEN}]),
        (EXPORTS / "core-gui.csv", [{"time": TEN}]),
        (EXPORTS / "electrum-4.5.csv", [{"time": TEN}]),
        (EXPORTS / "sparrow.csv", [{"time": TEN}]),
        (EXPORTS / "monero-export_transfers.csv", [{"height": 131}]),
        (
            json.dumps(
                [
                    core(vout=1, confirmations=0, time=TEN),
                    core(vout=2, confirmations=-3, time=TEN),
                    core(vout=3, category="send", amount=-1, blockheight=7),
                    core(vout=4, category="immature", blockheight=8, time=TEN),
                ]
            ),
            [{"height": 8}],
        ),
        ("id,amount,height,status\na,1,5,credited\nb,1,6,failed\nc,1,,done\n", [{"height": 5}]),
        (f"id,amount,time\na,1,{TEN}\nb,1,{TEN}999\nc,1,2026-12-20T11:00+01:00\n", [{"time": TEN}] * 3),
        ("id,amount,date\na,1,20.12.2026 10:00\nb,1,20 Dec 2026 10:00:00\n", [{"time": TEN}] * 2),
    ],
    ids=lambda value: ascii(value)[-30:],
)
def test_a_history_has_what_arrived_whether_or_not_it_was_credited(content, expected):
    deposits = read(content, use="history", unit="coins").deposits
    assert [{n: v for n, v in each.items() if n not in ("id", "amount")} for each in deposits] == expected


@pytest.mark.parametrize(
    ("content", "phrase"),
    [
        ("id,amount,time\na,1,01/02/2026 10:00\n", "year first"),
        ("id,amount,time\na,1,20261220\n", "year first"),
        ("id,amount,confirmations\na,1,5\n", "no height and no time"),
    ],
)
def test_a_history_in_doubt_is_refused(content, phrase):
    with pytest.raises(ProblemError, match=phrase):
        read(content, use="history")


def test_the_table_spells_each_name_as_names_are_compared():
    names = [*layouts.NAMES, *(n for each in layouts.LAYOUTS for n in (*each.states, *each.harmless.split()))]
    assert [name for name in names if key(name) != name] == []

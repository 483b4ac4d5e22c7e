"""A file of deposits is read exactly, or refused with the place and the remedy."""

import gzip
import json
from decimal import Decimal

import pytest

from app.base.errors import ProblemError
from tests.support.deposit_lists import read

HEADER = "id,amount,confirmations,credited_at_k\n"
PLAIN = HEADER + "007,1234.5,12,6\n1e5,0.25,3,\n"
DEPOSITS = [
    {"id": "007", "amount": Decimal("1234.5"), "confirmations": 12, "credited_at_k": 6},
    {"id": "1e5", "amount": Decimal("0.25"), "confirmations": 3},
]
OBJECTS = [
    '{"id": "007", "amount": 1234.5, "confirmations": 12, "credited_at_k": 6}',
    '{"ID": "1e5", "Amount": "0.25", "confirmations": "3", "creditedAtK": null}',
]


def amounts(*cells):
    return "id;amount;confirmations\n" + "".join(f"d{at};{cell};1\n" for at, cell in enumerate(cells))


@pytest.mark.parametrize(
    "content",
    [
        PLAIN,
        *(PLAIN.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-be")),
        gzip.compress(PLAIN.encode()),
        *(PLAIN.replace("\n", end) for end in ("\r\n", "\r", "\n\n,,,\n", ",,\n")),
        *(PLAIN.replace(",", delimiter) for delimiter in (";", "\t", "|", " , ")),
        f"[Deposits]\nAmount, by day;2025\n\n{PLAIN}# the end\n{HEADER}Total,1234.75,,\n",
        f'"Open" deposits\n{PLAIN}',
        "sep=;\nDeposit ID;Amount (LTC);CONFIRMATIONS;Credited at K\n007;1.234,50;12;6\n1e5;0,25;3;NULL\n",
        HEADER + '"007" ,"$1,234.50","12","6"\n"1e5","$0.25","3",""\n',
        HEADER + "007,1'234.5 LTC,12,6\n1e5,.25 LTC,3\n",
        ",id,confirmations,amount,credited_at_k\n0,007,12,1234.5,6.0\n1,1e5,3,2.5e-1,NaN\n",
        "note,created_at,credited_by," + HEADER + '"a,\nb",1,me,007,1234.5,12,6\n,2,,1e5,0.25,3,\n',
        f"[{', '.join(OBJECTS)}]",
        f'{{"deposits": [{", ".join(OBJECTS)}]}}'.encode("utf-16"),
        "\n".join(OBJECTS),
    ],
)
def test_the_same_deposits_however_they_are_saved(content):
    assert read(content).deposits == DEPOSITS


@pytest.mark.parametrize(
    ("content", "mark", "first"),
    [
        (amounts("1,234", "0.5"), None, "1234"),
        (amounts("1,234", "0,5"), None, "1.234"),
        (amounts("1.234", "1.000.000"), None, "1234"),
        (amounts("1.234", "0.123"), None, "1.234"),
        (amounts("1.234"), "point", "1.234"),
        (amounts("1.234"), "comma", "1234"),
        (amounts("$1,234"), None, "1234"),
        (amounts("1\u202f234,5\xa0€"), None, "1234.5"),
        (amounts("1E-08"), None, "0.00000001"),
        (amounts(f"{'9' * 30}.{'1' * 18}"), None, f"{'9' * 30}.{'1' * 18}"),
        ('[{"id": 1, "amount": "1.234", "confirmations": 1}]', None, "1.234"),
        ('[{"id": 1, "amount": 1.234, "confirmations": 1}]', "comma", "1.234"),
        ('{"id": 1, "amount": 0.100000000000000000001, "confirmations": 1}', None, "0.100000000000000000001"),
    ],
)
def test_an_amount_is_exact(content, mark, first):
    assert read(content, decimal=mark).deposits[0]["amount"] == Decimal(first)


@pytest.mark.parametrize(
    ("content", "phrase"),
    [
        (amounts("5", "1,234"), 'row 3: amount "1,234" could be 1234 or 1.234. Add `decimal` point'),
        (HEADER + "a,1.234,1,\n", "could be 1.234 or 1234"),
        (amounts("0.5", "0,5"), 'row 2 has "0.5" and row 3 has "0,5"'),
        (amounts("1.23457E+11"), "rounded by a spreadsheet"),
        *((amounts(cell), "not understood") for cell in ("5 MIO", "5k", "(5)", "NaN", "1,23,4", "1e9999")),
        (amounts("$5", ""), "row 3 has no amount"),
        (amounts("$5", "€5"), "one unit"),
        (amounts("5", "5 BTC"), "one unit"),
        ("id,amount,confirmations,Asset\na,1,1,BTC\nb,1,1,LTC\n", 'row 3 has "LTC"'),
        (HEADER + "a,1,6.000,\n", 'confirmations "6.000" could be'),
        (HEADER + "a,1,6.5,\n", "no count of blocks"),
        (HEADER + "a,1,,\n", "row 2 has no confirmations"),
        ('{"id": "a", "amount": 1, "confirmations": 9, "credited_at_k": true}', "no count of blocks"),
        (HEADER + "a,1,9,yes\n", 'credited_at_k "yes"'),
        (HEADER + "a,1,9,#N/A\n", 'credited_at_k "#N/A"'),
        (HEADER + "a,1,234,3,\n", '"1,234" could be one amount or two cells'),
        (HEADER + "a,5,3\nb,0,5,3\n", '"0,5" could be one amount or two cells'),
        (HEADER + "a,1,234.5,3,2\n", "column 5, which has no name"),
        (HEADER + "a,100,1", "cut short"),
        (HEADER + 'a,1,1,\n"b,1,1,\nc,1,1,\n', "row 3 has an unmatched"),
        (HEADER + "1.23E+15,1,1,\n", 'row 2: id "1.23E+15"'),
        (HEADER + "a,1,1,\nTotal,1,1,\n", "row 3 looks like a row of totals"),
        ("a,1,9,6\n" + HEADER + "b,1,1,\n", "row 1 looks like a deposit"),
        ("id,amount,Amount,confirmations\n", "amount more than once"),
        ("id,value,confirmations\n", 'has no amount, only "id", "value"'),
        ("a,1,1\n", "no header"),
        (HEADER + ",1,1,\n", "row 2 has no id"),
        (f"// exported today\n[{OBJECTS[0]}]", "Remove all but the JSON"),
        ("id,amount,confirmations,status\na,1,9,Credited\n", "credited twice"),
        (HEADER.strip() + ",credited_at\na,1,9,,2025-01-01\n", "In row 2, credited_at is set"),
        (" \n", "empty"),
        (b"PK\x03\x04", "CSV or JSON."),
        (b"%PDF", "CSV or JSON."),
        (
            '[{"id": "a", "amount": 1, "amount": 2, "confirmations": 1}]',
            "deposit 1 has amount more than once",
        ),
        (f"[{OBJECTS[0]}, 5]", 'deposit 2 is "5"'),
        (f"[{OBJECTS[0]},\n", "line 2"),
        ('{"items": []}', "list of deposits"),
        ("[" * 100_000, "too deeply"),
    ],
    ids=lambda value: ascii(value)[-40:],
)
def test_a_doubt_is_refused(content, phrase):
    with pytest.raises(ProblemError) as refusal:
        read(content)
    assert phrase in str(refusal.value)


def test_an_amount_against_the_given_mark_is_refused():
    with pytest.raises(ProblemError, match=r"row 2.*decimal point"):
        read(amounts("0,5"), decimal="point")


@pytest.mark.parametrize(
    "name", ["credited_at", "Credited", "credit_k", "creditd_at_k", "creidted at k", "created_at_k", "at_k"]
)
def test_a_name_near_credited_at_k_is_never_dropped(name):
    as_json = json.dumps([{"id": "a", "amount": 1, "confirmations": 9, name: 6}])
    for content in f"id,amount,confirmations,{name}\na,1,9,6\n", as_json:
        with pytest.raises(ProblemError, match="credited twice"):
            read(content)


@pytest.mark.parametrize(
    ("content", "phrase"),
    [
        ("id,amount,confirmations,created_at,gebucht\na,1,9,1,6\n", 'Did not use "created_at", "gebucht"'),
        (HEADER + "1234567890123450000,1,1,\n", "15th digit"),
        (amounts("€5"), "in €"),
        (PLAIN + "Total,1,,\n", "Left out row 4"),
        ('{"min_k": 9, "deposits": []}', '"min_k"'),
    ],
)
def test_what_is_left_out_is_said(content, phrase):
    assert phrase in " ".join(read(content).notes)


def test_an_id_may_start_like_a_comment():
    assert read(HEADER + "#12,1,1,\n").deposits[0]["id"] == "#12"


def test_a_header_alone_is_no_deposits():
    assert read(HEADER).deposits == []

import json
from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from app.base.schema import Quantity
from app.cli.typed import UnclearError, read_number

FRACTION, MONEY, SECONDS = Quantity.FRACTION, Quantity.MONEY, Quantity.SECONDS
READINGS = {
    FRACTION: {
        "10%": "0.1",
        "0.01%": "0.0001",
        " 0,4 % ": "0.004",
        ".5%": "0.005",
        "0,001": "0.001",
        "1 in 1000": "0.001",
        "1 in 1,250": "0.0008",
        "1 in a million": "1e-6",
        "1 IN 2 million": "5e-7",
        "1/8": "0.125",
    },
    MONEY: {
        "$100,000": "100000",
        "$3,125": "3125",
        "2,400": "2400",
        "1,234,567.89": "1234567.89",
        "1.234.567,89 €": "1234567.89",
        "1 000 000": "1e6",
        "1'000.5": "1000.5",
        "38,40": "38.4",
        "3,1250": "3.125",
        "$1.5 million": "1.5e6",
        "100k": "1e5",
        "100.000": "100",
        "1,000,000,000,000,000,001": "1000000000000000001",
    },
    SECONDS: {
        "20min": "1200",
        "20m": "1200",
        "1h30min": "5400",
        "1 hour 30 minutes": "5400",
        "1,5h": "5400",
        "250ms": "0.25",
        "2 days": "172800",
        "1:30:05": "5405",
        "1,200": "1200",
        "1,200 s": "1200",
    },
    None: {"91,000": "91000", "0,2": "0.2"},
}


@pytest.mark.parametrize(
    ("quantity", "text", "value"),
    [(kind, *pair) for kind, pairs in READINGS.items() for pair in pairs.items()],
)
def test_what_people_type(quantity, text, value):
    assert read_number(text, quantity) == Decimal(value)


def test_a_whole_number_has_no_decimal_comma():
    assert read_number("26,042", None, whole=True) == 26_042


@pytest.mark.parametrize(
    ("quantity", "text", "question"),
    [
        (MONEY, "3,125", "3125 or 3.125"),
        (MONEY, "6,250", "6250 or 6.250"),
        (MONEY, "€100.000", "100000 or 100"),
        *(
            (MONEY, whole[2:], "quotes")
            for whole in ("$100,000", "$2,400", "$10,500", "$105,000", "$1,000,000")
        ),
        (MONEY, "1m", "not understood"),
        (MONEY, "10%", "not understood"),
        (MONEY, "1,23,456", "not understood"),
        (MONEY, "1,000,5", "not understood"),
        (FRACTION, "1,234%", "1234 or 1.234"),
        (FRACTION, "1:1000", "not understood"),
        (FRACTION, "1 in 0", "not understood"),
        (FRACTION, "$5", "not understood"),
        (SECONDS, "1:30", "1h30min or 1min30s"),
        (SECONDS, "1h30", "not understood"),
        (SECONDS, "2 months", "not understood"),
        (None, "20min", "not understood"),
        (None, "", "not understood"),
    ],
)
def test_what_could_mean_two_things_or_none_is_not_guessed(quantity, text, question):
    with pytest.raises(UnclearError, match=question):
        read_number(text, quantity)


@settings(max_examples=500)
@given(st.text("0019.,'_ %$/:-einhmsk\n٣", max_size=12), st.sampled_from(list(READINGS)))
def test_any_text_is_read_or_refused(text, quantity):
    try:
        value = read_number(text, quantity)
    except UnclearError:
        return
    assert value is None or (value.is_finite() and value >= 0)


def test_the_readings_are_shown_apart_from_the_answer(kdeep):
    profile = """'{"kind": "zero", "block_interval_s": 600}'"""
    _, out, err = kdeep(
        f"risk --profile {profile} --attacker-share 10% --k 91,000 --elapsed-s 600days --json"
    )
    assert (json.loads(out)["k"], json.loads(out)["attacker_share"]) == (91_000, 0.1)
    assert (
        err == "Read --attacker-share 10% as 0.1, --k 91,000 as 91000, --elapsed-s 600days as 51840000 s.\n"
    )
    assert kdeep("risk --preset bitcoin --attacker-share 0.1 --k 6")[2] == ""
    assert "--ks 1,500 as 2 numbers" in kdeep("curve --preset bitcoin --attacker-share 0.1 --ks 1,500")[2]

"""`kdeep rate`."""

import json

import pytest

from tests.support.reference import close


def rated(kdeep, line):
    code, printed, errors = kdeep(f"rate {line} --json")
    assert code == 0, errors
    return json.loads(printed)["chains"]


@pytest.mark.slow
@pytest.mark.parametrize(
    "line",
    [
        "'BTC 3, LTC 12'",
        "BTC 3, LTC 12,",
        "BTC 3 LTC 12",
        "btc=3,ltc=12",
        "BTC:3 LTC: 12",
        "'Bitcoin = 3;\n litecoin\t12'",
    ],
)
def test_a_list_as_people_type_it(kdeep, line):
    assert [(one["preset"], one["k"]) for one in rated(kdeep, line)] == [("bitcoin", 3), ("litecoin", 12)]


def test_names_with_spaces_and_digits_and_their_prices(kdeep):
    chains = rated(kdeep, "Bitcoin Cash 1,200, zcash-75s 24 bitcoin-2013 6 --strategies private --effort 0.1")
    assert [(one["preset"], one["k"], one["block_reward"], one["unit"]) for one in chains] == [
        ("bitcoin-cash", 1200, 3.125, "BCH"),
        ("zcash-75s", 24, 1.25, "coins"),
        ("bitcoin-2013", 6, 1, "block rewards"),
    ]


@pytest.mark.parametrize(
    ("line", "phrase"),
    [
        ("BTC", 'Cannot read "BTC"'),
        ("','", "empty"),
        ("BTC 3 LTC 1.5", 'Cannot read "LTC 1.5"'),
        ("ETC 5 000", 'Cannot read "000"'),
        ("BTC 3,12", 'Cannot read "12"'),
        ("BTC 0", "from 1 to"),
        ("BTC LTC 3", "its own depth"),
        ("bitcion 3", "Did you mean bitcoin?"),
        ("BTC 3 --attacker-share 30", "not a percentage"),
        ("BTC 3 --strategies some", "'private' or 'all'"),
    ],
)
def test_bad_input_is_named(kdeep, line, phrase):
    code, printed, errors = kdeep(f"rate {line}")
    assert (code, printed, phrase in errors) == (1, "", True), errors


def test_half_of_the_honest_power_doubles_beta(kdeep):
    (chain,) = rated(kdeep, "BTC 6 --attacker-share 10% --target-risk 0.0006587")
    today, half = chain["today"], chain["half_honest_power"]
    # The README's figure for six blocks against 10%.
    assert today["risk"]["result"]["q"] == close(0.0006587, 1e-4)
    assert (half["risk"]["result"]["beta"], half["cost"]["result"]["beta"]) == (close(2 / 9), close(2 / 9))
    assert today["largest_share_of_todays_power"] == close(1 / 10, 1e-4)
    assert half["largest_share_of_todays_power"] == close(1 / 19, 1e-4)


def test_the_stronger_attackers_count_by_default(kdeep):
    assert rated(kdeep, "DOGE 40")[0]["today"]["risk"]["result"]["strategy"] == "steered"
    assert "drives up the difficulty" in kdeep("rate DOGE 40 --strategies private")[2]


def test_a_majority_and_an_unreachable_target_fill_their_cells(kdeep):
    code, printed, errors = kdeep("rate BTC 1 --attacker-share 0.4 --target-risk 1e-9")
    assert (code, printed.count("no attacker"), printed.count("any amount")) == (0, 2, 2)
    assert all(words in printed for words in ("1 (certain)", "(beta) doubles", "3.125 BTC"))
    assert (errors.count("Warning: bitcoin, half gone: "), errors.count("even an attacker")) == (1, 1)


@pytest.mark.slow
def test_a_service_gives_the_same_table(kdeep, server):
    assert kdeep(f"rate BTC 3 XMR 15 --url {server.url}") == kdeep("rate BTC 3 XMR 15")
    assert "No preset has this name" in kdeep(f"rate nothing 3 --url {server.url}")[2]

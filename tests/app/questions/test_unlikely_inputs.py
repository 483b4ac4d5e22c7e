"""Inputs that cannot be true, or would give too low a depth, are never answered in silence."""

import pytest

from tests.support.answers import codes, post
from tests.support.requests import assert_problem

BTC = {"preset": "BTC", "attacker_share": 0.3}


@pytest.mark.parametrize(
    ("route", "fields", "coins"),
    [
        ("confirmations", {**BTC, "amount": 50, "block_reward": 312_500_000}, 3.125),
        ("confirmations", {**BTC, "amount": 50, "block_reward": 3.125, "block_cost": 4e8}, 4),
        ("confirmations", {**BTC, "preset": "bitcoin-slow-tail", "amount": 50, "block_reward": 3.15e8}, 3.15),
        ("tiers", {**BTC, "preset": "XMR", "max_amount": 50, "block_reward": 6e11}, 0.6),
        ("cost", {**BTC, "preset": "ETC", "k": 3, "block_reward": "1638400000000000000"}, 1.6384),
        ("deposits", {**BTC, "preset": "DOGE", "max_amount": 1e6, "block_reward": 1e12}, 10_000),
        ("tolerance", {"preset": "LTC", "k": 6, "amount": 50, "block_reward": 625_000_000}, 6.25),
        # All in satoshis, and all in dollars.
        ("confirmations", {**BTC, "amount": 5e9, "block_reward": 312_500_000}, None),
        ("confirmations", {**BTC, "amount": 50, "block_reward": 300_000}, None),
    ],
)
@pytest.mark.slow
def test_a_price_in_base_units_beside_an_amount_in_coins(api, route, fields, coins):
    found = [
        each["value"]
        for each in post(api, route, **fields)["warnings"]
        if each["code"] == "price_in_base_units"
    ]
    assert found == ([coins] if coins else [])


@pytest.mark.parametrize(
    ("sums", "warns"),
    [
        ("--amount '$250,000' --block-reward 3.125", True),
        ("--amount 50 --block-reward '$300,000'", True),
        ("--amount '$250,000' --block-reward 0 --block-cost '$300,000'", False),
    ],
)
def test_a_currency_sign_on_only_some_sums(kdeep, sums, warns):
    code, _, said = kdeep(f"confirmations --preset BTC --attacker-share 0.1 {sums}")
    assert (code, "Warning: Some sums have a currency sign" in said) == (0, warns)


@pytest.mark.parametrize(
    ("fields", "expected"),
    [
        # With a mean of 13.9, a Poisson count is 2 or less with a chance of 1.02e-4.
        ({"target_risk": 1e-3, "k_seen": 2, "elapsed_s": 43_200}, ["long_elapsed"]),
        ({"target_risk": 1e-3, "k_seen": 2, "elapsed_s": 14.1 * 600}, ["long_elapsed"]),
        ({"target_risk": 1e-3, "k_seen": 2, "elapsed_s": 13.7 * 600}, []),
        ({"preset": "LTC", "target_risk": 1e-3, "k_seen": 12, "elapsed_s": 500}, ["short_elapsed"]),
        (
            {"preset": "LTC", "amount": 9, "block_reward": 6.25, "k_seen": 10, "elapsed_s": 86_400},
            ["long_elapsed", "attacker_likely_ahead"],
        ),
        (
            {"preset": "LTC", "amount": 9, "block_reward": 6.25, "k_seen": 10, "elapsed_s": 3_900},
            ["attacker_likely_ahead"],
        ),
        ({"amount": 9, "block_reward": 3.125, "k_seen": 635_000}, ["deep_k_seen"]),
    ],
)
def test_an_unlikely_clock_is_warned_of(api, fields, expected):
    found = codes(post(api, "confirmations", **BTC | fields))
    assert found == expected + ["deep_reorg_on_record"] * ("preset" in fields)


@pytest.mark.parametrize(("route", "count"), [("confirmations", "k_seen"), ("risk", "k")])
@pytest.mark.parametrize(
    ("blocks", "elapsed_s", "phrase"),
    [(2, 1_766_600_000, "Unix time"), (635_000, 1_200, "height"), (300, 5, "cannot make")],
)
def test_a_count_and_a_time_that_cannot_both_be_true_are_refused(
    api, route, count, blocks, elapsed_s, phrase
):
    asked = (
        BTC | {count: blocks, "elapsed_s": elapsed_s} | ({"target_risk": 1e-3} if count == "k_seen" else {})
    )
    assert_problem(api.post(f"/v1/{route}", json=asked), 422, "invalid_request", phrase)


@pytest.mark.parametrize(
    ("fields", "code", "is_given"),
    [
        ({"preset": "XMR", "attacker_share": 0.25, "k": 21}, "deep_reorg_on_record", True),
        ({"preset": "XMR", "attacker_share": 0.35, "k": 18}, "deep_reorg_on_record", True),
        ({"preset": "XMR", "attacker_share": 0.35, "k": 19}, "deep_reorg_on_record", False),
        ({"preset": "ETC", "attacker_share": 0.3, "k": 9000}, "deep_reorg_on_record", True),
        (
            {"preset": "ETC", "attacker_share": 0.3, "k": 3_694, "rented_blocks": 0.1},
            "majority_can_be_rented",
            True,
        ),
        (
            {"preset": "ETC", "attacker_share": 0.3, "k": 3_694, "rented_blocks": 3693},
            "majority_can_be_rented",
            False,
        ),
        (
            {"preset": "ETC", "beta": 0.1, "k": 3_694, "burst_share": 0.9, "burst_duration_s": 1},
            "majority_can_be_rented",
            True,
        ),
        (
            {"preset": "ETC", "beta": 0.1, "k": 3_694, "burst_share": 0.9, "burst_duration_s": 6000},
            "majority_can_be_rented",
            False,
        ),
        ({"preset": "XMR", "attacker_share": 0.1, "k": 9}, "spend_lock", True),
        ({"preset": "XMR", "attacker_share": 0.1, "k": 10}, "spend_lock", False),
        ({"preset": "zcash-75s", "attacker_share": 0.1, "k": 10}, "historic_preset", True),
        ({"preset": "ZEC", "attacker_share": 0.1, "k": 1001}, "finality_rule", True),
    ],
)
def test_a_caution_stays_while_the_user_is_exposed(api, fields, code, is_given):
    assert (code in codes(post(api, "risk", **fields))) == is_given

"""Advice from only a chain and an amount."""

import json
import re

import pytest

import kdeep as library
from app.base.wording import spoken_chance
from app.chains.presets import PRESETS
from tests.support.answers import codes, post
from tests.support.requests import assert_problem


def advice(api, preset, amount, **more):
    return post(api, "advice", preset=preset, amount=amount, **more)


def test_it_is_the_depth_by_cost_against_all_strategies(api):
    # With no delay, selfish mining at 35% breaks even at 253 rewards for 30 blocks.
    no_delay = {"kind": "zero", "block_interval_s": 600}
    assert advice(api, "BTC", 252 * 3.125, profile=no_delay)["k"] == 30
    assert advice(api, "BTC", 254 * 3.125, profile=no_delay)["k"] == 31


@pytest.mark.parametrize(
    ("preset", "amount", "more", "k", "rule"),
    [
        ("LTC", 25, {}, 14, "reorg_on_record"),
        ("LTC", 6.26, {}, 14, "reorg_on_record"),
        ("LTC", 6.25, {}, 3, "cost"),
        ("LTC", 6.25 * 80.1, {"price": 80.1}, 3, "cost"),
        ("LTC", 2000, {"price": 80}, 14, "reorg_on_record"),
        ("LTC", 25, {"block_reward": 100}, 14, "reorg_on_record"),
        ("LTC", 25, {"min_k": 1}, 6, "cost"),
        ("LTC", 25, {"min_k": 20}, 20, "min_k"),
        ("XMR", 0.6, {}, 10, "spend_lock"),
        ("XMR", 0.7, {}, 19, "reorg_on_record"),
    ],
)
def test_the_floors(api, preset, amount, more, k, rule):
    answer = advice(api, preset, round(amount, 6), **more)
    assert (answer["k"], answer["decided_by"]) == (k, rule)
    assert ("deep_reorg_on_record" in codes(answer)) == (k < {"LTC": 14, "XMR": 19}[preset])
    assert post(api, "confirmations", **answer["assumptions"])["k"] == k


@pytest.mark.parametrize("preset", PRESETS)
def test_every_preset_has_its_defaults(api, preset):
    answer = advice(api, preset, 0.001)
    rewards = {"bitcoin": 3.125, "litecoin": 6.25, "monero": 0.6, "dogecoin": 10_000, "ethereum": 1.6384}
    reward = {"zcash-75s": 1.25, "zcash-25s": 0.416666664}.get(preset) or rewards[preset.split("-")[0]]
    assumed = answer["assumptions"]
    assert (assumed["block_reward"], assumed["strategies"]) == (reward, "all")
    assert answer["attacker_share"] == assumed["attacker_share"] == (0.45 if "zcash" in preset else 0.35)
    assert "None" not in answer["because"]


def test_the_reasons_give_the_attacker_the_rule_the_chance_and_the_loss(api):
    answer = api.get("/v1/advice", params={"preset": "LTC", "amount": 25}).json()
    attacker, rule, loss = re.split(r"(?<=\.) ", answer["because"])
    assert "35% of the hash power" in attacker
    assert "Wait for 14 confirmations" in rule
    assert "has undone 13 blocks" in rule
    assert f"about {round(100 * answer['q'])} times in 100" in loss
    assert "costs 6.25 LTC" in loss
    shown = float(re.search(r"up to ([\d.]+) LTC", loss)[1])
    assert 0.99 * answer["cost"]["break_even_amount"] < shown <= answer["cost"]["break_even_amount"]


@pytest.mark.parametrize(
    ("q", "is_bound", "words"),
    [
        (1, False, "every time"),
        (0.995, False, "almost every time"),
        (0.381, False, "about 38 times in 100"),
        (0.381, True, "at most 39 times in 100"),
        (1 / 1_270, False, "about once in 1,300 times"),
        (1 / 1_270, True, "at most once in 1,200 times"),
        (0, False, "less than once in a billion times"),
    ],
)
def test_a_chance_in_words(q, is_bound, words):
    assert spoken_chance(q, is_bound=is_bound) == words


def test_a_price_changes_only_the_unit(api):
    # In won, a block's reward is near its number of satoshis.
    in_won = advice(api, "BTC", 1e6, price=1.3e8)
    assert (in_won["k"], codes(in_won)) == (advice(api, "BTC", 1e6 / 1.3e8)["k"], [])


@pytest.mark.parametrize(
    ("prices", "expected"),
    [
        ({"block_reward": 312_500_000}, ["implausible_price"]),
        ({"block_cost": 280_000}, ["implausible_price"]),
        ({"block_cost": 300_000, "price": 90_000}, []),
        ({"block_cost": 4, "price": 90_000}, ["cost_below_reward"]),
    ],
)
def test_a_price_in_another_unit_is_warned_of(api, prices, expected):
    assert codes(advice(api, "BTC", 20, **prices)) == expected


@pytest.mark.long
def test_a_bound_is_called_one_and_replays_at_any_effort():
    answer = library.advice(preset="ZEC", amount=3000)
    assert "depth_not_least" in [notice.code for notice in answer.warnings]
    assert "fewer may be enough" in answer.because
    assert "at most" in answer.because
    assert library.confirmations(**answer.assumptions, effort=2).k == answer.k


def test_no_safe_depth_is_told_from_none_known(api):
    majority = {"preset": "BCH", "amount": 20, "attacker_share": 0.9}
    refusal = api.post("/v1/advice", json=majority)
    assert_problem(refusal, 422, "target_unreachable", "No number of confirmations is safe")
    # Each block loses the rent less the reward, and 20 / 0.375 is 53.3.
    rented = post(api, "advice", **majority, block_cost=3.5)
    assert (rented["k"], "more than it earns" in rented["because"]) == (54, True)
    unknown = api.post("/v1/advice", json=majority | {"block_cost": 3.1250001})
    assert_problem(unknown, 422, "target_unreachable", "could not prove")


@pytest.mark.parametrize("more", [{}, {"attacker_share": 0.1}])
def test_the_released_refusals_point_to_advice(api, more):
    refusal = api.post("/v1/confirmations", json={"preset": "BTC", "amount": 20, **more})
    assert_problem(refusal, 422, "invalid_request", "kdeep advice")


@pytest.mark.parametrize("words", ["LTC 25", "25 litecoin", "--preset LTC --amount 25", "LTC --amount 25"])
def test_the_command_gives_the_services_answer(api, kdeep, words):
    assert json.loads(kdeep(f"advice {words} --json")[1]) == advice(api, "LTC", 25)


def test_the_command_shows_the_depth_and_the_reasons(kdeep, server):
    code, shown, _ = kdeep("advice LTC '$2,000' --price '$80'")
    assert (code, shown.splitlines()[0]) == (0, "Wait for  14 confirmations")
    assert "2,000 (25 LTC at 80 each)" in " ".join(shown.split())
    assert kdeep(f"advice LTC '$2,000' --price '$80' --url {server.url}")[1] == shown


@pytest.mark.parametrize(
    ("words", "phrase"),
    [
        ("DOGE '$100,000'", "add --price"),
        ("LTC 25 --block-reward '$500'", "add --price"),
        ("LTC '€25' --price '$80'", "different currencies"),
        ("LTC", "one chain and one amount"),
        ("LTC 25 --amount 30", "one chain and one amount"),
        ("LTC 25 --price 1e300", "price: It is out of range"),
    ],
)
def test_the_command_refuses_what_it_would_have_to_guess(kdeep, words, phrase):
    code, shown, error = kdeep(f"advice {words}")
    assert (code, shown, phrase in error) == (1, "", True)


@pytest.mark.parametrize("field", ["amount", "price", "block_reward", "block_cost"])
@pytest.mark.parametrize("value", [1e308, 1e-320])
def test_a_sum_that_is_out_of_range_never_gives_a_500(api, field, value):
    answer = api.post("/v1/advice", json={"preset": "LTC", "amount": 1, field: value})
    assert answer.status_code == 422 or (value < 1 and answer.json()["k"] >= 1)

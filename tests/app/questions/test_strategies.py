"""`strategies: "all"` on each question, and the warning without it."""

import json

import pytest

import kdeep as library
from tests.support.answers import codes, post
from tests.support.processes import ROOT
from tests.support.requests import assert_problem
from tests.support.sizes import long

REFERENCE = json.loads((ROOT / "tests/data/strategies.json").read_text())
ZERO = {"profile": REFERENCE["profiles"]["zero"]}
QUICK = {**ZERO, "difficulty_growth": 60 / 53}


def stronger(answer):
    return [warning for warning in answer["warnings"] if warning["code"].startswith("stronger_attack")]


@pytest.mark.parametrize("case", REFERENCE["cases"])
def test_reference_values(api, case):
    answer = post(api, case["route"], profile=REFERENCE["profiles"][case["profile"]], **case["request"])
    assert {name: answer[name] for name in case["expect"]} == pytest.approx(case["expect"], rel=1e-6)
    assert not answer.get("is_lower_bound", answer.get("is_upper_bound"))
    assert stronger(answer) == []


@pytest.mark.parametrize(
    ("route", "fields", "strategy"),
    [
        ("risk", {**QUICK, "attacker_share": 0.3, "k": 2}, "private"),
        ("risk", {**QUICK, "attacker_share": 0.3, "k": 40}, "steered"),
        ("risk", {"preset": "DOGE", "attacker_share": 0.3, "k": 40, "difficulty_growth": 1}, "private"),
        ("cost", {**ZERO, "attacker_share": 0.35, "k": 30, "block_reward": 1}, "selfish"),
        ("cost", {"preset": "DOGE", "attacker_share": 0.3, "k": 6, "block_reward": 1}, "steered"),
        ("confirmations", {**ZERO, "attacker_share": 0.35, "amount": 252, "block_reward": 1}, "selfish"),
        ("confirmations", {**QUICK, "attacker_share": 0.2, "target_risk": 0.0013}, "steered"),
        ("tolerance", {**QUICK, "k": 20, "target_risk": 0.001}, "steered"),
    ],
)
def test_an_answer_names_its_strategy(api, route, fields, strategy):
    assert post(api, route, **fields, strategies="all")["strategy"] == strategy
    assert post(api, route, **fields)["strategy"] == "private"


@pytest.mark.parametrize(
    ("route", "fields", "figures", "phrase"),
    [
        ("risk", {**QUICK, "attacker_share": 0.3, "k": 100}, {"log10_q": -1.88862}, "0.01292 (1 in 77)"),
        ("curve", {**QUICK, "attacker_share": 0.3, "ks": [100, 3]}, {"k": 100}, "0.01292"),
        ("compare", {"preset": "DOGE", "attacker_share": 0.3, "k": 100}, {"k": 100}, "difficulty"),
        ("confirmations", {**QUICK, "attacker_share": 0.3, "target_risk": 1e-3}, {}, "its chance is"),
        ("tolerance", {**QUICK, "k": 40, "target_risk": 1e-3}, {"k": 40}, "its chance is"),
        ("tiers", {**QUICK, "attacker_share": 0.3, "max_amount": 1e4, "max_expected_loss": 1}, {}, "chance"),
        (
            "cost",
            {**QUICK, "attacker_share": 0.3, "k": 30, "block_reward": 2},
            {"break_even_amount": 491.5},
            "pays above about 49",
        ),
        (
            "confirmations",
            {**ZERO, "attacker_share": 0.35, "amount": 380, "block_reward": 1},
            {"k": 30, "break_even_amount": 252.96},
            "pays above about 253",
        ),
        ("tiers", {**ZERO, "attacker_share": 0.35, "max_amount": 380, "block_reward": 1}, {"k": 30}, "253"),
    ],
)
def test_a_private_answer_warns_with_the_stronger_figure(api, route, fields, figures, phrase):
    (warning,) = stronger(post(api, route, **fields))
    assert {name: warning[name] for name in figures} == pytest.approx(figures, rel=3e-3)
    assert phrase in warning["message"]


@pytest.mark.parametrize(
    ("route", "fields"),
    [
        # 253 against 384 is not halved, and 0.00112 against 0.00059 is not doubled.
        ("cost", {**ZERO, "attacker_share": 0.35, "k": 30, "block_reward": 1}),
        ("risk", {**QUICK, "attacker_share": 0.1, "k": 6, "premining": "none"}),
        ("confirmations", {"preset": "BTC", "attacker_share": 0.3, "amount": 50, "block_reward": 3.125}),
        ("confirmations", {"preset": "ETC", "attacker_share": 0.9, "amount": 1e5, "block_cost": 40}),
        ("risk", {"preset": "DOGE", "attacker_share": 0.6, "k": 6}),
    ],
)
def test_no_warning_comes_where_it_does_not_matter(api, route, fields):
    assert stronger(post(api, route, **fields)) == []


@pytest.mark.parametrize("preset", ["BTC", "LTC"])
def test_a_risk_on_a_chain_that_cannot_be_steered_takes_no_more_work(preset, monkeypatch):
    monkeypatch.setattr(library.engine.Strategies, "__init__", lambda *_, **__: pytest.fail("not needed"))
    assert library.risk(preset=preset, attacker_share=0.45, k=300).warnings == []
    assert library.confirmations(preset=preset, attacker_share=0.3, target_risk=1e-9).warnings == []


@pytest.mark.slow
def test_a_check_that_is_too_large_says_so(api):
    answer = post(api, "cost", preset="BTC", attacker_share=0.4, k=10**6, block_reward=1)
    assert codes(answer) == ["stronger_attack_unknown"]


def test_no_depth_makes_dogecoin_safe_by_risk(api):
    asked = {"preset": "DOGE", "attacker_share": 0.3, "target_risk": 0.001, "strategies": "all"}
    problem = assert_problem(
        api.get("/v1/confirmations", params=asked), 422, "target_unreachable", "Ask by cost"
    )
    assert (problem["reason"], problem["least_risk"] > 0.007) == ("steered_floor", True)


def test_rented_work_and_the_clock_stay_with_the_private_attacker(api):
    asked = {**QUICK, "attacker_share": 0.3, "k": 40}
    for more in {"rented_blocks": 1}, {"elapsed_s": 1500}:
        assert post(api, "risk", **asked, **more, strategies="all")["q"] == pytest.approx(
            0.0277445640, rel=1e-8
        )
    rented = {**asked, "rented_blocks": 20}
    assert post(api, "risk", **rented, strategies="all")["q"] == post(api, "risk", **rented)["q"] > 0.1


@pytest.mark.slow
@pytest.mark.parametrize("preset", ["ethereum-classic", long("zcash-25s"), long("monero")])
def test_the_hardest_presets_answer_by_cost_inside_the_work_limit(api, preset):
    answer = post(
        api, "confirmations", preset=preset, attacker_share=0.45, amount=1e3, block_reward=1, strategies="all"
    )
    assert 300 < answer["k"] < 800


def test_the_command_takes_strategies(kdeep):
    chain = f"--profile '{json.dumps(ZERO['profile'])}' --strategies all --attacker-share 30% --k 40"
    code, printed, _ = kdeep(f"simulate {chain} --difficulty-growth {60 / 53} --trials 20000")
    assert (code, "0.02774 (1 in 36), inside" in printed, "steered difficulty" in printed) == (0, True, True)

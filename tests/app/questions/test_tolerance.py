"""The largest attacker that a depth withstands, for an amount."""

import json
import math

import pytest

import engine
import kdeep as library
from tests.support.additions import cases
from tests.support.answers import codes, post
from tests.support.reference import DATA, close
from tests.support.requests import assert_problem
from tests.support.sizes import grid

STRONGER = json.loads((DATA / "strategies.json").read_text())
ZERO = {"profile": STRONGER["profiles"]["zero"]}
# The paper's attacker breaks even at 384 here, and a selfish one at 252.96, with a share of 35%.
DEEP = {**ZERO, "k": 30, "block_reward": 1}


def _depends_on_the_share(case):
    """The amount is well above the premium on k blocks, which is the same for every attacker."""
    asked = case["request"]
    if case["route"] != "cost" or "attacker_share" not in asked or asked["k"] > 100:
        return False
    reward = asked.get("block_reward", 0)
    premium = max(asked.get("block_cost", 0) - reward, 0)
    return 1.001 * premium * asked["k"] < case["expect"].get("break_even_amount", 0) < 1e100


def assert_gives_back_the_share(api, profile, case):
    asked = dict(case["request"])
    share = asked.pop("attacker_share")
    answer = post(api, "tolerance", profile=profile, amount=case["expect"]["break_even_amount"], **asked)
    assert answer["attacker_share"] <= share * (1 + 1e-9)
    assert answer["attacker_share"] == close(share, 1e-2 if answer["is_lower_bound"] else 1e-5)
    assert (answer["decided_by"], answer["target_risk"]) == ("cost", 1)


@pytest.mark.slow
@cases(_depends_on_the_share)
def test_a_reference_amount_gives_back_its_share(api, case):
    assert_gives_back_the_share(api, case["profile"], case)


@pytest.mark.parametrize("case", list(filter(_depends_on_the_share, STRONGER["cases"])))
@pytest.mark.slow
def test_so_does_one_of_the_stronger_attackers(api, case):
    assert_gives_back_the_share(api, STRONGER["profiles"][case["profile"]], case)


@pytest.mark.slow
@pytest.mark.parametrize("strategies", ["private", "all"])
@pytest.mark.parametrize("prices", [{"amount": 300}, {"amount": 15.5, "block_cost": 1.5}])
def test_the_depth_is_enough_at_the_answer_and_not_just_above_it(api, strategies, prices):
    asked = {**ZERO, "block_reward": 1, "strategies": strategies, **prices}
    answer = post(api, "tolerance", k=30, **asked)
    share = answer["attacker_share"]
    assert not answer["is_lower_bound"]
    assert post(api, "confirmations", attacker_share=share, **asked)["k"] == 30
    assert post(api, "confirmations", attacker_share=share * 1.0001, **asked)["k"] == 31


@pytest.mark.parametrize("strategies", ["private", "all"])
def test_the_premium_on_k_blocks_deters_any_attacker(api, strategies):
    asked = {**ZERO, "k": 10, "block_reward": 2, "block_cost": 3, "strategies": strategies}
    answer = post(api, "tolerance", amount=10, **asked)
    assert (answer["withstands_any_attacker"], answer["beta"], answer["decided_by"]) == (True, 1e6, "cost")
    assert codes(answer) == ["attacker_outpaces_chain"]
    more = post(api, "tolerance", amount=10.01, **asked)
    assert (more["withstands_any_attacker"], 0.5 < more["attacker_share"] < 0.9) == (False, True)
    capped = post(api, "tolerance", amount=10, target_risk=0.01, **asked)
    assert (capped["withstands_any_attacker"], capped["decided_by"]) == (False, "target_risk")


def test_a_loss_that_is_accepted_in_full_needs_no_depth(api):
    answer = post(api, "tolerance", **ZERO, k=1, amount=5, max_expected_loss=5)
    assert (answer["withstands_any_attacker"], answer["decided_by"]) == (True, "expected_loss")


@pytest.mark.parametrize(
    ("rules", "rule", "share"),
    [
        # With no head start, one block falls to an attacker with the chance of twice its share.
        ({"target_risk": 0.2, "max_expected_loss": 3}, "target_risk", 0.1),
        ({"target_risk": 0.2, "max_expected_loss": 1}, "expected_loss", 0.05),
        ({"target_risk": 0.2, "block_cost": 10}, "target_risk", 0.1),
    ],
)
def test_the_strictest_rule_on_risk_decides(api, rules, rule, share):
    answer = post(api, "tolerance", **ZERO, k=1, premining="none", amount=10, **rules)
    assert (answer["decided_by"], answer["attacker_share"]) == (rule, close(share, 1e-8))
    assert answer["target_risk"] == close(2 * share)


def test_the_cost_decides_where_the_target_is_loose(api):
    answer = post(api, "tolerance", **DEEP, amount=252.95981819688836, target_risk=0.4, strategies="all")
    assert (answer["decided_by"], answer["strategy"], answer["target_risk"]) == ("cost", "selfish", 0.4)
    assert answer["attacker_share"] == close(0.35, 1e-6)


def test_a_private_answer_warns_of_the_stronger_attack(api):
    (warning,) = post(api, "tolerance", **DEEP, amount=384)["warnings"]
    assert (warning["code"], warning["break_even_amount"]) == ("stronger_attack", close(253, 0.01))


def test_one_block_that_repays_itself_deters_nobody(api):
    response = api.post("/v1/tolerance", json={**ZERO, "k": 1, "amount": 1, "block_reward": 1})
    assert (
        assert_problem(response, 422, "target_unreachable", "lower amount")["reason"] == "depth_too_shallow"
    )


@pytest.mark.parametrize(
    ("fields", "remedy"),
    [({}, "Give target_risk"), ({"amount": 5}, "Give amount with"), ({"block_reward": 1}, "Give the amount")],
)
def test_a_rule_must_be_whole(api, fields, remedy):
    assert_problem(api.post("/v1/tolerance", json={**ZERO, "k": 6, **fields}), 422, "invalid_request", remedy)
    with pytest.raises(engine.InvalidInputError, match="must be given"):
        engine.tolerance(engine.ZeroProfile(block_interval_s=60).model(), k=6, **fields)


@pytest.mark.parametrize("effort", [0.01, 0.03, 0.1, 1])
def test_less_effort_gives_a_flagged_bound_and_never_more(effort):
    answer = library.tolerance(**DEEP, amount=252.95981819688836, strategies="all", effort=effort)
    assert answer.attacker_share <= 0.35
    assert answer.is_lower_bound or math.isclose(answer.attacker_share, 0.35, rel_tol=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("fields", "strategies"),
    grid(
        [
            {"preset": "ETC", "k": 5000, "amount": 1e5, "target_risk": 0.1},
            {"preset": "DOGE", "k": 1_000_000, "amount": 1e7},
            {"preset": "ETC", "k": 500, "amount": 260, "block_cost": 1.5},
        ],
        ["private", "all"],
    ),
)
def test_a_deep_question_fits_the_work_limit(api, fields, strategies):
    answer = post(api, "tolerance", **fields, block_reward=1, strategies=strategies)
    assert answer["attacker_share"] > 0.1


def test_the_command(kdeep):
    line = "tolerance --block-interval-s 60 --stale-fraction 0 --k 30 --block-reward 1 --strategies all"
    printed = kdeep(f"{line} --amount 252.9")[1]
    assert ("up to 35% of" in printed, "the cost of an attack" in printed) == (True, True)
    assert "any attacker" in kdeep(f"{line} --amount 30 --block-cost 2")[1]

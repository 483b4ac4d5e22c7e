"""The three rules for a depth, alone, together and in tiers."""

import pytest

from tests.support.additions import MORE_PROFILES
from tests.support.answers import codes, post
from tests.support.reference import close
from tests.support.requests import BITCOIN, assert_problem

# Its break-even amounts are 2.68 rewards at k = 2, 14.19 at 3 and 546.88 at 6, by backward induction.
PRICED = {**BITCOIN, "block_reward": 1}
MAJORITY = {"preset": "ETC", "attacker_share": 0.9}


@pytest.mark.parametrize(
    ("rules", "k", "decided_by", "target"),
    [
        ({"amount": 14}, 3, "cost", 1),
        ({"amount": 14.2}, 4, "cost", 1),
        ({"amount": 14, "target_risk": 0.001}, 6, "target_risk", 0.001),
        ({"amount": 14, "target_risk": 0.1, "max_expected_loss": 0.014}, 6, "expected_loss", 0.001),
        ({"amount": 546, "target_risk": 0.1, "max_expected_loss": 500}, 6, "cost", 0.1),
        ({"amount": 14, "max_expected_loss": 20}, 3, "cost", 1),
    ],
)
def test_the_strictest_rule_wins(api, rules, k, decided_by, target):
    answer = post(api, "confirmations", **PRICED, **rules)
    assert (answer["k"], answer["decided_by"], answer["target_risk"]) == (k, decided_by, close(target))
    assert answer["cost"].items() <= post(api, "cost", **PRICED, k=k).items()
    risks = [post(api, "risk", **BITCOIN, k=depth)["q"] for depth in (k, k - 1)]
    assert [answer["q"], answer["q_one_fewer"]] == close(risks)
    assert post(api, "batch", requests=[PRICED | rules])["results"] == [{"result": answer}]


@pytest.mark.parametrize(
    ("amount", "cost", "reward", "k"),
    [(2400, 6.25, 0, 384), (1_000_000, 38.40, 0, 26_042), (100, 3, 1, 50)],
    ids=["THORChain", "ethereumclassic.org", "Auer"],
)
def test_a_large_majority_gives_other_peoples_rules(api, amount, cost, reward, k):
    answer = post(api, "confirmations", **MAJORITY, amount=amount, block_cost=cost, block_reward=reward)
    assert (answer["k"], answer["k_random_arrival"], answer["q"], answer["decided_by"]) == (k, k, 1, "cost")


def test_a_majority_that_is_repaid_in_full_is_not_deterred(api):
    assert post(api, "cost", **MAJORITY, k=100, block_reward=1)["break_even_amount"] == 0
    for route, field in ("confirmations", "amount"), ("tiers", "max_amount"):
        response = api.post(f"/v1/{route}", json={**MAJORITY, "block_reward": 1, field: 10})
        assert_problem(response, 422, "target_unreachable", "block_cost")


@pytest.mark.slow
def test_two_rules_near_the_limit_fit_the_work_limit_together(api):
    rules = {**PRICED, "attacker_share": 0.497, "amount": 3e4}
    by_risk = post(api, "confirmations", **BITCOIN | {"attacker_share": 0.497}, target_risk=1e-3)["k"]
    both = post(api, "confirmations", **rules, target_risk=1e-3)
    assert (both["k"], both["cost"]["k"], both["decided_by"]) == (by_risk, by_risk, "target_risk")


def test_a_cost_below_the_reward_is_raised_to_it(api):
    assert post(api, "cost", **PRICED, k=6, block_cost=0.5)["break_even_amount"] == close(
        546.8775085905753, 1e-6
    )


def test_a_depth_from_a_lower_bound_says_so(api, kdeep):
    rules = {**BITCOIN, "block_reward": 1, "block_cost": 2, "rented_blocks": 5}
    answer = post(api, "confirmations", **rules, amount=100)
    assert (answer["cost"]["is_lower_bound"], codes(answer)) == (True, ["depth_not_least"])
    table = post(api, "tiers", **rules, max_amount=100)
    assert (table["is_lower_bound"], codes(table)) == (True, ["depth_not_least"])
    line = "tiers --preset bitcoin --attacker-share 0.1 --block-cost 2 --max-amount 100"
    assert ["lower bound" in kdeep(line + more)[1] for more in ("", " --rented-blocks 5")] == [False, True]


@pytest.mark.parametrize(
    "rules",
    [
        {"max_expected_loss": 10},
        {"block_reward": 3.125e8, "max_amount": 2.1e15},
        {"block_reward": 2e18, "block_cost": 3e18, "max_expected_loss": 1e18, "max_amount": 1e24},
        {"max_expected_loss": 10, "target_risk": 0.01, "burst_share": 0.6, "burst_duration_s": 3600},
        {"attacker_share": 0.7, "block_cost": 38.4, "premining": "random_arrival"},
    ],
)
@pytest.mark.slow
def test_no_amount_in_a_tier_needs_more_than_its_depth(api, rules):
    rules = {"preset": "bitcoin", "attacker_share": 0.3, "max_amount": 1e6} | rules
    tiers = post(api, "tiers", **rules)["tiers"]
    most = rules.pop("max_amount")
    for tier in tiers:
        assert post(api, "confirmations", **rules, amount=tier["max_amount"])["k"] <= tier["k"]
        assert tier["wait_s"]["mean"] == 600 * tier["k"]
    assert (tiers[-1]["k"], tiers[-1]["max_amount"] >= most) == (
        post(api, "confirmations", **rules, amount=most)["k"],
        True,
    )


def test_tiers_by_query_take_a_list_of_depths(api):
    query = "/v1/tiers?preset=bitcoin&attacker_share=0.1&block_reward=1&max_amount=500"
    for ks in "ks=2&ks=3", "ks=2,3":
        tiers = api.get(f"{query}&{ks}").json()["tiers"]
        assert [(tier["k"], tier["max_amount"]) for tier in tiers] == [(2, 2.68), (3, 14.1), (6, 546)]


def test_a_payment_under_way_waits_only_for_the_rest(api):
    late = post(api, "confirmations", **BITCOIN, target_risk=0.001, k_seen=3, elapsed_s=7200)
    assert (late["k"], late["more_confirmations"], late["wait_s"]["mean"]) == (9, 6, 3600)
    done = post(api, "confirmations", **PRICED, amount=2, k_seen=6, elapsed_s=1800)
    assert (done["k"], done["more_confirmations"], done["q_one_fewer"]) == (6, 0, None)
    assert (done["q"], done["wait_s"]) == (close(3.5515169275163725e-05), {"mean": 0, "p50": 0, "p95": 0})


def test_each_choice_of_hostile_pools_has_its_own_answer(api):
    ask = {"profile": MORE_PROFILES["four-pools"], "k": 12}
    shares = [
        post(api, "risk", **ask, attacker_pools=names)["attacker_share"]
        for names in (["b"], ["c"], ["b", "d"])
    ]
    assert shares == close([0.3, 0.2, 0.4])

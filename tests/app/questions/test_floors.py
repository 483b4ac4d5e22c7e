"""`min_k`, and `k_seen` with no time, on confirmations."""

import pytest

from tests.support.answers import post
from tests.support.reference import close
from tests.support.requests import assert_problem

ZERO = {"profile": {"kind": "zero", "block_interval_s": 600}, "attacker_share": 0.1, "premining": "none"}
# Rosenfeld's risk against 10% is 0.056 at 2 blocks, 0.01712 at 3, and 0.005456 at 4.
BY_RISK = {**ZERO, "target_risk": 0.02}
# An attack breaks even at 0 for one block, and at 2.69 for two.
BY_COST = {**ZERO, "amount": 2, "block_reward": 1}


@pytest.mark.parametrize(("min_k", "k", "q"), [(1, 3, 0.01712), (3, 3, 0.01712), (4, 4, 0.005456)])
def test_the_floor_decides_only_above_the_rules(api, min_k, k, q):
    answer = post(api, "confirmations", **BY_RISK, min_k=min_k)
    assert (answer["k"], answer["q"], answer["decided_by_min_k"]) == (k, close(q), min_k > 3)
    assert answer["k_random_arrival"] >= k


def test_under_a_floor_the_strictest_rule_is_still_named(api):
    answer = post(api, "confirmations", **BY_COST, target_risk=0.3, min_k=6, strategies="all")
    assert (answer["k"], answer["decided_by"], answer["decided_by_min_k"]) == (6, "cost", True)
    assert answer["cost"]["break_even_amount"] == close(551.102233069904, 1e-5)


def test_the_command_names_the_floor(kdeep):
    assert "the floor of 9" in kdeep("confirmations --preset BTC --beta 0.1 --target-risk 1% --min-k 9")[1]


@pytest.mark.parametrize(("seen", "k", "q", "fewer"), [(1, 2, 0.056, close(0.2)), (3, 3, 0.01712, None)])
def test_the_cost_rule_needs_no_time(api, seen, k, q, fewer):
    answer = post(api, "confirmations", **BY_COST, k_seen=seen)
    assert (answer["k"], answer["more_confirmations"], answer["q"]) == (k, k - seen, close(q))
    assert (answer["wait_s"]["mean"], answer["q_one_fewer"]) == (close(600 * (k - seen)), fewer)
    assert not answer["decided_by_min_k"]


@pytest.mark.parametrize("rule", [{"target_risk": 0.1}, {"max_expected_loss": 1}])
def test_a_rule_on_risk_needs_the_time(api, rule):
    response = api.post("/v1/confirmations", json={**BY_COST, **rule, "k_seen": 3})
    assert_problem(response, 422, "invalid_request", "mines by the minute")

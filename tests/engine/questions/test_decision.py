"""The strictest rule wins. With no delay and no head start, Rosenfeld's table gives the depths by risk."""

import pytest

import engine

MODEL = engine.ZeroProfile(block_interval_s=600).model()
TENTH = engine.Threat(model=MODEL, beta=1 / 9, premining="none")
MAJORITY = engine.Threat(model=MODEL, beta=9)


@pytest.mark.parametrize(
    ("threat", "rules", "amount", "k", "rule"),
    [
        # Against 10%, q is 5.6% at 2, 0.55% at 4, 0.18% at 5 and 0.059% at 6.
        (TENTH, {"target_risk": 0.001}, None, 6, "target_risk"),
        (TENTH, {"target_risk": 0.01, "max_expected_loss": 2}, 1000, 5, "expected_loss"),
        (TENTH, {"target_risk": 0.01, "max_expected_loss": 60}, 1000, 4, "target_risk"),
        (TENTH, {"target_risk": 0.01, "min_k": 9}, None, 9, "target_risk"),
        (TENTH, {"target_risk": 0.001, "block_reward": 1}, 2, 6, "target_risk"),
        # A clear majority with no rewards pays for one block at each depth.
        (MAJORITY, {"block_cost": 2}, 100, 50, "cost"),
        (MAJORITY, {"block_cost": 2, "max_expected_loss": 100}, 100, 50, "cost"),
    ],
)
def test_the_rule_that_needs_the_most_decides(threat, rules, amount, k, rule):
    decision = engine.decide(threat, engine.Rules(**rules), amount)
    assert (decision.k, decision.rule) == (k, rule)


def test_a_rule_that_cannot_be_met_is_not_passed_over():
    with pytest.raises(engine.TargetUnreachableError) as refused:
        engine.decide(MAJORITY, engine.Rules(block_cost=2, target_risk=0.5), 100)
    assert refused.value.figures == {"reason": "attacker_outpaces_chain", "attacker_share_limit": 0.5}

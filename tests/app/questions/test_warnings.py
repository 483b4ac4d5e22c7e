"""No input may make the risk look lower than it is, in silence."""

import math

import pytest

from tests.support.additions import MORE_PROFILES
from tests.support.answers import codes, post
from tests.support.reference import PROFILES, close
from tests.support.requests import BITCOIN, slow_profile

GAP = {"kind": "steps", "steps": [{"until_s": 2, "fraction": 0}, {"until_s": 400, "fraction": 0.5}]}


def own(**profile):
    return {"preset": None, "profile": {"block_interval_s": 600, **profile}}


def table(**points):
    rows = [{"percentile": int(name[1:]), "delay_s": delay} for name, delay in points.items()]
    return own(kind="percentiles", percentiles=rows)


@pytest.mark.parametrize(
    ("route", "fields", "expected"),
    [
        ("confirmations", {"target_risk": 0.9999}, "high_target_risk"),
        ("confirmations", {"target_risk": 0.5}, "high_target_risk"),
        ("confirmations", {"target_risk": 0.49}, None),
        ("confirmations", {"amount": 5, "max_expected_loss": 4}, None),
        ("tolerance", {"attacker_share": None, "k": 6, "target_risk": 0.99}, "high_target_risk"),
        ("tiers", {"max_amount": 100, "block_reward": 1, "target_risk": 0.99}, "high_target_risk"),
        ("compare", {"target_risk": 0.99}, "high_target_risk"),
        ("confirmations", {"attacker_share": 1e-6, "target_risk": 3e-6}, "accidental_reorgs"),
        ("risk", {"attacker_share": 1e-6, "k": 1}, "accidental_reorgs"),
        ("risk", {"attacker_share": 1e-6, "k": 1000}, "accidental_reorgs"),
        ("curve", {"attacker_share": 1e-6, "k_max": 3}, "accidental_reorgs"),
        ("tolerance", {"attacker_share": None, "k": 1, "target_risk": 1e-3}, "accidental_reorgs"),
        ("tiers", {"attacker_share": 1e-6, "max_amount": 1e5, "max_expected_loss": 1}, "accidental_reorgs"),
        ("risk", {**table(p50=1), "k": 6}, "low_cutoff"),
        ("risk", {**table(p50=1, p94=4), "k": 6}, "low_cutoff"),
        ("risk", {**table(p50=1, p95=4), "k": 6}, None),
        ("risk", {**own(kind="samples", delays_s=[1, 2, 3], epsilon=0.5), "k": 6}, "low_cutoff"),
        ("risk", {**own(kind="samples", delays_s=[1, 2, 3], epsilon=0.05), "k": 6}, None),
        ("profiles/describe", {**table(p50=1), "attacker_share": None}, "low_cutoff"),
        ("risk", {**table(p50=111, p90=357, p99=1466), "k": 6}, "long_delays"),
        ("risk", {**own(kind="fixed", delay_s=301), "attacker_share": 0.3, "k": 6}, "long_delays"),
        ("risk", {**own(kind="fixed", delay_s=300), "attacker_share": 0.3, "k": 6}, None),
        # The 90th percentile of an exponential is ln 10 times its mean.
        (
            "risk",
            {**own(kind="exponential", mean_delay_s=303 / math.log(10)), "k": 6},
            "long_delays",
        ),
        (
            "risk",
            {**own(kind="exponential", mean_delay_s=297 / math.log(10)), "k": 6},
            None,
        ),
        ("risk", {**own(**GAP), "k": 6}, "long_delays"),
        ("risk", {**own(**GAP, max_delay_s=400), "k": 6}, "long_delays"),
        ("risk", {**own(**GAP, max_delay_s=2), "k": 6}, "mining_gap"),
        ("risk", {"k": 6, "elapsed_s": 60}, "short_elapsed"),
        ("risk", {"k": 6, "elapsed_s": 0}, "short_elapsed"),
        ("risk", {"k": 6, "elapsed_s": 1200}, None),
        ("confirmations", {"target_risk": 1e-3, "k_seen": 6, "elapsed_s": 60}, "short_elapsed"),
        ("confirmations", {"target_risk": 1e-3, "k_seen": 1, "elapsed_s": 60}, None),
        ("cost", {"k": 6, "block_reward": 2, "block_cost": 1}, "cost_below_reward"),
        ("cost", {"k": 6, "block_reward": 2, "block_cost": 2}, None),
        ("tiers", {"max_amount": 1e6, "max_expected_loss": 10, "block_reward": 3}, None),
        ("compare", {"k": 6}, None),
        ("curve", {"k_max": 100}, None),
    ],
)
def test_a_doubtful_input_gets_its_warning_and_an_ordinary_one_none(api, route, fields, expected):
    fields = {name: value for name, value in (BITCOIN | fields).items() if value is not None}
    assert codes(post(api, route, **fields)) == [expected] * bool(expected)


def test_an_accidental_reorg_is_the_stale_fraction_to_the_power_k(api):
    chain = {"profile": MORE_PROFILES["stale-5%"], "attacker_share": 0.1}
    assert post(api, "risk", **chain, k=3)["accidental_reorg"] == close(0.05**3)
    assert post(api, "confirmations", **chain, target_risk=0.001)["accidental_reorg"] == close(0.05**6)
    assert post(api, "risk", profile=PROFILES["zero"], beta=0.2, k=3)["accidental_reorg"] == 0
    assert post(api, "risk", **own(**GAP, max_delay_s=2), beta=0.2, k=3)["accidental_reorg"] is None


@pytest.mark.parametrize("premining", ["steady_state", "none", "random_arrival"])
@pytest.mark.parametrize("goal", [{"target_risk": 1e-3}, {"target_risk": 1e-5, "rented_blocks": 7}])
def test_the_cautious_depth_is_that_of_a_random_arrival(api, premining, goal):
    cautious = post(api, "confirmations", **BITCOIN, **goal, premining="random_arrival")["k"]
    assert post(api, "confirmations", **BITCOIN, **goal, premining=premining)["k_random_arrival"] == cautious


def test_the_cautious_depth_is_null_where_there_is_none(api):
    attack = {"profile": PROFILES["zero"], "attacker_share": 0.4995, "premining": "none"}
    target = post(api, "risk", **attack, k=999_990)["q"]
    answer = post(api, "confirmations", **attack, target_risk=target)
    assert (answer["k"], answer["k_random_arrival"]) == (999_990, None)


@pytest.mark.slow
def test_the_cautious_depth_never_takes_an_answer_over_the_work_limit(api):
    """The first release answered this request, with k = 14,908."""
    ask = {"profile": slow_profile(), "beta": 0.5, "target_risk": 0.001, "method": "me", "me_order": 101}
    answer = post(api, "confirmations", **ask)
    assert (answer["k"], answer["k_random_arrival"]) == (14_908, None)
    assert "cautious_depth_unknown" in codes(answer)

import math

import numpy as np
import pytest
from hypothesis import given, reject
from hypothesis import strategies as st

import engine
from engine.race.contour import accuracy
from engine.race.few_terms import few_terms
from engine.race.transform import Race
from tests.support import strategies as any_
from tests.support.reference import close, model_of
from tests.support.sizes import sampled
from tests.support.strategies import beta_for

pytestmark = pytest.mark.slow

LOG_10 = math.log(10)
race = {
    "profile": any_.profiles,
    "method": any_.methods,
    "strength": any_.strengths,
    "k": any_.depths,
    "premining": any_.premining,
}


def log_q(model, beta, k, premining, **more):
    return engine.risk(model, beta=beta, k=k, premining=premining, **more).log10_q * LOG_10


@sampled()
@given(**race)
def test_q_is_a_probability_that_falls_with_depth(profile, method, strength, k, premining):
    model = model_of(profile, **method)
    beta = beta_for(model, strength)
    found = engine.risk(model, beta=beta, k=k, premining=premining)
    assert 0 <= found.q <= 1
    assert -math.inf < found.log10_q <= 0
    assert log_q(model, beta, k + 1, premining) <= found.log10_q * LOG_10 + accuracy(k)


@sampled()
@given(**race)
def test_q_rises_with_the_attacker(profile, method, strength, k, premining):
    model = model_of(profile, **method)
    beta = beta_for(model, strength)
    weaker, stronger = (log_q(model, beta * factor, k, premining) for factor in (1, 1.01))
    assert stronger > weaker or weaker > -1e-9


def scaled(value, factor, name=""):
    if isinstance(value, dict):
        return {key: scaled(item, factor, key) for key, item in value.items()}
    if isinstance(value, list):
        return [scaled(item, factor, name) for item in value]
    return value * factor if name.endswith("_s") else value / factor if name == "generator" else value


# Samples are left out: their first threshold is 1 ms at any scale.
@sampled()
@given(
    **race | {"profile": any_.profiles.filter(lambda p: p["kind"] != "samples")},
    factor=any_.log_uniform(1e-4, 1e3),
)
def test_q_is_unchanged_when_all_times_are_scaled(profile, method, strength, k, premining, factor):
    model, other = model_of(profile, **method), model_of(scaled(profile, factor), **method)
    beta = beta_for(model, strength)
    assert abs(log_q(other, beta, k, premining) - log_q(model, beta, k, premining)) <= accuracy(k)


def with_rising_power(profile):
    if profile["kind"] != "steps":
        return profile
    fractions = sorted(step["fraction"] for step in profile["steps"])
    return profile | {
        "steps": [step | {"fraction": f} for step, f in zip(profile["steps"], fractions, strict=True)]
    }


@sampled()
@given(**race | {"profile": any_.profiles.map(with_rising_power)}, stretch=any_.log_uniform(1.001, 100))
def test_stretching_all_delays_never_lowers_q(profile, method, strength, k, premining, stretch):
    try:
        slow = model_of(profile, **method)
    except engine.InfeasibleProfileError:
        reject()
    quick = model_of(scaled(profile, 1 / stretch) | {"block_interval_s": 600}, **method)
    beta = beta_for(slow, strength)
    assert log_q(quick, beta, k, premining) <= log_q(slow, beta, k, premining) + accuracy(k)


def test_stretching_a_late_pause_can_lower_q():
    """Steps whose power falls are no delay. A pause from t to 2t wastes αt·e^(−αt) blocks, which falls."""
    early, late = (
        engine.StepsProfile(
            block_interval_s=600, steps=[(t, 1), (2 * t, 0)], max_delay_s=0, difficulty_adjustment=False
        ).model()
        for t in (1200, 6000)
    )
    assert [early.stale_per_block, late.stale_per_block] == close([2 * math.exp(-2), 10 * math.exp(-10)])
    assert engine.risk(late, beta=0.2, k=6).q < engine.risk(early, beta=0.2, k=6).q / 2


@sampled()
@given(profile=any_.profiles, strength=any_.strengths, k=any_.depths)
def test_more_premining_is_never_safer(profile, strength, k):
    model = model_of(profile)
    none, steady, arrival = (
        log_q(model, beta_for(model, strength), k, option)
        for option in ("none", "steady_state", "random_arrival")
    )
    assert none <= steady + accuracy(k)
    assert steady <= arrival + accuracy(k)


@sampled()
@given(**race, pace=any_.log_uniform(1e-4, 100))
def test_slower_confirmations_are_never_safer(profile, method, strength, k, premining, pace):
    model = model_of(profile, **method)
    quick, slow = (
        log_q(model, beta_for(model, strength), k, premining, elapsed_s=600 * k * pace * factor)
        for factor in (1, 2)
    )
    assert quick <= slow + accuracy(k)


@sampled()
@given(**race)
def test_the_depth_for_a_reported_risk_is_the_depth_it_was_reported_for(
    profile, method, strength, k, premining
):
    model = model_of(profile, **method)
    asked = {"beta": beta_for(model, strength), "premining": premining}
    q = engine.risk(model, k=k, **asked).q
    if 1e-300 < q < 0.999:
        depth = engine.confirmations(model, target_risk=q, **asked)
        assert (depth.k, depth.q) == (k, q)
        assert depth.q_one_fewer is None if k == 1 else depth.q_one_fewer > q


@sampled()
@given(**race, count=st.integers(1, 300), stride=st.sampled_from([1, 2, 1000]))
def test_a_curve_agrees_with_single_answers(profile, method, strength, k, premining, count, stride):
    model = model_of(profile, **method)
    beta, ks = beta_for(model, strength), range(k, 0, -stride)[:count]
    points = engine.curve(model, beta=beta, ks=ks, premining=premining)
    assert [point.k for point in points] == list(ks)
    for point in points[len(points) // 2], points[-1]:
        assert abs(point.log10_q * LOG_10 - log_q(model, beta, point.k, premining)) <= accuracy(point.k)


@sampled()
@given(profile=any_.profiles, k=any_.depths, target=any_.log_uniform(1e-30, 0.99), premining=any_.premining)
def test_the_tolerated_attacker_is_the_largest_that_meets_the_target(profile, k, target, premining):
    model = model_of(profile)
    try:
        beta = engine.tolerance(model, k=k, target_risk=target, premining=premining)
    except engine.TargetUnreachableError:
        assert log_q(model, engine.beta_from_share(1e-6), k, premining) > math.log(target)
    else:
        assert (
            engine.risk(model, beta=engine.beta_from_share(beta / (1 + beta)), k=k, premining=premining).q
            <= target
        )
        assert engine.risk(model, beta=beta * (1 + 1e-7), k=k, premining=premining).q > target


@sampled()
@given(**race | {"k": st.integers(1, 40)})
def test_the_distributions_give_q_by_the_papers_last_formula(profile, method, strength, k, premining):
    model = model_of(profile, **method)
    asked = {"beta": beta_for(model, strength), "k": k, "premining": premining}
    laws = engine.distributions(model, terms=k, **asked)
    assert all(((law >= 0) & (law <= 1)).all() for law in vars(laws).values())
    safe = laws.attacker_blocks_at_confirmation[::-1] @ (1 - laws.ruin_probabilities)
    assert 1 - safe == pytest.approx(engine.risk(model, **asked).q, abs=1e-11)


@sampled()
@given(**race)
def test_the_series_gives_what_the_general_path_does(profile, method, strength, k, premining):
    fast, general = model_of(profile, **method), model_of(profile, **method)
    general.series = None
    beta = beta_for(fast, strength)
    assert abs(log_q(fast, beta, k, premining) - log_q(general, beta, k, premining)) <= accuracy(k)
    ruin = [
        engine.distributions(model, beta=beta, k=k, terms=20).ruin_probabilities for model in (fast, general)
    ]
    np.testing.assert_allclose(*ruin, rtol=1e-9)


@sampled()
@given(
    delay_s=any_.log_uniform(1e-3, 200),
    strength=any_.strengths,
    k=st.integers(1, 12),
    terms=st.integers(1, 12),
)
def test_few_terms_in_plain_floats_give_what_the_general_path_does(delay_s, strength, k, terms):
    model = engine.PercentilesProfile(block_interval_s=600, percentiles=[(99, delay_s)], bins=4).model()
    beta, terms = beta_for(model, strength), max(k, terms)
    q, laws = few_terms(Race(model, beta, "steady_state"), k, terms)
    if q < 0.999:
        depth = engine.confirmations(model, beta=beta, target_risk=q)
        assert depth.k == k
        assert depth.q <= q
    model.series = None
    assert q == close(engine.risk(model, beta=beta, k=k).q, 1e-12)
    for name, law in vars(engine.distributions(model, beta=beta, k=k, terms=terms)).items():
        np.testing.assert_allclose(getattr(laws, name), law, rtol=1e-11)


@sampled()
@given(profile=any_.profiles, method=any_.methods)
def test_difficulty_adjustment_restores_the_block_interval(profile, method):
    model = model_of(profile | {"difficulty_adjustment": True}, **method)
    assert (1 + model.stale_per_block) / model.honest_rate_per_s == close(600, 1e-13)

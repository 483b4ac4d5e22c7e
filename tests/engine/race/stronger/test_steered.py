"""The steered risk against the race over every state, and against the race played out."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

import engine
from engine.race.stronger.steered import Steered
from tests.support.plain_strategies import plain_risk

ZERO = engine.ZeroProfile(block_interval_s=60).model()
QUICK = engine.Strategies(difficulty_growth=60 / 53)


def steered(m, growth, lag=1, effort=1):
    return Steered(m, engine.Strategies(difficulty_growth=growth, difficulty_lag=lag), effort)


@pytest.mark.slow
@given(
    st.sampled_from([1e-6, 0.05, 0.43, 0.82, 0.999]),
    st.integers(1, 12),
    st.sampled_from([1.001, 1.05, 60 / 53, 1.5, 2.0, 4.0]),
    st.sampled_from([1, 2, 7, 40]),
)
def test_the_risk_is_that_over_every_state(m, k, growth, lag):
    found = steered(m, growth, lag).chance(k)
    assert math.exp(found.log_q) == pytest.approx(plain_risk(m, k, growth, lag), rel=1e-9)
    assert not found.is_upper_bound


@pytest.mark.parametrize(
    ("m", "k", "growth", "most"), [(0.43, 2000, 60 / 53, 3), (0.82, 250, 1.001, 100), (0.3, 900, 1.02, 1e3)]
)
def test_a_race_too_large_to_play_gives_a_flagged_upper_bound(m, k, growth, most):
    exact = steered(m, growth, effort=10).chance(k)
    bounds = [steered(m, growth, effort=effort).chance(k) for effort in (0.01, 0.1, 0.4)]
    assert [each.is_upper_bound for each in (exact, *bounds)] == [False, True, True, True]
    assert all(each.log_q >= exact.log_q for each in bounds)
    assert bounds[-1].log_q < exact.log_q + math.log(most)


@pytest.mark.parametrize("growth", [1 + 1e-9, 1.00001, 1.01, 4.0])
@pytest.mark.parametrize("lag", [1, 10**6])
def test_the_deepest_race_fits_the_work_limit(growth, lag):
    with engine.work_limit(0.06):
        assert -math.inf < steered(0.5, growth, lag).chance(10**6).log_q <= 0


def test_a_curve_is_the_risk_at_each_depth():
    ks = [*range(1, 45), 300, 7]
    curve = engine.curve(ZERO, beta=0.3, ks=ks, strategies=QUICK)
    each = [engine.risk(ZERO, beta=0.3, k=k, strategies=QUICK) for k in ks]
    assert [point.q for point in curve] == pytest.approx([point.q for point in each], rel=1e-9)
    assert [curve[0].strategy, curve[-2].strategy] == ["private", "steered"]


@pytest.mark.parametrize("target", [0.05, 1e-2, 1e-3, 3e-4, 1e-4, 5e-5])
def test_a_search_finds_the_first_depth_that_meets_the_target(target):
    curve = engine.curve(ZERO, beta=0.25, ks=range(1, 400), strategies=QUICK)
    found = engine.confirmations(ZERO, beta=0.25, target_risk=target, strategies=QUICK)
    assert (found.k, found.is_least) == (next(point.k for point in curve if point.q <= target), True)
    assert found.q <= target < found.q_one_fewer


def test_a_depth_that_another_rule_needs_still_meets_the_target():
    """Depths 95 to 108 need as many blocks of the attacker, and the risk rises among them with the
    horizon."""
    threat = engine.Threat(model=ZERO, beta=3 / 7, strategies=QUICK)
    target = 0.012923498346070188  # The reference figure at 100.
    assert threat.depth(target).k == 95
    assert engine.decide(threat, engine.Rules(target_risk=target, min_k=103), None).k == 109


def test_a_target_below_the_floor_is_refused_with_the_least_risk():
    with pytest.raises(engine.TargetUnreachableError, match=r"about 0\.00[67].*Ask by cost") as refused:
        engine.confirmations(ZERO, beta=3 / 7, target_risk=1e-3, strategies=QUICK, effort=1)
    assert 6e-3 < refused.value.figures["least_risk"] < 7.95e-3  # The reference figure at 400 is the latter.


def test_the_tolerance_just_meets_the_target():
    # The reference figure for 20% at 20 confirmations.
    beta = engine.tolerance(ZERO, k=20, target_risk=0.0012103128832511593, strategies=QUICK)
    assert 0.25 * (1 - 1e-5) < beta <= 0.25


def test_the_race_played_out_gives_the_reference_figure():
    played = engine.simulate(ZERO, beta=3 / 7, k=40, strategies=QUICK, confidence=0.999)
    assert played.strategy == "steered"
    assert played.low < 0.02774456402155614 < played.high < 0.031


@pytest.mark.parametrize(
    "bad",
    [{"tie_share": 1}, {"difficulty_growth": 0.9}, {"difficulty_growth": math.nan}, {"difficulty_lag": 0}],
)
def test_a_bad_figure_is_refused_by_its_name(bad):
    with pytest.raises(engine.InvalidInputError, match=next(iter(bad))):
        engine.Strategies(**bad)

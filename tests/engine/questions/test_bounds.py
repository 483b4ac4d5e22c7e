"""Gaži, Ren and Russell's bounds, and the depth that an upper bound guarantees."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import engine
from engine.race import phases
from engine.race.margin import Margin
from tests.support.additions import MORE_PROFILES, cases
from tests.support.plain_bounds import plain_bound, plain_phases
from tests.support.reference import close, model_of
from tests.support.sizes import long
from tests.support.strategies import log_uniform


@cases(lambda case: case["route"] == "compare")
def test_the_reference_values(case):
    asked = case["request"]
    beta = engine.beta_from_share(asked["attacker_share"])
    found = engine.compare(model_of(case["profile"]), beta=beta, k=asked["k"])
    for name, value in case["expect"].items():
        assert getattr(found, name) == close(value, case["rtol"])


def fixed_delay(share, delay):
    """A chain on which δ = (α + β)Δ is `delay`."""
    return engine.FixedProfile(
        block_interval_s=1, delay_s=delay * (1 - share), difficulty_adjustment=False
    ).model()


def both(model, share, k):
    found = engine.compare(model, beta=engine.beta_from_share(share), k=k)
    return found.gazi_ren_russell_lower, found.gazi_ren_russell_upper


def test_the_plain_phases_grow_the_chain_as_a_fixed_delay_does():
    share, delay = 0.2, 0.4
    chance, honest, depth, attacker = plain_phases(share, delay, 30)
    assert chance.sum() == close(1)
    assert (chance @ attacker) / (chance @ honest) == close(share / (1 - share))
    assert (chance @ depth) / (chance @ honest) == close(1 / (1 + (1 - share) * delay))


@pytest.mark.parametrize(
    ("share", "delay", "k", "size", "reach"),
    [
        (0.1, 1 / 60, 6, 16, 30),
        (0.001, 0.025, 12, 26, 20),
        (0.3, 0.1, 1, 20, 60),
        long(0.2, 0.5, 12, 40, 80),
        pytest.param(0.4, 0.041, 100, 16, 150, marks=pytest.mark.slow),
        long(0.1, 0.027, 100, 40, 70),
    ],
)
def test_each_bound_is_just_outside_that_of_dense_matrices(share, delay, k, size, reach):
    lower, upper = both(fixed_delay(share, delay), share, k)
    plain_lower, plain_upper = (
        plain_bound(share, delay, k, upper=u, size=size, reach=reach) for u in (False, True)
    )
    assert plain_lower * (1 - 1e-6) <= lower <= plain_lower
    assert plain_upper <= upper <= plain_upper * (1 + 1e-6)


@settings(max_examples=25)
@given(log_uniform(1e-6, 0.4), log_uniform(1e-9, 0.2), st.integers(1, 15))
def test_the_lower_bound_is_between_that_of_no_delay_and_the_upper(share, delay, k):
    found = engine.compare(fixed_delay(share, delay), beta=engine.beta_from_share(share), k=k)
    assert (
        found.guo_ren_lower * (1 - 1e-6) <= found.gazi_ren_russell_lower <= found.gazi_ren_russell_upper <= 1
    )
    assert found.gazi_ren_russell_lower <= (found.guo_ren_upper or 1)


@pytest.mark.parametrize(("share", "k"), [(0.01, 1), (0.1, 6), (0.4, 100), (0.498, 1)])
def test_both_tend_to_guo_and_rens_lower_bound_as_the_delay_vanishes(share, k):
    limit = engine.compare(model_of("zero"), beta=engine.beta_from_share(share), k=k).guo_ren_lower
    for delay in 1e-4, 1e-7, 0:
        assert both(fixed_delay(share, delay), share, k) == close((limit, limit), 1e-6 + 100 * delay)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "share", "k"),
    [
        ("percentiles", 0.3, 6),
        ("fixed-10", 0.2, 2),
        ("ten-percent-fast", 0.25, 4),
        ("four-pools-fast", 0.15, 3),
    ],
)
def test_simulated_private_attacks_stay_under_the_upper_bound(name, share, k):
    model, trials = model_of(MORE_PROFILES[name]), 20_000
    played = engine.simulate(
        model, beta=engine.beta_from_share(share), k=k, premining="random_arrival", trials=trials, seed=1
    )
    _, upper = both(model, share, k)
    assert upper / 5 < played.q < upper + 3 * math.sqrt(upper / trials)


def test_pools_have_the_bounds_of_their_largest_delay():
    pools = model_of(MORE_PROFILES["four-pools"])
    assert both(pools, 0.1, 6) == close(both(fixed_delay(0.1, 7 * pools.honest_rate_per_s / 0.9), 0.1, 6))


@pytest.mark.slow
@pytest.mark.parametrize("share", [0.01, 0.4, *map(long, [1e-6, 0.001, 0.007, 0.011, 0.03, 0.1])])
def test_on_bitcoin_a_hundred_blocks_and_any_target_fit_the_work_limit(share):
    model = model_of("percentiles")
    with engine.work_limit(1.3):
        assert engine.guaranteed_depth(model, beta=engine.beta_from_share(share), target_risk=1e-250).k
        lower, upper = both(model, share, 100)
    assert 0 <= lower < upper


@pytest.mark.parametrize(
    ("name", "share", "k", "reason"),
    [
        ("percentiles", 0.1, 1_000_000, "too much work"),
        ("fixed-300", 0.4, 6, "keeps pace"),
        ("erlang", 0.1, 6, "random delay"),
        ("mining-gap", 0.1, 6, "last longer"),
        ("zero", 0.5, 6, "half"),
    ],
)
def test_a_bound_that_is_null_says_why(name, share, k, reason):
    found = engine.compare(model_of(name), beta=engine.beta_from_share(share), k=k)
    for bound in "gazi_ren_russell_lower", "gazi_ren_russell_upper":
        assert getattr(found, bound) is None
        assert reason in found.reasons[bound]


@pytest.mark.parametrize(
    ("share", "target", "name"),
    [
        (0.1, 1e-3, "gazi_ren_russell_upper"),
        (0.4, 0.01, "gazi_ren_russell_upper"),
        pytest.param(0.3, 1e-100, "guo_ren_upper", marks=pytest.mark.slow),
    ],
)
def test_the_guaranteed_depth_is_the_first_at_which_an_upper_bound_meets_the_target(share, target, name):
    model, beta = model_of("percentiles"), engine.beta_from_share(share)
    found = engine.guaranteed_depth(model, beta=beta, target_risk=target)
    there, before = (engine.compare(model, beta=beta, k=k) for k in (found.k, found.k - 1))
    assert found.model == name
    assert found.bound == getattr(there, name) <= target
    assert min(before.guo_ren_upper, before.gazi_ren_russell_upper or 1) > target


def test_no_depth_is_guaranteed_without_a_largest_delay():
    found = engine.guaranteed_depth(model_of("erlang"), beta=0.1, target_risk=0.001)
    assert found.k is None
    assert "random delay" in found.reason


@pytest.mark.parametrize(("share", "delay"), [(0.1, 0.02), (0.3, 0.5), (0.05, 2)])
def test_what_a_cut_leaves_out_is_no_likelier_than_the_bound_allows_for(share, delay):
    """The upper bound adds this much for each phase, so more would make it too low."""
    cut = 1e-6
    coarse, fine = (phases.extent(share, delay, each) for each in (cut, 1e-20))
    assert 0 <= 1 - phases.tabulate(share, delay, coarse, True).chance.sum() <= phases.KINDS_CUT * cut
    whole = phases.tabulate(share, delay, fine, True)
    assert whole.chance @ (whole.attacker > coarse.attacker) <= cut
    assert Margin(whole, fine.lead, True).comebacks()[0][coarse.lead + 1] <= cut
    # The sizes come from Chernoff bounds on this.
    z = np.array([1.1])
    expected = whole.chance @ (z**whole.attacker * 0.9**whole.depth)
    assert phases._generating(share, delay, z, 0.9)[0] == close(expected, 1e-8)

"""The public functions at their edges, with no delay, where Rosenfeld's formula gives q."""

import math

import mpmath as mp
import numpy as np
import pytest
from scipy.stats import poisson

import engine
from tests.support.reference import ONE_OF_EACH_KIND, close, model_of

ZERO = model_of("zero")
PLAIN = {"beta": 0.25, "premining": "none"}


def log10_rosenfeld(k, share=0.2):
    return float(mp.log10(2 * mp.betainc(k, k, 0, share, regularized=True)))


@pytest.mark.parametrize("target", [1e-3, 1e-299, 1e-310, 5e-324])
def test_the_least_depth_and_its_logarithm_hold_down_to_the_smallest_target(target):
    depth = engine.confirmations(ZERO, target_risk=target, **PLAIN)
    assert depth.log10_q == close(log10_rosenfeld(depth.k))
    assert depth.log10_q <= math.log10(target) < log10_rosenfeld(depth.k - 1)


def test_a_curve_of_scattered_depths():
    ks = [100, 60, 80, 30]
    assert [point.log10_q for point in engine.curve(ZERO, ks=ks, **PLAIN)] == close(
        list(map(log10_rosenfeld, ks))
    )


def test_the_tolerated_attacker_may_be_the_least_in_range():
    """At k = 1, q is twice the share."""
    beta = engine.tolerance(ZERO, k=1, target_risk=2.2e-6, premining="none")
    assert beta / (1 + beta) == close(1.1e-6, 1e-8)


def test_the_risk_with_its_distributions_follows_the_clock():
    found, laws = engine.risk_and_distributions(ZERO, k=2, terms=2, elapsed_s=3000, **PLAIN)
    mined = poisson.pmf([0, 1], 0.25 * 3000 / 600)
    assert laws.attacker_blocks_at_confirmation.tolist() == close(mined.tolist())
    assert found.q == close(1 - mined @ [1 - 0.25**2, 1 - 0.25])


@pytest.mark.parametrize("beta", [1, 1.5])
def test_in_the_other_models_half_of_the_power_always_wins(beta):
    found = engine.compare(ZERO, beta=beta, k=6)
    assert (found.nakamoto, found.rosenfeld, found.guo_ren_upper) == (1, 1, None)


def test_a_simulation_that_the_attacker_always_wins_has_an_interval_up_to_one():
    played = engine.simulate(ZERO, k=1, rented_blocks=100, trials=100, **PLAIN)
    assert (played.q, played.low, played.high) == (1, close(0.025**0.01), 1)


@pytest.mark.parametrize("name", ONE_OF_EACH_KIND)
def test_the_described_power_runs_forwards_until_it_is_mostly_back(name):
    """A random delay is drawn for ten times its mean, which by Markov's inequality leaves under a tenth."""
    model = model_of(name)
    shape = engine.describe(model)
    assert (np.diff(shape.power_t_s) >= 0).all()
    assert 0 < shape.power_t_s[-1] <= 10 * (model.max_delay_s or 600)
    assert shape.power_fraction[-1] >= (0.9 if model.max_delay_s is None else 1)

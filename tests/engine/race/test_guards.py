"""The checks that keep a doubtful number from getting out, each given work that it must refuse."""

import math

import mpmath as mp
import numpy as np
import pytest

import engine
from engine.numerics.quadrature import doubling_rule
from engine.race.contour import Contour, Side, accuracy
from engine.race.game_budget import Budget
from engine.race.private_game.attacker import Attacker
from engine.race.private_game.chernoff import Chernoff
from engine.race.recursions import Recursions
from engine.race.transform import Race
from tests.support.reference import close, model_of
from tests.support.strategies import beta_for


def log_rosenfeld(beta, k):
    share = mp.mpf(beta) / (1 + mp.mpf(beta))
    return float(mp.log(2 * mp.betainc(k, k, 0, share, regularized=True)))


@pytest.mark.parametrize("made_for", [3, 200])
@pytest.mark.parametrize("beta", [0.001, 0.2, 0.9])
def test_a_circle_made_for_another_depth_is_right_or_says_nothing(beta, made_for):
    """Far from its own depth, a circle's nodes miss the peak, or their terms cancel."""
    ks = np.unique(np.geomspace(1, 1000, 60).astype(int))
    with np.errstate(all="ignore"):
        logs = Contour(Side(Race(model_of("zero"), beta, "none"), True), made_for).log_risks(ks)
    given = ~np.isnan(logs)
    assert given.any()
    for k, log_q in zip(ks[given].tolist(), logs[given].tolist(), strict=True):
        assert abs(log_q - log_rosenfeld(beta, k)) < accuracy(k)


@pytest.mark.parametrize("width", [1e-4, 0.09, 0.11, 0.9, 30])
def test_the_slope_of_the_waste_keeps_its_digits_on_a_step_of_any_width(width):
    model = engine.StepsProfile(block_interval_s=1, steps=[(width, 0.5)], difficulty_adjustment=False).model()
    for s in -0.5, 0.0, 0.5, 1.5:
        with mp.workdps(30):
            expected = mp.quad(lambda t, s=s: t * mp.exp((s - 0.5) * t) / 2, [0, width])
        assert model.delay.waste_slope(1.0, np.array([s]))[0] == close(float(expected), 1e-13)


@pytest.mark.parametrize("interval_s", [0.01, 600])
def test_no_series_is_fitted_across_a_pole_however_faint(interval_s):
    """One delay in 1e18 lasts two block intervals. It leaves no trace on the circle, and decides a deep q."""
    generator = np.diag([-1000, -0.5]) / interval_s
    profile = engine.MatrixExponentialProfile(
        block_interval_s=interval_s, initial=[1, 1e-18], generator=generator
    )
    assert profile.model().series is None


@pytest.mark.parametrize("name", ["zero", "fixed-300", "percentiles", "erlang", "long-tail-fast-chain"])
@pytest.mark.parametrize("strength", [0.01, 0.9])
def test_the_pole_is_where_the_race_is_a_fair_one(name, strength):
    """G(z) = z there. No circle may pass it, and the bounds on costs and on simulations rest on it."""
    model = model_of(name)
    race = Race(model, beta_for(model, strength), "none")
    z = math.exp(race.log_pole())
    assert z > 1.01
    assert model.mgf(np.array([race.attacker_rate * (z - 1)]))[0] == close(z, 1e-8)


def test_a_circle_that_misses_a_ripple_splits_its_panels_until_it_passes():
    profile = {"kind": "fixed", "block_interval_s": 600, "delay_s": 300}
    race = Race(model_of(profile), 0.01, "none", 6e5, 1)
    with np.errstate(all="ignore"):
        contour = Contour(Side(race, True), 40)
        contour._doublings = 0
        contour._sample(*doubling_rule(0))
        assert math.isnan(contour.log_risk())
        found = [contour.log_risk() for _ in contour.improvements()]
    assert math.exp(found[-1]) == close(math.exp(Recursions(race, 40).log_risk()))


def test_an_erlang_delay_keeps_its_digits_at_a_tiny_complex_argument():
    model = engine.ErlangProfile(block_interval_s=600, mean_delay_s=100, shape=101).model()
    s = (1 + 1j) * 1e-12
    with mp.workdps(40):
        expected = complex(((1 - mp.mpc(s) * 100 / 101) ** -101 - 1) / s)
    assert model.delay.waste(1.0, np.array([s]))[0] == close(expected, 2e-15)


def test_a_matrix_has_the_same_rounding_error_in_any_unit_of_time():
    def roundoff(unit_s):
        generator = np.array([[-1, 0.999999], [1, -1]]) * 1e7 / unit_s
        profile = engine.MatrixExponentialProfile(
            block_interval_s=unit_s, initial=[1, 0], generator=generator
        )
        return profile.model().delay.roundoff

    assert roundoff(1) == close(roundoff(1e4), 1e-6)
    assert roundoff(1) > 1e-11


def test_a_majority_that_is_followed_no_further_is_taken_to_win():
    """Any smaller chance of a comeback would overstate what the attack costs it."""
    race, budget = Race(model_of("zero"), 1.2, "none"), Budget(1)
    with np.errstate(all="ignore"):
        attacker = Attacker(race, Chernoff(race).log_pole, budget)
        ending = attacker.ending(stake=1e6, premium=1.0, deficits=50, deepest=20)
    assert ending.comeback.tolist() == [1] * 51

"""The solver against the paper's formulas, in dense matrices and in arbitrary precision."""

import math

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import geom, poisson

import engine
from engine.honest.cme import cme, least_spread
from engine.honest.cme_table import FREQUENCY_AND_CENTRE
from engine.race.recursions import Recursions
from engine.race.transform import Race
from scripts.find_cmes import find
from tests.support import strategies as any_
from tests.support.plain import dense_matrices, dense_risk, precise_risk
from tests.support.reference import PREMINING, PROFILES, close, model_of
from tests.support.sizes import sampled


def assert_precise(profile, beta, k, premining="steady_state", elapsed_s=None):
    model = model_of(profile)
    found = engine.risk(model, beta=beta, k=k, premining=premining, elapsed_s=elapsed_s)
    digits = 60 - int(found.log10_q)
    precise = precise_risk(profile, model.honest_rate_per_s, beta, k, premining, elapsed_s, digits)
    assert abs(found.log10_q - mp.log10(precise)) * math.log(10) < 1e-9


@sampled()
@given(
    profile=any_.on_a_chain(any_.steps_profiles()),
    strength=any_.strengths,
    k=st.integers(1, 15),
    premining=any_.premining,
    elapsed_s=st.none() | any_.log_uniform(1, 1e5),
)
@pytest.mark.slow
def test_random_steps_match_arbitrary_precision(profile, strength, k, premining, elapsed_s):
    assert_precise(profile, any_.beta_for(model_of(profile), strength), k, premining, elapsed_s)


@pytest.mark.parametrize(("beta", "k"), [(0.2, 60), (1 / 99, 40)])
def test_probabilities_whose_binary_sum_is_not_one_leave_no_floor_under_q(beta, k):
    assert_precise(PROFILES["two-phase"], beta, k)


RARE_PAUSE = {
    "kind": "steps",
    "block_interval_s": 600,
    "steps": [{"until_s": 15_000, "fraction": 1}, {"until_s": 600_000, "fraction": 0}],
    "max_delay_s": 1,
}


@pytest.mark.parametrize("premining", PREMINING)
def test_a_rare_long_pause_that_decides_the_risk(premining):
    assert_precise(RARE_PAUSE, 0.05, 30, premining)


def test_the_engine_declines_where_it_cannot_vouch_for_the_digits():
    rare = engine.MatrixExponentialProfile(
        block_interval_s=600, initial=[1 - 1e-9, 1e-9], generator=[[-1, 0], [0, -1e-5]]
    )
    with pytest.raises(engine.AccuracyError, match=r"cannot be computed.*Simplify the profile"):
        engine.risk(rare.model(), beta=1e-6, k=300)


def test_where_me_loses_digits_it_points_to_exact_which_answers():
    steps = [{"until_s": t, "fraction": f} for t, f in [(2, 0), (8400, 1), (86_400, 0)]]
    profile = {"kind": "steps", "block_interval_s": 600, "steps": steps, "max_delay_s": 2}
    with pytest.raises(engine.AccuracyError, match="Use method 'exact'"):
        engine.risk(model_of(profile, method="me"), beta=1 / 99, k=6)
    assert_precise(profile, 1 / 99, 6)


# The attacker mines thousands of blocks in this pause, far more than any series is carried to.
ENDLESS_PAUSE = RARE_PAUSE | {"steps": [{"until_s": 9000, "fraction": 1}, {"until_s": 1e8, "fraction": 0}]}


def test_the_ruin_probabilities_count_the_blocks_beyond_the_last_term():
    model, beta = model_of(ENDLESS_PAUSE), 0.1
    ruin = engine.distributions(model, beta=beta, k=1, terms=6).ruin_probabilities
    # With no time to confirm and no lead, q at depth k is ψ(k − 1).
    profile = ENDLESS_PAUSE | {"max_delay_s": 0}
    expected = [precise_risk(profile, model.honest_rate_per_s, beta, k, "none", 0) for k in range(1, 7)]
    assert ruin.tolist() == close([float(q) for q in expected])


def test_the_recursions_decline_a_tail_that_is_lost_in_a_subtraction():
    """The stale blocks of the first step swamp those of the pause, which alone decide q at this depth."""
    steps = [(300, 0), (15_000, 1), (1e8, 0)]
    model = engine.StepsProfile(block_interval_s=600, steps=steps, max_delay_s=1).model()
    with np.errstate(over="ignore"):
        assert math.isnan(Recursions(Race(model, 0.05, "steady_state"), 60).log_risk())


def test_the_recursions_decline_a_risk_that_underflows():
    race = Race(model_of("zero"), 1e-6, "none")
    assert Recursions(race, 40).log_risk() == close(float(log_beta_tail(40, 1e-6 / (1 + 1e-6))), 1e-12)
    assert math.isnan(Recursions(race, 58).log_risk())


@pytest.mark.parametrize("beta", [0.2, 1.5, 1e4])
def test_the_laws_of_an_interval_and_a_delay_hold_for_a_majority_too(beta):
    j = np.arange(30)
    fixed, drawn = model_of("fixed-300"), model_of("exponential")
    laws = Recursions(Race(fixed, beta, "none", 5000, 3, rented_blocks=7), 30)
    mining, delay = geom.pmf(j + 1, 1 / (1 + beta)), poisson(beta * fixed.honest_rate_per_s * 300)
    np.testing.assert_allclose(laws.delay(), [delay.pmf(j), delay.sf(j)], rtol=1e-12)
    np.testing.assert_allclose(laws.interval.pmf, np.convolve(mining, delay.pmf(j))[:30], atol=1e-15)
    drawn.series = None  # It holds the smallest entries only to an absolute error.
    blocks = beta * drawn.honest_rate_per_s * PROFILES["exponential"]["mean_delay_s"]
    delay = geom(1 / (1 + blocks), loc=-1)
    found = Recursions(Race(drawn, beta, "none"), 30).delay()
    np.testing.assert_allclose(found, [delay.pmf(j), delay.sf(j)], rtol=1e-11)


def test_a_faint_unresolved_ripple_does_not_slip_past_the_error_estimate():
    model = engine.MatrixExponentialProfile(
        block_interval_s=2.9935554075256774,
        initial=[0.9983885533, 0.0016114467],
        generator=[[-231.24876976926842, 2.3124876976926845], [0, -0.025585286414318103]],
    ).model()
    beta, k = 0.13654035947127338, 214
    expected = math.exp(Recursions(Race(model, beta, "random_arrival"), k).log_risk())
    assert engine.risk(model, beta=beta, k=k, premining="random_arrival").q == close(expected, 1e-10)


@pytest.mark.parametrize("name", ["percentiles", "ramp", "fixed-300", "erlang", "coin-hopping"])
@pytest.mark.parametrize("strength", [0.4, 0.9, 0.9999, 1 - 1e-12])
def test_the_contour_and_the_recursions_agree_at_depth_1000(name, strength):
    model = model_of(name)
    beta = any_.beta_for(model, strength)
    expected = math.exp(Recursions(Race(model, beta, "steady_state"), 1000).log_risk())
    assert engine.risk(model, beta=beta, k=1000).q == close(expected)


def log_beta_tail(k, share):
    """log of Rosenfeld's 2·I(k, k), by the hypergeometric series of the incomplete beta function."""
    x = mp.mpf(share)
    series = mp.nsum(lambda n: mp.rf(2 * k, n) / mp.rf(k + 1, n) * x**n, [0, 400], method="direct")
    return mp.log(2 * series / k) + k * mp.log(x * (1 - x)) - mp.log(mp.beta(k, k))


@pytest.mark.parametrize("k", [711, 1000, 91_000, 1_000_000])
@pytest.mark.parametrize("share", [1e-6, 0.1, 0.45])
def test_no_delay_matches_the_closed_form_at_any_depth(share, k):
    found = engine.risk(model_of("zero"), beta=engine.beta_from_share(share), k=k, premining="none")
    with mp.workdps(40):
        assert abs(found.log10_q * mp.log(10) - log_beta_tail(k, share)) < (1e-9 if k <= 1000 else 1e-7)


@pytest.mark.parametrize("k", [500, 91_000, 1_000_000])
@pytest.mark.parametrize("beta", [1e-6, 0.1, 0.9])
def test_very_many_blocks_in_an_hour_match_the_closed_form(beta, k):
    # The attacker mines Poisson(6β) blocks, and then makes up each missing one with chance β.
    found = engine.risk(model_of("zero"), beta=beta, k=k, premining="none", elapsed_s=3600)
    expected = k * math.log(beta) + 6 * (1 - beta)
    assert abs(found.log10_q * math.log(10) - expected) < (1e-9 if k <= 1000 else 1e-7)


@pytest.mark.parametrize("premining", PREMINING)
@pytest.mark.parametrize("order", [3, 11, 27])
@pytest.mark.parametrize("name", ["ramp", "mining-gap", "coin-hopping", "samples-tied"])
def test_me_is_the_papers_dense_method(name, order, premining):
    model = model_of(name, method="me", me_order=order)
    steps, interval = engine.describe(model).steps, PROFILES[name]["block_interval_s"]
    dense = dense_risk(
        steps, model.max_delay_s, interval, 0.2, 6, *cme(order).representation(), 1e-12, premining
    )
    assert engine.risk(model, beta=0.2, k=6, premining=premining).q == close(dense, 1e-8)


def test_me_hands_back_the_papers_matrices():
    model = model_of("ramp", method="me", me_order=5)
    expected = dense_matrices(engine.describe(model).steps, model.honest_rate_per_s, *cme(5).representation())
    for found, wanted in zip(model.matrices(), expected, strict=True):
        np.testing.assert_allclose(found, wanted, rtol=1e-12, atol=1e-15)


@pytest.mark.parametrize("name", ["zero", "exponential", "erlang", "two-phase", "percentiles"])
def test_the_matrices_have_the_block_interval_as_their_mean(name):
    model = model_of(name, method="me", me_order=3)
    initial, generator = model.matrices()
    assert len(initial) == model.delay.matrix_order
    assert -initial @ np.linalg.solve(generator, np.ones(len(initial))) == close(
        PROFILES[name]["block_interval_s"]
    )


@pytest.mark.parametrize("name", ["fixed-300", "ramp", "percentiles"])
def test_me_approaches_exact_as_its_order_grows(name):
    def q(**method):
        return engine.risk(model_of(name, **method), beta=0.2, k=6).q

    errors = [abs(q(method="me", me_order=order) / q() - 1) for order in (3, 11, 27, 101)]
    assert errors == sorted(errors, reverse=True)
    assert 0 < errors[-1] < errors[0] / 500


@pytest.mark.parametrize("name", ["zero", "exponential", "erlang", "two-phase"])
def test_the_methods_agree_on_kinds_that_are_matrix_exponential_already(name):
    assert engine.risk(model_of(name, method="me"), beta=0.2, k=6) == engine.risk(
        model_of(name), beta=0.2, k=6
    )


@pytest.mark.parametrize("order", [11, 101])
def test_a_cme_given_as_a_random_delay_is_a_fixed_delay_under_me(order):
    initial, generator = cme(order).representation()
    as_matrix = engine.MatrixExponentialProfile(
        block_interval_s=600, initial=initial, generator=generator / 300
    )
    models = as_matrix.model(), model_of("fixed-300", method="me", me_order=order)
    pmfs = [
        engine.distributions(model, beta=0.2, k=6, terms=6).attacker_blocks_per_interval for model in models
    ]
    np.testing.assert_allclose(*pmfs, rtol=1e-10)


def test_the_cme_table_is_what_its_script_finds():
    assert least_spread(7, *FREQUENCY_AND_CENTRE[7])[0] == close(least_spread(7, *find(7))[0])
    spreads = [cme(order).scv for order in range(3, 102, 2)]
    assert spreads == sorted(spreads, reverse=True)

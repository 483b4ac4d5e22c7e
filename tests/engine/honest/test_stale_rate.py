"""A profile from a block interval and a stale rate."""

import math

import pytest

import engine
from tests.support.additions import cases
from tests.support.reference import close, model_of

FRACTIONS = [1e-300, 1e-18, 1e-16, 1e-9, 0.004, 0.3, 0.9]


def stale(fraction, interval=75, **method):
    return engine.StaleRateProfile(block_interval_s=interval, stale_fraction=fraction).model(**method)


@cases(lambda case: case["profile"]["kind"] == "stale_rate")
def test_reference(case):
    model, request = model_of(case["profile"]), dict(case["request"])
    beta = engine.beta_from_share(request.pop("attacker_share"))
    assert engine.risk(model, beta=beta, **request).q == close(case["expect"]["q"], case["rtol"])
    assert model.honest_rate_per_s == close(case["expect"]["honest_rate_per_s"], 1e-13)


def test_a_depth_from_two_figures():
    assert engine.confirmations(stale(0.004), beta=engine.beta_from_share(0.3), target_risk=0.001).k == 34


@pytest.mark.parametrize("method", [{}, {"method": "me"}, {"method": "me", "me_order": 3}], ids=str)
@pytest.mark.parametrize("interval", [0.01, 1e6])
@pytest.mark.parametrize("fraction", FRACTIONS)
def test_the_model_has_the_stale_fraction_that_was_counted(fraction, interval, method):
    model = stale(fraction, interval, **method)
    assert model.stale_fraction == close(fraction, 1e-12)
    assert model.honest_rate_per_s == close(1 / (interval * (1 - fraction)), 1e-12)
    assert model.attacker_share_limit == close((1 - fraction) / (2 - fraction), 1e-12)


@pytest.mark.parametrize("method", ["exact", "me"])
@pytest.mark.parametrize("fraction", [0, 5e-324, 1e-320, 1e-300])
def test_next_to_no_stale_blocks_is_no_delay(fraction, method):
    # Rosenfeld's sum for a tenth of the power and two confirmations.
    rosenfeld = 2 * (3 * 0.1**2 - 2 * 0.1**3)
    model = stale(fraction, 0.01, method=method)
    assert engine.risk(model, beta=1 / 9, k=2, premining="none").q == close(rosenfeld, 1e-12)
    assert (model.max_delay_s == 0) if fraction == 0 else (model.max_delay_s < 1e-300)


def test_it_is_the_percentiles_stretched():
    model = stale(0.05)
    factor = model.max_delay_s / 14.664
    points = [(50, 1.112 * factor), (90, 3.566 * factor), (99, 14.664 * factor)]
    measured = engine.PercentilesProfile(block_interval_s=75, percentiles=points).model()
    assert measured.stale_fraction == close(0.05, 1e-12)
    assert engine.risk(model, beta=0.3, k=20).q == close(engine.risk(measured, beta=0.3, k=20).q)


@pytest.mark.parametrize("fraction", [0.001, 0.004, 0.05])
@pytest.mark.parametrize("share", [0.1, 0.3])
@pytest.mark.parametrize("target", [1e-3, 1e-6])
def test_the_shape_of_the_delays_matters_little(fraction, share, target):
    fixed = engine.FixedProfile(block_interval_s=75, delay_s=75 * fraction).model()
    asked = {"beta": engine.beta_from_share(share), "target_risk": target}
    assert engine.confirmations(stale(fraction), **asked).k - engine.confirmations(fixed, **asked).k in (0, 1)


@pytest.mark.parametrize("fraction", [-0.1, 0.91, 5, math.nan])
def test_a_fraction_out_of_range_is_refused(fraction):
    with pytest.raises(engine.InvalidInputError, match=r"stale_fraction: must be from 0 to 0\.9"):
        stale(fraction)


def test_difficulty_is_always_adjusted():
    profile = engine.StaleRateProfile(block_interval_s=75, stale_fraction=0.1, difficulty_adjustment=False)
    with pytest.raises(engine.InvalidInputError, match="difficulty_adjustment: must be true"):
        profile.model()

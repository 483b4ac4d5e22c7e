"""The rough figures behind the warnings of a wrong unit."""

import math

import pytest
from scipy import stats

import engine
from tests.support.reference import close, model_of


@pytest.mark.parametrize(("k", "t_s"), [(1, 0.05), (6, 400), (6, 2000), (1000, 5.3e5)])
@pytest.mark.parametrize("delay_s", [0, 10, 300])
def test_the_chance_of_a_quick_run_is_a_shifted_gamma(delay_s, k, t_s):
    model = engine.FixedProfile(block_interval_s=600, delay_s=delay_s).model()
    expected = stats.gamma.cdf(t_s, k, loc=k * delay_s, scale=600 - delay_s)
    assert engine.chance_within(model, k=k, t_s=t_s) == close(expected)


def test_the_chance_of_a_quick_run_is_close_for_a_random_delay():
    model = engine.ErlangProfile(block_interval_s=600, mean_delay_s=10, shape=101).model()
    assert engine.chance_within(model, k=6, t_s=460) == close(stats.gamma.cdf(400, 6, scale=590), 1e-2)


def test_the_chance_of_a_quick_run_counts_partial_power():
    model = engine.StepsProfile(
        block_interval_s=600, steps=[(100, 0.25)], difficulty_adjustment=False
    ).model()
    assert engine.chance_within(model, k=1, t_s=160) == close(-math.expm1(-(25 + 60) / 600))


@pytest.mark.parametrize(("t_s", "idle"), [(1, 1), (2, 0.5), (11, 0.05), (300, 0)])
def test_the_idle_share_follows_the_steps(t_s, idle):
    assert engine.idle_share(model_of("ramp"), t_s=t_s) == close(idle)


def test_the_idle_share_of_a_random_delay_is_its_survival():
    assert engine.idle_share(model_of("exponential"), t_s=10) == close(math.exp(-2), 1e-3)

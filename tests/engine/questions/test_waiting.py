"""The waits against block times drawn at random, and against closed forms."""

import numpy as np
import pytest
from scipy.stats import gamma

import engine
from tests.support.reference import ONE_OF_EACH_KIND, close, model_of
from tests.support.sizes import grid

LATE_PAUSE = {
    "kind": "steps",
    "block_interval_s": 600,
    "steps": [{"until_s": 30, "fraction": 1}, {"until_s": 50_000, "fraction": 0}],
}
MOSTLY_PAUSE = {"kind": "fixed", "block_interval_s": 600, "delay_s": 598}


@pytest.mark.parametrize("method", [{}, {"method": "me", "me_order": 3}])
@pytest.mark.parametrize(
    ("name", "k"),
    grid([*ONE_OF_EACH_KIND, "fixed-unadjusted", "coin-hopping", MOSTLY_PAUSE], [1, 2, 6, 40]),
    ids=str,
)
@pytest.mark.slow
def test_waits_match_drawn_block_times(name, method, k):
    model = model_of(name if name != "percentiles" or not method else "samples-tied", **method)
    count = 200_000 // k
    drawn = model.delay.draw_intervals(model.honest_rate_per_s, np.random.default_rng(1), count * k)
    totals = drawn.reshape(count, k).sum(axis=1)
    wait = engine.wait(model, k=k)
    assert wait.mean == close(totals.mean(), 0.01)
    assert [wait.p50, wait.p95] == close(np.percentile(totals, [50, 95]).tolist(), 0.02)


@pytest.mark.parametrize("k", [1, 6, 1000])
@pytest.mark.parametrize(("interval_s", "delay_s"), [(0.02, 0.01), (0.5, 0.1), (600, 300)])
def test_with_a_fixed_delay_the_wait_is_a_shifted_gamma(interval_s, delay_s, k):
    wait = engine.wait(engine.FixedProfile(block_interval_s=interval_s, delay_s=delay_s).model(), k=k)
    expected = gamma.ppf([0.5, 0.95], k, loc=k * delay_s, scale=interval_s - delay_s)
    assert [wait.p50, wait.p95] == close(expected.tolist(), 1e-3 / k**0.5)


def test_percentiles_far_below_the_mean_are_resolved():
    model = model_of(LATE_PAUSE)
    wait = engine.wait(model, k=1)
    assert [wait.p50, wait.p95] == close((np.log([2, 20]) / model.honest_rate_per_s).tolist(), 0.002)


@pytest.mark.parametrize("k", [1, 3, 6, 30])
def test_waits_that_come_in_bursts_between_pauses(k):
    model = engine.StepsProfile(block_interval_s=600, steps=[(40, 0.6), (4965, 0), (5363, 1)]).model()
    drawn = model.delay.draw_intervals(model.honest_rate_per_s, np.random.default_rng(1), 1_500_000)
    wait = engine.wait(model, k=k)
    assert [wait.p50, wait.p95] == close(
        np.percentile(drawn.reshape(-1, k).sum(axis=1), [50, 95]).tolist(), 0.02
    )


@pytest.mark.parametrize("k", [1, 6, 1000, 1_000_000])
def test_with_no_delay_the_wait_is_gamma(k):
    wait = engine.wait(model_of("zero"), k=k)
    assert wait.mean == 600 * k
    assert [wait.p50, wait.p95] == close(gamma.ppf([0.5, 0.95], k, scale=600).tolist(), 1e-3 / k**0.5)

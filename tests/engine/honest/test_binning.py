"""Samples become steps (docs/math/risk.md, section 8). Expected steps are worked out from that rule."""

import tracemalloc
from fractions import Fraction
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import engine
from tests.support.reference import close

delays = st.lists(st.integers(0, 6000).map(lambda n: n / 1000) | st.sampled_from([0, 5e-4, 1]), min_size=1)
epsilons = st.sampled_from([0, 0.01, 0.1, 0.25, 0.29])
counts = st.integers(1, 12)


def model_of(delays_s, interval=600, **fields):
    return engine.SamplesProfile(block_interval_s=interval, delays_s=delays_s, **fields).model()


def steps_of(delays_s, **fields):
    model = model_of(delays_s, **fields)
    return np.array(engine.describe(model).steps), model.max_delay_s


def q_of(model):
    return engine.risk(model, beta=engine.beta_from_share(0.1), k=6).q


def test_a_few_slow_samples_set_the_largest_delay():
    model = model_of([1] * 975 + [60] * 25, 60)
    assert model.max_delay_s == 60
    assert q_of(model) == close(1.114e-3, 5e-4)


def test_a_sample_may_straddle_two_bins():
    # Five samples in two bins: (1 + 3 + 5/2)/2.5 and (5/2 + 7 + 9)/2.5.
    steps, delta = steps_of([0, 5, 1, 3, 7, 0.0005, 9, 100], epsilon=0.125, bins=2)
    np.testing.assert_allclose(steps, [(0.001, 0), (2.6, 2 / 7), (7.4, 4.5 / 7), (9, 1)])
    assert delta == 9


@pytest.mark.parametrize("count", range(1000, 1130, 13))
def test_the_largest_delay_is_the_cutoff_whatever_the_number_of_samples(count):
    assert model_of(np.arange(1, count + 1) / 100).max_delay_s == (count - count // 100) / 100


@pytest.mark.parametrize(("epsilon", "cutoff"), [(0, 4), (0.09, 4), (0.1, 3), (0.15, 3), (0.2, 2), (0.39, 2)])
def test_the_cutoff_drops_no_more_weight_than_epsilon(epsilon, cutoff):
    assert model_of([4, 3, 2, 1], weights=[1, 1, 2, 6], epsilon=epsilon).max_delay_s == cutoff


def test_the_weight_of_delays_under_a_millisecond_mines_from_then_on():
    steps, _ = steps_of([0, 0.0009, 2, 4], weights=[5, 1, 2, 2], epsilon=0, bins=2)
    np.testing.assert_allclose(steps, [(0.001, 0), (2, 0.6), (4, 0.8)])


def test_delays_that_are_all_under_a_millisecond_take_one():
    steps, delta = steps_of([0, 0.0009, 7], weights=[1, 999, 1])
    assert (steps.tolist(), delta) == ([[0.001, 0]], 0.001)


@settings(max_examples=60)
@given(delays, epsilons, counts, st.data())
def test_the_bins_are_those_of_exact_arithmetic(delays_s, epsilon, bins, data):
    weights = data.draw(st.lists(st.integers(1, 4), min_size=len(delays_s), max_size=len(delays_s)))
    units = sorted(np.repeat(delays_s, weights))
    cutoff = units[-1 - int(Fraction(str(epsilon)) * len(units))]
    kept = [delay for delay in units if delay <= cutoff]
    bins = min(bins, sum(0.001 <= delay <= cutoff for delay in delays_s))
    # With each unit of weight cut into `bins` pieces, no piece straddles two bins.
    slow = [Fraction(delay) for delay in kept if delay >= 0.001 for _ in range(bins)]
    size = len(slow) // max(bins, 1)
    ends = [0.001, *(float(sum(slow[at * size : (at + 1) * size]) / size) for at in range(bins)), cutoff]
    shares = [0, *(1 - size / len(kept) * (1 - at / bins) for at in range(bins)), 1]

    steps, delta = steps_of(delays_s, weights=weights, epsilon=epsilon, bins=max(bins, 1))
    assert delta == max(cutoff, 0.001)
    for (start, end), share in zip(pairwise([0, *ends]), shares, strict=True):
        if end - start > 1e-9:
            assert steps[np.searchsorted(steps[:, 0], [start + 1e-10, end - 1e-10]), 1] == pytest.approx(
                share
            )


@settings(max_examples=40)
@given(delays, epsilons, counts, st.sampled_from([1, 0.3, 1e300]))
def test_equal_weights_change_nothing(delays_s, epsilon, bins, weight):
    plain = steps_of(delays_s, epsilon=epsilon, bins=bins)
    weighted = steps_of(delays_s, weights=[weight] * len(delays_s), epsilon=epsilon, bins=bins)
    assert (plain[0].tolist(), plain[1]) == (weighted[0].tolist(), weighted[1])


@settings(max_examples=40)
@given(delays, epsilons, st.integers(1, 40), st.integers(2, 5))
def test_repeating_every_sample_moves_the_risk_no_more_than_binning_does(delays_s, epsilon, bins, times):
    once, repeated = (model_of(delays_s * n, 13, epsilon=epsilon, bins=bins) for n in (1, times))
    assert repeated.max_delay_s == once.max_delay_s
    # The repeats differ only in that they may fill more bins. Where there are no more to fill, q stays.
    slow = sum(0.001 <= delay <= once.max_delay_s for delay in delays_s)
    if slow >= bins:
        assert q_of(repeated) == close(q_of(once))
    else:
        coarsest, finest = (q_of(model_of(delays_s * 20, 13, epsilon=epsilon, bins=n)) for n in (1, 400))
        assert abs(q_of(repeated) - q_of(once)) <= abs(coarsest - finest) + 1e-9 * finest


def test_unweighted_delays_are_not_copied():
    delays_s = np.linspace(0, 9, 1_000_000)
    engine.bin_delays(delays_s[:9], epsilon=0.01, bins=128)
    tracemalloc.start()
    try:
        engine.bin_delays(delays_s, epsilon=0.01, bins=128)
        assert tracemalloc.get_traced_memory()[1] < delays_s.nbytes / 20
    finally:
        tracemalloc.stop()

"""The work meter. It reads no clock, so it can also hold a search to its number of steps."""

import math

import pytest

import engine
from tests.support.reference import model_of


def work_of(question, model, **arguments):
    with engine.work_limit(100):
        question(model, **arguments)
        return 100 - engine.work_left()


def test_a_work_limit_stops_heavy_work_and_counts_against_the_limit_around_it():
    with engine.work_limit(1.0):
        with pytest.raises(engine.WorkLimitError), engine.work_limit(0.002):
            engine.describe(model_of("percentiles", method="me", me_order=101))
        assert 0.998 <= engine.work_left() < 1
    assert engine.work_left() == math.inf


def test_a_stop_reaches_into_an_inner_limit_and_no_further_than_its_own():
    answers = iter([False, True])
    with engine.work_limit(1.0, stop=lambda: next(answers)), engine.work_limit(0.5):
        engine.spend(0.1)
        with pytest.raises(engine.WorkStoppedError):
            engine.spend(0.1)
    engine.spend(0.1)


@pytest.mark.parametrize(
    ("beta", "target"), [(1e-5, 1e-3), (0.11, 1e-3), (0.8, 1e-3), (0.3, 1e-200), (0.99, 0.9), (0.99, 1e-3)]
)
def test_the_least_depth_takes_the_work_of_a_few_risks(beta, target):
    """Bisection alone would also find it, with twenty times the work."""
    model = model_of("percentiles")
    one_risk = work_of(engine.risk, model, beta=0.2, k=6)
    assert work_of(engine.confirmations, model, beta=beta, target_risk=target) < 8 * one_risk


@pytest.mark.parametrize(("beta", "k"), [(0.2, 10**6), (0.9964, 6), (0.9964, 10**6), (1e-5, 1000)])
def test_a_great_depth_or_a_strong_attacker_takes_little_more_work(beta, k):
    model = model_of("percentiles")
    assert work_of(engine.risk, model, beta=beta, k=k) < 3 * work_of(engine.risk, model, beta=0.2, k=6)

"""The small parts that stand in for scipy's, against scipy and arbitrary precision."""

import math

import mpmath as mp
import numpy as np
import pytest

from engine.numerics.laws import Law
from engine.numerics.roots import root
from engine.race.few_terms import _poisson
from tests.support.reference import close


@pytest.mark.parametrize(
    ("f", "a", "b", "expected", "most_calls"),
    [
        (lambda x: x * x - 2, 0, 2, math.sqrt(2), 12),
        (lambda x: 2 - x * x, 2, 0, math.sqrt(2), 12),
        (lambda x: 3 * x - 1, 0, 1, 1 / 3, 4),
        (lambda x: x - 1, 0, 1, 1, 2),
        (lambda x: x - 1, 1, 5, 1, 2),
        (lambda x: math.expm1(50 * (x - 0.3)), 0, 1, 0.3, 25),
        (lambda x: (x - 0.3) ** 9, 0, 1, 0.3, 200),
        (lambda x: 1 if x < 1e-20 else -1, 0, 1, 1e-20, 250),
    ],
)
def test_a_root_is_found_quickly_where_the_function_is_smooth_and_surely_elsewhere(
    f, a, b, expected, most_calls
):
    calls = []
    assert root(lambda x: calls.append(x) or f(x), a, b, 1e-14) == close(expected, 2e-14)
    assert len(calls) <= most_calls
    assert all(min(a, b) <= x <= max(a, b) for x in calls)


@pytest.mark.parametrize("f", [lambda x: x + 1, lambda x: x - 2, lambda x: math.nan])
def test_no_change_of_sign_is_no_root(f):
    assert root(f, 0, 1, 1e-14) is None


@pytest.mark.parametrize("terms", [1, 12, 800])
@pytest.mark.parametrize("mean", [1e-300, 1e-5, 0.7, 11.9, 12, 60, 700, 701, 1e7])
def test_a_poisson_law_is_right_in_its_smallest_entries(mean, terms):
    places = sorted({0, terms // 2, terms - 1})
    with mp.workdps(30):
        pmf = [float(mp.exp(-mean) * mp.mpf(mean) ** j / mp.factorial(j)) for j in places]
        tail = [float(mp.gammainc(j + 1, 0, mean, regularized=True)) for j in places]
    for law in [Law.poisson(mean, terms), *([_poisson(mean, terms)] if terms <= 12 else [])]:
        assert np.shape(law) == (2, terms)
        np.testing.assert_allclose(
            np.array(law)[:, places], [pmf, tail], rtol=1e-13 if mean <= 700 else 1e-11, atol=1e-300
        )


def test_a_poisson_law_with_no_mean_is_certain():
    assert np.array(Law.poisson(0, 3)).tolist() == [[1, 0, 0], [0, 0, 0]]

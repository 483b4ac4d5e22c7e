"""The fast path: W as a short polynomial, so that the steps drop out of the cost (docs/math/risk.md,
section 6).

An attacker slower than the honest rate α never needs W beyond |s| = 2α. Where delays are short beside 1/α,
a few values on that circle give W inside it to full precision.
"""

from functools import cache
from typing import TypeVar

import numpy as np

from ..numerics.arrays import EPSILON, Floats, Numbers
from ..numerics.laws import tail_sums
from .delay import Delay, WasteCounts

X = TypeVar("X", float, Numbers)

SIZES = (14, 44)


class Series:
    """W(s) = Σ coefficients[n]·(s/reach)ⁿ for |s| ≤ reach."""

    def __init__(self, coefficients: Floats, reach: float) -> None:
        self.reach = reach
        self._highest_first: list[float] = coefficients[::-1].tolist()
        degree = len(coefficients) - 1
        self._slopes = [c * (degree - i) / reach for i, c in enumerate(self._highest_first[:-1])]

    @classmethod
    def fit(cls, delay: Delay, rate: float) -> "Series | None":
        """None unless the last coefficients vanish, which shows that the series has converged."""
        reach = 2 * rate
        if delay.abscissa(rate) < 2 * reach:
            return None
        for size in SIZES:
            points, to_coefficients = _circle(size)
            values = delay.waste(rate, reach * points)
            coefficients = (to_coefficients @ values).real
            largest = values[0].real
            # Rounding at the largest value must stay small beside 1 + W(0).
            if not largest < 8 * (1 + coefficients[0]):
                return None
            noise = (EPSILON + delay.roundoff) * largest + EPSILON / 16
            degree = int(np.flatnonzero(abs(coefficients) > noise).max(initial=0))
            if degree < size - 3:
                return cls(coefficients[: max(degree, 2) + 1], reach)
        return None

    def waste(self, s: Numbers) -> Numbers:
        return _horner(self._highest_first, s * (1 / self.reach))

    def waste_at(self, s: float) -> float:
        return _horner(self._highest_first, s / self.reach)

    def waste_slope(self, s: Numbers) -> Numbers:
        return _horner(self._slopes, s * (1 / self.reach))

    def in_z(self, attacker_rate: float, at_least: int) -> list[float]:
        """The coefficients of W(β(z − 1)) in z, by Horner's rule on polynomials."""
        step = attacker_rate / self.reach
        series = self._highest_first[:1]
        for coefficient in self._highest_first[1:]:
            series = [
                step * (before - term) for before, term in zip([0.0, *series], [*series, 0.0], strict=True)
            ]
            series[0] += coefficient
        return [max(term, 0.0) for term in series] + [0.0] * (at_least - len(series))

    def waste_counts(self, attacker_rate: float, terms: int) -> WasteCounts:
        series = np.array(self.in_z(attacker_rate, terms))
        return WasteCounts(series[:terms], tail_sums(series)[:terms])


@cache
def _circle(size: int) -> tuple[Numbers, Numbers]:
    """The upper half of `size` points on the unit circle, and the discrete Cauchy integral over them."""
    turns = np.arange(size // 2 + 1)
    weights = np.where(turns % (size // 2), 2, 1) / size
    phases = np.outer(np.arange(size), turns) % size
    return np.exp(2j * np.pi * turns / size), weights * np.exp(-2j * np.pi * phases / size)


def _horner(highest_first: list[float], x: X) -> X:
    total = highest_first[0] * x
    for coefficient in highest_first[1:-1]:
        total += coefficient
        total *= x
    total += highest_first[-1]
    return total

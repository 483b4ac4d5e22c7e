"""Arithmetic on the first terms of distributions over 0, 1, 2, …. It only adds and multiplies positive
numbers, so the smallest entry is as accurate as the largest."""

import math
from collections.abc import Callable
from typing import NamedTuple, TypeVar

import numpy as np

from . import costs
from .arrays import Floats
from .work import spend

T = TypeVar("T")

# Up to this mean e^(−mean) is a normal double, and a Poisson pmf is a running product from it. That spares
# ordinary questions scipy.special, which takes longer to import than numpy does.
_LARGEST_PLAIN_MEAN = 700


class Law(NamedTuple):
    """P(X = j) and P(X > j), for j from 0."""

    pmf: Floats
    tail: Floats

    @classmethod
    def from_tail(cls, tail: Floats) -> "Law":
        """It has to subtract. Its error is small beside P(X ≥ j), which is all that a tail needs."""
        return cls(np.maximum(np.concatenate(([1.0], tail[:-1])) - tail, 0.0), tail)

    @classmethod
    def poisson(cls, mean: float, terms: int) -> "Law":
        if mean > _LARGEST_PLAIN_MEAN:
            from scipy.special import gammainc

            tail = gammainc(np.arange(1, terms + 1), mean)
            return cls(poisson_pmf(mean, terms), tail.astype(np.float64, copy=False))
        # Past both the mean and the last term wanted, the pmf falls by over e⁻⁵⁰ in this many more.
        pmf = poisson_pmf(mean, max(terms, int(mean)) + int(10 * math.sqrt(mean)) + 40)
        return cls(pmf[:terms], np.minimum(tail_sums(pmf)[:terms], 1.0))

    def plus(self, other: "Law") -> "Law":
        """The law of the sum of two independent variables."""
        return Law(product(self.pmf, other.pmf), self.tail + product(self.pmf, other.tail))


def poisson_pmf(mean: float, terms: int) -> Floats:
    if mean > _LARGEST_PLAIN_MEAN:
        from scipy.special import gammaln

        n = np.arange(terms)
        return np.exp(n * math.log(mean) - mean - gammaln(n + 1))
    return np.concatenate(([math.exp(-mean)], mean / np.arange(1, terms))).cumprod()


def tail_sums(terms: Floats) -> Floats:
    """For each entry, the sum of those after it."""
    return np.concatenate((terms[:0:-1].cumsum()[::-1], [0.0]))


def product(a: Floats, b: Floats) -> Floats:
    """The product of two power series, to the length of the first."""
    if len(a) > costs.LONGEST_FREE_PRODUCT:
        spend(costs.product(len(a)))
    return np.correlate(a, b[::-1], "full")[: len(a)]  # np.convolve, without the cost of its checks.


def geometric_sum(b: Floats) -> Floats:
    """The series 1/(1 − B), as the product (1 + B)(1 + B²)(1 + B⁴)… once B(0) is divided out."""
    power: Floats = b / (1 - b[0])
    power[0] = 0.0
    total = power.copy()
    total[0] = 1.0
    for _ in range((len(b) - 1).bit_length() - 1):
        power = product(power, power)
        total += product(total, power)
    return total / (1 - float(b[0]))


def repeated(combine: Callable[[T, T], T], item: T, times: int) -> T:
    """`item` combined with itself, `times` in all, by squaring."""
    total = item
    for bit in bin(times)[3:]:
        total = combine(total, total)
        if bit == "1":
            total = combine(total, item)
    return total

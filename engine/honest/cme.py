"""Concentrated matrix-exponential distributions of mean 1 (docs/math/risk.md, section 7).

The CME of order 2n + 1 has a density proportional to e^(−t)·|p(e^(iωt))|², with p of degree n. Given ω
and a centre c, the best p is an eigenvector, so only (ω, c) is tabulated for each order.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np

from ..numerics.arrays import Floats, Numbers
from .cme_table import FREQUENCY_AND_CENTRE


@dataclass(frozen=True)
class Cme:
    """The survival function is Σ weights·e^(−rates·t). The real rate is first, then each conjugate pair."""

    rates: Numbers
    weights: Numbers

    @property
    def scv(self) -> float:
        """The squared coefficient of variation."""
        return float((2 * self.weights / self.rates**2).sum().real - 1)

    def cdf(self, t: Floats) -> Floats:
        survival: Floats = (np.exp(-np.multiply.outer(t, self.rates)) @ self.weights).real
        return (1 - survival).clip(0.0, 1.0)

    def representation(self) -> tuple[Floats, Floats]:
        """A real (v, T), with one rotation block for each conjugate pair."""
        from scipy.linalg import block_diag

        initial = [self.weights[0].real]
        blocks = [[[-self.rates[0].real]]]
        for rate, weight in zip(self.rates[1::2], self.weights[1::2], strict=True):
            initial += [weight.real + weight.imag, weight.real - weight.imag]
            blocks.append([[-rate.real, rate.imag], [-rate.imag, -rate.real]])
        return np.array(initial), block_diag(*(np.array(block) for block in blocks))


def least_spread(order: int, frequency: float, centre: float) -> tuple[float, Numbers]:
    """The least E[(t/c − 1)²] over p, and the coefficients of that p."""
    from scipy.linalg import eigh, toeplitz  # Slow to import, and only `me` needs it.

    rates = 1 + 1j * frequency * np.arange(order // 2 + 1)
    mass = 1 / rates
    spread = 2 / (centre**2 * rates**3) - 2 / (centre * rates**2) + mass
    values, vectors = eigh(toeplitz(spread), toeplitz(mass), subset_by_index=(0, 0))
    return float(values[0]), vectors[:, 0]


@cache
def cme(order: int) -> Cme:
    frequency, centre = FREQUENCY_AND_CENTRE[order]
    _, polynomial = least_spread(order, frequency, centre)
    n = order // 2
    harmonics = np.r_[0, np.outer(np.arange(1, n + 1), [1, -1]).ravel()]
    rates = 1 - 1j * frequency * harmonics
    weights = np.correlate(polynomial, polynomial, "full")[n + harmonics] / rates
    weights /= weights.sum().real
    return Cme(rates * (weights / rates).sum().real, weights)

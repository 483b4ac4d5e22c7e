"""The paper's model: each step lasts a CME time in place of a fixed one (docs/math/risk.md, section 7).

With X the CME of mean 1, L(x) = E[e^(−xX)] and C(x) = (1 − L(x))/x, step i has xᵢ = δᵢ(aᵢ − s) and
Iᵢ = δᵢ·C(xᵢ)·Π L(xⱼ) over j < i. That is the block-bidiagonal solve with T, done in scalars.
"""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from ..numerics import costs
from ..numerics.arrays import EPSILON, Floats, Generator, Numbers
from ..numerics.work import spend
from .cme import cme
from .delay import CHUNK_ENTRIES
from .steps import Steps


class CmeSteps(Steps):
    matrix_order: int

    def __init__(self, until_s: Floats, fractions: Floats, max_delay_s: float, order: int) -> None:
        super().__init__(until_s, fractions, max_delay_s)
        self._cme = cme(order)
        self._decay = float(self._cme.rates[0].real)
        self._columns = np.column_stack((self._cme.weights, self._cme.weights / self._cme.rates))
        self.matrix_order = self._point_size = len(until_s) * order + 1
        self._point_cost_s = costs.cme_point(len(until_s), order)
        self.roundoff = EPSILON * float(abs(self._cme.weights / self._cme.rates**2).sum()) / 2

    def _inverses(self, x: Numbers) -> Numbers:
        """1/(x + r), with a row for each x and a column for each rate r of the CME."""
        inverses: Numbers = x.reshape(-1, 1) + self._cme.rates
        np.reciprocal(inverses, out=inverses)
        return inverses

    def _summed(self, x: Numbers, sum_rows: Callable[[Numbers], Numbers]) -> Numbers:
        """`sum_rows` of the inverses, a chunk of rows at a time. With many steps of a high order, those of
        even one s take megabytes, and getting that memory anew costs more than the arithmetic."""
        x, rows = x.ravel(), CHUNK_ENTRIES // len(self._cme.rates)
        if len(x) <= rows:
            return sum_rows(self._inverses(x))
        return np.concatenate([sum_rows(self._inverses(x[i : i + rows])) for i in range(0, len(x), rows)])

    def _stay(self, x: Numbers) -> Numbers:
        """C(x). Near 0 the residues cancel less when C(0) = 1 is taken out of the sum."""
        whole, change = self._summed(x, lambda inverses: inverses @ self._columns).T.reshape(2, *x.shape)
        return _like(x, np.where(abs(x) < self._decay, 1 - x * change, whole))

    def _exponents(self, rate: float, s: Numbers) -> Numbers:
        return self._widths * (rate * self.fractions - s[:, None])

    def _occupancy(self, rate: float, s: Numbers) -> Numbers:
        x = self._exponents(rate, s)
        stay = self._stay(x)
        stay[:, 1:] *= (1 - x * stay)[:, :-1].cumprod(axis=1)
        return stay

    def _occupancy_slope(self, rate: float, s: Numbers) -> Numbers:
        x = self._exponents(rate, s)
        stay = self._stay(x)
        fall = self._summed(x, lambda inverses: np.square(inverses, out=inverses) @ self._cme.weights)
        fall = _like(x, fall.reshape(x.shape))  # −C′
        through = (1 - x * stay + 1e-100)[:, :-1]
        slope = self._widths * fall
        slope[:, 1:] += stay[:, 1:] * ((self._widths * (stay - x * fall))[:, :-1] / through).cumsum(axis=1)
        slope[:, 1:] *= through.cumprod(axis=1)
        return slope

    def roundoff_at(self, rate: float, s: float) -> float:
        """Getting through a long step is a small difference of residues. Later steps inherit its error."""
        spend(costs.cme_roundoff(self._point_cost_s))
        x = self._exponents(rate, np.array([s]))[0]
        stay, size = self._stay(x), abs(x)
        whole, change = self._summed(x, lambda inverses: abs(inverses) @ abs(self._columns)).T
        errors = EPSILON / 4 * np.where(size < self._decay, size * change, whole)
        inherited = (size * errors / (abs(1 - x * stay) + 1e-100)).cumsum()
        waste = rate * self._lost * abs(self._occupancy(rate, np.array([s]))[0])
        return float(waste @ (errors / abs(stay) + np.r_[0.0, inherited[:-1]]) / (1 + waste.sum()))

    def _step_counts(self, honest: float, attacker: float, most: int) -> tuple[Floats, Floats]:
        both = np.array([honest + attacker])
        inverses = self._inverses(both)[0]
        # The terms fall at least this fast, and are worth keeping until they underflow.
        fall = math.log1p((self._decay + honest) / (attacker + 1e-300))
        length = min(most, 2 + int(750 / fall))
        spend(costs.cme_step_counts(length, len(inverses)))
        powers = np.vander(attacker * inverses, length, increasing=True)
        inside = (self._cme.weights * inverses @ powers).real
        through = (self._cme.weights * self._cme.rates * inverses @ powers).real
        inside[0] = self._stay(both)[0]
        through[0] = 1 - both[0] * inside[0]
        return np.maximum(inside, 0.0), np.maximum(through, 0.0)

    def abscissa(self, rate: float) -> float:
        return float((rate * self.fractions + self._decay / np.maximum(self._widths, 1e-300)).min())

    def matrices(self, rate: float) -> tuple[Floats, Floats]:
        start, block = self._cme.representation()
        order = len(start)
        exits = -block.sum(axis=1)
        initial = np.zeros(self.matrix_order)
        initial[:order] = start
        generator = np.zeros((self.matrix_order, self.matrix_order))
        for i, (width, fraction) in enumerate(zip(self._widths, self.fractions, strict=True)):
            here, following = slice(i * order, (i + 1) * order), slice((i + 1) * order, (i + 2) * order)
            generator[here, here] = block / width - rate * fraction * np.eye(order)
            generator[here, following] = np.outer(exits / width, start if i + 1 < len(self._widths) else 1.0)
        generator[-1, -1] = -rate
        return initial, generator

    @cached_property
    def _quantiles(self) -> Floats:
        """Equally likely values of the CME, close enough together to draw from."""
        t = np.linspace(0, 8, 2**15)
        return np.interp((np.arange(2**17) + 0.5) / 2**17, np.maximum.accumulate(self._cme.cdf(t)), t)

    def draw_intervals(self, rate: float, rng: Generator, count: int) -> Floats:
        needed = rng.exponential(1 / rate, count)
        elapsed = np.zeros(count)
        for width, fraction in zip(self._widths, self.fractions, strict=True):
            length = width * self._quantiles[rng.integers(len(self._quantiles), size=count)]
            if fraction:
                elapsed += np.minimum(length, needed / fraction)
            else:
                elapsed += np.where(needed > 0, length, 0.0)
            needed = np.maximum(needed - fraction * length, 0.0)
        return elapsed + needed


def _like(x: Numbers, values: Numbers) -> Numbers:
    """Conjugate terms leave a real sum where x is real."""
    return values if np.iscomplexobj(x) else values.real

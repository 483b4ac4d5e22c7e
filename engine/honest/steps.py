"""Honest power as a step function of the time since a block (docs/math/risk.md, sections 2 and 3).

Step i lasts δᵢ and mines at aᵢ = α·fractionᵢ. With Iᵢ(s) the integral of S(t)e^(st) over the step,
W(s) = Σ (α − aᵢ) Iᵢ(s). `ExactSteps` gives each step its true length; `CmeSteps` is the paper's model.
"""

import math
from abc import abstractmethod

import numpy as np

from ..errors import InvalidInputError
from ..numerics import costs
from ..numerics.arrays import EPSILON, Floats, Generator, Numbers
from ..numerics.laws import Law, poisson_pmf, tail_sums
from ..numerics.work import spend
from .calibration import calibrated_rate
from .delay import Delay, WasteCounts

# A series that would need more terms than this to die out gets its tail by subtraction.
LONGEST_SERIES = 2_000
# This offset keeps 0/0 out of expm1(x)/x, and changes nothing else.
_NOT_ZERO = 1e-150
_RAMP_SERIES = [1 / (math.factorial(n) * (n + 2)) for n in reversed(range(10))]


class Steps(Delay):
    max_delay_s: float

    def __init__(self, until_s: Floats, fractions: Floats, max_delay_s: float) -> None:
        self.until_s = until_s
        self.fractions = fractions
        self.max_delay_s = max_delay_s
        self._edges = np.concatenate(([0.0], until_s))
        self._widths = until_s - self._edges[:-1]
        self._lost = (1 - fractions) * self._widths
        # Seconds of full-rate mining done by each edge.
        self._mined = np.concatenate(([0.0], (fractions * self._widths).cumsum()))
        self._idle = int(self._mined.searchsorted(0.0, side="right")) - 1
        self.idle_s = float(self._edges[self._idle])
        """The time before anyone mines."""
        self.most_lost_s = float(self._lost[self._idle :].sum())

    @abstractmethod
    def _occupancy(self, rate: float, s: Numbers) -> Numbers:
        """Iᵢ(s)/δᵢ, a row for each s."""

    @abstractmethod
    def _occupancy_slope(self, rate: float, s: Numbers) -> Numbers: ...

    @abstractmethod
    def _step_counts(self, honest: float, attacker: float, most: int) -> tuple[Floats, Floats]:
        """Two series in z, for a step in which the two sides expect `honest` and `attacker` blocks.

        The first is Iᵢ/δᵢ as if no step came before. The second is the chance of getting through the step
        with no honest block."""

    def _mean_occupancy(self, rate: float) -> Numbers:
        spend(costs.waste(self._point_cost_s, 1))
        occupancy: Numbers = self._occupancy(rate, np.zeros(1))[0]
        return occupancy

    def _waste(self, rate: float, s: Numbers) -> Numbers:
        return rate * (self._occupancy(rate, s) @ self._lost)

    def _waste_slope(self, rate: float, s: Numbers) -> Numbers:
        return rate * (self._occupancy_slope(rate, s) @ self._lost)

    def lost_s(self, rate: float) -> float:
        """The mean time by which the steps after `idle_s` put the next block off."""
        return float(self._mean_occupancy(rate)[self._idle :] @ self._lost[self._idle :])

    def calibrate(self, block_interval_s: float) -> float:
        return calibrated_rate(block_interval_s, self.idle_s, self.lost_s, self.most_lost_s)

    def power(self, rate: float) -> tuple[Floats, Floats]:
        return self.until_s, self.fractions

    def waste_counts(self, rate: float, attacker_rate: float, terms: int) -> WasteCounts:
        blocks = attacker_rate * self._edges[-1]
        reach = blocks + 12 * math.sqrt(blocks)
        dies_out = reach < LONGEST_SERIES
        length = terms + (2 * int(reach) + 64 if dies_out else 0)

        series = np.zeros(length)
        for fraction, width, lost in zip(
            self.fractions[::-1], self._widths[::-1], self._lost[::-1], strict=True
        ):
            inside, through = self._step_counts(rate * fraction * width, attacker_rate * width, length)
            spend(costs.step_convolution(len(through), length))
            series = np.convolve(series, through)[:length]
            series[: len(inside)] += rate * lost * inside

        tails = tail_sums(series)
        if dies_out and series[-1] <= EPSILON * tails[terms - 1]:
            return WasteCounts(series[:terms], tails[:terms])
        total = float(self.waste(rate, np.zeros(1))[0])
        beyond, error = total - series.sum(), (8 * EPSILON + self.roundoff) * total
        return WasteCounts(series[:terms], tails[:terms] + (beyond if beyond > error else 0.0), error)

    def draw_delays(self, rng: Generator, count: int) -> Floats:
        return np.full(count, self.max_delay_s)


class ExactSteps(Steps):
    def __init__(self, until_s: Floats, fractions: Floats, max_delay_s: float) -> None:
        super().__init__(until_s, fractions, max_delay_s)
        self._point_size = len(until_s) + 1
        self._point_cost_s = costs.exact_point(len(until_s))
        self.matrix_order = None if len(until_s) else 1

    def _occupancy(self, rate: float, s: Numbers) -> Numbers:
        _, peak, decay = self._from_higher_end(rate, s)
        return peak * (np.expm1(decay) / decay)

    def _occupancy_slope(self, rate: float, s: Numbers) -> Numbers:
        rising, peak, decay = self._from_higher_end(rate, s)
        flat = np.expm1(decay) / decay
        small = abs(decay) < 0.1
        near_zero = np.polyval(_RAMP_SERIES, np.where(small, decay, 0.0))
        ramp = np.where(small, near_zero, (np.exp(decay) - flat) / decay)
        start, end, width = self._edges[:-1], self._edges[1:], self._widths
        return peak * np.where(rising, end * flat - width * ramp, start * flat + width * ramp)

    def _from_higher_end(self, rate: float, s: Numbers) -> tuple[Numbers, Numbers, Numbers]:
        """Whether S(t)e^(st) rises over each step, its value at the higher end, and its log-change from
        there. Measured from that end, no factor overflows unless the product does."""
        s = s[:, None]
        logs = s * self._edges - rate * self._mined
        change = (s - rate * self.fractions) * self._widths
        rising = change.real > 0
        decay = np.where(rising, -change, change) - _NOT_ZERO
        return rising, np.exp(np.where(rising, logs[:, 1:], logs[:, :-1])), decay

    def _mean_occupancy(self, rate: float) -> Numbers:
        decay = -rate * self.fractions * self._widths - _NOT_ZERO
        return np.exp(-rate * self._mined[:-1]) * (np.expm1(decay) / decay)

    def _step_counts(self, honest: float, attacker: float, most: int) -> tuple[Floats, Floats]:
        n = np.arange(min(most, int(attacker + 40 * math.sqrt(attacker)) + 170))
        both = honest + attacker + 1e-300
        inside = (attacker / both) ** n * Law.poisson(both, len(n)).tail / both
        return inside, math.exp(-honest) * poisson_pmf(attacker, len(n))

    def abscissa(self, rate: float) -> float:
        return math.inf

    def matrices(self, rate: float) -> tuple[Floats, Floats]:
        if len(self.until_s):
            raise InvalidInputError("method", "steps have a finite (v, T) only with method 'me'")
        return np.ones(1), np.array([[-rate]])

    def density(self, rate: float, t: Floats) -> Floats:
        """At the edge of a step it takes the value of the step that ends there."""
        step = self.until_s.searchsorted(t)
        fraction = np.append(self.fractions, 1.0)[step]
        density: Floats = (
            rate * fraction * np.exp(-rate * (self._mined[step] + fraction * (t - self._edges[step])))
        )
        return density

    def draw_intervals(self, rate: float, rng: Generator, count: int) -> Floats:
        needed = rng.exponential(1 / rate, count)
        step = self._mined.searchsorted(needed, side="right") - 1
        into_step: Floats = (needed - self._mined[step]) / np.append(self.fractions, 1.0)[step]
        return self._edges[step] + into_step

"""What a kind of delay must provide (docs/math/risk.md, section 2).

After a block, honest power α(t) is below its full rate α for a while. With S the survival function of
the time Θ to the next block, everything follows from the transform of the wasted work,

    W(s) = ∫ (α − α(t)) S(t) e^(st) dt.

W(0) is the mean number of stale blocks for each block of the chain. `rate` is α throughout.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..numerics import costs
from ..numerics.arrays import Floats, Generator, Numbers
from ..numerics.work import spend

# Larger temporaries go back to the system each time, and faulting them in again doubles the cost.
CHUNK_ENTRIES = 30_000


class WasteCounts(NamedTuple):
    """The coefficients of W(β(z − 1)) in z, the sums of all later ones, and the absolute error of those."""

    terms: Floats
    tails: Floats
    tail_error: float = 0.0


class Delay(ABC):
    max_delay_s: float | None
    """Δ, or None where the delay is drawn anew for each block."""
    roundoff = 0.0
    """The relative error of W beyond a few units in the last place."""
    matrix_order: int | None = None
    """The order of (v, T), where there is one."""
    _point_size: int
    _point_cost_s: float

    def waste(self, rate: float, s: Numbers) -> Numbers:
        return self._in_chunks(self._waste, rate, s)

    def waste_slope(self, rate: float, s: Numbers) -> Numbers:
        """W′(s)."""
        return self._in_chunks(self._waste_slope, rate, s, passes=2)

    def roundoff_at(self, rate: float, s: float) -> float:
        """`roundoff` where it is known to vary along the real axis."""
        return self.roundoff

    def power(self, rate: float) -> tuple[Floats, Floats] | None:
        """α(t)/α on average over blocks, as `until_s` and `fractions`, if that is a step function."""
        return None

    def density(self, rate: float, t: Floats) -> Floats | None:
        """The density of Θ, if it has a closed form."""
        return None

    @abstractmethod
    def _waste(self, rate: float, s: Numbers) -> Numbers: ...

    @abstractmethod
    def _waste_slope(self, rate: float, s: Numbers) -> Numbers: ...

    @abstractmethod
    def waste_counts(self, rate: float, attacker_rate: float, terms: int) -> WasteCounts: ...

    @abstractmethod
    def abscissa(self, rate: float) -> float:
        """W is analytic where Re s is less than this."""

    @abstractmethod
    def calibrate(self, block_interval_s: float) -> float:
        """The α for which E[Θ] is the block interval."""

    @abstractmethod
    def matrices(self, rate: float) -> tuple[Floats, Floats]:
        """The (v, T) of Θ."""

    @abstractmethod
    def draw_intervals(self, rate: float, rng: Generator, count: int) -> Floats:
        """Independent draws of Θ, made without W."""

    @abstractmethod
    def draw_delays(self, rng: Generator, count: int) -> Floats:
        """Independent draws of the time until every node has a block."""

    def _in_chunks(
        self, transform: Callable[[float, Numbers], Numbers], rate: float, s: Numbers, passes: int = 1
    ) -> Numbers:
        spend(passes * costs.waste(self._point_cost_s, len(s)))
        size = max(1, CHUNK_ENTRIES // self._point_size)
        if len(s) <= size:
            return transform(rate, s)
        return np.concatenate([transform(rate, s[i : i + size]) for i in range(0, len(s), size)])

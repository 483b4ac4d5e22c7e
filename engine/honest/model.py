"""The time between honest blocks, Θ, for one profile (docs/math/risk.md, sections 2 and 3).

Its moment generating function is M(s) = (α + sW(s))/(α − s). All that follows in the engine sees a profile
through this class alone.
"""

import numpy as np

from ..numerics.arrays import EPSILON, Floats, Numbers
from .delay import Delay, WasteCounts
from .series import Series


class Model:
    """A calibrated profile, which every question takes (docs/math/risk.md, sections 2 and 3).

    Get one from `Profile.model`, and keep it: it holds all that does not depend on the attacker.

    Args:
        delay: How honest power returns after a block, as the profile builds it.
        block_interval_s: The mean time between blocks that the chain aims for.
        difficulty_adjustment: Whether difficulty falls to make up for the work that delays waste.

    Attributes:
        honest_rate_per_s: α, the rate of blocks when all honest power mines.
        mean_interval_s: The mean time between blocks of the honest chain. Without the difficulty adjustment,
            delays make it longer than `block_interval_s`.
        max_delay_s: The largest delay Δ, or None if the delay is drawn anew for each block.
        stale_fraction: The share of honest blocks that do not lengthen the chain.
        attacker_share_limit: The share of all hash power at which an attacker keeps pace with the chain.

    Raises:
        InfeasibleProfileError: No mining rate gives the block interval.
    """

    def __init__(self, delay: Delay, block_interval_s: float, difficulty_adjustment: bool) -> None:
        rate = delay.calibrate(block_interval_s) if difficulty_adjustment else 1 / block_interval_s
        self.delay = delay
        self.honest_rate_per_s = rate
        self.max_delay_s = delay.max_delay_s
        self.series = Series.fit(delay, rate)
        self.stale_per_block = max(self.waste_at(0.0), 0.0)
        self.mean_interval_s = (
            block_interval_s if difficulty_adjustment else (1 + self.stale_per_block) / rate
        )
        self.mean_square_interval = (
            2 * (float(self.waste_slope(np.zeros(1))[0]) + self.mean_interval_s) / rate
        )
        self.abscissa = min(rate, delay.abscissa(rate))
        # The percentiles of the wait, by depth, as `engine.wait` finds them.
        self.waits: dict[int, tuple[float, float]] = {}

    @property
    def attacker_share_limit(self) -> float:
        """The share of all hash power at which an attacker keeps pace with the chain."""
        return 1 / (1 + self.honest_rate_per_s * self.mean_interval_s)

    @property
    def stale_fraction(self) -> float:
        """The share of honest blocks that do not lengthen the chain."""
        return self.stale_per_block / (1 + self.stale_per_block)

    def is_outpaced(self, beta: float) -> bool:
        """Whether m ≥ 1. Within rounding counts, so that a share equal to the reported limit does."""
        return beta * self.honest_rate_per_s * self.mean_interval_s >= 1 - 8 * EPSILON

    def matrices(self) -> tuple[Floats, Floats]:
        """The time between honest blocks in the paper's form (docs/math/risk.md, section 7).

        Returns:
            The initial vector v and the dense generator T.

        Raises:
            InvalidInputError: The profile has steps, and the method is not "me".
        """
        return self.delay.matrices(self.honest_rate_per_s)

    def waste(self, s: Numbers) -> Numbers:
        """W(s), for |s| ≤ 2α."""
        return self.series.waste(s) if self.series else self.delay.waste(self.honest_rate_per_s, s)

    def waste_at(self, s: float) -> float:
        return self.series.waste_at(s) if self.series else float(self.waste(np.array([s]))[0])

    def waste_slope(self, s: Numbers) -> Numbers:
        return (
            self.series.waste_slope(s) if self.series else self.delay.waste_slope(self.honest_rate_per_s, s)
        )

    def roundoff_at(self, s: float) -> float:
        """The error of W(s) beside 1 + W(s), beyond a few units in the last place."""
        if self.series or not self.delay.roundoff:
            return self.delay.roundoff * min(1.0, 4 * self.stale_per_block)
        return self.delay.roundoff_at(self.honest_rate_per_s, s)

    def waste_counts(self, attacker_rate: float, terms: int) -> WasteCounts:
        if self.series and attacker_rate <= self.honest_rate_per_s:
            return self.series.waste_counts(attacker_rate, terms)
        return self.delay.waste_counts(self.honest_rate_per_s, attacker_rate, terms)

    def mgf(self, s: Numbers) -> Numbers:
        """M(s), for any s left of the abscissa."""
        rate = self.honest_rate_per_s
        waste = self.waste(s) if abs(s).max() <= 2 * rate else self.delay.waste(rate, s)
        mgf: Numbers = (rate + s * waste) / (rate - s)
        return mgf

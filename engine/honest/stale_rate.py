"""A profile from a counted stale rate (docs/math/networks.md, section 1).

Bitcoin's delays are stretched by the one factor that makes a share f of all blocks go stale, which is
W(0) = f/(1 − f). The full rate is then α = 1/(𝒯(1 − f)), and W(0) rises with α times the factor.
"""

from dataclasses import dataclass

import numpy as np

from .. import limits
from ..errors import InvalidInputError, require_range
from ..numerics.arrays import EPSILON
from ..numerics.roots import root
from .binning import bin_percentiles, rising_steps
from .delay import Delay
from .profiles import Profile, stepped_delay

# The shape is part of what a saved profile means, so it follows neither a preset nor a default.
SHAPE = bin_percentiles(np.array([50.0, 90.0, 99.0]), np.array([1.112, 3.566, 14.664]), bins=128)
_MEAN_DELAY_S = float((1 - SHAPE.fractions) @ np.diff(SHAPE.until_s, prepend=0.0))


@dataclass(frozen=True, kw_only=True)
class StaleRateProfile(Profile):
    """Bitcoin's delays, stretched to give a counted stale rate (docs/math/networks.md, section 1).

    Args:
        block_interval_s: The mean time between blocks that the chain really has.
        difficulty_adjustment: It must stay true, since the rate is counted on a chain that keeps its
            interval.
        stale_fraction: The share of all blocks that go stale, from 0 to 0.9. The model has this same
            `stale_fraction` under either method.
    """

    stale_fraction: float

    def _delay(self, me_order: int | None) -> Delay:
        require_range("stale_fraction", self.stale_fraction, 0, limits.MAX_STALE_FRACTION)
        if not self.difficulty_adjustment:
            raise InvalidInputError(
                "difficulty_adjustment",
                "must be true for a stale rate, which is counted on a chain that keeps its block interval. "
                "Leave it out, and give the block interval that the chain really has",
            )
        stale_per_block = self.stale_fraction / (1 - self.stale_fraction)
        # 1/α, and the stretch if no block ever came before the last one had reached everyone.
        gap_s = self.block_interval_s * (1 - self.stale_fraction)
        least = stale_per_block / _MEAN_DELAY_S
        return _stretched(gap_s * least * _correction(least, me_order), me_order)


def _correction(least: float, me_order: int | None) -> float:
    """The stretch at α = 1, divided by `least`. As a ratio it keeps its digits for any f."""
    if least < EPSILON / SHAPE.max_delay_s:
        return 1.0

    def excess(ratio: float) -> float:
        waste = _stretched(least * ratio, me_order).waste(1.0, np.zeros(1))
        return float(waste[0]) / (least * _MEAN_DELAY_S) - 1

    # W(0) is at most the mean delay, and at least the first step, in which nobody mines.
    ratio = root(excess, 0.5, _MEAN_DELAY_S / SHAPE.until_s[0], rtol=4 * EPSILON)
    assert ratio is not None
    return ratio


def _stretched(factor: float, me_order: int | None) -> Delay:
    steps = rising_steps(factor * SHAPE.until_s, SHAPE.fractions, factor * SHAPE.max_delay_s)
    return stepped_delay(steps, me_order)

"""Profiles of measured delays."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .. import limits
from ..errors import InvalidInputError, require_count
from ..numerics import costs
from ..numerics.arrays import Floats
from ..numerics.work import spend
from .binning import Binned, bin_delays, bin_percentiles
from .checks import checked_array, checked_pairs
from .profiles import Stepped


@dataclass(frozen=True, kw_only=True)
class SamplesProfile(Stepped):
    """Measured delays, one by one (docs/math/risk.md, section 8).

    Args:
        block_interval_s: The mean time between blocks that the chain aims for.
        difficulty_adjustment: Whether difficulty falls to make up for the work that delays waste.
        delays_s: The times that nodes took to hear of a block, in any order.
        weights: The hash power behind each delay, in any one unit. By default all count alike.
        epsilon: The slowest share of the weight, which is dropped. The longest delay that is left is Δ.
        bins: How many parts of equal weight the delays are cut into, at most. Each becomes a step.
    """

    delays_s: Sequence[float] | Floats
    weights: Sequence[float] | Floats | None = None
    epsilon: float = limits.DEFAULT_EPSILON
    bins: int = limits.DEFAULT_BINS

    def _steps(self) -> Binned:
        delays_s = checked_array("delays_s", self.delays_s, 1, 0, limits.MAX_DELAY_S)
        require_count("bins", self.bins, limits.MAX_STEPS)
        if not 0 <= self.epsilon < 1:
            raise InvalidInputError("epsilon", "must be at least 0 and less than 1")
        spend(costs.binning(len(delays_s), self.bins))
        if self.weights is None:
            return bin_delays(np.sort(delays_s), epsilon=self.epsilon, bins=self.bins)
        weights = checked_array("weights", self.weights, 1, 0, float(np.finfo(float).max))
        if len(weights) != len(delays_s):
            raise InvalidInputError("weights", f"needs one entry for each of the {len(delays_s)} delays")
        if not weights.any():
            raise InvalidInputError("weights", "are all 0. Give some delay a weight, or leave them out")
        weights = weights / weights.max()
        order = np.argsort(delays_s)
        order = order[weights[order] > 0]
        return bin_delays(delays_s[order], weights[order], epsilon=self.epsilon, bins=self.bins)


@dataclass(frozen=True, kw_only=True)
class PercentilesProfile(Stepped):
    """Measured delays, as percentiles (docs/math/risk.md, section 8).

    Args:
        block_interval_s: The mean time between blocks that the chain aims for.
        difficulty_adjustment: Whether difficulty falls to make up for the work that delays waste.
        percentiles: (percentile, delay_s) pairs, with percentiles from 0 to 100. Straight lines join them,
            from (0, 0). The highest counts as 100%, and its delay is Δ.
        bins: How many parts of equal weight the delays are cut into, at most. Each becomes a step.
    """

    percentiles: Sequence[tuple[float, float]]
    bins: int = limits.DEFAULT_BINS

    def _steps(self) -> Binned:
        percentiles, delays_s = checked_pairs("percentiles", self.percentiles, 100, limits.MAX_DELAY_S)
        require_count("bins", self.bins, limits.MAX_STEPS)
        order = percentiles.argsort()
        percentiles, delays_s = percentiles[order], delays_s[order]
        if percentiles[-1] == 0 or (np.diff(percentiles) == 0).any():
            raise InvalidInputError("percentiles", "must all differ, and one must be above 0")
        if (np.diff(delays_s) < 0).any():
            raise InvalidInputError("percentiles", "must not give a higher percentile a shorter delay")
        return bin_percentiles(percentiles, delays_s, bins=self.bins)

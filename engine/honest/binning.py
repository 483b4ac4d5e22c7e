"""Measured delays become a step function of mining power (docs/math/risk.md, section 8)."""

from bisect import bisect_left, bisect_right
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..numerics.arrays import Floats

# The paper counts any faster report as taking this long.
FIRST_THRESHOLD_S = 0.001
# Keeps a share of exactly 1 − ε from being lost to rounding: in binary, 0.29 × 100 falls short of 29.
_SLACK = 1e-9


class Binned(NamedTuple):
    """A share `fractions[i]` of honest power mines until `until_s[i]`. `max_delay_s` is Δ."""

    until_s: Floats
    fractions: Floats
    max_delay_s: float


def bin_delays(delays_s: Floats, weights: Floats | None = None, *, epsilon: float, bins: int) -> Binned:
    """Cut sorted delays into bins of equal weight. Weights lie in (0, 1]; without any, each is 1.

    Δ is the cutoff. There may be millions of delays, so only one bin's worth is ever copied.
    """
    # Weights of 1 and their running sum take no memory in this form.
    cumulative = range(1, len(delays_s) + 1) if weights is None else np.cumsum(weights)
    weights = np.broadcast_to(1.0, len(delays_s)) if weights is None else weights

    enough = cumulative[-1] * (1 - epsilon * (1 + _SLACK))
    cutoff = float(delays_s[bisect_left(cumulative, enough) if epsilon else -1])
    kept = int(np.searchsorted(delays_s, cutoff, side="right"))
    instant = int(np.searchsorted(delays_s[:kept], FIRST_THRESHOLD_S))
    if instant == kept:
        return Binned(np.array([FIRST_THRESHOLD_S]), np.zeros(1), FIRST_THRESHOLD_S)

    def mean(low: float, high: float) -> float:
        """The mean delay of the weight from `low` to `high`. It is summed as the excess over the first
        delay, so that equal delays give exactly their value."""
        first = bisect_right(cumulative, low, instant, kept - 1)
        last = bisect_left(cumulative, high, first, kept - 1)
        if first == last:
            return float(delays_s[first])
        excess = delays_s[first + 1 : last + 1] - delays_s[first]
        excess[:-1] *= weights[first + 1 : last]
        excess[-1] *= high - cumulative[last - 1]
        return float(delays_s[first] + excess.sum() / (high - low))

    start = cumulative[instant - 1] if instant else 0.0
    edges = np.linspace(start, cumulative[kept - 1], min(bins, kept - instant) + 1)
    means = [mean(low, high) for low, high in pairwise(edges.tolist())]
    return rising_steps(np.r_[FIRST_THRESHOLD_S, means, cutoff], np.r_[0.0, edges / edges[-1]], cutoff)


def bin_percentiles(percentiles: Floats, delays_s: Floats, *, bins: int) -> Binned:
    """Bin the quantile function that joins (0, 0) and the points, which must be in rising order."""
    knots = np.r_[0.0, percentiles / percentiles[-1]]
    delays_s = np.r_[0.0, delays_s]
    edges = np.arange(bins + 1) / bins
    # Between these cuts the function is a line, whose mean is its value in the middle.
    cuts = np.array(sorted({*edges.tolist(), *knots.tolist()}))  # np.union1d would import numpy.ma.
    middles = np.interp((cuts[:-1] + cuts[1:]) / 2, knots, delays_s)
    firsts = np.searchsorted(cuts, edges)
    means = np.add.reduceat(middles * np.diff(cuts), firsts[:-1]) * bins
    means = means.clip(middles[firsts[:-1]], middles[firsts[1:] - 1])
    return rising_steps(means, edges[:-1], float(delays_s[-1]))


def rising_steps(thresholds: Floats, fractions: Floats, max_delay_s: float) -> Binned:
    """The steps that end at these thresholds, less those that have no width."""
    thresholds = np.maximum.accumulate(np.minimum(thresholds, max_delay_s))
    wide = np.diff(thresholds, prepend=0.0) > 0
    return Binned(thresholds[wide], fractions[wide], max_delay_s)

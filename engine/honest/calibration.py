"""The difficulty adjustment: the α for which E[Θ] is the block interval (docs/math/risk.md, section 3)."""

from collections.abc import Callable

from ..errors import InfeasibleProfileError
from ..numerics.arrays import EPSILON
from ..numerics.roots import root

# α𝒯 above this means that next to no honest work counts.
_MAX_SPEEDUP = 1e12


def calibrated_rate(
    block_interval_s: float, idle_s: float, lost_s: Callable[[float], float], most_lost_s: float
) -> float:
    """The α at which E[Θ] = `idle_s` + 1/α + `lost_s`(α) is the block interval.

    `idle_s` is subtracted first, so that nothing cancels."""
    left = time_to_mine(block_interval_s, idle_s)
    if most_lost_s == 0:
        return 1 / left

    def excess(gap: float) -> float:
        """E[Θ] − 𝒯 when α = 1/gap."""
        return gap + lost_s(1 / gap) - left

    shortest = max((left - most_lost_s) - 1e-9 * left, block_interval_s / _MAX_SPEEDUP)
    gap = root(excess, shortest, left * (1 + 1e-9), rtol=2 * EPSILON)
    if gap is None:
        raise InfeasibleProfileError(
            f"Next to nobody mines in the first {block_interval_s:g} s, so no difficulty gives that "
            "block interval. Shorten the delays, or set difficulty_adjustment to false."
        )
    return 1 / gap


def time_to_mine(block_interval_s: float, idle_s: float) -> float:
    """What is left of the block interval when nobody mines for the first `idle_s` of it."""
    if (block_interval_s - idle_s) * _MAX_SPEEDUP <= block_interval_s:
        raise InfeasibleProfileError(
            f"Nobody mines for {idle_s:g} s after a block, so no difficulty gives a block every "
            f"{block_interval_s:g} s. Check that the delays are in seconds, or set difficulty_adjustment "
            "to false."
        )
    return block_interval_s - idle_s

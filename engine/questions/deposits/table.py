"""A table of limits, and what a reorg can steal under it (docs/derivation-deposits.md, section 1)."""

from bisect import bisect_left
from dataclasses import dataclass
from decimal import ROUND_FLOOR, Context

import numpy as np

from ...limits import MAX_K, MIN_MONEY
from ...numerics.arrays import Floats, Ints
from ...race.stronger.strategies import horizon_of

_FOUR_DIGITS = Context(prec=4, rounding=ROUND_FLOOR)
# An amount this little short of a round one counts as round, so that 38.4 − 30 is 8.4.
_ROUNDING = 1e-13


def _grid() -> list[int]:
    depths = list(range(1, 101))
    while depths[-1] < MAX_K:
        depths.append(min(depths[-1] * 102 // 100, MAX_K))
    return depths


_GRID = _grid()


def depths_up_to(k: int) -> Ints:
    """By one up to 100, then by 2% at most, and last k itself."""
    return np.array([*_GRID[: bisect_left(_GRID, k)], k])


@dataclass(frozen=True)
class Table:
    """At most `limits[i]` may stand credited among deposits that are `depths[i]` deep or less, and that holds
    until the next depth. The last limit is the most in all."""

    depths: tuple[int, ...]
    limits: tuple[float, ...]

    @classmethod
    def rounded(cls, depths: Ints, amounts: Floats, max_amount: float) -> "Table":
        """Rounded down, never falling, and ending at the first amount that reaches `max_amount`."""
        rising = np.minimum.accumulate(amounts[::-1])[::-1] * (1 + _ROUNDING)
        count = int(rising.searchsorted(max_amount))
        below = (float(_FOUR_DIGITS.create_decimal_from_float(each)) for each in rising[:count].tolist())
        rows = [(k, limit) for k, limit in zip(depths.tolist(), below, strict=False) if limit >= MIN_MONEY]
        ks, limits = zip(*rows, (int(depths[count]), max_amount), strict=True)
        return cls(ks, limits)

    @property
    def settle_k(self) -> int:
        return self.depths[-1]

    def at(self, depths: Ints) -> Floats:
        found: Floats = np.array([0.0, *self.limits])[np.searchsorted(self.depths, depths, side="right")]
        return found

    def stolen(self, blocks: Ints) -> Floats:
        """The most that a reorg of so many blocks undoes. Each `settle_k` of them may have had a full
        table."""
        return blocks // self.settle_k * self.limits[-1] + self.at(blocks % self.settle_k)

    def prize(self) -> Floats:
        return self.stolen(np.arange(horizon_of(self.settle_k) + 1))

"""A table of limits, and what a reorg can steal under it (docs/math/deposits.md, section 1)."""

from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass
from decimal import ROUND_FLOOR, Context

import numpy as np

from ...errors import TargetUnreachableError
from ...limits import MAX_K, MIN_MONEY
from ...numerics.arrays import Floats, Ints
from ...race.stronger.strategies import horizon_of

_FOUR_DIGITS = Context(prec=4, rounding=ROUND_FLOOR)
# An amount that is short of a round one by this relative error counts as round. In floats, 38.4 − 30 is a
# little under 8.4, and would otherwise be rounded down to 8.399.
_ROUNDING = 1e-13


class AmountTooLargeError(TargetUnreachableError):
    """No table is known for this `max_amount`, but a lower one may have a table.

    `lower_amount` gives the one to try next, or 0 if none is worth trying. It may take some work."""

    def __init__(self, refusal: TargetUnreachableError, lower_amount: Callable[[], float]) -> None:
        super().__init__(str(refusal), **refusal.figures)
        self.lower_amount = lower_amount


def _grid() -> list[int]:
    depths = list(range(1, 101))
    while depths[-1] < MAX_K:
        depths.append(min(depths[-1] * 102 // 100, MAX_K))
    return depths


_GRID = _grid()


def depths_up_to(k: int) -> Ints:
    """The depths of a table's rows: each one up to 100, then steps of at most 2%, and last k itself."""
    return np.array([*_GRID[: bisect_left(_GRID, k)], k])


@dataclass(frozen=True)
class LimitTable:
    """At most `limits[i]` may stand credited among deposits that are `depths[i]` deep or less, and that holds
    until the next depth. The last limit is the most in all."""

    depths: tuple[int, ...]
    limits: tuple[float, ...]

    @classmethod
    def rounded(cls, depths: Ints, amounts: Floats, max_amount: float) -> "LimitTable":
        """The table whose limits are these amounts, rounded down to four digits.

        A limit is lowered to that of any deeper row, so the limits never fall. The table ends at the first
        depth whose amount reaches `max_amount`."""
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
        """The most that a reorg of so many blocks undoes.

        It undoes settled deposits too, and up to `max_amount` can settle in every `settle_k` blocks."""
        return blocks // self.settle_k * self.limits[-1] + self.at(blocks % self.settle_k)

    def stolen_by(self, blocks: int) -> float:
        """The same for one reorg, without the last digits, which are only the noise of floats."""
        return float(f"{self.stolen(np.array([blocks]))[0]:.14g}")

    def prize(self) -> Floats:
        """What a reorg of each length steals, from 0 blocks to the longest race that is considered."""
        return self.stolen(np.arange(horizon_of(self.settle_k) + 1))

"""Amounts and limits as whole numbers of one small unit, so that sums are both exact and quick."""

from collections.abc import Iterable, Sequence
from decimal import Context, Decimal
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from .schedule import WholeLimits

# The depth and the limit of each row of a table.
Rows = Sequence[tuple[int, Decimal]]

# More digits than any sum of amounts has, so that nothing is rounded.
_EXACT = Context(prec=1_000)


class SmallLane(NamedTuple):
    """Room that is kept for small deposits (docs/math/deposits.md, section 4)."""

    amount: Decimal
    """Deposits up to this amount are small."""
    share: Decimal
    """The part of each limit that the larger deposits must leave free."""


class Units:
    """A table and some amounts, in the largest power of ten that makes them all whole numbers."""

    def __init__(self, rows: Rows, lane: SmallLane | None, amounts: Sequence[Decimal]) -> None:
        rows = tuple(rows)
        self._digits = digits = max(_digits_of_limits(rows), _most_digits(amounts))
        self.limits = _whole_limits(rows, lane, digits)
        self.amounts = [int(amount.scaleb(digits, _EXACT)) for amount in amounts]
        self.is_large = [each > lane.amount for each in amounts] if lane else [False] * len(amounts)

    def money(self, units: int) -> Decimal:
        return Decimal(units).scaleb(-self._digits, _EXACT).normalize(_EXACT)


def _most_digits(amounts: Iterable[Decimal]) -> int:
    """After the decimal point."""
    return max((-int(amount.as_tuple().exponent) for amount in amounts), default=0)


# A followed chain asks about the same table many times a second, so what depends only on the table is kept.
@lru_cache(maxsize=64)
def _digits_of_limits(rows: Rows) -> int:
    return _most_digits(limit for _, limit in rows)


@lru_cache(maxsize=64)
def _whole_limits(rows: Rows, lane: SmallLane | None, digits: int) -> WholeLimits:
    of_all = tuple(int(limit.scaleb(digits, _EXACT)) for _, limit in rows)
    # Rounding down loses nothing, because every sum that is compared with these is a whole number.
    of_large = tuple(int(limit * (1 - Fraction(lane.share))) for limit in of_all) if lane else None
    return WholeLimits(tuple(k for k, _ in rows), of_all, of_large)

"""Past deposits under a table: when they would have been credited, and what a reorg could have taken."""

from collections.abc import Callable, Sequence
from decimal import ROUND_CEILING, Context, Decimal
from functools import cached_property

import numpy as np

from ... import limits
from ...numerics.arrays import Ints, Numbers
from ..decision import Rules, Threat
from .limits import provable_limits
from .replay import Credits, credit_in_turn
from .units import Rows, SmallLane, Units

# A suggested `max_amount` has two digits, and this much to spare, since a higher one deepens the table and so
# needs more room again. At most so many are tried.
_TWO_DIGITS_UP, _SPARE, _MOST_SUGGESTIONS = Context(prec=2, rounding=ROUND_CEILING), Decimal("1.25"), 8


class DepositHistory:
    """Deposits, each with the height of its block. Those of one block take their turns in the order given."""

    def __init__(
        self,
        rows: Rows,
        lane: SmallLane | None,
        amounts: Sequence[Decimal],
        heights: Sequence[int],
        progress: Callable[[int], None] = lambda _: None,
    ) -> None:
        self._rows, self._lane, self._progress = rows, lane, progress
        # Everything here is kept in the order of arrival.
        self._order = np.argsort(heights, kind="stable")
        self._heights: Ints = np.array(heights, dtype=np.int64)[self._order]
        self._given = [amounts[i] for i in self._order.tolist()]
        self._units = Units(rows, lane, self._given)
        total = sum(self._units.amounts)
        self._amounts: Numbers = np.array(self._units.amounts, dtype=np.int64 if total < 2**63 else object)
        self.total = self._units.money(total)

    @cached_property
    def _credits(self) -> Credits:
        return credit_in_turn(self._units, self._heights.tolist(), self._progress)

    @cached_property
    def _depths(self) -> Ints:
        return np.array(self._credits.depths, dtype=np.int64)

    def credited_at_k(self) -> list[int | None]:
        """In the order given. None for a deposit that is held."""
        depths = np.empty_like(self._depths)
        depths[self._order] = self._depths
        return [k or None for k in depths.tolist()]

    @property
    def delayed(self) -> int:
        """How many deposits were credited, but waited for room under `max_amount`."""
        return self._credits.delayed

    def held_amount(self) -> Decimal:
        return self._units.money(int(self._amounts[self._depths == 0].sum()))

    def worst_loss(self, blocks: int, fixed_k: int | None = None) -> Decimal:
        """The most that one reorg of so many blocks could have undone, of what was credited by then.

        With `fixed_k`, every deposit is credited at that depth instead."""
        depths = self._depths if fixed_k is None else np.full_like(self._heights, fixed_k)
        is_in_reach = (depths > 0) & (depths <= blocks)
        heights = self._heights[is_in_reach]
        _, sums = _sums(heights + depths[is_in_reach] - 1, heights + blocks, self._amounts[is_in_reach])
        return self._units.money(int(sums.max(initial=0)))

    def exposure_peaks(self, count: int) -> list[tuple[int, Decimal]]:
        """The most that stood credited and not settled, in each of up to so many equal spans of time.

        Each span is named by its first height. They run from the first deposit to the last credit."""
        is_credited = self._depths > 0
        if not is_credited.any():
            return []
        starts = (self._heights + self._depths - 1)[is_credited]
        first, end = int(self._heights[0]), int(starts.max()) + 1
        width = -((first - end) // count)
        edges = np.arange(first, end, width)
        times, sums = _sums(starts, starts + self._rows[-1][0], self._amounts[is_credited], edges)
        peaks = np.maximum.reduceat(sums, times.searchsorted(edges))
        return list(zip(edges.tolist(), map(self._units.money, peaks.tolist()), strict=True))

    def roomy_max_amount(self, threat: Threat, rules: Rules) -> Decimal | None:
        """A higher `max_amount` that would have held and delayed no deposit, or None if none is found."""
        settle_k, amount = self._rows[-1]
        for _ in range(_MOST_SUGGESTIONS):
            wanted = _TWO_DIGITS_UP.multiply(max(self._room_needed(settle_k), amount), _SPARE)
            table = provable_limits(threat, rules, min(float(wanted), limits.MAX_MONEY)).table
            rows = [(k, Decimal(str(limit))) for k, limit in zip(table.depths, table.limits, strict=True)]
            settle_k, amount = rows[-1]
            if self._room_needed(settle_k) <= amount:
                return amount
            if amount < wanted:
                # No higher amount has a table. This one may be enough even so, which only a replay can tell.
                units = Units(rows, self._lane, self._given)
                found = credit_in_turn(units, self._heights.tolist(), lambda _: None)
                return amount if all(found.depths) and not found.delayed else None
        return None

    def _room_needed(self, settle_k: int) -> Decimal:
        """A `max_amount` that is sure to delay no deposit, under any table of this depth.

        Unless `max_amount` delays it, a deposit is credited by the depth `settle_k`, and it settles that many
        blocks later. So those that count at one time all arrived within 2·`settle_k` − 1 blocks."""

        def most_in_window(chosen: Numbers | slice) -> Decimal:
            heights = self._heights[chosen]
            _, sums = _sums(heights, heights + 2 * settle_k - 1, self._amounts[chosen])
            return self._units.money(int(sums.max(initial=0)))

        needed = most_in_window(slice(None))
        if self._lane:
            large = most_in_window(np.array(self._units.is_large))
            needed = max(needed, Context(rounding=ROUND_CEILING).divide(large, 1 - self._lane.share))
        return needed


def _sums(starts: Ints, ends: Ints, amounts: Numbers, also_at: Ints | None = None) -> tuple[Ints, Numbers]:
    """Each amount counts from its start until just before its end. This gives the times at which one starts,
    with those of `also_at`, and the sum that counts at each."""
    times = np.unique(starts if also_at is None else np.concatenate((starts, also_at)))

    def sum_up_to(moments: Ints) -> Numbers:
        order = moments.argsort(kind="stable")
        running: Numbers = np.concatenate(([0], amounts[order].cumsum()))
        return running[moments[order].searchsorted(times, side="right")]

    return times, sum_up_to(starts) - sum_up_to(ends)

"""The earliest block at which each waiting deposit fits the limits (docs/math/deposits.md, section 4).

A time is a number of blocks from now. Amounts are whole numbers of some small unit, so that every sum is
exact.
"""

from bisect import bisect_right
from collections.abc import Sequence
from functools import lru_cache
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from ...numerics import costs
from ...numerics.arrays import Ints, Numbers
from ...numerics.work import spend

# The sum of 10,001 amounts of this size still fits numpy's 64-bit integers. Larger amounts are rounded first.
_LARGEST = 9 * 10**14
# Where that rounding may have delayed a deposit, the plan is made again with Python's own integers, which
# have any size but are slow. That is done only if the waiting deposits, times the sum of the table's depth
# and the number of all deposits, are at most this many.
_MOST_SLOW_CELLS = 20_000_000
_NEVER = 2**62


class Credited(NamedTuple):
    amount: int
    depth: int
    settles_in: int | None
    """None for a deposit that is in no block. Such a deposit counts at depth 0 for ever."""
    is_large: bool


class Waiting(NamedTuple):
    amount: int
    depth: int
    not_before: int
    is_large: bool


class WholeLimits(NamedTuple):
    """A table in the unit of the amounts."""

    depths: tuple[int, ...]
    of_all: tuple[int, ...]
    of_large: tuple[int, ...] | None
    """The part of each limit that the large deposits may use. None if no room is kept for small ones."""

    def at(self, depth: int, *, is_large: bool = False) -> int:
        limits = self.of_large if is_large and self.of_large else self.of_all
        return limits[row - 1] if (row := bisect_right(self.depths, depth)) else 0

    def most(self, *, is_large: bool) -> int:
        """The largest deposit that can ever be credited."""
        return (self.of_large if is_large and self.of_large else self.of_all)[-1]


# When a deposit is credited, or None for never; and the depth of the row that is the last to have room for
# it, or None if no row delays it.
Turn = tuple[int | None, int | None]


def schedule(limits: WholeLimits, credited: Sequence[Credited], waiting: Sequence[Waiting]) -> list[Turn]:
    """The turn of each of `waiting`, which must be sorted deepest first."""
    unit = 1
    while limits.of_all[-1] // unit > _LARGEST:
        unit *= 10
    turns, may_be_late = _plan(limits, credited, waiting, unit)
    if may_be_late and len(waiting) * (limits.depths[-1] + len(waiting) + len(credited)) <= _MOST_SLOW_CELLS:
        turns, _ = _plan(limits, credited, waiting, 1)
    return turns


def _plan(
    limits: WholeLimits, credited: Sequence[Credited], waiting: Sequence[Waiting], unit: int
) -> tuple[list[Turn], bool]:
    """The turns, and whether rounding may have made one of them later.

    Amounts are rounded up to a multiple of `unit` and limits down, so rounding never passes a limit."""
    rooms_of_small = rooms_of_large = [_Room(limits.depths, limits.of_all, credited, unit)]
    if limits.of_large and any(each.is_large for each in waiting):
        large = [each for each in credited if each.is_large]
        rooms_of_large = [*rooms_of_small, _Room(limits.depths, limits.of_large, large, unit)]

    turns: list[Turn] = []
    may_be_late = False
    # Each amount and the limit are out by less than one unit, so a sum is out by less than this.
    most_error = len(credited) + 2
    for amount, depth, not_before, is_large in waiting:
        rooms, rounded = rooms_of_large if is_large else rooms_of_small, -(-amount // unit)
        for room in rooms:
            room.move_to(depth)
        turn = _earliest_in_all(rooms, rounded, not_before)
        if unit > 1 and not may_be_late:
            most_error += 1
            may_be_late = turn[0] != _earliest_in_all(rooms, rounded - most_error, not_before)[0]
        turns.append(turn)
        if turn[0] is not None and len(turns) < len(waiting):
            for room in rooms:
                room.reserve(rounded, turn[0])
    return turns, may_be_late


def _earliest_in_all(rooms: Sequence["_Room"], amount: int, not_before: int) -> Turn:
    """The rooms take turns to put the time off, until both accept the same time."""
    time, limited_by_k = rooms[0].earliest(amount, not_before)
    asked = 0
    while time is not None and len(rooms) > 1:
        asked = 1 - asked
        later, row_k = rooms[asked].earliest(amount, time)
        if later == time:
            break
        time, limited_by_k = later, row_k
    return time, limited_by_k


@lru_cache(maxsize=64)
def _tagged_rows(depths: tuple[int, ...], limits: tuple[int, ...], unit: int) -> tuple[Numbers, Ints]:
    """Each row's limit, tagged as `_Room` describes, and the number of depths for which the row holds.

    The limit of 0 below the first row comes first, and has the first row's tag."""
    tagged = [0, *(limit // unit * len(depths) + row for row, limit in enumerate(limits))]
    is_small = limits[-1] // unit <= _LARGEST and tagged[-1] < _NEVER
    widths = [end - start for start, end in pairwise([0, *depths, depths[-1] + 1])]
    return np.array(tagged, dtype=np.int64 if is_small else object), np.array(widths)


class _Room:
    """What is left of one set of limits at each time to come, while deposits are placed deepest first.

    Two things can stop a deposit. The last row caps the sum of all that is not settled. Each other row caps
    the sum of the deposits up to some depth.

    The room under those other rows is tagged with the row that it comes from: it is kept as
    `room * number of rows + row`. Tagged values sort as the rooms do, so the least of them also names its
    row.
    """

    def __init__(
        self, depths: tuple[int, ...], limits: tuple[int, ...], credited: Sequence[Credited], unit: int
    ) -> None:
        self._depths, self._settle_k, self._most = depths, depths[-1], limits[-1] // unit
        tagged, widths = _tagged_rows(depths, limits, unit)
        self._limit_at_depth: Numbers = tagged.repeat(widths)
        # Every amount above the largest limit leaves no room at all, so it is cut to keep the sums small.
        amounts = [min(-(-each.amount // unit), self._most + 1) for each in credited]

        # Under the last row, `used[i]` stands credited from `times[i]` until `times[i + 1]`.
        settling = {0: 0}
        for each, amount in zip(credited, amounts, strict=True):
            if each.settles_in is not None:
                settling[each.settles_in] = settling.get(each.settles_in, 0) + amount
        times, total = sorted(settling), sum(amounts)
        self._times = np.array([*times, _NEVER])
        used = [total - settled for settled in accumulate(settling[time] for time in times)]
        self._used: Numbers = np.array(used, dtype=tagged.dtype)

        # Under the other rows, `room[t]` is the least room at time t or later, among all deposits that are
        # now `_depth` deep or deeper. Settling plays no part here, since it comes only beyond the last row.
        self._depth = self._settle_k
        self._room: Numbers = self._limit_at_depth[-1:].repeat(self._settle_k)
        # The credited deposits that `move_to` has not passed yet, the deepest last.
        self._shallow = sorted(
            (each.depth, amount)
            for each, amount in zip(credited, amounts, strict=True)
            if each.depth < self._settle_k
        )
        self._shallow_sum = sum(amount for _, amount in self._shallow)

    def move_to(self, depth: int) -> None:
        """Get ready to place a deposit that is this deep.

        A deposit counts against the limit at its own depth and at every greater depth. So the limits to
        check are those at this depth, and at the depth of each deeper deposit, placed or credited."""
        spend(costs.placing(self._settle_k - min(depth, self._settle_k), len(self._used)))
        while self._depth > depth:
            while self._shallow and self._shallow[-1][0] >= self._depth:
                self._shallow_sum -= self._shallow.pop()[1]
            self._depth = max(depth, self._shallow[-1][0] if self._shallow else 0)
            room = self._room[: self._settle_k - self._depth]
            spend(costs.placing(len(room), 0))
            taken = min(self._shallow_sum, self._most + 1) * len(self._depths)
            np.minimum(room, self._limit_at_depth[self._depth : -1] - taken, out=room)

    def earliest(self, amount: int, not_before: int) -> Turn:
        room, rows = self._room[: self._settle_k - self._depth], len(self._depths)
        start, limited_by_k = int(room.searchsorted(amount * rows)), None
        if start > not_before:
            limited_by_k = self._depths[room[start - 1] % rows]
        else:
            start = not_before

        # The deposit will count under the last row for `settle_k` blocks. So it needs a gap of that length
        # between the spans of time in which that row is too full for it.
        first = int(self._times.searchsorted(start, side="right")) - 1
        (full,) = (self._used[first:] > self._most - amount).nonzero()
        times = self._times[first:]
        if not len(full) or times[full[0]] - start >= self._settle_k:
            return start, limited_by_k
        (gaps,) = (times[full[1:]] - times[full[:-1] + 1] >= self._settle_k).nonzero()
        start = int(times[full[gaps[0] if len(gaps) else -1] + 1])
        return None if start == _NEVER else start, self._settle_k

    def reserve(self, amount: int, time: int) -> None:
        room = self._room[: self._settle_k - self._depth]
        if time < len(room):
            room[time:] -= amount * len(self._depths)
            # The room at an earlier time is the least from then on, so it cannot be more than this.
            room[room[:time].searchsorted(room[time]) : time] = room[time]
        first, last = self._split(time), self._split(time + self._settle_k)
        self._used[first:last] += amount

    def _split(self, time: int) -> int:
        """The index of this time in `_times`. A time that is not there yet is inserted."""
        place = int(self._times.searchsorted(time))
        if self._times[place] != time:
            self._times = np.concatenate((self._times[:place], [time], self._times[place:]))
            self._used = np.concatenate((self._used[:place], self._used[place - 1 :]))
        return place

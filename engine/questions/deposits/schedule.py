"""The earliest block at which each waiting deposit fits the limits (docs/derivation-deposits.md, section 4).

Time counts blocks from now. Amounts are whole numbers of some small unit, so that every sum is exact.
"""

from collections import Counter
from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from ...numerics import costs
from ...numerics.arrays import Numbers
from ...numerics.work import spend

# Sums of up to 10,001 amounts of this size fit numpy's integers.
_LARGEST = 9 * 10**14
# Python's own integers have any size, and are some thirty times as slow. They are used for this many cells at
# most: the deposits, times their count and the table's depth.
_MOST_SLOW_CELLS = 20_000_000
_NEVER = 2**62


class Credited(NamedTuple):
    amount: int
    depth: int
    settles_in: int | None
    """None for one that is in no block. It counts at depth 0 for ever."""


class Waiting(NamedTuple):
    amount: int
    depth: int
    not_before: int


def schedule(
    depths: Sequence[int], limits: Sequence[int], credited: Sequence[Credited], waiting: Sequence[Waiting]
) -> list[int | None]:
    """The time for each of `waiting`, which must be deepest first. None is never."""
    unit = 1
    while limits[-1] // unit > _LARGEST:
        unit *= 10
    times, is_doubtful = _Plan(depths, limits, credited, unit).place_all(waiting)
    if is_doubtful and len(waiting) * (depths[-1] + len(waiting) + len(credited)) <= _MOST_SLOW_CELLS:
        times, _ = _Plan(depths, limits, credited, 1).place_all(waiting)
    return times


class _Plan:
    """What is left of the limits at each time to come. In a `unit` above 1, amounts are rounded up and limits
    down."""

    def __init__(
        self, depths: Sequence[int], limits: Sequence[int], credited: Sequence[Credited], unit: int
    ) -> None:
        self._unit, self._settle_k, self._most = unit, depths[-1], limits[-1] // unit
        kind = np.int64 if self._most <= _LARGEST else object
        rows = np.array([0, *(limit // unit for limit in limits)], dtype=kind)
        self._limits: Numbers = np.repeat(rows, np.diff([0, *depths, self._settle_k + 1]))
        # Any amount above the largest limit blocks as much as this one does.
        amounts = [min(self._rounded(each.amount), self._most + 1) for each in credited]
        self._slop = len(credited) + 2

        # The limit on the whole sum. `used[i]` stands credited from `times[i]` until the next time.
        ends: Counter[int] = Counter({0: 0})
        for each, amount in zip(credited, amounts, strict=True):
            if each.settles_in is not None:
                ends[each.settles_in] += amount
        self._times = np.array([*sorted(ends), _NEVER])
        gone = accumulate(ends[time] for time in sorted(ends))
        self._used: Numbers = sum(amounts) - np.array(list(gone), dtype=kind)

        # The limits on each depth. `room[t]` is the least that they leave at time t or later, among the
        # depths that have been taken in so far. Nothing settles while it is shallower than `settle_k`.
        self._room: Numbers = np.full(self._settle_k, self._most, dtype=kind)
        self._shallow = sorted(
            (each.depth, amount)
            for each, amount in zip(credited, amounts, strict=True)
            if each.depth < self._settle_k
        )
        self._shallow_sum, self._depth = sum(amount for _, amount in self._shallow), self._settle_k

    def _rounded(self, amount: int) -> int:
        return -(-amount // self._unit)

    def place_all(self, waiting: Sequence[Waiting]) -> tuple[list[int | None], bool]:
        """With whether the rounding may have made one of them later."""
        times, is_doubtful = [], False
        for amount, depth, not_before in waiting:
            spend(costs.placing(self._settle_k - min(depth, self._settle_k), len(self._used)))
            self._take_in(depth)
            rounded = self._rounded(amount)
            time = self._earliest(rounded, not_before)
            if self._unit > 1 and not is_doubtful:
                self._slop += 1
                is_doubtful = time != self._earliest(rounded - self._slop, not_before)
            if time is not None:
                self._reserve(rounded, time)
            times.append(time)
        return times, is_doubtful

    def _take_in(self, depth: int) -> None:
        """A deposit counts against the limits at its own depth and at every greater one. So as the deposits
        get shallower, ever more depths have a say: theirs, and those of the credited ones."""
        while self._depth > depth:
            while self._shallow and self._shallow[-1][0] >= self._depth:
                self._shallow_sum -= self._shallow.pop()[1]
            self._depth = max(depth, self._shallow[-1][0] if self._shallow else 0)
            room = self._room[: self._settle_k - self._depth]
            spend(costs.placing(len(room), 0))
            np.minimum(room, self._limits[self._depth : -1] - self._shallow_sum, out=room)

    def _earliest(self, amount: int, not_before: int) -> int | None:
        room = self._room[: self._settle_k - self._depth]
        start = max(int(room.searchsorted(amount)), not_before)
        # From there, the first gap of `settle_k` blocks between the spans in which the whole sum has no room.
        first = int(self._times.searchsorted(start, side="right")) - 1
        full = first + np.flatnonzero(self._used[first:] > self._most - amount)
        if not len(full) or self._times[full[0]] - start >= self._settle_k:
            return start
        gaps = np.flatnonzero(self._times[full[1:]] - self._times[full[:-1] + 1] >= self._settle_k)
        start = int(self._times[full[gaps[0] if len(gaps) else -1] + 1])
        return None if start == _NEVER else start

    def _reserve(self, amount: int, time: int) -> None:
        room = self._room[: self._settle_k - self._depth]
        if time < len(room):
            room[time:] -= amount
            room[room[:time].searchsorted(room[time]) : time] = room[time]
        first, last = self._split(time), self._split(time + self._settle_k)
        self._used[first:last] += amount

    def _split(self, time: int) -> int:
        """The place of this time among the others, where it is put if it is new."""
        place = int(self._times.searchsorted(time))
        if self._times[place] != time:
            self._times = np.concatenate((self._times[:place], [time], self._times[place:]))
            self._used = np.concatenate((self._used[:place], self._used[place - 1 :]))
        return place

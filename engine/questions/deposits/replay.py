"""The depth at which each past deposit would have been credited (docs/math/deposits.md, section 5).

Asking `judge` at every block gives the same depths, since no later deposit changes the turn of an earlier
one. So each deposit is placed just once, when it arrives. A time here is the height of the chain's tip.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np

from ...errors import InvalidInputError
from ...numerics import costs
from ...numerics.arrays import Numbers
from ...numerics.work import spend
from .units import Units

# Memory is needed for each block of the longest wait, so a longer one than this is refused.
_LONGEST_WAIT = 5_000_000
# The work is charged, and progress is reported, after each run of so many deposits.
_RUN = 500


class Credits(NamedTuple):
    depths: list[int]
    """Each deposit's confirmations when it was credited, or 0 if it was held."""
    delayed: int
    """How many deposits waited for room under `max_amount`, after every other row had room for them."""


def credit_in_turn(units: Units, heights: Sequence[int], progress: Callable[[int], None]) -> Credits:
    """`heights` are those of the blocks of `units.amounts`, and must never fall. `progress` is told how many
    more deposits are done."""
    limits = units.limits
    if not limits.depths:
        return Credits([0] * len(heights), 0)
    timelines = [_Timeline(limits.depths, each) for each in (limits.of_all, limits.of_large) if each]
    of_small, of_large = _Backlog(timelines[:1]), _Backlog(timelines)
    depths, delayed = [], 0
    for start in range(0, len(heights), _RUN):
        run = slice(start, start + _RUN)
        for amount, is_large, height in zip(
            units.amounts[run], units.is_large[run], heights[run], strict=True
        ):
            if amount > limits.most(is_large=is_large):
                depths.append(0)
                continue
            backlog = of_large if is_large else of_small
            by_depth = max([each.arrive(amount, height) for each in backlog.timelines])
            time = backlog.first_gap(amount, by_depth)
            for each in backlog.timelines:
                each.reserve(amount, time)
            depths.append(time - height + 1)
            delayed += time > by_depth
        spend(sum(each.take_work_s() for each in timelines))
        progress(len(depths) - start)
    return Credits(depths, delayed)


class _Backlog:
    """Finds room under the last row of some timelines, without going through all that waits there already.

    Time is cut into periods of `settle_k` blocks. Room is only ever taken, so the most room that a search saw
    in a period is a ceiling for good, and later searches for more than that skip the period."""

    def __init__(self, timelines: Sequence["_Timeline"]) -> None:
        self.timelines, self._settle_k = timelines, timelines[0].settle_k
        # A binary tree: `ceilings[level][i]` holds for the 2^level periods from i·2^level on. Where there is
        # no entry, nothing is known.
        self._ceilings: defaultdict[int, dict[int, float]] = defaultdict(dict)

    def first_gap(self, amount: int, time: int) -> int:
        """The first time from `time` at which the amount has room until it would settle."""
        if all(each.has_gap(amount, time) for each in self.timelines):
            return time
        period = time // self._settle_k
        while True:
            period = self._first_period(amount, period)
            start = period * self._settle_k
            gaps = reduce(np.minimum, (each.gaps(start) for each in self.timelines))
            skipped = max(time - start, 0)
            (fits,) = (gaps[skipped:] >= amount).nonzero()
            if len(fits):
                return start + skipped + int(fits[0])
            self._set_ceiling(period, int(gaps.max()))
            period += 1

    def _first_period(self, amount: int, period: int) -> int:
        """The first from `period` on whose ceiling does not rule out the amount."""
        level, index = 0, period
        while self._ceilings[level].get(index, math.inf) < amount:
            index += 1
            if index % 2 == 0:
                level, index = level + 1, index // 2
        while level:
            level, index = level - 1, 2 * index
            index += self._ceilings[level].get(index, math.inf) < amount
        return index

    def _set_ceiling(self, period: int, ceiling: float) -> None:
        level, index = 0, period
        while ceiling < self._ceilings[level].get(index, math.inf):
            self._ceilings[level][index] = ceiling
            ceiling = max(ceiling, self._ceilings[level].get(index ^ 1, math.inf))
            level, index = level + 1, index // 2


class _Timeline:
    """What is left of one set of limits at each time, from the latest arrival on."""

    def __init__(self, depths: Sequence[int], limits: Sequence[int]) -> None:
        self._most, self._first_k, self.settle_k = limits[-1], depths[0], depths[-1]
        # No sum here passes the last limit, so that decides whether 64 bits are enough.
        self._is_slow = self._most >= 2**63
        self._kind = object if self._is_slow else np.int64
        # At each depth from the first row's up to the last row's, which is left out.
        self._limits: Numbers = np.array(limits[:-1], dtype=self._kind).repeat(np.diff(depths))
        # `room[i]` is the least that those rows leave, from the time when a deposit in the latest block has
        # the depth `first_k + i` onwards. It is the least over that block and all earlier ones.
        self._height, self._room = -self.settle_k, self._limits.copy()
        # `used[i]` stands credited at the time `start + i`.
        self._start = 0
        self._used: Numbers = np.zeros(0, dtype=self._kind)
        self._steps = 0

    def arrive(self, amount: int, height: int) -> int:
        """The first time at which every row but the last has room for a deposit in the block `height`."""
        if height != self._height:
            kept = self._room[height - self._height :]
            self._height, self._room = height, self._limits.copy()
            # The earlier blocks' deposits are all beyond these rows by the time that `kept` ends.
            np.minimum(kept, self._room[: len(kept)], out=self._room[: len(kept)])
        return height + self._first_k - 1 + int(self._room.searchsorted(amount))

    def has_gap(self, amount: int, time: int) -> bool:
        """Whether the last row has room for the amount, from this time until it would settle."""
        self._steps += 1
        return not np.count_nonzero(self._span(time) > self._most - amount)

    def gaps(self, start: int) -> Numbers:
        """For each time in the period from `start`, the largest amount for which `has_gap` is true."""
        self._steps += 5
        # A deposit counts for the rest of its own period, and for the first part of the next.
        in_next = np.maximum.accumulate(self._span(start + self.settle_k)[:-1])
        fullest = np.maximum.accumulate(self._span(start)[::-1])[::-1]
        np.maximum(fullest[1:], in_next, out=fullest[1:])
        return self._most - fullest

    def reserve(self, amount: int, time: int) -> None:
        if time - self._height > _LONGEST_WAIT:
            raise InvalidInputError(
                "max_amount",
                f"is far too low for these deposits: some would wait over {_LONGEST_WAIT:,} blocks. Give "
                f"several times what arrives in {self.settle_k:,} blocks",
            )
        self._steps += 2
        room, at = self._room, time - (self._height + self._first_k - 1)
        if at < len(room):
            room[at:] -= amount
            # The room at an earlier time is the least from then on, so it cannot be more than this.
            np.minimum(room[:at], room[at : at + 1], out=room[:at])
        span = self._span(time)
        span += amount

    def _span(self, time: int) -> Numbers:
        """The part of `used` in which a deposit counts that is credited at this time."""
        if time + self.settle_k > self._start + len(self._used):
            # The periods that are over are dropped. There is room to spare, so that this is seldom needed.
            start = self._height - self._height % self.settle_k
            kept = self._used[start - self._start :]
            self._used = np.zeros(2 * (time + self.settle_k - start), dtype=self._kind)
            self._start, self._used[: len(kept)] = start, kept
        return self._used[time - self._start : time - self._start + self.settle_k]

    def take_work_s(self) -> float:
        """The work since the last call."""
        steps, self._steps = self._steps, 0
        return steps * costs.replaying(self.settle_k, has_long_integers=self._is_slow)

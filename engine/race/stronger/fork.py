"""The attacker's chain, and which states it is too unlikely to reach (docs/math/strategies.md, sections
1 and 4).

Let N be the number of honest blocks at the moment when the attacker finds its i-th. Every bound here is a
Chernoff bound, from E[e^(−θN)] on a grid of θ. To save work, the bounds are computed only at some values of
i, the `marks`, in a way that also holds for the blocks between two marks.

The attacker is *level* when its chain has at least as much work as the honest one.
"""

import math
from functools import cached_property

import numpy as np

from ...numerics.arrays import Floats, Ints

_MOST_MARKS = 128
# The ratio of each θ in the grid to the one before. Any θ gives a true bound, and a finer grid a closer one.
_THETA_STEP = 1.3
# No attacker that the limits allow has its best θ above this.
_LARGEST_THETA = 20.0
# A sum of work within this share of a whole number is rounded to it, so that rounding cannot break a tie.
_WHOLE = 1e-12


def work_of(blocks: Ints, growth: float, lag: int) -> Floats:
    """The total work of the attacker's first so many blocks."""
    steered = np.maximum(blocks - lag, 0)
    extra = growth * np.expm1(steered * math.log(growth)) / (growth - 1) if growth > 1 else steered
    total = (np.minimum(blocks, lag) + extra).astype(np.float64)
    return np.where(abs(total - total.round()) <= _WHOLE * total, total.round(), total)


def blocks_for(work: float, growth: float, lag: int) -> int:
    """The fewest blocks that have this much work."""
    if work <= lag or growth == 1:
        return math.ceil(work)
    near = lag + int(math.log1p((work - lag) * (growth - 1) / growth) / math.log(growth))
    return near + int(np.count_nonzero(work_of(np.arange(near, near + 2), growth, lag) < work))


class Fork:
    """The attacker's chain. `first` is its first block that has enough work to undo the payment, and `last`
    is the block with which its work passes the `horizon`."""

    def __init__(self, m: float, growth: float, lag: int, horizon: int, first: int = 1) -> None:
        self.m, self.growth, self.lag, self.horizon, self.first = m, growth, lag, horizon, first
        self.last = max(blocks_for(horizon + 1, growth, lag), first)

    def work(self, blocks: Ints) -> Floats:
        return work_of(blocks, self.growth, self.lag)

    def difficulty(self, blocks: Ints) -> Floats:
        """The work of each of these blocks alone."""
        each: Floats = self.growth ** np.maximum(blocks - self.lag, 0).astype(np.float64)
        return each

    @cached_property
    def marks(self) -> Ints:
        """The counts of the attacker's blocks, from 0 to `last`, at which bounds are computed."""
        spaced = np.linspace(0, self.last, min(self.last, _MOST_MARKS) + 1).astype(np.int64)
        return np.union1d(spaced, [self.first, min(self.lag, self.last)])

    @cached_property
    def _thetas(self) -> Floats:
        least = 1e-3 / float(self.difficulty(self.marks[-1:])[0])
        return least * _THETA_STEP ** np.arange(math.log(_LARGEST_THETA / least, _THETA_STEP) + 1)

    @cached_property
    def _exponents(self) -> Floats:
        """A lower bound on −log E[e^(−θN)], with a row for each mark and a column for each θ.

        A block of work d adds log(1 + d·(1 − e^(−θ))/m). That is concave in d, so between two marks it is
        above the straight line from the lightest block to the heaviest."""
        marks = self.marks
        count, lightest, heaviest = (
            np.diff(marks),
            self.difficulty(marks[:-1] + 1),
            self.difficulty(marks[1:]),
        )
        spread = heaviest - lightest
        above = np.diff(self.work(marks)) - count * lightest
        heavy = np.clip(above / np.where(spread > 0, spread, np.inf), 0, count)
        per_work = -np.expm1(-self._thetas) / self.m
        steps = (count - heavy)[:, None] * np.log1p(np.outer(lightest, per_work))
        steps += heavy[:, None] * np.log1p(np.outer(heaviest, per_work))
        return np.vstack((np.zeros(len(per_work)), steps.cumsum(axis=0)))

    @cached_property
    def _level(self) -> Floats:
        """For each mark and θ, an upper bound on the log of the chance that the attacker is level there."""
        level: Floats = np.outer(self.work(self.marks), self._thetas) - self._exponents
        return level

    def _log_level_between(self, places: Ints) -> Floats:
        """An upper bound on the log of the chance of being level anywhere from each of these marks to the
        next. By Doob's inequality, the bound of the stretch's worst block holds for the whole stretch. For
        one θ, that block is at one of its ends."""
        level = self._level[places]
        between: Floats = np.maximum(level[:-1], level[1:]).min(axis=1)
        return between

    @cached_property
    def log_level_later(self) -> Floats:
        """For each mark, an upper bound on the log of the chance of being level at some later block."""
        between = self._log_level_between(np.arange(len(self.marks)))
        return np.append(np.logaddexp.accumulate(between[::-1])[::-1], -np.inf)

    def log_level_ever(self) -> float:
        """An upper bound on the log of the chance of being level at some block from `first` on."""
        start, end = int(self.marks.searchsorted(self.first)), len(self.marks) - 1
        # Few long stretches add up fewer terms, and many short ones each have a better θ.
        splits = (np.append(np.arange(start, max(end, start + 1), 2**i), end) for i in range(8))
        return min(0.0, *(float(np.logaddexp.reduce(self._log_level_between(each))) for each in splits))

    def comebacks(self, block: int, deficit: float) -> tuple[Floats, Floats, Floats]:
        """Bounds on the chance that an attacker with `block` blocks, which is a mark, draws level later.

        The rest of its chain is cut into stretches that double in length. The result has the work at the ends
        of the stretches, and a log and a θ for each stretch. An attacker who is D behind draws level in a
        stretch with a chance of at most e^(log − θ·D). Each θ is the best one for D = `deficit`."""
        start, end = int(self.marks.searchsorted(block)), len(self.marks) - 1
        places = np.unique(np.minimum(start + 2 ** np.arange(10) - 1, end))
        level = self._level[places] - self._level[start]
        between = np.maximum(level[:-1], level[1:])
        best = (between - self._thetas * deficit).argmin(axis=1)
        return self.work(self.marks[places]), between[np.arange(len(best)), best], self._thetas[best]

    def last_that_matters(self, log_chance: float) -> int:
        """A block after which the attacker's chance of ever being level is at most e^log_chance."""
        return max(int(self.marks[np.argmax(self.log_level_later <= log_chance)]), self.first)

    def fewest_honest(self, blocks: Ints, log_chance: float) -> Ints:
        """For each count of the attacker's `blocks`, the fewest blocks that the honest chain has by then. The
        chance that it has fewer, at any of them, is at most e^log_chance."""
        each = log_chance - math.log(len(self.marks))
        at_marks = ((self._exponents + each) / self._thetas).max(axis=1).clip(0, self.horizon + 1)
        fewest: Ints = at_marks.astype(np.int64)[self.marks.searchsorted(blocks, side="right") - 1]
        return fewest

"""The risk from an attacker who raises its difficulty as fast as it can (docs/math/strategies.md,
section 2)."""

import math
from bisect import bisect_left
from collections.abc import Sequence
from functools import lru_cache
from itertools import groupby
from typing import NamedTuple

import numpy as np

from ...errors import require_range
from ...limits import MAX_EFFORT, MAX_K, MIN_EFFORT
from ...numerics import costs
from ...numerics.arrays import Floats, Ints
from ...numerics.work import spend
from .fork import Fork, blocks_for, work_of
from .strategies import Strategies, horizon_of

# Later blocks are left out once all that they could add is below this share of a bound on the risk. That
# bound is itself up to a thousand times the risk.
_NEGLIGIBLE = 1e-13
# A figure that is this close to its bound from below counts as exact.
_EXACT = 1e-9
# With fewer cells than this for each block, a coarse race is looser than Chernoff's bound.
_FEWEST_CELLS = 1_000
# Each step of a search is this many times as long as all before it.
_LEAP = 5
# Nominal seconds at an effort of 1. A search takes up to twenty races.
_RACE_S = 0.05
_RACES_IN_A_CURVE = 12


class Chance(NamedTuple):
    log_q: float
    is_upper_bound: bool


class Steered:
    """One attacker against one chain. A race that needs more than its share of `effort` gives an upper
    bound."""

    def __init__(self, m: float, strategies: Strategies, effort: float) -> None:
        require_range("effort", effort, MIN_EFFORT, MAX_EFFORT)
        self._m, self._race_s = m, _RACE_S * effort
        self._steering = strategies.difficulty_growth, strategies.difficulty_lag
        self.tried: dict[int, Chance] = {}

    def chance(self, k: int) -> Chance:
        (self.tried[k],) = _race(self._m, *self._steering, (int(k),), self._race_s)
        return self.tried[k]

    def chances(self, ks: Sequence[int]) -> list[Chance]:
        """At rising depths. Those that need as many blocks of the attacker share one race."""
        groups = [tuple(group) for _, group in groupby(ks, self._blocks)]
        race_s = self._race_s * min(_RACES_IN_A_CURVE / len(groups), 1)
        return [chance for group in groups for chance in _race(self._m, *self._steering, group, race_s)]

    def least_depth(self, log_target: float, start: int) -> int | None:
        """The first depth from `start` that meets the target.

        The risk falls only where a depth needs one more block of the attacker. In between it rises a little,
        with the horizon. So only those depths are tried."""

        def meets(blocks: int) -> bool:
            return self.chance(self._least_needing(blocks)).log_q <= log_target

        if self.chance(start).log_q <= log_target:
            return start
        fails, k = self._blocks(start), start
        while fails < self._blocks(MAX_K):
            # The answer is often only a few blocks further.
            k = min(k + (k - start) * _LEAP + 1 + start // 16, MAX_K)
            blocks = max(self._blocks(k), fails + 1)
            if meets(blocks):
                return self._least_needing(fails + 1 + bisect_left(range(fails + 1, blocks), True, key=meets))
            fails = blocks
        return None

    def _blocks(self, k: int) -> int:
        return blocks_for(k, *self._steering)

    def _least_needing(self, blocks: int) -> int:
        return int(work_of(np.array(blocks - 1), *self._steering)) + 1


# The payments of a batch mostly have one attacker, and a few depths.
@lru_cache(maxsize=256)
@np.errstate(all="ignore")
def _race(m: float, growth: float, lag: int, ks: tuple[int, ...], race_s: float) -> tuple[Chance, ...]:
    """For rising depths that need as many blocks, and so differ only in their horizons."""
    spend(costs.FORK)
    horizons = np.array([horizon_of(k) for k in ks])
    fork = Fork(m, growth, lag, int(horizons[-1]), blocks_for(ks[0], growth, lag))
    bound = fork.log_level_ever()
    needed = fork.last_that_matters(bound + math.log(_NEGLIGIBLE))
    prices = costs.steered_race(fork.marks, np.minimum(fork.work(fork.marks), fork.horizon))
    is_cut_short = prices[fork.marks == needed][0] > race_s
    # Two bounds then share the allowance.
    race_s /= 2 if is_cut_short else 1

    logs, is_exact = np.full(len(ks), bound), np.zeros(len(ks), dtype=bool)
    # Block by block, as far as the allowance goes, with a bound for the rest.
    ends = np.flatnonzero((fork.marks >= fork.first) & (fork.marks <= needed) & (prices <= race_s))
    if len(ends):
        early, late = _wins(fork, int(fork.marks[ends[-1]]), 1, horizons), fork.log_level_later[ends[-1]]
        logs = np.minimum(logs, np.logaddexp(early, late))
        is_exact = late <= early + math.log(_EXACT)
    # The whole race, with the honest blocks counted in coarse cells.
    cells = costs.steered_cells(fork.last, race_s)
    if is_cut_short and not is_exact.all() and cells >= _FEWEST_CELLS:
        logs = np.minimum(logs, _wins(fork, fork.last, math.ceil(fork.horizon / cells), horizons))
    return tuple(map(Chance, logs.tolist(), (~is_exact).tolist()))


def _wins(fork: Fork, last: int, cell: int, horizons: Ints) -> Floats:
    """For each horizon, the log of the chance to win with a block up to the `last`.

    It carries the law of the honest blocks forwards, from one block of the attacker to the next. They are
    counted in cells of this many, rounded down, which favours the attacker. Logarithms keep any risk in
    range.
    """
    blocks = np.arange(1, last + 1)
    level_with = (np.minimum(fork.work(blocks), fork.horizon) // cell).astype(np.int64)
    counts = np.arange(level_with[-1] + 1.0)
    spend(float(costs.steered_race(last, len(counts))))
    # The chance that the honest chain fills a cell before the attacker's next block, and that it does not.
    log_more = -cell * np.log1p(fork.m / fork.difficulty(blocks))
    log_no_more = np.log(-np.expm1(log_more))

    racing, won = np.full((2, len(counts)), -np.inf)
    racing[0], low = 0.0, 0
    for i, (more, no_more, level) in enumerate(zip(log_more, log_no_more, level_with.tolist(), strict=True)):
        # A convolution with a geometric law is a running sum, once its ratio is divided out.
        decay = more * counts[: len(counts) - low]
        racing[low:] = np.logaddexp.accumulate(racing[low:] - decay) + (decay + no_more)
        if i + 1 >= fork.first:
            won[low : level + 1] = racing[low : level + 1]
            low = level + 1
    total: Floats = np.logaddexp.accumulate(won)[np.minimum(horizons // cell, len(counts) - 1)]
    return np.minimum(total, 0.0)

"""The game for any prize, by backward induction (docs/derivation-strategies.md, section 3).

`prize[n]` is what undoing n blocks steals. It starts at 0, never falls, and ends at the horizon.
"""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...numerics import costs
from ...numerics.arrays import Floats, Ints
from .fork import Fork

# All the states that are left out are worth at most this together, and it is added to the gain.
_LEFT_OUT = 1e-11
# A running sum is scaled by no less than e to the minus this, which leaves small values their digits.
_LOG_RANGE = 600.0
# A short game ends once the chance of a later lead has fallen by about e to the minus this, and no sooner
# than so many blocks after the first that can win.
_SHORT_DECAY, _SHORT_BLOCKS = 5.0, 20


class Band(NamedTuple):
    """The states that are played."""

    lows: Ints
    """For each count of the attacker's blocks from 0, the fewest honest ones."""
    is_short: bool
    """Whether later blocks could matter, so that the last one is given a bound on all that they may bring."""
    price_s: float


class Game:
    """One attacker, with one growth of difficulty and one horizon. `reward` is what each block repays."""

    def __init__(self, fork: Fork, tie_share: float, reward: float) -> None:
        self.fork, self._tie_share, self._reward = fork, tie_share, reward

    @cached_property
    def most_work(self) -> float:
        """No attempt can lose more than this."""
        return float(self.fork.work(self.fork.marks[-1:])[0])

    def band(self, largest_prize: float, *, may_be_short: bool) -> Band:
        """The states that could matter. A short game has fewer, and may overstate the gain."""
        fork, stake = self.fork, largest_prize + self.fork.last
        # The gain is counted from the attacker's first block, which it finds first with the chance m/(1 + m).
        log_chance = math.log(_LEFT_OUT / 2) - math.log(stake) - math.log1p(1 / fork.m)
        last = needed = fork.last_that_matters(log_chance)
        if may_be_short:
            settling = _SHORT_DECAY / max((1 - math.sqrt(fork.m)) ** 2, 1 / fork.last)
            end = min(needed, fork.first + _SHORT_BLOCKS + int(settling))
            last = int(fork.marks[fork.marks.searchsorted(end)])
        blocks = np.arange(last + 1)
        lows = fork.fewest_honest(blocks, log_chance)
        highs = np.minimum(fork.work(blocks) + self._hopeless(blocks, stake), fork.horizon)
        price_s = costs.game(
            last, float((highs - lows).clip(0).sum()), fork.horizon, has_ties=fork.growth == 1
        )
        return Band(lows, last < needed, price_s)

    def _hopeless(self, blocks: Ints, stake: float) -> Floats:
        """About the deficit at which an attacker with so many blocks gives up. No figure depends on it."""
        fork = self.fork
        return fork.difficulty(blocks) * (math.log(stake) / max(-math.log(fork.m), 1 / fork.horizon))

    def _at_most(self, prize: Floats, block: int, low: int) -> Floats:
        """A bound on U(n, block), for n from `low` on.

        Later blocks cost more than they repay, so a win brings at most the prize, the rewards so far, and the
        loss on the work up to it."""
        fork = self.fork
        typical = float(self._hopeless(np.array(block), prize[-1] + block))
        works, logs, thetas = fork.comebacks(block, typical)
        prizes = prize[np.minimum(works[1:], fork.horizon).astype(np.int64)]
        wins = (prizes + self._reward * block - (1 - self._reward) * (works[:-1] - works[0])).clip(0)
        deficits = np.arange(low, fork.horizon + 1) - works[0]
        chances = np.exp(np.minimum(logs[:, None] - np.outer(thetas, deficits), 0.0))
        bound = np.minimum(wins @ chances, wins.max())
        # Nobody mines a block that brings less than it costs.
        return np.where(bound > fork.difficulty(np.array(block)), bound, 0.0)

    def gain(self, prize: Floats, band: Band) -> float:
        """What the best attacker gains who has found the first block, keeps it secret, and has paid for it.

        The prize is safe if that is at most 0. To publish that block at once would only be honest mining."""
        fork, horizon = self.fork, self.fork.horizon
        blocks = np.arange(len(band.lows))
        works, next_works = fork.work(blocks).tolist(), fork.difficulty(blocks + 1).tolist()
        # U(n, i) for every n, while i goes down. From `top` on it is 0, and the attacker gives up.
        values, top = np.zeros(horizon + 1), 0
        last, lows = len(blocks) - 1, band.lows.tolist()
        if band.is_short:
            values[lows[last] :] = self._at_most(prize, last, lows[last])
            last, top = last - 1, lows[last] + int(np.count_nonzero(values))
        for i in range(last, 0, -1):
            work, next_work, low = works[i], next_works[i], lows[i]
            if top <= work:
                top = min(int(work) + 1, horizon)
            if low > top:
                continue
            finds = fork.m / (fork.m + next_work)
            row = values[low : top + 1]
            mines = row - next_work
            mines *= finds

            # What it gets for stopping now: nothing, or where it is ahead what publishing pays.
            row.fill(0.0)
            ahead = min(math.ceil(work), horizon + 1)
            if ahead > low and i > 1:
                row[: ahead - low] = prize[ahead - 1] + self._reward * i

            if work == ahead and low < ahead < horizon:
                self._through_a_tie(row, mines, finds, ahead - low, prize[ahead] + self._reward * i)
            else:
                _stop_or_go_on(row, mines, finds)
            # The next row needs only the first of the zeros at the end of this one.
            top = min(top, low + (row > 0).tobytes().rfind(1) + 1)
        return float(values.max()) - 1 + _LEFT_OUT

    def _through_a_tie(self, row: Floats, mines: Floats, finds: float, tie: int, won: float) -> None:
        """When an honest block makes the chains level, the attacker may publish its own as a rival."""
        _stop_or_go_on(row[tie:], mines[tie:], finds)
        plain = row[tie]
        after_next = self._tie_share * won + (1 - self._tie_share) * row[tie + 1]
        row[tie] = max(plain, mines[tie] + (1 - finds) * after_next)
        _stop_or_go_on(row[: tie + 1], mines[: tie + 1], finds)
        row[tie] = plain


def _stop_or_go_on(row: Floats, mines: Floats, finds: float) -> None:
    """From the end of the row backwards, row[n] = max(row[n], mines[n] + (1 − finds)·row[n + 1]).

    With each term scaled by (1 − finds)ⁿ, that is a running sum and a running maximum."""
    log_ratio = math.log1p(-min(finds, 1 - 1e-15))
    end = len(row)
    longest = int(_LOG_RANGE / -log_ratio) if end * -log_ratio > _LOG_RANGE else end
    # Most of a table's time is spent here, so the arrays are changed in place.
    while end > 1:
        start = end - 1 - longest if end > longest else 0
        part = row[start:end]
        scale = np.arange(end - start, dtype=np.float64)
        scale *= log_ratio
        np.exp(scale, scale)
        sums = mines[start:end] * scale
        np.add.accumulate(backwards := sums[::-1], out=backwards)
        part *= scale
        part -= sums
        np.maximum.accumulate(backwards := part[::-1], out=backwards)
        part += sums
        part /= scale
        end -= longest

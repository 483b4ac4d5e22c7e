"""The selfish game: what an attacker gains who may publish its chain at any moment, and may steer its
difficulty. It is solved by backward induction (docs/math/strategies.md, section 3).

`prize[n]` is what undoing n blocks steals. It starts at 0, never falls, and ends at the horizon. U(n, i) is
what the attacker can still gain, on average, in the state (n, i).

A *full* game plays every state that could matter. A *short* game stops early, and grants the attacker the
most that the later states could be worth. It is cheaper, and a prize that it shows to be safe is safe.
"""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...numerics import costs
from ...numerics.arrays import Floats, Ints
from .fork import Fork

# Very unlikely states are not played. Together they are worth at most this, which is added to the gain.
_LEFT_OUT = 1e-11
# A running sum is done in pieces, so that no term is scaled below e^−_LOG_RANGE and underflows.
_LOG_RANGE = 600.0
# A short game plays _SHORT_BLOCKS past the first block that can win. It then goes on until the attacker's
# chance of a later lead has fallen by a factor of about e^_SHORT_DECAY.
_SHORT_DECAY, _SHORT_BLOCKS = 5.0, 20


class Band(NamedTuple):
    """The states that are played."""

    lows: Ints
    """For each count of the attacker's blocks from 0, the fewest honest blocks that are played."""
    is_short: bool
    """Whether it ends before the last block that could matter. A bound then stands in for the later ones."""
    price_s: float
    """The nominal seconds that playing it takes."""


class SelfishGame:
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
        """Roughly how far behind an attacker with so many blocks gives up. It is used to estimate the work
        and to tune a bound, so a poor value cannot make a prize look safe."""
        fork = self.fork
        return fork.difficulty(blocks) * (math.log(stake) / max(-math.log(fork.m), 1 / fork.horizon))

    def _at_most(self, prize: Floats, block: int, low: int) -> Floats:
        """An upper bound on U(n, block), for n from `low` on. A short game ends with it.

        Later blocks cost at least what they repay. So a win brings at most the prize and the rewards so far,
        less what the further work loses. That is weighed by a bound on the chance of drawing level."""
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
        """The attacker's mean gain, given that it has found a first block, paid for it, and kept it secret.

        The prize is safe if this is at most 0. The first block must stay secret because publishing it at once
        would only be honest mining."""
        fork, horizon = self.fork, self.fork.horizon
        blocks = np.arange(len(band.lows))
        works, next_works = fork.work(blocks).tolist(), fork.difficulty(blocks + 1).tolist()
        # `values[n]` is U(n, i), and is overwritten as i goes down. For n from `top` on, the attacker is so
        # far behind that it gives up, and U is 0.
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
            # The chance that the attacker finds the next block, and what that outcome adds to each state.
            finds = fork.m / (fork.m + next_work)
            row = values[low : top + 1]
            mines = row - next_work
            mines *= finds

            # Stopping now pays nothing if the attacker is behind. If it is ahead, it publishes and is paid.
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
        """As `_stop_or_go_on`, for a row in which the two chains are level at the index `tie`.

        When an honest block makes them level, the attacker may publish its chain as a rival, and `tie_share`
        of the honest power builds on it. That choice exists only on arriving by an honest block, so the
        states before the tie use it, and the tie itself gets its plain value back."""
        _stop_or_go_on(row[tie:], mines[tie:], finds)
        plain = row[tie]
        after_next = self._tie_share * won + (1 - self._tie_share) * row[tie + 1]
        row[tie] = max(plain, mines[tie] + (1 - finds) * after_next)
        _stop_or_go_on(row[: tie + 1], mines[: tie + 1], finds)
        row[tie] = plain


def _stop_or_go_on(row: Floats, mines: Floats, finds: float) -> None:
    """From the end of the row backwards, row[n] = max(row[n], mines[n] + (1 − finds)·row[n + 1]).

    That is the attacker's choice between stopping and mining on. With each term scaled by (1 − finds)ⁿ, it
    becomes a running sum and a running maximum, which numpy does without a loop."""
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

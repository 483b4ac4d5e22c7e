"""The break-even amount at each depth, which gives a table by cost its shape (docs/math/deposits.md,
section 2). `by_cost.py` explains the premium, the excess and θ.

No figure here needs to be exact or proved, because the game proves the finished table.
"""

import math
from functools import partial
from itertools import pairwise

import numpy as np

from ...numerics.arrays import Floats, Ints
from ...race.stronger.amounts import DEEPEST, OutOfBudgetError, SelfishGames, payment
from ...race.stronger.fork import blocks_for, work_of
from ...race.stronger.strategies import Strategies
from ..cost import PricedAttack
from .table import LimitTable, depths_up_to

# The relative error allowed in θ and in the break-even amounts: for most tables, and for deep ones.
TOLERANCE, ROUGH = 0.01, 0.03
# A smaller θ counts as 0.
LEAST_THETA = 1e-3
# Each depth whose amount is found is a quarter deeper than the last, and at least one step deeper. From this
# depth on, it is half as deep again.
_SPARSE_K = 60
# Finding one amount takes at least so many games.
_FEWEST_GAMES = 3


class TableShape:
    """The amounts that are known so far, counted in blocks at `block_cost` each."""

    def __init__(
        self,
        attack: PricedAttack,
        games: SelfishGames,
        private: PricedAttack,
        strategies: Strategies,
        max_amount: float,
        sure_k: int,
    ) -> None:
        self._games, self._private = games, private.break_even
        self._steering = strategies.difficulty_growth, strategies.difficulty_lag
        self._max_amount, self._sure_k = max_amount, sure_k
        self._block_cost, self._net_cost = attack.block_cost, attack.amount(1, 0.0)
        self._premium = self._net_cost / self._block_cost
        self.most = max_amount / self._block_cost
        self.depths = [1]
        self.excess = [0.0]
        """At each of `depths`, against the game's attacker."""
        self.least_excess = [0.0]
        """The same, against the worse of the game's attacker and the private one."""
        self.spent_s = [0.0]
        """The work of finding the amounts up to each of `depths`."""

    def reaches(self, theta: float, excess: list[float]) -> bool:
        """Whether enough depths are known to make a table with this θ."""
        return self._is_enough(self.depths[-1], theta * excess[-1])

    def _is_enough(self, k: int, excess: float) -> bool:
        return self._premium * k + excess >= self.most or k >= self._sure_k

    def table(self, theta: float, excess: list[float]) -> LimitTable:
        """The table up to `max_amount`. It must be one that the known depths reach."""
        amounts = self._limits(self.depths[-1], theta, excess)
        # The last depth was chosen to be enough, and a rounding error must not undo that.
        amounts[-1] = max(amounts[-1], self._max_amount)
        depths = depths_up_to(int(np.flatnonzero(amounts < self._max_amount).max(initial=-1)) + 2)
        return LimitTable.rounded(depths, amounts[depths - 1], self._max_amount)

    def table_to(self, k: int, theta: float, excess: list[float] | None = None) -> LimitTable:
        """The table that ends at the known depth k, whatever its last limit is then. It is not rounded."""
        return LimitTable(
            tuple(range(1, k + 1)), tuple(self._limits(k, theta, excess or self.excess).tolist())
        )

    def prize(self, table: LimitTable) -> Floats:
        return table.prize() / self._block_cost

    def _limits(self, k: int, theta: float, excess: list[float]) -> Floats:
        """As money, at each depth from 1 to k."""
        every = np.arange(1, k + 1)
        blocks = self._premium * every + theta * self._between(every, excess)
        # The premium is multiplied out by itself, so that a round sum stays round.
        limits: Floats = self._net_cost * every + self._block_cost * (blocks - self._premium * every).clip(0)
        return limits

    def _between(self, depths: Ints, excess: list[float]) -> Floats:
        """The excess between the known depths, erring low.

        The logarithm of the excess bends downwards, so a straight line between two known values stays below
        it. Where difficulty can be steered, the amount rises only at the depths that `_steps` gives."""
        steps = self._steps(int(depths[-1]))
        level = steps[steps.searchsorted(depths, side="right") - 1]
        amounts = np.expm1(np.interp(level, self.depths, np.log1p(excess))) + self._premium * level
        above: Floats = (amounts - self._premium * depths).clip(0)
        return above

    def _steps(self, k: int) -> Ints:
        """The depths at which the attacker needs one more block than before, up to the first beyond k."""
        blocks = np.arange(blocks_for(k, *self._steering) + 1)
        return work_of(blocks, *self._steering).astype(np.int64) + 1

    def _depth_after(self, last: int) -> int:
        wanted = last * 5 // 4 if last < _SPARSE_K else last * 3 // 2
        steps = self._steps(wanted)
        return int(max(steps[steps <= wanted][-1], steps[steps > last][0]))

    def next_depth(self) -> int:
        return self._depth_after(self.depths[-1])

    def next_price_s(self, scout: SelfishGames) -> float:
        """About the work of `deepen`."""
        return (_FEWEST_GAMES + 1) * scout.price_of_worst_s(self.next_depth(), self.excess[-1] + 1)

    def deepen(self) -> None:
        """Find the amounts at one more depth."""
        k, left_s = self.next_depth(), self._games.left_s
        if k > DEEPEST:
            raise OutOfBudgetError
        amount = self._break_even(k)
        excess = max(amount - self._premium * k, 0.0)
        if k > _SPARSE_K:
            # The private attacker's advantage is a head start of one delay. That is worth no more at a
            # greater depth, so the last ratio between the two attackers is kept.
            least = excess * (self.least_excess[-1] / self.excess[-1] if self.excess[-1] else 1.0)
        elif self._private.covers(k, amount):
            least = excess
        else:
            known = self._private.figure(k, lambda known: known.ceiling <= known.low * (1 + TOLERANCE))
            least = min(max(known.low - self._premium * k, 0.0), excess)
        self.depths.append(k)
        self.excess.append(excess)
        self.least_excess.append(least)
        self.spent_s.append(self.spent_s[-1] + left_s - self._games.left_s)

    def _break_even(self, k: int) -> float:
        """By the game. The search needs an amount to start from that is too high, and goes down from it."""
        # Even the least θ has no use for a larger amount than this.
        enough = self.most / LEAST_THETA + self._premium * k
        # The logarithm of the excess bends downwards, so a line through the last two depths passes above it.
        rise = 10.0
        if len(self.depths) > 2 and self.excess[-2]:
            spans = (k - self.depths[-1]) / (self.depths[-1] - self.depths[-2])
            rise = 1.2 * max(self.excess[-1] / self.excess[-2], 1.0) ** min(spans, 2.0)
        is_rough = k > _SPARSE_K // 2
        tolerance = ROUGH if is_rough else TOLERANCE
        for start in min((self.excess[-1] or 1.0) * rise + self._premium * k, enough), enough:
            amount = self._games.largest_safe(
                k, partial(payment, k), start, tolerance, is_short=True, is_guess=is_rough
            )
            if amount < start:
                break
        return amount

    def depth_of(self, excess: float) -> int:
        """About the depth that has this excess, within those that are known."""
        return int(np.interp(math.log1p(excess), np.maximum.accumulate(np.log1p(self.excess)), self.depths))

    def least_settle_k(self, theta: float) -> int:
        """A table with this θ is at least about so deep."""
        points = [*zip(self.depths, self.excess, strict=True), *self._ahead(theta)]
        for (start, low), (end, high) in pairwise(points):
            if self._is_enough(end, theta * high):
                needed = max(self.most - self._premium * end, 0.0) / theta
                return int(np.interp(math.log1p(needed), np.log1p([low, high]), [start, end]))
        return self.depths[-1]

    def least_price_s(self, scout: SelfishGames, theta: float) -> float:
        """The least work of finding the amounts that a table with this θ still needs."""
        return sum(_FEWEST_GAMES * scout.price_of_worst_s(k, excess + 1) for k, excess in self._ahead(theta))

    def _ahead(self, theta: float) -> list[tuple[int, float]]:
        """The depths that a table with this θ still needs at the least, each with the most that its excess
        can be. That is on the line through the last two known depths, as in `_break_even`."""
        k, excess = self.depths[-1], self.excess[-1]
        if len(self.depths) < 2 or not 0 < self.excess[-2] * (1 + 3 * ROUGH) < excess:
            # So small a rise may be only the error of the amounts, and says nothing of what comes next.
            return []
        slope = math.log(excess / self.excess[-2]) / (k - self.depths[-2])
        ahead = []
        while not self._is_enough(k, theta * excess) and (deeper := self._depth_after(k)) <= DEEPEST:
            k, excess = deeper, min(excess * math.exp(min(slope * (deeper - k), 100)), self.most / theta * 2)
            ahead.append((k, excess))
        return ahead

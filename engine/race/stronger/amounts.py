"""Plays the selfish game at trial prizes, to find the largest safe amount, or the least depth that covers an
amount (docs/math/strategies.md, section 5).

The attacker can choose among several growths of its difficulty, so a prize is reported only when a game at
each growth has shown it to be safe. Short games come first, and prove an amount that is a little low. Where
the budget allows, full games then make it exact.
"""

import hashlib
import math
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import NamedTuple, TypeVar

import numpy as np

from ...limits import MAX_EFFORT, MAX_K
from ...numerics import costs
from ...numerics.arrays import Floats
from ..game_budget import Budget
from .fork import Fork, blocks_for
from .selfish_game import SelfishGame
from .strategies import Strategies, Strategy, horizon_of, strategy_of

X = TypeVar("X", int, float)
# The gains of one attacker's games: by the growth, the depth, whether it was short, and the prize's digest.
Played = dict[tuple[float, int, bool, bytes], float]

# No deeper game is played: its arrays alone would pass the memory of a worker.
DEEPEST = 100_000
# An amount above this is played as this, so that no sum overflows.
MOST_PLAYED = 1e290
# A search ends within this share of the break-even amount.
TOLERANCE = 1e-7
# The full games search downwards. They start at this multiple of what the short games proved.
_HEADROOM = 1.1
# For a depth over _DIRECT_K, smaller depths are played first, each _STEP times the one before. If the budget
# then runs out, the amount that was proved at a smaller depth still holds.
_DIRECT_K, _STEP = 600, 3
# A search that is short of budget still comes within this factor of the least depth.
_ROUGH = 1.05
# A smaller amount, or share of a table, counts as 0.
_LEAST_X = 1e-10
# The check behind a warning may take this share of a question's budget, and is this accurate.
_WARNING, _WARNING_TOLERANCE = 0.4, 1e-3


class OutOfBudgetError(Exception):
    """The next game cannot be afforded."""


class Figure(NamedTuple):
    """An amount, in the cost of a block, up to which an attack does not pay."""

    amount: float
    strategy: Strategy
    """The attacker who breaks even at the least amount."""
    is_exact: bool


def payment(k: int, amount: float) -> Floats:
    """The prize for one payment, k deep."""
    return np.where(np.arange(horizon_of(k) + 1) >= k, amount, 0.0)


class SelfishGames:
    """One attacker, for the length of one question. `premium` is the part of a block's cost that its reward
    does not repay. Call it with numpy's warnings off."""

    def __init__(self, m: float, strategies: Strategies, premium: float, budget: Budget) -> None:
        self._m, self._strategies, self._premium, self._budget = m, strategies, premium, budget
        self._growths = strategies.growths()
        self._games: dict[tuple[float, int], SelfishGame] = {}
        self._proved: list[tuple[int, Figure]] = []
        self._limit_s = budget.question_s
        # The growth that was last found best for the attacker. It is tried first, since what is safe against
        # it is mostly safe against the others.
        self._worst = self._growths[0]
        self.played: Played | None = None
        """If set, no game in it is played again. It is still paid for, so no figure depends on this."""

    @property
    def left_s(self) -> float:
        return self._limit_s - self._budget.spent

    def gain(self, growth: float, k: int, prize: Floats, *, is_short: bool) -> float:
        """Play one game. The prize must end at the horizon of the depth `k`."""
        game = self._game(growth, k)
        band = game.band(float(prize[-1]), may_be_short=is_short)
        self._pay(band.price_s)
        if self.played is None:
            return game.gain(prize, band)
        key = growth, k, is_short, hashlib.sha256(prize.tobytes()).digest()
        if key not in self.played:
            self.played[key] = game.gain(prize, band)
        return self.played[key]

    def scout(self) -> "SelfishGames":
        """The same attacker on a budget of its own, to look ahead without changing what these games find."""
        scout = SelfishGames(self._m, self._strategies, self._premium, Budget(MAX_EFFORT))
        scout._worst = self._worst
        return scout

    def price_of_worst_s(self, k: int, largest_prize: float) -> float:
        """The nominal seconds for one short game, at the growth that was last best for the attacker."""
        return self._game(self._worst, k).band(largest_prize, may_be_short=True).price_s

    def price_s(self, k: int, largest_prize: float, *, is_short: bool) -> float:
        """The nominal seconds for one game at each growth."""
        games = (self._game(growth, k) for growth in self._growths)
        return sum(game.band(largest_prize, may_be_short=is_short).price_s for game in games)

    def make_safe(
        self,
        x: X,
        gain: Callable[[float, X], float],
        mend: Callable[[float, X, float], X],
        *,
        is_guess: bool = False,
    ) -> X:
        """Change x, an amount or a depth, until the attacker gains at no growth.

        `mend` takes a growth, an x at which the attacker gains, and that gain. It returns a safer x, at which
        that growth gains nothing. With `is_guess`, only the worst growth so far and the next steeper one are
        tried, so the result is not proved."""
        worst, *unproved = self._worst_first()
        if is_guess:
            unproved = [growth for growth in unproved if growth > worst][-1:]
        if (found := gain(worst, x)) > 0:
            x = mend(worst, x, found)
        while gains := {growth: found for growth in unproved if (found := gain(growth, x)) > 0}:
            worst = max(gains, key=gains.__getitem__)
            x = mend(worst, x, gains.pop(worst))
            unproved = list(gains)
        self._worst = worst
        return x

    def largest_safe(
        self,
        k: int,
        prize_of: Callable[[float], Floats],
        most: float,
        tolerance: float,
        *,
        is_short: bool,
        is_guess: bool = False,
    ) -> float:
        """The largest x up to `most` whose prize is safe.

        The prize must be a straight line in x, and safe at 0. The gain is then convex in x, so a line through
        two trials that gain never crosses 0 below the root."""

        def gain(growth: float, x: float) -> float:
            return self.gain(growth, k, prize_of(x), is_short=is_short)

        def lower(growth: float, x: float, found: float) -> float:
            # The first line is that of an attacker who loses all that it can when x is 0.
            most_lost = self._game(growth, k).most_work
            aim = x * (most_lost / (found + most_lost))
            while (trial := aim * (1 - tolerance)) > _LEAST_X:
                if (now := gain(growth, trial)) <= 0:
                    return trial
                slope, x, found = max((found - now) / (x - trial), now / trial), trial, now
                aim = x - found / slope
            return 0.0

        return self.make_safe(most, gain, lower, is_guess=is_guess)

    def floor(self, k: int) -> Figure:
        """The largest amount that is safe at k without a new game. That is the part of the cost of k blocks
        that their rewards do not repay, or an amount that was proved at this depth or a smaller one."""
        known = (figure for depth, figure in self._proved if depth <= k)
        return max([self._figure(self._premium * k), *known])

    def undercut(self, k: int, private: Figure, tolerance: float = TOLERANCE) -> Figure:
        """The lower of two safe amounts: the private game's, and the largest that this game can prove."""
        most, is_exact = min(private.amount, MOST_PLAYED), False
        with suppress(OutOfBudgetError):
            for depth in self._depths_up_to(k):
                if self.floor(k).amount < most * (1 - tolerance):
                    self._prove(depth, most, tolerance, is_short=True)
            if (low := self.floor(k).amount) < most * (1 - tolerance) and self._has_room_for_full(k, low):
                start = min(low * _HEADROOM + tolerance, most)
                if self._prove(k, start, tolerance, is_short=False) == start < most:
                    self._prove(k, most, tolerance, is_short=False)
                is_exact = most < MOST_PLAYED or self.floor(k).amount < most
        found = self.floor(k)
        if found.amount >= private.amount * (1 - tolerance):
            return private._replace(amount=min(private.amount, found.amount))
        return found._replace(is_exact=is_exact)

    def _has_room_for_full(self, k: int, amount: float) -> bool:
        """Whether the budget can pay for a few full games at the worst growth, and one at each growth."""
        games = 1 + 3 / len(self._growths)
        return k <= DEEPEST and games * self.price_s(k, amount, is_short=False) < self.left_s

    def _depths_up_to(self, k: int) -> list[int]:
        """The depths to play on the way to k. Those too near a depth that was proved are left out."""
        depths = [min(k, DEEPEST)]
        known = max((depth for depth, _ in self._proved if depth <= k), default=0)
        while depths[0] > max(_DIRECT_K, known * _STEP):
            depths.insert(0, depths[0] // _STEP)
        return depths

    def _prove(self, k: int, most: float, tolerance: float, *, is_short: bool) -> float:
        amount = self.largest_safe(k, partial(payment, k), most, tolerance, is_short=is_short)
        self._proved.append((k, self._figure(amount)))
        return amount

    def _figure(self, amount: float) -> Figure:
        return Figure(amount, strategy_of(self._worst), is_exact=False)

    def estimate(self, k: int, amount: float) -> Figure | None:
        """For a warning: the break-even amount by short games alone, or None if `amount` is safe. If the
        budget cannot pay for those games, the result is `floor`, and is not `is_exact`."""
        amount = min(amount, MOST_PLAYED)
        if self.floor(k).amount >= amount * (1 - TOLERANCE):
            return None
        self._limit_s = min(self._limit_s, self._budget.spent + _WARNING * self._limit_s)
        with suppress(OutOfBudgetError):
            # What is safe at a smaller depth is safe here, and a payment often has far more than it needs.
            if k > _STEP * _DIRECT_K and self.covers(_DIRECT_K, amount):
                return None
            if k <= DEEPEST:
                found = self._prove(k, amount, _WARNING_TOLERANCE, is_short=True)
                return None if found == amount else self.floor(k)._replace(is_exact=True)
        return self.floor(k)

    def covers(self, k: int, amount: float) -> bool:
        """Whether the amount is shown to be safe at depth k."""
        if self.floor(k).amount >= amount:
            return True
        with suppress(OutOfBudgetError):
            if amount <= MOST_PLAYED:
                depth = min(k, DEEPEST)
                return all(
                    self._is_safe(growth, depth, payment(depth, amount)) for growth in self._worst_first()
                )
        return False

    def _is_safe(self, growth: float, k: int, prize: Floats) -> bool:
        return any(self.gain(growth, k, prize, is_short=is_short) <= 0 for is_short in (True, False))

    def least_depth(self, amount: float, start: int) -> tuple[int, bool] | None:
        """The least depth from `start` that is shown to cover `amount`, and whether it is known to be the
        least. None if the budget shows none."""
        # The part of k blocks that is not repaid needs no game.
        sure = max(math.ceil(min(amount / self._premium, MAX_K + 1)) if self._premium else MAX_K + 1, start)

        def gain(growth: float, k: int, *, is_short: bool = True) -> float:
            if k > DEEPEST or amount > MOST_PLAYED:
                raise OutOfBudgetError
            return 0.0 if k >= sure else self.gain(growth, k, payment(k, amount), is_short=is_short)

        def deepen(growth: float, fails: int, _: float) -> int:
            step = 1 + (fails // 2 if fails == start else fails // 16)
            while gain(growth, enough := min(fails + step, sure)) > 0:
                fails, step = enough, min(2 * step, enough // 2 + 1)
            # Bisect, but keep enough of the budget to check the result twice at every growth.
            reserve_s = 2 * self.price_s(enough, amount, is_short=True)
            while enough - fails > 1 and (self.left_s > reserve_s or enough > fails * _ROUGH):
                middle = (fails + enough) // 2
                fails, enough = (middle, enough) if gain(growth, middle) > 0 else (fails, middle)
            return enough

        k, is_least = sure, sure == start
        with suppress(OutOfBudgetError):
            k = self.make_safe(start, gain, deepen) if start < sure else start
            while k > start and all(gain(each, k - 1, is_short=False) <= 0 for each in self._worst_first()):
                k -= 1
            is_least = True
        if k > MAX_K:
            return None
        self._proved.append((k, self._figure(amount)))
        return k, is_least

    def _worst_first(self) -> list[float]:
        return sorted(self._growths, key=lambda growth: growth != self._worst)

    def _game(self, growth: float, k: int) -> SelfishGame:
        if (growth, k) not in self._games:
            self._pay(costs.FORK)
            lag = self._strategies.difficulty_lag
            fork = Fork(self._m, growth, lag, horizon_of(k), blocks_for(k, growth, lag))
            if len(self._games) >= 4 * len(self._growths):
                del self._games[next(iter(self._games))]
            self._games[growth, k] = SelfishGame(fork, self._strategies.tie_share, 1 - self._premium)
        return self._games[growth, k]

    def _pay(self, seconds: float) -> None:
        if not self._budget.pays(seconds, self._limit_s):
            raise OutOfBudgetError

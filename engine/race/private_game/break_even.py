"""The break-even amount at each depth, and the least depth that covers an amount (docs/math/cost.md,
section 6).

The amount that is reported for a depth is the highest of several lower bounds. Each game gives a fixed
sequence of ever closer bounds, and a question follows a sequence only as far as it needs to. The search for
the least depth plays the same games, so the two agree: if a depth is reported to cover an amount, a search
for that amount accepts that depth.
"""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator

from ...limits import MAX_K
from .bracket import CAP, TOLERANCE, Bracket, ExcessBounds
from .rival import DEPTHS, Rival

# An amount this close above a figure, relative, counts as equal to it.
TIE = 1e-12


class _Sequence:
    """Bounds on the amount from one bracket, as far as they have been followed."""

    def __init__(self, bracket: Bracket) -> None:
        self._base, self._rest = bracket.base, bracket.narrow()
        self.low, self.high, self.ceiling = 0.0, math.inf, math.inf

    def advance(self) -> None:
        if bounds := next(self._rest, None):
            self.low, self.high, self.ceiling = (self._base + each for each in bounds)
        else:
            self.ceiling = self.low


class AmountBounds:
    """What is known so far of the break-even amount at one depth."""

    def __init__(self, low: float, high: float, sequences: list[_Sequence], own: list[_Sequence]) -> None:
        self._low, self._high, self._sequences, self._own = low, high, sequences, own

    @property
    def low(self) -> float:
        return max([self._low, *(each.low for each in self._sequences)])

    @property
    def high(self) -> float:
        """The true amount is at most this."""
        return min([self._high, *(each.high for each in self._own)])

    @property
    def ceiling(self) -> float:
        """The figure that is reported in the end is at most this."""
        return max([self._low, *(each.ceiling for each in self._sequences)])

    @property
    def is_exact(self) -> bool:
        return self.low < CAP and self.high - self.low <= 5 * TOLERANCE * self.low

    def advance(self) -> None:
        """Take one more step in the first sequence that could still raise `low`. The best come first."""
        low = self.low
        next(each for each in self._sequences if each.ceiling > low).advance()


class BreakEven:
    """The break-even amounts of one attacker, counted in the cost of a block. Call it with numpy's warnings
    off, since overflow and underflow are expected."""

    def __init__(self, rivals: list[Rival], premium: float) -> None:
        self._rivals, self._premium = rivals, premium
        self._sequences: dict[tuple[Rival, int], _Sequence] = {}

    def figure(self, k: int, enough: Callable[[AmountBounds], bool] = lambda _: False) -> AmountBounds:
        """Narrow the bounds at depth k until they are final, `enough` accepts them, or the budget ends."""
        games = list(self._games(k))
        for rival, depth in games:
            if (rival, depth) not in self._sequences:
                self._sequences[rival, depth] = _Sequence(rival.bracket(self._premium, depth))
        own = [self._sequences[rival, depth] for rival, depth in games if rival.is_true and depth == k]
        figure = AmountBounds(self._floor(k), self._roof(k), [self._sequences[game] for game in games], own)
        while figure.ceiling > figure.low and not enough(figure):
            figure.advance()
        return figure

    def covers(self, k: int, amount: float) -> bool:
        """Whether the amount is shown to be safe at depth k. That is quicker than finding the bounds."""
        if self._floor(k) >= amount or self._roof(k) < amount:
            return self._floor(k) >= amount
        excesses = ((rival, depth, amount - self._premium * depth) for rival, depth in self._games(k))
        return any(rival.bracket(self._premium, depth).place(x).low >= x for rival, depth, x in excesses)

    def least_depth(self, amount: float, min_k: int) -> tuple[int, bool] | None:
        """The least k from `min_k` that is shown to cover `amount`, or None; and whether it is shown to be
        the least that does. Once the budget is spent, only what needs no game is shown."""
        target = amount / (1 + TIE)
        placed: dict[tuple[Rival, int], ExcessBounds] = {}

        def covers(k: int) -> bool:
            for game in self._games(k):
                rival, depth = game
                excess = target - self._premium * depth
                if game not in placed:
                    placed[game] = rival.bracket(self._premium, depth).place(excess)
                if placed[game].low >= excess:
                    return True
            return False

        sure = 1 + bisect_left(range(1, MAX_K + 1), target, key=self._floor)
        if sure <= min_k or (self._roof(min_k) >= target and covers(min_k)):
            return min_k, True
        start = bisect_left(DEPTHS, target, bisect_right(DEPTHS, min_k), key=self._roof)
        depths = DEPTHS[start : bisect_left(DEPTHS, sure)]
        k = [*depths, sure][bisect_left(depths, True, key=covers)]
        if k > MAX_K:
            return None
        high = self._roof(k - 1)
        if self._rivals[0].is_true and (fewer := placed.get((self._rivals[0], k - 1))):
            high = min(high, self._premium * (k - 1) + fewer.high)
        return k, high < amount

    def _floor(self, k: int) -> float:
        """A lower bound on the amount that needs no game."""
        return min(self._premium * k + max(rival.least_excess(k) for rival in self._rivals), CAP)

    def _roof(self, k: int) -> float:
        """An upper bound that needs no game. It is that of the first rival, who has no rented work or burst.
        More power only lowers the amount, so it holds for the others too."""
        return self._rivals[0].roof(self._premium, k)

    def _games(self, k: int) -> Iterator[tuple[Rival, int]]:
        """The games that could prove more than `_floor` at k, each as a rival and the depth to play at."""
        for rival in self._rivals:
            is_open = rival.roof(self._premium, k) > self._premium * k * (1 + TOLERANCE / 100)
            if is_open and self._floor(k) < CAP:
                yield from ((rival, depth) for depth in rival.played(k))

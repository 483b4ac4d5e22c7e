"""Finds the excess at which an attack breaks even, by Newton's method (docs/math/cost.md, section 1).

A pass whose value is at most 0 proves that its trial excess is safe, and only a proved excess is reported.
The value of an attempt is convex in the excess, so Newton's step never lands below the root, where it would
prove something. Each trial therefore aims a little short of Newton's step.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from ..game_budget import Budget
from .attacker import Pass

# Figures are capped here, well short of overflow.
CAP = 1e300
# The search ends when the bounds differ by this share of the amount: a tenth of the promised accuracy.
TOLERANCE = 1e-7
# How far short of the root the last trial aims, so that rounding does not decide its sign.
_SHORT = 1e-10
# The most that a trial may grow in one step. At a small excess the attacker gives up at once and hardly ever
# wins, so the slope is nearly 0 and Newton's step would overshoot enormously.
_GROWTH = 30.0
# Once a step is below this share of the amount, it is worth moving on to a more accurate and dearer game.
_NEAR = 0.05
# A guard against a search that never settles. An ordinary one ends long before this.
_MOST_PASSES = 30


class ExcessBounds(NamedTuple):
    """Bounds on the excess at which an attack breaks even."""

    low: float
    """This excess is proved safe."""
    high: float
    """At any larger excess, some policy is known to gain."""
    ceiling: float
    """No later `low` will be above this."""


class Bracket(NamedTuple):
    """The search at one depth."""

    games: Sequence[Callable[[float], Pass]]
    """Each makes a pass for a trial excess. Each is more accurate than the one before, and dearer."""
    base: float
    """The premium on k blocks: the amount, less the excess."""
    guess: float
    """The excess to try first."""
    budget: Budget

    def narrow(self) -> Iterator[ExcessBounds]:
        """Ever closer bounds, until they meet, or until no game that can be afforded would add to them."""
        games, base, trial, budget = self
        low, high, ceiling, spent, growth = 0.0, math.inf, CAP, 0.0, _GROWTH
        for _ in range(_MOST_PASSES):
            game = games[0](trial)
            if spent + game.price_s > budget.depth_s or not budget.pays(game.price_s, budget.question_s):
                return
            spent += game.price_s
            value, chance, break_even = game.play()
            low = max(low, trial) if value <= 0 else low
            high = max(min(high, break_even), low)
            root = max(trial - value / chance, low) if chance > 0 else math.inf
            ceiling = min(ceiling, high, root if len(games) == 1 else math.inf)
            yield ExcessBounds(low, high, ceiling)

            aim = min(root, ceiling, growth * (trial + 1))
            growth = min(growth * growth, CAP) if aim < min(root, ceiling) else _GROWTH
            size = base + max(aim, trial) or 1.0
            step, slack = abs(aim - trial) / size, min((high - aim) / size, _NEAR)
            settled = len(games) == 1 and value <= 0 and step <= max(slack / 1000, TOLERANCE / 10)
            if settled or high - low <= TOLERANCE * (base + low) or low >= CAP:
                return
            trial = CAP if aim >= CAP else max(aim - (base + aim) * (step**2 / 2 + _SHORT), low)
            if len(games) > 1 and step < _NEAR and slack > TOLERANCE / 2:
                # Without room for the last few passes, a closer game would prove nothing.
                games = games[1:] if budget.has_room(games[1](trial).price_s, 3, spent) else games[:1]

    def place(self, excess: float) -> ExcessBounds:
        """Decide whether `excess` is safe, without finding the root. It is safe if the result's `low` has
        reached it, and unsafe if its `high` is below it. Otherwise these games could not tell."""
        # A huge excess makes the chase long and dear. If the attack already pays at a modest one, that cheap
        # pass settles the matter.
        modest = _GROWTH * (self.guess + 1)
        trials = [(each, excess) for each in self.games]
        if modest < excess:
            trials.insert(0, (self.games[0], modest))
        low, high, spent = 0.0, math.inf, 0.0
        for game_at, trial in trials:
            game = game_at(trial)
            is_worth_it = game_at is self.games[0] or self.budget.has_room(game.price_s, 1, spent)
            if not (is_worth_it and self.budget.pays(game.price_s, self.budget.search_s)):
                break
            spent += game.price_s
            value, _, break_even = game.play()
            low, high = trial if value <= 0 else low, min(high, break_even)
            if low == excess or high < excess or (value > 0 and len(self.games) == 1):
                break
        return ExcessBounds(low, high, low)

"""From plays at trial amounts to the amount that breaks even (docs/derivation-cost.md, section 1).

A trial whose value is at most 0 proves a lower bound, and nothing else is reported. The value of an attempt
is convex in the excess, so Newton's step never lands below its root. Each trial aims a little short of that.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from .attacker import Game
from .budget import Budget

# Figures are capped here, well short of overflow.
CAP = 1e300
# Bounds this close, relative to the break-even amount, end the search: a tenth of the promised accuracy.
TOLERANCE = 1e-7
# How far short of the root the last trial aims, so that rounding does not decide its sign.
_SHORT = 1e-10
# Far from the root a step can overshoot by any factor, since a policy that gives up at once hardly ever wins.
_GROWTH = 30.0
# A closer game is worth its price once a step is this small.
_NEAR = 0.05
# Newton's method takes about six, and one more for each game.
_MOST_PASSES = 30


class Bounds(NamedTuple):
    """On the excess."""

    low: float
    high: float
    ceiling: float
    """No later `low` will be above this."""


class Bracket(NamedTuple):
    """The games at one depth. Each takes an excess, and is a closer bound than the one before, and dearer."""

    games: Sequence[Callable[[float], Game]]
    base: float
    """The premium on k blocks: the amount, less the excess."""
    guess: float
    budget: Budget

    def narrow(self) -> Iterator[Bounds]:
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
            yield Bounds(low, high, ceiling)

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

    def place(self, excess: float) -> Bounds:
        """Bounds that lie on one side of `excess`, if these games can tell. That usually takes one pass."""
        # A stake far too high makes for a long chase, and a modest one shows as well that it is too high.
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
        return Bounds(low, high, low)

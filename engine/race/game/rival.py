"""Which games bound one race at a depth (docs/derivation-cost.md, section 6)."""

import math
from bisect import bisect_left, bisect_right
from functools import cached_property, partial

from ...limits import MAX_K
from ..transform import Race
from .attacker import Attacker, Game
from .bracket import CAP, Bracket
from .budget import Budget
from .chernoff import Chernoff
from .stages import Stages
from .strides import Strides

# The deepest game that is played stage by stage. A search near it takes about half of its budget.
EXACT_K = 1_000
# Beyond it only these depths are played, 128 to the octave, and each stands for those up to the next. From
# one to the next the amount rises by far more than the slack in its bound can vary.
_DEEP = [k << i for i in range(3, 13) for k in range(128, 256) if k << i <= MAX_K]
DEPTHS = [*range(1, EXACT_K + 1), *_DEEP]
# A share 0.01 from the limit has |1 − m| of 0.039 or more.
_LEAST_DRIFT = 0.038
# Of the horizon, from game to game. The slowest race, a majority 0.01 from the limit, then gets to some 8,000
# stages. That is about what it needs, and about what a pass can afford.
_GROWTH = 1.85
_HORIZONS = 11


class Rival:
    """One of the races that bound the attacker, with whatever has been worked out for it."""

    def __init__(self, race: Race, budget: Budget, is_true: bool) -> None:
        self.race, self.budget = race, budget
        self.is_true = is_true
        """Whether it is the attacker itself. If it only favours it, its upper bounds say nothing."""
        self._chernoff = budget.afford(partial(Chernoff, race))

    def least_excess(self, k: int) -> float:
        return self._chernoff.least_excess(k) if self._chernoff else 0.0

    def roof(self, premium: float, k: int) -> float:
        """What an attacker needs who never gives up. One block deep, the first block that it mines wins."""
        if k == 1 or (self.race.outpaces and not premium):
            return premium
        overrun = self._chernoff.overrun(k) if self._chernoff else math.inf
        return premium * (k + overrun) if overrun < math.inf else math.inf

    def played(self, k: int) -> list[int]:
        """The depths whose games bound the amount at k, deepest first."""
        if not self._attacker:
            return []
        if k < _DEEP[0] or not self._strides:
            return [min(k, EXACT_K)]
        return [min(_DEEP[bisect_right(_DEEP, k) - 1], self._strides[1]), EXACT_K]

    def bracket(self, premium: float, k: int) -> Bracket:
        """At one of the depths that are `played`."""
        attacker = self._attacker
        assert attacker

        def by_stages(extra: int, excess: float) -> Game:
            return Stages(attacker, premium, k, excess, extra).game()

        guess = min(self._guess(k), self.roof(premium, k) - premium * k)
        if k > EXACT_K and self._strides:
            return Bracket([partial(self._strides[0].game, premium, k)], premium * k, guess, self.budget)
        games = [partial(by_stages, extra) for extra in self._horizons(premium)]
        return Bracket(games, premium * k, guess, self.budget)

    @cached_property
    def _attacker(self) -> Attacker | None:
        """None where its laws cost too much."""
        if not self._chernoff:
            return None
        return self.budget.afford(partial(Attacker, self.race, self._chernoff.log_pole, self.budget))

    @cached_property
    def _strides(self) -> tuple[Strides, int] | None:
        """With the deepest game of theirs that a search can afford."""
        if not (self._attacker and self._attacker.first.pmf.any()):
            return None
        strides = Strides(self._attacker)
        count = bisect_left(_DEEP, self.budget.strides_pass_s, key=strides.price_s)
        return (strides, _DEEP[count - 1]) if count else None

    def _horizons(self, premium: float) -> list[int]:
        """Stages past k. The race takes about 1/(1 − m)² of them to settle.

        Where no accuracy is promised one horizon serves at every depth, so that the bounds rise with k."""
        if premium == 1:
            return [0]  # With no rewards, the chase in closed form is exact.
        drift = abs(1 - self.race.m)
        first = 16 + 2 / max(drift, _LEAST_DRIFT) ** 2
        is_promised = self.is_true and drift >= _LEAST_DRIFT
        return [int(first * _GROWTH**i) for i in range(_HORIZONS if is_promised else 1)]

    def _guess(self, k: int) -> float:
        """Of the excess. Near the limit it is about k, and far from it a few times √k over the chance."""
        log_chance = self._chernoff.log_chance(k) if self._chernoff else 0.0
        return min(k + 8 * min(self.race.m, 1.0) * math.sqrt(k) * math.expm1(min(-log_chance, 700.0)), CAP)

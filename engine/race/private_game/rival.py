"""Chooses the games to play for one attacker at a depth (docs/math/cost.md, section 6)."""

import math
from bisect import bisect_left, bisect_right
from functools import cached_property, partial

from ...limits import MAX_K
from ..game_budget import Budget
from ..transform import Race
from .attacker import Attacker, Pass
from .bracket import CAP, Bracket
from .chernoff import Chernoff
from .stages import Stages
from .strides import Strides

# The deepest game that is played stage by stage. The work of such a game grows as the square of its depth.
EXACT_K = 1_000
# Beyond that, only 128 depths are played for each doubling, and any other depth takes the bound of the one
# below it. They are far enough apart that the bounds rise from each to the next, which a bisection relies on.
_DEEP = [k << i for i in range(3, 13) for k in range(128, 256) if k << i <= MAX_K]
DEPTHS = [*range(1, EXACT_K + 1), *_DEEP]
# Accuracy is promised for a share that is at least 0.01 from the chain's limit. Then |1 − m| is above this.
_LEAST_DRIFT = 0.038
# Each game's horizon is this many times the last one's. The longest is then enough for the slowest race whose
# accuracy is promised, and a pass can still afford it.
_GROWTH = 1.85
_HORIZONS = 11


class Rival:
    """An attacker whose games can be played, with whatever has been worked out for it.

    It is the attacker that was asked about. If that one has rented work or a burst, it is instead a simpler
    attacker who does at least as well."""

    def __init__(self, race: Race, budget: Budget, is_true: bool) -> None:
        self.race, self.budget = race, budget
        self.is_true = is_true
        """Whether this is the attacker that was asked about. If not, only its lower bounds carry over."""
        self._chernoff = budget.afford(partial(Chernoff, race))

    def least_excess(self, k: int) -> float:
        return self._chernoff.least_excess(k) if self._chernoff else 0.0

    def roof(self, premium: float, k: int) -> float:
        """An upper bound on the break-even amount, from the policy of never giving up. At k = 1 the first
        block that the attacker mines wins, so it pays only that block's premium."""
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
        """The search for the break-even excess. k must be a depth that `played` gave."""
        attacker = self._attacker
        assert attacker

        def by_stages(extra: int, excess: float) -> Pass:
            return Stages(attacker, premium, k, excess, extra).game()

        guess = min(self._guess(k), self.roof(premium, k) - premium * k)
        if k > EXACT_K and self._strides:
            return Bracket([partial(self._strides[0].game, premium, k)], premium * k, guess, self.budget)
        games = [partial(by_stages, extra) for extra in self._horizons(premium)]
        return Bracket(games, premium * k, guess, self.budget)

    @cached_property
    def _attacker(self) -> Attacker | None:
        """None if the budget cannot pay for working out the laws of Φ and D."""
        if not self._chernoff:
            return None
        return self.budget.afford(partial(Attacker, self.race, self._chernoff.log_pole, self.budget))

    @cached_property
    def _strides(self) -> tuple[Strides, int] | None:
        """The solver for great depths, and the greatest depth at which a search can afford its passes."""
        if not (self._attacker and self._attacker.first.pmf.any()):
            return None
        strides = Strides(self._attacker)
        count = bisect_left(_DEEP, self.budget.strides_pass_s, key=strides.price_s)
        return (strides, _DEEP[count - 1]) if count else None

    def _horizons(self, premium: float) -> list[int]:
        """For each game, how many stages past k it plays. The race takes about 1/(1 − m)² of them to settle.

        Where no accuracy is promised one horizon serves at every depth, so that the bounds rise with k."""
        if premium == 1:
            return [0]  # With no rewards, the chase in closed form is exact.
        drift = abs(1 - self.race.m)
        first = 16 + 2 / max(drift, _LEAST_DRIFT) ** 2
        is_promised = self.is_true and drift >= _LEAST_DRIFT
        return [int(first * _GROWTH**i) for i in range(_HORIZONS if is_promised else 1)]

    def _guess(self, k: int) -> float:
        """A first trial for the excess. For a share near the chain's limit the excess is about k. For a
        smaller share it is a few times √k, divided by the chance of a win."""
        log_chance = self._chernoff.log_chance(k) if self._chernoff else 0.0
        return min(k + 8 * min(self.race.m, 1.0) * math.sqrt(k) * math.expm1(min(-log_chance, 700.0)), CAP)

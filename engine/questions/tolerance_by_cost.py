"""The largest attacker for whom an attack does not pay."""

import math
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from .. import limits
from ..errors import TargetUnreachableError
from ..race.game_budget import Budget
from ..race.private_game.break_even import TIE
from ..race.private_game.rival import Rival
from ..race.stronger.amounts import DEEPEST, OutOfBudgetError, SelfishGames, payment
from ..race.stronger.strategies import Strategies, Strategy, strategy_of
from ..race.transform import Race
from .decision import Rules, Threat
from .tolerance_range import LEAST, Tolerance, log_beta_at_the_limit

# How close a search by cost comes to its root: at first, and in the end.
_ROUGH, _CLOSE = 1e-3, 1e-7
# An answer counts as exact if the attack is shown to pay for an attacker this much larger.
_EXACT = 1e-5
# A search ends after so many trials that it could not afford, since more would only narrow a bound.
_MOST_UNAFFORDABLE = 6
# Where the search for the private attacker looks first, counted from the chain's limit. Games are dearest at
# the limit itself.
_AROUND_THE_LIMIT = (3, 0.4, -0.15, -0.6, -2, -5)
# Where a search for the stronger attackers looks first, counted from where it starts.
_BELOW_THE_START = (-0.02, -0.1, -0.4, -1.5, -5)
# The stronger attackers are first played at a depth below this, and then at depths that rise by the second
# factor. What a shallow depth withstands is then known, in case the budget does not last.
_FIRST_DEPTH, _DEPTH_STEP = 60, 4

# Of the cost rule's share of the effort, what the private attacker may take. The rest is for the stronger
# attackers, or for the caller's check on them.
_FOR_PRIVATE_FIRST, _FOR_PRIVATE_ALONE = 0.35, 0.7


class _Trial(NamedTuple):
    """What is known of one attacker."""

    gain: float
    """At most 0 where the attack is shown not to pay. Its size only guides the search."""
    pays: bool = False
    """Whether the attack is shown to pay. A bound may show neither."""
    is_unaffordable: bool = False


_UNAFFORDABLE = _Trial(1.0, is_unaffordable=True)


def _largest_safe(
    trial: Callable[[float], _Trial], low: float, high: float, first: Iterable[float], within: float
) -> float:
    """The largest point up to `high` that a trial shows to be safe, or else `low`.

    `low` is known to be safe, or is −∞. The falling points `first` are tried until one is safe."""
    from scipy.optimize import brentq

    tried: dict[float, _Trial] = {}

    def gain(point: float) -> float:
        if point not in tried:
            if sum(each.is_unaffordable for each in tried.values()) >= _MOST_UNAFFORDABLE:
                raise OutOfBudgetError
            tried[point] = trial(point)
        return -1.0 if point == low and tried[point].gain > 0 else tried[point].gain

    bottom, above = max(low, LEAST), high
    with suppress(OutOfBudgetError):
        for point in high, *(point for point in first if bottom < point < high), bottom:
            if gain(point) <= 0:
                if point < high:
                    brentq(gain, point, above, xtol=within, disp=False)
                break
            above = point
    return max([low, *(point for point, found in tried.items() if found.gain <= 0)])


class CostSearch:
    """For the largest attacker whom stealing an amount does not pay. All its trials share one budget, and it
    reports only an attacker for whom that is proved."""

    def __init__(self, threat: Threat, rules: Rules, k: int, amount: float, effort_share: float) -> None:
        self._model, self._strategies, self._k, self._amount = threat.model, threat.strategies, k, amount
        block_cost = threat.priced(rules.block_reward, rules.block_cost).block_cost
        self._premium = (block_cost - (rules.block_reward or 0.0)) / block_cost
        self._blocks = amount / block_cost / (1 + TIE)
        self._budget = budget = Budget(threat.effort)
        budget.question_s *= effort_share
        budget.search_s = budget.question_s * (_FOR_PRIVATE_FIRST if self._strategies else _FOR_PRIVATE_ALONE)
        self._pays_from = math.inf
        """The smallest attacker for whom the attack is shown to pay."""

    @np.errstate(all="ignore")
    def at_most(self, other: Tolerance) -> Tolerance:
        """The stricter of this rule's answer and that of the other rules."""
        # Every attacker must mine k blocks, and loses the premium on each.
        if self._premium * self._k >= self._blocks:
            return other
        high, limit = math.log(other.beta), log_beta_at_the_limit(self._model)
        first = [limit + offset for offset in _AROUND_THE_LIMIT]
        found = _largest_safe(self._private, -math.inf, high, first, _CLOSE)
        if -math.inf < found < min(high, self._pays_from - _EXACT):
            self._private(found + _EXACT / 2)
        strategy: Strategy = "private"
        if self._strategies and found > -math.inf:
            found, strategy = self._against_stronger(self._strategies, found)

        if found == -math.inf:
            raise self._unreachable()
        if found == high:
            return replace(other, withstands_any_attacker=False)
        # The answer must still meet the rule after it is rounded to a share and asked about again.
        beta = math.exp(max(found - _CLOSE, LEAST))
        return Tolerance(beta, "cost", strategy, is_lower_bound=self._pays_from > found + _EXACT)

    def _race(self, log_beta: float) -> Race:
        return Race(self._model, math.exp(log_beta), "none")

    def _noted(self, log_beta: float, trial: _Trial) -> _Trial:
        if trial.pays:
            self._pays_from = min(self._pays_from, log_beta)
        return trial

    def _private(self, log_beta: float) -> _Trial:
        budget, k, premium = self._budget, self._k, self._premium
        if budget.spent > budget.search_s:
            return _UNAFFORDABLE
        rival = Rival(self._race(log_beta), budget, is_true=True)
        # Amounts here are in blocks, beyond the premium on k of them.
        excess = self._blocks - premium * k
        low, high = rival.least_excess(k), rival.roof(premium, k) - premium * k
        is_safe, estimate = low >= excess, low if low >= excess else high
        if low < excess <= high:
            # A game at a smaller depth can show that the amount is safe, but not that it is unsafe.
            depth = next(iter(rival.played(k)), None)
            if depth is None:
                return _UNAFFORDABLE
            shortfall, spent = premium * (k - depth), budget.spent
            bounds = rival.bracket(premium, depth).place(excess + shortfall)
            if budget.spent == spent:
                return _UNAFFORDABLE
            is_safe, estimate = bounds.low >= excess + shortfall, bounds.high - shortfall
            if depth == k:
                high = min(high, bounds.high)
        # The break-even amount spans many powers of ten, so the search follows its logarithm.
        size = abs(math.log(excess) - math.log(estimate)) if 0 < estimate < math.inf else 1.0
        return self._noted(log_beta, _Trial(-size if is_safe else max(size, TIE), pays=high < excess))

    def _against_stronger(self, strategies: Strategies, high: float) -> tuple[float, Strategy]:
        """The largest attacker up to `high` who gains at no growth of difficulty, and its best strategy.

        Each round proves a little more than the one before: by short games at rising depths, and then by
        full games."""
        depths = [min(self._k, DEEPEST)]
        while depths[0] > _FIRST_DEPTH:
            depths.insert(0, depths[0] // _DEPTH_STEP)
        growths, proved = strategies.growths(), -math.inf
        for depth, is_short in *((depth, True) for depth in depths), (depths[-1], False):
            found = high
            for done, growth in enumerate(list(growths)):
                trial = partial(self._stronger, strategies, growth, depth, is_short, len(growths) - done)
                first = [found + offset for offset in _BELOW_THE_START]
                lower = _largest_safe(trial, proved, found, first, _ROUGH if is_short else _CLOSE)
                if lower < found:
                    # The next round starts with the worst growth, so that the others mostly pass at once.
                    growths.insert(0, growths.pop(growths.index(growth)))
                    found = lower
                if found == proved:
                    break
            if (proved := found) == high:
                return high, "private"
        return proved, strategy_of(growths[0])

    def _stronger(
        self,
        strategies: Strategies,
        growth: float,
        depth: int,
        is_short: bool,
        growths_left: int,
        log_beta: float,
    ) -> _Trial:
        """A round proves nothing until every growth has passed, so a game must leave room for the others."""
        budget, whole_s = self._budget, self._budget.question_s
        budget.question_s = budget.spent + (whole_s - budget.spent) / growths_left
        try:
            games = SelfishGames(self._race(log_beta).m, strategies, self._premium, budget)
            gain = games.gain(growth, depth, payment(depth, self._blocks), is_short=is_short)
        except OutOfBudgetError:
            return _UNAFFORDABLE
        finally:
            budget.question_s = whole_s
        pays = gain > 0 and depth == self._k and not is_short
        return self._noted(log_beta, _Trial(math.log1p(gain) if gain > 0 else gain, pays))

    def _unreachable(self) -> TargetUnreachableError:
        if self._pays_from <= LEAST:
            return TargetUnreachableError(
                f"At k = {self._k:,} stealing {self._amount:g} pays even for an attacker with a share of "
                f"{limits.MIN_ATTACKER:g}. Wait for more confirmations, or lower amount.",
                reason="depth_too_shallow",
            )
        return TargetUnreachableError(
            f"At k = {self._k:,} no attacker is known to lose by stealing {self._amount:g}: the games are "
            "too large for the effort allowed. Use the command with a higher --effort.",
            reason="game_too_large",
        )

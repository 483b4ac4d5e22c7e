"""The limits under which no attack pays (docs/math/deposits.md, section 2).

The break-even amount at a depth is the largest single payment there that is not worth stealing. One part of
it is the premium: what the attacker's blocks cost beyond their rewards. The rest is called the excess. A
table allows the premium plus the share θ of the excess, and the search is for the largest θ that is safe.

The table does not depend on the effort, so the service, the command and the library all give the same one.
The effort only decides whether the search is finished or given up.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from ...errors import TargetUnreachableError
from ...limits import MAX_EFFORT, MAX_K
from ...numerics.arrays import Floats
from ...race.stronger.amounts import OutOfBudgetError, Played, SelfishGames
from ...race.stronger.strategies import Strategies
from ..decision import Rules, Threat
from .shape import LEAST_THETA, ROUGH, TOLERANCE, TableShape
from .table import AmountTooLargeError, LimitTable, depths_up_to

# A table may take this many times the effort of other questions, since it is kept and used for long.
_EFFORT = 3
# A table up to this depth is proved by full games, and a deeper one by short games. Short games are several
# times as quick, and err towards lower limits.
_FULL_K = 120
# With no delay, the private attacker's break-even amount is at least half of the game's, since it wins every
# tie and the game's attacker wins half of them.
_MOST_ABOVE = 2.0
# A search for θ plays at least and usually so many games, besides those that prove the table at every growth.
_FEWEST_GAMES, _USUAL_GAMES = 5, 11
# The search starts to forecast its work once it has spent this share of its effort. Most tables need less.
_FORECAST_FROM = 0.3


def limits_by_cost(
    threat: Threat, strategies: Strategies, rules: Rules, max_amount: float, played: Played | None = None
) -> tuple[LimitTable, bool]:
    """The table, and whether its θ is known to be the largest that is safe.

    `played` keeps the results of games, for a later call with the same attacker and a lower amount. Raises
    TargetUnreachableError if no table is known."""
    prices = rules.block_reward, rules.block_cost
    attack = replace(threat, strategies=strategies, effort=min(threat.effort * _EFFORT, MAX_EFFORT)).priced(
        *prices
    )
    private = replace(threat, strategies=None, effort=1).priced(*prices)
    # At this depth the premium alone covers `max_amount`, which needs no proof by a game.
    net_cost = attack.amount(1, 0.0)
    sure_k = math.ceil(min(max_amount / net_cost * (1 - 1e-14), MAX_K + 1)) if net_cost else MAX_K + 1
    is_majority = threat.model.is_outpaced(threat.beta)
    search = None
    # A majority wins every long race, so at depth little but the premium deters it, and no game is needed.
    if attack.games and not (is_majority and sure_k > _FULL_K):
        attack.games.played = played
        search = _ThetaSearch(
            attack.games, TableShape(attack, attack.games, private, strategies, max_amount, sure_k)
        )
        with suppress(OutOfBudgetError), np.errstate(all="ignore"):
            table = search.table()
            return table, table.settle_k <= _FULL_K
    if sure_k <= MAX_K:
        depths = depths_up_to(sure_k)
        return LimitTable.rounded(depths, net_cost * depths.astype(np.float64), max_amount), False

    def lower_amount() -> float:
        with np.errstate(all="ignore"):
            return max(net_cost * MAX_K, search.affordable_amount() if search else 0.0)

    if is_majority:
        raise AmountTooLargeError(attack.unreachable("max_amount", max_amount), lower_amount)
    refusal = TargetUnreachableError(
        f"No limits are known that make stealing up to {max_amount:g} cost this attacker more than it gains: "
        "the game is too large for the effort allowed. Lower max_amount, assume a smaller share, or use the "
        "command with a higher --effort.",
        reason="game_too_large",
    )
    raise AmountTooLargeError(refusal, lower_amount)


class _ThetaSearch:
    """The search for θ, which gives up as soon as it can tell that the effort will not be enough."""

    def __init__(self, games: SelfishGames, shape: TableShape) -> None:
        self._games, self._shape, self._allowed_s = games, shape, games.left_s
        # The result cannot be above this θ, which is 1 or has been shown to be unsafe.
        self._ceiling = 1.0
        # The growths of difficulty against which some table has been played.
        self._tried: set[float] = set()

    def table(self) -> LimitTable:
        """The table with the largest θ that the game proves safe, for the rows as they are rounded.

        Under long delays the private attacker is far stronger than the game's. Rows that follow its
        break-even amounts would pass the game at any θ, although it too can choose its depth. So θ is first
        found for the game's own amounts, and the final θ may not be far above that."""
        shape = self._shape
        # Finding the amounts shows which growth of difficulty is the worst, and that one is then tried first.
        self._table(1.0, shape.excess)
        theta = self._largest_theta(1.0, shape.excess)
        if shape.least_excess != shape.excess:
            theta = self._largest_theta(min(_MOST_ABOVE * theta, 1.0), shape.least_excess)
        return self._table(theta, shape.least_excess)

    def _largest_theta(self, most: float, excess: list[float]) -> float:
        def gain(growth: float, theta: float) -> float:
            if not theta:
                return 0.0
            table = self._table(theta, excess)
            is_short = table.settle_k > _FULL_K
            found = self._games.gain(growth, table.settle_k, self._shape.prize(table), is_short=is_short)
            self._tried.add(growth)
            if found > 0:
                self._ceiling = theta
            return found

        return self._games.make_safe(most, gain, partial(_lower, gain, self._tolerance))

    def _tolerance(self) -> float:
        return ROUGH if self._shape.depths[-1] > 2 * _FULL_K else TOLERANCE

    def _table(self, theta: float, excess: list[float]) -> LimitTable:
        while not self._shape.reaches(theta, excess):
            left_s, is_first = self._games.left_s, excess is self._shape.excess
            is_due = left_s < (1 - _FORECAST_FROM) * self._allowed_s
            if is_due and self._least_work_s(theta, is_first_search=is_first) > left_s:
                raise OutOfBudgetError
            self._shape.deepen()
        return self._shape.table(theta, excess)

    def _least_work_s(self, theta: float, *, is_first_search: bool) -> float:
        """The least work that is still needed to try this θ, and then to finish."""
        scout, shape = self._games.scout(), self._shape
        # The break-even amounts themselves are never safe as limits, so the search will go on to θ = 1/2.
        work_s = shape.least_price_s(scout, min(theta, 0.5))
        if is_first_search and len(self._tried) <= 1:
            k = shape.least_settle_k(self._ceiling)
            work_s += _finishing_s(scout, k, shape.most, _FEWEST_GAMES)
        return work_s

    def affordable_amount(self) -> float:
        """After the search has given up: about the largest `max_amount` for which it would finish."""
        scout, shape = self._games.scout(), self._shape

        def can_finish(k: int, excess: float, spent_s: float) -> bool:
            searches = 1 if shape.least_excess == shape.excess else 2
            return spent_s + searches * _finishing_s(scout, k, excess + 1, _USUAL_GAMES) <= self._allowed_s

        # The search may have given up long before its effort was spent.
        with suppress(OutOfBudgetError):
            while can_finish(
                shape.next_depth(), shape.excess[-1], shape.spent_s[-1] + shape.next_price_s(scout)
            ):
                shape.deepen()
        known = len(shape.depths) - 1
        while known and not can_finish(shape.depths[known], shape.excess[known], shape.spent_s[known]):
            known -= 1
        # The search halves θ until it is safe, so it may need break-even amounts twice as large as its result
        # does. The table must end where they are still half of the last that can be afforded.
        k = shape.depth_of(shape.excess[known] / 2)

        def prize(theta: float) -> Floats:
            return shape.prize(shape.table_to(k, theta))

        theta = scout.largest_safe(k, prize, 1.0, ROUGH, is_short=True, is_guess=True) if k > 1 else 0.0
        return shape.table_to(k, theta, shape.least_excess).limits[-1]


def _finishing_s(scout: SelfishGames, k: int, amount: float, games: int) -> float:
    """The work of so many games to find θ for a table k deep, and of its proof at every growth."""
    return games * scout.price_of_worst_s(k, amount) + scout.price_s(k, amount, is_short=True)


def _lower(
    gain: Callable[[float, float], float],
    tolerance: Callable[[], float],
    growth: float,
    unsafe: float,
    _: float,
) -> float:
    """The largest θ below `unsafe` at which an attacker with this growth gains nothing."""
    # The result is usually far below 1, but close to a θ that is safe against another growth.
    step = 2.0 if unsafe == 1 else 1.1
    while (safe := unsafe / step) >= LEAST_THETA and gain(growth, safe) > 0:
        unsafe = safe
        step = min(step * step, 2.0)
    if safe < LEAST_THETA:
        return 0.0
    while unsafe > safe * (1 + tolerance()):
        middle = math.sqrt(unsafe * safe)
        unsafe, safe = (middle, safe) if gain(growth, middle) > 0 else (unsafe, middle)
    return safe

"""The limits under which no attack pays (docs/derivation-deposits.md, section 2).

The table does not depend on the effort, so that any service, command or library gives the same one. Effort
only decides whether it is finished.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from ...errors import TargetUnreachableError
from ...limits import MAX_EFFORT, MAX_K
from ...numerics.arrays import Floats, Ints
from ...race.stronger.amounts import DEEPEST, Games, OutOfBudgetError, payment
from ...race.stronger.fork import blocks_for, work_of
from ...race.stronger.strategies import Strategies
from ..cost import Attack
from ..decision import Rules, Threat
from .table import Table, depths_up_to

# The games may take this many times the effort of other questions, since a table is kept and used for long.
_EFFORT = 3
# Up to this depth a table is proved by full games. Short ones are several times as quick, and a little
# cautious.
_FULL_K = 120
# The break-even amount is found at each depth up to the first number. The next depth is then a quarter
# further, and from the last number on half as far again.
_EVERY_K, _SPARSE_K = 8, 60
# Relative: how closely the break-even amounts and θ are found.
_TOLERANCE = 0.01
# The same, for deep tables.
_ROUGH = 0.03
# A smaller θ counts as 0.
_LEAST_THETA = 1e-3
# With no delay the private attacker, who wins every tie, needs at least half as much as one who wins half of
# them.
_MOST_ABOVE = 2.0


def limits_by_cost(
    threat: Threat, strategies: Strategies, rules: Rules, max_amount: float
) -> tuple[Table, bool]:
    """With whether θ is the largest that is safe. Raises TargetUnreachableError if no table is known."""
    prices = rules.block_reward, rules.block_cost
    attack = replace(threat, strategies=strategies, effort=min(threat.effort * _EFFORT, MAX_EFFORT)).priced(
        *prices
    )
    private = replace(threat, strategies=None, effort=1).priced(*prices)
    net_cost = attack.amount(1, 0.0)
    sure_k = math.ceil(min(max_amount / net_cost * (1 - 1e-14), MAX_K + 1)) if net_cost else MAX_K + 1
    is_majority = threat.model.is_outpaced(threat.beta)
    # A majority wins in the end, so over many blocks it is deterred by little else than their net cost.
    if attack.games and not (is_majority and sure_k > _FULL_K):
        with suppress(OutOfBudgetError), np.errstate(all="ignore"):
            table = _Search(attack, attack.games, private, strategies, max_amount, sure_k).table()
            return table, table.settle_k <= _FULL_K
    if sure_k <= MAX_K:
        depths = depths_up_to(sure_k)
        return Table.rounded(depths, net_cost * depths.astype(np.float64), max_amount), False
    if is_majority:
        raise attack.unreachable("max_amount", max_amount)
    raise TargetUnreachableError(
        f"No limits are known that make stealing up to {max_amount:g} cost this attacker more than it gains: "
        "the game is too large for the effort allowed. Lower max_amount, assume a smaller share, or use the "
        "command with a higher --effort.",
        reason="game_too_large",
    )


class _Search:
    """For θ. Amounts are in the cost of a block, until a table is made of them."""

    def __init__(
        self,
        attack: Attack,
        games: Games,
        private: Attack,
        strategies: Strategies,
        max_amount: float,
        sure_k: int,
    ) -> None:
        self._attack, self._games, self._private = attack, games, private.break_even
        self._steering = strategies.difficulty_growth, strategies.difficulty_lag
        self._max_amount, self._sure_k = max_amount, sure_k
        self._most = max_amount / attack.block_cost
        self._premium = attack.amount(1, 0.0) / attack.block_cost
        # Depths, and what the break-even amount at each has above its premium: in this game, and at the worse
        # of this game and the private attacker's.
        self._depths, self._excess, self._least_excess = [1], [0.0], [0.0]

    def table(self) -> Table:
        """With the largest θ that the game proves safe for the rows as they are rounded.

        Under long delays the private attacker holds the rows far below this game's, which would then pass any
        θ. But that attacker can choose its depth too. So θ may not be far above that of the game's own
        shape."""
        self._table(1.0, self._excess)  # That finds the worst growth, which is then tried first.
        theta = self._largest_theta(1.0, self._excess)
        if self._least_excess != self._excess:
            theta = self._largest_theta(min(_MOST_ABOVE * theta, 1.0), self._least_excess)
        return self._table(theta, self._least_excess)

    def _largest_theta(self, most: float, excess: list[float]) -> float:
        def gain(growth: float, theta: float) -> float:
            return self._gain(growth, self._table(theta, excess)) if theta else 0.0

        return self._games.make_safe(most, gain, partial(_lower, gain, self._tolerance))

    def _tolerance(self) -> float:
        return _ROUGH if self._depths[-1] > 2 * _FULL_K else _TOLERANCE

    def _gain(self, growth: float, table: Table) -> float:
        prize = table.prize() / self._attack.block_cost
        return self._games.gain(growth, table.settle_k, prize, is_short=table.settle_k > _FULL_K)

    def _table(self, theta: float, excess: list[float]) -> Table:
        while (
            self._premium * self._depths[-1] + theta * excess[-1] < self._most
            and self._depths[-1] < self._sure_k
        ):
            self._deepen()
        every = np.arange(1, self._depths[-1] + 1)
        blocks = self._premium * every + theta * self._between(every, excess)
        amounts = np.array(
            [self._attack.amount(*row) for row in zip(every.tolist(), blocks.tolist(), strict=True)]
        )
        # The last depth was chosen to be enough, and rounding must not undo that.
        amounts[-1] = max(amounts[-1], self._max_amount)
        depths = depths_up_to(int(every[amounts < self._max_amount].max(initial=0)) + 1)
        return Table.rounded(depths, amounts[depths - 1], self._max_amount)

    def _between(self, depths: Ints, excess: list[float]) -> Floats:
        """From below: the amount's logarithm bends downwards, and under steering it rises only where a depth
        needs one more block of the attacker."""
        starts = self._starts(int(depths[-1]))
        level = starts[starts.searchsorted(depths, side="right") - 1]
        amounts = np.expm1(np.interp(level, self._depths, np.log1p(excess))) + self._premium * level
        above: Floats = (amounts - self._premium * depths).clip(0)
        return above

    def _starts(self, k: int) -> Ints:
        """The depths that each need one more block of the attacker, up to the first beyond k."""
        blocks = np.arange(blocks_for(k, *self._steering) + 1)
        return work_of(blocks, *self._steering).astype(np.int64) + 1

    def _deepen(self) -> None:
        last = self._depths[-1]
        wanted = last + 1 if last < _EVERY_K else last * 5 // 4 if last < _SPARSE_K else last * 3 // 2
        starts = self._starts(wanted)
        k = int(max(starts[starts <= wanted][-1], starts[starts > last][0]))
        if k > DEEPEST:
            raise OutOfBudgetError
        amount = self._break_even(k)
        self._excess.append(max(amount - self._premium * k, 0.0))
        if k > _SPARSE_K:
            # The private attacker's edge is its head start of one delay, which counts for no more at depth.
            least = self._excess[-1] * (
                self._least_excess[-1] / self._excess[-2] if self._excess[-2] else 1.0
            )
        elif self._private.covers(k, amount):
            least = self._excess[-1]
        else:
            known = self._private.figure(k, lambda known: known.ceiling <= known.low * (1 + _TOLERANCE))
            least = min(max(known.low - self._premium * k, 0.0), self._excess[-1])
        self._least_excess.append(least)
        self._depths.append(k)

    def _break_even(self, k: int) -> float:
        """It gives only the shape of the table. So at depth it is found roughly, and is not proved."""
        # No θ has use for more than this.
        enough = self._most / _LEAST_THETA + self._premium * k
        # The logarithm bends downwards, so the line through the last two depths passes above it.
        rise = 10.0
        if len(self._depths) > 2 and self._excess[-2]:
            spans = (k - self._depths[-1]) / (self._depths[-1] - self._depths[-2])
            rise = 1.2 * max(self._excess[-1] / self._excess[-2], 1.0) ** min(spans, 2.0)
        is_rough = k > _SPARSE_K // 2
        for start in min((self._excess[-1] or 1.0) * rise + self._premium * k, enough), enough:
            amount = self._games.largest_safe(
                k,
                partial(payment, k),
                start,
                _ROUGH if is_rough else _TOLERANCE,
                is_short=True,
                is_guess=is_rough,
            )
            if amount < start:
                break
        return amount


def _lower(
    gain: Callable[[float, float], float],
    tolerance: Callable[[], float],
    growth: float,
    fails: float,
    _: float,
) -> float:
    """The largest θ below one that fails at which this growth gains nothing."""
    # From 1, θ has far to go. From where another growth has left it, it has not.
    step = 2.0 if fails == 1 else 1.1
    while (safe := fails / step) >= _LEAST_THETA and gain(growth, safe) > 0:
        fails = safe
        step = min(step * step, 2.0)
    if safe < _LEAST_THETA:
        return 0.0
    while fails > safe * (1 + tolerance()):
        middle = math.sqrt(fails * safe)
        fails, safe = (middle, safe) if gain(growth, middle) > 0 else (fails, middle)
    return safe

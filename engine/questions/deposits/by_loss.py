"""The limits under which one attack loses at most so much on average (docs/math/deposits.md, section
3).

Each row allows the amount whose expected loss at that depth is `max_expected_loss`, times a common factor.
One attack can take several rows' worth, so the factor is below 1. The search is for the largest safe one.
"""

import math

import numpy as np

from ...errors import TargetUnreachableError
from ...limits import MAX_K
from ...race.stronger.strategies import horizon_of
from ..decision import Threat
from .table import AmountTooLargeError, LimitTable, depths_up_to

# The relative error allowed in the factor.
_TOLERANCE = 1e-3
# Beyond `_EVERY_K` the depths of the rows are 2% apart. Where difficulty can be steered, the risk between two
# of them can be a little above that at the shallower, since a deeper race may also last longer. `_RISE` is
# a factor that covers this.
_EVERY_K, _RISE = 100, 1.01
# Where no depth brings the risk below some floor, an attack takes `max_amount` about ten times over with that
# risk. So the amount that has a table is about `max_expected_loss` over the floor, divided by this.
_TIMES_OVER = 20


def limits_by_loss(threat: Threat, max_expected_loss: float, max_amount: float) -> tuple[LimitTable, bool]:
    """The table, and whether every risk in it is exact. Raises TargetUnreachableError if there is none."""
    try:
        return _largest_table(threat, max_expected_loss, max_amount)
    except TargetUnreachableError as refusal:
        floor = float(refusal.figures.get("least_risk", 1.0))
        raise AmountTooLargeError(refusal, lambda: max_expected_loss / floor / _TIMES_OVER) from None


def _largest_table(threat: Threat, max_expected_loss: float, max_amount: float) -> tuple[LimitTable, bool]:
    fails, factor = math.inf, 1.0
    while True:
        # A smaller factor gives a deeper table, which needs the risks at greater depths.
        risks = _Risks(threat, threat.depth(max(min(factor * max_expected_loss / max_amount, 1.0), 1e-300)).k)
        table = risks.table(factor * max_expected_loss, max_amount)
        if (loss := risks.loss(table)) <= max_expected_loss:
            break
        fails, factor = factor, factor * min(max_expected_loss / loss, 0.8) * 0.8
    while math.inf > fails > factor * (1 + _TOLERANCE):
        middle = math.sqrt(fails * factor)
        trial = risks.table(middle * max_expected_loss, max_amount)
        if risks.loss(trial) <= max_expected_loss:
            factor, table = middle, trial
        else:
            fails = middle
    return table, risks.is_exact


class _Risks:
    """The risk at each depth of the grid, up to the horizon of a table a little deeper than k."""

    def __init__(self, threat: Threat, k: int) -> None:
        self._depths = depths_up_to(min(horizon_of(2 * k), MAX_K))
        points = threat.curve(self._depths.tolist())
        self.is_exact = not any(point.is_upper_bound for point in points if point.k <= k)
        risks = np.array(
            [
                point.q * (_RISE if point.strategy == "steered" and point.k >= _EVERY_K else 1)
                for point in points
            ]
        )
        # The risk that stands for a depth is no less than that of any deeper one.
        self._risks = np.maximum.accumulate(risks[::-1])[::-1].clip(1e-300, 1)

    def table(self, loss: float, max_amount: float) -> LimitTable:
        """The table in which each row, taken alone, has this expected loss."""
        with np.errstate(over="ignore"):
            amounts = np.minimum(loss / self._risks, max_amount)
        # A table must end at `max_amount`. If the last depth is too shallow for that, `loss` will show it.
        amounts[-1] = max_amount
        return LimitTable.rounded(self._depths, amounts, max_amount)

    def loss(self, table: LimitTable) -> float:
        """The expected loss of one attack: each rise of the prize, times the chance of a reorg so deep."""
        k = table.settle_k
        rises = (np.arange(0, horizon_of(k), k)[:, None] + table.depths).ravel()
        rises = rises[rises <= horizon_of(k)]
        risks = self._risks[self._depths.searchsorted(rises, side="right") - 1]
        return float(np.diff(table.stolen(rises), prepend=0.0) @ risks)

"""The limits under which one attack loses at most so much on average (docs/derivation-deposits.md, section
3)."""

import math

import numpy as np

from ...limits import MAX_K
from ...race.stronger.strategies import horizon_of
from ..decision import Threat
from .table import Table, depths_up_to

# Relative: how closely the factor is found.
_TOLERANCE = 1e-3
# Depths are 2% apart past this one. From one to the next, a steered risk can rise with its horizon by less
# than the second factor.
_EVERY_K, _RISE = 100, 1.01


def limits_by_loss(threat: Threat, max_expected_loss: float, max_amount: float) -> tuple[Table, bool]:
    """With whether every risk in it is exact. Raises TargetUnreachableError if there is no such table."""
    fails, factor = math.inf, 1.0
    while True:
        # A smaller factor has a deeper table, and needs the risks further out.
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

    def table(self, loss: float, max_amount: float) -> Table:
        """In which each row alone has this expected loss."""
        with np.errstate(over="ignore"):
            amounts = np.minimum(loss / self._risks, max_amount)
        # The sum will show it if even the deepest is not enough.
        amounts[-1] = max_amount
        return Table.rounded(self._depths, amounts, max_amount)

    def loss(self, table: Table) -> float:
        """Each rise of the prize, times the chance of a reorg that deep."""
        k = table.settle_k
        rises = (np.arange(0, horizon_of(k), k)[:, None] + table.depths).ravel()
        rises = rises[rises <= horizon_of(k)]
        risks = self._risks[self._depths.searchsorted(rises, side="right") - 1]
        return float(np.diff(table.stolen(rises), prepend=0.0) @ risks)

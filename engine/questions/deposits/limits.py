"""The table that meets every rule: each of its rows is the least that some rule allows."""

from dataclasses import dataclass, replace

import numpy as np

from ... import limits
from ...errors import InvalidInputError, require_count, require_range
from ...race.stronger.strategies import Strategies
from ..decision import Rules, Threat, least_for_any_amount
from .by_cost import limits_by_cost
from .by_loss import limits_by_loss
from .table import Table, depths_up_to


@dataclass(frozen=True)
class Limits:
    table: Table
    is_lower_bound: bool
    """Whether higher limits may be safe too, because a bound was used."""


def deposit_limits(threat: Threat, rules: Rules, max_amount: float) -> Limits:
    """Against the worst attacker that kdeep knows. Raises TargetUnreachableError if no depth is safe."""
    require_range("max_amount", max_amount, limits.MIN_MONEY, limits.MAX_MONEY)
    require_count("min_k", rules.min_k, limits.MAX_K)
    if threat.rented_blocks or threat.burst:
        raise InvalidInputError(
            "rented_blocks", "and a burst have no limits for deposits. Assume a larger share"
        )
    strategies = threat.strategies or Strategies()
    # With one effort for the risks, the table is the same wherever it is asked for.
    by_risk = replace(threat, strategies=strategies, effort=1)

    first = least_for_any_amount(by_risk, rules)
    found = [(Table((first,), (max_amount,)), True)]
    if rules.max_expected_loss is not None:
        require_range("max_expected_loss", rules.max_expected_loss, limits.MIN_MONEY, limits.MAX_MONEY)
        found.append(limits_by_loss(by_risk, rules.max_expected_loss, max_amount))
    if rules.is_priced:
        found.append(limits_by_cost(threat, strategies, rules, max_amount))

    depths = np.union1d(depths_up_to(max(table.settle_k for table, _ in found)), [first])
    least = np.min([table.at(depths) for table, _ in found], axis=0)
    return Limits(Table.rounded(depths, least, max_amount), not all(is_exact for _, is_exact in found))

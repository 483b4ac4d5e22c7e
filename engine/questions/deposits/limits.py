"""The table that meets every rule: each of its rows is the least that some rule allows."""

from dataclasses import dataclass, replace
from decimal import ROUND_FLOOR, Context

import numpy as np

from ... import limits
from ...errors import InvalidInputError, TargetUnreachableError, require_count, require_range
from ...race.stronger.amounts import Played
from ...race.stronger.strategies import Strategies
from ..decision import Rules, Threat, least_for_any_amount
from .by_cost import limits_by_cost
from .by_loss import limits_by_loss
from .table import AmountTooLargeError, LimitTable, depths_up_to

# A lowered `max_amount` has two digits. At most so many are tried.
_TWO_DIGITS, _MOST_LOWERINGS = Context(prec=2, rounding=ROUND_FLOOR), 4


@dataclass(frozen=True)
class Limits:
    table: LimitTable
    is_lower_bound: bool
    """Whether higher limits may be safe too, because a bound was used."""


def provable_limits(threat: Threat, rules: Rules, max_amount: float) -> Limits:
    """The limits for `max_amount`, or else for about the largest lower amount that has any.

    The table's last limit is that amount, and `deposit_limits` gives the same table for it. If no amount has
    a table, this raises the TargetUnreachableError of `max_amount`."""
    played: Played = {}
    amount, refusals = max_amount, list[TargetUnreachableError]()
    while not refusals or (amount >= limits.MIN_MONEY and len(refusals) <= _MOST_LOWERINGS):
        try:
            return deposit_limits(threat, rules, amount, played)
        except AmountTooLargeError as refusal:
            refusals.append(refusal)
            amount = float(_TWO_DIGITS.create_decimal(str(min(refusal.lower_amount(), amount / 2))))
    raise refusals[0]


def deposit_limits(threat: Threat, rules: Rules, max_amount: float, played: Played | None = None) -> Limits:
    """The limits against the worst attacker that kdeep knows. Raises TargetUnreachableError if no depth is
    safe. `played` keeps the results of games from one call to the next."""
    require_range("max_amount", max_amount, limits.MIN_MONEY, limits.MAX_MONEY)
    require_count("min_k", rules.min_k, limits.MAX_K)
    if threat.rented_blocks or threat.burst:
        raise InvalidInputError(
            "rented_blocks", "and a burst have no limits for deposits. Assume a larger share"
        )
    strategies = threat.strategies or Strategies()
    # The risks are found with a fixed effort, so that the table is the same whoever asks for it.
    by_risk = replace(threat, strategies=strategies, effort=1)

    first = least_for_any_amount(by_risk, rules)
    found = [(LimitTable((first,), (max_amount,)), True)]
    if rules.max_expected_loss is not None:
        require_range("max_expected_loss", rules.max_expected_loss, limits.MIN_MONEY, limits.MAX_MONEY)
        found.append(limits_by_loss(by_risk, rules.max_expected_loss, max_amount))
    if rules.is_priced:
        found.append(limits_by_cost(threat, strategies, rules, max_amount, played))

    depths = np.union1d(depths_up_to(max(table.settle_k for table, _ in found)), [first])
    least = np.min([table.at(depths) for table, _ in found], axis=0)
    return Limits(LimitTable.rounded(depths, least, max_amount), not all(is_exact for _, is_exact in found))

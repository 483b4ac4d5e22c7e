"""The largest attacker that a depth withstands."""

import math
from dataclasses import replace
from functools import cache
from typing import Literal, TypedDict, Unpack, overload

from .. import limits
from ..errors import InvalidInputError, TargetUnreachableError, require_count, require_range
from ..honest.model import Model
from ..race.contour import accuracy
from ..race.stronger.strategies import Strategies
from ..race.transform import Premining, Race
from .decision import Rule, Rules, Threat
from .risk import log_risk, steered_of
from .tolerance_by_cost import CostSearch
from .tolerance_range import LEAST, Tolerance, log_beta_at_the_limit

# Shares of the effort. With rules of both kinds, the risk has the first and the cost has the rest.
_FOR_THE_RISK = 0.35


class _Options(TypedDict, total=False):
    target_risk: float | None
    amount: float | None
    max_expected_loss: float | None
    block_reward: float | None
    block_cost: float | None
    premining: Premining
    strategies: Strategies | None
    effort: float


@overload
def tolerance(
    model: Model, *, k: int, full_output: Literal[False] = False, **options: Unpack[_Options]
) -> float: ...
@overload
def tolerance(
    model: Model, *, k: int, full_output: Literal[True], **options: Unpack[_Options]
) -> Tolerance: ...
def tolerance(
    model: Model,
    *,
    k: int,
    target_risk: float | None = None,
    amount: float | None = None,
    max_expected_loss: float | None = None,
    block_reward: float | None = None,
    block_cost: float | None = None,
    premining: Premining = "steady_state",
    strategies: Strategies | None = None,
    effort: float = limits.DEFAULT_EFFORT,
    full_output: bool = False,
) -> float | Tolerance:
    """The largest attacker against which a depth meets every rule that is given.

    Args:
        model: The chain, from `Profile.model`.
        k: The payment's confirmations, counting its own block.
        target_risk: The largest acceptable chance of a reversal.
        amount: The payment, in any unit. It goes with `max_expected_loss`, or with a price of blocks.
        max_expected_loss: The largest acceptable amount × risk.
        block_reward: What the attacker can cash for each block of a winning chain.
        block_cost: What mining one block costs it. It is `block_reward` by default, and at the least.
        premining: The attacker's head start: "steady_state", the most cautious "random_arrival", or "none".
        strategies: With this, the attacker is the worst that kdeep knows. Without it, it is the paper's.
        effort: About how many seconds of computing to allow, before a figure is left as a flagged bound.
        full_output: Whether to return `beta` in an object, beside the `rule` and the `strategy` that decided,
            `is_lower_bound` and `withstands_any_attacker`.

    Returns:
        Its `beta`, rounded down. Its share of all hash power is beta/(1 + beta). By cost it may be a
        majority, and where the rules hold against any attacker it is 1e6.

    Raises:
        TargetUnreachableError: Even the smallest attacker breaks a rule.
    """
    rules = Rules(
        target_risk=target_risk,
        max_expected_loss=max_expected_loss,
        block_reward=block_reward,
        block_cost=block_cost,
    )
    require_count("k", k, limits.MAX_K)
    require_range("effort", effort, limits.MIN_EFFORT, limits.MAX_EFFORT)
    _check(rules, amount)
    threat = Threat(
        model=model, beta=math.exp(LEAST), premining=premining, strategies=strategies, effort=effort
    )
    target = rules.target(amount)
    risk_share = 0.0 if target == 1 else _FOR_THE_RISK if rules.is_priced else 1.0
    by_cost = (
        CostSearch(threat, rules, int(k), amount, 1 - risk_share) if rules.is_priced and amount else None
    )

    rule: Rule = "target_risk" if target == target_risk else "expected_loss"
    if target == 1:
        found = Tolerance(limits.MAX_BETA, "cost" if by_cost else rule, "private", True, True)
    else:
        threat = replace(threat, effort=max(effort * risk_share, limits.MIN_EFFORT))
        beta = _by_risk(threat, k, target)
        risk = replace(threat, beta=beta).risk(k)
        found = Tolerance(beta, rule, risk.strategy, risk.is_upper_bound)
    if by_cost:
        found = by_cost.at_most(found)
    return found if full_output else found.beta


def _check(rules: Rules, amount: float | None) -> None:
    if rules.target_risk is not None and not 0 < rules.target_risk < 1:
        raise InvalidInputError("target_risk", "must be above 0 and less than 1")
    if (rules.max_expected_loss is not None or rules.is_priced) != (amount is not None):
        raise InvalidInputError("amount", "must be given with max_expected_loss, block_reward or block_cost")
    if amount is None and rules.target_risk is None:
        raise InvalidInputError("target_risk", "must be given, or amount with max_expected_loss or a price")
    for name, money in ("amount", amount), ("max_expected_loss", rules.max_expected_loss):
        if money is not None:
            require_range(name, money, limits.MIN_MONEY, limits.MAX_MONEY)


def _by_risk(threat: Threat, k: int, target_risk: float) -> float:
    from scipy.optimize import brentq  # Slow to import, and no other question here needs it.

    def race(log_beta: float) -> Race:
        return Race(threat.model, math.exp(log_beta), threat.premining)

    @cache
    def excess(log_beta: float) -> float:
        return log_risk(race(log_beta), k) - math.log(target_risk)

    @cache
    def steered_excess(log_beta: float) -> float:
        steered = steered_of(race(log_beta), threat.strategies, threat.effort)
        return steered.chance(k).log_q - math.log(target_risk) if steered else -math.inf

    if max(excess(LEAST), steered_excess(LEAST)) > 0:
        raise TargetUnreachableError(
            f"At k = {k:,} even an attacker with a share of {limits.MIN_ATTACKER:g} exceeds a risk of "
            f"{target_risk:g}. Wait for more confirmations, or accept more risk.",
            reason="depth_too_shallow",
        )
    log_beta = log_beta_at_the_limit(threat.model) + 1e-12
    # The steered risk may be a bound with small steps, on which a closer root would be wasted.
    for over, within in (excess, 1e-12), (steered_excess, 1e-7):
        if over(log_beta) > 0:
            log_beta = brentq(over, LEAST, log_beta, xtol=within, maxiter=200)
        # The answer must still meet the target after it is rounded to a share and asked about again.
        step = 10 * within
        while log_beta > LEAST and over(log_beta) > -accuracy(k) / 10:
            log_beta, step = log_beta - step, step * 8
    return math.exp(max(log_beta, LEAST))

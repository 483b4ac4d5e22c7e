"""The largest attacker that a depth withstands."""

import math
from functools import cache

from .. import limits
from ..errors import InvalidInputError, TargetUnreachableError, require_count
from ..honest.model import Model
from ..race.contour import accuracy
from ..race.stronger.strategies import Strategies
from ..race.transform import Premining, Race
from .risk import beta_from_share, log_risk, steered_of


def tolerance(
    model: Model,
    *,
    k: int,
    target_risk: float,
    premining: Premining = "steady_state",
    strategies: Strategies | None = None,
    effort: float = limits.DEFAULT_EFFORT,
) -> float:
    """The largest attacker against which a depth meets a target.

    Args:
        model: The chain, from `Profile.model`.
        k: The payment's confirmations, counting its own block.
        target_risk: The largest acceptable chance of a reversal.
        premining: The attacker's head start: "steady_state", the most cautious "random_arrival", or "none".
        strategies: With this, the attacker is the worst that kdeep knows. Without it, it is the paper's.
        effort: About how many seconds of computing to allow, before a figure is left as a flagged bound.

    Returns:
        Its `beta`, rounded down. Its share of all hash power is beta/(1 + beta).

    Raises:
        TargetUnreachableError: Even the smallest attacker passes the target.
    """
    from scipy.optimize import brentq  # Slow to import, and no other question here needs it.

    require_count("k", k, limits.MAX_K)
    if not 0 < target_risk < 1:
        raise InvalidInputError("target_risk", "must be above 0 and less than 1")

    @cache
    def excess(log_beta: float) -> float:
        return log_risk(Race(model, math.exp(log_beta), premining), k) - math.log(target_risk)

    @cache
    def steered_excess(log_beta: float) -> float:
        steered = steered_of(Race(model, math.exp(log_beta), premining), strategies, effort)
        return steered.chance(k).log_q - math.log(target_risk) if steered else -math.inf

    least = math.log(beta_from_share(limits.MIN_ATTACKER) * (1 + 1e-12))
    if max(excess(least), steered_excess(least)) > 0:
        raise TargetUnreachableError(
            f"At k = {k:,} even an attacker with a share of {limits.MIN_ATTACKER:g} exceeds a risk of "
            f"{target_risk:g}. Wait for more confirmations, or accept more risk.",
            reason="depth_too_shallow",
        )
    most = -math.log(model.honest_rate_per_s * model.mean_interval_s)
    log_beta = most + 1e-12
    # The steered risk may be a bound with small steps, on which a closer root would be wasted.
    for over, within in (excess, 1e-12), (steered_excess, 1e-7):
        if over(log_beta) > 0:
            log_beta = brentq(over, least, log_beta, xtol=within, maxiter=200)
        # The answer must still meet the target after it is rounded to a share and asked about again.
        step = 10 * within
        while log_beta > least and over(log_beta) > -accuracy(k) / 10:
            log_beta, step = log_beta - step, step * 8
    return math.exp(max(log_beta, least))

"""The questions about risk. `beta` is β/α: the attacker's hash power over the full honest power.

An attacker's power may vary: `rented_blocks` is extra work, in blocks, to spend at any time after the fork,
and a `burst` is a spell at a higher share. Either makes q a bound over every such schedule.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from .. import limits
from ..errors import InvalidInputError, TargetUnreachableError, require_count
from ..honest.model import Model
from ..race.contour import accuracy
from ..race.few_terms import few_terms
from ..race.recursions import Distributions, Recursions
from ..race.solver import Solver
from ..race.transform import Burst, Premining, Race, bounding_races

_LOG_10 = math.log(10)
# Two ways to compute one q can differ by this much. Given either as its target, the search finds that depth.
_TIE = 1e-12


@dataclass
class Risk:
    """The chance that a payment k blocks deep is reversed. `q` is 0 only where a double cannot hold it."""

    k: int
    q: float
    log10_q: float


@dataclass
class Depth(Risk):
    """The least depth that meets a target."""

    q_one_fewer: float | None


def beta_from_share(attacker_share: float) -> float:
    """The `beta` that the other functions take: the attacker's hash power over the honest hash power.

    Args:
        attacker_share: The attacker's share of all hash power: 10% is 0.1.
    """
    if not limits.MIN_ATTACKER <= attacker_share < 1:
        raise InvalidInputError("attacker_share", "must be at least 1e-6 and less than 1; 10% is 0.1")
    return attacker_share / (1 - attacker_share)


def risk(
    model: Model,
    *,
    beta: float,
    k: int,
    premining: Premining = "steady_state",
    elapsed_s: float | None = None,
    k_seen: int | None = None,
    rented_blocks: float = 0.0,
    burst: Burst | None = None,
) -> Risk:
    """The chance that one attack reverses a payment k blocks deep (docs/derivation.md, section 4).

    Args:
        model: The chain, from `Profile.model`.
        beta: The attacker's hash power over the honest hash power; see `beta_from_share`.
        k: The payment's confirmations, counting its own block.
        premining: The attacker's head start: "steady_state", the most cautious "random_arrival", or "none".
        elapsed_s: For a payment under way, the time from the block before the payment's to now.
        k_seen: The blocks that came in `elapsed_s`; by default all k.
        rented_blocks: Extra work, in blocks, that the attacker spends at the worst moment.
        burst: A spell at a higher share, at the worst moment, in place of `rented_blocks`.

    Returns:
        The risk `q`, and its logarithm, which stays finite.
    """
    require_count("k", k, limits.MAX_K)
    if k_seen is None:
        k_seen = None if elapsed_s is None else k
    else:
        require_count("k_seen", k_seen, k)
    races = bounding_races(model, beta, premining, elapsed_s, k_seen, rented_blocks, burst)
    return _risk(k, _least_log_risk(races, k))


def curve(
    model: Model,
    *,
    beta: float,
    ks: Sequence[int],
    premining: Premining = "steady_state",
    rented_blocks: float = 0.0,
    burst: Burst | None = None,
) -> list[Risk]:
    """The risk at many depths, quicker than one by one.

    Args:
        model: The chain, from `Profile.model`.
        beta: The attacker's hash power over the honest hash power; see `beta_from_share`.
        ks: The depths.
        premining: The attacker's head start: "steady_state", the most cautious "random_arrival", or "none".
        rented_blocks: Extra work, in blocks, that the attacker spends at the worst moment.
        burst: A spell at a higher share, at the worst moment, in place of `rented_blocks`.

    Returns:
        The risk at each depth, in the order given.
    """
    asked = np.asarray(ks)
    if not (asked.size and asked.dtype.kind == "i" and asked.min() >= 1 and asked.max() <= limits.MAX_K):
        raise InvalidInputError("ks", f"must be whole numbers from 1 to {limits.MAX_K:,}")
    races = bounding_races(model, beta, premining, None, None, rented_blocks, burst)
    depths, places = np.unique(asked, return_inverse=True)
    logs = np.zeros(len(asked))
    with np.errstate(all="ignore"):
        for race in races:
            if not race.outpaces:
                logs = np.minimum(logs, Solver(race).log_risks(depths)[places])
        return list(map(Risk, asked.tolist(), np.exp(logs).tolist(), (logs / _LOG_10).tolist()))


def confirmations(
    model: Model,
    *,
    beta: float,
    target_risk: float,
    premining: Premining = "steady_state",
    elapsed_s: float | None = None,
    k_seen: int | None = None,
    rented_blocks: float = 0.0,
    burst: Burst | None = None,
) -> Depth:
    """The least depth at which the risk meets a target.

    Args:
        model: The chain, from `Profile.model`.
        beta: The attacker's hash power over the honest hash power; see `beta_from_share`.
        target_risk: The largest acceptable chance of a reversal: 1 in 1,000 is 0.001.
        premining: The attacker's head start: "steady_state", the most cautious "random_arrival", or "none".
        elapsed_s: For a payment under way, the time from the block before the payment's to now.
        k_seen: The blocks that came in `elapsed_s`. The depth is at least this.
        rented_blocks: Extra work, in blocks, that the attacker spends at the worst moment.
        burst: A spell at a higher share, at the worst moment, in place of `rented_blocks`.

    Returns:
        That depth `k`, its risk, and the risk one block earlier.

    Raises:
        TargetUnreachableError: No depth up to a million is enough.
    """
    if not 0 < target_risk <= 1:
        raise InvalidInputError("target_risk", "must be above 0 and at most 1")
    races = bounding_races(model, beta, premining, elapsed_s, k_seen, rented_blocks, burst)
    limit = f"{model.attacker_share_limit:.6g}"
    if races[0].outpaces:
        raise TargetUnreachableError(
            f"An attacker with a share of {beta / (1 + beta):.6g} keeps pace with this chain, so no number "
            f"of confirmations is safe. Waiting helps only against a share below {limit}.",
            reason="attacker_outpaces_chain",
            attacker_share_limit=model.attacker_share_limit,
        )
    with np.errstate(all="ignore"):
        depths = [Solver(race).least_depth(target_risk * (1 + _TIE)) for race in races if not race.outpaces]
    found = min(filter(None, depths), default=None)
    if found is None:
        weaker = "less rented work or " if races[0].rented_blocks else ""
        raise TargetUnreachableError(
            f"A risk of {target_risk:g} needs more than {limits.MAX_K:,} confirmations against this "
            f"attacker. Accept more risk, or assume {weaker}a share further below the limit of {limit}.",
            reason="risk_too_deep",
            attacker_share_limit=model.attacker_share_limit,
        )
    k, log_q, log_one_fewer = found
    has_fewer = k > (k_seen or 1)
    if len(depths) > 1 and has_fewer:
        # The bound that meets the target first need not be the smaller one a block earlier.
        log_one_fewer = _least_log_risk(races, k - 1)
    q_one_fewer = math.exp(log_one_fewer) if has_fewer else None
    return Depth(k, min(math.exp(log_q), target_risk), log_q / _LOG_10, q_one_fewer)


def tolerance(model: Model, *, k: int, target_risk: float, premining: Premining = "steady_state") -> float:
    """The largest attacker against which a depth meets a target.

    Args:
        model: The chain, from `Profile.model`.
        k: The payment's confirmations, counting its own block.
        target_risk: The largest acceptable chance of a reversal.
        premining: The attacker's head start: "steady_state", the most cautious "random_arrival", or "none".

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
        return _log_risk(Race(model, math.exp(log_beta), premining), k) - math.log(target_risk)

    least = math.log(beta_from_share(limits.MIN_ATTACKER) * (1 + 1e-12))
    if excess(least) > 0:
        raise TargetUnreachableError(
            f"At k = {k:,} even an attacker with a share of {limits.MIN_ATTACKER:g} exceeds a risk of "
            f"{target_risk:g}. Wait for more confirmations, or accept more risk.",
            reason="depth_too_shallow",
        )
    most = -math.log(model.honest_rate_per_s * model.mean_interval_s)
    log_beta = brentq(excess, least, most + 1e-12, xtol=1e-12, maxiter=200)
    # The answer must still meet the target after it is rounded to a share and asked about again.
    step = 1e-11
    while log_beta > least and excess(log_beta) > -accuracy(k) / 10:
        log_beta, step = log_beta - step, step * 8
    return math.exp(max(log_beta, least))


def distributions(
    model: Model,
    *,
    beta: float,
    k: int,
    terms: int,
    premining: Premining = "steady_state",
    elapsed_s: float | None = None,
    rented_blocks: float = 0.0,
    burst: Burst | None = None,
) -> Distributions:
    """The distributions behind a risk (docs/derivation.md, section 1).

    Args:
        model: The chain, from `Profile.model`.
        beta: The attacker's hash power over the honest hash power; see `beta_from_share`.
        k: The payment's confirmations, counting its own block.
        terms: How many terms of each to give, from 0 on.
        premining: The attacker's head start: "steady_state", the most cautious "random_arrival", or "none".
        elapsed_s: The time from the block before the payment's to the k-th confirmation.
        rented_blocks: Extra work, in blocks, that the attacker spends at the worst moment.
        burst: A spell at a higher share, at the worst moment, in place of `rented_blocks`.

    Returns:
        The pmfs of Φ, Q and V, and ψ. With a burst they are those of the bound that gives q.
    """
    require_count("k", k, limits.MAX_K)
    require_count("terms", terms, limits.MAX_TERMS)
    k_seen = None if elapsed_s is None else k
    race = _tightest(bounding_races(model, beta, premining, elapsed_s, k_seen, rented_blocks, burst), k)
    return Recursions(race, terms).distributions(k)


def risk_and_distributions(
    model: Model,
    *,
    beta: float,
    k: int,
    terms: int,
    premining: Premining,
    elapsed_s: float | None,
    rented_blocks: float = 0.0,
    burst: Burst | None = None,
) -> tuple[Risk, Distributions]:
    """Both at once, for the service: at a shallow depth that is quicker. It trusts k and `terms`."""
    k_seen = None if elapsed_s is None else k
    race = _tightest(bounding_races(model, beta, premining, elapsed_s, k_seen, rented_blocks, burst), k)
    if found := few_terms(race, k, terms):
        q, laws = found
        return Risk(k, q, math.log10(q)), laws
    return _risk(k, _log_risk(race, k)), Recursions(race, terms).distributions(k)


def _risk(k: int, log_q: float) -> Risk:
    return Risk(k, math.exp(log_q), log_q / _LOG_10)


def _tightest(races: list[Race], k: int) -> Race:
    return races[0] if len(races) == 1 else min(races, key=lambda race: _log_risk(race, k))


def _least_log_risk(races: list[Race], k: int) -> float:
    return min([_log_risk(race, k) for race in races])


def _log_risk(race: Race, k: int) -> float:
    if race.outpaces:
        return 0.0
    with np.errstate(all="ignore"):
        return Solver(race).log_risk(k)

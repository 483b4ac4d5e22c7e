"""The questions about risk. `beta` is β/α: the attacker's hash power over the full honest power.

An attacker's power may vary: `rented_blocks` is extra work, in blocks, to spend at any time after the fork,
and a `burst` is a spell at a higher share. Either makes q a bound over every such schedule.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache, partial

import numpy as np

from .. import limits
from ..errors import InvalidInputError, TargetUnreachableError, require_count
from ..honest.model import Model
from ..numerics.arrays import Floats, Ints
from ..race.bursts import tightest, tightest_curve
from ..race.solver import Solver
from ..race.stronger.steered import Chance, Steered
from ..race.stronger.strategies import Strategies, Strategy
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
    strategy: Strategy = field(default="private", kw_only=True)
    """The attacker that has this risk."""
    is_upper_bound: bool = field(default=False, kw_only=True)
    """Whether the steered race was too large to play, so that the risk may be lower."""


@dataclass
class Depth(Risk):
    """The least depth that meets a target."""

    q_one_fewer: float | None
    is_least: bool = field(default=True, kw_only=True)
    """False where an upper bound may have hidden a smaller depth."""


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
    strategies: Strategies | None = None,
    effort: float = limits.DEFAULT_EFFORT,
) -> Risk:
    """The chance that one attack reverses a payment k blocks deep (docs/math/risk.md, section 4).

    Args:
        model: The chain, from `Profile.model`.
        beta: The attacker's hash power over the honest hash power; see `beta_from_share`.
        k: The payment's confirmations, counting its own block.
        premining: The attacker's head start: "steady_state", the most cautious "random_arrival", or "none".
        elapsed_s: For a payment under way, the time from the block before the payment's to now.
        k_seen: The blocks that came in `elapsed_s`; by default all k.
        rented_blocks: Extra work, in blocks, that the attacker spends at the worst moment.
        burst: A spell at a higher share, at the worst moment, in place of `rented_blocks`.
        strategies: With this, the attacker is the worst that kdeep knows. Without it, it is the paper's.
        effort: About how many seconds of computing to allow, before a figure is left as a flagged bound.

    Returns:
        The risk `q`, and its logarithm, which stays finite.
    """
    require_count("k", k, limits.MAX_K)
    if k_seen is None:
        k_seen = None if elapsed_s is None else k
    else:
        require_count("k_seen", k_seen, k)
    races = bounding_races(model, beta, premining, elapsed_s, k_seen, rented_blocks, burst)
    private = risk_of(k, _least_log_risk(races, k))
    steered = steered_of(races[0], strategies, effort)
    return worse(private, steered.chance(k)) if steered else private


def curve(
    model: Model,
    *,
    beta: float,
    ks: Sequence[int],
    premining: Premining = "steady_state",
    rented_blocks: float = 0.0,
    burst: Burst | None = None,
    strategies: Strategies | None = None,
    effort: float = limits.DEFAULT_EFFORT,
) -> list[Risk]:
    """The risk at many depths, quicker than one by one.

    Args:
        model: The chain, from `Profile.model`.
        beta: The attacker's hash power over the honest hash power; see `beta_from_share`.
        ks: The depths.
        premining: The attacker's head start: "steady_state", the most cautious "random_arrival", or "none".
        rented_blocks: Extra work, in blocks, that the attacker spends at the worst moment.
        burst: A spell at a higher share, at the worst moment, in place of `rented_blocks`.
        strategies: With this, the attacker is the worst that kdeep knows. Without it, it is the paper's.
        effort: About how many seconds of computing to allow, before a figure is left as a flagged bound.

    Returns:
        The risk at each depth, in the order given.
    """
    asked = np.asarray(ks)
    if not (asked.size and asked.dtype.kind == "i" and asked.min() >= 1 and asked.max() <= limits.MAX_K):
        raise InvalidInputError("ks", f"must be whole numbers from 1 to {limits.MAX_K:,}")
    races = bounding_races(model, beta, premining, None, None, rented_blocks, burst)
    depths, places = np.unique(asked, return_inverse=True)
    with np.errstate(all="ignore"):
        logs = tightest_curve(races, _log_risks, depths)[places]
        points = list(map(Risk, asked.tolist(), np.exp(logs).tolist(), (logs / _LOG_10).tolist()))
    if steered := steered_of(races[0], strategies, effort):
        chances = steered.chances(depths.tolist())
        return [worse(point, chances[place]) for point, place in zip(points, places, strict=True)]
    return points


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
    strategies: Strategies | None = None,
    effort: float = limits.DEFAULT_EFFORT,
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
        strategies: With this, the attacker is the worst that kdeep knows. Without it, it is the paper's.
        effort: About how many seconds of computing to allow, before a figure is left as a flagged bound.

    Returns:
        That depth `k`, its risk, and the risk one block earlier.

    Raises:
        TargetUnreachableError: No depth up to a million is enough.
    """
    if not 0 < target_risk <= 1:
        raise InvalidInputError("target_risk", "must be above 0 and at most 1")
    races = bounding_races(model, beta, premining, elapsed_s, k_seen, rented_blocks, burst)
    private = _private_depth(races, beta, target_risk)
    if not (steered := steered_of(races[0], strategies, effort)):
        return private

    def worst(k: int) -> Risk:
        return worse(risk_of(k, _least_log_risk(races, k)), steered.chance(k))

    k = steered_depth(steered, target_risk, private.k)
    is_least = not any(chance.is_upper_bound for depth, chance in steered.tried.items() if depth < k)
    found = worst(k)
    found.q = min(found.q, target_risk)
    return Depth(**vars(found), q_one_fewer=worst(k - 1).q if k > (k_seen or 1) else None, is_least=is_least)


def _private_depth(races: list[Race], beta: float, target_risk: float) -> Depth:
    model = races[0].model
    limit = f"{model.attacker_share_limit:.6g}"
    if races[0].outpaces:
        raise TargetUnreachableError(
            f"An attacker with a share of {beta / (1 + beta):.6g} keeps pace with this chain, so no number "
            f"of confirmations is safe. Waiting helps only against a share below {limit}.",
            reason="attacker_outpaces_chain",
            attacker_share_limit=model.attacker_share_limit,
        )

    @cache
    @np.errstate(all="ignore")
    def search(race: Race) -> tuple[int, float, float] | None:
        return None if race.outpaces else Solver(race).least_depth(target_risk * (1 + _TIE))

    found = search(tightest(races, lambda race: search(race) or (math.inf,)))
    if found is None:
        weaker = "less rented work or " if races[0].rented_blocks else ""
        raise TargetUnreachableError(
            f"A risk of {target_risk:g} needs more than {limits.MAX_K:,} confirmations against this "
            f"attacker. Accept more risk, or assume {weaker}a share further below the limit of {limit}.",
            reason="risk_too_deep",
            attacker_share_limit=model.attacker_share_limit,
        )
    k, log_q, log_one_fewer = found
    has_fewer = k > (races[0].k_seen or 1)
    if len(races) > 1 and has_fewer:
        # The bound that meets the target first need not be the tightest a block earlier.
        log_one_fewer = _least_log_risk(races, k - 1)
    q_one_fewer = math.exp(log_one_fewer) if has_fewer else None
    return Depth(k, min(math.exp(log_q), target_risk), log_q / _LOG_10, q_one_fewer)


def steered_of(race: Race, strategies: Strategies | None, effort: float) -> Steered | None:
    """None where steering can add nothing. Rented work, a burst and the clock stay with the private
    attacker."""
    if strategies is None or strategies.difficulty_growth == 1 or race.outpaces:
        return None
    return Steered(race.m, strategies, effort)


def worse(private: Risk, steered: Chance) -> Risk:
    if steered.log_q <= private.log10_q * _LOG_10:
        return private
    q, log10_q = math.exp(steered.log_q), steered.log_q / _LOG_10
    return Risk(private.k, q, log10_q, strategy="steered", is_upper_bound=steered.is_upper_bound)


def steered_depth(steered: Steered, target_risk: float, start: int) -> int:
    """The first depth from `start` at which the steered race meets the target."""
    if k := steered.least_depth(math.log(target_risk) + _TIE, start):
        return k
    least = math.exp(min(chance.log_q for chance in steered.tried.values()))
    raise TargetUnreachableError(
        f"No depth is known to bring the risk down to {target_risk:g}: an attacker can drive up the "
        "difficulty of its own chain, so that luck counts as much at any depth. The least risk to be had is "
        f"about {least:.2g}. Ask by cost alone, since such an attack is dear: with block_reward, and no "
        "target_risk or max_expected_loss.",
        reason="steered_floor",
        least_risk=least,
    )


def risk_of(k: int, log_q: float) -> Risk:
    return Risk(k, math.exp(log_q), log_q / _LOG_10)


def _least_log_risk(races: list[Race], k: int) -> float:
    at_k = cache(partial(log_risk, k=k))
    return at_k(tightest(races, at_k)) if len(races) > 1 else log_risk(races[0], k)


def _log_risks(race: Race, depths: Ints) -> Floats:
    return np.zeros(len(depths)) if race.outpaces else np.minimum(Solver(race).log_risks(depths), 0.0)


def log_risk(race: Race, k: int) -> float:
    if race.outpaces:
        return 0.0
    with np.errstate(all="ignore"):
        return Solver(race).log_risk(k)

"""The distributions behind the private attacker's risk."""

import math

from .. import limits
from ..errors import require_count
from ..honest.model import Model
from ..race.bursts import tightest
from ..race.few_terms import few_terms
from ..race.recursions import Distributions, Recursions
from ..race.transform import Burst, Premining, Race, bounding_races
from .risk import Risk, log_risk, risk_of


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
    """The distributions behind a risk (docs/math/risk.md, section 1).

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
    return risk_of(k, log_risk(race, k)), Recursions(race, terms).distributions(k)


def _tightest(races: list[Race], k: int) -> Race:
    return tightest(races, lambda race: log_risk(race, k))

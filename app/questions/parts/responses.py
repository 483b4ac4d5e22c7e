"""The fields that several questions return."""

from typing import Annotated, Any, Literal

from pydantic import Field
from typing_extensions import TypeAliasType

from ...base.schema import Reply
from ...base.warnings import Notice

Strategy = TypeAliasType("Strategy", Literal["private", "selfish", "steered"])
AccidentalReorg = Annotated[
    float | None,
    Field(
        description="About the chance that a block k deep goes stale with no attacker. Null for a mining gap."
    ),
]


class Diagnostics(Reply):
    method: str
    """`exact` or `me`, as the request chose."""
    honest_rate_per_s: float
    """α: the full honest mining rate, after the difficulty adjustment."""
    attacker_rate_per_s: float
    """The rate at which the attacker finds blocks."""
    mean_attacker_blocks_per_interval: float
    """At 1 or more, the attacker always wins."""
    max_delay_s: float | None
    """Δ. A random delay has none."""
    attacker_share_limit: float
    """The share at which an attacker keeps pace with the chain."""
    matrix_order: int | None
    """The order of the paper's (v, T). Null under `exact`."""
    worst_schedule: bool
    """Whether rented work or a burst was taken to come at the worst moment. The risk is then an upper bound,
    which is exact if that work ends before the k-th confirmation."""
    engine_version: str
    """The version of kdeep that answered."""


class Wait(Reply):
    """The time that k honest blocks take, in seconds."""

    mean: float
    """The average."""
    p50: float
    """Half of all waits are shorter."""
    p95: float
    """19 of 20 waits are shorter."""


class Point(Reply):
    k: int
    """The depth, in confirmations."""
    q: float
    """The chance that the payment is reversed. It is 0 only where a double cannot hold it."""
    log10_q: float
    """Always finite."""
    strategy: Strategy
    """The attacker that gave the figure."""
    is_upper_bound: bool
    """Whether the steered race was too large to play, so that the risk may be lower."""


class Cost(Reply):
    """What it takes to reverse a payment k deep, for an attacker who gives up a bad race and starts again."""

    k: int
    """The depth, in confirmations."""
    blocks_per_success: float
    """The blocks mined for each success, those of failed attempts included."""
    cost_per_success: float
    """Those blocks at `block_cost`, before the rewards of the winning chain."""
    mining_time_s: float
    """The time that the attacker takes to mine them."""
    break_even_amount: float
    """An attack pays only if it reverses more than this."""
    is_lower_bound: bool
    """Whether the figures are only known to be at least these."""
    strategy: Strategy
    """The attacker that has this break-even amount."""


class NamedChain(Reply):
    preset: str | None
    """Its id. Null where the request had only a profile."""
    has_own_delays: bool = False
    """Whether the request's profile replaced the preset's delays."""
    block_interval_s: float
    """The chain's mean time between blocks."""
    profile_sha256: str
    """Of the profile as kdeep writes it."""


class AboutAttacker(Reply):
    attacker_share: float
    """The attacker's share of all hash power."""
    beta: float
    """The attacker's hash power over the honest hash power."""
    warnings: list[Notice]
    """What to know before relying on this answer."""
    diagnostics: Diagnostics
    """The model's inner figures, for checking an answer."""
    chain: NamedChain
    """The chain that the answer is about."""
    assumptions: dict[str, Any]
    """The request with every default filled in and the profile written out. Sent again, it gives the same
    figures, whatever has become of the preset. Except for deposits, a profile of over 16 kB is left out."""

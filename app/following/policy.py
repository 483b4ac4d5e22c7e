"""From a chain's config and its conditions to a question. Conditions only ever add caution."""

import math
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from typing import Any, NamedTuple

from ..base.schema import Schema
from ..chains.profiles import StaleRateProfile
from ..engine import limits
from .conditions import Conditions, most_share
from .config import ChainConfig

# The largest whole percent that is still a share.
_MOST_PERCENT = 99


class Plan(NamedTuple):
    """What the chain fills in of a question. The figures are rounded, so that the table seldom changes."""

    attacker_share: float
    block_reward: float
    min_k: int
    stale_fraction: float | None
    """Set where it replaces the delays of the config."""


def question_fields(config: ChainConfig, plan: Plan, request: type[Schema]) -> dict[str, Any]:
    fields = {name: value for name, value in config if name in request.model_fields and value is not None}
    if plan.stale_fraction:
        interval_s = config.chain().profile.block_interval_s
        fields["profile"] = StaleRateProfile(
            kind="stale_rate", block_interval_s=interval_s, stale_fraction=plan.stale_fraction
        )
    return fields | {
        "strategies": "all",
        "attacker_share": plan.attacker_share,
        "block_reward": plan.block_reward,
        "min_k": plan.min_k,
    }


def attacker_share(config: ChainConfig, conditions: Conditions, missing_share: float) -> tuple[float, str]:
    """With where it came from. If neither the blocks nor the operator say anything of the pools, one pool may
    have them all."""
    floor = config.attacker_share or 0.0
    pool = conditions.largest_pool.share if conditions.largest_pool else 0.0 if floor else 1.0
    shares = {"floor": floor, "pool": pool, "missing": missing_share}
    source = max(shares, key=shares.__getitem__)
    # In floats, 0.07 is a little more than 7%.
    return min(math.ceil(round(100 * shares[source], 9)), _MOST_PERCENT) / 100, source


def min_k(config: ChainConfig, longest_branch: int) -> int:
    return min(max(config.min_k, longest_branch + 1), limits.MAX_K)


def stale_fraction(config: ChainConfig, stale: int, blocks: int) -> float | None:
    """The counted fraction, if it is surely above that of the config's delays."""
    least = 1 - most_share(blocks, stale + blocks)
    if least <= config.honest(config.chain()).model.stale_fraction:
        return None
    return min(_two_digits(stale / (stale + blocks), ROUND_CEILING), limits.MAX_STALE_FRACTION)


def block_reward(config: ChainConfig, conditions: Conditions) -> float | None:
    """The cautious one of what the blocks and the operator say. None if there is no price at all.

    Where a block costs its reward, a smaller one makes an attack cheaper. Where it costs more, a larger one
    does."""
    known = [*(conditions.rewards or ()), *([] if config.block_reward is None else [config.block_reward])]
    cost = config.block_cost or 0.0
    if not known:
        return None
    if min(known) >= cost:
        return max(_two_digits(min(known), ROUND_FLOOR), cost) or None
    return min(_two_digits(max(known), ROUND_CEILING), cost)


def _two_digits(value: float, rounding: str) -> float:
    """The last digits of a float are noise, and must not tip the rounding."""
    return float(Context(prec=2, rounding=rounding).create_decimal(f"{value:.12g}"))

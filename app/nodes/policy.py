"""From a chain's config and its conditions to the fields of a question. Conditions only ever add caution."""

import math
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from typing import Any

from ..chains.profiles import StaleRateProfile
from ..engine import limits
from ..following.config import ChainConfig
from .conditions import Conditions

_NOT_IN_A_QUESTION = {"nodes", "min_nodes", "rpc", "watch_pace", "max_amount"}
# The largest whole percent that is still a share.
_MOST_PERCENT = 99


def question_fields(config: ChainConfig, conditions: Conditions) -> dict[str, Any]:
    """Those that deposits and confirmations share. They are rounded, so that the table seldom changes."""
    fields = {name: value for name, value in config if name not in _NOT_IN_A_QUESTION and value is not None}
    chain = config.chain()
    if conditions.least_stale_fraction > config.honest(chain).model.stale_fraction:
        stale = min(_two_digits(conditions.stale_fraction, ROUND_CEILING), limits.MAX_STALE_FRACTION)
        profile = StaleRateProfile(
            kind="stale_rate", block_interval_s=chain.profile.block_interval_s, stale_fraction=stale
        )
        steering = {"difficulty_growth": chain.difficulty_growth, "difficulty_lag": chain.difficulty_lag}
        fields = steering | fields | {"preset": None, "profile": profile}
    return fields | {
        "strategies": "all",
        "attacker_share": attacker_share(config, conditions),
        "block_reward": block_reward(config, conditions),
        "min_k": min(max(config.min_k, conditions.longest_branch + 1), limits.MAX_K),
    }


def missing_share(config: ChainConfig, conditions: Conditions) -> float:
    return conditions.missing_share if config.watch_pace else 0.0


def attacker_share(config: ChainConfig, conditions: Conditions) -> float:
    """If neither the blocks nor the operator say anything of the pools, one may have them all."""
    pool = conditions.largest_pool or config.attacker_share or 1.0
    largest = max(pool, config.attacker_share or 0.0, missing_share(config, conditions))
    # In floats, 0.07 is a little more than 7%.
    return min(math.ceil(round(100 * largest, 9)), _MOST_PERCENT) / 100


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

"""The warnings that an answer can carry, each with a stable code, and its figures as fields.

A message names its figures in braces, with the way to show each: `{target_risk:exact_percent}`.
"""

import math
from collections.abc import Callable
from string import Formatter
from typing import Annotated, Any

from pydantic import Field

from . import wording
from .schema import LEFT_OUT_IF_NONE, Reply

MESSAGES = {
    # About the chain.
    "assumed_delays": "No delays were measured on this chain, so Bitcoin's stand in. If yours are longer, "
    "the true risk is higher: fit a profile to your own measurements.",
    "low_cutoff": "The delays end at percentile {percentile:exact}, so the slow nodes are missing and the "
    "true risk is higher. Give them up to the 99th.",
    "mining_gap": "max_delay_s is below the end of the last step, so the rest is read as a gap in mining and "
    "not as a delay, which lowers the risk. If it is a delay, leave max_delay_s out.",
    "long_delays": "Over a tenth of the hash power is still without a block after half the block interval. "
    "Check that times are in seconds, and that a fraction is no percentage.",
    "accidental_reorgs": "{stale_fraction:percent} of this chain's blocks go stale, so with no attacker at "
    "all a block {k:,} deep is still replaced with a chance of about {log10_q:log_odds}. The payment "
    "survives that, unless the payer has sent a rival transaction. Wait longer to cover it.",
    # A preset's cautions.
    "deep_reorg_on_record": "{fact} To plan for such an attacker, set attacker_share to "
    "{attacker_share:exact} or more, and give amount, block_reward and block_cost.",
    "majority_can_be_rented": "{fact} To plan for a rented majority, set attacker_share to "
    "{attacker_share:exact} and give amount, block_cost and block_reward; or give rented_blocks.",
    "finality_rule": "{fact} The model ignores this, and no field changes that: k is what the chain's work "
    "alone would need.",
    # About the question.
    "attacker_outpaces_chain": "An attacker with a share of {attacker_share_limit:.6g} or more keeps pace "
    "with this chain, and wins at any depth in the end. Only the cost of an attack can deter it.",
    "high_target_risk": "target_risk accepts that {target_risk:exact_percent} of attacks succeed. It is a "
    "risk, not a confidence: a confidence of 99.99% is a risk of 0.0001.",
    "short_elapsed": "This chain makes {k:blocks} in {elapsed_s:exact} s less than once in 10,000 times, and "
    "a short time lowers the risk. Check that elapsed_s is in seconds, and counts from the block before the "
    "payment's.",
    "cost_below_reward": "block_cost is below block_reward. Honest mining would earn the reward, so that is "
    "used as the cost. Check that the two are in one unit.",
    # About the answer.
    "depth_not_least": "The cost of an attack is known here only as a lower bound. This depth is safe, but a "
    "smaller one may be too.",
    "cautious_depth_unknown": "k_random_arrival was not found, as this profile is hard to compute. Ask again "
    "with premining set to random_arrival.",
    "bound_not_applicable": "{field} is null: {fact}.",
}


class Notice(Reply):
    """Something to know before relying on the answer. It has only the figures that its message has."""

    code: str = Field(examples=["assumed_delays"])
    message: str
    fact: Annotated[str | None, LEFT_OUT_IF_NONE] = None
    """What is known of the chain or the case, in words that name no field."""
    field: Annotated[str | None, LEFT_OUT_IF_NONE] = None
    """The field that it is about."""
    k: Annotated[int | None, LEFT_OUT_IF_NONE] = None
    log10_q: Annotated[float | None, LEFT_OUT_IF_NONE] = None
    target_risk: Annotated[float | None, LEFT_OUT_IF_NONE] = None
    attacker_share: Annotated[float | None, LEFT_OUT_IF_NONE] = None
    """The share to plan for."""
    attacker_share_limit: Annotated[float | None, LEFT_OUT_IF_NONE] = None
    elapsed_s: Annotated[float | None, LEFT_OUT_IF_NONE] = None
    stale_fraction: Annotated[float | None, LEFT_OUT_IF_NONE] = None
    percentile: Annotated[float | None, LEFT_OUT_IF_NONE] = None


_STYLES: dict[str, Callable[[Any], str]] = {
    "exact": wording.exact,
    "percent": wording.percent,
    "exact_percent": wording.exact_percent,
    "blocks": lambda count: wording.counted(count, "block"),
    "log_odds": lambda log10_q: wording.odds(math.pow(10, log10_q), log10_q),
}


class _Wording(Formatter):
    def format_field(self, value: Any, format_spec: str) -> str:
        return _STYLES[format_spec](value) if format_spec in _STYLES else format(value, format_spec)


def warning(code: str, **figures: Any) -> Notice:
    """Raises KeyError for a code that is not in the table, or if a figure of its message is missing."""
    return Notice(code=code, message=_Wording().format(MESSAGES[code], **figures), **figures)

"""What to know before relying on an answer. An ordinary question gets none of these."""

import math
from collections.abc import Iterable, Iterator

from ... import engine
from ...base.schema import LEAST_CUTOFF, Notice
from ...base.wording import counted, exact, exact_percent, odds, percent
from ...chains.models import Chain, Honest
from ...chains.profiles import AnyProfile, PercentilesProfile, SamplesProfile, StepsProfile
from .requests import Priced

_RAREST_ELAPSED = 1e-4


def is_mining_gap(profile: AnyProfile) -> bool:
    if not isinstance(profile, StepsProfile) or profile.max_delay_s is None:
        return False
    return profile.max_delay_s < profile.steps[-1].until_s


def about_chain(chain: Chain, honest: Honest) -> Iterator[Notice]:
    if chain.assumed:
        yield Notice(
            code="assumed_delays",
            message="No delays were measured on this chain, so Bitcoin's stand in. If yours are longer, the "
            "true risk is higher: fit a profile to your own measurements.",
        )
    if (cutoff := _cutoff(chain.profile)) < LEAST_CUTOFF:
        yield Notice(
            code="low_cutoff",
            message=f"The delays end at percentile {exact(cutoff)}, so the slow nodes are missing and the "
            "true risk is higher. Give them up to the 99th.",
        )
    if is_mining_gap(chain.profile):
        yield Notice(
            code="mining_gap",
            message="max_delay_s is below the end of the last step, so the rest is read as a gap in mining "
            "and not as a delay, which lowers the risk. If it is a delay, leave max_delay_s out.",
        )
    elif honest.has_long_delays:
        yield Notice(
            code="long_delays",
            message="Over a tenth of the hash power is still without a block after half the block interval. "
            "Check that times are in seconds, and that a fraction is no percentage.",
        )


def _cutoff(profile: AnyProfile) -> float:
    if isinstance(profile, PercentilesProfile):
        return max(point.percentile for point in profile.percentiles)
    return round(100 * (1 - profile.epsilon), 10) if isinstance(profile, SamplesProfile) else 100


def cautions(chain: Chain, depths: Iterable[int], *, plans_for_majority: bool) -> Iterator[Notice]:
    depths = list(depths) if chain.cautions else []
    for caution in chain.cautions:
        applies = {
            "deep_reorg_on_record": min(depths) <= (caution.depth or 0),
            "finality_rule": max(depths) >= (caution.depth or 0),
            "majority_can_be_rented": not plans_for_majority,
        }
        if applies[caution.code]:
            yield Notice(code=caution.code, message=caution.message)


def about_attacker(model: "engine.Model", beta: float) -> Iterator[Notice]:
    if model.is_outpaced(beta):
        yield Notice(
            code="attacker_outpaces_chain",
            message=f"An attacker with a share of {model.attacker_share_limit:.6g} or more keeps pace with "
            "this chain, and wins at any depth in the end. Only the cost of an attack can deter it.",
        )


def about_target(target_risk: float | None) -> Iterator[Notice]:
    if target_risk and target_risk >= 0.5:
        yield Notice(
            code="high_target_risk",
            message=f"target_risk accepts that {exact_percent(target_risk)} of attacks succeed. It is a "
            "risk, not a confidence: a confidence of 99.99% is a risk of 0.0001.",
        )


def about_clock(model: "engine.Model", k: int | None, elapsed_s: float | None) -> Iterator[Notice]:
    if k and elapsed_s is not None and engine.chance_within(model, k=k, t_s=elapsed_s) < _RAREST_ELAPSED:
        yield Notice(
            code="short_elapsed",
            message=f"This chain makes {counted(k, 'block')} in {exact(elapsed_s)} s less than once in "
            "10,000 times, and a short time lowers the risk. Check that elapsed_s is in seconds, and counts "
            "from the block before the payment's.",
        )


def accidental_reorgs(stale_fraction: float, k: int) -> Notice:
    chance = odds(stale_fraction**k, k * math.log10(stale_fraction))
    return Notice(
        code="accidental_reorgs",
        message=f"{percent(stale_fraction)} of this chain's blocks go stale, so with no attacker at all a "
        f"block {k:,} deep is still replaced with a chance of about {chance}. The payment survives that, "
        "unless the payer has sent a rival transaction. Wait longer to cover it.",
    )


def about_prices(asked: Priced) -> Iterator[Notice]:
    if asked.block_cost is not None and asked.block_cost < (asked.block_reward or 0):
        yield Notice(
            code="cost_below_reward",
            message="block_cost is below block_reward. Honest mining would earn the reward, so that is used "
            "as the cost. Check that the two are in one unit.",
        )


def depth_not_least() -> Notice:
    return Notice(
        code="depth_not_least",
        message="The cost of an attack is known here only as a lower bound. This depth is safe, but a "
        "smaller one may be too.",
    )


def cautious_depth_unknown() -> Notice:
    return Notice(
        code="cautious_depth_unknown",
        message="k_random_arrival was not found, as this profile is hard to compute. Ask again with "
        "premining set to random_arrival.",
    )

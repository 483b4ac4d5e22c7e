"""When an answer gets each warning of `app/base/warnings.py`. An ordinary question gets none."""

import math
from collections.abc import Iterable, Iterator

from ... import engine
from ...base.errors import invalid
from ...base.schema import LEAST_CUTOFF
from ...base.warnings import Notice, warning
from ...base.wording import counted, duration, exact
from ...chains.cautions import Caution, Precautions
from ...chains.models import Chain, Honest
from ...chains.profiles import AnyProfile, PercentilesProfile, SamplesProfile, StepsProfile
from .requests import ChainChoice, Priced

# Chances below which blocks have come too quickly, or too slowly, to go without a warning.
_RAREST_HASTE, _RAREST_LULL = 1e-3, 1e-4
# No chain makes so many blocks more than this many times its usual number. Nor does it make under a third of
# them for a year.
_BURST_OF_BLOCKS, _MOST_HASTE, _MOST_LULL = 50, 10, 3
_YEAR_S = 365 * 86_400
# A price within this factor of a subsidy may be that subsidy, with fees or from before a halving.
_NEAR = 2.5
# An amount of this share of such a price is taken to be in the same small unit.
_AMOUNT_IN_BASE_UNITS = 0.01
# A target this high is more likely a confidence, typed in the wrong field.
_HIGH_TARGET = 0.5


def is_mining_gap(profile: AnyProfile) -> bool:
    if not isinstance(profile, StepsProfile) or profile.max_delay_s is None:
        return False
    return profile.max_delay_s < profile.steps[-1].until_s


def about_chain(chain: Chain, honest: Honest) -> Iterator[Notice]:
    if chain.assumed:
        yield warning("assumed_delays")
    if (cutoff := _cutoff(chain.profile)) < LEAST_CUTOFF:
        yield warning("low_cutoff", percentile=cutoff)
    if is_mining_gap(chain.profile):
        yield warning("mining_gap")
    elif honest.has_long_delays:
        yield warning("long_delays")


def _cutoff(profile: AnyProfile) -> float:
    if isinstance(profile, PercentilesProfile):
        return max(point.percentile for point in profile.percentiles)
    return round(100 * (1 - profile.epsilon), 10) if isinstance(profile, SamplesProfile) else 100


def cautions(
    asked: ChainChoice, chain: Chain, depths: Iterable[int], threat: "engine.Threat"
) -> Iterator[Notice]:
    if not chain.cautions:
        return
    fields = dict(asked)
    # Nothing is accepted below the floor, even where the answer has no depth to show.
    depths = [max(k, fields.get("min_k") or 1) for k in depths]
    for caution in chain.cautions:
        taken = Precautions(fields, depths, _plans_for(threat, caution))
        if caution.applies(taken):
            yield caution.notice(taken)


def _plans_for(threat: "engine.Threat", caution: Caution) -> bool:
    """Whether the request's attacker is as strong as the caution's: all the time, or for as many blocks."""
    if not caution.attacker_share:
        return False
    model, beta, burst = threat.model, engine.beta_from_share(caution.attacker_share), threat.burst

    def is_as_strong(own: float) -> bool:
        return own >= beta or model.is_outpaced(own)

    extra_blocks = threat.rented_blocks
    if burst and is_as_strong(burst.beta):
        extra_blocks = burst.beta * model.honest_rate_per_s * burst.duration_s
    return is_as_strong(threat.beta) or extra_blocks >= (caution.depth or math.inf)


def about_attacker(model: "engine.Model", beta: float) -> Iterator[Notice]:
    if model.is_outpaced(beta):
        yield warning("attacker_outpaces_chain", attacker_share_limit=model.attacker_share_limit)


def about_target(target_risk: float | None) -> Iterator[Notice]:
    if target_risk and target_risk >= _HIGH_TARGET:
        yield warning("high_target_risk", target_risk=target_risk)


def about_clock(model: "engine.Model", k: int | None, elapsed_s: float | None) -> Iterator[Notice]:
    if not k or elapsed_s is None:
        return
    if engine.chance_within(model, k=k, t_s=elapsed_s) < _RAREST_HASTE:
        yield warning("short_elapsed", k=k, elapsed_s=elapsed_s)
    # The time may run to now, and so up to the next block.
    elif 1 - engine.chance_within(model, k=k + 1, t_s=elapsed_s) < _RAREST_LULL:
        yield warning("long_elapsed", k=k, elapsed_s=elapsed_s)


def refuse_impossible_clock(
    model: "engine.Model", field: str, k: int | None, elapsed_s: float | None
) -> None:
    """`field` holds the count. A pair that is only very unlikely gets a warning instead."""
    if not k or elapsed_s is None:
        return
    usual = elapsed_s / model.mean_interval_s
    if k > _MOST_HASTE * usual + _BURST_OF_BLOCKS:
        message = (
            f"This chain cannot make {k:,} blocks in {exact(elapsed_s)} s. Give the payment's confirmations "
            "and not a block's height, and the time in seconds from the block before the payment's"
        )
        raise invalid([(field, message)])
    if elapsed_s > _YEAR_S and usual > _MOST_LULL * (k + 1):
        message = (
            f"That is {duration(elapsed_s)} for {counted(k, 'block')}, which cannot be. Give the seconds "
            "since the block before the payment's, and not a Unix time"
        )
        raise invalid([("elapsed_s", message)])


def about_count(model: "engine.Model", k_seen: int | None) -> Iterator[Notice]:
    """For a count with no time to check it against."""
    if k_seen and k_seen * model.mean_interval_s > _YEAR_S:
        yield warning("deep_k_seen", k=k_seen)


def about_prices(asked: Priced, chain: Chain) -> Iterator[Notice]:
    if asked.block_cost is not None and asked.block_cost < (asked.block_reward or 0):
        yield warning("cost_below_reward")
    amount = float(getattr(asked, "amount", None) or getattr(asked, "max_amount", None) or 0)
    for field, price in ("block_reward", asked.block_reward), ("block_cost", asked.block_cost):
        if price and amount < _AMOUNT_IN_BASE_UNITS * price and (coins := _as_subsidy(price, chain)):
            yield warning("price_in_base_units", field=field, value=coins)
            return


def _as_subsidy(price: float, chain: Chain) -> float | None:
    """The price in coins, if it is near the chain's subsidy once it is read in a small unit."""
    if not chain.block_subsidy:
        return None
    readings = (float(f"{price / 10**decimals:.12g}") for decimals in chain.small_units)
    return next((coins for coins in readings if 1 / _NEAR <= coins / chain.block_subsidy <= _NEAR), None)

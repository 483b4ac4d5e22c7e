"""When an answer gets each warning of `app/base/warnings.py`. An ordinary question gets none."""

from collections.abc import Iterable, Iterator

from ... import engine
from ...base.schema import LEAST_CUTOFF
from ...base.warnings import Notice, warning
from ...chains.models import Chain, Honest
from ...chains.profiles import AnyProfile, PercentilesProfile, SamplesProfile, StepsProfile
from .requests import Priced

_RAREST_ELAPSED = 1e-4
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


def cautions(chain: Chain, depths: Iterable[int], *, plans_for_majority: bool) -> Iterator[Notice]:
    depths = list(depths) if chain.cautions else []
    for caution in chain.cautions:
        if caution.applies(depths, plans_for_majority=plans_for_majority):
            yield caution.notice()


def about_attacker(model: "engine.Model", beta: float) -> Iterator[Notice]:
    if model.is_outpaced(beta):
        yield warning("attacker_outpaces_chain", attacker_share_limit=model.attacker_share_limit)


def about_target(target_risk: float | None) -> Iterator[Notice]:
    if target_risk and target_risk >= _HIGH_TARGET:
        yield warning("high_target_risk", target_risk=target_risk)


def about_clock(model: "engine.Model", k: int | None, elapsed_s: float | None) -> Iterator[Notice]:
    if k and elapsed_s is not None and engine.chance_within(model, k=k, t_s=elapsed_s) < _RAREST_ELAPSED:
        yield warning("short_elapsed", k=k, elapsed_s=elapsed_s)


def about_prices(asked: Priced) -> Iterator[Notice]:
    if asked.block_cost is not None and asked.block_cost < (asked.block_reward or 0):
        yield warning("cost_below_reward")

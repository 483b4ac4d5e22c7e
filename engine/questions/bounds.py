"""Proven bounds on the best attack, and the depth that they guarantee (docs/math/bounds.md)."""

from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass
from itertools import islice

from ..errors import InvalidInputError
from ..honest.model import Model
from ..honest.steps import Steps
from ..limits import MAX_K
from ..race import guo_ren, phases, settlement
from ..race.transform import Race

GUO_REN_LOWER, GUO_REN_UPPER = "guo_ren_lower", "guo_ren_upper"
GAZI_LOWER, GAZI_UPPER = "gazi_ren_russell_lower", "gazi_ren_russell_upper"
_NAMES = GUO_REN_LOWER, GUO_REN_UPPER, GAZI_LOWER, GAZI_UPPER


@dataclass(frozen=True)
class Guarantee:
    """A depth, the upper bound there and that bound's name; or None for all three, and the reason."""

    k: int | None
    bound: float | None
    model: str | None
    reason: str | None


def guaranteed_depth(model: Model, *, beta: float, target_risk: float) -> Guarantee:
    """The least depth that is proven safe against any attack (docs/math/bounds.md, section 1).

    It is the least k at which either upper bound, as `compare` gives it, meets the target.

    Args:
        model: The chain, from `Profile.model`.
        beta: The attacker's hash power over the honest hash power; see `beta_from_share`.
        target_risk: The largest acceptable chance of a reversal: above 0, and at most 1.

    Returns:
        The depth `k`, the upper `bound` there, and that bound's name as `model`. If no depth is found, those
        three are None, and `reason` says why.

    Raises:
        InvalidInputError: `beta` or `target_risk` is out of range.
    """
    if not 0 < target_risk <= 1:
        raise InvalidInputError("target_risk", "must be above 0 and at most 1")
    bounds = Bounds(model, beta)
    # Wherever Guo and Ren's bound applies, so does the other.
    if reason := bounds.inapplicable.get(GAZI_UPPER):
        return Guarantee(None, None, None, reason)

    met: list[tuple[int, float, str]] = []
    deepest, reached = MAX_K, 0
    if GUO_REN_UPPER not in bounds.inapplicable:
        k = 1 + bisect_left(range(1, MAX_K + 1), True, key=lambda k: bounds.guo_ren_upper(k) <= target_risk)
        if k <= MAX_K:
            met.append((k, bounds.guo_ren_upper(k), GUO_REN_UPPER))
            deepest = k
    values = settlement.by_depth(bounds.share, bounds.delay, upper=True)
    for reached, value in enumerate(islice(values, deepest), 1):
        if value <= target_risk:
            met.append((reached, value, GAZI_UPPER))
            break
    if met:
        return Guarantee(*min(met), None)

    other = bounds.inapplicable.get(GUO_REN_UPPER, f"it needs more than {MAX_K:,} confirmations")
    where = f"past k = {reached:,}" if reached else "here"
    reason = f"{GAZI_UPPER} takes too much work {where}, and {GUO_REN_UPPER} is no help, as {other}"
    return Guarantee(None, None, None, reason)


class Bounds:
    """The four bounds for one attacker. Of a profile they see only `delay`, which is δ = (α + β)Δ."""

    def __init__(self, model: Model, beta: float) -> None:
        total_rate = model.honest_rate_per_s + Race(model, beta, "none").attacker_rate
        self.share = beta / (1 + beta)
        self.delay = total_rate * (model.max_delay_s or 0.0)
        self._rigged = guo_ren.rigged(self.share, self.delay)
        self.inapplicable: dict[str, str] = {}
        if beta >= 1:
            self.inapplicable = dict.fromkeys(
                _NAMES, "it needs an attacker with less than half of the hash power"
            )
        elif reason := _why_no_largest_delay(model):
            self.inapplicable = dict.fromkeys((GUO_REN_UPPER, GAZI_LOWER, GAZI_UPPER), reason)
        elif self._rigged >= 0.5:
            self.inapplicable[GUO_REN_UPPER] = (
                f"it hands the attacker every block mined within {model.max_delay_s:g} s of another, which "
                "here makes a majority"
            )
            if phases.keeps_pace(self.share, self.delay):
                self.inapplicable[GAZI_LOWER] = self.inapplicable[GAZI_UPPER] = (
                    f"it lets the attacker delay every block by {model.max_delay_s:g} s, and this one then "
                    "keeps pace with the chain"
                )

    def guo_ren_upper(self, k: int) -> float:
        return guo_ren.upper(self._rigged, k)

    def at_depth(self, k: int) -> tuple[dict[str, float | None], dict[str, str]]:
        """Each bound by name, and the reason for each that is None."""
        ways: dict[str, Callable[[], float | None]] = {
            GUO_REN_LOWER: lambda: guo_ren.lower(self.share, k),
            GUO_REN_UPPER: lambda: self.guo_ren_upper(k),
            GAZI_LOWER: lambda: settlement.at_depth(self.share, self.delay, k, upper=False),
            GAZI_UPPER: lambda: settlement.at_depth(self.share, self.delay, k, upper=True),
        }
        values = {name: None if name in self.inapplicable else way() for name, way in ways.items()}
        costly = "it takes too much work at this depth, with this attacker and this largest delay"
        return values, {name: self.inapplicable.get(name, costly) for name in values if values[name] is None}


def _why_no_largest_delay(model: Model) -> str | None:
    delay = model.delay
    if delay.max_delay_s is None:
        return "it needs a largest delay, and a random delay has none"
    if isinstance(delay, Steps) and (delay.until_s[delay.fractions < 1] > delay.max_delay_s).any():
        return "it needs full honest power after max_delay_s, and these steps last longer"
    return None

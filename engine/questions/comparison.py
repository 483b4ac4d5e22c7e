"""Other people's models, in forms that neither overflow nor cancel (docs/math/risk.md, section 10)."""

import math
from dataclasses import dataclass

from scipy.special import betainc, gammainc, gammaincc

from ..errors import require_count
from ..honest.model import Model
from ..limits import MAX_K
from .bounds import Bounds


@dataclass(frozen=True)
class Comparison:
    """A bound that does not apply, or takes too much work, is None, and `reasons` says why under its name."""

    nakamoto: float
    rosenfeld: float
    guo_ren_lower: float | None
    guo_ren_upper: float | None
    reasons: dict[str, str]
    gazi_ren_russell_lower: float | None = None
    gazi_ren_russell_upper: float | None = None


def compare(model: Model, *, beta: float, k: int) -> Comparison:
    """The risk at depth k by other people's models (docs/math/risk.md, section 10).

    The bounds cover every attack, and are derived in docs/math/bounds.md.

    Args:
        model: The chain, from `Profile.model`. The bounds use only its mining rate and its largest delay.
        beta: The attacker's hash power over the honest hash power; see `beta_from_share`.
        k: The payment's confirmations, counting its own block.

    Returns:
        The risks `nakamoto` and `rosenfeld`, which assume no delay, and the bounds `guo_ren_lower`,
        `guo_ren_upper`, `gazi_ren_russell_lower` and `gazi_ren_russell_upper`. A bound that does not apply,
        or takes too much work, is None, and `reasons` says why under its name.

    Raises:
        InvalidInputError: `beta` or `k` is out of range.
    """
    require_count("k", k, MAX_K)
    bounds, reasons = Bounds(model, beta).at_depth(int(k))
    if beta >= 1:
        return Comparison(1.0, 1.0, reasons=reasons, **bounds)
    nakamoto = gammainc(k, k * beta) + math.exp(k * (math.log(beta) + 1 - beta)) * gammaincc(k, k)
    rosenfeld = 2 * betainc(k, k, beta / (1 + beta))
    return Comparison(min(float(nakamoto), 1.0), min(float(rosenfeld), 1.0), reasons=reasons, **bounds)

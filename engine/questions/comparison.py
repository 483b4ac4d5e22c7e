"""Other people's models, in forms that neither overflow nor cancel (docs/derivation.md, section 10)."""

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
    """The risk at depth k by Nakamoto's and Rosenfeld's formulas, and four bounds on the best attack."""
    require_count("k", k, MAX_K)
    bounds, reasons = Bounds(model, beta).at_depth(int(k))
    if beta >= 1:
        return Comparison(1.0, 1.0, reasons=reasons, **bounds)
    nakamoto = gammainc(k, k * beta) + math.exp(k * (math.log(beta) + 1 - beta)) * gammaincc(k, k)
    rosenfeld = 2 * betainc(k, k, beta / (1 + beta))
    return Comparison(min(float(nakamoto), 1.0), min(float(rosenfeld), 1.0), reasons=reasons, **bounds)

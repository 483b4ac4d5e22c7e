"""Guo and Ren's two bounds, with both of their sums closed (docs/math/bounds.md, section 7).

With s the attacker's share, p = 1 − s, ρ = s/p and b = C(2k, k)·(sp)ᵏ, a bound is

    b·(1 + Σⱼ wⱼ·(1 + ρ + (1 − ρ)·ρ^(c−1)·j)/2),        w₁ = 1,  wⱼ₊₁ = wⱼ·(k − j)/((2k − j)·p).

Every term is positive, and b is kept as a logarithm.
"""

import math

import numpy as np
from scipy.special import poch

from ..numerics import costs
from ..numerics.work import spend

# wⱼ is below about exp(−j²/4k), so after this many times √k terms it is e⁻⁴⁹.
_WIDTHS = 14


def lower(share: float, k: int) -> float:
    return _bound(share, k, 2)


def upper(rigged_share: float, k: int) -> float:
    return _bound(rigged_share, k, 1)


def rigged(share: float, delay: float) -> float:
    """The attacker's share once it is handed every honest block with another less than δ before it."""
    return share - (1 - share) * math.expm1(-delay)


def _bound(share: float, k: int, c: int) -> float:
    ratio = share / (1 - share)
    j = np.arange(1, min(k, math.ceil(_WIDTHS * math.sqrt(k))) + 1)
    spend(costs.closed_sum(len(j)))
    weights = np.concatenate(([1.0], ((k - j) / ((2 * k - j) * (1 - share)))[:-1].cumprod()))
    total = 1 + float(weights @ (1 + ratio + (1 - ratio) * ratio ** (c - 1) * j)) / 2
    central = float(poch(k + 1, -0.5)) / math.sqrt(math.pi)  # C(2k, k)/4ᵏ
    return min(
        math.exp(k * (math.log(2 * share) + math.log1p(1 - 2 * share)) + math.log(central * total)), 1.0
    )

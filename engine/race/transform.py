"""One attacker against one chain (docs/math/risk.md, section 4).

With Φ the attacker's blocks in an honest interval, Q the pre-mined lead and D the blocks in one delay,

    q(k) = P(Q + Φ₁ + … + Φₖ + D + Φ′ + Q′ ≥ k).

`Race` holds the generating function H of that sum. Rented work adds a Poisson term to it, and so does a
known time for the first `k_seen` blocks, in place of their Φ.
"""

import math
from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np

from .. import limits
from ..errors import InvalidInputError, require_count, require_range
from ..honest.model import Model
from ..numerics.arrays import EPSILON, Numbers
from ..numerics.roots import root

Premining = Literal["steady_state", "random_arrival", "none"]
_PREMINING = get_args(Premining)
# A Poisson variable with this mean is below MAX_K with a chance that no double can hold. A larger mean would
# change no answer, but its rounding error would overflow the integrand.
_CERTAIN_BLOCKS = 10.0 * limits.MAX_K
# A relative error. No circle comes closer to the pole than 1e-9 of its distance, so the margin is wide.
_POLE_ACCURACY = 1e-13


@dataclass(frozen=True)
class Burst:
    """A spell in which the attacker has more power (docs/math/risk.md, section 12).

    It may come at any time after the fork, and the answer allows for the worst.

    Args:
        share: The attacker's share of all hash power while it lasts: above the steady share, and below 1.
        duration_s: How long it lasts.
    """

    share: float
    duration_s: float

    @property
    def beta(self) -> float:
        """β/α while it lasts."""
        return self.share / (1 - self.share)


class Race:
    def __init__(
        self,
        model: Model,
        beta: float,
        premining: Premining,
        elapsed_s: float | None = None,
        k_seen: int | None = None,
        rented_blocks: float = 0.0,
    ) -> None:
        """`elapsed_s` is the time of the first `k_seen` blocks. The race has no depth below that."""
        # An attacker_share just under 1 is allowed, and is a β/α of up to 1/ε.
        require_range("beta", beta, limits.MIN_ATTACKER, 2 / EPSILON)
        if premining not in _PREMINING:
            raise InvalidInputError("premining", f"must be one of {', '.join(_PREMINING)}")
        if elapsed_s is not None:
            if k_seen is None:
                raise InvalidInputError("k_seen", "must be given with elapsed_s: the blocks in that time")
            require_range("elapsed_s", elapsed_s, 0, limits.MAX_ELAPSED_S)
            require_count("k_seen", k_seen, limits.MAX_K)
        elif k_seen is not None:
            raise InvalidInputError("elapsed_s", "must be given with k_seen: the time that those blocks took")
        self.model, self.beta, self.premining = model, beta, premining
        self.elapsed_s = elapsed_s
        self.k_seen = k_seen or 0
        self.rented_blocks = rented_blocks
        self.attacker_rate = beta * model.honest_rate_per_s
        self.m = self.attacker_rate * model.mean_interval_s
        self.outpaces = model.is_outpaced(beta)
        self.premines = premining != "none"
        # The payment falls into the first interval. Once its length is known, there is no bias left to add.
        self.length_biased = premining == "random_arrival" and elapsed_s is None
        # Blocks that the attacker expects from rented work, and in the stretches whose length is known.
        known_s = (model.max_delay_s or 0.0) + (elapsed_s or 0.0)
        self.poisson_mean = min(self.attacker_rate * known_s + rented_blocks, _CERTAIN_BLOCKS)

    def mean(self, k: int) -> float:
        """Roughly the mean of the sum."""
        lead = self.attacker_rate**2 * self.model.mean_square_interval / (2 * (1 - self.m))
        if self.premines:
            lead *= 2  # Q as well as Q′.
        return lead + (1 + k - self.k_seen) * self.m + self.poisson_mean

    def log_pole(self) -> float:
        """log z*, where G(z*) = z* > 1. H is analytic inside that radius."""
        model, alpha, beta = self.model, self.model.honest_rate_per_s, self.attacker_rate

        def margin(s: float) -> float:
            value = (alpha - s) / (beta * (1 + model.waste_at(s))) - 1 if s else 1 / self.m - 1
            return value if value >= -1 else -1.0  # W overflowed.

        # With no change of sign, the pole is at this end of the range or within rounding of it.
        most = min(alpha * (1 - self.m), model.abscissa * (1 - _POLE_ACCURACY))
        return math.log1p((root(margin, 0.0, most, _POLE_ACCURACY) or most) / beta)

    def exponent(self, z: Numbers) -> Numbers:
        """The logarithm of the integrand's factors that could overflow, and are the same at each depth."""
        poisson: Numbers = self.poisson_mean * (z - 1)
        return poisson - self.k_seen * np.log(z) if self.k_seen else poisson

    def integrand(self, z: Numbers) -> tuple[Numbers, Numbers]:
        """(g, f) such that H(z)·z^(1−k)/(z − 1) = g^(k − k_seen)·f·exp(exponent)."""
        model, alpha, beta = self.model, self.model.honest_rate_per_s, self.attacker_rate
        u = z - 1
        s = beta * u
        waste = model.waste(s)
        gap = alpha - s
        scaled_delay = alpha + s * waste
        interval = scaled_delay / gap  # G(z)
        work = 1 + waste
        lead = (1 - self.m) * gap / (gap - beta * work)  # G_Q(z)

        if self.length_biased:
            # G′(z)/m stands in for one factor G(z).
            survival = work / gap
            rest = (survival + s * (model.waste_slope(s) + survival) / gap) / model.mean_interval_s
        else:
            rest = interval
        rest = rest * lead * z / u
        if self.premines:
            rest *= lead
        if model.max_delay_s is None:
            rest *= scaled_delay / alpha
        return interval / z, rest


def bounding_races(
    model: Model,
    beta: float,
    premining: Premining,
    elapsed_s: float | None,
    k_seen: int | None,
    rented_blocks: float,
    burst: Burst | None,
) -> list[Race]:
    """Races that are each at least as risky as the one asked about. The first has the steady attacker.

    A burst has two: its extra work all spent at the fork, and an attacker who never stops it."""
    require_range("rented_blocks", rented_blocks, 0, limits.MAX_RENTED_BLOCKS)
    steady = Race(model, beta, premining, elapsed_s, k_seen, rented_blocks)
    if burst is None:
        return [steady]
    if rented_blocks:
        raise InvalidInputError("rented_blocks", "cannot be given with a burst. Give one of the two")
    if not (burst.share < 1 and burst.beta > beta):
        raise InvalidInputError(
            "burst_share", f"must be above the attacker's steady share, {beta / (1 + beta):.6g}, and below 1"
        )
    require_range("burst_duration_s", burst.duration_s, 0, limits.MAX_ELAPSED_S)
    extra_blocks = (burst.beta - beta) * model.honest_rate_per_s * burst.duration_s
    return [
        Race(model, beta, premining, elapsed_s, k_seen, extra_blocks),
        Race(model, burst.beta, premining, elapsed_s, k_seen),
    ]

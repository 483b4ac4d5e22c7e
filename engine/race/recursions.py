"""The paper's recursions, arranged so that no term is negative (docs/math/risk.md, section 4).

With B(z) = Σ P(Φ > j)zʲ, the lead has G_Q = (1 − m)/(1 − B), and its tail is C/(1 − B), where C's
coefficients are the tail sums of B's. Both B and C follow from the coefficients of W.
"""

import math
from dataclasses import dataclass
from functools import reduce

import numpy as np

from ..numerics import costs
from ..numerics.arrays import Floats
from ..numerics.laws import Law, geometric_sum, product, repeated
from ..numerics.work import spend
from .contour import accuracy
from .transform import Race

# Underflow loses terms of up to 1e-308 each, from millions of products. A q near that cannot be trusted.
_UNDERFLOW = 1e-290
# W's rounding error grows along the real axis. No depth weighs it beyond the pole, so it is read just inside.
_SHARE_OF_POLE = 0.99


@dataclass(frozen=True)
class Distributions:
    """The first terms of each, from 0. A lead that grows without end has no distribution: None."""

    attacker_blocks_per_interval: Floats
    """The pmf of Φ."""
    premining_lead: Floats | None
    """The pmf of Q."""
    attacker_blocks_at_confirmation: Floats | None
    """The pmf of V."""
    ruin_probabilities: Floats
    """ψ(u): the chance that the attacker ever draws level from u blocks behind."""


class Recursions:
    """The first `terms` terms of each law in the race."""

    def __init__(self, race: Race, terms: int) -> None:
        spend(costs.RECURSIONS)
        self._race = race
        self._terms = terms
        model, beta = race.model, race.attacker_rate
        self._ratio = beta / model.honest_rate_per_s
        # One term more, for the length-biased law.
        self._waste = model.waste_counts(beta, terms + 1)
        work = self._waste.terms.copy()
        work[0] += 1
        share = self._ratio / (1 + self._ratio)
        self._b = np.minimum(product(work, share ** np.arange(1, terms + 2, dtype=np.float64)), 1.0)
        self._c = self._ratio * (self._b + self._waste.tails)
        self.interval = Law.from_tail(self._b[:terms])
        """The law of Φ, for any attacker."""

    def delay(self) -> Law:
        """The law of D alone, for any attacker."""
        max_delay_s = self._race.model.max_delay_s
        if max_delay_s is None:
            return Law.from_tail(np.minimum(self._ratio * self._waste.terms[:-1], 1.0))
        return Law.poisson(self._race.attacker_rate * max_delay_s, self._terms)

    def lead(self) -> Law:
        """The law of the stationary Q, whatever the pre-mining. It exists only below the limit."""
        renewals = geometric_sum(self._b[:-1])
        return Law((1 - self._race.m) * renewals, product(renewals, self._c))

    def _confirmation(self, k: int) -> list[tuple[Law, int]]:
        """The attacker's blocks from the one before the payment's to confirmation: laws, and how many of
        each."""
        race, laws = self._race, []
        if race.poisson_mean or race.elapsed_s is not None:
            laws.append((Law.poisson(race.poisson_mean, self._terms), 1))
        if race.model.max_delay_s is None:
            laws.append((self.delay(), 1))
        to_come = k - race.k_seen
        if race.length_biased:
            to_come -= 1
            n = np.arange(1, self._terms + 1)
            pmf = n * Law.from_tail(self._b).pmf[1:] / race.m
            laws.append((Law(pmf, ((n + 1) * self._b[1:] + self._c[1:]) / race.m), 1))
        if to_come:
            laws.append((self.interval, to_come))
        return laws

    def distributions(self, k: int) -> Distributions:
        race = self._race
        lead: Floats | None = None
        if race.outpaces:
            ruin = np.ones(self._terms)
        else:
            lead, tail = self.lead()
            ruin = np.concatenate(([race.m], np.minimum(tail[:-1], race.m)))
        if not race.premines:
            lead = np.eye(1, self._terms)[0]
        if lead is None:
            return Distributions(self.interval.pmf, None, None, ruin)
        pmfs = (repeated(product, law.pmf, times) for law, times in self._confirmation(k))
        return Distributions(self.interval.pmf, lead, reduce(product, pmfs, lead), ruin)

    def log_risk(self) -> float:
        """log q at k = `terms`; NaN where underflow, or a tail got by subtraction, may have spoiled it."""
        race = self._race
        leads = 2 if race.premines else 1  # Q′, and Q with pre-mining.
        laws = [*self._confirmation(self._terms), (self.interval, 1), (self.lead(), leads)]
        q = float(reduce(Law.plus, (repeated(Law.plus, law, times) for law, times in laws)).tail[-1])
        doubt = _UNDERFLOW + 2 * self._ratio * self._waste.tail_error / (1 - race.m)
        roundoff = race.model.roundoff_at(race.attacker_rate * math.expm1(_SHARE_OF_POLE * race.log_pole()))
        accurate = doubt + q * self._terms * roundoff < accuracy(self._terms) * q
        return min(math.log(q), 0.0) if accurate else math.nan

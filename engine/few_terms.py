"""The recursions of docs/derivation.md, section 4, in plain floats.

This is the fast path of `Recursions.distributions` for the default response to a shallow depth. On a handful
of terms, a numpy call costs more than the arithmetic that it does.
"""

import math
from itertools import accumulate
from operator import mul, sub

import numpy as np

from engine.laws import repeated
from engine.race import Race
from engine.recursions import Distributions
from engine.work import spend

MOST_TERMS = 12


def few_terms(race: Race, k: int, terms: int) -> Distributions | None:
    """None unless the race is of the usual kind."""
    model = race.model
    usual = race.premines and not (race.outpaces or race.length_biased) and race.elapsed_s is None
    if not (usual and model.series and model.max_delay_s is not None and max(terms, k) <= MOST_TERMS):
        return None
    spend(5e-5)

    ratio = race.attacker_rate / model.honest_rate_per_s
    share = ratio / (1 + ratio)
    w = model.series.in_z(race.attacker_rate, terms)
    b = list(accumulate(w[:terms], lambda before, term: share * (before + term), initial=1.0))
    interval = list(map(sub, b, b[1:]))
    b = b[1:]
    c = [ratio * (b[j] + sum(w[j + 1 :])) for j in range(terms)]

    renewals = [1 / (1 - b[0])]
    while len(renewals) < terms:
        renewals.append(renewals[0] * sum(map(mul, b[1:], reversed(renewals))))
    lead = [(1 - race.m) * term for term in renewals]
    mean = race.poisson_mean
    delay = list(accumulate(range(1, terms), lambda before, j: before * mean / j, initial=math.exp(-mean)))
    at_confirmation = _product(_product(lead, delay), repeated(_product, interval, k))
    ruin = [race.m, *_product(renewals, c)[:-1]]
    return Distributions(*np.array([interval, lead, at_confirmation, ruin]))


def _product(a: list[float], b: list[float]) -> list[float]:
    return [sum(map(mul, a, b[j::-1])) for j in range(len(a))]

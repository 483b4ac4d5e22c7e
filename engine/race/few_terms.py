"""The recursions of docs/math/risk.md, section 4, in plain floats.

This is the fast path for the commonest request: q at a shallow depth, with its distributions. On a handful
of terms a numpy call costs more than the arithmetic that it does, and the terms give q almost for free.
"""

import math
from itertools import accumulate
from operator import add, mul, sub

import numpy as np

from ..numerics import costs
from ..numerics.arrays import EPSILON
from ..numerics.laws import repeated
from ..numerics.work import spend
from .recursions import Distributions
from .transform import Race

MOST_TERMS = 12
_Law = tuple[list[float], list[float]]


def few_terms(race: Race, k: int, terms: int) -> tuple[float, Distributions] | None:
    """q and the distributions; None unless the race is of the usual kind."""
    model = race.model
    usual = race.premines and not (race.outpaces or race.length_biased) and race.elapsed_s is None
    if not (usual and model.series and model.max_delay_s is not None and k <= terms <= MOST_TERMS):
        return None
    spend(costs.FEW_TERMS)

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
    lead = [(1 - race.m) * term for term in renewals], _product(renewals, c)

    pmf, tail = _plus(_plus(lead, _poisson(race.poisson_mean, terms)), repeated(_plus, (interval, b), k))
    ruin = [race.m, *lead[1][:-1]]
    q = tail[k - 1] + sum(map(mul, pmf, ruin[k - 1 :: -1]))
    return min(q, 1.0), Distributions(*np.array([interval, lead[0], pmf, ruin]))


def _poisson(mean: float, terms: int) -> _Law:
    """As `Law.poisson`."""
    pmf = list(accumulate(range(1, terms), lambda before, j: before * mean / j, initial=math.exp(-mean)))
    if mean >= terms:
        beyond = 1 - sum(pmf)  # Over a half, so nothing cancels.
    else:
        beyond, term, j = 0.0, pmf[-1], terms
        while (term := term * mean / j) > EPSILON / 4 * beyond:
            beyond, j = beyond + term, j + 1
    return pmf, list(accumulate(pmf[:0:-1], initial=beyond))[::-1]


def _plus(one: _Law, other: _Law) -> _Law:
    """As `Law.plus`."""
    return _product(one[0], other[0]), list(map(add, one[1], _product(one[0], other[1])))


def _product(a: list[float], b: list[float]) -> list[float]:
    return [sum(map(mul, a, b[j::-1])) for j in range(len(a))]

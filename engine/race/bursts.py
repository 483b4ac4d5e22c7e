"""Which race bounds an attacker who has a burst (docs/math/risk.md, section 12).

The bound that spends a burst's extra work at the fork is the looser the more extra work there is. So as the
steady share rises it first falls, and then rises. A bound for a stronger attacker also holds for a weaker
one, and the tightest is taken from a fixed ladder of steady shares. That way no stronger attacker gets a
lower risk.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from .. import limits
from ..numerics.arrays import Floats, Ints
from .transform import Race

_STEPS = 16


def ladder(races: list[Race]) -> tuple[Race, list[Race]]:
    """For the two `bounding_races` of a burst: the step at or below the attacker's own, and those above
    it."""
    own, peak = races

    def at(beta: float) -> Race:
        extra_blocks = own.rented_blocks * ((peak.beta - beta) / (peak.beta - own.beta))
        return Race(own.model, beta, own.premining, own.elapsed_s, own.k_seen or None, extra_blocks)

    # From where an attacker keeps pace, no race bounds anything.
    top = min(peak.beta, own.beta / own.m)
    betas = [max(top * step / _STEPS, limits.MIN_ATTACKER) for step in range(_STEPS)]
    return at(max(beta for beta in betas if beta <= own.beta)), [
        at(beta) for beta in betas if beta > own.beta
    ]


def tightest(races: list[Race], danger: Callable[[Race], Any]) -> Race:
    """The one whose `danger` stands: a risk, or the depth that it needs."""
    if len(races) == 1:
        return races[0]
    weaker, stronger = ladder(races)
    own, below = (danger(races[0]), races[0]), (danger(weaker), weaker)
    # Where the bound is still falling, the step below stands in, so that it does not fall between two steps.
    best = own if below[0] < own[0] else below
    for race in stronger if best is below else ():
        if (found := danger(race)) > best[0]:
            break
        best = found, race
    return best[1] if best[0] <= danger(races[1]) else races[1]


def tightest_curve(races: list[Race], log_risks: Callable[[Race, Ints], Floats], depths: Ints) -> Floats:
    """The same for the risk at each depth."""
    logs = log_risks(races[0], depths)
    if len(races) == 1:
        return logs
    weaker, stronger = ladder(races)
    below = log_risks(weaker, depths)
    if (is_falling := below >= logs).any():
        logs[is_falling] = np.min(
            [below[is_falling], *(log_risks(race, depths[is_falling]) for race in stronger)], axis=0
        )
    return np.minimum(logs, log_risks(races[1], depths))

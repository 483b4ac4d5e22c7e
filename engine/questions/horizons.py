"""Where a simulation may cut off what has no end (docs/math/risk.md, section 11).

A sample of block times cannot show where: it misses a rare pause that is long enough to decide the risk.
These are Chernoff bounds, from any z > 1 at which g = G(z)/z is below 1, and they hold for every tail.
"""

import math
from typing import NamedTuple

import numpy as np

from ..race.transform import Race

# The z to try, as shares of log z*. Any of them gives a true bound, so a coarse grid costs only some draws.
_SHARES = np.arange(1, 32) / 32


class Horizons(NamedTuple):
    """Each is infinite for an attacker within rounding of the limit."""

    hopeless_blocks: float
    """From this far behind, an attacker does not come back."""
    settling_blocks: float
    """After this many honest blocks, the pre-mined lead has forgotten that it began at 0."""
    longest_s: float
    """A random moment falls into no longer interval than this."""


def horizons(race: Race, chance: float) -> Horizons:
    """Each statement fails with at most this chance, which must be below 1/e."""
    with np.errstate(all="ignore"):
        x = race.log_pole() * _SHARES
        log_g = np.log(race.integrand(np.exp(x))[0])
    if not (valid := log_g < 0).any():
        return Horizons(math.inf, math.inf, math.inf)
    x, log_g, log_odds = x[valid], log_g[valid], -math.log(chance)
    # The moment's interval exceeds t with a chance of at most M(s)·e^(−st)·(1 + st)/(s·E[Θ]).
    s = race.attacker_rate * np.expm1(x)
    c = log_odds + log_g + x - np.log(s * race.model.mean_interval_s)
    longest_s = (c + 2 * np.log1p(c)) / s
    return Horizons(log_odds / float(x.max()), log_odds / -float(log_g.min()), float(longest_s.min()))

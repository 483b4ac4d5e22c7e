"""Bounds on the excess that need no game, and hold at any depth (docs/math/cost.md, section 5).

Each is the best of a few Chernoff bounds. The points z do not depend on k, so the bounds are monotone in it.
"""

import math

import numpy as np

from ..transform import Race

# For a minority, the values of log z to try, as shares of log z*. The best one can lie very near either end,
# so they are crowded there.
_SHARES = 1 / (1 + np.exp(-np.sinh(np.linspace(-3.2, 3.2, 41))))
# For a majority, the values of −log z to try. The best is near (m − 1)/Var Φ.
_INSIDE = np.geomspace(1e-4, 30, 48)
# Added to each G(z) = E[z^Φ], so that rounding in the model cannot make a bound too low.
_ROUNDING = 1e-12


class Chernoff:
    def __init__(self, race: Race) -> None:
        model, rate = race.model, race.attacker_rate
        self._outpaces = race.outpaces
        self.log_pole = 0.0 if race.outpaces else race.log_pole()
        """log z*. From d behind, the attacker ever wins with a chance of at most z*^(1−d)."""
        log_z = -_INSIDE if race.outpaces else self.log_pole * _SHARES
        s = rate * np.expm1(log_z)
        pgf = model.mgf(np.append(s, -rate))
        rounding = _ROUNDING + model.delay.roundoff
        self._mines = 1 - float(pgf[-1]) - rounding
        self._per_block = np.log(abs(pgf[:-1]) * (1 + rounding) + rounding) - log_z
        if race.outpaces:
            self._fixed = 2 * log_z + self._per_block - np.log(-np.expm1(self._per_block))
        else:
            self._fixed = self._per_block + log_z + race.poisson_mean * np.expm1(log_z)
            if model.max_delay_s is None:
                self._fixed += self._per_block + log_z + np.log1p(-s / model.honest_rate_per_s)
        usable = (self._per_block < 0) & np.isfinite(self._fixed)
        self._fixed, self._per_block = self._fixed[usable], self._per_block[usable]

    def _best(self, k: int) -> float:
        return float((self._fixed + k * self._per_block).min(initial=math.inf))

    def log_chance(self, k: int) -> float:
        """An upper bound on the log of the chance that an attempt wins, whatever the policy."""
        return 0.0 if self._outpaces else min(self._best(k), 0.0)

    def least_excess(self, k: int) -> float:
        """A lower bound on the break-even excess. An attempt that mines a block in its first stage loses that
        block unless it wins, so the rare wins must pay for all those blocks."""
        return max(self._mines * math.exp(min(-self.log_chance(k), 709.0)) - 1, 0.0)

    def overrun(self, k: int) -> float:
        """An upper bound on the mean number of stages past k that it takes to win by never giving up."""
        return math.exp(self._best(k)) if self._outpaces else math.inf

"""Pools that hear of each other's blocks late (docs/math/networks.md, section 2).

After pool i's block, power returns in steps, as each pool hears of it. Pool j mines the next block with a
chance Pᵢⱼ. With π the stationary distribution of P, the delay is the mixture W = Σ πᵢWᵢ.
"""

from functools import lru_cache

import numpy as np

from ..numerics import costs
from ..numerics.arrays import Floats, Generator, Numbers
from ..numerics.markov import stationary
from ..numerics.work import spend
from .binning import rising_steps
from .calibration import calibrated_rate
from .delay import Delay, WasteCounts
from .profiles import stepped_delay

# A πᵢ that underflowed would hide its pool's delays, however long. This much errs towards more risk.
_LEAST_WEIGHT = 1e-290


class PoolDelays(Delay):
    max_delay_s: float
    # Each pool's steps charge for their own work, and cut it into chunks.
    _point_size, _point_cost_s = 1, 0.0

    def __init__(self, shares: Floats, delays_s: Floats, me_order: int | None) -> None:
        """`shares` are positive, in any unit. `delays_s` is from the pool of a row to that of a column."""
        spend(costs.pool_steps(len(shares)))
        self.max_delay_s = float(delays_s.max())
        self._delays_s = delays_s
        self._log_shares = np.log(shares) - np.logaddexp.reduce(np.log(shares))
        self._shares = shares / shares.max() / (shares / shares.max()).sum()

        # Row i has the pools in the order in which they hear of pool i's block. A step ends as each does.
        hearers = delays_s.argsort(axis=1)
        self._places = hearers.argsort(axis=1)
        until_s = np.take_along_axis(delays_s, hearers, axis=1)
        self._widths = np.diff(until_s, axis=1, prepend=0.0)
        self._fractions = np.minimum(_sums_before(self._shares[hearers])[:, :-1], 1.0)
        self._after = [
            stepped_delay(rising_steps(*row, self.max_delay_s), me_order)
            for row in zip(until_s, self._fractions, strict=True)
        ]
        self.roundoff = max(steps.roundoff for steps in self._after)
        orders = [steps.matrix_order or 0 for steps in self._after]
        self.matrix_order = sum(orders) if all(orders) else None
        # Every use after the calibration is at one rate.
        self._weights = lru_cache(maxsize=1)(self._stationary)

    def _stationary(self, rate: float) -> Floats:
        """π, from Pᵢⱼ = α·wⱼ·∫Sᵢ(t)dt over the time after pool j has heard. Both methods use this one."""
        spend(costs.pool_weights(len(self._after)))
        blocks = rate * self._fractions * self._widths
        log_survival = -_sums_before(blocks)
        mean_survival = np.divide(-np.expm1(-blocks), blocks, out=np.ones_like(blocks), where=blocks > 0)
        # The logarithm of α·∫Sᵢ over each step, and over the time after the last.
        with np.errstate(divide="ignore"):
            spells = log_survival + np.pad(np.log(rate * self._widths * mean_survival), ((0, 0), (0, 1)))
        after_step = np.logaddexp.accumulate(spells[:, :0:-1], axis=1)[:, ::-1]
        log_moves = self._log_shares + np.take_along_axis(after_step, self._places, axis=1)
        return np.maximum(stationary(log_moves), _LEAST_WEIGHT)

    def _mixed(self, rate: float, values: list[Numbers]) -> Numbers:
        mixed: Numbers = self._weights(rate) @ np.array(values)
        return mixed

    def _waste(self, rate: float, s: Numbers) -> Numbers:
        return self._mixed(rate, [steps.waste(rate, s) for steps in self._after])

    def _waste_slope(self, rate: float, s: Numbers) -> Numbers:
        return self._mixed(rate, [steps.waste_slope(rate, s) for steps in self._after])

    def waste_counts(self, rate: float, attacker_rate: float, terms: int) -> WasteCounts:
        each = [steps.waste_counts(rate, attacker_rate, terms) for steps in self._after]
        counts, tails, error = (self._mixed(rate, list(part)) for part in zip(*each, strict=True))
        return WasteCounts(counts, tails, float(error))

    def roundoff_at(self, rate: float, s: float) -> float:
        return max(steps.roundoff_at(rate, s) for steps in self._after)

    def abscissa(self, rate: float) -> float:
        return min(steps.abscissa(rate) for steps in self._after)

    def calibrate(self, block_interval_s: float) -> float:
        idle_s = min(steps.idle_s for steps in self._after)

        def lost_s(rate: float) -> float:
            each = [steps.idle_s - idle_s + steps.lost_s(rate) for steps in self._after]
            return float(self._weights(rate) @ each)

        most_lost_s = max(steps.idle_s - idle_s + steps.most_lost_s for steps in self._after)
        return calibrated_rate(block_interval_s, idle_s, lost_s, most_lost_s)

    def power(self, rate: float) -> tuple[Floats, Floats]:
        until_s, places = np.unique(self._delays_s.ravel(), return_inverse=True)
        heard = np.bincount(places, np.outer(self._weights(rate), self._shares).ravel())
        steps = rising_steps(until_s, np.minimum(_sums_before(heard)[:-1], 1.0), self.max_delay_s)
        return steps.until_s, steps.fractions

    def density(self, rate: float, t: Floats) -> Floats | None:
        each = [found for steps in self._after if (found := steps.density(rate, t)) is not None]
        return self._mixed(rate, each) if len(each) == len(self._after) else None

    def matrices(self, rate: float) -> tuple[Floats, Floats]:
        from scipy.linalg import block_diag  # Slow to import, and no question needs it.

        starts, blocks = zip(*(steps.matrices(rate) for steps in self._after), strict=True)
        initial = [weight * start for weight, start in zip(self._weights(rate), starts, strict=True)]
        return np.concatenate(initial), block_diag(*blocks)

    def draw_intervals(self, rate: float, rng: Generator, count: int) -> Floats:
        counts = rng.multinomial(count, self._weights(rate)).tolist()
        each = [steps.draw_intervals(rate, rng, n) for steps, n in zip(self._after, counts, strict=True)]
        return rng.permutation(np.concatenate(each))

    def draw_delays(self, rng: Generator, count: int) -> Floats:
        return np.full(count, self.max_delay_s)


def _sums_before(values: Numbers) -> Floats:
    """Along the last axis, the sum of the entries before each, and then that of all."""
    return np.cumulative_sum(values, axis=-1, include_initial=True)

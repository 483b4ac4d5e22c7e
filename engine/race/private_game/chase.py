"""The race after the k-th confirmation, in closed form (docs/math/cost.md, section 3).

The state is the deficit d. A stage wins if Φ ≥ d, and otherwise leads to d + 1 − Φ. So the deficit rises
by only one at a time. Call it a *climb* when the deficit goes from d to d + 1 for the first time. An attacker
who gives up at some deficit has made every climb below it, so the whole chase can be put together from the
chance and the length of each climb. Those depend on Φ alone, and are worked out once for all stakes. That
only adds and multiplies positive numbers, so it is as accurate for a majority as for the smallest attacker.
"""

from typing import NamedTuple

import numpy as np

from ...numerics.arrays import Floats
from ...numerics.laws import Law
from ..game_budget import Budget, rungs_s

# The chase ends at a deficit whose chance of being reached is below this, times the premium.
_NEVER = 1e-11
_RUNGS_AT_ONCE = 32


class Outlook(NamedTuple):
    """What happens to an attacker who plays on until it wins or falls back to the edge. Each array has an
    entry for each starting deficit, from 1 to the edge."""

    wins: Floats
    """The chance that it wins first."""
    loses: Floats
    """The chance that it reaches the edge first."""
    stages: Floats
    """The mean number of stages that pass."""
    lost_stages: Floats
    """The same mean, counting only the stages of attempts that reach the edge."""
    hopeless_stages: Floats
    """The same mean, counting only the stages of attempts that would lose even if they never gave up."""


class Chase:
    def __init__(self, interval: Law, m: float, most_rungs: int, budget: Budget) -> None:
        self._budget = budget
        self._drift = max(1 - m, 0.0)
        self._jumps = max(int(np.count_nonzero(interval.tail)), 2)
        self._pmf = interval.pmf[: self._jumps]
        # A longer jump than the law has terms for counts as a win.
        self._at_least = interval.tail[np.minimum(np.arange(most_rungs), self._jumps - 1)].tolist()
        self._count = 0
        # A column for each deficit d, with four rows: the chance of climbing to d + 1 before a win; the
        # chance of winning first; the mean number of stages until either; and that mean, counting only the
        # stages of attempts that climb.
        self._rungs = np.zeros((4, most_rungs))
        # The same four rows for the whole way from each lower deficit to the highest one worked out so far.
        self._below = np.zeros((4, most_rungs + 1))
        self._below[0] = 1.0

    def _extend(self, count: int) -> None:
        self._budget.spend(rungs_s(count - self._count, min(count, self._jumps)))
        rises, falls = float(self._pmf[0]), self._pmf[:0:-1].copy()
        for i in range(self._count, count):
            reach = min(i, len(falls))
            below = self._below[:, i + 1 - reach : i + 1]
            returns, wins_below, stages_below, return_stages = (below @ falls[len(falls) - reach :]).tolist()
            wins = self._at_least[i] + wins_below
            leaves = rises + wins
            climb, escape = rises / leaves, wins / leaves
            stages = (rises + returns + wins_below + stages_below) / leaves
            climb_stages = climb * (1 + (returns + return_stages) / leaves)
            self._rungs[:, i] = climb, escape, stages, climb_stages
            onward = [[climb, 0, 0, 0], [escape, 1, 0, 0], [stages, 0, 1, 0], [climb_stages, 0, 0, climb]]
            below = self._below[:, i - reach : i + 1]
            below[:] = np.array(onward) @ below
        self._count = count

    def outlook(self, stake: float, premium: float, deepest: int) -> tuple[Outlook, bool]:
        """The outlook when a win now pays `stake`, and whether the attacker gives up at its edge.

        The edge is the first deficit at which giving up is best. If there is none within reach, the edge is
        `deepest`, or a deficit that the attacker almost never reaches."""
        count = 0
        while True:
            count = min(max(count + _RUNGS_AT_ONCE, self._count), deepest - 1)
            if count > self._count:
                self._extend(count)
            climb, escape, stages, climb_stages = self._rungs[:, :count]
            reached = np.concatenate(([1.0], climb.cumprod()))
            hopeless = np.minimum(self._drift / (reached[1:] + 1e-300), 1.0) * climb_stages
            gain = escape * (stake - np.arange(1, count + 1)) + climb
            quits = gain <= premium * stages + (1 - premium) * hopeless
            # From a deficit of 1 the choice is left to the caller, so that there is always a rung.
            quits[0] = False
            ends = quits | (reached[1:] < _NEVER * premium)
            if ends.any() or count == deepest - 1:
                break
        last = int(ends.argmax()) if ends.any() else count - 1
        gives_up = bool(quits[last])
        rungs = last + (not gives_up)

        def total(each: Floats) -> Floats:
            """From each deficit, the mean sum of `each` over all the climbs that the attacker begins."""
            ahead = (each[:rungs] * reached[:rungs])[::-1].cumsum()[::-1]
            return np.append(ahead / reached[:rungs], 0.0)

        loses = np.append(reached[rungs] / reached[:rungs], 1.0)
        lost_stages = total(climb_stages[:rungs] * loses[1:])
        return Outlook(total(escape), loses, total(stages), lost_stages, total(hopeless)), gives_up

"""The attacker's margin x, from phase to phase (docs/math/bounds.md, sections 3 and 4).

V(c, x) is the chance of a win from the margin x with c left on the counter. It does not depend on k, so one
pass over c gives the bound at every depth: with π the law of the lead before the payment,

    bound(k) = Σ π(x)·V(2k − x, x).

Here a phase that is not in the table, or a margin beyond ±`lead`, is a loss. `settlement` adds them back.
"""

from collections.abc import Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.linalg import solve_banded

from ..numerics.arrays import Floats, Ints
from .phases import Phases


class Margin:
    def __init__(self, phases: Phases, lead: int, upper: bool) -> None:
        self._phases = phases
        self._lead = lead
        self._upper = upper
        # The most that one phase takes off x, adds to it, and takes off the counter.
        self._fall, self._rise = int(phases.depth.max()), int(phases.attacker.max())
        self.memory = int(phases.counted.max())
        self.shifts = self._fall + self._rise + 1
        # The margins at which the upper bound may depart from x + a − d.
        self.near_zero = range(-min(self._rise, lead), min(self._fall, lead) + 1) if upper else range(0)

    def comebacks(self) -> tuple[Floats, float]:
        """The chance of ever drawing level from 0, 1, …, `lead` behind, which is also the tail of π; and the
        most phases that it takes, on average, to settle that."""
        chance, depth, attacker, _ = self._phases
        gain = attacker - depth
        peak = attacker if self._upper else np.maximum(gain, 0)
        table = _gather(chance, peak, gain + self._fall, (self._rise + 1, self.shifts))
        at_once = np.zeros(self._lead + self._rise)
        at_once[: self._rise] = table.sum(axis=1)[:0:-1].cumsum()[::-1]

        # From i + 1 behind, the phases that peak at i or less go on. The system is dominant by rows and by
        # columns, so it is solved with no pivoting, and with no subtraction off the diagonal.
        band = np.arange(self.shifts)[:, None]
        i = np.clip(np.arange(self._lead) + band - self._fall, 0, self._rise)
        system = -table.cumsum(axis=0)[i, band]
        system[self._fall] += 1
        sides = np.column_stack((at_once[: self._lead], np.ones(self._lead)))
        tail, duration = solve_banded((self._rise, self._fall), system, sides).T
        return np.concatenate(([1.0], tail)), float(duration.max())

    def wins(self, tail: Floats) -> Iterator[float]:
        """The chance of a win at k = 1, 2, …, given the chances of a comeback."""
        lead, memory = self._lead, self.memory
        chance, depth, attacker, counted = self._phases
        # V at each margin, for the last `memory` values of c. A window holds all that one margin can reach.
        recent = np.zeros((2 * lead + self.shifts, memory))
        inside = recent[self._fall : self._fall + 2 * lead + 1]
        inside[:] = np.concatenate((tail[::-1], np.ones(lead)))[:, None]
        windows = sliding_window_view(recent.ravel(), self.shifts * memory)[::memory]

        def kernel(gain: Ints) -> Floats:
            return _gather(chance, gain + self._fall, counted - 1, (self.shifts, memory)).ravel()

        plain = kernel(attacker - depth)
        special = np.empty((len(self.near_zero), len(plain)))
        for row, x in zip(special, self.near_zero, strict=True):
            row[:] = kernel(self._upper_gain(x))
        first, last = lead + self.near_zero.start, lead + self.near_zero.stop
        below, near, above = windows[:first], windows[first:last], windows[last:]

        start = tail - np.append(tail[1:], 0.0)
        # Entry i is the sum for 2k = c + i so far. A lead of 2k or more has won already.
        sums = tail.copy()
        while True:
            for _ in range(2):
                values = np.concatenate(
                    (np.vecdot(below, plain), np.vecdot(near, special), np.vecdot(above, plain))
                )
                inside[:, 1:] = inside[:, :-1]
                inside[:, 0] = values
                sums = np.append(sums[1:], 0.0) + start * values[lead:]
            yield float(sums[0])

    def _upper_gain(self, x: int) -> Ints:
        """A phase that could take the margin through 0 gains the honest side nothing below 0, unless it is a
        lone honest block."""
        _, depth, attacker, counted = self._phases
        stalled = (-attacker <= x) & (x <= depth) & (counted > 1)
        return attacker - np.where(stalled, max(x, 0), depth)


def _gather(chance: Floats, row: Ints, column: Ints, shape: tuple[int, int]) -> Floats:
    """The total chance at each place."""
    totals = np.bincount(row * shape[1] + column, chance, shape[0] * shape[1])
    return totals.astype(np.float64, copy=False).reshape(shape)

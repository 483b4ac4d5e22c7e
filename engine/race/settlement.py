"""Gaži, Ren and Russell's bounds at each depth in turn (docs/math/bounds.md, sections 5 and 6).

A pass leaves out whatever is rarer than its cut, and bounds what that and rounding may have changed. The
upper bound gains that much, and the lower loses it. Once what is cut is no longer small beside the value,
a pass with a finer cut takes over. The passes depend on neither the depth asked for nor the work meter, so a
depth has one value, whichever question reaches it.
"""

from collections.abc import Iterator
from itertools import islice

from ..numerics.work import spend
from . import phases
from .margin import Margin
from .phases import Extent

# Work grows as the fourth power of the exponent, so the earlier passes add little to the last. The finest cut
# still exceeds what underflow can take from one step: 2.5e-324 for each of a million products.
_CUTS = 1e-14, 1e-20, 1e-30, 1e-45, 1e-65, 1e-90, 1e-130, 1e-180, 1e-240, 1e-317
# The value may be off by this much, and is then moved by as much again: 1e-6 in all.
_TOLERANCE = 4e-7
# Relative rounding: of a path's rare phases, whose chances come from large logarithms, and of each phase.
_ROUNDING, _ROUNDING_PER_PHASE = 1e-10, 1e-13
# Nominal seconds for one bound. A request may need three, and q, within the service's limit. On Bitcoin the
# costliest bound up to k = 100, the upper for a share of 1%, takes four fifths of this.
_BUDGET_S = 0.4


def at_depth(share: float, delay: float, k: int, *, upper: bool) -> float | None:
    """None if the budget does not reach depth k."""
    return next(islice(by_depth(share, delay, upper=upper, needed=k), k - 1, None), None)


def by_depth(share: float, delay: float, *, upper: bool, needed: int = 1) -> Iterator[float]:
    """The bound at k = 1, 2, …, for as long as the budget lasts and can still reach the depth `needed`."""
    budget = _Budget(upper)
    done, least = 0, 1.0
    for cut in _CUTS:
        size = phases.extent(share, delay, cut)
        if size is None or not budget.pays_for_phases(size, phases.nodes(delay, size, upper)):
            return
        table = phases.tabulate(share, delay, size, upper)
        margin = Margin(table, size.lead, upper)
        if not budget.pays_for_pass(size, margin, len(table.chance), max(needed, done + 1)):
            return
        tail, duration = margin.comebacks()
        values, k = margin.wins(tail), 0
        while True:
            if not budget.pays_for_depth(size, margin):
                return
            value, k = next(values), k + 1
            if k <= done:
                continue
            # Each phase, before the payment, on the counter or after it, may be cut, leave the margins that
            # are followed, or underflow.
            steps = 2 * (k + duration + 1)
            cut_off = steps * (phases.KINDS_CUT + 2) * cut
            if cut_off > _TOLERANCE * value and cut > _CUTS[-1]:
                break
            error = cut_off + value * (_ROUNDING + steps * _ROUNDING_PER_PHASE)
            # The true bound falls with k, so an earlier value holds here too.
            done, least = k, min(least, value + error if upper else max(value - error, 0.0))
            yield least


class _Budget:
    """What each step costs, in nominal seconds. `python -m benchmarks bounds` sets these beside the clock."""

    def __init__(self, upper: bool) -> None:
        self._upper = upper
        self._left = _BUDGET_S

    def pays_for_phases(self, size: Extent, nodes: int) -> bool:
        rows, columns = size.honest if self._upper else 1, size.attacker + 1
        pieces = 4e-8 * nodes * (nodes + rows + columns) + 3e-9 * rows * columns**2
        climb = 4e-5 + rows * columns * (1e-8 + 2e-10 * columns + rows * (6e-10 + 2e-11 * columns))
        return self._pays(5e-4 + pieces + size.depth * climb)

    def pays_for_pass(self, size: Extent, margin: Margin, kinds: int, depth: int) -> bool:
        """It pays only if enough would be left to go on to this depth."""
        comebacks = size.lead * margin.shifts * (3e-8 + 2e-10 * margin.shifts)
        kernels = (len(margin.near_zero) + 2) * (2e-5 + 1e-8 * kinds + 4e-9 * margin.shifts * margin.memory)
        seconds = 2e-4 + comebacks + kernels
        return seconds + depth * self._depth_s(size, margin) <= self._left and self._pays(seconds)

    def pays_for_depth(self, size: Extent, margin: Margin) -> bool:
        return self._pays(self._depth_s(size, margin))

    @staticmethod
    def _depth_s(size: Extent, margin: Margin) -> float:
        window = margin.shifts * margin.memory
        return 3e-5 + 2 * size.lead * (8e-8 + 2.5e-10 * window) + 4e-10 * len(margin.near_zero) * window

    def _pays(self, seconds: float) -> bool:
        if seconds > self._left:
            return False
        spend(seconds)
        self._left -= seconds
        return True

"""How much of the work meter's nominal time a question may spend on games, and the private game's prices.

The caller's `effort` sets that. A question counts its own spending and never reads the meter, so its answer
is the same under any work limit that it fits. `make bench ARGS=cost` compares these prices with the clock.
"""

from collections.abc import Callable
from typing import TypeVar

from .. import limits
from ..errors import WorkLimitError, require_range
from ..numerics.work import spend, work_left, work_limit

T = TypeVar("T")


def stages_s(k: int, extra: int, edge: int, jumps: int) -> float:
    def stage_s(states: int) -> float:
        return 7e-6 + states * (6e-9 + 1.8e-10 * min(jumps, states))

    return 3e-4 + k * stage_s(k) + extra * stage_s(edge)


def strides_s(strides: int, points: float) -> float:
    return 3e-4 + strides * 5e-5 + points * 6e-8


def rungs_s(rungs: int, jumps: int) -> float:
    return rungs * (5e-6 + 3e-9 * jumps)


class Budget:
    """The allowances of one question, and what it has spent. Each allowance is in proportion to `effort`."""

    def __init__(self, effort: float) -> None:
        require_range("effort", effort, limits.MIN_EFFORT, limits.MAX_EFFORT)
        self.spent = 0.0
        # The service allows 1.5 s. This leaves room for the model, the risk and the waits.
        self.question_s = 1.15 * effort
        # A search stops here, so that the figures at the depth that it found can still be worked out.
        self.search_s = 0.95 * effort
        # For preparing the model's transform, and again for the laws of Φ and D. Only a profile with
        # thousands of long steps needs more.
        self.model_s = 0.3 * effort
        # For all the passes at one depth. It is sized for the slowest race whose accuracy is promised, that
        # of a majority whose share is 0.01 above the chain's limit.
        self.depth_s = 0.75 * effort
        # For one pass with a longer horizon than the first.
        self.pass_s = 0.19 * effort
        # For one pass by strides. It is small because a search over depths needs many of them.
        self.strides_pass_s = 0.04 * effort

    def has_room(self, price_s: float, passes: int, spent_s: float) -> bool:
        """Whether a depth that has spent so much has room for more passes at this price."""
        return price_s <= self.pass_s and spent_s + passes * price_s <= self.depth_s

    def spend(self, seconds: float) -> None:
        spend(seconds)
        self.spent += seconds

    def pays(self, seconds: float, limit_s: float) -> bool:
        """Spend so much, unless that takes the question past `limit_s`."""
        if self.spent + seconds > limit_s:
            return False
        self.spend(seconds)
        return True

    def afford(self, work: Callable[[], T]) -> T | None:
        """The result of work that charges the meter itself, or None if it takes more than `model_s`."""
        meter_ends_first = work_left() < self.model_s
        with work_limit(self.model_s):
            before = work_left()
            try:
                return work()
            except WorkLimitError:
                if meter_ends_first:
                    raise
                return None
            finally:
                # Rounded, since the last digits depend on where the meter stood.
                self.spent += round(before - work_left(), 4)

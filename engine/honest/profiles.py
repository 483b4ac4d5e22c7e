"""What a profile is, and the kinds that state their delays outright. Each becomes a `Model`."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from .. import limits
from ..errors import InvalidInputError, require_count, require_range
from ..numerics import costs
from ..numerics.arrays import Floats
from ..numerics.work import spend
from .binning import Binned
from .checks import checked_array, checked_pairs
from .cme_steps import CmeSteps
from .delay import Delay
from .model import Model
from .random_delay import ErlangDelay, MatrixDelay
from .steps import ExactSteps, Steps

Method = Literal["exact", "me"]


@dataclass(frozen=True, kw_only=True)
class Profile(ABC):
    """A chain's delays: how honest mining resumes after a block (docs/math/risk.md, sections 2 and 3).

    This is the base of every kind. Making a profile checks nothing: `model` does that, and returns what the
    questions take.

    Args:
        block_interval_s: The mean time between blocks that the chain aims for.
        difficulty_adjustment: Whether difficulty falls to make up for the work that delays waste.
    """

    block_interval_s: float
    difficulty_adjustment: bool = True

    def model(self, *, method: Method = "exact", me_order: int = limits.DEFAULT_ME_ORDER) -> Model:
        """Check the profile, and find its honest mining rate (docs/math/risk.md, sections 3 and 7).

        Args:
            method: "me" is the paper's model, in which each step lasts a matrix-exponential time. "exact" is
                its limit, in which each step has its true length. They agree on a profile with no steps.
            me_order: The order of each step under "me": odd, from 3 to 101. A higher one is closer to
                "exact".

        Returns:
            The model that every question takes. Keep it, since it serves any attacker.

        Raises:
            InvalidInputError: An argument, or a field of the profile, is not valid.
            InfeasibleProfileError: The delays are so long that no mining rate gives the block interval.
        """
        interval = self.block_interval_s
        require_range("block_interval_s", interval, limits.MIN_BLOCK_INTERVAL_S, limits.MAX_BLOCK_INTERVAL_S)
        if method not in ("exact", "me"):
            raise InvalidInputError("method", "must be 'exact' or 'me'")
        if me_order not in range(3, limits.MAX_ORDER + 1, 2):
            raise InvalidInputError("me_order", f"must be an odd number from 3 to {limits.MAX_ORDER}")
        spend(costs.MODEL)
        with np.errstate(all="ignore"):
            delay = self._delay(me_order if method == "me" else None)
            return Model(delay, interval, self.difficulty_adjustment)

    @abstractmethod
    def _delay(self, me_order: int | None) -> Delay: ...


class Stepped(Profile):
    @abstractmethod
    def _steps(self) -> Binned: ...

    def _delay(self, me_order: int | None) -> Delay:
        return stepped_delay(self._steps(), me_order)


def stepped_delay(steps: Binned, me_order: int | None) -> Steps:
    return CmeSteps(*steps, me_order) if me_order and len(steps.until_s) else ExactSteps(*steps)


@dataclass(frozen=True, kw_only=True)
class ZeroProfile(Stepped):
    """No delay: all honest power mines on a block at once (docs/math/risk.md, section 2).

    Args:
        block_interval_s: The mean time between blocks that the chain aims for.
        difficulty_adjustment: It changes nothing here, since no work is wasted.
    """

    def _steps(self) -> Binned:
        return Binned(np.zeros(0), np.zeros(0), 0.0)


@dataclass(frozen=True, kw_only=True)
class FixedProfile(Stepped):
    """Nobody mines for a fixed time after a block (docs/math/risk.md, section 2).

    Args:
        block_interval_s: The mean time between blocks that the chain aims for.
        difficulty_adjustment: Whether difficulty falls to make up for the work that delays waste.
        delay_s: The time for which nobody mines, which is also the largest delay Δ.
    """

    delay_s: float

    def _steps(self) -> Binned:
        require_range("delay_s", self.delay_s, 0, limits.MAX_DELAY_S)
        count = 1 if self.delay_s else 0
        return Binned(np.full(count, float(self.delay_s)), np.zeros(count), float(self.delay_s))


@dataclass(frozen=True, kw_only=True)
class StepsProfile(Stepped):
    """Honest power as a step function of the time since a block (docs/math/risk.md, section 2).

    Args:
        block_interval_s: The mean time between blocks that the chain aims for.
        difficulty_adjustment: Whether difficulty falls to make up for the work that delays waste.
        steps: (until_s, fraction) pairs, in order of time. That fraction of honest power mines until
            `until_s` after the block. After the last step, all of it does.
        max_delay_s: The largest delay Δ; by default the end of the last step. If it is less, the rest of the
            steps count as a gap in mining, which lowers the risk.
    """

    steps: Sequence[tuple[float, float]]
    max_delay_s: float | None = None

    def _steps(self) -> Binned:
        until_s, fractions = checked_pairs("steps", self.steps, limits.MAX_DELAY_S, 1)
        stalls = until_s[1:] <= until_s[:-1]
        if until_s[0] == 0 or stalls.any():
            step = 0 if until_s[0] == 0 else stalls.argmax() + 1
            raise InvalidInputError(
                f"steps.{step}.until_s",
                "must be later than the step before it. It counts from the block, and is no duration",
            )
        max_delay_s = until_s[-1] if self.max_delay_s is None else self.max_delay_s
        require_range("max_delay_s", max_delay_s, 0, limits.MAX_DELAY_S)
        return Binned(until_s, fractions, float(max_delay_s))


@dataclass(frozen=True, kw_only=True)
class ExponentialProfile(Profile):
    """Nobody mines for an exponential time, drawn anew for each block (docs/math/risk.md, section 2).

    Args:
        block_interval_s: The mean time between blocks that the chain aims for.
        difficulty_adjustment: Whether difficulty falls to make up for the work that delays waste.
        mean_delay_s: The mean time for which nobody mines.
    """

    mean_delay_s: float

    def _delay(self, me_order: int | None) -> Delay:
        return _erlang(self.mean_delay_s, 1)


@dataclass(frozen=True, kw_only=True)
class ErlangProfile(Profile):
    """Nobody mines for an Erlang time, drawn anew for each block (docs/math/risk.md, section 2).

    Args:
        block_interval_s: The mean time between blocks that the chain aims for.
        difficulty_adjustment: Whether difficulty falls to make up for the work that delays waste.
        mean_delay_s: The mean time for which nobody mines.
        shape: The number of exponential stages, from 1 to 101. With more, the delay is closer to a fixed one.
    """

    mean_delay_s: float
    shape: int

    def _delay(self, me_order: int | None) -> Delay:
        return _erlang(self.mean_delay_s, self.shape)


@dataclass(frozen=True, kw_only=True)
class MatrixExponentialProfile(Profile):
    """Nobody mines for a matrix-exponential time (v, T), drawn anew for each block (docs/math/risk.md,
    section 2).

    Args:
        block_interval_s: The mean time between blocks that the chain aims for.
        difficulty_adjustment: Whether difficulty falls to make up for the work that delays waste.
        initial: The row vector v, which sums to 1 and has at most 101 entries.
        generator: The square matrix T, in rates per second, with a row for each entry of v. The delay exceeds
            t with the chance v·exp(Tt)·1.
    """

    initial: Sequence[float] | Floats
    generator: Sequence[Sequence[float]] | Floats

    def _delay(self, me_order: int | None) -> Delay:
        most = limits.MAX_MATRIX_ENTRY
        initial = checked_array("initial", self.initial, 1, -most, most)
        order = len(initial)
        if order > limits.MAX_ORDER:
            raise InvalidInputError("initial", f"may have at most {limits.MAX_ORDER} entries")
        if len(self.generator) != order or any(np.size(row) != order for row in self.generator):
            raise InvalidInputError(
                "generator", f"must be {order} rows of {order} entries, to match `initial`"
            )
        generator = checked_array("generator", self.generator, 2, -most, most)
        return MatrixDelay(initial, generator)


def _erlang(mean_delay_s: float, shape: int) -> Delay:
    require_range("mean_delay_s", mean_delay_s, limits.MIN_MEAN_DELAY_S, limits.MAX_DELAY_S)
    require_count("shape", shape, limits.MAX_ORDER)
    return ErlangDelay(mean_delay_s, shape)

"""The eight ways to describe a network's delays. Each becomes a `Model`."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from engine import limits
from engine.arrays import Floats
from engine.binning import Binned, bin_percentiles, bin_samples, bin_weighted_samples
from engine.cme_steps import CmeSteps
from engine.delay import Delay
from engine.errors import InvalidInputError, require_count, require_range
from engine.model import Model
from engine.random_delay import ErlangDelay, MatrixDelay
from engine.steps import ExactSteps
from engine.work import spend

Method = Literal["exact", "me"]


@dataclass(frozen=True, kw_only=True)
class Profile(ABC):
    block_interval_s: float
    difficulty_adjustment: bool = True

    def model(self, *, method: Method = "exact", me_order: int = limits.DEFAULT_ME_ORDER) -> Model:
        """Check and calibrate the profile. `me` is the paper's model, and `exact` its limit."""
        interval = self.block_interval_s
        require_range("block_interval_s", interval, limits.MIN_BLOCK_INTERVAL_S, limits.MAX_BLOCK_INTERVAL_S)
        if method not in ("exact", "me"):
            raise InvalidInputError("method", "must be 'exact' or 'me'")
        if me_order not in range(3, limits.MAX_ORDER + 1, 2):
            raise InvalidInputError("me_order", f"must be an odd number from 3 to {limits.MAX_ORDER}")
        spend(3e-4)
        with np.errstate(all="ignore"):
            delay = self._delay(me_order if method == "me" else None)
            return Model(delay, interval, self.difficulty_adjustment)

    @abstractmethod
    def _delay(self, me_order: int | None) -> Delay: ...


class _Stepped(Profile):
    @abstractmethod
    def _steps(self) -> Binned: ...

    def _delay(self, me_order: int | None) -> Delay:
        steps = self._steps()
        return CmeSteps(*steps, me_order) if me_order and len(steps.until_s) else ExactSteps(*steps)


@dataclass(frozen=True, kw_only=True)
class ZeroProfile(_Stepped):
    """No delay."""

    def _steps(self) -> Binned:
        return Binned(np.zeros(0), np.zeros(0), 0.0)


@dataclass(frozen=True, kw_only=True)
class FixedProfile(_Stepped):
    """Nobody mines for `delay_s` after a block."""

    delay_s: float

    def _steps(self) -> Binned:
        require_range("delay_s", self.delay_s, 0, limits.MAX_DELAY_S)
        count = 1 if self.delay_s else 0
        return Binned(np.full(count, float(self.delay_s)), np.zeros(count), float(self.delay_s))


@dataclass(frozen=True, kw_only=True)
class StepsProfile(_Stepped):
    """(until_s, fraction) pairs: the share of honest power that mines until then. Δ is `max_delay_s`."""

    steps: Sequence[tuple[float, float]]
    max_delay_s: float | None = None

    def _steps(self) -> Binned:
        until_s, fractions = _pairs("steps", self.steps, limits.MAX_DELAY_S, 1)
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
class SamplesProfile(_Stepped):
    """Measured delays, with the hash power behind each if known. The slowest share `epsilon` is dropped."""

    delays_s: Sequence[float] | Floats
    weights: Sequence[float] | Floats | None = None
    epsilon: float = limits.DEFAULT_EPSILON
    bins: int = limits.DEFAULT_BINS

    def _steps(self) -> Binned:
        delays_s = _array("delays_s", self.delays_s, 1, 0, limits.MAX_DELAY_S)
        require_count("bins", self.bins, limits.MAX_STEPS)
        if not 0 <= self.epsilon < 1:
            raise InvalidInputError("epsilon", "must be at least 0 and less than 1")
        spend(1e-7 * len(delays_s) + 8e-6 * min(self.bins, len(delays_s)))
        if self.weights is None:
            return bin_samples(np.sort(delays_s), epsilon=self.epsilon, bins=self.bins)
        weights = _array("weights", self.weights, 1, 0, float(np.finfo(float).max))
        if len(weights) != len(delays_s):
            raise InvalidInputError("weights", f"needs one entry for each of the {len(delays_s)} delays")
        if not weights.any():
            raise InvalidInputError("weights", "are all 0. Give some delay a weight, or leave them out")
        return bin_weighted_samples(delays_s, weights, epsilon=self.epsilon, bins=self.bins)


@dataclass(frozen=True, kw_only=True)
class PercentilesProfile(_Stepped):
    """(percentile, delay_s) pairs, with percentiles from 0 to 100. The highest is the cutoff."""

    percentiles: Sequence[tuple[float, float]]
    bins: int = limits.DEFAULT_BINS

    def _steps(self) -> Binned:
        percentiles, delays_s = _pairs("percentiles", self.percentiles, 100, limits.MAX_DELAY_S)
        require_count("bins", self.bins, limits.MAX_STEPS)
        order = percentiles.argsort()
        percentiles, delays_s = percentiles[order], delays_s[order]
        if percentiles[-1] == 0 or (np.diff(percentiles) == 0).any():
            raise InvalidInputError("percentiles", "must all differ, and one must be above 0")
        if (np.diff(delays_s) < 0).any():
            raise InvalidInputError("percentiles", "must not give a higher percentile a shorter delay")
        return bin_percentiles(percentiles, delays_s, bins=self.bins)


@dataclass(frozen=True, kw_only=True)
class ExponentialProfile(Profile):
    """Nobody mines for an exponential time, drawn anew for each block."""

    mean_delay_s: float

    def _delay(self, me_order: int | None) -> Delay:
        return _erlang(self.mean_delay_s, 1)


@dataclass(frozen=True, kw_only=True)
class ErlangProfile(Profile):
    """Nobody mines for an Erlang time, drawn anew for each block."""

    mean_delay_s: float
    shape: int

    def _delay(self, me_order: int | None) -> Delay:
        return _erlang(self.mean_delay_s, self.shape)


@dataclass(frozen=True, kw_only=True)
class MatrixExponentialProfile(Profile):
    """Nobody mines for a time with the distribution (v, T), drawn anew for each block."""

    initial: Sequence[float] | Floats
    generator: Sequence[Sequence[float]] | Floats

    def _delay(self, me_order: int | None) -> Delay:
        most = limits.MAX_MATRIX_ENTRY
        initial = _array("initial", self.initial, 1, -most, most)
        order = len(initial)
        if order > limits.MAX_ORDER:
            raise InvalidInputError("initial", f"may have at most {limits.MAX_ORDER} entries")
        if len(self.generator) != order or any(np.size(row) != order for row in self.generator):
            raise InvalidInputError(
                "generator", f"must be {order} rows of {order} entries, to match `initial`"
            )
        generator = _array("generator", self.generator, 2, -most, most)
        return MatrixDelay(initial, generator)


def _erlang(mean_delay_s: float, shape: int) -> Delay:
    require_range("mean_delay_s", mean_delay_s, limits.MIN_MEAN_DELAY_S, limits.MAX_DELAY_S)
    require_count("shape", shape, limits.MAX_ORDER)
    return ErlangDelay(mean_delay_s, shape)


def _array(field: str, values: Any, dimensions: int, low: float, high: float) -> Floats:
    try:
        array = np.asarray(values, dtype=np.float64)
    except (TypeError, ValueError):
        raise InvalidInputError(field, "must hold numbers only, in rows of one length") from None
    if array.ndim != dimensions or not array.size:
        raise InvalidInputError(field, "must be a list of " + ("numbers" if dimensions == 1 else "rows"))
    if not (low <= array.min() and array.max() <= high):
        raise InvalidInputError(field, f"must hold numbers from {low:g} to {high:g}")
    return array


def _pairs(field: str, values: Any, first_most: float, second_most: float) -> tuple[Floats, Floats]:
    pairs = _array(field, values, 2, 0, max(first_most, second_most))
    if pairs.shape[1] != 2 or len(pairs) > limits.MAX_STEPS:
        raise InvalidInputError(field, f"must be at most {limits.MAX_STEPS:,} pairs")
    first, second = pairs.T.copy()
    if first.max() > first_most or second.max() > second_most:
        raise InvalidInputError(field, f"must be pairs no greater than ({first_most:g}, {second_most:g})")
    return first, second

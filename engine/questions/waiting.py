"""How long k honest blocks take (docs/math/risk.md, section 9)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..errors import require_count
from ..honest.model import Model
from ..limits import MAX_K
from ..numerics.arrays import Floats, Numbers
from ..numerics.inversion import invert

_REMEMBERED = 1_000


@dataclass(frozen=True)
class WaitTimes:
    """In seconds."""

    mean: float
    p50: float
    p95: float


def wait(model: Model, *, k: int) -> WaitTimes:
    """How long k confirmations take (docs/math/risk.md, section 9).

    Args:
        model: The chain, from `Profile.model`.
        k: The confirmations to wait for, counting the payment's own block.

    Returns:
        The `mean`, the median `p50` and the 95th percentile `p95` of the time from the block before the
        payment's to the k-th confirmation, in seconds.

    Raises:
        InvalidInputError: `k` is not a whole number from 1 to a million.
    """
    require_count("k", k, MAX_K)
    found = model.waits.get(k)
    if found is None:
        if len(model.waits) >= _REMEMBERED:
            model.waits.clear()
        with np.errstate(all="ignore"):
            found = model.waits[k] = _percentiles(model, k)
    return WaitTimes(k * model.mean_interval_s, *found)


def _percentiles(model: Model, k: int) -> tuple[float, float]:
    mean = k * model.mean_interval_s
    deviation = math.sqrt(k * max(model.mean_square_interval - model.mean_interval_s**2, 0.0))
    # A sum of positive terms has a Gaussian lower tail, and Cantelli's inequality bounds the upper one.
    start = max(0.0, mean - 9 * math.sqrt(k * model.mean_square_interval))
    end = min(20 * mean, 1.05 * (mean - start + 4.4 * deviation) + start)

    def cdf(span: float) -> tuple[Floats, Floats]:
        def transform(s: Numbers) -> Numbers:
            of_cdf: Numbers = np.exp(k * np.log(model.mgf(s)) - s * start) / -s
            return of_cdf

        # Where most work is wasted, blocks come in short bursts between pauses, and the cdf is a staircase.
        return invert(transform, span, jumps=model.stale_fraction > 0.6)

    found = []
    t, values = cdf(end - start)
    for level in (0.95, 0.5):
        # Narrow the window until the percentile is large beside its blur.
        while (time := _first_crossing(t, values, level)) + start < 0.3 * t[-1]:
            t, values = cdf(1.2 * time + 0.02 * t[-1])
        found.append(start + time)
    return found[1], found[0]


def _first_crossing(t: Floats, values: Floats, level: float) -> float:
    reached = values >= level
    i = max(int(reached.argmax()), 1) if reached.any() else len(t) - 1
    return float(np.interp(level, values[i - 1 : i + 1], t[i - 1 : i + 1]))


def rough_waits(model: Model, ks: Sequence[int]) -> list[WaitTimes]:
    """For many depths at once, by the gamma law with the same mean and variance. That is exact with no
    delay."""
    if not ks:
        return []
    from scipy.special import gammaincinv  # Slow to import, and most questions have no need of it.

    mean = model.mean_interval_s
    scale = max(model.mean_square_interval / mean - mean, mean * 1e-9)
    means = np.array(ks, dtype=np.float64) * mean
    p50, p95 = (scale * gammaincinv(means / scale, level) for level in (0.5, 0.95))
    return list(map(WaitTimes, means.tolist(), p50.tolist(), p95.tolist()))

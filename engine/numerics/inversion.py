"""From a transform back to a function of time, by a damped Fourier series (docs/math/risk.md, section 9)."""

from collections.abc import Callable

import numpy as np

from . import costs
from .arrays import Floats, Numbers
from .work import spend

_POINTS = 4096
# The function's value one period later leaks into the result, scaled by exp(−_DAMPING).
_DAMPING = 10.0
# Each filter blurs over about one wavelength of its last term. The first leaves a smooth function as it is,
# but rings at a jump. The second is Gaussian, so a rising function stays rising.
_FLAT = np.exp(-30 * (np.arange(256) / 256) ** 8)
_GAUSSIAN = np.exp(-14 * (np.arange(2048) / 2048) ** 2)
_TIMES = np.arange(_POINTS // 2 + 1) / _POINTS
_UNDAMP = _POINTS * np.exp(_DAMPING * _TIMES)


def invert(
    transform: Callable[[Numbers], Numbers], span: float, *, jumps: bool = False
) -> tuple[Floats, Floats]:
    """A grid over [0, span] and the values on it of the f whose transform is ∫ f(t)e^(st) dt."""
    spend(costs.INVERSION)
    period, filter_ = 2 * span, _GAUSSIAN if jumps else _FLAT
    s = -(_DAMPING + 2j * np.pi * np.arange(len(filter_))) / period
    values = transform(s if jumps else s[:32])
    # The smoother the function, the sooner its terms die out.
    while len(values) < len(s) and abs(values[3 * len(values) // 4 :]).max() > 1e-7 * abs(values[0]):
        values = np.concatenate((values, transform(s[len(values) : 2 * len(values)])))
    damped = np.fft.irfft(values * filter_[: len(values)], _POINTS)[: len(_TIMES)]
    return period * _TIMES, damped * _UNDAMP / period

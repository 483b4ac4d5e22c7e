"""From a transform back to a function of time, by a damped Fourier series (docs/derivation.md, section 9)."""

from collections.abc import Callable

import numpy as np

from engine.arrays import Floats, Numbers
from engine.work import spend

TERMS = 256
_POINTS = 16 * TERMS
# What lies one period later leaks in, times e to the minus this.
_DAMPING = 10.0
# The filter trades the ringing at a jump for a blur of about 1/TERMS of the window.
_FILTER = np.exp(-30 * (np.arange(TERMS) / TERMS) ** 8)
_TIMES = np.arange(_POINTS // 2 + 1) / _POINTS
_UNDAMP = _POINTS * np.exp(_DAMPING * _TIMES)


def invert(transform: Callable[[Numbers], Numbers], span: float) -> tuple[Floats, Floats]:
    """A grid over [0, span] and the values on it of the f whose transform is ∫ f(t)e^(st) dt."""
    spend(1e-4)
    period = 2 * span
    s = -(_DAMPING + 2j * np.pi * np.arange(TERMS)) / period
    values = transform(s[:32])
    # The smoother the function, the sooner its terms die out.
    while len(values) < TERMS and abs(values[3 * len(values) // 4 :]).max() > 1e-7 * abs(values[0]):
        values = np.concatenate((values, transform(s[len(values) : 2 * len(values)])))
    damped = np.fft.irfft(values * _FILTER[: len(values)], _POINTS)[: len(_TIMES)]
    return period * _TIMES, damped * _UNDAMP / period

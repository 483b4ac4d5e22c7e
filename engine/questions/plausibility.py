"""Rough figures that show when an input was typed in the wrong unit. No risk depends on them."""

import numpy as np

from ..honest.model import Model
from ..numerics.inversion import invert


def idle_share(model: Model, *, t_s: float) -> float:
    """The share of honest power that is still off the newest block, `t_s` after it; on average if random."""
    delay, rate = model.delay, model.honest_rate_per_s
    if stepped := delay.power(rate):
        until_s, fractions = stepped
        return 1 - float(np.append(fractions, 1.0)[until_s.searchsorted(t_s, side="right")])
    with np.errstate(all="ignore"):
        return float(invert(lambda s: delay.waste(rate, s) / rate, t_s)[1][-1])


def chance_within(model: Model, *, k: int, t_s: float) -> float:
    """The chance that k honest blocks take `t_s` or less.

    A block needs an exponential amount of work, and each interval is given an equal part of the time. That is
    exact for a fixed delay or none, and close where delays are short."""
    from scipy.special import gammainc  # Slow to import, and most questions give no time.

    delay, rate, each_s = model.delay, model.honest_rate_per_s, t_s / k
    if stepped := delay.power(rate):
        until_s, fractions = stepped
        lost_s = float(np.diff(np.minimum(until_s, each_s), prepend=0.0) @ (1 - fractions))
    elif each_s * rate < 1e-9:
        lost_s = 0.0  # The chance is negligible as it is.
    else:
        with np.errstate(all="ignore"):
            lost_s = float(invert(lambda s: delay.waste(rate, s) / (-s * rate), each_s)[1][-1])
    return float(gammainc(k, k * rate * max(each_s - lost_s, 0.0)))

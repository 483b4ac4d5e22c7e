"""A profile as curves to look at."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..honest.model import Model
from ..honest.steps import Steps
from ..numerics.arrays import Floats, Numbers
from ..numerics.inversion import invert


@dataclass(frozen=True)
class Description:
    steps: list[tuple[float, float]]
    """(until_s, fraction) pairs. A delay that differs from block to block has none."""
    power_t_s: Floats
    power_fraction: Floats
    """α(t)/α, to be joined by straight lines. Where it differs from block to block, its mean."""
    density_t_s: Floats
    density_per_s: Floats
    """The density of Θ, the time between honest blocks."""


def describe(model: Model) -> Description:
    """A profile as curves to plot (docs/math/risk.md, sections 2 and 9).

    Args:
        model: The chain, from `Profile.model`.

    Returns:
        `steps`, as (until_s, fraction) pairs, which is empty if the delay differs from block to block.
        `power_fraction`, the share of honest power that mines at each of the times `power_t_s` after a block.
        `density_per_s`, the density of the time between honest blocks at each of `density_t_s`.
    """
    delay, rate = model.delay, model.honest_rate_per_s
    steps: list[tuple[float, float]] = []
    if isinstance(delay, Steps):
        steps = list(zip(delay.until_s.tolist(), delay.fractions.tolist(), strict=True))
    if stepped := delay.power(rate):
        until_s, fractions = stepped
        end = float(until_s.max(initial=0.0))
        power_t = np.r_[0.0, until_s.repeat(2), 1.25 * end or model.mean_interval_s]
        power = np.r_[fractions, 1.0].repeat(2)
    else:
        end = 5 * max(model.stale_per_block / rate, 1e-9)
        power_t = np.linspace(0, 2 * end, 201)
        power = np.r_[0.0, 1 - _inverted(lambda s: delay.waste(rate, s) / rate, power_t[1:])].clip(0, 1)

    # The first points follow the delay, and the rest the long exponential tail.
    horizon = 5 * model.mean_interval_s
    early = np.linspace(0, min(1.25 * end, horizon), 201) if end > 1e-9 * horizon else np.zeros(1)
    t = np.union1d(early, np.linspace(0, horizon, 201))
    if (density := delay.density(rate, t)) is None:
        density = np.r_[rate * power[0], _inverted(model.mgf, t[1:])].clip(0)
    return Description(steps, power_t, power, t, density)


def _inverted(transform: Callable[[Numbers], Numbers], t: Floats) -> Floats:
    """The inverse transform at rising, positive times. An inversion blurs over a fixed share of its window,
    so each window serves only the times above an eighth of its length."""
    values = np.empty(len(t))
    left = len(t)
    while left:
        first = int(t.searchsorted(t[left - 1] / 8))
        values[first:left] = np.interp(t[first:left], *invert(transform, float(t[left - 1])))
        left = first
    return values

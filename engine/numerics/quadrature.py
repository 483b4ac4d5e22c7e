"""Rules for (1/π)·∫₀^π over the upper half of the unit circle, for a function with one peak at θ = 0.

A rule is its points e^(iθ) and two rows of weights: those of a fine Gauss rule on each panel, and those of
its difference from a coarse one, which estimates the error.
"""

import math
from functools import cache

import numpy as np
from numpy.polynomial.legendre import leggauss

from .arrays import Floats, Numbers

Rule = tuple[Numbers, Floats]

# On a panel as long as its distance from the peak, the coarse rule is right to near rounding, so the first
# set of panels usually passes. Four more points make the fine rule's error small beside the difference.
_FINE_POINTS, _COARSE_POINTS = 16, 12
(_FINE_X, _FINE_W), (_COARSE_X, _COARSE_W) = leggauss(_FINE_POINTS), leggauss(_COARSE_POINTS)
_NODES = (np.concatenate((_FINE_X, _COARSE_X)) + 1) / 2
_WEIGHTS = np.array([np.r_[_FINE_W, 0 * _COARSE_W], np.r_[_FINE_W, -_COARSE_W]]) / (2 * math.pi)

# The taper is erfc(θ/scale − centre)/2. It leaves e^(−(frequency·scale)²/4) of a steady oscillation, which
# at this many radians to a scale is e⁻⁴⁹: nothing, even beside a q far below the integrand.
_RADIANS_PER_SCALE = 14
# This many scales before and after its centre, the taper is within rounding of 1 and of 0: erfc(6) = 2e-17.
_TAPER_REACH = 6.0
# The coarse rule's taper starts at the peak. The fine rule's starts later, so that the two differ wherever
# the integrand does more than oscillate.
_EARLY_CENTRE, _LATE_CENTRE = _TAPER_REACH, 1.5 * _TAPER_REACH
# A panel then holds about one wave, which the coarse rule resolves.
_PANELS_PER_SCALE = 2
_TAPER_PANELS = round(_PANELS_PER_SCALE * (_LATE_CENTRE + _TAPER_REACH))
# The taper ends at θ = 210/frequency, which must be short of π. Slower waves are cheap to resolve anyway.
LEAST_TAPERED_FREQUENCY = 100


def rule(edges: Floats) -> Rule:
    """The rule for the panels between these angles."""
    widths = np.diff(edges)[:, None]
    angles = edges[:-1, None] + widths * _NODES
    return np.exp(1j * angles.ravel()), (widths * _WEIGHTS[:, None]).reshape(2, -1)


def panel_sums(terms: Numbers) -> Numbers:
    sums: Numbers = terms.reshape(-1, len(_NODES)).sum(axis=1)
    return sums


def doubling_edges(doublings: int) -> Floats:
    return np.concatenate(([0.0], math.pi * 2.0 ** np.arange(-doublings, 1)))


@cache
def doubling_rule(doublings: int) -> Rule:
    return rule(doubling_edges(doublings))


def tapered_rule(edges: Floats, frequency: float) -> Rule:
    """Past a pole's narrow peak the integrand may only oscillate. A smooth taper drops that part, which
    sums to nothing. The coarse rule tapers sooner, so their difference shows if it does not."""
    scale = _RADIANS_PER_SCALE / frequency
    width = scale / _PANELS_PER_SCALE
    points, (fine, difference) = rule(np.r_[edges[edges < width], width * np.arange(1, _TAPER_PANELS + 1)])
    late, early = _erfc(np.angle(points) / scale - np.array([[_LATE_CENTRE], [_EARLY_CENTRE]])) / 2
    return points, np.array([fine * late, fine * late - (fine - difference) * early])


def _erfc(x: Floats) -> Floats:
    from scipy.special import erfc  # Slow to import, and ordinary questions need no taper.

    return erfc(x)

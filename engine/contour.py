"""q(k) as an integral over a circle (docs/derivation.md, section 5).

    I = (1/π) ∫₀^π Re[ H(z)·z^(1−k)/(z − 1) ] dθ,   z = r·e^(iθ)

is q for 1 < r < z*, and q − 1 for r < 1. The circle passes through the saddle point, where the integrand
is least on the real axis, so that its values hardly cancel. Two Gauss rules on the same panels estimate
the error of quadrature; the integral of the modulus bounds that of rounding.
"""

import math
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial.legendre import leggauss
from scipy.special import erfc

from engine.arrays import EPSILON, Floats, Ints, Numbers
from engine.race import Race
from engine.work import spend

MAX_PANELS = 600
_GRID = np.linspace(-14.0, 20.0, 48)
_ZOOM = np.linspace(0.0, 1.0, 48)

(_FINE_X, _FINE_W), (_COARSE_X, _COARSE_W) = leggauss(16), leggauss(12)
_NODES = (np.concatenate((_FINE_X, _COARSE_X)) + 1) / 2
# Row 0 is the fine rule; row 1 is its difference from the coarse one.
_WEIGHTS = np.array([np.r_[_FINE_W, 0 * _COARSE_W], np.r_[_FINE_W, -_COARSE_W]]) / (2 * math.pi)


def accuracy(k: int | Ints) -> float | Floats:
    """The relative error in q that the engine promises."""
    return 1e-9 + (1e-7 - 1e-9) * (k > 1000)


class Scan(NamedTuple):
    """The integrand on the real axis: at r = eˣ its logarithm is `fixed` + k·`per_block`."""

    x: Floats
    fixed: Floats
    per_block: Floats


class Saddle(NamedTuple):
    x: float
    fixed: float
    per_block: float
    width: float


class Side:
    """The radii outside the unit circle, or those inside it."""

    def __init__(self, race: Race, outside: bool) -> None:
        self.race = race
        self.outside = outside
        self.first_scan = self._scan(_GRID)

    def _scan(self, y: Floats) -> Scan:
        """Points crowd towards both ends of the range, where a saddle can be pressed against a pole."""
        spend(3e-5)
        x = self.race.log_pole / (1 + np.exp(-y)) if self.outside else -np.log1p(np.exp(-y))
        r = np.exp(x)
        g, f = self.race.integrand(r)
        fixed = np.log(f if self.outside else -f) + self.race.poisson_mean * (r - 1)
        # Rounding can put a point beyond the pole. It must not be chosen.
        return Scan(x, np.fmin(fixed, np.inf), np.fmin(np.log(g), np.inf))

    def saddle(self, k: int) -> Saddle:
        y, scan = _GRID, self.first_scan
        for _ in range(8):
            logs = scan.fixed + k * scan.per_block
            i = min(max(int(logs.argmin()), 1), len(y) - 2)
            before, least, after = logs[i - 1 : i + 2].tolist()
            if max(before, after) - least < 1.5 or min(before, after) < least:
                break
            y = y[i - 1] + (y[i + 1] - y[i - 1]) * _ZOOM
            scan = self._scan(y)

        left, x, right = scan.x[i - 1 : i + 2].tolist()
        # The peak is as wide as the curvature says, and no wider than the distance to a pole.
        width = 1.5 * (min(x, self.race.log_pole - x) if self.outside else -x)
        if left < x < right:
            curvature = 2 * ((after - least) / (right - x) - (least - before) / (x - left)) / (right - left)
            if curvature > 0:
                width = min(width, 3 / math.sqrt(curvature))
        return Saddle(x, float(scan.fixed[i]), float(scan.per_block[i]), max(width, 1e-15))


class Contour:
    """Nodes on the circle that suits depth `k`. Nearby depths can share them."""

    _log_g: Numbers
    _terms: Numbers

    def __init__(self, side: Side, k: int) -> None:
        self.k = k
        self._race = side.race
        self._outside = side.outside
        self._saddle = side.saddle(k)
        race = side.race
        self._roundoff = 4 * EPSILON + race.model.roundoff_at(race.attacker_rate * math.expm1(self._saddle.x))
        self._doublings = max(0, math.ceil(math.log2(math.pi / self._saddle.width)))
        self._sample(*_doubling_rule(self._doublings))

    def improvements(self) -> Iterator[None]:
        """Change the nodes, each time to a costlier set that may reach the accuracy at `k`."""
        edges = _doubling_edges(self._doublings)
        plain = self._log_g, self._terms
        frequency = self._frequency()
        if frequency > 100:
            self._sample(*_tapered_rule(edges, 14 / frequency))
            yield
        self._log_g, self._terms = plain
        while len(edges) < MAX_PANELS:
            terms = self._terms * np.exp(self.k * self._log_g)
            errors = abs(terms[1].reshape(-1, len(_NODES)).sum(axis=1))
            if not errors.sum() > self._noise(self.k) * abs(terms[0]).sum() / 2:
                return  # What is left is rounding.
            edges = np.union1d(edges, ((edges[:-1] + edges[1:]) / 2)[errors > errors.max() / 1e4])
            self._sample(*_rule(edges))
            yield

    def _frequency(self) -> float:
        """How fast the integrand's phase turns with θ, just past its peak."""
        step = 0.01 / self.k
        z = np.exp(self._saddle.x + 1j * (self.k**-0.5 + np.array([0.0, step])))
        g, f = self._race.integrand(z)
        turn = self.k * np.log(g[1] / g[0]) + np.log(f[1] / f[0]) + self._race.poisson_mean * (z[1] - z[0])
        return abs(float(turn.imag)) / step

    def _sample(self, points: Numbers, weights: Floats) -> None:
        spend(4e-5 + 1e-7 * len(points))
        x, fixed, per_block, _ = self._saddle
        race, z = self._race, math.exp(x) * points
        g, f = race.integrand(z)
        # Each factor is divided by its value on the real axis, so that all stay at or below 1.
        self._log_g = np.log(abs(g)) - per_block + 1j * np.arctan2(g.imag, g.real)
        self._terms = weights * (f * np.exp(race.poisson_mean * (z - 1) - fixed))

    def _noise(self, k: int | Ints) -> float | Floats:
        """The relative error of one value of the integrand."""
        near_limit = 4 * EPSILON / (1 - self._race.m) if self._outside else 0.0
        return k * self._roundoff + (4 * self._roundoff + near_limit)

    def log_risks(self, ks: Ints) -> Floats:
        """log q at rising depths, and NaN where these nodes do not give it accurately."""
        integral, difference, modulus = _power_sums(self._log_g, self._terms, ks)
        rounding = self._noise(ks) * modulus
        # Where neither rule resolves a faint ripple, the two can agree by chance. Hence the wide margin.
        error = np.maximum(rounding, 200 * (difference - rounding / 2))
        log_scale = self._saddle.fixed + ks * self._saddle.per_block
        if self._outside:
            accurate, log_q = error < accuracy(ks) * integral, np.minimum(log_scale + np.log(integral), 0.0)
        else:
            scale = np.exp(log_scale)
            accurate = error * scale < accuracy(ks) * (1 + integral * scale)
            log_q = np.log1p(np.minimum(integral * scale, 0.0))
        return np.where(accurate, log_q, np.nan)


def _rule(edges: Floats) -> tuple[Numbers, Floats]:
    """Points on the unit circle, and the weights of the fine rule and of its difference from the coarse."""
    widths = np.diff(edges)[:, None]
    angles = edges[:-1, None] + widths * _NODES
    return np.exp(1j * angles.ravel()), (widths * _WEIGHTS[:, None]).reshape(2, -1)


def _doubling_edges(doublings: int) -> Floats:
    return np.concatenate(([0.0], math.pi * 2.0 ** np.arange(-doublings, 1)))


@cache
def _doubling_rule(doublings: int) -> tuple[Numbers, Floats]:
    return _rule(_doubling_edges(doublings))


def _tapered_rule(edges: Floats, scale: float) -> tuple[Numbers, Floats]:
    """Past a pole's narrow peak the integrand may only oscillate. A smooth taper drops that part, which
    sums to nothing. The coarse rule tapers sooner, so their difference shows if it does not."""
    points, (fine, difference) = _rule(np.r_[edges[edges < scale / 2], scale / 2 * np.arange(1, 31)])
    late, early = erfc(np.angle(points) / scale - np.array([[9.0], [6.0]])) / 2
    return points, np.array([fine * late, fine * late - (fine - difference) * early])


def _power_sums(log_g: Numbers, terms: Numbers, ks: Ints) -> tuple[Floats, Floats, Floats]:
    """For each k, sums of terms·gᵏ: the first row's real part, the second's modulus, the first's moduli."""
    if len(ks) <= 16 or ks[-1] - ks[0] >= 4 * len(ks):
        spend(2e-5 + 3e-8 * len(ks) * len(log_g))
        powers = np.exp(log_g[:, None] * ks)
        sums = terms @ powers
        return sums[0].real, abs(sums[1]), abs(terms[0]) @ abs(powers)

    # A run of depths is a table k = first + side·row + column, whose powers are products of two short lists.
    spend(6e-5 + 3e-9 * len(ks) * len(log_g))
    offsets = ks - ks[0]
    side = math.isqrt(int(offsets[-1])) + 1
    rows = np.exp(ks[0] * log_g) * np.vander(np.exp(side * log_g), side, increasing=True).T
    columns = np.vander(np.exp(log_g), side, increasing=True)
    sums = ((terms[:, None] * rows) @ columns).reshape(2, -1)[:, offsets]
    return sums[0].real, abs(sums[1]), (abs(terms[0] * rows) @ abs(columns)).ravel()[offsets]

"""q(k) as an integral over a circle (docs/math/risk.md, section 5).

    I = (1/π) ∫₀^π Re[ H(z)·z^(1−k)/(z − 1) ] dθ,   z = r·e^(iθ)

is q for 1 < r < z*, and q − 1 for r < 1. The circle passes through the saddle point, where the integrand
is least on the real axis, so that its values hardly cancel. Two Gauss rules on the same panels estimate
the error of quadrature; the integral of the modulus bounds that of rounding.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..numerics import costs, quadrature
from ..numerics.arrays import EPSILON, Floats, Ints, Numbers
from ..numerics.laws import repeated
from ..numerics.work import spend
from .transform import Race

# The relative error that the engine promises. Rounding in gᵏ grows with k, so great depths get a looser one.
_SHALLOW_ACCURACY, _DEEP_ACCURACY, _DEEPEST_SHALLOW = 1e-9, 1e-7, 1000

# A scan costs numpy's calls more than its points, and this many usually find the saddle at the first try.
_SCAN_POINTS = 48
# Shares of a side's range. They crowd towards its ends, where a saddle can be pressed against a pole: to
# within about 1/k, so the grid starts at e⁻¹⁴ ≈ 1/MAX_K. It ends closer still, at 1 − e⁻²⁰, since the range
# outside can be many units long.
_GRID_SHARES = 1 / (1 + np.exp(-np.linspace(-14.0, 20.0, _SCAN_POINTS)))
_ZOOM = np.linspace(0.0, 1.0, _SCAN_POINTS)
# Each zoom narrows the grid 23 times. After this many, its points are a few units in the last place apart
# near a pole, and there is no more to find.
_MAX_ZOOMS = 8
# When the logarithm rises less than this to both neighbours, the point is so near the saddle that it loses
# under a digit to cancellation, and the three give a fair curvature.
_FLAT_RISE = 1.5
# Stands for log g where that is no number. It must lose at any depth, yet be finite: at k_seen, 0·∞ is NaN.
_NEVER_LEAST = 1e300

# The first panel is at most this many standard deviations of a Gaussian peak, and this many times the
# distance to a pole. The coarse rule is right to about 1e-13 over either.
_PANEL_DEVIATIONS, _PANEL_POLE_DISTANCES = 3, 1.5
# Doubles cannot resolve a narrower peak beside z = 1, and the count of panels must stay finite.
_LEAST_WIDTH = 1e-15
# Splitting stops here, so a circle that will never converge costs only milliseconds before the next remedy.
_MAX_PANELS = 600
# Panels with at least this share of the worst error are split together, so that a few rounds are enough.
_SPLIT_SHARE = 1e-4
# The phase turns by up to about k for each radian of θ. Over this many radians over k, it cannot wrap.
_PHASE_STEP = 0.01

# g is a few operations on W, and f a product of up to four such factors.
_FACTOR_ROUNDOFF, _FACTORS_IN_F = 4 * EPSILON, 4
# Where neither rule resolves a faint ripple, the two can agree by chance. So their difference must be this
# many times below the promise.
_QUADRATURE_MARGIN = 200
# A difference below this share of the bound on rounding says nothing about quadrature.
_ROUNDING_SHARE = 0.5

# With depths this far apart on average, an exponential for each is quicker than products over the whole run.
_SCATTERED_GAP = 4
# The search asks for four neighbouring depths at a time. One row of this length serves them.
_LEAST_ROW = 4


def accuracy(k: int | Ints) -> float | Floats:
    """The relative error in q that the engine promises."""
    if isinstance(k, np.ndarray):
        return np.where(k > _DEEPEST_SHALLOW, _DEEP_ACCURACY, _SHALLOW_ACCURACY)
    return _DEEP_ACCURACY if k > _DEEPEST_SHALLOW else _SHALLOW_ACCURACY


class Scan(NamedTuple):
    """The integrand on the real axis: at r = eˣ its logarithm is `fixed` + (k − k_seen)·`per_block`."""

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
        self._log_pole = race.log_pole() if outside else 0.0
        self.first_scan = self._scan(_GRID_SHARES)

    def _scan(self, shares: Floats) -> Scan:
        spend(costs.SCAN)
        x = self._log_pole * shares if self.outside else np.log(shares)
        r = np.exp(x)
        g, f = self.race.integrand(r)
        fixed = np.log(f if self.outside else -f) + self.race.exponent(r)
        # Rounding can put a point beyond the pole. It must not be chosen.
        return Scan(x, np.fmin(fixed, np.inf), np.fmin(np.log(g), _NEVER_LEAST))

    def saddle(self, k: int) -> Saddle:
        shares, scan = _GRID_SHARES, self.first_scan
        for _ in range(_MAX_ZOOMS):
            logs = scan.fixed + (k - self.race.k_seen) * scan.per_block
            i = min(max(int(logs.argmin()), 1), len(shares) - 2)
            before, least, after = logs[i - 1 : i + 2].tolist()
            if max(before, after) - least < _FLAT_RISE or min(before, after) < least:
                break
            shares = shares[i - 1] + (shares[i + 1] - shares[i - 1]) * _ZOOM
            scan = self._scan(shares)

        left, x, right = scan.x[i - 1 : i + 2].tolist()
        # The peak is as wide as the curvature says, and no wider than the distance to a pole.
        width = _PANEL_POLE_DISTANCES * (min(x, self._log_pole - x) if self.outside else -x)
        if left < x < right:
            curvature = 2 * ((after - least) / (right - x) - (least - before) / (x - left)) / (right - left)
            if curvature > 0:
                width = min(width, _PANEL_DEVIATIONS / math.sqrt(curvature))
        return Saddle(x, float(scan.fixed[i]), float(scan.per_block[i]), max(width, _LEAST_WIDTH))


class Contour:
    """Nodes on the circle that suits depth `k`. Nearby depths can share them."""

    _g: Numbers
    _terms: Numbers

    def __init__(self, side: Side, k: int) -> None:
        self.k = k
        self._to_come = k - side.race.k_seen
        self._race = side.race
        self._outside = side.outside
        self._saddle = side.saddle(k)
        race = side.race
        s = race.attacker_rate * math.expm1(self._saddle.x)
        self._roundoff = _FACTOR_ROUNDOFF + race.model.roundoff_at(s)
        self._doublings = max(0, math.ceil(math.log2(math.pi / self._saddle.width)))
        self._sample(*quadrature.doubling_rule(self._doublings))

    def improvements(self) -> Iterator[None]:
        """Change the nodes, each time to a costlier set that may reach the accuracy at `k`."""
        edges = quadrature.doubling_edges(self._doublings)
        plain = self._g, self._terms
        frequency = self._frequency()
        if frequency > quadrature.LEAST_TAPERED_FREQUENCY:
            self._sample(*quadrature.tapered_rule(edges, frequency))
            yield
        self._g, self._terms = plain
        while len(edges) < _MAX_PANELS:
            terms = self._terms * _power(self._g, self._to_come)
            errors = abs(quadrature.panel_sums(terms[1]))
            if not errors.sum() > _ROUNDING_SHARE * self._noise(self.k) * abs(terms[0]).sum():
                return  # What is left is rounding.
            edges = np.union1d(edges, ((edges[:-1] + edges[1:]) / 2)[errors > _SPLIT_SHARE * errors.max()])
            self._sample(*quadrature.rule(edges))
            yield

    def _frequency(self) -> float:
        """How fast the integrand's phase turns with θ, just past its peak, which is about 1/√k wide."""
        step = _PHASE_STEP / self.k
        z = np.exp(self._saddle.x + 1j * (self.k**-0.5 + np.array([0.0, step])))
        g, f = self._race.integrand(z)
        turn = self._to_come * np.log(g[1] / g[0]) + np.log(f[1] / f[0]) + np.diff(self._race.exponent(z))[0]
        return abs(float(turn.imag)) / step

    def _sample(self, points: Numbers, weights: Floats) -> None:
        spend(costs.contour(len(points)))
        x, fixed, per_block, _ = self._saddle
        race, z = self._race, math.exp(x) * points
        g, f = race.integrand(z)
        # Each factor is divided by its value on the real axis, so that all stay at or below 1.
        self._g = g * math.exp(-per_block)
        self._terms = weights * (f * np.exp(race.exponent(z) - fixed))

    def _noise(self, k: int | Ints) -> float | Floats:
        """The relative error of one value of the integrand."""
        near_limit = _FACTOR_ROUNDOFF / (1 - self._race.m) if self._outside else 0.0
        in_exponent = EPSILON * self._race.k_seen * abs(self._saddle.x)
        return k * self._roundoff + (_FACTORS_IN_F * self._roundoff + near_limit + in_exponent)

    def log_risk(self) -> float:
        """log q at `k`, or NaN if these nodes do not give it accurately."""
        powers = _power(self._g, self._to_come)
        integral, difference = self._terms @ powers
        return float(
            self._checked(self.k, integral.real, abs(difference), abs(self._terms[0] * powers).sum())
        )

    def log_risks(self, ks: Ints) -> Floats:
        """The same at other depths, in rising order."""
        return self._checked(ks, *_power_sums(self._g, self._terms, ks - self._race.k_seen))

    def _checked(self, k: int | Ints, integral: Floats, difference: Floats, modulus: Floats) -> Floats:
        """It takes single numbers too, which is several times quicker than arrays of one."""
        rounding = self._noise(k) * modulus
        log_scale = self._saddle.fixed + (k - self._race.k_seen) * self._saddle.per_block
        # q and its logarithm, the former in the units of the integral.
        if self._outside:
            q, log_q = integral, log_scale + np.log(integral)
        else:
            q, log_q = np.exp(-log_scale) + integral, np.log1p(integral * np.exp(log_scale))
        allowed = accuracy(k) * q
        from_quadrature = _QUADRATURE_MARGIN * (difference - _ROUNDING_SHARE * rounding)
        accurate = (rounding < allowed) & (from_quadrature < allowed)
        return np.where(accurate, np.minimum(log_q, 0.0), np.nan)


def _power(g: Numbers, n: int) -> Numbers:
    return repeated(np.multiply, g, n) if n else np.ones_like(g)


def _power_sums(g: Numbers, terms: Numbers, ks: Ints) -> tuple[Floats, Floats, Floats]:
    """For each k, sums of terms·gᵏ: the first row's real part, the second's modulus, the first's moduli."""
    offsets = ks - ks[0]
    rows = (terms * _power(g, int(ks[0])))[:, None]
    if offsets[-1] >= _SCATTERED_GAP * len(ks):
        spend(costs.scattered_powers(len(ks), len(g)))
        columns, places = np.exp(np.log(g)[:, None] * offsets), np.arange(len(ks))
    else:
        # In a run of depths, offset = side·row + column, so the powers are products of two short lists.
        spend(costs.run_of_powers(len(ks), len(g)))
        side = max(math.isqrt(int(offsets[-1])) + 1, _LEAST_ROW)
        columns, places = np.vander(g, side, increasing=True), offsets
        if offsets[-1] >= side:
            rows = rows * np.vander(columns[:, -1] * g, side, increasing=True).T
    sums = (rows @ columns).reshape(2, -1)[:, places]
    return sums[0].real, abs(sums[1]), (abs(rows[0]) @ abs(columns)).ravel()[places]

"""Gaži, Ren and Russell's phases (docs/math/bounds.md, sections 2 and 5).

The attacker has the share s, p = 1 − s, time is in units of 1/(α + β), and δ is the largest delay. A phase is
a lone attacker block, or a run of honest blocks that ends with δ of honest silence. It holds h honest blocks,
which gain the depth d, and a blocks of the attacker's.

A run is an opening block, d − 1 climbs and a close, all independent. So the law of a phase is a product of
series with positive terms, and its rarest entry is as accurate as its commonest.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.special import exprel, gammainc, gammaln, roots_legendre, xlogy

from ..numerics.arrays import Floats, Ints, Numbers

# Any z > 1 gives a true Chernoff bound, so a grid of log z will do. Its steps of 3% add about 3% to a size.
_LOG_Z = np.geomspace(1e-4, 100, 470)
# A generating function this near its pole is mostly rounding.
_CLEARANCE = 1e-10
# Nodes for a piece's factor e^(−u), on top of those that integrate its polynomial exactly.
_SPARE_NODES = 10


class Extent(NamedTuple):
    """How far h, d, a and the attacker's lead are followed. Each goes further with a chance under `cut`."""

    honest: int
    depth: int
    attacker: int
    lead: int
    cut: float


class Phases(NamedTuple):
    """An entry for each kind of phase. `counted` is what it takes off the counter."""

    chance: Floats
    depth: Ints
    attacker: Ints
    counted: Ints


# The phases that `tabulate` leaves out: too great an h, d or a, or too rare. Each kind has at most `cut`.
KINDS_CUT = 4


def keeps_pace(share: float, delay: float) -> bool:
    """Whether the attacker is as quick as a chain whose every block is delayed by δ."""
    return share * (1 + (1 - share) * delay) >= 1 - share


def extent(share: float, delay: float, cut: float) -> Extent | None:
    """None if phases or leads are too long to bound."""
    busy, log_cut = (1 - share) * delay, math.log(cut)
    z = np.exp(_LOG_Z)
    with np.errstate(all="ignore"):
        # h and d are geometric.
        honest, depth = log_cut / np.log(-math.expm1(-busy)), log_cut / np.log(gammainc(2, busy))
        mined, gained = _generating(share, delay, z, 1.0), _generating(share, delay, z, 1 / z)
        attacker = ((np.log(mined) - log_cut) / _LOG_Z).min()
        # A union bound over the phase in which the lead peaks.
        peaks = np.where(gained < 1 - _CLEARANCE, mined / (1 - gained), np.inf)
        lead = ((np.log(peaks) - log_cut) / _LOG_Z).min()
    sizes = honest, depth, attacker, lead
    if not all(0 <= size < math.inf for size in sizes):
        return None
    h, d, a, x = (math.floor(size) + 1 for size in sizes)
    return Extent(h, min(d, (h + 1) // 2), a, x, cut)


def _generating(share: float, delay: float, z: Floats, w: Floats | float) -> Floats:
    """E[zᵃ·wᵈ], or infinity."""
    busy, fading = (1 - share) * delay, (1 - share * z) * delay
    crowded = exprel(busy - fading)
    close = np.exp(-fading) * (1 + busy * crowded)
    climb = busy * np.exp(-fading) * (np.exp(busy) * exprel(-fading) - crowded)
    # Where δ is tiny that difference is all rounding, so it gets a margin on the high side.
    climb += _CLEARANCE * busy * np.exp(-fading) * crowded
    room = 1 - w * climb
    return np.where(room > _CLEARANCE, share * z + (1 - share) * w * close / room, np.inf)


def nodes(delay: float, size: Extent, upper: bool) -> int:
    degree = size.attacker + size.honest if upper else size.attacker
    return degree // 2 + math.ceil(delay) + _SPARE_NODES


def tabulate(share: float, delay: float, size: Extent, upper: bool) -> Phases:
    """The upper bound's counter loses a + h. The lower's loses a + d, so it has no use for h."""
    climb, close = _pieces(share, delay, size, upper)
    rows, columns = close.shape
    # As a matrix, `climb` takes the `rows` rows that end at a place to that row of their product with it.
    shifted = sliding_window_view(np.pad(climb, ((0, 0), (columns - 1, 0))), columns, axis=1)
    multiplier = np.ascontiguousarray(shifted[::-1, ::-1]).reshape(-1, columns)

    # By d − 1, by the honest blocks beyond the 2d − 1 that so many climbs need, and by a.
    table = np.zeros((size.depth, rows, columns))
    table[0] = (1 - share) * close
    padded = np.zeros((2 * rows - 1, columns))
    for d in range(1, size.depth):
        kept = rows - 2 * d if upper else 1
        padded[rows - 1 :] = table[d - 1]
        windows = sliding_window_view(padded[rows - kept :].ravel(), kept * columns)[::columns][:kept]
        table[d, :kept] = np.ascontiguousarray(windows) @ multiplier[-kept * columns :]

    common = table > size.cut / table.size
    climbs, spare, attacker = common.nonzero()
    counted = attacker + (2 * climbs + 1 + spare if upper else climbs + 1)
    return Phases(
        np.append(table[common], share),
        np.append(climbs + 1, 0),
        np.append(attacker, 1),
        np.append(counted, 1),
    )


def _pieces(share: float, delay: float, size: Extent, upper: bool) -> tuple[Floats, Floats]:
    """The chances of a climb and of a close, by spare honest blocks and by a. A piece lasts δ(1 + v)."""
    busy = (1 - share) * delay
    roots, weights = roots_legendre(nodes(delay, size, upper))
    v = (1 + roots) / 2
    a = np.arange(size.attacker + 1)
    # A row for each node: the density of an honest block there, and the attacker's blocks in the piece.
    ends = (weights / 2 * busy * np.exp(-busy * v))[:, None] * _poisson(share * delay * (1 + v)[:, None], a)
    quiet = math.exp(-busy) * _poisson(share * delay, a)
    if not upper:
        inside = -busy * (1 - v)
        return -np.expm1(inside)[None] @ ends, np.exp(inside)[None] @ ends + quiet
    j = np.arange(1, size.honest + 1)[:, None]
    climb = (_poisson(busy, j) * -np.expm1(j * np.log(v))) @ ends
    close = (_poisson(busy, j - 1) * v ** (j - 1)) @ ends
    return climb, np.vstack((quiet, close[:-1]))


def _poisson(mean: Floats | float, n: Numbers) -> Floats:
    chances: Floats = np.exp(xlogy(n, mean) - mean - gammaln(n + 1))
    return chances

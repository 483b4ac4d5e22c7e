"""What each piece of work is charged on the meter of work.py, in nominal seconds.

These are timings rounded up: a fixed part for numpy's calls, and a part for each element. They decide whether
a computation may go on, and never what it gives. `point` is the cost of W at one more s, which each kind of
delay has for itself.
"""

import numpy as np

from .arrays import Floats, Ints

MODEL = 3e-4
"""Checking and calibrating a profile, apart from its values of W."""
INVERSION = 1e-4
RECURSIONS = 8e-5
FEW_TERMS = 5e-5
FORK = 5e-4
"""The bounds on where a private chain can get."""
_STEERED_BLOCK, _STEERED_CELL = 7e-6, 2.5e-8
SCAN = 3e-5
"""Looking for the saddle on one grid."""

# A shorter product takes about as long as charging for it would. Its caller's fixed part covers it.
LONGEST_FREE_PRODUCT = 30


def product(terms: int) -> float:
    return 3e-6 + 2e-10 * terms**2


def closed_sum(terms: int) -> float:
    return 2e-5 + 3e-8 * terms


def contour(nodes: int) -> float:
    return 4e-5 + 1e-7 * nodes


def scattered_powers(depths: int, nodes: int) -> float:
    return 4e-5 + 4e-8 * depths * nodes


def run_of_powers(depths: int, nodes: int) -> float:
    return 6e-5 + 3e-9 * depths * nodes


def waste(point: float, points: int) -> float:
    return 3e-5 + points * point


def exact_point(steps: int) -> float:
    return 1e-7 * steps


def step_convolution(step_terms: int, terms: int) -> float:
    return 3e-5 + step_terms * (1e-7 + terms * 2e-10)


def cme_point(steps: int, order: int) -> float:
    return steps * (6e-8 + 6e-9 * order)


def cme_roundoff(point: float) -> float:
    return 1e-4 + 3 * point


def cme_step_counts(terms: int, order: int) -> float:
    return 3e-5 + 5e-9 * terms * order


def binning(delays: int, bins: int) -> float:
    return 1e-7 * delays + 8e-6 * min(bins, delays)


def pool_steps(pools: int) -> float:
    return 5e-5 * pools


def pool_weights(pools: int) -> float:
    return 1e-4 + 2e-5 * pools + 1e-8 * pools**3


def erlang_point(shape: int) -> float:
    return 6e-8 * shape


def matrix_point(order: int) -> float:
    return 2e-7 + 1e-8 * order**2 + 1e-10 * order**3


def matrix_modes(point: float) -> float:
    return 2e-4 + 50 * point


def matrix_stretch(point: float, times: int, order: int) -> float:
    """A matrix exponential, and the states at so many times."""
    return 2e-4 + 15 * point + times * order * 1.5e-8


def matrix_counts(point: float, terms: int, entries: int) -> float:
    return 3 * point + terms * (3e-6 + 3e-10 * entries)


def steered_race(blocks: int | Ints, cells: int | Floats) -> Floats:
    """So many blocks of the attacker, each against a law with so many cells."""
    return np.asarray(blocks * (_STEERED_BLOCK + cells * _STEERED_CELL))


def steered_cells(blocks: int, seconds: float) -> int:
    """The cells that such a race can have in that time."""
    return int((seconds / blocks - _STEERED_BLOCK) / _STEERED_CELL)


def game(blocks: int, states: float, horizon: int, *, has_ties: bool) -> float:
    """One game against the stronger attackers."""
    return 3e-4 + horizon * 1e-7 + blocks * (2.2e-5 if has_ties else 1.3e-5) + states * 1.6e-8


def placing(depths: int, times: int) -> float:
    """One deposit, against the limits at so many depths and a sum that changes so many times."""
    return 1e-5 + 4e-10 * depths + 3e-9 * times


def replaying(blocks: int, *, has_long_integers: bool) -> float:
    """One pass over so many blocks in a replay of deposits. Python's own integers are far slower."""
    return 3e-6 + blocks * (3e-8 if has_long_integers else 5e-10)

"""Gaži, Ren and Russell's bounds as docs/math/bounds.md states them, with dense matrices.

The distribution of (counter, margin) is carried forwards, for one k. Phases and margins are cut off at the
sizes given, and what is cut is dropped, so the sizes must be generous.
"""

import math

import numpy as np
from scipy.integrate import fixed_quad
from scipy.signal import convolve2d
from scipy.special import factorial
from scipy.stats import poisson


def plain_phases(share, delay, size):
    """Columns of chance, h, d and a, for h and a below `size`."""
    p = 1 - share
    j, a = np.arange(1, size)[:, None, None], np.arange(size)[:, None]

    def piece(weight):
        def density(u):
            return weight(u) * np.exp(-p * (delay + u)) * poisson.pmf(a, share * (delay + u))

        return fixed_quad(density, 0, delay, n=size + 20)[0]

    climb, close = np.zeros((2, size, size))
    climb[2:] = piece(lambda u: p ** (j + 1) * (delay**j - u**j) / factorial(j))[:-1]
    close[1:] = piece(lambda u: p**j * u ** (j - 1) / factorial(j - 1))
    close[0] = math.exp(-p * delay) * poisson.pmf(a[:, 0], share * delay)

    columns, run = [([share], [0], [0], [1])], p * close
    for d in range(1, size // 2):
        later, mined = run.nonzero()
        columns.append((run[later, mined], later + 1, np.full(len(later), d), mined))
        run = convolve2d(run, climb)[:size, :size]
    return [np.concatenate(column) for column in zip(*columns, strict=True)]


def plain_bound(share, delay, k, *, upper, size, reach):
    """Margins run from −`reach` to `reach`."""
    chance, h, d, a = plain_phases(share, delay, size)
    margins = np.arange(-reach, reach + 1)

    def step(x):
        return np.where(upper & (-a <= x) & (x <= d), a + min(x, 0), x + a - d)

    def counting_step(x):
        return np.where(upper & (x == 0) & (h == 1) & (a == 0), -1, step(x))

    def matrices(move, takes=0 * a):
        """One for each amount that a phase takes off the counter."""
        table = np.zeros((takes.max() + 1, len(margins), len(margins)))
        for x in margins:
            to = move(x).clip(-reach - 1, reach)
            kept = to >= -reach
            np.add.at(table[:, x + reach], (takes[kept], to[kept] + reach), chance[kept])
        return table

    before = matrices(lambda x: step(x).clip(0))[0]
    for _ in range(16):
        before = before @ before
    lead = before[reach] / before[reach].sum()

    after, wins = matrices(step)[0], (margins >= 0) * 1.0
    wins[:reach] = np.linalg.solve(np.eye(reach) - after[:reach, :reach], after[:reach, reach:].sum(axis=1))

    # A row for each value of the counter. Row 0 holds all that have run out.
    states = np.zeros((2 * k + 1, len(margins)))
    states[(2 * k - margins[reach:]).clip(0), margins[reach:] + reach] = lead[reach:]
    moves = matrices(counting_step, a + (h if upper else d))
    for counter in range(2 * k, 0, -1):
        np.add.at(states, (counter - np.arange(1, len(moves))).clip(0), states[counter] @ moves[1:])
    return float(states[0] @ wins)

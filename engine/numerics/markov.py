"""The stationary distribution of a Markov chain, by the elimination of Grassmann, Taksar and Heyman.

It never subtracts, so it is accurate where groups of states hardly ever lead to each other and a linear solve
is not. In logarithms, it stays so where those chances are too small for a double.
"""

import numpy as np

from .arrays import Floats


def stationary(log_moves: Floats) -> Floats:
    """From the finite logarithms of the chances to move from row to column. The diagonal plays no part."""
    logs = log_moves.copy()
    # Take the last state out, and send what led to it on to where it leads.
    for last in range(len(logs) - 1, 0, -1):
        into, out_of, rest = logs[:last, last], logs[last, :last], logs[:last, :last]
        into -= np.logaddexp.reduce(out_of)
        np.logaddexp(rest, into[:, None] + out_of, out=rest)
    visits = np.zeros(len(logs))
    for state in range(1, len(logs)):
        visits[state] = np.logaddexp.reduce(visits[:state] + logs[:state, state])
    chances: Floats = np.exp(visits - visits.max())
    return chances / float(chances.sum())

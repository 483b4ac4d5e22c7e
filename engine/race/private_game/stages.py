"""One attempt, by backward induction over its stages (docs/math/cost.md, section 2).

The states of a stage are the columns of an array, one for each deficit. Its three rows hold an upper bound on
the state's value, and the chance of a win and the mean loss under the policy that those values suggest. The
first row proves an excess safe, and the other two show at which excess a real policy gains. Stages are
played one by one up to a *horizon* past k. From there on, `chase.py` gives the values in closed form.
"""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...numerics.arrays import Floats
from ...numerics.laws import Law
from ..game_budget import stages_s
from .attacker import TERMS, Attacker, Pass, Play

# A stage is a convolution. It is done as a matrix product on so many states at once, which is quicker.
_BLOCK = 16


class Stages:
    """The game at depth k and one excess, with a horizon `extra` stages past k."""

    def __init__(self, attacker: Attacker, premium: float, k: int, excess: float, extra: int) -> None:
        self._attacker, self._premium = attacker, premium
        self._k, self._excess, self._extra = k, excess, extra
        # The chance is carried times this, so that it cannot underflow.
        self._scale = max(excess, 1.0)
        # At the edge the value is granted a comeback, but a real policy just gives up. So the row of losses
        # is charged for each comeback, at this excess. The charge cancels the grant for any smaller one.
        self._most_excess = 2 * excess + k
        stake = excess + premium * k + (1 - premium) * (k + extra)
        self._outlook, self._comeback = attacker.ending(stake, premium, k, TERMS)
        self._edge = len(self._outlook.wins)
        self._jumps = max(attacker.longest_jump(stake, k + extra), 1)

    def game(self) -> Pass:
        return Pass(stages_s(self._k, self._extra, self._edge, self._jumps), self._play)

    def _play(self) -> Play:
        k, first = self._k, self._attacker.first
        near = self._after_k(self._at_horizon()) if self._extra else self._at_horizon()
        far = self._at_edge(k, np.arange(self._edge, k + 1, dtype=np.float64))
        at_one = self._before_k(np.hstack((near, far))[:, :k])
        at_fork = at_one @ first.pmf[k - 1 :: -1] + first.tail[k - 1] * self._won(k)[:, 0]
        value, chance, loss = at_fork.tolist()
        chance /= self._scale
        free = self._attacker.free_blocks(k)
        break_even = (loss - free) / chance if chance else math.inf
        is_proven = not self._comeback[-1] or break_even <= self._most_excess
        return Play(value + free, chance, break_even if is_proven else math.inf)

    def _won(self, stages: int | Floats) -> Floats:
        late = self._premium * (np.atleast_1d(stages) - self._k)
        return np.array([self._excess - late, np.full(len(late), self._scale), late])

    def _comeback_value(self, stages: int | Floats, deficits: int | Floats) -> Floats:
        """The most that an attacker at the edge could gain by playing on, beside giving up."""
        prize = np.atleast_1d(self._excess - self._premium * (stages - self._k) + stages - deficits)
        comeback = np.where(prize > 0, self._comeback[np.asarray(deficits, dtype=np.int64)], 0.0)
        return np.array([comeback * prize, comeback * self._scale, comeback * self._most_excess])

    def _at_edge(self, stages: int | Floats, deficits: int | Floats) -> Floats:
        return _given_up(np.atleast_1d(stages - deficits)) + self._comeback_value(stages, deficits)

    def _at_horizon(self) -> Floats:
        """The states at the horizon, from the chase: a column for each deficit below the edge."""
        outlook, premium, horizon = self._outlook, self._premium, self._k + self._extra
        late = premium * (self._extra * outlook.wins + outlook.stages)
        loss = late + (horizon - self._edge) * outlook.loses
        states = np.array(
            [
                self._excess * outlook.wins - loss - (1 - premium) * outlook.hopeless_stages,
                self._scale * outlook.wins,
                loss + (1 - premium) * outlook.lost_stages,
            ]
        )
        states += self._comeback_value(horizon, self._edge) * outlook.loses
        given_up = _given_up(horizon - np.arange(1.0, self._edge + 1))
        return np.where(states[0] < given_up[0], given_up, states)[:, :-1]

    def _after_k(self, states: Floats) -> Floats:
        """From the horizon back to stage k. Here each honest block adds one to the deficit, so the states
        shift by one column in each stage."""
        k, extra, width = self._k, self._extra, self._edge - 1
        step = _Step(self._attacker.interval, self._jumps, width)
        stages = np.arange(k, k + extra, dtype=np.float64)
        won, at_edge = self._won(stages), self._at_edge(stages + 1, self._edge)
        given_up = _given_up(np.arange(k + extra - 2.0, k - 1 - width, -1))
        for i in reversed(range(extra)):
            step.won[:] = won[:, i : i + 1]
            step.later[:, :-1] = states[:, 1:]
            step.later[:, -1] = at_edge[:, i]
            states = step.back(given_up[:, extra - 1 - i : extra - 1 - i + width])
        return states

    def _before_k(self, states: Floats) -> Floats:
        """From stage k back to stage 1."""
        k = self._k
        step = _Step(self._attacker.interval, self._jumps, k)
        step.won[:] = self._won(k)
        given_up = _given_up(np.arange(k - 1.0, -1, -1))
        for _ in range(k - 1):
            step.later[:] = states
            states = step.back(given_up)
        return states


def _given_up(blocks: Floats) -> Floats:
    return np.array([-blocks, 0 * blocks, blocks], dtype=np.float64)


class _Step:
    """One stage back. Before each call of `back`, the caller fills in `won` with the state of a win, and
    `later` with the state that each deficit leads to if the attacker mines nothing in this stage."""

    def __init__(self, interval: Law, jumps: int, width: int) -> None:
        jumps = min(jumps, width)
        table = np.zeros((3, jumps + math.ceil(width / _BLOCK) * _BLOCK))
        self.won, self.later = table[:, :jumps], table[:, jumps : jumps + width]
        self._width = width
        self._windows = sliding_window_view(table, jumps + _BLOCK, axis=1)[:, ::_BLOCK]
        # Each column is the pmf of min(Φ, jumps), backwards, and starts one row below the last.
        pmf = np.append(interval.pmf[:jumps], interval.tail[jumps - 1])
        self._moves = np.zeros((jumps + _BLOCK, _BLOCK))
        self._moves[np.arange(jumps, -1, -1)[:, None] + np.arange(_BLOCK), np.arange(_BLOCK)] = pmf[:, None]

    def back(self, given_up: Floats) -> Floats:
        """The better of playing the stage and giving up."""
        means = self._windows.reshape(-1, len(self._moves)) @ self._moves
        states: Floats = means.reshape(3, -1)[:, : self._width]
        np.copyto(states, given_up, where=states[0] <= given_up[0])
        return states

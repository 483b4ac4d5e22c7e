"""A deep attempt, bounded by a game of long strides (docs/math/cost.md, section 4).

A *stride* is all the stages from one checkpoint to the next. The attacker may give up only at a checkpoint,
but in return it sees how a stride went before it pays for it. That can only help the attacker, so the bound
is safe. A stride is a few percent of the stages before it, so the bound is also close.

Each stride is one convolution, by FFT. An FFT's rounding would swamp the tiny chance of a win. So the laws
are *tilted*: the chance of j blocks is weighed by zʲ, with the z that makes the attacker keep pace on
average. The paths that win are then the typical ones. They stay within a *band* of a few standard deviations,
and only that band is computed.
"""

import math
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from ...limits import MAX_K
from ...numerics.arrays import Floats, Ints, Numbers
from ...numerics.roots import root
from ..game_budget import strides_s
from .attacker import MOST_RUNGS, TERMS, Attacker, Pass, Play

# A stride's length, as a share of the stages before it. Longer strides are quicker, and give a looser bound.
_STRIDE = 0.04
# Past this stage the share grows as √n, like the band, so that a million stages cost little more than 10,000.
_WIDENS_AT = 10_000
# The band is so wide that a tilted path is beyond one side of it, at one checkpoint, with a chance of at most
# e^−_BAND.
_BAND = 25.0
# A bound on the chance that a path leaves the band at any checkpoint, with room for the rounding of the FFTs.
_LEAK = 1e-8
# The exponents to try in the Chernoff bounds that give the band's two sides.
_EXPONENTS = np.geomspace(1e-4, 8, 40)
# Terms of a stride's spectrum below e^−_FAINT are dropped.
_FAINT = 40.0


def _checkpoints() -> Ints:
    stages = [1]
    while (n := stages[-1]) < MAX_K:
        stages.append(n + max(1, int(n * _STRIDE * math.sqrt(max(n / _WIDENS_AT, 1)))))
    return np.array(stages)


_CHECKPOINTS = _checkpoints()


class _Tilted(NamedTuple):
    """The law P(X = j)·zʲ/E[z^X]."""

    pmf: Floats
    log_pgf: float

    @classmethod
    def of(cls, pmf: Floats, log_z: float) -> "_Tilted":
        logs = np.log(pmf) + log_z * np.arange(len(pmf))
        total = float(np.logaddexp.reduce(logs))
        return cls(np.exp(logs - total), total)

    def cumulants(self, exponents: Floats) -> Floats:
        logs = np.log(self.pmf) + np.outer(exponents, np.arange(len(self.pmf)))
        peak = logs.max(axis=1)
        cumulants: Floats = peak + np.log(np.exp(logs - peak[:, None]).sum(axis=1))
        return cumulants


class Strides:
    def __init__(self, attacker: Attacker) -> None:
        attacker.budget.spend(strides_s(50, 0))
        self._attacker, self.budget = attacker, attacker.budget
        pmf = attacker.interval.pmf
        # The mean of Φ, as far as its law goes.
        self._per_stage = float(attacker.interval.tail.sum())

        def drift(log_z: float) -> float:
            return float(_Tilted.of(pmf, log_z).pmf @ np.arange(TERMS)) - 1

        # The smallest share that can be asked about needs a log z of about 14, so the root is in this range.
        self._log_z = root(drift, 0.0, 30.0, rtol=1e-9) or 0.0
        self._interval = _Tilted.of(pmf, self._log_z)
        self._first = _Tilted.of(attacker.first.pmf, self._log_z)
        self._spectra: dict[int, tuple[Numbers, Floats]] = {}

    @cached_property
    def _cumulants(self) -> list[tuple[Floats, Floats]]:
        return [(self._first.cumulants(t), self._interval.cumulants(t)) for t in (-_EXPONENTS, _EXPONENTS)]

    def _bands(self, k: int) -> tuple[Ints, Ints, Ints]:
        """The checkpoints, and at each the fewest blocks in the band and one more than the most."""
        stages = np.append(_CHECKPOINTS[k > _CHECKPOINTS], k)
        below, above = (
            ((first + np.outer(stages - 1, interval) + _BAND) / _EXPONENTS).min(axis=1)
            for first, interval in self._cumulants
        )
        return stages, np.maximum(-below, 0).astype(np.int64), above.astype(np.int64) + 2

    def price_s(self, k: int) -> float:
        stages, lows, highs = self._bands(k)
        return strides_s(len(stages), float((highs - lows).sum()))

    def game(self, premium: float, k: int, excess: float) -> Pass:
        return Pass(self.price_s(k), partial(self._play, premium, k, excess))

    def _play(self, premium: float, k: int, excess: float) -> Play:
        attacker, log_z = self._attacker, self._log_z
        stages, lows, highs = (each.tolist() for each in self._bands(k))
        strides = np.diff(stages, prepend=0).tolist()
        # The state with a blocks at stage n is stored tilted: divided by stake·z^(a − k)·G(z)^(k − n).
        stake = excess + k
        log_stake = math.log(stake)
        blocks = np.arange(lows[-1], highs[-1])
        states = np.exp(np.log(self._at_k(premium, k, excess, blocks) / stake) + log_z * (k - blocks))
        for i in reversed(range(len(stages) - 1)):
            states = self._stride(states, strides[i + 1], lows[i] - lows[i + 1], highs[i] - lows[i])
            log_unit = log_stake + (k - stages[i]) * self._interval.log_pgf
            # Playing on means paying for the stride that led here.
            blocks = np.arange(lows[i], highs[i])
            states[0] -= self._per_stage * strides[i] * np.exp(log_z * (k - blocks) - log_unit)
            np.copyto(states, 0.0, where=states[0] <= 0)

        first = self._first.pmf[lows[0] : highs[0]]
        log_unit = log_stake + (k - 1) * self._interval.log_pgf + self._first.log_pgf - k * log_z
        gain, chance = (states[:, : len(first)] @ first).tolist()
        unit = float(np.exp(log_unit))
        mined = float(attacker.first.tail.sum()) - attacker.free_blocks(TERMS)
        # Paths that are not followed count as wins, with every block refunded. Those that leave the band win
        # with a chance of at most z units each. The others jump past the end of a law.
        unfollowed = _LEAK * math.exp(log_z) * (unit / stake)
        unfollowed += float(attacker.first.tail[-1] + k * attacker.interval.tail[-1])
        value = gain * unit + unfollowed * (stake + highs[-1] + TERMS) - mined
        return Play(value, chance * (unit / stake) + unfollowed, math.inf)

    def _at_k(self, premium: float, k: int, excess: float, blocks: Ints) -> Floats:
        """What playing on is worth at stage k, and the chance of a win times the stake."""
        attacker, stake = self._attacker, excess + k
        behind = (k - blocks).clip(0)
        outlook, comeback = attacker.ending(stake, premium, int(behind[0]), MOST_RUNGS)
        edge = len(outlook.wins)
        chased = (
            (stake - edge) * (outlook.wins + (comeback[edge] * outlook.loses if stake > edge else 0.0))
            + np.arange(edge - 1, -1, -1)
            - premium * outlook.stages
            - (1 - premium) * outlook.hopeless_stages
        )
        inside = (behind > 0) & (behind < edge)
        rung = (behind - 1).clip(0, edge - 1)
        chance = np.where(inside, (outlook.wins + comeback[edge] * outlook.loses)[rung], comeback[behind])
        chance[behind == 0] = 1.0
        value = np.where(inside, chased[rung], chance * (excess + blocks))
        last_stride = k - int(_CHECKPOINTS[k > _CHECKPOINTS][-1])
        value -= self._per_stage * (last_stride - 1)
        return np.where(value > 0, [value, chance * stake], 0.0)

    def _stride(self, later: Floats, stages: int, shift: int, width: int) -> Floats:
        """The means of `later` after so many stages, for `width` states from the one at index `shift`.

        An FFT's convolution wraps round at its ends. What wraps is never negative, so it can only raise the
        attacker's value."""
        size = _circle(max(later.shape[1], width))
        if size not in self._spectra:
            folded = np.bincount(np.arange(TERMS) % size, self._interval.pmf, size)
            logs = np.log(np.fft.rfft(folded).conj())
            self._spectra[size] = logs, np.maximum.accumulate(logs.real[::-1])
        logs, peaks = self._spectra[size]
        kept = len(logs) - int(peaks.searchsorted(-_FAINT / stages))
        turns = np.arange(kept) * shift % size
        spectrum = np.fft.rfft(later, size)[:, :kept] * np.exp(
            stages * logs[:kept] + 2j * np.pi / size * turns
        )
        means: Floats = np.fft.irfft(spectrum, size)[:, :width]
        return means


def _circle(points: int) -> int:
    """An FFT's size for so many points. It has small factors, which is quick. There are only four sizes for
    each doubling, so that strides can share their spectra."""
    step = 1 << max(points.bit_length() - 3, 4)
    return math.ceil(points / step) * step

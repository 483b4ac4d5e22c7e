"""Chooses how to compute q at each depth, and searches over depths (docs/math/risk.md, section 5)."""

import math
from itertools import chain

import numpy as np

from ..errors import AccuracyError
from ..limits import MAX_K, MAX_TERMS
from ..numerics.arrays import Floats, Ints
from .contour import Contour, Side, accuracy
from .recursions import Recursions
from .transform import Race

# A circle made for depth k is tried down to k divided by this. Below that it seldom passes its error test.
_REACH_OF_CIRCLE = 12
# Newton's method takes two or three steps where it works. Bisection then needs under 30 for any range of k.
_NEWTON_STEPS, _MOST_STEPS = 8, 100
# The logarithm of how far a Chernoff bound usually lies above q. It only sets where the search starts.
_CHERNOFF_SLACK = 2.0


class Solver:
    """log q for a race that the attacker can lose. Call it with numpy's warnings off: a value that
    overflows or is not a number fails the error estimate, and never gets out."""

    def __init__(self, race: Race) -> None:
        self._race = race
        self._least_k = max(race.k_seen, 1)
        self._sides: dict[bool, Side] = {}
        self._contour: Contour | None = None

    def _side(self, outside: bool) -> Side:
        if outside not in self._sides:
            self._sides[outside] = Side(self._race, outside)
        return self._sides[outside]

    def _likely_to_win(self, k: int) -> bool:
        """If the attacker is likely to win, 1 − q is the small quantity, and the circle has a radius < 1."""
        return self._race.mean(k) > k + 1

    def log_risk(self, k: int) -> float:
        """log q at k, on a circle of its own, so that the same k always gives the same bits."""
        likely = self._likely_to_win(k)
        for outside in (not likely, likely):
            self._contour = contour = Contour(self._side(outside), k)
            for _ in chain([None], contour.improvements()):
                if not math.isnan(log_q := contour.log_risk()):
                    return log_q

        # A rare and very long pause in mining makes every circle cancel. The recursions do not mind it.
        self._contour = None
        if k <= MAX_TERMS and not math.isnan(log_q := Recursions(self._race, k).log_risk()):
            return log_q
        raise AccuracyError(
            f"The risk at k = {k:,} cannot be computed to a relative error of {accuracy(k):g} for this "
            f"profile. {self._cause_and_remedy()}"
        )

    def _cause_and_remedy(self) -> str:
        model = self._race.model
        # Steps have a Δ, and only `me` gives them a rounding error of their own.
        if model.max_delay_s is not None and model.delay.roundoff:
            return (
                "Method 'me' loses digits on steps that last many block intervals. Use method 'exact', "
                "which does not."
            )
        return (
            "That happens when a very rare, very long delay decides it, or when a matrix is ill-conditioned. "
            "Simplify the profile, or ask about a smaller k."
        )

    def log_risks(self, ks: Ints) -> Floats:
        """log q at rising depths. A circle made for one depth serves many below it."""
        logs = np.full(len(ks), np.nan)
        while len(open_ := np.flatnonzero(np.isnan(logs))):
            last = open_[-1]
            logs[last] = self.log_risk(int(ks[last]))
            near = open_[:-1][ks[open_[:-1]] * _REACH_OF_CIRCLE >= ks[last]]
            if self._contour and len(near):
                logs[near] = self._contour.log_risks(ks[near])
        return logs

    def least_depth(self, target: float) -> tuple[int, float, float] | None:
        """The least k with q ≤ target, with log q there and at k − 1. None if it would pass MAX_K."""
        log_target = math.log(target)
        shallow, deep = self._least_k - 1, MAX_K + 1
        # q = 1 stands for "too shallow", whatever the target.
        known = {shallow: 0.0}
        k = self._first_guess(log_target)
        for attempt in range(_MOST_STEPS):
            for depth, log_q in self._around(k, log_target).items():
                known[depth] = log_q
                meets = math.exp(log_q) <= target if target > 1e-300 else log_q <= log_target
                if shallow < depth < deep:
                    shallow, deep = (shallow, depth) if meets else (depth, deep)
            if deep - shallow <= 1:
                break
            # log q is close to a line in k, so Newton's step is good. Bisection guards it.
            slope = known[k - 1] - known[k]
            step = k + (known[k] - log_target) / slope if slope > 0 and attempt < _NEWTON_STEPS else math.nan
            if not (shallow < step <= deep or step > deep > MAX_K):
                step = math.sqrt(max(shallow, 1) * deep)
            k = min(max(math.ceil(min(step, deep)), shallow + 1), deep - 1)
        return (deep, known[deep], known[deep - 1]) if deep <= MAX_K else None

    def _around(self, k: int, log_target: float) -> dict[int, float]:
        """log q at k and its neighbours, on the last circle if it serves."""
        ks = np.arange(max(k - 2, self._least_k), min(k + 1, MAX_K) + 1)
        if self._contour is None:
            self._contour = Contour(self._side(not self._likely_to_win(k)), k)
        logs = self._contour.log_risks(ks)
        if np.isnan(logs).any():
            logs = self.log_risks(ks)
        # A near tie is settled by the very number that `log_risk` reports.
        return {
            depth: self.log_risk(depth) if abs(log_q - log_target) < 2 * accuracy(depth) else log_q
            for depth, log_q in zip(ks.tolist(), logs.tolist(), strict=True)
        }

    def _first_guess(self, log_target: float) -> int:
        """The depth at which the best Chernoff bound, less its usual slack, meets the target."""
        if self._likely_to_win(MAX_K):
            return MAX_K
        x, fixed, per_block = self._side(True).first_scan
        depths = (fixed + np.log(-np.expm1(-x)) - log_target - min(_CHERNOFF_SLACK, -log_target)) / -per_block
        to_come = np.nanmin(depths, initial=MAX_K, where=per_block < 0)
        return int(np.clip(self._race.k_seen + to_come, self._least_k, MAX_K))

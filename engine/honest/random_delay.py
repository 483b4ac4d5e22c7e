"""Nobody mines for a time drawn anew for each block (docs/math/risk.md, section 2).

The delay is matrix-exponential, (v, T), so W(s) = α·v(−sI − T)⁻¹e.
"""

from functools import cached_property

import numpy as np

from ..errors import InvalidInputError
from ..numerics import costs
from ..numerics.arrays import EPSILON, Floats, Generator, Numbers
from ..numerics.work import spend
from .calibration import time_to_mine
from .delay import Delay, WasteCounts

# How far a typed probability or a computed density may be from what it should be.
SLACK = 1e-9
MAX_GRID_POINTS = 2**17


class MatrixDelay(Delay):
    max_delay_s = None
    matrix_order: int

    def __init__(self, initial: Floats, generator: Floats) -> None:
        if abs(initial.sum() - 1) > SLACK:
            raise InvalidInputError("initial", f"must sum to 1, not {initial.sum():.10g}")
        self._given = initial / initial.sum(), generator
        self.matrix_order = len(initial) + 1
        # A state that is never entered must not set the abscissa.
        entered = initial != 0
        for _ in initial:
            entered |= entered @ (generator != 0)
        self._initial, self._generator = self._given[0][entered], generator[np.ix_(entered, entered)]

        order = len(self._initial)
        self._point_size = order**2
        self._point_cost_s = costs.matrix_point(order)
        spend(costs.matrix_modes(self._point_cost_s))
        self._modes = np.linalg.eigvals(self._generator)
        self._measure()

    def _measure(self) -> None:
        """Set the mean and the roundoff, or refuse what is no distribution."""
        initial, generator = self._initial, self._generator
        size = abs(generator)
        if not self._modes.real.max() < -max(1e-18, EPSILON * size.max()):
            raise InvalidInputError(
                "generator",
                "has an eigenvalue that is not clearly negative, so the delay may never end. Give each "
                "state a negative diagonal entry and a way out",
            )
        try:
            self._remaining = np.linalg.solve(-generator, np.ones(len(initial)))
            visits = np.linalg.solve(-generator.T, initial)
        except np.linalg.LinAlgError:
            raise InvalidInputError("generator", "is singular. Give each state a way out") from None
        self.mean_s = float(initial @ self._remaining)

        between_states = generator - np.diag(generator.diagonal())
        leaks = generator.sum(axis=1) <= 4 * EPSILON * size.sum(axis=1)
        phase_type = initial.min() >= 0 and between_states.min() >= 0 and leaks.all()
        if not (self.mean_s > 0 and (phase_type or self._density_is_positive())):
            raise InvalidInputError(
                "generator",
                "with `initial` gives a negative density, so it is no distribution. Rates between states "
                "should be at least 0, and each row should sum to 0 or less",
            )
        self.roundoff = EPSILON * float(abs(visits) @ size @ abs(self._remaining)) / self.mean_s / 8

    def _density_is_positive(self) -> bool:
        slowest = self._modes[self._modes.real >= self._modes.real.max() * (1 + 1e-3)]
        if abs(slowest.imag).min() > 1e-3 * abs(slowest.real).min():
            return False  # It would swing about zero for ever.
        _, survival, density, sizes = self._grid()
        return bool((density >= -SLACK * sizes).all() and survival.min() >= -SLACK)

    def _grid(self) -> Floats:
        """Rows of t, survival, density, and the size of the terms that the density is summed from.

        Stretches double in length, as far as the modes still alive in them allow."""
        from scipy.linalg import expm  # Slow to import, and a phase-type delay needs no grid.

        order = len(self._initial)
        exits = -self._generator.sum(axis=1)
        lifetimes = (60 + 1.5 * order) / -self._modes.real
        state, start, length = self._initial, 0.0, 1 / abs(self._generator).max()
        rows, points = [], 0
        while start < lifetimes.max():
            fastest = abs(self._modes.imag[lifetimes > start]).max()
            length = min(length, 600 / fastest) if fastest else length
            doublings = int(np.log2(max(512, 8 * fastest * length)))
            points += 2**doublings
            if points > MAX_GRID_POINTS:
                raise InvalidInputError(
                    "generator",
                    "oscillates too fast to be checked for a positive density. Use a phase-type form, or "
                    "a `samples` profile",
                )
            spend(costs.matrix_stretch(self._point_cost_s, 2**doublings, order))
            step = expm(self._generator * (length / 2**doublings))
            states = state[None]
            for _ in range(doublings):
                states, step = np.vstack((states, states @ step)), step @ step
            t = start + length * np.arange(len(states)) / len(states)
            rows.append([t, states.sum(axis=1), states @ exits, abs(states) @ abs(exits) + 1e-290])
            state, start = state @ step, start + length
            length = start
        return np.hstack(rows)

    def _shifted(self, s: Numbers) -> Numbers:
        shifted: Numbers = -self._generator - s[:, None, None] * np.eye(len(self._initial))
        return shifted

    def _waste(self, rate: float, s: Numbers) -> Numbers:
        waste: Numbers = rate * (
            np.linalg.solve(self._shifted(s), np.ones(len(self._initial))) @ self._initial
        )
        return waste

    def _waste_slope(self, rate: float, s: Numbers) -> Numbers:
        shifted = self._shifted(s)
        once = np.linalg.solve(shifted, np.ones((len(self._initial), 1)))
        slope: Numbers = rate * (np.linalg.solve(shifted, once)[..., 0] @ self._initial)
        return slope

    def waste_counts(self, rate: float, attacker_rate: float, terms: int) -> WasteCounts:
        spend(costs.matrix_counts(self._point_cost_s, terms, self._point_size))
        resolvent = np.linalg.inv(self._shifted(np.array([-attacker_rate]))[0])
        rows = [self._initial @ resolvent]
        for _ in range(terms - 1):
            rows.append(attacker_rate * rows[-1] @ resolvent)
        table = rate * np.array(rows)
        return WasteCounts(table.sum(axis=1).clip(0), (attacker_rate * table @ self._remaining).clip(0))

    def abscissa(self, rate: float) -> float:
        return float(-self._modes.real.max())

    def calibrate(self, block_interval_s: float) -> float:
        return 1 / time_to_mine(block_interval_s, self.mean_s)

    def matrices(self, rate: float) -> tuple[Floats, Floats]:
        initial, generator = self._given
        whole = np.pad(generator, (0, 1))
        whole[-1, -1] = -rate
        whole[:-1, -1] = -generator.sum(axis=1)
        return np.append(initial, 0.0), whole

    @cached_property
    def _cdf(self) -> tuple[Floats, Floats]:
        t, survival, _, _ = self._grid()
        return np.maximum.accumulate(1 - survival), t

    def draw_delays(self, rng: Generator, count: int) -> Floats:
        return np.interp(rng.random(count), *self._cdf)

    def draw_intervals(self, rate: float, rng: Generator, count: int) -> Floats:
        return self.draw_delays(rng, count) + rng.exponential(1 / rate, count)


class ErlangDelay(MatrixDelay):
    """An Erlang delay has a closed form: with w = 1/(1 − s/μ), W(s) = (α/μ)(w + w² + … + wⁿ)."""

    def __init__(self, mean_s: float, shape: int) -> None:
        self._stage_s = mean_s / shape
        self._powers = np.arange(1, shape + 1)
        super().__init__(np.eye(shape)[0], (np.eye(shape, k=1) - np.eye(shape)) / self._stage_s)
        self.mean_s, self.roundoff = mean_s, 0.0
        self._point_size, self._point_cost_s = shape, costs.erlang_point(shape)

    def _stages(self, s: Numbers, powers: Numbers) -> Numbers:
        # The logarithm of 1 + x, accurate for small complex x too, which numpy's log1p is not.
        x = -s * self._stage_s
        log = np.log1p(x) if np.isrealobj(x) else 2 * np.arctanh(x / (2 + x))
        return np.exp(-np.multiply.outer(log, powers))

    def _waste(self, rate: float, s: Numbers) -> Numbers:
        total: Numbers = self._stages(s, self._powers).sum(axis=1)
        return rate * self._stage_s * total

    def _waste_slope(self, rate: float, s: Numbers) -> Numbers:
        return rate * self._stage_s**2 * (self._stages(s, self._powers + 1) @ self._powers)

    def draw_delays(self, rng: Generator, count: int) -> Floats:
        return rng.gamma(len(self._powers), self._stage_s, count)

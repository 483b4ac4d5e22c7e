"""A Monte Carlo of the race itself (docs/math/risk.md, section 11).

It draws block times and plays out the three phases. From the model it takes the calibrated rate α, and
bounds on where to stop, but no part of q: it is a check on the solver.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import betaincinv

from ..errors import InvalidInputError, require_count, require_range
from ..honest.model import Model
from ..limits import MAX_K
from ..numerics.arrays import Floats, Ints
from ..race.stronger.fork import Fork
from ..race.stronger.strategies import Strategies, Strategy, horizon_of
from ..race.transform import Burst, Premining, Race, bounding_races
from .horizons import horizons
from .risk import risk

MAX_TRIALS = 10**9
MAX_DRAWS = 10**10
_BATCH = 10_000
# A smaller batch takes about as long as this one, since numpy's cost for each call dominates.
_LEAST_BATCH = 500
# Each horizon may change the outcome of this many trials of a run, on average: too few to show in the count.
_TRIALS_CUT_SHORT = 0.01
_LONG_TRIALS = "a large k, an attacker near the limit, or a profile with a rare and very long pause"


@dataclass(frozen=True)
class Simulation:
    """`low` and `high` are a Clopper–Pearson interval for q."""

    trials: int
    successes: int
    q: float
    low: float
    high: float
    confidence: float
    strategy: Strategy = "private"
    """The attacker that was played."""


def simulate(
    model: Model,
    *,
    beta: float,
    k: int,
    premining: Premining = "steady_state",
    elapsed_s: float | None = None,
    rented_blocks: float = 0.0,
    burst: Burst | None = None,
    trials: int = 100_000,
    seed: int = 0,
    confidence: float = 0.95,
    progress: Callable[[int], None] | None = None,
    strategies: Strategies | None = None,
) -> Simulation:
    """Check a risk by playing the race out (docs/math/risk.md, section 11).

    Args:
        model: The chain, from `Profile.model`.
        beta: The attacker's hash power over the honest hash power; see `beta_from_share`.
        k: The payment's confirmations, counting its own block.
        premining: The attacker's head start: "steady_state", the most cautious "random_arrival", or "none".
        elapsed_s: The time from the block before the payment's to the k-th confirmation.
        rented_blocks: Extra work, in blocks, that the attacker spends at the fork.
        burst: A spell at a higher share from the fork on. The result lies at or below the bound of `risk`.
        trials: How many attacks to play.
        seed: The same seed gives the same result.
        confidence: That of the interval around the result.
        progress: Called after each batch, with the number of attacks in it.
        strategies: With this, the steered race is played where its computed risk is the higher.

    Returns:
        The share `q` of attacks that won, and its interval from `low` to `high`.
    """
    require_count("k", k, MAX_K)
    require_count("trials", trials, MAX_TRIALS)
    require_range("seed", seed, 0, 2**64)
    require_range("confidence", confidence, 0.5, 1 - 1e-12)
    k_seen = None if elapsed_s is None else k
    race = bounding_races(model, beta, premining, elapsed_s, k_seen, rented_blocks, burst)[0]
    rng = np.random.default_rng(seed)
    strategy: Strategy = "private"
    if strategies:
        strategy = risk(
            model,
            beta=beta,
            k=k,
            premining=premining,
            elapsed_s=elapsed_s,
            rented_blocks=rented_blocks,
            burst=burst,
            strategies=strategies,
        ).strategy
    game = (
        _SteeredGame(race, strategies, k, trials, rng)
        if strategies and strategy == "steered"
        else _Game(race, burst, k, trials, rng)
    )

    successes = 0
    for done in range(0, trials, _BATCH):
        count = min(_BATCH, trials - done)
        successes += game.play(count)
        if progress:
            progress(count)

    outside, failures = (1 - confidence) / 2, trials - successes
    low = float(betaincinv(successes, failures + 1, outside)) if successes else 0.0
    high = float(betaincinv(successes + 1, failures, 1 - outside)) if failures else 1.0
    return Simulation(trials, successes, successes / trials, low, high, confidence, strategy)


class _SteeredGame:
    """In time, with the honest blocks as a Poisson stream of their mean rate."""

    def __init__(
        self, race: Race, strategies: Strategies, k: int, trials: int, rng: np.random.Generator
    ) -> None:
        self._race, self._strategies, self._k, self._rng = race, strategies, k, rng
        fork = Fork(race.m, strategies.difficulty_growth, strategies.difficulty_lag, horizon_of(k))
        self._blocks = fork.last_that_matters(math.log(_TRIALS_CUT_SHORT / trials))
        if max(trials, _LEAST_BATCH) * self._blocks > MAX_DRAWS:
            raise InvalidInputError(
                "trials", f"would draw more than {MAX_DRAWS:.0e} blocks. Ask for fewer, or for a smaller k"
            )

    def play(self, count: int) -> int:
        honest, work, wins = np.zeros(count, dtype=np.int64), 0.0, 0
        for block in range(1, self._blocks + 1):
            difficulty = self._strategies.difficulty_growth ** max(block - self._strategies.difficulty_lag, 0)
            seconds = self._rng.exponential(difficulty / self._race.attacker_rate, len(honest))
            honest += self._rng.poisson(seconds / self._race.model.mean_interval_s)
            honest, work = honest[honest <= horizon_of(self._k)], work + difficulty
            if work >= self._k:
                wins += int((honest <= work).sum())
                honest = honest[honest > work]
            if not len(honest):
                break
        return wins


class _Game:
    """Time counts from the fork. Rented work is spent there at once, and a burst starts there."""

    def __init__(
        self, race: Race, burst: Burst | None, k: int, trials: int, rng: np.random.Generator
    ) -> None:
        model = race.model
        if race.outpaces:
            raise InvalidInputError(
                "attacker_share",
                f"is at or above the limit of {model.attacker_share_limit:.6g}: such an attacker always "
                "wins in the end, so there is nothing to simulate",
            )
        self._race = race
        self._k = k
        self._rng = rng
        # The race holds a burst as rented work, which is the bound. Here it is played out instead.
        self._rented_blocks = 0.0 if burst else race.rented_blocks
        self._burst_s = burst.duration_s if burst else 0.0
        self._burst_rate = burst.beta * model.honest_rate_per_s - race.attacker_rate if burst else 0.0

        hopeless, settling, self._longest_s = horizons(race, _TRIALS_CUT_SHORT / trials)
        # The bounds alone would do. These floors keep the count that a seed gives on an ordinary chain the
        # same in every version, which users' own tests rely on.
        sample, drift = self._mine(self._intervals(20_000)), 1 - race.m
        floor = math.ceil(8 * sample.var() / drift + 2 * sample.max() + 4)
        self._hopeless = max(hopeless, floor)
        settling = max(settling, 2 * floor / drift) if race.premines else 0.0
        self._refuse_if_endless(trials, k + settling + self._hopeless / drift)
        self._settling_blocks = math.ceil(settling)

    def _refuse_if_endless(self, trials: int, blocks: float) -> None:
        """`blocks` are those of one trial, without the burst and the search for the payment's interval."""
        mean_s = self._race.model.mean_interval_s
        blocks += self._longest_s / mean_s if self._race.length_biased else 0.0
        in_burst = self._burst_s / mean_s
        if max(trials, _LEAST_BATCH) * (blocks + in_burst) <= MAX_DRAWS:
            return
        most = int(MAX_DRAWS / (blocks + in_burst))
        remedy = f"Ask for fewer trials, at most {most:,}" if most >= _LEAST_BATCH else "Use the computed q"
        cause = "a burst this long" if in_burst > blocks else _LONG_TRIALS
        raise InvalidInputError(
            "burst_duration_s" if in_burst > blocks else "trials",
            f"would draw more than {MAX_DRAWS:.0e} blocks: a trial takes long with {cause}. {remedy}",
        )

    def _intervals(self, count: int) -> Floats:
        model = self._race.model
        return model.delay.draw_intervals(model.honest_rate_per_s, self._rng, count)

    def _mine(self, seconds: Floats, extra_blocks: Floats | float = 0.0) -> Ints:
        """The attacker's blocks in each stretch of time. More than 1e15 would change no outcome."""
        return self._rng.poisson(np.minimum(self._race.attacker_rate * seconds + extra_blocks, 1e15))

    def _mine_after_fork(self, start_s: Floats | float, seconds: Floats) -> Ints:
        return self._mine(seconds, self._burst_rate * np.clip(self._burst_s - start_s, 0.0, seconds))

    def play(self, count: int) -> int:
        blocks = self._premine(count)
        clock = self._time_to_confirm(count)
        blocks += self._mine_after_fork(0.0, clock)
        if self._rented_blocks:
            blocks += self._rng.poisson(self._rented_blocks, count)
        # The last node to hear of a block has k − 1 on the payment just before it does.
        behind = self._k - 1 - blocks
        wins = int((behind < 0).sum())
        racing = behind >= 0
        while racing.any():
            behind, clock = behind[racing], clock[racing]
            seconds = self._intervals(len(behind))
            behind += 1 - self._mine_after_fork(clock, seconds)
            clock += seconds
            wins += int((behind <= 0).sum())
            # Nobody gives up during a burst.
            racing = (behind > 0) & ((behind < self._k + self._hopeless) | (clock < self._burst_s))
        return wins

    def _premine(self, count: int) -> Ints:
        """An attacker who falls behind starts again from the honest tip."""
        lead = np.zeros(count, dtype=np.int64)
        for _ in range(self._settling_blocks):
            lead = np.maximum(lead + self._mine(self._intervals(count)) - 1, 0)
        return lead

    def _time_to_confirm(self, count: int) -> Floats:
        race = self._race
        seconds = race.model.delay.draw_delays(self._rng, count)
        if race.elapsed_s is not None:
            return seconds + race.elapsed_s
        if race.length_biased:
            seconds += self._intervals_of_random_moments(count)
        for _ in range(self._k - 1 if race.length_biased else self._k):
            seconds += self._intervals(count)
        return seconds

    def _intervals_of_random_moments(self, count: int) -> Floats:
        """Each interval drawn is kept with a chance in proportion to its length. Moments of one shared
        history would not be independent, and would miss a pause that the history lacks."""
        kept = np.zeros(0)
        while len(kept) < count:
            drawn = self._intervals(_BATCH)
            kept = np.concatenate((kept, drawn[self._rng.uniform(0, self._longest_s, _BATCH) < drawn]))
        return kept[:count]

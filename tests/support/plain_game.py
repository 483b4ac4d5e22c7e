"""The attacker's game of docs/math/cost.md, with no thought for speed.

`plain_break_even` solves it over every state of every stage. `play_in_time` draws block times and lets the
attacker follow that policy, attempt after attempt.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.linalg import toeplitz
from scipy.stats import poisson

from engine.race.recursions import Recursions
from engine.race.transform import Race


class Laws(NamedTuple):
    """For Φ and for Φ + D, the pmf and P(X ≥ j); and ψ."""

    interval: tuple
    first: tuple
    ruin: np.ndarray


def laws_of(model, beta, terms):
    """From the risk's distributions, which the reference values pin."""
    race = Race(model, beta, "none")
    recursions = Recursions(race, terms)
    pmf, at_least = recursions.interval.pmf, np.r_[1.0, recursions.interval.tail]
    if model.max_delay_s is None:
        delay, delay_at_least = recursions.delay().pmf, np.r_[1.0, recursions.delay().tail]
    else:
        mean = race.attacker_rate * model.max_delay_s
        delay, delay_at_least = poisson.pmf(np.arange(terms), mean), poisson.sf(np.arange(-1, terms), mean)
    first_at_least = np.r_[1.0, at_least[1:] + np.convolve(pmf, delay_at_least[1:])[:terms]]
    first = np.convolve(pmf, delay)[:terms], first_at_least
    return Laws((pmf, at_least), first, recursions.distributions(1).ruin_probabilities)


def _solve(laws, k, amount, reward, last, hopeful):
    """Backward from stage `last`, with c = 1: for the best policy, the chance of a win and the mean cost less
    rewards; and for each stage, with how many blocks in hand it plays on."""
    blocks = np.arange(last)
    chance = laws.ruin[last - 1 - blocks] * hopeful
    net_cost = -reward * blocks * chance
    plays_on = {}
    moves = toeplitz(np.r_[laws.interval[0][0], np.zeros(last - 1)], laws.interval[0][:last])
    for stage in reversed(range(last)):
        pmf, at_least = laws.interval if stage else laws.first
        goal = max(stage, k)
        plays_on[stage + 1] = amount * chance - net_cost > 0
        chance, net_cost = (np.where(plays_on[stage + 1], each, 0.0)[:goal] for each in (chance, net_cost))
        step = moves[:goal, :goal] if stage else pmf[None, :goal]
        need = goal - np.arange(len(step))
        mined = np.r_[0.0, at_least[1:].cumsum()][need]
        chance, net_cost = (
            at_least[need] + step @ chance,
            mined - reward * goal * at_least[need] + step @ net_cost,
        )
    return float(chance[0]), float(net_cost[0]), plays_on


class Solution(NamedTuple):
    low: float
    high: float
    plays_on: dict


def plain_break_even(model, beta, k, reward, extra=150):
    """In the cost of a block, from games that end `extra` stages past k: one pays ψ there, and one
    nothing."""
    last = k + extra
    laws = laws_of(model, beta, last + 1)
    ends = []
    for hopeful in True, False:
        amount = 1e300
        for _ in range(200):
            chance, net_cost, plays_on = _solve(laws, k, amount, reward, last, hopeful)
            before, amount = amount, min(max(net_cost / chance, 0.0), amount) if chance else amount
            if amount >= before * (1 - 1e-13):
                break
        ends.append(amount)
    return Solution(*ends, plays_on)


class Played(NamedTuple):
    """For each success: the mean, and its standard error."""

    blocks: tuple
    seconds: tuple
    unrepaid_blocks: tuple


def play_in_time(model, beta, k, plays_on, successes, seed, burst=None):
    """So many attackers each try until they succeed. A `burst` starts anew with each attempt."""
    rng, rate = np.random.default_rng(seed), model.honest_rate_per_s
    burst_s, burst_rate = (burst.duration_s, burst.beta * rate) if burst else (0.0, beta * rate)

    def work_by(t):
        """The attacker's mean blocks in the first t seconds of an attempt."""
        return burst_rate * np.minimum(t, burst_s) + beta * rate * np.maximum(t - burst_s, 0)

    def time_of(work):
        early = np.minimum(work, burst_rate * burst_s)
        return early / burst_rate + (work - early) / (beta * rate)

    policy = np.zeros((max(plays_on) + 1, max(plays_on)), dtype=bool)
    for stage, row in plays_on.items():
        policy[stage, : len(row)] = row

    def first_stage(count):
        return model.delay.draw_intervals(rate, rng, count) + model.delay.draw_delays(rng, count)

    mined, seconds, repaid = np.zeros((3, successes))
    stage, held = np.zeros((2, successes), dtype=int)
    stage_ends, next_block = first_stage(successes), time_of(rng.exponential(size=successes))
    trying = np.arange(successes)
    while len(trying):
        is_mine = next_block[trying] < stage_ends[trying]
        mine, theirs = trying[is_mine], trying[~is_mine]
        held[mine] += 1
        mined[mine] += 1
        won = mine[held[mine] >= np.maximum(stage[mine], k)]
        seconds[won] += next_block[won]
        repaid[won] = held[won]
        next_block[mine] = time_of(work_by(next_block[mine]) + rng.exponential(size=len(mine)))

        stage[theirs] += 1
        stays = policy[stage[theirs], held[theirs]]
        going, again = theirs[stays], theirs[~stays]
        stage_ends[going] += model.delay.draw_intervals(rate, rng, len(going))
        seconds[again] += stage_ends[again]
        stage[again] = held[again] = 0
        stage_ends[again], next_block[again] = (
            first_stage(len(again)),
            time_of(rng.exponential(size=len(again))),
        )
        trying = trying[repaid[trying] == 0]
    return Played(
        *((each.mean(), each.std() / math.sqrt(successes)) for each in (mined, seconds, mined - repaid))
    )

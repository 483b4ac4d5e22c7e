"""Dogecoin's own difficulty rule, played in time on both chains. It shares no code with the engine.

There is no delay and no head start. Before the fork, blocks came every 60 s with work 1.
"""

import math
from statistics import median
from typing import NamedTuple

import numpy as np

INTERVAL_S = 60
BATCH = 25_000


def retargeted(difficulty, gap_s):
    """The next difficulty, after a block whose timestamp is `gap_s` past its parent's."""
    span = np.clip(INTERVAL_S + np.trunc((gap_s - INTERVAL_S) / 8), 45, 90)
    return difficulty * INTERVAL_S / span


def earliest(stamps):
    return median(stamps[-11:]) + 1


def creeping(stamps):
    """Never back in time. Each block is then 60/53 of the one before, exactly."""
    return stamps[-1] + 1


def sawtooth(stamps):
    """Five steps of a minute back, and then one forward that lifts the median out of their way."""
    wanted = stamps[-1] + (601 if len(stamps) % 6 == 4 else -60)
    return max(wanted, earliest(stamps))


def private_difficulties(stamp, blocks):
    """Of the attacker's blocks, when `stamp` picks each timestamp from those before it."""
    stamps = [INTERVAL_S * height for height in range(-10, 1)]
    difficulties = [1.0]
    while len(difficulties) < blocks:
        stamps.append(stamp(stamps))
        difficulties.append(retargeted(difficulties[-1], stamps[-1] - stamps[-2]))
    return np.array(difficulties)


class Estimate(NamedTuple):
    q: float
    standard_error: float


def play(share, k, stamp, *, honest_retargets, trials, seed):
    """How often the attacker's work matches an honest chain's, while that has from k to 10k + 100 blocks."""
    rng = np.random.default_rng(seed)
    # The last of these would take longer than any race.
    difficulties = private_difficulties(stamp, blocks=300)
    batches = [min(BATCH, trials - done) for done in range(0, trials, BATCH)]
    q = (
        sum(_wins(share / (1 - share), k, difficulties, honest_retargets, size, rng) for size in batches)
        / trials
    )
    return Estimate(q, math.sqrt(q * (1 - q) / trials))


def _wins(beta, k, difficulties, honest_retargets, trials, rng):
    mean_waits_s = difficulties * INTERVAL_S / beta
    mined, work = np.zeros(trials, dtype=int), np.zeros(trials)
    next_found_s = rng.exponential(mean_waits_s[0], trials)
    now_s, last_stamp = np.zeros(trials), np.zeros(trials)
    honest_work, honest_difficulty = np.zeros(trials), np.ones(trials)
    won = np.zeros(trials, dtype=bool)

    for height in range(10 * k + 101):
        # The attacker mines until the honest chain is about to grow past this height.
        now_s += rng.standard_exponential(trials) * honest_difficulty * INTERVAL_S
        found = np.flatnonzero(next_found_s < now_s)
        while found.size:
            work[found] += difficulties[mined[found]]
            mined[found] += 1
            next_found_s[found] += rng.standard_exponential(found.size) * mean_waits_s[mined[found]]
            found = found[next_found_s[found] < now_s[found]]
        if height >= k:
            won |= work >= honest_work

        honest_work += honest_difficulty
        if honest_retargets:
            stamp = np.floor(now_s)
            honest_difficulty = retargeted(honest_difficulty, stamp - last_stamp)
            last_stamp = stamp
    return int(won.sum())

"""Find a chain's `difficulty_growth` and `difficulty_lag`: `python -m scripts.difficulty`.

With no flags it shows the built-in chains. The flags describe a window-average rule
(docs/policy/your-chain.md).
"""

from argparse import ArgumentParser
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from engine.numerics.arrays import Floats
from scripts.difficulty_rules import RULES, Rule, window_average

BLOCKS = 500
"""How many of the attacker's blocks a pair must cover."""
HISTORY = 2 * 2016
"""The steady blocks before the fork. As whole periods of Bitcoin's, they put the fork at the start of one."""
MAX_GROWTH = 4
STEPS = 1_000_000
"""A growth is found to one part in so many, rounded up."""
ROUNDING = 1e-12
"""The relative error allowed in a sum of work."""


class Pair(NamedTuple):
    growth: float
    lag: int

    def work(self, blocks: int) -> Floats:
        """The work of the attacker's first 1, 2, … blocks in the model."""
        exponents = np.maximum(0, np.arange(1.0, blocks + 1) - self.lag)
        return np.cumsum(self.growth**exponents)

    def covers(self, replayed: Floats) -> bool:
        return bool(np.all(self.work(len(replayed)) >= replayed * (1 - ROUNDING)))

    def excess(self, replayed: Floats) -> float:
        """The largest ratio of the model's work to the replay's."""
        return float(np.max(self.work(len(replayed)) / replayed))


def replay(rule: Rule, blocks: int = BLOCKS) -> Floats:
    """The work of the first 1, 2, … blocks that fork from a steady chain with the earliest timestamps.

    The unit is the first of them, as in the model.
    """
    times = [height * rule.interval_s for height in range(HISTORY)]
    difficulties = [1.0] * HISTORY
    for _ in range(blocks):
        time = rule.earliest(times)
        difficulties.append(rule.retarget(times, difficulties, time))
        times.append(time)
    return np.cumsum(np.divide(difficulties[HISTORY:], difficulties[HISTORY]), dtype=np.float64)


def closest_pair(replayed: Floats) -> Pair:
    """Of the pairs that cover the replay, the one with the least excess, and then the least lag."""
    lags = [lag for lag in range(1, len(replayed) + 1) if Pair(MAX_GROWTH, lag).covers(replayed)]
    if not lags:
        raise ValueError(f"No growth up to {MAX_GROWTH} covers this rule.")
    return min((_least_growth(replayed, lag) for lag in lags), key=lambda pair: pair.excess(replayed))


def _least_growth(replayed: Floats, lag: int) -> Pair:
    too_low, enough = STEPS - 1, MAX_GROWTH * STEPS
    while enough - too_low > 1:
        middle = (too_low + enough) // 2
        if Pair(middle / STEPS, lag).covers(replayed):
            enough = middle
        else:
            too_low = middle
    return Pair(enough / STEPS, lag)


def _chosen_rules(argv: Sequence[str] | None) -> dict[str, Rule]:
    parser = ArgumentParser(prog="python -m scripts.difficulty", description=__doc__)
    parser.add_argument(
        "--block-interval-s", type=int, help="The time between blocks that the rule aims for."
    )
    parser.add_argument("--window", type=int, help="How many blocks it averages.")
    parser.add_argument(
        "--max-rise", type=float, help="The most that a block's difficulty is over their mean."
    )
    parser.add_argument(
        "--median-of",
        type=int,
        default=11,
        help="A timestamp must pass the median of so many; by default 11.",
    )
    flags = parser.parse_args(argv)
    needed = flags.block_interval_s, flags.window, flags.max_rise
    if all(value is None for value in needed):
        return RULES
    if None in needed:
        parser.error("give --block-interval-s, --window and --max-rise together")
    if flags.block_interval_s < 1:
        parser.error("--block-interval-s must be at least 1")
    if not (1 <= flags.window < HISTORY and 1 <= flags.median_of < HISTORY):
        parser.error(f"--window and --median-of must be from 1 to {HISTORY - 1}")
    if not 1 <= flags.max_rise <= MAX_GROWTH:
        parser.error(f"--max-rise must be from 1 to {MAX_GROWTH}")
    return {"yours": window_average(flags.block_interval_s, flags.window, flags.max_rise, flags.median_of)}


def main(argv: Sequence[str] | None = None) -> None:
    rules = _chosen_rules(argv)
    print(f"{'Chain':18}{'Growth':10}{'Lag':5}Excess")
    for name, rule in rules.items():
        replayed = replay(rule)
        pair = closest_pair(replayed)
        print(f"{name:18}{pair.growth:<10.7g}{pair.lag:<5}{pair.excess(replayed):.3g}")


if __name__ == "__main__":
    main()

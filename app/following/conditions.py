"""What a chain's recent blocks show: its pools, its pace and its reward."""

import statistics
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.cluster.hierarchy import DisjointSet
from scipy.special import betaincinv, gammaincinv

from .facts import Block
from .terms import Terms

# The pace is judged from each of so many blocks.
_PACED = 288
# The bound on the pace is tried 288 times at every moment, and so needs more confidence than the other two.
_CONFIDENCE, _PACE_CONFIDENCE = 0.95, 0.9999
# Where a node does not say what is subsidy, so many blocks show a halving.
_LATEST = 11

# What a block shows of its miner: ("tag", text) or ("payee", text).
_Sign = tuple[str, str]


class MiningPool(NamedTuple):
    name: str
    share: float
    """Of the blocks whose miner is known."""


@dataclass(frozen=True, eq=False)
class Pace:
    """For each recent block: its timestamp, and the longest that the usual power could plausibly have taken
    over the work since."""

    times: NDArray[np.float64]
    longest_s: NDArray[np.float64]

    @classmethod
    def of(cls, blocks: Sequence[Block], block_interval_s: float) -> "Pace":
        works = np.array([block.work for block in blocks])
        newest_first = (works / works.mean())[: -_PACED - 1 : -1]
        work_since = newest_first.cumsum() - newest_first
        times = np.array([block.time for block in blocks[: -_PACED - 1 : -1]], dtype=float)
        return cls(times, gammaincinv(work_since + 1, _PACE_CONFIDENCE) * block_interval_s)

    def missing_share(self, now: float) -> float:
        """The share of the usual power that cannot be mining on this chain, given how little work it has
        gained."""
        return 1 - 1 / max(float(((now - self.times) / self.longest_s).max()), 1.0)


@dataclass(frozen=True, eq=False)
class Conditions:
    pools: list[MiningPool]
    """In the last window, largest first. Empty where blocks do not show their miner."""
    largest_pool: MiningPool | None
    """Of those that are not trusted, with the most that its share of the power is likely to be."""
    absent_pools: list[str]
    """The names in the config that no recent block has."""
    pace: Pace
    rewards: tuple[float, float] | None
    """The least and the most that a block now earns its miner, or None if no block says."""
    blocks: int
    uncles: int


def conditions(terms: Terms, blocks: Sequence[Block]) -> Conditions:
    """`blocks` are oldest first, and there is at least one."""
    config, window = terms.config, terms.spans.window
    blocks = blocks[-(window + terms.spans.recent - 1) :]
    signs = [
        [(kind, text) for kind, text in (("tag", block.tag), ("payee", block.payee)) if text]
        for block in blocks
    ]
    miners = _miners(signs, config.pool_groups)
    names = _names(signs, miners)
    counted = Counter(filter(None, miners[-window:]))
    pools = [MiningPool(names[miner], count / counted.total()) for miner, count in counted.items()]

    # Trust goes block by block. Else one block with a trusted tag and a rival's payee would hide that rival.
    trusted = {name.casefold() for name in config.trusted_pools}
    is_trusted = [any(text.casefold() in trusted for _, text in each) for each in signs]
    largest = _largest(miners, is_trusted, window)
    shown = {text.casefold() for each in signs for _, text in each}
    named = [*config.trusted_pools, *(name for group in config.pool_groups for name in group)]
    last = blocks[-window:]
    return Conditions(
        pools=sorted(pools, key=lambda pool: (-pool.share, pool.name)),
        largest_pool=largest and MiningPool(names[largest[1]], largest[0]),
        absent_pools=[name for name in named if name.casefold() not in shown],
        pace=Pace.of(last, terms.interval_s),
        rewards=rewards(last),
        blocks=len(last),
        uncles=sum(block.uncles for block in last),
    )


def _miners(signs: Sequence[list[_Sign]], groups: Sequence[Sequence[str]]) -> list[_Sign | None]:
    """For each block, one sign that stands for its pool. Blocks with the same payee or the same tag are one
    pool's, and so are those of one of the operator's groups."""
    same = DisjointSet(sign for each in signs for sign in each)
    folded = [{name.casefold() for name in group} for group in groups]
    grouped = [[sign for sign in same if sign[1].casefold() in names] for names in folded]
    for together in dict.fromkeys(map(tuple, [*signs, *grouped])):
        for other in together[1:]:
            same.merge(together[0], other)
    return [same[each[0]] if each else None for each in signs]


def _names(signs: Sequence[list[_Sign]], miners: Sequence[_Sign | None]) -> dict[_Sign, str]:
    """A pool goes by its usual tag, or else by its usual payee."""
    counts = Counter((miner, each[0]) for miner, each in zip(miners, signs, strict=True) if miner)
    best_last = sorted(counts, key=lambda pair: (pair[1][0] == "tag", counts[pair], pair[1]))
    return {miner: text for miner, (_, text) in best_last}


def _largest(
    miners: Sequence[_Sign | None], is_trusted: Sequence[bool], window: int
) -> tuple[float, _Sign] | None:
    """The highest bound on any pool's share, over every whole window. One window alone would move the share,
    and so the table, several times a day."""
    counts: Counter[_Sign] = Counter()
    known, leaders = 0, {}
    for end in range(len(miners)):
        for place, step in (end, 1), (end - window, -1):
            if place >= 0 and (miner := miners[place]):
                known += step
                counts[miner] += 0 if is_trusted[place] else step
        if end + 1 >= min(window, len(miners)) and any(counts.values()):
            ((leader, count),) = counts.most_common(1)
            leaders[count, known] = leader
    return max(((most_share(*sample), leader) for sample, leader in leaders.items()), default=None)


def most_share(count: int, total: int) -> float:
    """Clopper and Pearson's upper bound on a share."""
    return float(betaincinv(count + 1, total - count, _CONFIDENCE)) if count < total else 1.0


def rewards(blocks: Sequence[Block]) -> tuple[float, float] | None:
    """Today's subsidy and the median fees."""
    paid = [(block.reward, block.subsidy) for block in blocks if block.reward is not None]
    if not paid:
        return None
    if (subsidy := paid[-1][1]) is not None:
        reward = max(subsidy + statistics.median(total - new for total, new in paid if new is not None), 0.0)
        return reward, reward
    usual, latest = (statistics.median(total for total, _ in each) for each in (paid, paid[-_LATEST:]))
    # Fees make the latest blocks differ from the others by far less than a halving does.
    return (latest, usual) if latest < 0.75 * usual else (usual, usual)

"""From a chain's recent blocks and the time to its conditions (docs/following-a-node.md). It has no clock of
its own, and does no input or output."""

import statistics
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.cluster.hierarchy import DisjointSet
from scipy.special import betaincinv, gammaincinv

from .facts import Block, Branch
from .view import WINDOW

# The pace is judged from each of so many blocks.
_PACED = 288
# The bound on the pace is tried 288 times at every moment, and so needs more confidence than the other two.
_CONFIDENCE, _PACE_CONFIDENCE = 0.95, 0.9999
# Where a node does not say what is subsidy, so many blocks show a halving.
_LATEST = 11


class Pool(NamedTuple):
    name: str
    share: float
    """Of the blocks whose miner is known."""


@dataclass(frozen=True)
class Conditions:
    pools: list[Pool]
    """Largest first. Empty where blocks do not show their miner."""
    largest_pool: float | None
    """The most that the largest one's share of the power is likely to be."""
    missing_share: float
    longest_branch: int
    rewards: tuple[float, float] | None
    """The least and the most that a block now earns its miner, or None if no block says."""
    stale_fraction: float
    least_stale_fraction: float
    """A lower bound on it, since the count is a sample."""


def conditions(
    blocks: Sequence[Block], branches: Sequence[Branch], now: float, block_interval_s: float
) -> Conditions:
    """`blocks` are oldest first, and there is at least one."""
    blocks = blocks[-WINDOW:]
    counted = pools(blocks)
    known = sum(count for _, count in counted)
    recent = [branch.length for branch in branches if branch.height >= blocks[0].height]
    stale = sum(recent) + sum(block.uncles for block in blocks)
    return Conditions(
        pools=[Pool(name, count / known) for name, count in counted],
        largest_pool=most_share(counted[0][1], known) if counted else None,
        missing_share=missing_share(blocks, now, block_interval_s),
        # An uncle is a branch of one block.
        longest_branch=max([*recent, *(block.undone for block in blocks), min(stale, 1)]),
        rewards=rewards(blocks),
        stale_fraction=stale / (stale + len(blocks)),
        least_stale_fraction=1 - most_share(len(blocks), stale + len(blocks)),
    )


def pools(blocks: Sequence[Block]) -> list[tuple[str, int]]:
    """Each one's name and blocks, largest first. Blocks with the same payee, or the same tag, are one
    pool's."""
    signs = [
        [(kind, text) for kind, text in (("tag", block.tag), ("payee", block.payee)) if text]
        for block in blocks
    ]
    signs = [each for each in signs if each]
    same = DisjointSet(sign for each in signs for sign in each)
    for first, *others in set(map(tuple, signs)):
        for other in others:
            same.merge(first, other)
    by_pool: dict[tuple[str, str], Counter[tuple[str, str]]] = {}
    for first, count in Counter(each[0] for each in signs).items():
        by_pool.setdefault(same[first], Counter())[first] = count
    # A pool goes by its usual tag, or else by its payee.
    found = [
        (max(seen, key=lambda sign: (sign[0] == "tag", seen[sign], sign))[1], seen.total())
        for seen in by_pool.values()
    ]
    return sorted(found, key=lambda pool: (-pool[1], pool[0]))


def most_share(count: int, total: int) -> float:
    """Clopper and Pearson's upper bound on a share."""
    return float(betaincinv(count + 1, total - count, _CONFIDENCE)) if count < total else 1.0


def missing_share(blocks: Sequence[Block], now: float, block_interval_s: float) -> float:
    """The share of the usual power that cannot be mining on this chain, given how little work it has
    gained."""
    works = np.array([block.work for block in blocks])
    newest_first = (works / works.mean())[: -_PACED - 1 : -1]
    work_since = newest_first.cumsum() - newest_first
    intervals = (now - np.array([block.time for block in blocks[: -_PACED - 1 : -1]])) / block_interval_s
    # A timestamp may be in the future, and then says nothing.
    is_past = intervals > 0
    paces = gammaincinv(work_since[is_past] + 1, _PACE_CONFIDENCE) / intervals[is_past]
    return 1 - float(paces.min(initial=1.0))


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

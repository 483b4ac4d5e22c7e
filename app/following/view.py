"""A stretch of one chain: its hashes alone, or with its blocks. Neither ever changes."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from .facts import Block, Branch, Tip
from .search import Index
from .terms import Spans


@dataclass(frozen=True, eq=False)
class Outline:
    """The hashes of blocks in a row, oldest first."""

    base: int
    """The height of the first."""
    hashes: tuple[str, ...]

    @cached_property
    def tip(self) -> Tip:
        return self.at(self.base + len(self.hashes) - 1)

    @cached_property
    def heights(self) -> dict[str, int]:
        return {each: height for height, each in enumerate(self.hashes, self.base)}

    def at(self, height: int) -> Tip:
        return Tip(height, self.hashes[height - self.base])

    def has(self, block: Tip) -> bool:
        place = block.height - self.base
        return 0 <= place < len(self.hashes) and self.hashes[place] == block.hash

    def covers(self, other: "Outline") -> bool:
        return self.base <= other.base and self.has(other.tip)

    def lies_ahead_of(self, block: Tip) -> bool:
        """Whether this chain goes on from the block. One that is too old to check is taken to be on it."""
        return self.has(block) or block.height < self.base

    def branch_off(self, other: "Outline") -> Branch | None:
        """This chain's blocks from the first height at which the other has another block. If the two part
        below the heights that both cover, the true branch is longer."""
        shared = range(max(self.base, other.base), min(self.tip.height, other.tip.height) + 1)
        if not shared or other.has(self.at(shared[-1])):
            return None
        first = shared[bisect_left(shared, True, key=lambda height: not other.has(self.at(height)))]
        return Branch(*self.tip, self.tip.height - first + 1)


@dataclass(frozen=True, eq=False)
class View(Outline):
    """`base` is the height of the oldest block's parent, whose hash is known too."""

    blocks: tuple[Block, ...]

    @classmethod
    def of(cls, blocks: Sequence[Block]) -> "View":
        hashes = blocks[0].parent, *(block.hash for block in blocks)
        return cls(blocks[0].height - 1, hashes, tuple(blocks))

    @cached_property
    def index(self) -> Index:
        return Index(self.blocks)

    def block_at(self, height: int) -> Block:
        return self.blocks[height - self.base - 1]

    def up_to(self, height: int) -> "View":
        return self if height >= self.tip.height else View.of(self.blocks[: height - self.base])

    def has_read(self, block: Tip) -> bool:
        return block.height > self.base and self.has(block)

    def is_whole_at(self, tip: Tip, spans: Spans) -> bool:
        """Whether it has all the blocks, and all the contents, that an answer at this tip rests on."""
        return (
            self.has_read(tip)
            and self.base <= max(tip.height - spans.window - spans.recent, 0)
            and self.block_at(max(tip.height - spans.recent + 1, 1)).contents is not None
        )


def common_height(chains: Sequence[tuple[Outline, int]]) -> int | None:
    """Of the highest block that all these chains have, each up to its own height."""
    first = chains[0][0]
    heights = range(max(chain.base for chain, _ in chains), min(height for _, height in chains) + 1)

    def differs(height: int) -> bool:
        return not all(each.has(first.at(height)) for each, _ in chains)

    # Nearly always they agree, and no search is needed.
    shared = bisect_left(heights, True, key=differs) if heights and differs(heights[-1]) else len(heights)
    return heights[shared - 1] if shared else None

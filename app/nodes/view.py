"""The recent blocks of one node's chain. It does no input or output, and a view never changes."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .facts import Block, ChainMovedError, Tip

# The conditions come from the first number of blocks, and a transaction is looked for in the second.
WINDOW, SEARCHED = 1_008, 144
# With some to spare, for a chain that gets shorter, or a node that is ahead of the others.
KEPT = WINDOW + 144
# Bits of a txid that say whether it is worth a closer look.
_SIEVE_BITS = 20
# Knuth's multiplier: 2⁶⁴ over the golden ratio.
_MIXER = np.uint64(0x9E3779B97F4A7C15)


class DisconnectedError(Exception):
    """The new blocks do not join the view. Older ones are needed."""


class Change(NamedTuple):
    view: "View"
    undone: int
    """The blocks of the old view that are no longer on the chain."""


@dataclass(frozen=True)
class View:
    """`blocks` are oldest first, each the parent of the next, and without the genesis block."""

    blocks: tuple[Block, ...] = ()

    @property
    def tip(self) -> Tip:
        return Tip(self.blocks[-1].height, self.blocks[-1].hash)

    @property
    def base(self) -> int:
        """The height of the oldest block's parent, which is the lowest whose hash is known."""
        return self.blocks[0].height - 1

    @property
    def is_whole(self) -> bool:
        """Whether it has all the blocks that the conditions come from."""
        return bool(self.blocks) and (len(self.blocks) >= WINDOW or self.base == 0)

    @property
    def searched_from(self) -> int:
        """From this height on, every block has its txids."""
        lacking = (block.height for block in reversed(self.blocks) if not block.txids)
        return next(lacking, self.base) + 1

    def block_at(self, height: int) -> Block | None:
        return (
            self.blocks[height - self.base - 1]
            if self.blocks and self.base < height <= self.tip.height
            else None
        )

    def has(self, block: Tip) -> bool:
        if found := self.block_at(block.height):
            return found.hash == block.hash
        return bool(self.blocks) and block == (self.base, self.blocks[0].parent)

    def up_to(self, height: int) -> "View":
        return View(self.blocks[: max(height - self.base, 0)])

    def apply(self, run: Sequence[Block]) -> Change:
        """The view whose tip is the last of these blocks. They must be in a row, and may repeat known
        ones."""
        if any((a.height + 1, a.hash) != (b.height, b.parent) for a, b in pairwise(run)):
            raise ChainMovedError
        if not self.blocks:
            return Change(_trimmed(run), 0)
        known = [Tip(run[0].height - 1, run[0].parent), *(Tip(block.height, block.hash) for block in run)]
        fork = next((block.height for block in reversed(known) if self.has(block)), None)
        if fork is None:
            raise DisconnectedError
        older = [block for block in self.up_to(fork).blocks if block.height < run[0].height]
        # Of a block that both have, the view's copy remembers reorgs, and the new one may have its txids.
        shared = [
            replace(block, undone=max(block.undone, old.undone), txids=block.txids or old.txids)
            if block.height <= fork and (old := self.block_at(block.height))
            else block
            for block in run
        ]
        undone = self.tip.height - fork
        return Change(_trimmed([*older, *shared]).marked(fork, undone), undone)

    def marked(self, height: int, undone: int) -> "View":
        """With a reorg noted on the block at that height, or on the oldest if that has gone."""
        place = max(height - self.base - 1, 0)
        if undone <= self.blocks[place].undone:
            return self
        return View(
            (*self.blocks[:place], replace(self.blocks[place], undone=undone), *self.blocks[place + 1 :])
        )

    def search(self, txids: Collection[str]) -> dict[str, tuple[Block, int]]:
        """The block of each that is found, and its place there."""
        wanted = {bytes.fromhex(txid[-64:]): txid for txid in txids}
        sieve = np.zeros(1 << _SIEVE_BITS, dtype=bool)
        sieve[_sieve_places(b"".join(wanted))] = True
        found = {}
        for block in self.blocks if wanted else ():
            for place in np.flatnonzero(sieve[_sieve_places(block.txids)]).tolist() if block.txids else ():
                if txid := wanted.get(block.txids[32 * place : 32 * place + 32]):
                    found[txid] = block, place
        return found


def _sieve_places(txids: bytes) -> NDArray[np.uint64]:
    """A few bits for each, which depend on all of it."""
    a, b, c, d = np.frombuffer(txids, dtype=np.uint64).reshape(-1, 4).T
    places: NDArray[np.uint64] = (a ^ b ^ c ^ d) * _MIXER >> np.uint64(64 - _SIEVE_BITS)
    return places


def _trimmed(blocks: Sequence[Block]) -> View:
    oldest = blocks[-1].height - SEARCHED
    return View(
        tuple(
            replace(block, txids=b"") if block.txids and block.height <= oldest else block
            for block in blocks[-KEPT:]
        )
    )


def common_tip(views: Sequence[View]) -> Tip | None:
    """The highest block that all of them have."""
    first, *others = views
    tips = (Tip(block.height, block.hash) for block in reversed(first.blocks))
    return next(
        (tip for tip in tips if all(view.block_at(tip.height) and view.has(tip) for view in others)), None
    )

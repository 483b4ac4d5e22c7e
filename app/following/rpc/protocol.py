"""What kdeep needs of a node."""

from collections.abc import Sequence
from typing import Protocol

from ..facts import Block, Branch, Sighting, Tip, Wanted


class Node(Protocol):
    """Each method raises NodeError for whatever it cannot vouch for, and nothing else.

    `tip`, `branches`, `find` and the reading of blocks may all be under way at once, and one that hangs must
    not hold up the others."""

    async def is_test_network(self) -> bool:
        """Raises NodeError for a node of another chain than the preset's. It is asked before any call but
        `tip`, and again after each failure of `tip`."""

    async def tip(self) -> Tip:
        """In one round trip. Raises NodeError for a node that is warming up or syncing."""

    async def hashes(self, heights: range) -> list[str]:
        """Of the node's chain. Raises ChainMovedError if it no longer reaches one of them."""

    async def blocks(self, hashes: Sequence[str], with_contents: bool) -> list[Block]:
        """A few dozen at most, in a row. A miner chooses what is in a block, so that never raises an error: a
        block that cannot be understood has no miner and no reward, and unreadable contents."""

    async def branches(self) -> list[Branch] | None:
        """None if this node cannot list them. Blocks that only continue the node's tip are no branch, unless
        it calls them invalid. Uncles are counted in the blocks, and not here."""

    async def find(self, wanted: Sequence[Wanted], searched_from: int) -> list[Sighting]:
        """One for each, in order. It looks in the mempool, in an index if the node has one, and in the hinted
        block. Where that block has left the chain, it looks in those that took its place, below the height
        `searched_from`; the caller has searched from there on.

        A sighting names a block only if that very block, read by its hash, lists the transaction."""

    async def close(self) -> None: ...

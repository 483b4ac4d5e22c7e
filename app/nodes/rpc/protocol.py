"""What kdeep needs of a node."""

from collections.abc import Sequence
from typing import Protocol

from ..facts import Block, Branch, Sighting, Tip, Wanted


class Node(Protocol):
    """A family's class is made from a `Transport` and a preset's id, or None for a chain with its own
    profile.

    Each method raises NodeError for whatever it cannot vouch for, and nothing else."""

    hash_prefix: str
    """What the node writes before the 64 digits of a hash."""
    spend_lock: int
    """The confirmations that any output needs before it can be spent."""
    coinbase_lock: int
    """Likewise for the first of a block's `txids`."""

    async def is_test_network(self) -> bool:
        """Raises NodeError for a node of another chain than the preset's."""

    async def tip(self) -> Tip:
        """In one round trip. Raises NodeError for a node that is warming up or syncing."""

    async def hashes(self, heights: range) -> list[str]:
        """Of the node's chain. Raises ChainMovedError if it no longer reaches one of them."""

    async def blocks(self, hashes: Sequence[str]) -> list[Block]:
        """A few dozen at most."""

    async def branches(self) -> list[Branch]:
        """In one round trip at most. Uncles are in the blocks, and not here."""

    async def find(self, wanted: Sequence[Wanted], searched_from: int) -> dict[str, Sighting]:
        """By txid, without those that the node does not know. The caller has looked through the `txids` of
        the blocks from the height `searched_from` on. A thousand that are in the mempool take one round
        trip."""

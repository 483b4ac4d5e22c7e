"""What a node can say, whatever its family. A hash or a txid is in lower case, as the node writes it."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

State = Literal["ok", "starting", "syncing", "unreachable"]


class NodeError(Exception):
    """A node gave no answer that can be relied on.

    The message goes to callers and to the log. It follows the node's name, as in "Node 1 did not answer in
    time", and gives the remedy. It never holds the node's address, a password or the node's own words.

    `is_unread` marks a node that answers, and whose chain kdeep has not caught up with. It may be showing a
    reorg that the other nodes have not seen, so they must not decide without it."""

    def __init__(self, message: str, state: State = "unreachable", *, is_unread: bool = False) -> None:
        super().__init__(message)
        self.state: State = state
        self.is_unread = is_unread


class ChainMovedError(NodeError):
    """The node's chain changed between two calls that had to agree."""

    def __init__(self) -> None:
        super().__init__("changed its chain while it was being read", "syncing", is_unread=True)


class Tip(NamedTuple):
    height: int
    hash: str


@dataclass(frozen=True, slots=True, kw_only=True)
class Block:
    height: int
    hash: str
    parent: str
    time: int
    """Its timestamp, in Unix seconds."""
    work: float
    """In any unit that is the same for the whole chain."""
    reward: float | None = None
    """What its miner took, fees included, in coins. None where the node has pruned the block or cannot
    say."""
    subsidy: float | None = None
    """The part of `reward` that is new coins, if the node says."""
    payee: str | None = None
    """The script or address that took most of the reward."""
    tag: str | None = None
    """The pool's name for itself: printable, short, and chosen by whoever mined the block."""
    uncles: int = 0
    undone: int = 0
    """The longest run of blocks after this one that a reorg was seen to undo. The view sets it."""
    txids: bytes = b""
    """32 bytes each, in hex order and with the coinbase first. Only a family with no index of transactions
    has them."""


class Branch(NamedTuple):
    """Blocks that a node knows, off its chain."""

    height: int
    """Of the last."""
    length: int


class Wanted(NamedTuple):
    txid: str
    block_hash: str | None = None
    """Where it was last seen. It may be stale, or wrong."""
    is_credited: bool = False


@dataclass(frozen=True, slots=True, kw_only=True)
class Sighting:
    """Where a transaction is: in a block of the node's chain, or with no block in its mempool."""

    block: Tip | None = None
    spendable_at: int = 0
    """The confirmations that it needs before its outputs can be spent."""
    unlock_time: int = 0
    """Or the Unix time that must have come."""
    has_failed: bool = False
    """It is in the block, and moved no money."""
    is_taken_on_trust: bool = False
    """The block is the hint of a credited deposit. It is on the chain, but pruned, and so could not be
    read."""

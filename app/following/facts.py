"""What a node can say, whatever its family. A hash or a txid is in lower case, as the node writes it."""

from dataclasses import dataclass
from decimal import Decimal
from typing import Literal, NamedTuple

State = Literal["ok", "starting", "syncing", "unreachable"]
Seen = Literal["block", "mempool", "replaced", "invalid", "nowhere"]

# Each fault's code, and the state in which it leaves a chain. Programs branch on these codes.
FAULTS: dict[str, State] = {
    "first_read": "starting",
    "warming_up": "starting",
    "syncing": "syncing",
    "behind": "syncing",
    "reading": "syncing",
    "nodes_disagree": "syncing",
    "no_reward": "syncing",
    "slow": "syncing",
    "unreachable": "unreachable",
    "timeout": "unreachable",
    "rate_limited": "unreachable",
    "call_failed": "unreachable",
    "login_unreadable": "unreachable",
    "login_refused": "unreachable",
    "forbidden": "unreachable",
    "untrusted_certificate": "unreachable",
    "wrong_chain": "unreachable",
    "wrong_server": "unreachable",
}
# The faults that waiting does not mend.
SETUP_FAULTS = frozenset(
    {"login_refused", "forbidden", "untrusted_certificate", "wrong_chain", "wrong_server"}
)

# A mark stands for something that only one transaction of a chain can use up: a coin that it spends, a key
# image, or a sender's nonce. Two transactions with a mark in common are rivals.
MARK_BYTES = 16


class NodeError(Exception):
    """A node gave no answer that can be relied on. `code` is one of FAULTS.

    The message goes to callers and to the log. It follows the node's name, as in "Node 1 did not answer in
    time", and gives the remedy. It never holds the node's address, a password or the node's own words."""

    def __init__(self, code: str, message: str, *, retry_after_s: float | None = None) -> None:
        super().__init__(message)
        self.code, self.state, self.retry_after_s = code, FAULTS[code], retry_after_s


class ChainMovedError(NodeError):
    """The node's chain changed between two calls that had to agree."""

    def __init__(self) -> None:
        super().__init__("reading", "changed its chain while it was being read")


class Tip(NamedTuple):
    height: int
    hash: str


@dataclass(frozen=True, slots=True, kw_only=True)
class Contents:
    """The transactions of a block, packed into bytes because there are thousands."""

    txids: bytes = b""
    """32 bytes each, in the order of their hex digits."""
    marks: bytes = b""
    """Those of the first transaction, then those of the second, and so on. Empty if they are not known."""
    mark_ends: bytes = b""
    """For each transaction, how many marks it and those before it have, as `array("I")` packs them."""
    locks: tuple[tuple[int, int], ...] = ()
    """A transaction's place in the block, and the confirmations that it needs before it can be spent. A
    coinbase has such a lock, and so has a peg-out from Litecoin's MWEB."""
    is_unreadable: bool = False
    """The node has pruned the block, or kdeep cannot understand it. It may hold any transaction."""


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
    """What its miner took, fees included, in coins. None where that is not known."""
    subsidy: float | None = None
    """The part of `reward` that is new coins, if that is known."""
    payee: str | None = None
    """The script or address that took most of the reward."""
    tag: str | None = None
    """The pool's name for itself: printable, short, and chosen by whoever mined the block."""
    uncles: int = 0
    contents: Contents | None = None
    """Old blocks are kept without their contents, to save memory."""


class Branch(NamedTuple):
    """Blocks that a node knows, off its chain. The height and the hash are those of the last."""

    height: int
    hash: str
    length: int
    is_invalid: bool = False
    """The node refuses the branch, however much work it has."""

    @property
    def fork(self) -> int:
        """The height of the last block that it shares with the chain."""
        return self.height - self.length


class Wanted(NamedTuple):
    """A question about one transaction."""

    txid: str
    block_hash: str | None = None
    """Where it was last seen. That block may have left the chain, or may never have held it."""
    address: str | None = None
    """As the caller wrote it."""
    marks: bytes = b""
    """The transaction's marks, as a caller remembers them. They may be false."""


class Sighting(NamedTuple):
    """A node's answer to a `Wanted`."""

    seen: Seen = "nowhere"
    """`replaced`: a transaction on the node's chain has one of its marks. `invalid`: the node holds it, and
    will not mine it."""
    block: Tip | None = None
    """The block of the node's chain that holds it."""
    is_unsure: bool = False
    """A block that matters is pruned or unreadable. With `block`, that is the hinted one: it is on the chain,
    and could not be checked. Without, the transaction may have moved into such a block."""
    spendable_at: int = 0
    """The confirmations that it needs before its outputs can be spent."""
    unlock_time: int = 0
    """Monero's own lock: the count of blocks that the chain must have, or from 500,000,000 a Unix time."""
    has_failed: bool = False
    """It is in the block, and moved no money."""
    marks: bytes = b""
    replaced_by: str | None = None
    has_rival: bool = False
    """The node has heard of a double spend of it."""
    is_mweb: bool = False
    """It is inside Litecoin's MWEB, which hides whom it pays."""
    payee: str | None = None
    """The wanted address in one form for all of its spellings, such as its script."""
    paid: Decimal | None = None
    """What it pays that address, in coins. None without an address, or where the node cannot show it."""
    address_fault: str | None = None
    """Why the wanted address is none of this network's, as a sentence with the remedy and no full stop."""

"""monerod's replies, under its own names for the fields. It leaves out a list that is empty."""

from collections.abc import Iterator
from itertools import islice
from typing import Annotated, Literal, NamedTuple

from pydantic import Field

from .replies import Hash, NodeReply

# An unlock_time below this is a height, and any other is a Unix time. So no block is this high.
_Height = Annotated[int, Field(ge=0, lt=500_000_000)]
_Whole = Annotated[int, Field(ge=0, lt=2**64)]
_COINBASE_INPUT, _RING_INPUT = 0xFF, 0x02
KEY_IMAGE_BYTES = 32


class Status(NodeReply):
    status: str
    untrusted: bool = False


class Info(NodeReply):
    nettype: Literal["mainnet", "testnet", "stagenet", "fakechain"]
    height: Annotated[_Height, Field(ge=1)]
    """Its count of blocks."""
    top_block_hash: Hash
    target_height: _Whole
    busy_syncing: bool
    synchronized: bool
    offline: bool
    restricted: bool = False


class BlockHeader(NodeReply):
    height: _Height
    hash: Hash
    prev_hash: Hash
    timestamp: Annotated[int, Field(ge=0, lt=2**34)]
    wide_difficulty: Annotated[str, Field(pattern="^0x[1-9a-f][0-9a-f]{0,31}$")]
    """The plain "difficulty" has only the lower 64 bits."""
    reward: _Whole
    orphan_status: bool


class HeaderRange(NodeReply):
    headers: list[BlockHeader]


class NamedHeaders(NodeReply):
    block_headers: list[BlockHeader]


class WholeBlock(NodeReply):
    block_header: BlockHeader
    miner_tx_hash: Hash
    tx_hashes: list[Hash] = Field(default_factory=list)


class _SideChain(NodeReply):
    block_hash: Hash
    height: _Height
    length: Annotated[int, Field(ge=1)]


class SideChains(NodeReply):
    chains: list[_SideChain] = Field(default_factory=list)


class TxPrefix(NamedTuple):
    """The start of a transaction."""

    unlock_time: int
    key_images: bytes
    """Empty for a coinbase."""


class TxEntry(NodeReply):
    tx_hash: Hash
    pruned_as_hex: str
    in_pool: bool
    double_spend_seen: bool = False
    block_height: _Height | None = None

    def prefix(self) -> TxPrefix | None:
        """None for a transaction that kdeep cannot understand."""
        try:
            data = iter(bytes.fromhex(self.pruned_as_hex))
            version, unlock_time, key_images = _varint(data), _varint(data), b""
            for _ in range(inputs := _varint(data)):
                if (kind := next(data)) == _RING_INPUT:
                    _varint(data)  # Its amount. The places of the ring's members follow.
                    for _ in range(_varint(data)):
                        _varint(data)
                    key_images += bytes(islice(data, KEY_IMAGE_BYTES))
                elif kind != _COINBASE_INPUT:
                    return None
        except (ValueError, StopIteration):
            return None
        is_whole = len(key_images) in (0, inputs * KEY_IMAGE_BYTES)
        return TxPrefix(unlock_time, key_images) if version and inputs and is_whole else None


class Entries(NodeReply):
    txs: list[TxEntry] = Field(default_factory=list)
    missed_tx: list[Hash] = Field(default_factory=list)


class Pooled(NodeReply):
    id_hash: Hash
    kept_by_block: bool
    """It came back from a block that left the chain."""
    last_failed_height: _Whole
    max_used_block_height: _Height
    max_used_block_id_hash: Hash
    """The newest block that has a member of one of its rings."""


class TxPool(NodeReply):
    transactions: list[Pooled] = Field(default_factory=list)


class Spent(NodeReply):
    spent_status: list[int]
    """1 on the chain, 2 in the pool, and else 0."""


def _varint(data: Iterator[int]) -> int:
    """Seven bits to a byte, the lowest first. A byte's top bit says that another follows."""
    value = 0
    for place, byte in enumerate(islice(data, 10)):
        value |= (byte & 0x7F) << (7 * place)
        if byte < 0x80 and value < 2**64:
            return value
    raise ValueError

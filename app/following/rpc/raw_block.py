"""Reads the bytes of a Bitcoin-family block. Bytes of another layout raise ValueError or IndexError.

A node gives these bytes with the least work, and they are never larger than the block. Its own account of a
transaction can be thirty times as large."""

from collections.abc import Iterator
from hashlib import sha256
from typing import NamedTuple

from .pacing import paced

_HEADER, _HASH = 80, 32
_HAS_WITNESSES, _HAS_MWEB = 1, 8
_NO_COIN = bytes(12) + b"\xff" * 4


class Output(NamedTuple):
    units: int
    script: bytes
    address: str | None = None
    """Known only where the node has described the transaction."""


class Transaction(NamedTuple):
    txid: bytes
    """In the order of its hex digits."""
    marks: bytes
    """For each coin that it spends, 12 bytes of that coin's txid and the 4 of its index."""
    outputs: list[Output]
    script: bytes = b""
    """That of its first input. A miner signs a coinbase there."""
    is_mweb: bool = False


class RawBlock:
    def __init__(self, data: bytes, is_merged: bool) -> None:
        """`is_merged` says that it was mined along with a block of another chain, and holds proof of that."""
        self._data, self.parent_script, at = data, b"", _HEADER
        if is_merged:
            # The other chain's coinbase and block hash, two Merkle branches with indexes, and its header.
            parent, at = read_transaction(data, at)
            self.parent_script, at = parent.script, at + _HASH
            for _ in range(2):
                length, at = _count(data, at)
                at += _HASH * length + 4
            at += _HEADER
        self._count, at = _count(data, at)
        coinbase, self._at = read_transaction(data, at)
        if coinbase.marks != _NO_COIN:
            raise ValueError
        self.coinbase = coinbase._replace(marks=b"")

    def transactions(self) -> Iterator[Transaction]:
        """It can be run through once."""
        yield self.coinbase
        for _ in range(self._count - 1):
            transaction, self._at = read_transaction(self._data, self._at)
            yield transaction

    @property
    def bytes_left(self) -> int:
        return len(self._data) - self._at


async def merkle_root(txids: list[bytes]) -> str:
    level = [txid[::-1] for txid in txids]
    while len(level) > 1:
        pairs = zip(level[::2], [*level[1::2], level[-1]], strict=False)
        level = [sha256(sha256(left + right).digest()).digest() async for left, right in paced(pairs)]
    return level[0][::-1].hex()


def mark_of(txid: str, index: int) -> bytes:
    return bytes.fromhex(txid)[11::-1] + index.to_bytes(4, "little")


def read_transaction(data: bytes, start: int = 0) -> tuple[Transaction, int]:
    """The transaction, and where it ends."""
    flags = data[start + 5] if data[start + 4] == 0 else 0
    first = start + (6 if flags else 4)
    inputs, at = _count(data, first)
    marks, outputs, script = [], [], b""
    for index in range(inputs):
        marks.append(data[at + 20 : at + 36])
        size, at = _count(data, at + 36)
        if not index:
            script = data[at : at + size]
        at += size + 4  # Its sequence follows.
    count, at = _count(data, at)
    for _ in range(count):
        units = int.from_bytes(data[at : at + 8], "little")
        size, at = _count(data, at + 8)
        outputs.append(Output(units, data[at : at + size]))
        at += size
    last = at
    for _ in range(inputs if flags & _HAS_WITNESSES else 0):
        items, at = _count(data, at)
        for _ in range(items):
            size, at = _count(data, at)
            at += size
    # In a block, a transaction's part inside Litecoin's MWEB is empty, and takes one byte.
    at += bool(flags & _HAS_MWEB)
    if at + 4 > len(data):
        raise ValueError
    # A txid covers the version, the inputs and outputs, and the lock time.
    txid = sha256(sha256(data[start : start + 4] + data[first:last] + data[at : at + 4]).digest()).digest()
    return Transaction(txid[::-1], b"".join(marks), outputs, script), at + 4


def _count(data: bytes, at: int) -> tuple[int, int]:
    """The number there, and where it ends."""
    if (first := data[at]) < 253:
        return first, at + 1
    end = at + 1 + 2 ** (first - 252)
    return int.from_bytes(data[at + 1 : end], "little"), end

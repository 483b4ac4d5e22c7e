"""Finds transactions in the blocks that have their contents: by txid, or by what they spend."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import accumulate
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .facts import MARK_BYTES, Block, Contents

_TXID_BYTES = 32
# Any odd numbers with well mixed bits would do.
_MIXERS = np.array(
    [0x9E3779B97F4A7C15, 0xC2B2AE3D27D4EB4F, 0x165667B19E3779F9, 0xD6E8FEB86659FD93], np.uint64
)
# The low bits of a table's entry say where a key is, and the high bits are a digest of that key.
_PLACE_BITS = np.uint64(2**28 - 1)


class Entry(NamedTuple):
    """One transaction of a block."""

    block: Block
    contents: Contents
    place: int

    @property
    def txid(self) -> str:
        return self.contents.txids[_TXID_BYTES * self.place : _TXID_BYTES * (self.place + 1)].hex()

    @property
    def lock(self) -> int:
        return dict(self.contents.locks).get(self.place, 0)

    @property
    def marks(self) -> bytes:
        if not (ends := _mark_ends(self.contents)):
            return b""
        start = ends[self.place - 1] if self.place else 0
        return self.contents.marks[MARK_BYTES * start : MARK_BYTES * ends[self.place]]


class Index:
    def __init__(self, blocks: Sequence[Block]) -> None:
        self._blocks = [(block, block.contents) for block in blocks if block.contents]
        self.unreadable = [block.height for block, contents in self._blocks if contents.is_unreadable]

    @cached_property
    def _txids(self) -> "_Table":
        return _Table([contents.txids for _, contents in self._blocks], _TXID_BYTES)

    @cached_property
    def _marks(self) -> "_Table":
        return _Table([contents.marks for _, contents in self._blocks], MARK_BYTES)

    def find(self, txids: Sequence[str]) -> dict[str, Entry]:
        keys = bytes.fromhex("".join(txid[-64:] for txid in txids))
        return {txids[key]: Entry(*self._blocks[run], place) for key, run, place in self._txids.find(keys)}

    def spenders(self, marks: bytes) -> Iterator[Entry]:
        """The transactions that have one of these marks."""
        for _, run, place in self._marks.find(marks):
            block, contents = self._blocks[run]
            yield Entry(block, contents, bisect_right(_mark_ends(contents), place))


def _mark_ends(contents: Contents) -> Sequence[int]:
    return memoryview(contents.mark_ends).cast("I")


class _Table:
    """Runs of keys of one size. A dictionary of half a million keys would be too large, and too slow to make
    anew at each block."""

    def __init__(self, runs: Sequence[bytes], size: int) -> None:
        self._runs, self._size = runs, size
        self._starts = [0, *accumulate(len(run) // size for run in runs)]
        self._entries = np.concatenate([self._digests(run) for run in runs or [b""]])
        self._entries |= np.arange(len(self._entries), dtype=np.uint64)
        self._entries.sort()

    def _digests(self, keys: bytes) -> NDArray[np.uint64]:
        words = self._size // 8
        digests: NDArray[np.uint64] = np.frombuffer(keys, np.uint64).reshape(-1, words) @ _MIXERS[:words]
        return digests & ~_PLACE_BITS

    def find(self, keys: bytes) -> Iterator[tuple[int, int, int]]:
        """For each match: the key's number, the run, and the place in that run."""
        digests, size = self._digests(keys), self._size
        firsts = self._entries.searchsorted(digests).tolist()
        lasts = self._entries.searchsorted(digests | _PLACE_BITS, side="right").tolist()
        for key, (first, last) in enumerate(zip(firsts, lasts, strict=True)):
            for entry in self._entries[first:last].tolist():
                position = entry & int(_PLACE_BITS)
                run = bisect_right(self._starts, position) - 1
                place = position - self._starts[run]
                if self._runs[run].startswith(keys[size * key : size * (key + 1)], size * place):
                    yield key, run, place

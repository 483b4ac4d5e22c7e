"""What outlasts a restart: the summaries of blocks, and the side branches that have been seen.

Both are kept as bytes on shelves, which are the disk and Redis. A shelf may lose or damage anything."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import fields, replace
from typing import Protocol

import orjson

from .evidence import Memory, SeenBranch
from .facts import Block, Contents, Tip
from .terms import Terms
from .view import Outline
from .witness import Network

# Change the number when what is stored, or its meaning, changes.
_PREFIX = "kdeep:chain2"
# A value is kept this many times as long as it is of use at the usual pace.
_SPARE = 2
_SEAL_BYTES = 16
_SUMMARY = [field.name for field in fields(Block) if field.name != "contents"]


class Shelf(Protocol):
    """Neither method raises an error."""

    @property
    def keeps_test_networks(self) -> bool:
        """Whether the reorgs of a test network go on it."""

    async def get(self, keys: Sequence[str]) -> Mapping[str, bytes]: ...

    async def put(self, values: Mapping[str, bytes], seconds: int) -> None: ...


class ChainStore:
    def __init__(self, terms: Terms, shelves: Sequence[Shelf]) -> None:
        self._terms, self._shelves = terms, shelves

    async def blocks(self, network: str, hashes: Sequence[str], with_contents: bool) -> list[Block]:
        """Those that some shelf has whole."""
        found: dict[str, Block] = {}
        for shelf in self._shelves:
            keys = {_block_key(network, each, with_contents): each for each in hashes if each not in found}
            values = await _get(shelf, list(keys)) if keys else {}
            found |= {keys[key]: _read_block(value) for key, value in values.items()}
        return list(found.values())

    async def keep_blocks(self, network: str, blocks: Sequence[Block]) -> None:
        """Not a pruned one, of which another node knows more."""
        known = [block for block in blocks if block.reward is not None or block.payee]
        summaries = [replace(block, contents=None) for block in known]
        whole = [block for block in known if block.contents and not block.contents.is_unreadable]
        spans = self._terms.spans
        for some, lifetime in (summaries, spans.kept), (whole, spans.recent):
            values = {
                _block_key(network, each.hash, bool(each.contents)): _written_block(each) for each in some
            }
            await self._put(self._shelves, values, lifetime)

    async def memories(self, network: Network) -> list[Memory]:
        """That with the highest chain first."""
        key = f"{_PREFIX}:{network.name}:memory"
        values = [await _get(shelf, [key]) for shelf in self._shelves_for(network)]
        memories = [_read_memory(each[key]) for each in values if each]
        return sorted(memories, key=lambda each: -each.chain.tip.height if each.chain else 0)

    async def keep_memory(self, network: Network, memory: Memory) -> None:
        branches = [(*each.tip, *each[1:]) for each in memory.branches]
        value = orjson.dumps([branches, memory.chain and (memory.chain.base, memory.chain.hashes)])
        lifetime = self._terms.spans.lifetime(max((each.length for each in memory.branches), default=0))
        await self._put(self._shelves_for(network), {f"{_PREFIX}:{network.name}:memory": value}, lifetime)

    def _shelves_for(self, network: Network) -> list[Shelf]:
        return [shelf for shelf in self._shelves if shelf.keeps_test_networks or not network.is_test]

    async def _put(self, shelves: Sequence[Shelf], values: Mapping[str, bytes], blocks: int) -> None:
        if shelves and values:
            sealed = {key: _seal(key, value) + value for key, value in values.items()}
            for shelf in shelves:
                await shelf.put(sealed, max(round(_SPARE * blocks * self._terms.interval_s), 60))


async def _get(shelf: Shelf, keys: Sequence[str]) -> dict[str, bytes]:
    """A value that is damaged, or under the wrong key, is missing."""
    split = (
        (key, value[:_SEAL_BYTES], value[_SEAL_BYTES:]) for key, value in (await shelf.get(keys)).items()
    )
    return {key: value for key, seal, value in split if seal == _seal(key, value)}


def _seal(key: str, value: bytes) -> bytes:
    digest = hashlib.sha256(key.encode())
    digest.update(value)
    return digest.digest()[:_SEAL_BYTES]


def _block_key(network: str, block_hash: str, with_contents: bool) -> str:
    return f"{_PREFIX}:{network}:{block_hash}{':contents' if with_contents else ''}"


def _written_block(block: Block) -> bytes:
    """A line of JSON, and then the contents' three runs of bytes."""
    summary, contents = {name: getattr(block, name) for name in _SUMMARY}, block.contents
    if not contents:
        return orjson.dumps([summary, None])
    layout = len(contents.txids), len(contents.marks), contents.locks
    return b"".join(
        (orjson.dumps([summary, layout]), b"\n", contents.txids, contents.marks, contents.mark_ends)
    )


def _read_block(value: bytes) -> Block:
    line, _, runs = value.partition(b"\n")
    summary, layout = orjson.loads(line)
    if not layout:
        return Block(**summary)
    txids, marks, locks = layout
    contents = Contents(
        txids=runs[:txids],
        marks=runs[txids : txids + marks],
        mark_ends=runs[txids + marks :],
        locks=tuple((place, depth) for place, depth in locks),
    )
    return Block(**summary, contents=contents)


def _read_memory(value: bytes) -> Memory:
    branches, chain = orjson.loads(value)
    return Memory(
        frozenset(SeenBranch(Tip(height, hash_), *rest) for height, hash_, *rest in branches),
        chain and Outline(chain[0], tuple(chain[1])),
    )

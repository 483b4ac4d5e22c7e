"""Finds transactions on a node that may have no index of them.

All that is remembered between calls is about blocks named by their hashes, so no reorg can make it false.
Whether those blocks are on the chain is asked anew in each call."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import Any, NamedTuple

from cachetools import LRUCache

from ..facts import Block, ChainMovedError, Sighting, Tip, Wanted
from .bitcoin_reader import Header, Reader, answered, header_calls, header_of, is_refusal
from .bitcoin_values import NOT_FOUND, UNREADABLE, as_hash, as_whole, expect
from .transport import Call, checked_reply

# How many blocks after a fork are searched for a transaction that a stale block held.
SEARCHED_BLOCKS = 144
_LONGEST_BRANCH = 1_000
_HEIGHTS_AT_ONCE = 32
_TRAILS_KEPT = 30_000


class Place(Enum):
    """What reading a block showed about one transaction."""

    ABSENT = auto()
    HELD = auto()
    COINBASE = auto()
    PRUNED = auto()


class Searched(NamedTuple):
    """The blocks after `fork`, up to `last` and with it, lack the transaction or are pruned."""

    fork: Tip
    last: Tip


@dataclass(slots=True)
class Trail:
    """What has been learnt about one transaction with one hint."""

    places: dict[str, Place] = field(default_factory=dict)
    """By the block's hash."""
    first_stale: str | None = None
    """How far back a stale hint's branch has been followed."""
    searched: Searched | None = None

    def blocks(self) -> list[str]:
        ends = [end.hash for end in self.searched or ()]
        return [*self.places, *ends, *([self.first_stale] if self.first_stale else [])]


class Finder:
    def __init__(self, reader: Reader, coinbase_lock: int) -> None:
        self._reader, self._coinbase_lock = reader, coinbase_lock
        self._trails: LRUCache[tuple[str, str | None], Trail] = LRUCache(_TRAILS_KEPT)

    async def find(self, wanted: Sequence[Wanted], searched_from: int) -> dict[str, Sighting]:
        search = _Search(self._reader, searched_from)
        txids = list(dict.fromkeys(each.txid for each in wanted))
        # The blocks that earlier calls came upon are asked about at once, so that one trip is often enough.
        results = await search.ask(self._known_blocks(wanted), [("getrawtransaction", [t, 1]) for t in txids])
        in_mempool, indexed = _sort_out(txids, results)

        for each in wanted:
            key = each.txid, each.block_hash
            if each.txid in in_mempool:
                self._trails.pop(key, None)
            elif each.block_hash or each.txid in indexed:
                search.trails[each] = self._trails.setdefault(key, Trail())
        await search.read_named_blocks(indexed)
        await search.read_past_forks()

        mined = search.sightings(self._coinbase_lock)
        # The count of confirmations rests on the height, so the chain is asked for it the other way round.
        blocks = sorted({sighting.block for sighting in mined.values() if sighting.block})
        if await self._reader.hashes(block.height for block in blocks) != [block.hash for block in blocks]:
            raise ChainMovedError
        return dict.fromkeys(in_mempool, Sighting()) | mined

    def _known_blocks(self, wanted: Sequence[Wanted]) -> list[str]:
        hashes = []
        for each in wanted:
            if trail := self._trails.get((each.txid, each.block_hash)):
                hashes += trail.blocks() + ([each.block_hash] if each.block_hash else [])
        return hashes


class _Search:
    """One call of `find`."""

    def __init__(self, reader: Reader, searched_from: int) -> None:
        self._reader, self._searched_from = reader, searched_from
        self._headers: dict[str | None, Header | None] = {None: None}
        self.trails: dict[Wanted, Trail] = {}

    async def ask(self, hashes: Iterable[str | None], others: Sequence[Call] = ()) -> list[Any]:
        """Fetches the headers that this call lacks, and gives the results of the other calls."""
        new = [each for each in dict.fromkeys(hashes) if each and each not in self._headers]
        results = await self._reader.batch([*header_calls(new), *others])
        self._headers.update(zip(new, map(header_of, new, results), strict=True))
        return results[len(new) :]

    def _on_chain(self, block_hash: str | None) -> Header | None:
        header = self._headers.get(block_hash)
        return header if header and header.is_on_chain else None

    def _stale(self, block_hash: str | None) -> Header | None:
        header = self._headers.get(block_hash)
        return header if header and not header.is_on_chain else None

    def _holder(self, trail: Trail) -> Header | None:
        held = (each for each, place in trail.places.items() if place in (Place.HELD, Place.COINBASE))
        return next(filter(None, map(self._on_chain, held)), None)

    async def read_named_blocks(self, indexed: dict[str, str]) -> None:
        """Those of the chain that a hint names, or the node's index."""
        await self.ask([*indexed.values(), *(each.block_hash for each in self.trails)])
        askers: dict[str, list[Wanted]] = defaultdict(list)
        headers = {}
        for each, trail in self.trails.items():
            header = self._on_chain(indexed.get(each.txid))
            hint = self._on_chain(each.block_hash)
            if not header and hint and hint.block.height < self._searched_from:
                header = hint
            if header and header.block.hash not in trail.places:
                headers[header.block.hash] = header
                askers[header.block.hash].append(each)
        async for block, _ in self._reader.bodies(list(headers.values())):
            for each in askers[block.hash]:
                self.trails[each].places[block.hash] = _place(block, each.txid)

    async def read_past_forks(self) -> None:
        """For each transaction whose hint is stale, the blocks that took that branch's place."""
        ongoing = {}
        for each, fork in (await self._forks()).items():
            trail = self.trails[each]
            if trail.searched and trail.searched.fork == fork and self._on_chain(trail.searched.last.hash):
                ongoing[each] = trail.searched
            else:
                ongoing[each] = trail.searched = Searched(fork, fork)
        while heights := sorted({height for span in set(ongoing.values()) for height in self._left(span)}):
            headers = await self._reader.headers(await self._reader.hashes(heights[:_HEIGHTS_AT_ONCE]))
            if [header.block.height for header in headers] != heights[:_HEIGHTS_AT_ONCE]:
                raise ChainMovedError
            self._headers.update((header.block.hash, header) for header in headers)
            async for block, _ in self._reader.bodies(headers):
                self._advance(ongoing, block)

    def _left(self, searched: Searched) -> range:
        end = min(searched.fork.height + 1 + SEARCHED_BLOCKS, self._searched_from)
        return range(searched.last.height + 1, end)

    def _advance(self, ongoing: dict[Wanted, Searched], block: Block) -> None:
        txids = {block.txids[start : start + 32] for start in range(0, len(block.txids), 32)}
        for each, searched in list(ongoing.items()):
            if block.height not in self._left(searched):
                continue
            if block.parent != searched.last.hash:
                raise ChainMovedError
            trail = self.trails[each]
            if bytes.fromhex(each.txid) in txids:
                trail.places[block.hash] = _place(block, each.txid)
                del ongoing[each]
            else:
                ongoing[each] = trail.searched = Searched(searched.fork, Tip(block.height, block.hash))

    async def _forks(self) -> dict[Wanted, Tip]:
        """For each stale hint that is all there is to go on, its last ancestor that is on the chain."""
        forks, walking = {}, {}
        for each, trail in self.trails.items():
            if (hint := self._stale(each.block_hash)) and not self._holder(trail):
                walking[each] = self._stale(trail.first_stale) or hint, hint.block.height - _LONGEST_BRANCH
        while walking:
            await self.ask(stale.block.parent for stale, _ in walking.values())
            for each, (stale, lowest) in list(walking.items()):
                del walking[each]
                self.trails[each].first_stale = stale.block.hash
                if not (parent := self._headers[stale.block.parent]):
                    continue
                with checked_reply():
                    expect(parent.block.height == stale.block.height - 1)
                if parent.is_on_chain:
                    forks[each] = parent.tip
                elif parent.block.height > lowest:
                    walking[each] = parent, lowest
        return forks

    def sightings(self, coinbase_lock: int) -> dict[str, Sighting]:
        read, trusted = {}, {}
        for each, trail in self.trails.items():
            hint = self._on_chain(each.block_hash)
            if holder := self._holder(trail):
                lock = coinbase_lock if trail.places[holder.block.hash] is Place.COINBASE else 0
                read[each.txid] = Sighting(block=holder.tip, spendable_at=lock)
            elif each.is_credited and hint and trail.places.get(hint.block.hash) is Place.PRUNED:
                trusted[each.txid] = Sighting(block=hint.tip, is_taken_on_trust=True)
        return trusted | read


def _sort_out(txids: Sequence[str], results: Sequence[Any]) -> tuple[set[str], dict[str, str]]:
    """From getrawtransaction: those in the mempool, and the blocks in which an index has others."""
    in_mempool, indexed = set(), {}
    for txid, result in zip(txids, results, strict=True):
        if is_refusal(result, *NOT_FOUND, *UNREADABLE):
            continue
        with checked_reply():
            expect(answered(result)["txid"] == txid)
            if result.get("blockhash") is None:
                in_mempool.add(txid)
            # An index goes on naming a block that has left the chain.
            elif as_whole(result.get("confirmations") or 0, -1) > 0:
                indexed[txid] = as_hash(result["blockhash"])
    return in_mempool, indexed


def _place(block: Block, txid: str) -> Place:
    if not block.txids:
        return Place.PRUNED
    sought = bytes.fromhex(txid)
    start = block.txids.find(sought)
    # The end of one txid and the start of the next are no txid.
    while start > 0 and start % 32:
        start = block.txids.find(sought, start + 1)
    return {-1: Place.ABSENT, 0: Place.COINBASE}.get(start, Place.HELD)

"""Finds transactions on a node that may have no index of them.

All that is remembered between calls is about blocks named by their hashes, so no reorg can make it false.
Whether those blocks are on the chain is asked anew in each call."""

from array import array
from bisect import bisect_right
from collections import defaultdict
from collections.abc import AsyncIterator, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from cachetools import LRUCache

from ..facts import MARK_BYTES, ChainMovedError, Contents, Sighting, Tip, Wanted
from .bitcoin_addresses import with_payment
from .bitcoin_reader import Body, Reader, header_of, places_in
from .bitcoin_replies import NOT_FOUND, UNREADABLE, Described, Header, Placed
from .json_rpc import Call
from .pacing import paced
from .replies import TOO_LARGE, Refusal, expect, is_refusal

# How many blocks after a fork are searched for a transaction that a stale block held.
SEARCHED_BLOCKS = 144
_LONGEST_BRANCH = 1_000
_HEIGHTS_AT_ONCE = 48


class _Searched(NamedTuple):
    """The blocks after `fork`, up to `last` and with it, do not show the transaction."""

    fork: Tip
    last: Tip
    first_kept: int
    """The node's, at the time."""
    replaced_by: str | None = None
    is_unsure: bool = False


@dataclass(slots=True)
class Trail:
    """What has been learnt about one wanted transaction."""

    lacking: set[str] = field(default_factory=set)
    """Named blocks that do not hold it."""
    first_stale: Header | None = None
    """How far back a stale hint's branch has been followed."""
    searched: _Searched | None = None

    def blocks(self) -> list[str]:
        stale = [self.first_stale.hash, self.first_stale.previousblockhash] if self.first_stale else []
        return [*stale, *([self.searched.last.hash] if self.searched else [])]


class Search:
    """One call of `find`."""

    def __init__(
        self,
        reader: Reader,
        trails: LRUCache[Wanted, Trail],
        unseen: dict[Wanted, Sighting],
        searched_from: int,
    ) -> None:
        """`unseen` has the answer for each wanted transaction, should it be nowhere."""
        self._reader, self._kept_trails, self._searched_from = reader, trails, searched_from
        self._open = unseen
        self._trails: dict[Wanted, Trail] = {}
        self._headers: dict[str | None, Header | None] = {None: None}

    async def sightings(self) -> AsyncIterator[tuple[Wanted, Sighting]]:
        txids = list(dict.fromkeys(each.txid for each in self._open))
        # The blocks that earlier calls came upon are asked about at once, so that one trip is often enough.
        known = [b async for w in paced(self._open) if (t := self._kept_trails.get(w)) for b in t.blocks()]
        hashes = [*known, *(each.block_hash for each in self._open)]
        calls = [("getrawtransaction", [txid, 1]) for txid in txids]
        results = dict(zip(txids, await self._ask(hashes, calls), strict=True))
        indexed = {}
        async for each in paced(list(self._open)):
            result = results[each.txid]
            # Whoever pays can make a transaction too large to be sent. Its block may still show it.
            if isinstance(result, Refusal) and (result.code == TOO_LARGE or result.is_foreign):
                self._open[each] = self._open[each]._replace(is_unsure=True)
            elif not is_refusal(result, *NOT_FOUND, *UNREADABLE):
                placed = Placed.read(result)
                expect(placed.txid == each.txid)
                if placed.blockhash is None:
                    sighting, described = self._open.pop(each), Described.read_or_none(result)
                    sighting = with_payment(sighting, described.exactly()) if described else sighting
                    yield each, sighting._replace(seen="mempool")
                    continue
                # An index goes on naming a block that has left the chain.
                if (placed.confirmations or 0) > 0:
                    indexed[each.txid] = placed.blockhash
            if each.block_hash or each.txid in indexed:
                self._trails[each] = self._kept_trails.setdefault(each, Trail())
        for search in self._in_named_blocks(indexed), self._past_forks():
            async for pair in search:
                yield pair
        async for pair in paced(self._open.items()):
            yield pair

    async def _ask(self, hashes: Iterable[str | None], others: Sequence[Call] = ()) -> list[Any]:
        """Fetches the headers that this call lacks, and gives the results of the other calls."""
        new = [each for each in dict.fromkeys(hashes) if each and each not in self._headers]
        results = await self._reader.batch([*others, *(("getblockheader", [each]) for each in new)])
        async for block_hash, result in paced(zip(new, results[len(others) :], strict=True)):
            self._headers[block_hash] = header_of(block_hash, result)
        return results[: len(others)]

    def _header(self, block_hash: str | None, *, is_on_chain: bool) -> Header | None:
        header = self._headers.get(block_hash)
        return header if header and header.is_on_chain == is_on_chain else None

    def _held(self, each: Wanted, body: Body, place: int) -> tuple[Wanted, Sighting]:
        lock = dict(body.contents.locks).get(place, 0)
        sighting = self._open.pop(each)._replace(
            seen="block", block=body.header.tip, is_unsure=False, spendable_at=lock
        )
        transaction = body.found.get(bytes.fromhex(each.txid))
        return each, with_payment(sighting, transaction) if transaction else sighting

    async def _in_named_blocks(self, indexed: dict[str, str]) -> AsyncIterator[tuple[Wanted, Sighting]]:
        """In those of the chain that the node's index names, or else a hint."""
        await self._ask(indexed.values())
        askers, headers = defaultdict(list), {}
        async for each, trail in paced(self._trails.items()):
            named = (self._header(h, is_on_chain=True) for h in (indexed.get(each.txid), each.block_hash))
            if not (header := next(filter(None, named), None)):
                continue
            if header.hash not in trail.lacking or header.height < self._reader.first_kept:
                headers[header.hash] = header
                askers[header.hash].append(each)
        sought = {bytes.fromhex(each.txid) for some in askers.values() for each in some}
        async for body in self._reader.bodies(list(headers.values()), True, sought):
            places = places_in(body.contents)
            async for each in paced(askers[body.header.hash]):
                if (place := places.get(bytes.fromhex(each.txid))) is not None:
                    yield self._held(each, body, place)
                elif not body.contents.is_unreadable:
                    self._trails[each].lacking.add(body.header.hash)
                elif body.header.hash == each.block_hash:
                    yield (
                        each,
                        self._open.pop(each)._replace(seen="block", block=body.header.tip, is_unsure=True),
                    )
                else:
                    yield each, self._open.pop(each)._replace(is_unsure=True)

    async def _past_forks(self) -> AsyncIterator[tuple[Wanted, Sighting]]:
        """For each transaction whose hint is stale, in the blocks that took that branch's place."""
        ongoing = {each: self._resumed(each, fork) for each, fork in (await self._forks()).items()}
        while heights := sorted({h for left in {*map(self._left, ongoing.values())} for h in left}):
            heights = heights[:_HEIGHTS_AT_ONCE]
            headers = await self._reader.headers(list((await self._reader.hashes(heights)).values()))
            if [header.height for header in headers] != heights:
                raise ChainMovedError
            async for body in self._reader.bodies(headers, True, {bytes.fromhex(e.txid) for e in ongoing}):
                async for pair in self._advance(ongoing, body):
                    yield pair
        for each, searched in ongoing.items():
            if searched.replaced_by:
                self._open[each] = self._open[each]._replace(
                    seen="replaced", replaced_by=searched.replaced_by
                )
            if searched.is_unsure:
                self._open[each] = self._open[each]._replace(is_unsure=True)

    def _resumed(self, each: Wanted, fork: Tip) -> _Searched:
        """An earlier search, if a new one would go through the same blocks with the same result."""
        searched, first_kept = self._trails[each].searched, max(self._reader.first_kept, fork.height + 1)
        if (
            searched
            and (searched.fork, searched.first_kept) == (fork, first_kept)
            and searched.last.height < self._searched_from
            and self._header(searched.last.hash, is_on_chain=True)
        ):
            return searched
        return _Searched(fork, fork, first_kept)

    def _left(self, searched: _Searched) -> range:
        return range(
            searched.last.height + 1, min(searched.fork.height + 1 + SEARCHED_BLOCKS, self._searched_from)
        )

    async def _advance(
        self, ongoing: dict[Wanted, _Searched], body: Body
    ) -> AsyncIterator[tuple[Wanted, Sighting]]:
        places = places_in(body.contents)
        async for each, searched in paced(list(ongoing.items())):
            if body.header.height not in self._left(searched):
                continue
            if body.header.previousblockhash != searched.last.hash:
                raise ChainMovedError
            if (place := places.get(bytes.fromhex(each.txid))) is not None:
                del ongoing[each]
                yield self._held(each, body, place)
                continue
            # The marks may be false, so a rival does not end the search.
            ongoing[each] = self._trails[each].searched = searched._replace(
                last=body.header.tip,
                replaced_by=searched.replaced_by or _rival(body.contents, each.marks),
                is_unsure=searched.is_unsure or body.contents.is_unreadable,
            )

    async def _forks(self) -> dict[Wanted, Tip]:
        """For each stale hint that is all there is to go on, its last ancestor that is on the chain."""
        forks, walking = {}, {}
        for each, trail in self._trails.items():
            if each in self._open and (hint := self._header(each.block_hash, is_on_chain=False)):
                reached = self._header(
                    trail.first_stale.hash if trail.first_stale else None, is_on_chain=False
                )
                walking[each] = reached or hint, hint.height - _LONGEST_BRANCH
        while walking:
            await self._ask(stale.previousblockhash for stale, _ in walking.values())
            for each, (stale, lowest) in list(walking.items()):
                del walking[each]
                self._trails[each].first_stale = stale
                if not (parent := self._headers[stale.previousblockhash]):
                    continue
                expect(parent.height == stale.height - 1)
                if parent.is_on_chain:
                    forks[each] = parent.tip
                elif parent.height > lowest:
                    walking[each] = parent, lowest
        return forks


def _rival(contents: Contents, marks: bytes) -> str | None:
    """The txid of a transaction in the block that has one of the marks."""
    for start in range(0, len(marks) - MARK_BYTES + 1, MARK_BYTES):
        mark = marks[start : start + MARK_BYTES]
        at = contents.marks.find(mark)
        # The end of one mark and the start of the next are no mark.
        while at > 0 and at % MARK_BYTES:
            at = contents.marks.find(mark, at + 1)
        if at >= 0:
            place = bisect_right(array("I", contents.mark_ends), at // MARK_BYTES)
            return contents.txids[32 * place : 32 * place + 32].hex()
    return None

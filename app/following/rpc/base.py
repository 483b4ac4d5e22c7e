"""What the families share: a mined transaction is looked up once, and its block is checked each time."""

from abc import ABC, abstractmethod
from array import array
from collections.abc import AsyncIterator, Iterable, Sequence
from itertools import accumulate

from cachetools import LRUCache

from ..facts import MARK_BYTES, ChainMovedError, Contents, Sighting, Wanted
from .pacing import paced
from .transport import Transport

_REMEMBERED_BYTES, _BYTES_EACH = 32 * 2**20, 800


class BaseNode(ABC):
    def __init__(self, transport: Transport) -> None:
        self._transport = transport
        # That a block holds a transaction stays true, whatever becomes of the block.
        self._mined: LRUCache[Wanted, Sighting] = LRUCache(
            _REMEMBERED_BYTES, lambda sighting: _BYTES_EACH + len(sighting.marks)
        )

    @abstractmethod
    async def _hashes_at(self, heights: Sequence[int]) -> dict[int, str]:
        """Of the node's chain, without the heights that it does not reach. They come in rising order."""

    @abstractmethod
    def _look_up(self, wanted: list[Wanted], searched_from: int) -> AsyncIterator[tuple[Wanted, Sighting]]:
        """Each once, and as soon as it is known, so that a call which is cancelled has still got further."""

    def _recall(self, wanted: Wanted) -> Sighting | None:
        return self._mined.get(wanted._replace(marks=b""))

    async def hashes(self, heights: range) -> list[str]:
        hashes = await self._hashes_at(heights)
        if any(height not in hashes for height in heights):
            raise ChainMovedError
        return [hashes[height] for height in heights]

    async def find(self, wanted: Sequence[Wanted], searched_from: int) -> list[Sighting]:
        recalled = {each: known async for each in paced(wanted) if (known := self._recall(each))}
        recalled, found = await self._on_chain(recalled), {}
        if others := [each for each in dict.fromkeys(wanted) if each not in recalled]:
            async for each, sighting in self._look_up(others, searched_from):
                found[each] = sighting
                lacks_payment = each.address and sighting.paid is None and not sighting.is_mweb
                if sighting.block and not (sighting.is_unsure or lacks_payment):
                    self._mined[each._replace(marks=b"")] = sighting
            if len(await self._on_chain(found)) < len(found):
                raise ChainMovedError
        found |= recalled
        return [found[each] for each in wanted]

    async def _on_chain(self, sightings: dict[Wanted, Sighting]) -> dict[Wanted, Sighting]:
        """Without those that name a block which is not the chain's."""
        hashes = await self._hashes_at(sorted({s.block.height for s in sightings.values() if s.block}))
        return {
            w: s for w, s in sightings.items() if not s.block or hashes.get(s.block.height) == s.block.hash
        }

    async def close(self) -> None:
        await self._transport.close()


def packed(txids: bytes, marks: Sequence[bytes] = (), locks: Iterable[tuple[int, int]] = ()) -> Contents:
    """`marks` has those of each transaction, or is empty."""
    ends = array("I", accumulate(len(each) // MARK_BYTES for each in marks))
    return Contents(txids=txids, marks=b"".join(marks), mark_ends=ends.tobytes(), locks=tuple(locks))

"""Finds transactions on one node's chain, and remembers where."""

import asyncio
from collections.abc import Awaitable, Callable, Sequence

from cachetools import LRUCache

from ...nodes.facts import ChainMovedError, Sighting, Tip, Wanted
from ...nodes.rpc.protocol import Node
from ...nodes.view import View

# Three full requests. Each takes about half a kilobyte.
_REMEMBERED = 30_000
# What one call has found is kept, even if the next runs out of time.
_AT_ONCE = 1_000
_IN_MEMPOOL = Sighting()


class Locator:
    def __init__(self, node: Node) -> None:
        self._node = node
        # Each is in a block of the node's current view, or of the chain below it.
        self._known: LRUCache[str, Sighting] = LRUCache(_REMEMBERED)
        # What searches of recent blocks have found. It only saves time: each is checked against the view.
        self._searched: LRUCache[str, Sighting] = LRUCache(_REMEMBERED)
        # One at a time, so that each has the whole of its time limit.
        self._turn = asyncio.Lock()

    def forget_above(self, height: int) -> None:
        for txid in [txid for txid, seen in self._known.items() if seen.block and seen.block.height > height]:
            del self._known[txid]

    async def locate(
        self, view: View, wanted: Sequence[Wanted], fresh: Callable[[], Awaitable[View]]
    ) -> dict[str, Sighting]:
        """As of this view, by txid. `fresh` asks the node for its tip again. Raises NodeError."""
        found = {each.txid: seen for each in wanted if (seen := self._recall(each))}
        found |= self._search(view, [each.txid for each in wanted if each.txid not in found])
        rest = list(dict.fromkeys(each for each in wanted if each.txid not in found))
        for start in range(0, len(rest), _AT_ONCE):
            async with self._turn:
                found |= await self._ask(view, rest[start : start + _AT_ONCE], fresh)
        # One that was mined after this view's tip has no confirmation in it.
        return {
            txid: _IN_MEMPOOL if seen.block and seen.block.height > view.tip.height else seen
            for txid, seen in found.items()
        }

    def _search(self, view: View, txids: Sequence[str]) -> dict[str, Sighting]:
        """In the blocks whose txids the view has."""
        searchable = {(block.height, block.hash) for block in view.blocks if block.txids}
        found = {
            txid: seen for txid in txids if (seen := self._searched.get(txid)) and seen.block in searchable
        }
        for txid, (block, place) in view.search([txid for txid in txids if txid not in found]).items():
            lock = self._node.spend_lock if place else self._node.coinbase_lock
            found[txid] = Sighting(block=Tip(block.height, block.hash), spendable_at=lock)
            self._searched[txid] = found[txid]
        return found

    def _recall(self, wanted: Wanted) -> Sighting | None:
        seen = self._known.get(wanted.txid)
        if seen and seen.block and seen.is_taken_on_trust:
            return seen if wanted.is_credited and wanted.block_hash == seen.block.hash else None
        return seen

    async def _ask(
        self, view: View, wanted: Sequence[Wanted], fresh: Callable[[], Awaitable[View]]
    ) -> dict[str, Sighting]:
        found = await self._node.find(wanted, view.searched_from)
        mined = {
            txid: seen for txid, seen in found.items() if seen.block and seen.block.height <= view.tip.height
        }
        # What the node said of old blocks, or that it knows nothing, holds only if it is still on this chain.
        if mined or len(found) < len({each.txid for each in wanted}):
            now = await fresh()
            blocks = (seen.block for seen in mined.values() if seen.block and seen.block.height >= view.base)
            if not now.has(view.tip) or not all(map(view.has, blocks)):
                raise ChainMovedError
            # Before the next await, so that a reorg during it clears these too.
            self._known.update(mined)
            # One that was mined between two look-ups was in neither place.
            if now.tip != view.tip and (lost := [each for each in wanted if each.txid not in found]):
                seen_now = [
                    *now.search([each.txid for each in lost]),
                    *await self._node.find(lost, now.searched_from),
                ]
                found |= dict.fromkeys(seen_now, _IN_MEMPOOL)
        return found

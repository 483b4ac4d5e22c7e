"""Brings a view up to a node's tip. Which blocks are on the chain always comes from the node, and what is in
them may come from memory or from another worker."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Protocol

from cachetools import LRUCache

from ...nodes.facts import Block, ChainMovedError, Tip
from ...nodes.rpc.protocol import Node
from ...nodes.view import KEPT, SEARCHED, Change, DisconnectedError, View

# Blocks that are read in one go. With their txids that is a few megabytes.
_AT_ONCE = 16
# How far below the new blocks to look for the fork, until the view's whole length is tried.
_DEPTHS = 0, 8, 64, KEPT


class SharedBlocks(Protocol):
    async def fetch(self, hashes: Sequence[str], with_txids: Sequence[bool]) -> dict[str, Block]: ...

    async def keep(self, blocks: Sequence[Block]) -> None: ...


class Loader:
    def __init__(self, node: Node, shared: SharedBlocks | None) -> None:
        self._node, self._shared = node, shared
        # What has been read for a view that is not finished, so that a failure loses little.
        self._read: LRUCache[str, Block] = LRUCache(KEPT)

    async def catch_up(self, view: View, tip: Tip) -> Change:
        """Raises DisconnectedError if the node's chain and the view have no block in common."""
        for depth in _DEPTHS if view.blocks else [KEPT]:
            start = min(view.tip.height + 1, tip.height) - depth if view.blocks else 0
            try:
                change = view.apply(await self._run(view, max(start, tip.height - KEPT + 1, 1), tip))
            except DisconnectedError:
                continue
            if change.view.is_whole:
                self._read.clear()
                return change
        raise DisconnectedError

    async def share(self, block: Block) -> None:
        if self._shared:
            await self._shared.keep([replace(block, txids=b"")])

    async def _run(self, view: View, start: int, tip: Tip) -> list[Block]:
        heights = range(start, tip.height + 1)
        hashes = [*await self._node.hashes(heights[:-1]), tip.hash] if len(heights) > 1 else [tip.hash]
        run: list[Block] = []
        for some in _pieces(list(map(Tip, heights, hashes))):
            run += await self._blocks(view, some, tip.height - SEARCHED)
        return run

    async def _blocks(self, view: View, wanted: Sequence[Tip], unsearched: int) -> list[Block]:
        """Those at the height `unsearched` and below are kept without their txids."""
        for height, hash_ in wanted:
            if (block := view.block_at(height)) and block.hash == hash_:
                self._read[hash_] = block
        lacking = [each for each in wanted if each.hash not in self._read]
        if lacking and self._shared:
            with_txids = [each.height > unsearched for each in lacking]
            self._read.update(await self._shared.fetch([each.hash for each in lacking], with_txids))
        if lacking := [each for each in lacking if each.hash not in self._read]:
            read = await self._node.blocks([each.hash for each in lacking])
            read = [block if block.height > unsearched else replace(block, txids=b"") for block in read]
            self._read.update((block.hash, block) for block in read)
            if self._shared:
                await self._shared.keep(read)
        blocks = [self._read.get(each.hash) for each in wanted]
        if [block and block.height for block in blocks] != [each.height for each in wanted]:
            self._read.clear()
            raise ChainMovedError
        return [block for block in blocks if block]


def _pieces(tips: list[Tip]) -> list[list[Tip]]:
    return [tips[start : start + _AT_ONCE] for start in range(0, len(tips), _AT_ONCE)]

"""Reads a node's chain up to its tip. Which blocks are on it always comes from that node. What is in a block
may come from another node, or from a cache, since a block's hash fixes that."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

from cachetools import LRUCache

from .evidence import Evidence
from .facts import Block, ChainMovedError, Tip
from .rpc.protocol import Node
from .store import ChainStore
from .terms import MOST_LAG, Terms
from .view import Outline, View

# Blocks that are read in one go.
_AT_ONCE = 32
# How far below the old tip to look for the fork, before all the hashes are asked for.
_DEPTHS = 0, 8, 64


class ChainReader:
    def __init__(self, terms: Terms, store: ChainStore) -> None:
        self._spans, self._store = terms.spans, store
        # What has been read for a view that is not finished, so that a failure loses little.
        self._unfinished: LRUCache[str, Block] = LRUCache(terms.spans.kept)
        self.progress = 0, 0
        """The blocks that the latest read has, and those that it needs."""

    async def read(
        self, node: Node, number: int, evidence: Evidence, show: Callable[[Outline], None]
    ) -> View:
        """`show` gets the hashes as soon as they are known, since they are evidence even if the blocks then
        cannot be read."""
        witness = evidence.witnesses[number]
        assert witness.tip
        assert evidence.network
        outline = await self._outline(node, witness.view, witness.tip, show)
        for old in filter(None, (witness.view, evidence.earlier_chain)):
            await _probe_below(node, old, outline, show)

        views = [each.view for each in evidence.witnesses if each.view]
        contents_from = max(outline.tip.height - self._spans.recent - MOST_LAG + 1, outline.base)
        blocks: list[Block] = []
        for heights, with_contents in (
            (range(outline.base, contents_from), False),
            (range(contents_from, outline.tip.height + 1), True),
        ):
            for start in range(0, len(heights), _AT_ONCE):
                wanted = list(map(outline.at, heights[start : start + _AT_ONCE]))
                blocks += await self._blocks(
                    node, evidence.network.name, views, outline, wanted, with_contents
                )
                self.progress = len(blocks), len(outline.hashes)
        self._unfinished.clear()
        return View.of(blocks)

    async def _outline(
        self, node: Node, own: View | None, tip: Tip, show: Callable[[Outline], None]
    ) -> Outline:
        """Of the blocks to keep."""
        first = max(tip.height - self._spans.kept + 1, 1)
        near = (
            [min(own.tip.height, tip.height) - depth for depth in _DEPTHS]
            if own and own.base <= first
            else []
        )
        for start in (*(start for start in near if start > first), first):
            run = Outline(start, tuple(await node.hashes(range(start, tip.height + 1))))
            if own and start > first and own.has(run.at(start)):
                run = Outline(first, own.hashes[first - own.base : start - own.base] + run.hashes)
            show(run)
            if run.tip != tip:
                raise ChainMovedError
            if run.base == first:
                break
        return run

    async def _blocks(
        self,
        node: Node,
        network: str,
        views: Sequence[View],
        outline: Outline,
        wanted: Sequence[Tip],
        with_contents: bool,
    ) -> list[Block]:
        def usable(blocks: Iterable[Block | None]) -> dict[str, Block]:
            return {
                each.hash: replace(each, contents=None) if each.contents and not with_contents else each
                for each in blocks
                if each and _fits(each, outline) and (each.contents or not with_contents)
            }

        found = usable(self._unfinished.get(each.hash) for each in wanted)
        found |= usable(
            view.block_at(each.height) for view in views for each in wanted if view.has_read(each)
        )
        if lacking := [each.hash for each in wanted if each.hash not in found]:
            found |= usable(await self._store.blocks(network, lacking, with_contents))
        if lacking := [each for each in lacking if each not in found]:
            read = usable(await node.blocks(lacking, with_contents))
            if read.keys() != set(lacking):
                raise ChainMovedError
            self._unfinished.update(read)
            await self._store.keep_blocks(network, list(read.values()))
            found |= read
        return [found[each.hash] for each in wanted]


def _fits(block: Block, outline: Outline) -> bool:
    """Whether it is the outline's block at its height, and joins the one before it there."""
    is_joined = block.height == outline.base or outline.has(Tip(block.height - 1, block.parent))
    return is_joined and outline.has(Tip(block.height, block.hash))


async def _probe_below(node: Node, old: Outline, new: Outline, show: Callable[[Outline], None]) -> None:
    """After a long absence or a deep reorg, the old chain may have been left below the blocks to keep. The
    whole length of that reorg counts."""
    last = old.at(min(old.tip.height, max(new.base, old.base)))
    if old.base >= new.base or new.has(last):
        return
    if await node.hashes(range(last.height, last.height + 1)) != [last.hash]:
        heights = range(old.base, min(old.tip.height, new.tip.height) + 1)
        show(Outline(old.base, tuple(await node.hashes(heights))))
    else:
        # This is the last chance to see which of the remembered branches are part of the chain.
        show(Outline(old.base, old.hashes[: last.height - old.base + 1]))

"""monerod's RPC. The node has an index of transactions, and keeps it and every header when it prunes.

The locks are those of Monero's own wallet, in `wallet2::is_transfer_unlocked`. A key image makes two marks,
its first half and then its second, since the node must be asked about the whole of it."""

from collections.abc import AsyncIterator, Sequence
from dataclasses import replace
from typing import Any

from cachetools import FIFOCache, LRUCache

from ..facts import Block, Branch, ChainMovedError, Contents, NodeError, Sighting, Tip, Wanted
from .base import BaseNode, packed
from .json_rpc import JsonRpc
from .monero_replies import (
    KEY_IMAGE_BYTES,
    BlockHeader,
    Entries,
    HeaderRange,
    Info,
    NamedHeaders,
    Pooled,
    SideChains,
    Spent,
    Status,
    TxEntry,
    TxPool,
    WholeBlock,
)
from .pacing import a_few_at_once, in_parts, paced
from .replies import NO_SUCH_METHOD, TOO_LARGE, Refusal, another_chain, expect, is_refusal, syncing
from .transport import Transport, if_allowed

CALLS = (
    "get_info",
    "get_block_headers_range",
    "get_block_header_by_hash",
    "get_block",
    "get_alternate_chains",
    "/get_transactions",
    "/get_transaction_pool",
    "/is_key_image_spent",
)

GENESIS = "418015bb9ae982a1975da7d79277c2705727a56894ba0fb246adaabb1f4632e3"
_SPEND_LOCK, _COINBASE_LOCK = 10, 60
_PICONERO_PER_COIN = 10**12
# A node that keeps up can hear of a block or two before it has them.
_MOST_BEHIND = 2
# A restricted port takes 1,000 headers or 5,000 key images in a call, and only 100 transactions.
_PER_CALL, _RESTRICTED_TRANSACTIONS = 1_000, 100
# Reading this many headers that nobody wants takes about as long as one more call.
_WIDEST_GAP = 20
_REMEMBERED = 2_048
# The node's error codes. The second is what a hash that it does not know gets.
_TOO_HIGH, _INTERNAL, _BUSY = -2, -5, -9


class MoneroNode(BaseNode):
    def __init__(self, transport: Transport, preset: str | None, batch_size: int | None = None) -> None:
        super().__init__(transport)
        self._rpc, self._preset = JsonRpc(transport, path="/json_rpc"), preset
        self._per_call, self._is_restricted, self._tip_hash = batch_size or _PER_CALL, False, ""
        # `hashes` gets whole headers, which `blocks` is asked for next.
        self._remembered: FIFOCache[str, Block] = FIFOCache(_REMEMBERED)
        self._txids: LRUCache[str, list[str]] = LRUCache(100_000, len)
        self._returned: list[Pooled] = []
        self._pool_read_at: str | None = None

    async def is_test_network(self) -> bool:
        is_test = (await self._info()).nettype != "mainnet"
        if not is_test and self._preset == "monero" and await self.hashes(range(1)) != [GENESIS]:
            raise another_chain("Monero")
        return is_test

    async def tip(self) -> Tip:
        info = await self._info()
        if info.target_height > info.height + _MOST_BEHIND or info.busy_syncing or not info.synchronized:
            raise syncing()
        # An offline node calls itself synchronized, however old its chain is.
        if info.offline and info.nettype == "mainnet":
            raise NodeError(
                "unreachable", "runs offline, and so hears of no block. Start it without --offline"
            )
        return Tip(info.height - 1, info.top_block_hash)

    async def _info(self) -> Info:
        info = Info.read(_vouched_for(await self._rpc.call("get_info", {}, is_quick=True)))
        self._is_restricted, self._tip_hash = info.restricted, info.top_block_hash
        return info

    async def _hashes_at(self, heights: Sequence[int]) -> dict[int, str]:
        hashes: dict[int, str] = {}
        async for blocks in a_few_at_once(self._span, _spans(heights, self._per_call)):
            for block in blocks:
                if hashes.get(block.height - 1, block.parent) != block.parent:
                    raise ChainMovedError
                hashes[block.height], self._remembered[block.hash] = block.hash, block
        return hashes

    async def _span(self, heights: range) -> list[Block]:
        """Those that the chain reaches."""
        span = {"start_height": heights[0], "end_height": heights[-1]}
        if is_refusal(result := await self._rpc.call("get_block_headers_range", span), _TOO_HIGH):
            if (count := (await self._info()).height) > heights[-1]:
                raise ChainMovedError
            return await self._span(range(heights[0], count)) if count > heights[0] else []
        blocks = [*map(_block, HeaderRange.read(_vouched_for(result)).headers)]
        expect([block.height for block in blocks] == list(heights))
        return blocks

    async def blocks(self, hashes: Sequence[str], with_contents: bool) -> list[Block]:
        known = {each: self._remembered[each] for each in hashes if each in self._remembered}
        if missing := [each for each in hashes if each not in known]:
            reply = NamedHeaders.read(await self._about_blocks("get_block_header_by_hash", hashes=missing))
            expect([header.hash for header in reply.block_headers] == missing)
            known |= {header.hash: _block(header) for header in reply.block_headers}
        if not with_contents:
            return [known[each] for each in hashes]
        listed = [txids async for txids in a_few_at_once(self._listed, hashes)]
        entries = await self._entries([txid for txids in listed for txid in txids[1:]])
        images = {t: p.key_images async for t, e in paced(entries.items()) if e and (p := e.prefix())}
        contents = [
            packed(bytes.fromhex("".join(txids)), [images.get(t, b"") for t in txids], [(0, _COINBASE_LOCK)])
            if txids
            else Contents(is_unreadable=True)
            for txids in listed
        ]
        return [replace(known[each], contents=held) for each, held in zip(hashes, contents, strict=True)]

    async def _listed(self, block_hash: str) -> list[str]:
        """A block's txids, with the coinbase's first. There are none if the block is too large to read."""
        if txids := self._txids.get(block_hash):
            return txids
        if is_refusal(result := await self._about_blocks("get_block", hash=block_hash), TOO_LARGE):
            return []
        block = WholeBlock.read(result)
        expect(block.block_header.hash == block_hash)
        if len(txids := [block.miner_tx_hash, *block.tx_hashes]) <= self._txids.maxsize:
            self._txids[block_hash] = txids
        return txids

    async def _about_blocks(self, method: str, **params: Any) -> Any:
        if is_refusal(result := await self._rpc.call(method, params), _INTERNAL):
            raise ChainMovedError
        return _vouched_for(result)

    async def branches(self) -> list[Branch] | None:
        result = await if_allowed(self._rpc.call("get_alternate_chains", {}), Refusal(NO_SUCH_METHOD))
        if is_refusal(result, NO_SUCH_METHOD):
            return None
        chains = SideChains.read(_vouched_for(result)).chains
        expect(all(chain.length <= chain.height for chain in chains))
        return [Branch(chain.height, chain.block_hash, chain.length) for chain in chains]

    async def _look_up(
        self, wanted: list[Wanted], searched_from: int
    ) -> AsyncIterator[tuple[Wanted, Sighting]]:
        for some in in_parts(wanted, _PER_CALL):
            entries = await self._entries(list(dict.fromkeys(each.txid for each in some)))
            places = await self._places(entries)
            unmined = {}
            async for each in paced(some):
                if (sighting := places.get(each.txid, Sighting())).block:
                    yield each, sighting
                else:
                    unmined[each] = sighting
            for pair in (await self._with_fates(unmined)).items():
                yield pair

    async def _entries(self, txids: Sequence[str]) -> dict[str, TxEntry | None]:
        """Without those that the node does not know. One that it cannot send is None."""
        size = min(self._per_call, _RESTRICTED_TRANSACTIONS if self._is_restricted else _PER_CALL)
        parts = a_few_at_once(self._some_entries, in_parts(txids, size))
        return {txid: entry async for part in parts for txid, entry in part.items()}

    async def _some_entries(self, txids: Sequence[str]) -> dict[str, TxEntry | None]:
        result = await self._transport.post({"txs_hashes": txids, "prune": True}, path="/get_transactions")
        if is_refusal(result, TOO_LARGE) or Status.read(result).status not in ("OK", "BUSY"):
            # One transaction can fail the whole call, unless the node fails a call about none as well.
            _vouched_for(await self._transport.post({"txs_hashes": []}, path="/get_transactions"))
            if not (half := len(txids) // 2):
                return {txids[0]: None}
            return await self._some_entries(txids[:half]) | await self._some_entries(txids[half:])
        reply = Entries.read(_vouched_for(result))
        # Each must be named once, as found or as missed. Silence about one does not mean that it is gone.
        expect(sorted([*(entry.tx_hash for entry in reply.txs), *reply.missed_tx]) == sorted(txids))
        expect(all(entry.in_pool or entry.block_height is not None for entry in reply.txs))
        return {entry.tx_hash: entry for entry in reply.txs}

    async def _places(self, entries: dict[str, TxEntry | None]) -> dict[str, Sighting]:
        heights = {t: e.block_height or 0 for t, e in entries.items() if e and not e.in_pool}
        # The node gives the height of a transaction's block, but not its hash.
        chain = await self._hashes_at(sorted(set(heights.values())))
        if not chain.keys() >= set(heights.values()):
            raise ChainMovedError
        hashes = list({chain[height] for height in heights.values()})
        listed = dict(
            zip(hashes, [set(each) async for each in a_few_at_once(self._listed, hashes)], strict=True)
        )
        places = {}
        async for txid, entry in paced(entries.items()):
            block = Tip(heights[txid], chain[heights[txid]]) if txid in heights else None
            if not (entry and (prefix := entry.prefix())) or (block and not listed[block.hash]):
                places[txid] = Sighting(is_unsure=True)
                continue
            if block and txid not in listed[block.hash]:
                raise ChainMovedError
            places[txid] = Sighting(
                "block" if block else "mempool",
                block,
                spendable_at=_SPEND_LOCK if prefix.key_images else _COINBASE_LOCK,
                unlock_time=prefix.unlock_time,
                marks=prefix.key_images,
                has_rival=entry.in_pool and entry.double_spend_seen,
            )
        return places

    async def _with_fates(self, unmined: dict[Wanted, Sighting]) -> dict[Wanted, Sighting]:
        """Says which of the transactions can never be mined."""
        pooled = {each.txid for each, sighting in unmined.items() if sighting.seen == "mempool"}
        returned = await self._returned_to_pool(pooled)
        chain = await self._hashes_at(sorted({each.max_used_block_height for each in returned.values()}))
        doubted = {}
        for each, sighting in unmined.items():
            if (back := returned.get(each.txid)) and _is_invalid(back, chain):
                unmined[each] = sighting._replace(seen="invalid")
            if back or sighting.has_rival or sighting == Sighting():
                images = in_parts(sighting.marks or each.marks, KEY_IMAGE_BYTES)
                doubted[each] = {bytes(image).hex() for image in images if len(image) == KEY_IMAGE_BYTES}
        spent = await self._spent(sorted(set().union(*doubted.values())))
        replaced = [each for each, images in doubted.items() if images & spent]
        # The transaction that spent them may be the wanted one, mined a moment ago.
        again = await self._entries(list({each.txid for each in replaced}))
        if not all(entry and entry.in_pool for entry in again.values()):
            raise ChainMovedError
        return unmined | {each: unmined[each]._replace(seen="replaced") for each in replaced}

    async def _returned_to_pool(self, txids: set[str]) -> dict[str, Pooled]:
        """Only the list of the whole pool shows these. It is long, so it is read once for each tip."""
        if txids and self._pool_read_at != (tip_hash := self._tip_hash):
            result = await if_allowed(self._transport.post({}, path="/get_transaction_pool"), None)
            pool = (TxPool.read_or_none(result) or TxPool()).transactions
            self._returned, self._pool_read_at = [each for each in pool if each.kept_by_block], tip_hash
        return {each.id_hash: each for each in self._returned if each.id_hash in txids}

    async def _spent(self, key_images: list[str]) -> set[str]:
        spent = set()
        for some in in_parts(key_images, self._per_call):
            asking = self._transport.post({"key_images": some}, path="/is_key_image_spent")
            if (result := await if_allowed(asking, None)) is not None:
                states = Spent.read(_vouched_for(result)).spent_status
                expect(len(states) == len(some))
                spent |= {image for image, state in zip(some, states, strict=True) if state == 1}
        return spent


def _is_invalid(returned: Pooled, chain: dict[int, str]) -> bool:
    """The node finds out only when it tries to mine the transaction. One that does not mine still shows that
    the block with the newest member of its rings has been replaced."""
    height, used = returned.max_used_block_height, returned.max_used_block_id_hash
    return returned.last_failed_height > 0 or (height > 0 and chain.get(height, used) != used)


def _vouched_for(result: Any) -> Any:
    """A refusal is left for the reply's model to raise."""
    if is_refusal(result, _BUSY):
        raise syncing()
    if isinstance(result, Refusal):
        return result
    reply = Status.read(result)
    if reply.untrusted:
        raise NodeError("syncing", "passes on a bootstrap daemon's answers. Wait until it has caught up")
    if reply.status == "BUSY":
        raise syncing()
    if reply.status != "OK":
        raise NodeError("call_failed", "could not answer a call. Check its log")
    return result


def _spans(heights: Sequence[int], most: int) -> list[range]:
    """The heights of each call that it takes to read them."""
    spans: list[range] = []
    for height in heights:
        if spans and height - spans[-1][-1] <= _WIDEST_GAP and height - spans[-1][0] < most:
            spans[-1] = range(spans[-1][0], height + 1)
        else:
            spans.append(range(height, height + 1))
    return spans


def _block(header: BlockHeader) -> Block:
    # For a block off its chain, the node gives the difficulty of the chain's own block at that height.
    if header.orphan_status:
        raise ChainMovedError
    return Block(
        height=header.height,
        hash=header.hash,
        parent=header.prev_hash,
        time=header.timestamp,
        work=float(int(header.wide_difficulty, 16)),
        reward=header.reward / _PICONERO_PER_COIN,
    )

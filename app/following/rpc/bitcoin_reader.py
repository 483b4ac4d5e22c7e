"""Reads a Bitcoin-family node's headers and blocks.

The node reads each block once, and gives its bytes. Only where those are not understood, as on Zcash, is it
asked to describe the block."""

from collections.abc import AsyncIterator, Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from ..facts import ChainMovedError, Contents, NodeError
from .base import packed
from .bitcoin_networks import BITCOIN, DOGECOIN, ZCASH, Coin
from .bitcoin_replies import (
    NOT_FOUND,
    UNREADABLE,
    WARMING_UP,
    ChainInfo,
    Described,
    Hashes,
    Header,
    Listing,
    Placed,
)
from .json_rpc import Call, JsonRpc
from .pacing import a_few_at_once, paced
from .raw_block import RawBlock, Transaction, merkle_root
from .replies import NO_SUCH_METHOD, TOO_LARGE, Refusal, answered, expect, is_refusal
from .transport import MOST_BYTES, if_allowed

# The confirmations at which Litecoin lets a peg-out be spent, and stops calling it immature.
_PEG_OUT_LOCK = 6
# How the first output of the HogEx starts. That is a block's last transaction, and holds its peg-outs.
_HOGEX = b"\x58\x20"
# The MWEB's part of a block follows that. It is no longer than this while it holds no payment.
_EMPTY_MWEB_BYTES = 220
# Twice a block of 128 MiB, which is four times what Bitcoin Cash allows at its usual load.
_MOST_BLOCK_BYTES = 2**28
# A reply of a few megabytes, from few enough blocks that a slow disk reads them in time.
_TRANSACTIONS_AT_ONCE, _BLOCKS_AT_ONCE, _USUAL_TRANSACTIONS = 8_000, 64, 500


@dataclass(slots=True)
class Body:
    """What has been read of a block."""

    header: Header
    contents: Contents = field(default_factory=lambda: Contents(is_unreadable=True))
    coinbase: Transaction | None = None
    parent_script: bytes = b""
    """Of the coinbase of another chain's block, which was mined along with this one."""
    described: Any = None
    """The node's account of the coinbase, where it gave one."""
    found: dict[bytes, Transaction] = field(default_factory=dict)
    """Those of the sought transactions that it holds, and that could be read."""


class Reader:
    def __init__(self, rpc: JsonRpc, coin: Coin | None) -> None:
        self._rpc, self._coin = rpc, coin
        self._coinbase_lock = (coin or BITCOIN).coinbase_lock
        # The node has every block from this height on.
        self.first_kept = 0

    async def batch(
        self, calls: Sequence[Call], *, is_quick: bool = False, most_bytes: int = MOST_BYTES
    ) -> list[Any]:
        results = await self._rpc.batch(calls, is_quick=is_quick, most_bytes=most_bytes)
        if any(is_refusal(result, WARMING_UP) for result in results):
            raise NodeError("warming_up", "is starting. Wait until it has loaded its chain")
        return results

    async def optional(self, calls: Sequence[Call]) -> list[Any]:
        """Calls of one method. If it is barred, each is refused as a method that the node lacks."""
        return list(await if_allowed(self.batch(calls), [Refusal(NO_SUCH_METHOD)] * len(calls)))

    async def info(self, is_quick: bool = False) -> ChainInfo:
        info = ChainInfo.read(*await self.batch([("getblockchaininfo", [])], is_quick=is_quick))
        self.first_kept = info.pruneheight if info.pruned else 0
        return info

    async def hashes(self, heights: Sequence[int]) -> dict[int, str]:
        return hashes_of(heights, await self.batch([("getblockhash", [height]) for height in heights]))

    async def headers(self, hashes: Sequence[str]) -> list[Header]:
        """Of blocks that the node has just named."""
        results = await self.batch([("getblockheader", [each]) for each in hashes])
        headers = [header for header in map(header_of, hashes, results) if header]
        if len(headers) < len(hashes):
            raise ChainMovedError  # Zebra forgets a block that has left its chain.
        return headers

    async def bodies(
        self, headers: Sequence[Header], with_contents: bool, sought: Collection[bytes] = ()
    ) -> AsyncIterator[Body]:
        """In order, and as they come. With `sought` txids, the coinbase may be left out."""
        read = partial(self._read, with_contents=with_contents, sought=sought)
        async for bodies in a_few_at_once(read, list(_groups(headers))):
            for body in bodies:
                yield body

    async def _read(
        self, headers: list[Header], with_contents: bool, sought: Collection[bytes]
    ) -> list[Body]:
        bodies = [Body(header) for header in headers]
        left = [body for body in bodies if body.header.height >= self.first_kept]
        if self._coin is not ZCASH and all(header.merkleroot for header in headers):
            calls = [("getblock", [body.header.hash, False]) for body in left]
            results = zip(left, await self.batch(calls, most_bytes=_MOST_BLOCK_BYTES), strict=True)
            left = [
                body
                async for body, raw in paced(results)
                if not await self._parse(body, raw, with_contents, sought)
            ]
        # The nodes differ in how they take a verbosity, and agree in its default.
        calls = [("getblock", [body.header.hash]) for body in left]
        listed = zip(left, await self.batch(calls, most_bytes=_MOST_BLOCK_BYTES), strict=True)
        await self._describe([body for body, result in listed if await self._list(body, result)], sought)
        return bodies

    async def _parse(self, body: Body, raw: Any, with_contents: bool, sought: Collection[bytes]) -> bool:
        """Whether that was all that is needed of the block."""
        if not (isinstance(raw, str) and (block := self._opened(body.header, raw))):
            return False
        body.coinbase, body.parent_script = block.coinbase, block.parent_script
        if not with_contents:
            return True
        txids, marks, found, last = [], [], {}, block.coinbase
        try:
            async for last in paced(block.transactions()):
                txids.append(last.txid)
                marks.append(last.marks)
                if last.txid in sought:
                    found[last.txid] = last
        except (ValueError, IndexError):
            return False
        # Only the right txids give the header's root, so a layout that was misread cannot pass.
        if await merkle_root(txids) != body.header.merkleroot:
            return False
        has_hogex = any(output.script.startswith(_HOGEX) for output in last.outputs[:1])
        body.contents, body.found = packed(b"".join(txids), marks, self._locks(len(txids), has_hogex)), found
        return not has_hogex or block.bytes_left <= _EMPTY_MWEB_BYTES

    def _opened(self, header: Header, raw: str) -> RawBlock | None:
        with suppress(ValueError, IndexError):
            data = bytes.fromhex(raw)
            if data[36:68][::-1].hex() != header.merkleroot:
                return None
            # On other chains, this bit of the version means nothing.
            if data[1] & 1 and self._coin in (DOGECOIN, None):
                with suppress(ValueError, IndexError):
                    return RawBlock(data, is_merged=True)
            return RawBlock(data, is_merged=False)
        return None

    def _locks(self, count: int, has_hogex: bool) -> list[tuple[int, int]]:
        return [(0, self._coinbase_lock), *([(count - 1, _PEG_OUT_LOCK)] if has_hogex and count > 1 else [])]

    async def _list(self, body: Body, result: Any) -> bool:
        """Takes the txids from the node's account of the block, and says whether there was one."""
        header = body.header
        if is_refusal(result, *NOT_FOUND):
            raise ChainMovedError
        if is_refusal(result, *UNREADABLE) and header.height >= self.first_kept:
            await self.info()
            if header.height >= self.first_kept:
                message = "cannot read a block that it has not pruned. Check its log and its disk"
                raise NodeError("call_failed", message)
        if is_refusal(result, TOO_LARGE, *UNREADABLE):
            return False
        listing = Listing.read(result)
        expect(listing.tip == header.tip and header.nTx in (None, len(listing.tx)))
        if body.contents.is_unreadable:
            locks = self._locks(len(listing.tx), listing.mweb is not None)
            body.contents = packed(bytes.fromhex("".join(listing.tx)), locks=locks)
        # A payment inside MWEB counts by the id of its output. Its txid is only its kernel's id, and the
        # payer can put the same kernel in a transaction that pays someone else.
        if hidden := [bytes.fromhex(each) for each in (listing.mweb.outputs if listing.mweb else ())]:
            body.found |= {each: Transaction(each, b"", [], is_mweb=True) for each in hidden}
            txids, ends = body.contents.txids + b"".join(hidden), body.contents.mark_ends
            body.contents = replace(body.contents, txids=txids, mark_ends=ends + ends[-4:] * len(hidden))
        if parent := Described.read_or_none(listing.auxpow.get("tx")):
            body.parent_script = parent.transaction().script
        return True

    async def _describe(self, bodies: list[Body], sought: Collection[bytes]) -> None:
        """Fetches the sought transactions of listed blocks, or else their coinbases."""
        asked = []
        async for body in paced(bodies):
            if sought:
                asked += [
                    (body, txid) for txid in (places_in(body.contents).keys() & sought) - body.found.keys()
                ]
            # A node does not count the genesis block's coinbase as a transaction.
            elif body.header.height and not body.coinbase:
                asked.append((body, body.contents.txids[:32]))
        results = await self.batch([("getrawtransaction", [t.hex(), 1, b.header.hash]) for b, t in asked])
        async for (body, txid), result in paced(zip(asked, results, strict=True)):
            if isinstance(result, Refusal):  # Its author may have made it too large to be sent.
                continue
            expect(Placed.read(result).txid == txid.hex())
            if (described := Described.read_or_none(result)) and sought:
                body.found[txid] = described.transaction()
            elif described:
                body.coinbase, body.described = described.transaction(), result


def places_in(contents: Contents) -> dict[bytes, int]:
    """By txid."""
    return {contents.txids[start : start + 32]: start // 32 for start in range(0, len(contents.txids), 32)}


def hashes_of(heights: Sequence[int], results: Sequence[Any]) -> dict[int, str]:
    """From getblockhash. The nodes differ in their code for a height beyond the tip."""
    reached = {
        height: answered(result)
        for height, result in zip(heights, results, strict=True)
        if not isinstance(result, Refusal) or result.code in (NO_SUCH_METHOD, TOO_LARGE)
    }
    return Hashes.read({"by_height": reached}).by_height


def header_of(asked: str, result: Any) -> Header | None:
    """None for a block that the node does not know."""
    if is_refusal(result, *NOT_FOUND):
        return None
    header = Header.read(result)
    expect(header.hash == asked and ("previousblockhash" in header.model_fields_set or not header.height))
    return header


def _groups(headers: Sequence[Header]) -> Iterator[list[Header]]:
    group: list[Header] = []
    for header in headers:
        transactions = sum(each.nTx or _USUAL_TRANSACTIONS for each in (*group, header))
        if group and (transactions > _TRANSACTIONS_AT_ONCE or len(group) == _BLOCKS_AT_ONCE):
            yield group
            group = []
        group.append(header)
    if group:
        yield group

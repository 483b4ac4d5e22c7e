"""Ethereum's JSON-RPC, for Ethereum Classic and other chains that are still mined. No call reads the state,
which is what a node prunes."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

from cachetools import FIFOCache

from ..facts import Block, Branch, ChainMovedError, NodeError, Sighting, Tip, Wanted
from .transport import GARBAGE, QUICK_S, SLOW_S, Call, Refusal, Transport, checked_reply

CALLS = (
    "eth_chainId",
    "eth_syncing",
    "eth_getBlockByNumber",
    "eth_getBlockByHash",
    "eth_getTransactionByHash",
    "eth_getTransactionReceipt",
)

_CLASSIC, _MORDOR = 61, 63
_DEVELOPMENT = 1337, 31337
# ECIP-1017: the subsidy starts at 5 coins, and falls by a fifth after each era of so many blocks.
_FIRST_SUBSIDY, _KEPT_EACH_ERA = 5.0, 0.8
_ERA, _MORDOR_ERA = 5_000_000, 2_000_000
_HEIGHT_LIMIT, _TIME_LIMIT = 2**32, 2**34
_MOST_UNCLES = 2
# A block lists its transactions. This many full ones stay well under the limit on a reply's size.
_BLOCKS_PER_CALL = 200
_REMEMBERED = 2_048
_SYNCING = "is still syncing. Wait until it has caught up"


class EthereumNode:
    hash_prefix = "0x"
    spend_lock = 0
    coinbase_lock = 0

    def __init__(self, transport: Transport, preset: str | None) -> None:
        self._transport = transport
        self._is_classic = preset == "ethereum-classic"
        self._chain_id: int | None = None
        # `hashes` gets whole blocks, which `blocks` is asked for next.
        self._remembered: FIFOCache[str, Block] = FIFOCache(_REMEMBERED)

    async def is_test_network(self) -> bool:
        (chain_id,) = await self._ask([("eth_chainId", [])], QUICK_S)
        self._learn_chain(chain_id)
        return self._is_test

    def _learn_chain(self, reply: Any) -> None:
        chain_id = _quantity(reply, 2**64)
        if self._is_classic and chain_id not in (_CLASSIC, _MORDOR, *_DEVELOPMENT):
            raise NodeError(
                "follows another chain than Ethereum Classic. Check its url, and the chain's preset"
            )
        if chain_id != self._chain_id:
            self._remembered.clear()
        self._chain_id = chain_id

    @property
    def _is_test(self) -> bool:
        return self._chain_id in _DEVELOPMENT or (self._is_classic and self._chain_id == _MORDOR)

    async def tip(self) -> Tip:
        chain_id, syncing, latest = await self._ask(
            [("eth_chainId", []), ("eth_syncing", []), ("eth_getBlockByNumber", ["latest", False])], QUICK_S
        )
        self._learn_chain(chain_id)
        if isinstance(syncing, dict) or syncing is True:
            raise NodeError(_SYNCING, "syncing")
        if syncing is not False:
            raise NodeError(GARBAGE)
        block = self._block(latest)
        # A new node does not call itself syncing until it has found a peer.
        if block.height == 0 and not self._is_test:
            raise NodeError(_SYNCING, "syncing")
        return Tip(block.height, block.hash)

    async def hashes(self, heights: range) -> list[str]:
        blocks: dict[int, Block] = {}
        for some in _in_calls(heights):
            for height, reply in zip(some, await self._blocks_at(some), strict=True):
                block = blocks[height] = self._block(reply)
                if height - 1 in blocks and blocks[height - 1].hash != block.parent:
                    raise ChainMovedError
                self._remembered[block.hash] = block
        return [blocks[height].hash for height in heights]

    async def blocks(self, hashes: Sequence[str]) -> list[Block]:
        known = {each: self._remembered[each] for each in hashes if each in self._remembered}
        if missing := [each for each in hashes if each not in known]:
            await self._know_chain()
            replies = await self._ask([("eth_getBlockByHash", [each, False]) for each in missing])
            for wanted, reply in zip(missing, replies, strict=True):
                if reply is None:
                    raise ChainMovedError
                known[wanted] = self._block(reply)
                if known[wanted].hash != wanted:
                    raise NodeError(GARBAGE)
        return [known[each] for each in hashes]

    async def branches(self) -> list[Branch]:
        """This RPC has no call that lists them."""
        return []

    async def find(self, wanted: Sequence[Wanted], searched_from: int) -> dict[str, Sighting]:
        txids = list(dict.fromkeys(each.txid for each in wanted))
        replies = await self._ask([("eth_getTransactionByHash", [txid]) for txid in txids])
        pending: dict[str, Sighting] = {}
        claimed: dict[str, Tip] = {}
        for txid, transaction in zip(txids, replies, strict=True):
            if transaction is None:
                continue
            if block := _place(transaction, "hash", txid):
                claimed[txid] = block
            else:
                pending[txid] = Sighting()
        return pending | await self._outcomes(await self._on_chain(claimed))

    async def _on_chain(self, claimed: dict[str, Tip]) -> dict[str, Tip]:
        """Those whose block is the chain's. After a reorg, a node's index can still name one that is not."""
        by_height: dict[int, list[str]] = {}
        for txid, block in claimed.items():
            by_height.setdefault(block.height, []).append(txid)
        confirmed: dict[str, Tip] = {}
        for some in _in_calls(by_height):
            for height, reply in zip(some, await self._blocks_at(some, may_be_gone=True), strict=True):
                if reply is None:
                    continue
                with checked_reply():
                    block, listed = Tip(height, _hash(reply["hash"])), set(_list(reply["transactions"]))
                here = {txid: block for txid in by_height[height] if claimed[txid] == block}
                if not here.keys() <= listed:
                    raise NodeError(GARBAGE)
                confirmed |= here
        return confirmed

    async def _outcomes(self, mined: dict[str, Tip]) -> dict[str, Sighting]:
        receipts = await self._ask([("eth_getTransactionReceipt", [txid]) for txid in mined])
        sightings: dict[str, Sighting] = {}
        for (txid, block), receipt in zip(mined.items(), receipts, strict=True):
            if receipt is None:
                raise NodeError(
                    "has no receipt for a mined transaction. Check that it keeps receipts", "syncing"
                )
            if _place(receipt, "transactionHash", txid) != block:
                raise ChainMovedError
            # A receipt from before EIP-658 has no status, so nothing shows that the money moved.
            status = receipt.get("status")
            sightings[txid] = Sighting(block=block, has_failed=status is None or _quantity(status, 2) == 0)
        return sightings

    async def _blocks_at(self, heights: list[int], may_be_gone: bool = False) -> list[Any]:
        """The node's replies. One that is gone is None."""
        await self._know_chain()
        replies = await self._ask([("eth_getBlockByNumber", [hex(height), False]) for height in heights])
        with checked_reply():
            for height, reply in zip(heights, replies, strict=True):
                if reply is None and not may_be_gone:
                    raise ChainMovedError
                if reply is not None and _quantity(reply["number"], _HEIGHT_LIMIT) != height:
                    raise NodeError(GARBAGE)
        return replies

    async def _know_chain(self) -> None:
        """A block's subsidy, and whether it must have work, depend on the chain's id."""
        if self._chain_id is None:
            await self.is_test_network()

    def _block(self, reply: Any) -> Block:
        with checked_reply():
            height = _quantity(reply["number"], _HEIGHT_LIMIT)
            difficulty = _quantity(reply["difficulty"], 2**256)
            uncles = [_hash(uncle) for uncle in _list(reply["uncles"])]
            if len(uncles) > _MOST_UNCLES:
                raise NodeError(GARBAGE)
            if difficulty == 0 and height > 0 and not self._is_test:
                raise NodeError("follows a chain that has no proof of work. Check its url")
            subsidy = self._subsidy(height)
            return Block(
                height=height,
                hash=_hash(reply["hash"]),
                parent=_hash(reply["parentHash"]),
                time=_quantity(reply["timestamp"], _TIME_LIMIT),
                # A development node mines with no difficulty.
                work=float(max(difficulty, 1)),
                # The fees are left out, since they would take every transaction's receipt.
                reward=subsidy,
                subsidy=subsidy,
                payee=_hex(reply["miner"], "{40}"),
                uncles=len(uncles),
            )

    def _subsidy(self, height: int) -> float | None:
        if not self._is_classic:
            return None
        # An era ends with its round number: block 5,000,000 still earned 5 coins.
        era = max(height - 1, 0) // (_MORDOR_ERA if self._chain_id == _MORDOR else _ERA)
        return round(_FIRST_SUBSIDY * _KEPT_EACH_ERA**era, 12)

    async def _ask(self, calls: Sequence[Call], within_s: float = SLOW_S) -> list[Any]:
        """A refusal is never read as "not found": a node also refuses while it builds its index."""
        replies = await self._transport.batch(calls, within_s)
        for (method, _), reply in zip(calls, replies, strict=True):
            if isinstance(reply, Refusal):
                raise NodeError(f"refused the call {method}. Check its log, and that it serves the eth API")
        return replies


def _in_calls(heights: Iterable[int]) -> list[list[int]]:
    ordered = sorted(heights)
    return [ordered[start : start + _BLOCKS_PER_CALL] for start in range(0, len(ordered), _BLOCKS_PER_CALL)]


def _place(reply: Any, key: str, txid: str) -> Tip | None:
    """The block that a transaction or its receipt names, if any. `key` is where the reply has its txid."""
    with checked_reply():
        if _hash(reply[key]) != txid:
            raise NodeError(GARBAGE)
        if reply["blockHash"] is None:
            return None
        return Tip(_quantity(reply["blockNumber"], _HEIGHT_LIMIT), _hash(reply["blockHash"]))


def _list(value: Any) -> list[Any]:
    if not isinstance(value, list):
        raise NodeError(GARBAGE)
    return value


def _hex(value: Any, digits: str) -> str:
    """`digits` says how many, as in a regular expression."""
    if not (isinstance(value, str) and re.fullmatch(f"0x[0-9a-fA-F]{digits}", value)):
        raise NodeError(GARBAGE)
    return value.lower()


def _hash(value: Any) -> str:
    return _hex(value, "{64}")


def _quantity(value: Any, limit: int) -> int:
    if (number := int(_hex(value, "{1,64}"), 16)) >= limit:
        raise NodeError(GARBAGE)
    return number

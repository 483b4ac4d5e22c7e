"""monerod's RPC. The node has an index of transactions, and keeps it and every header when it prunes.

The locks are those of Monero's own wallet, in `wallet2::is_transfer_unlocked`."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import Any, NamedTuple

from cachetools import FIFOCache

from ..facts import Block, Branch, ChainMovedError, NodeError, Sighting, Tip, Wanted
from .transport import GARBAGE, QUICK_S, SLOW_S, Refusal, Transport, checked_reply, result_of

CALLS = (
    "get_info",
    "get_block_headers_range",
    "get_block_header_by_hash",
    "get_alternate_chains",
    "/get_transactions",
)

GENESIS = "418015bb9ae982a1975da7d79277c2705727a56894ba0fb246adaabb1f4632e3"
_IS_TEST_NETWORK = {"mainnet": False, "testnet": True, "stagenet": True, "fakechain": True}
_PICONERO_PER_COIN = 10**12
# An unlock_time below this is a height, and any other is a Unix time. So no block is this high.
_HEIGHT_LIMIT = 500_000_000
_TIME_LIMIT = 2**34
_COINBASE_INPUT = 0xFF
# A node that keeps up can hear of a block or two before it has them.
_MOST_BEHIND = 2
_PER_CALL = 1_000
# Reading this many headers that nobody wants takes about as long as one more call.
_WIDEST_GAP = 20
_REMEMBERED = 2_048

# The node's error codes. The second is what a hash that it does not know gets.
_TOO_HIGH, _INTERNAL, _BUSY, _NO_SUCH_CALL = -2, -5, -9, -32601
_SYNCING = "is still syncing. Wait until it has caught up"
_RESTRICTED = "has a restricted RPC port, which hides side chains. Give its full port, with a login"


class _Transaction(NamedTuple):
    height: int | None
    """None in the pool."""
    block_time: int | None
    unlock_time: int
    is_coinbase: bool


class MoneroNode:
    hash_prefix = ""
    spend_lock = 10
    coinbase_lock = 60

    def __init__(self, transport: Transport, preset: str | None) -> None:
        self._transport, self._preset = transport, preset
        # `hashes` gets whole headers, which `blocks` is asked for next.
        self._remembered: FIFOCache[str, Block] = FIFOCache(_REMEMBERED)
        self._next_height = 0

    async def is_test_network(self) -> bool:
        info = await self._info()
        with checked_reply():
            is_test = _IS_TEST_NETWORK[info["nettype"]]
        if not is_test and self._preset == "monero" and await self.hashes(range(1)) != [GENESIS]:
            raise NodeError("follows another chain than Monero. Check its url, and the chain's preset")
        return is_test

    async def tip(self) -> Tip:
        info = await self._info()
        with checked_reply():
            # The node's "height" is its count of blocks.
            count = _whole(info["height"], _HEIGHT_LIMIT, least=1)
            is_behind = _whole(info["target_height"], 2**64) > count + _MOST_BEHIND
            if is_behind or _flag(info["busy_syncing"]) or not _flag(info["synchronized"]):
                raise NodeError(_SYNCING, "syncing")
            # An offline node calls itself synchronized, however old its chain is.
            if _flag(info["offline"]) and not _IS_TEST_NETWORK[info["nettype"]]:
                raise NodeError("runs offline, and so hears of no block. Start it without --offline")
            tip = Tip(count - 1, _hash(info["top_block_hash"]))
        self._next_height = count
        return tip

    async def hashes(self, heights: range) -> list[str]:
        blocks = await self._blocks_at(heights)
        self._remembered.update((block.hash, block) for block in blocks.values())
        return [blocks[height].hash for height in heights]

    async def blocks(self, hashes: Sequence[str]) -> list[Block]:
        known = {each: self._remembered[each] for each in hashes if each in self._remembered}
        if missing := [each for each in hashes if each not in known]:
            reply = await self._call("get_block_header_by_hash", {"hashes": missing}, moved=_INTERNAL)
            with checked_reply():
                for wanted, header in zip(missing, reply["block_headers"], strict=True):
                    known[wanted] = _block(header)
                    if known[wanted].hash != wanted:
                        raise NodeError(GARBAGE)
        return [known[each] for each in hashes]

    async def branches(self) -> list[Branch]:
        reply = await self._call("get_alternate_chains", {})
        with checked_reply():
            return [_branch(chain) for chain in _list(reply, "chains")]

    async def find(self, wanted: Sequence[Wanted], searched_from: int) -> dict[str, Sighting]:
        txids = list(dict.fromkeys(each.txid for each in wanted))
        found: dict[str, _Transaction] = {}
        for start in range(0, len(txids), _PER_CALL):
            found |= await self._transactions(txids[start : start + _PER_CALL])
        # The node gives the height of a transaction's block, but not its hash.
        blocks = await self._blocks_at(each.height for each in found.values() if each.height is not None)
        return {txid: self._sighting(transaction, blocks) for txid, transaction in found.items()}

    def _sighting(self, transaction: _Transaction, blocks: dict[int, Block]) -> Sighting:
        block = None
        if transaction.height is not None:
            header = blocks[transaction.height]
            if header.time != transaction.block_time:
                raise ChainMovedError
            block = Tip(header.height, header.hash)
        lock = self.coinbase_lock if transaction.is_coinbase else self.spend_lock
        if transaction.unlock_time >= _HEIGHT_LIMIT:
            return Sighting(block=block, spendable_at=lock, unlock_time=transaction.unlock_time)
        # It unlocks when the chain has unlock_time blocks. A block at height h then has unlock_time - h
        # confirmations. One that is in the pool is counted as if the next block will take it.
        height = block.height if block else self._next_height
        return Sighting(block=block, spendable_at=max(lock, transaction.unlock_time - height))

    async def _transactions(self, txids: list[str]) -> dict[str, _Transaction]:
        body = {"txs_hashes": txids, "prune": True}
        reply = _vouched_for(await self._transport.post(body, SLOW_S, "/get_transactions"))
        with checked_reply():
            entries = _list(reply, "txs")
            # Each must be named once, as found or as missed. Silence about one does not mean that it is gone.
            if sorted([entry["tx_hash"] for entry in entries] + _list(reply, "missed_tx")) != sorted(txids):
                raise NodeError(GARBAGE)
            return {entry["tx_hash"]: _transaction(entry) for entry in entries}

    async def _blocks_at(self, heights: Iterable[int]) -> dict[int, Block]:
        """By height, with some of those in between."""
        blocks: dict[int, Block] = {}
        for first, last in _spans(heights):
            span = {"start_height": first, "end_height": last}
            reply = await self._call("get_block_headers_range", span, moved=_TOO_HIGH)
            with checked_reply():
                for height, header in zip(range(first, last + 1), reply["headers"], strict=True):
                    block = blocks[height] = _block(header)
                    if block.height != height:
                        raise NodeError(GARBAGE)
                    if height - 1 in blocks and blocks[height - 1].hash != block.parent:
                        raise ChainMovedError
        return blocks

    async def _info(self) -> Any:
        info = await self._call("get_info", {}, QUICK_S)
        if info.get("restricted"):
            raise NodeError(_RESTRICTED)
        return info

    async def _call(
        self, method: str, params: dict[str, Any], within_s: float = SLOW_S, moved: int | None = None
    ) -> Any:
        """`moved` is the error code by which this call says that a block is no longer there."""
        body = {"jsonrpc": "2.0", "id": 0, "method": method, "params": params}
        reply = result_of(await self._transport.post(body, within_s, "/json_rpc"))
        if not isinstance(reply, Refusal):
            return _vouched_for(reply)
        if reply.code == moved:
            raise ChainMovedError
        if reply.code == _BUSY:
            raise NodeError(_SYNCING, "syncing")
        if reply.code == _NO_SUCH_CALL:
            raise NodeError(_RESTRICTED if method == "get_alternate_chains" else GARBAGE)
        raise NodeError(f"refused the call {method}. Check its log")


def _vouched_for(reply: Any) -> Any:
    with checked_reply():
        if _flag(reply.get("untrusted", False)):
            raise NodeError("passes on a bootstrap daemon's answers. Wait until it has caught up", "syncing")
        if reply["status"] == "BUSY":
            raise NodeError(_SYNCING, "syncing")
        if reply["status"] != "OK":
            raise NodeError("could not answer a call. Check its log")
    return reply


def _spans(heights: Iterable[int]) -> list[tuple[int, int]]:
    """The first and the last height of each call that it takes to read them."""
    spans: list[tuple[int, int]] = []
    for height in sorted(set(heights)):
        if spans and height - spans[-1][1] <= _WIDEST_GAP and height - spans[-1][0] < _PER_CALL:
            spans[-1] = spans[-1][0], height
        else:
            spans.append((height, height))
    return spans


def _block(header: Any) -> Block:
    # For a block off its chain, the node gives the difficulty of the chain's own block at that height.
    if _flag(header["orphan_status"]):
        raise ChainMovedError
    # The plain "difficulty" has only the lower 64 bits.
    difficulty = int(_text(header["wide_difficulty"], "0x[0-9a-f]{1,32}"), 16)
    return Block(
        height=_whole(header["height"], _HEIGHT_LIMIT),
        hash=_hash(header["hash"]),
        parent=_hash(header["prev_hash"]),
        time=_whole(header["timestamp"], _TIME_LIMIT),
        work=float(_whole(difficulty, 2**128, least=1)),
        reward=_whole(header["reward"], 2**64) / _PICONERO_PER_COIN,
    )


def _branch(chain: Any) -> Branch:
    height = _whole(chain["height"], _HEIGHT_LIMIT)
    return Branch(height, _whole(chain["length"], height + 1, least=1))


def _transaction(entry: Any) -> _Transaction:
    # A transaction starts with its version, its unlock_time, its count of inputs and the first one's kind.
    data = iter(bytes.fromhex(entry["pruned_as_hex"]))
    version, unlock_time, _ = _varint(data), _varint(data), _varint(data)
    (kind,) = islice(data, 1)
    _whole(version, 128, least=1)
    if _flag(entry["in_pool"]):
        return _Transaction(None, None, unlock_time, kind == _COINBASE_INPUT)
    height, time = _whole(entry["block_height"], _HEIGHT_LIMIT), _whole(entry["block_timestamp"], _TIME_LIMIT)
    return _Transaction(height, time, unlock_time, kind == _COINBASE_INPUT)


def _varint(data: Iterator[int]) -> int:
    """Seven bits to a byte, the lowest first. A byte's top bit says that another follows."""
    value = 0
    for place, byte in enumerate(islice(data, 10)):
        value |= (byte & 0x7F) << (7 * place)
        if byte < 0x80:
            return _whole(value, 2**64)
    raise NodeError(GARBAGE)


def _list(reply: Any, key: str) -> list[Any]:
    """The node leaves out a list that is empty."""
    if not isinstance(value := reply.get(key, []), list):
        raise NodeError(GARBAGE)
    return value


def _flag(value: Any) -> bool:
    if not isinstance(value, bool):
        raise NodeError(GARBAGE)
    return value


def _whole(value: Any, limit: int, least: int = 0) -> int:
    if type(value) is not int or not least <= value < limit:
        raise NodeError(GARBAGE)
    return value


def _text(value: Any, pattern: str) -> str:
    if not (isinstance(value, str) and re.fullmatch(pattern, value)):
        raise NodeError(GARBAGE)
    return value


def _hash(value: Any) -> str:
    return _text(value, "[0-9a-f]{64}")

"""Bitcoin Core, and the nodes that speak its RPC: those of Litecoin, Bitcoin Cash, Dogecoin and Zcash."""

from collections.abc import Sequence
from typing import Any

from ..facts import Block, Branch, ChainMovedError, NodeError, Sighting, Tip, Wanted
from .bitcoin_networks import BITCOIN, ZCASH, coin_of, is_test_network
from .bitcoin_reader import Body, Reader, answered, first_kept_height, is_refusal
from .bitcoin_search import Finder
from .bitcoin_values import (
    NO_SUCH_METHOD,
    NOT_FOUND,
    OTHER_ERROR,
    UNREADABLE,
    as_flag,
    as_hash,
    as_list,
    as_number,
    as_whole,
    expect,
)
from .coinbase import with_reward, with_tag, with_zcash_reward
from .raw_block import raw_coinbase
from .transport import GARBAGE, SLOW_S, Call, Refusal, Transport, checked_reply

# For a node's rpcwhitelist. Each only reads.
CALLS = (
    "decoderawtransaction",
    "getblock",
    "getblockchaininfo",
    "getblockhash",
    "getblockheader",
    "getblockstats",
    "getblocksubsidy",
    "getchaintips",
    "getrawtransaction",
)
_MOST_HEADERS_AHEAD = 2
# Zebra only estimates the network's height, from the age of its tip. Chance never explains such a gap.
_MOST_ESTIMATED_AHEAD = 100
# Dogecoin's blocks hold up to 1 MB, which is 2 MB in hex.
_RAW_BLOCKS_AT_ONCE = 6


class BitcoinNode:
    hash_prefix = ""
    spend_lock = 0

    def __init__(self, transport: Transport, preset: str | None) -> None:
        self._reader, self._coin = Reader(transport), coin_of(preset)
        self.coinbase_lock = (self._coin or BITCOIN).coinbase_lock
        self._finder, self._first_kept = Finder(self._reader, self.coinbase_lock), 0

    async def is_test_network(self) -> bool:
        heights = list(self._coin.landmarks) if self._coin else []
        calls: list[Call] = [("getblockchaininfo", []), *(("getblockhash", [each]) for each in heights)]
        info, *results = await self._reader.batch(calls)
        with checked_reply():
            hashes = {
                height: as_hash(result)
                for height, result in zip(heights, results, strict=True)
                if not (height and isinstance(result, Refusal))
            }
            return is_test_network(self._coin, answered(info)["chain"], hashes)

    async def tip(self) -> Tip:
        info = answered(await self._reader.call("getblockchaininfo"))
        with checked_reply():
            tip = Tip(as_whole(info["blocks"]), as_hash(info["bestblockhash"]))
            is_syncing = _is_syncing(info, tip.height)
        first_kept = first_kept_height(info)
        if first_kept < self._first_kept:
            # It has fetched its chain again, so a block that was pruned may be there now.
            self._finder = Finder(self._reader, self.coinbase_lock)
        self._first_kept = first_kept
        if is_syncing:
            raise NodeError("is syncing. Wait until it has caught up", "syncing")
        return tip

    async def hashes(self, heights: range) -> list[str]:
        return await self._reader.hashes(heights)

    async def blocks(self, hashes: Sequence[str]) -> list[Block]:
        bodies = [body async for body in self._reader.bodies(await self._reader.headers(hashes))]
        # A node does not count the genesis block's coinbase as a transaction.
        coinbases = await self._coinbases([body for body in bodies if body.block.txids and body.block.height])
        paid = [body for body in bodies if body.block.hash in coinbases]
        # A chain with its own profile may be one of Zcash's kin, whose transactions have this field.
        is_zcash = self._coin is ZCASH or any("vjoinsplit" in each for each in coinbases.values())
        subsidies = await self._reader.batch([_subsidy_call(block, is_zcash) for block, _ in paid])
        blocks = {block.hash: block for block, _ in bodies}
        with checked_reply():
            for (block, auxpow), subsidy in zip(paid, subsidies, strict=True):
                coinbase, is_refused = coinbases[block.hash], isinstance(subsidy, Refusal)
                block = with_tag(block, coinbase, auxpow)
                if not is_zcash:
                    block = with_reward(block, coinbase, None if is_refused else subsidy)
                elif not is_refused:
                    block = with_zcash_reward(block, coinbase, subsidy)
                blocks[block.hash] = block
        return [blocks[each] for each in hashes]

    async def _coinbases(self, bodies: list[Body]) -> dict[str, Any]:
        """By the block's hash, without those that the node cannot give."""
        calls = [("getrawtransaction", [_coinbase_txid(block), 1, block.hash]) for block, _ in bodies]
        results = dict(zip((block.hash for block, _ in bodies), await self._reader.batch(calls), strict=True))
        # This is how Dogecoin refuses the third argument.
        refused = [body for body in bodies if is_refusal(results[body.block.hash], OTHER_ERROR)]
        for start in range(0, len(refused), _RAW_BLOCKS_AT_ONCE):
            results |= await self._cut_coinbases(refused[start : start + _RAW_BLOCKS_AT_ONCE])
        coinbases = {}
        for block, _ in bodies:
            if is_refusal(result := results[block.hash], *NOT_FOUND):
                raise ChainMovedError
            if not is_refusal(result, *UNREADABLE):
                with checked_reply():
                    expect(answered(result)["txid"] == _coinbase_txid(block))
                coinbases[block.hash] = result
        return coinbases

    async def _cut_coinbases(self, bodies: list[Body]) -> dict[str, Any]:
        results = await self._reader.batch([("getblock", [block.hash, False]) for block, _ in bodies])
        calls = {}
        for (block, auxpow), result in zip(bodies, results, strict=True):
            if is_refusal(result, *UNREADABLE):
                continue  # It has just been pruned.
            try:
                coinbase = raw_coinbase(bytes.fromhex(answered(result)), bool(auxpow))
            except (TypeError, ValueError):
                if self._coin:
                    raise NodeError(GARBAGE) from None
                continue  # A chain with its own profile may lay its blocks out in another way.
            calls[block.hash] = ("decoderawtransaction", [coinbase.hex()])
        return dict(zip(calls, await self._reader.batch(list(calls.values())), strict=True))

    async def branches(self) -> list[Branch]:
        tips = await self._reader.call("getchaintips", SLOW_S)
        if is_refusal(tips, NO_SUCH_METHOD):
            return []
        with checked_reply():
            (height,) = (as_whole(t["height"]) for t in as_list(answered(tips)) if t["status"] == "active")
            branches = []
            for tip in (tip for tip in tips if tip["status"] != "active"):
                branch = Branch(as_whole(tip["height"]), as_whole(tip["branchlen"], 1))
                expect(0 <= branch.height - branch.length <= height)
                is_awaited = tip["status"] in ("headers-only", "valid-headers")
                if not (is_awaited and branch.height - branch.length == height):
                    branches.append(branch)
            return branches

    async def find(self, wanted: Sequence[Wanted], searched_from: int) -> dict[str, Sighting]:
        return await self._finder.find(wanted, searched_from)


def _is_syncing(info: Any, height: int) -> bool:
    if as_whole(info["headers"], -1) - height > _MOST_HEADERS_AHEAD:
        return True
    if "initialblockdownload" in info:
        return as_flag(info["initialblockdownload"])
    if "initial_block_download_complete" in info:  # zcashd
        return not as_flag(info["initial_block_download_complete"])
    # Zebra. On regtest the estimate means nothing, and it gives its progress as 1.
    is_behind = as_whole(info.get("estimatedheight", height)) - height > _MOST_ESTIMATED_AHEAD
    return is_behind and as_number(info["verificationprogress"]) < 1


def _coinbase_txid(block: Block) -> str:
    return block.txids[:32].hex()


def _subsidy_call(block: Block, is_zcash: bool) -> Call:
    return ("getblocksubsidy", [block.height]) if is_zcash else ("getblockstats", [block.hash, ["subsidy"]])

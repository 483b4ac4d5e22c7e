"""Bitcoin Core, and the nodes that speak its RPC: those of Litecoin, Bitcoin Cash, Dogecoin and Zcash."""

from collections.abc import AsyncIterator, Sequence

from cachetools import LRUCache

from ..facts import Block, Branch, Sighting, Tip, Wanted
from .base import BaseNode
from .bitcoin_addresses import Addresses
from .bitcoin_networks import coin_of, is_test_network
from .bitcoin_reader import Reader, hashes_of
from .bitcoin_replies import ChainInfo, ChainTip
from .bitcoin_search import Search, Trail
from .coinbase import Miners
from .json_rpc import Call, JsonRpc
from .pacing import paced
from .replies import INTERNAL_ERROR, TOO_LARGE, Refusal, answered, expect, syncing
from .transport import Transport

# For a node's rpcwhitelist. Each only reads. The last is needed only to check an address.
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
    "validateaddress",
)
_TRAILS_KEPT = 30_000


class BitcoinNode(BaseNode):
    def __init__(self, transport: Transport, preset: str | None, batch_size: int | None = None) -> None:
        super().__init__(transport)
        self._coin = coin_of(preset)
        self._reader = Reader(JsonRpc(transport, batch_size), self._coin)
        self._miners, self._addresses = Miners(self._reader, self._coin), Addresses(self._reader)
        self._trails: LRUCache[Wanted, Trail] = LRUCache(_TRAILS_KEPT)

    async def is_test_network(self) -> bool:
        # The node may have come back on another network, with other addresses and another subsidy.
        self._miners, self._addresses = Miners(self._reader, self._coin), Addresses(self._reader)
        heights = list(self._coin.landmarks) if self._coin else []
        calls: list[Call] = [("getblockchaininfo", []), *(("getblockhash", [each]) for each in heights)]
        info, *results = await self._reader.batch(calls)
        name, hashes = ChainInfo.read(info).chain, hashes_of(heights, results)
        expect(0 in hashes or not heights)
        return is_test_network(self._coin, name, hashes)

    async def tip(self) -> Tip:
        info = await self._reader.info(is_quick=True)
        if info.is_syncing:
            raise syncing()
        return Tip(info.blocks, info.bestblockhash)

    async def blocks(self, hashes: Sequence[str], with_contents: bool) -> list[Block]:
        bodies = self._reader.bodies(await self._reader.headers(hashes), with_contents)
        return await self._miners.blocks([body async for body in bodies], with_contents)

    async def branches(self) -> list[Branch] | None:
        (result,) = await self._reader.optional([("getchaintips", [])])
        if isinstance(result, Refusal) and result.code not in (INTERNAL_ERROR, TOO_LARGE):
            return None
        expect(isinstance(answered(result), list))
        tips = [ChainTip.read(each) async for each in paced(result)]
        heights = [tip.height for tip in tips if tip.status == "active"]
        expect(len(heights) == 1)
        branches = [
            Branch(tip.height, tip.hash, tip.branchlen, tip.status in ("invalid", "parked"))
            for tip in tips
            if tip.status != "active"
        ]
        expect(all(branch.length and 0 <= branch.fork <= heights[0] for branch in branches))
        # A node that has crashed lists the blocks that it lost as a branch from its own tip.
        return [branch for branch in branches if branch.is_invalid or branch.fork < heights[0]]

    async def _hashes_at(self, heights: Sequence[int]) -> dict[int, str]:
        return await self._reader.hashes(heights)

    def _recall(self, wanted: Wanted) -> Sighting | None:
        """Not from a block that has since been pruned, so that a restart changes no answer."""
        known = super()._recall(wanted)
        return known if known and known.block and known.block.height >= self._reader.first_kept else None

    async def _look_up(
        self, wanted: list[Wanted], searched_from: int
    ) -> AsyncIterator[tuple[Wanted, Sighting]]:
        by_address = await self._addresses.read(each.address for each in wanted)
        unseen = {each: by_address[each.address] for each in wanted}
        async for pair in Search(self._reader, self._trails, unseen, searched_from).sightings():
            yield pair

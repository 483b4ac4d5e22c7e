"""A node's headers, and the txids of its blocks, in batches."""

from collections.abc import AsyncIterator, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from ..facts import Block, ChainMovedError, NodeError, Tip
from .bitcoin_values import (
    NO_SUCH_METHOD,
    NOT_FOUND,
    UNREADABLE,
    WARMING_UP,
    as_flag,
    as_hash,
    as_number,
    as_txids,
    as_whole,
    expect,
)
from .transport import GARBAGE, QUICK_S, SLOW_S, Call, Refusal, Transport, checked_reply

# A reply of about 4 MB, from few enough blocks that a slow disk reads them in time.
_TXIDS_AT_ONCE, _BLOCKS_AT_ONCE = 60_000, 32
# Dogecoin's and Zcash's headers do not count their transactions. Their blocks seldom hold more than this.
_USUAL_MOST_TXIDS = 5_000


class Header(NamedTuple):
    block: Block
    """With only what a header says."""
    is_on_chain: bool
    transactions: int

    @property
    def tip(self) -> Tip:
        return Tip(self.block.height, self.block.hash)


class Body(NamedTuple):
    block: Block
    """It has no txids if it is pruned."""
    auxpow: Any = None
    """For a block that was mined along with one of another chain, the node's account of that one."""


class Reader:
    def __init__(self, transport: Transport) -> None:
        self._transport = transport

    async def call(self, method: str, within_s: float = QUICK_S) -> Any:
        return _once_warm(await self._transport.call(method, (), within_s))

    async def batch(self, calls: Sequence[Call]) -> list[Any]:
        return [_once_warm(result) for result in await self._transport.batch(calls, SLOW_S)]

    async def hashes(self, heights: Iterable[int]) -> list[str]:
        results = await self.batch([("getblockhash", [height]) for height in heights])
        # The nodes differ in their code for a height beyond the tip.
        if any(isinstance(result, Refusal) and result.code != NO_SUCH_METHOD for result in results):
            raise ChainMovedError
        with checked_reply():
            return [as_hash(result) for result in results]

    async def headers(self, hashes: Sequence[str]) -> list[Header]:
        """Of blocks that the node has just named."""
        results = await self.batch(header_calls(hashes))
        headers = [header for header in map(header_of, hashes, results) if header]
        if len(headers) < len(hashes):
            raise ChainMovedError  # Zebra forgets a block that has left its chain.
        return headers

    async def bodies(self, headers: Sequence[Header]) -> AsyncIterator[Body]:
        """In order, and as they come, so that a caller which is cancelled keeps what it has learnt."""
        pruned_below = 0
        for group in _groups(headers):
            # The nodes differ in how they take a verbosity, and agree in its default.
            results = await self.batch([("getblock", [header.block.hash]) for header in group])
            for header, result in zip(group, results, strict=True):
                if not is_refusal(result, *UNREADABLE):
                    yield _body(header, result)
                    continue
                if header.block.height >= pruned_below:
                    pruned_below = first_kept_height(await self.call("getblockchaininfo", SLOW_S))
                if header.block.height >= pruned_below:
                    raise NodeError("cannot read a block that it has not pruned. Check its log and its disk")
                yield Body(header.block)


def is_refusal(result: Any, *codes: int) -> bool:
    return isinstance(result, Refusal) and result.code in codes


def answered(result: Any) -> Any:
    """The result of a call that the node had no reason to refuse."""
    if is_refusal(result, NO_SUCH_METHOD):
        raise NodeError(GARBAGE)
    if isinstance(result, Refusal):
        raise NodeError("refused a call that it should answer. Check its log, and the chain's preset or rpc")
    return result


def first_kept_height(info: Any) -> int:
    """From getblockchaininfo. The node has every block from this height on."""
    with checked_reply():
        return as_whole(info["pruneheight"]) if as_flag(answered(info).get("pruned", False)) else 0


def header_calls(hashes: Iterable[str]) -> list[Call]:
    return [("getblockheader", [each]) for each in hashes]


def header_of(asked: str, result: Any) -> Header | None:
    """None for a block that the node does not know."""
    if is_refusal(result, *NOT_FOUND):
        return None
    with checked_reply():
        expect(as_hash(answered(result)["hash"]) == asked)
        height = as_whole(result["height"])
        block = Block(
            height=height,
            hash=asked,
            parent=as_hash(result["previousblockhash"]) if height else "0" * 64,
            time=as_whole(result["time"]),
            work=as_number(result["difficulty"], 1e-30, 1e60),
        )
        is_on_chain = as_whole(result["confirmations"], -1) > 0
        return Header(block, is_on_chain, as_whole(result.get("nTx", _USUAL_MOST_TXIDS)))


def _once_warm(result: Any) -> Any:
    if is_refusal(result, WARMING_UP):
        raise NodeError("is starting. Wait until it has loaded its chain", "starting")
    return result


def _body(header: Header, result: Any) -> Body:
    again = header_of(header.block.hash, result)
    if again is None:
        raise ChainMovedError
    with checked_reply():
        expect(again.block == header.block)
        txids = as_txids(result["tx"])
        expect(result.get("nTx", len(txids) // 32) == len(txids) // 32)
        return Body(replace(header.block, txids=txids), result.get("auxpow"))


def _groups(headers: Sequence[Header]) -> Iterator[list[Header]]:
    group: list[Header] = []
    for header in headers:
        transactions = sum(each.transactions for each in (*group, header))
        if group and (transactions > _TXIDS_AT_ONCE or len(group) == _BLOCKS_AT_ONCE):
            yield group
            group = []
        group.append(header)
    if group:
        yield group

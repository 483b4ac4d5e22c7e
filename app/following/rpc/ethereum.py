"""Ethereum's JSON-RPC, for Ethereum Classic and other chains that are still mined. No call reads the state,
which is what a node prunes."""

import re
from collections.abc import AsyncIterator, Sequence
from dataclasses import replace
from decimal import Decimal
from hashlib import sha256
from typing import Annotated, Any

from cachetools import FIFOCache
from pydantic import AfterValidator, BeforeValidator, Field

from ..facts import MARK_BYTES, Block, Branch, ChainMovedError, Contents, NodeError, Sighting, Tip, Wanted
from .base import BaseNode, packed
from .json_rpc import Call, JsonRpc
from .pacing import in_parts, paced
from .replies import TOO_LARGE, NodeReply, Refusal, another_chain, answered, expect, syncing
from .transport import Transport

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
# A block lists its transactions. This many full ones stay well under the limit on a reply's size.
_BLOCKS_PER_CALL = 200
_REMEMBERED = 2_048


def _number(text: Any) -> int:
    if not (isinstance(text, str) and re.fullmatch("0x[0-9a-fA-F]{1,64}", text)):
        raise ValueError
    return int(text, 16)


_Quantity = Annotated[int, BeforeValidator(_number)]
_Height = Annotated[_Quantity, Field(lt=2**32)]
_Hash = Annotated[str, Field(pattern="^0x[0-9a-fA-F]{64}$"), AfterValidator(str.lower)]
_Account = Annotated[str, Field(pattern="^0x[0-9a-fA-F]{40}$"), AfterValidator(str.lower)]


class _ChainId(NodeReply):
    chain_id: _Quantity


class _Summary(NodeReply):
    number: _Height
    hash: _Hash
    parentHash: _Hash
    timestamp: Annotated[_Quantity, Field(lt=2**34)]
    difficulty: _Quantity
    miner: _Account
    uncles: Annotated[list[_Hash], Field(max_length=2)]


class _Listed(NodeReply):
    hash: _Hash
    transactions: list[_Hash]


class _Located(NodeReply):
    hash: _Hash
    blockHash: _Hash | None
    blockNumber: _Height | None


class _Transfer(NodeReply):
    """A new kind of transaction may lack any of these."""

    hash: _Hash
    sender: _Account = Field(alias="from")
    nonce: _Quantity
    to: _Account | None = None
    value: _Quantity
    input: str

    @property
    def mark(self) -> bytes:
        return sha256(f"{self.sender} {self.nonce}".encode()).digest()[:MARK_BYTES]


class _Receipt(NodeReply):
    transactionHash: _Hash
    blockHash: _Hash
    blockNumber: _Height
    status: Annotated[_Quantity, Field(lt=2)] | None = None
    """A receipt from before EIP-658 has none, so nothing shows that the money moved."""


class EthereumNode(BaseNode):
    def __init__(self, transport: Transport, preset: str | None, batch_size: int | None = None) -> None:
        super().__init__(transport)
        self._rpc, self._is_classic = JsonRpc(transport, batch_size), preset == "ethereum-classic"
        self._chain_id: int | None = None
        # `hashes` gets whole blocks, which `blocks` is asked for next.
        self._remembered: FIFOCache[str, Block] = FIFOCache(_REMEMBERED)

    async def is_test_network(self) -> bool:
        result = await self._rpc.call("eth_chainId", is_quick=True)
        chain_id = _ChainId.read({"chain_id": answered(result)}).chain_id
        if self._is_classic and chain_id not in (_CLASSIC, _MORDOR, *_DEVELOPMENT):
            raise another_chain("Ethereum Classic")
        if chain_id != self._chain_id:
            self._remembered.clear()
        self._chain_id = chain_id
        return self._is_test

    @property
    def _is_test(self) -> bool:
        return self._chain_id in _DEVELOPMENT or (self._is_classic and self._chain_id == _MORDOR)

    async def tip(self) -> Tip:
        await self._know_chain()
        calls: list[Call] = [("eth_syncing", []), ("eth_getBlockByNumber", ["latest", False])]
        progress, latest = await self._ask(calls, is_quick=True)
        expect(isinstance(progress, bool | dict))
        # A new node does not call itself syncing until it has found a peer.
        if progress is not False or ((block := self._block(latest)).height == 0 and not self._is_test):
            raise syncing()
        return Tip(block.height, block.hash)

    async def _hashes_at(self, heights: Sequence[int]) -> dict[int, str]:
        hashes: dict[int, str] = {}
        for some in in_parts(heights, _BLOCKS_PER_CALL):
            await self._know_chain()
            replies = await self._ask([("eth_getBlockByNumber", [hex(height), False]) for height in some])
            for height, reply in zip(some, replies, strict=True):
                if reply is not None:
                    block = self._block(reply)
                    expect(block.height == height)
                    if hashes.get(height - 1, block.parent) != block.parent:
                        raise ChainMovedError
                    hashes[height], self._remembered[block.hash] = block.hash, block
        return hashes

    async def blocks(self, hashes: Sequence[str], with_contents: bool) -> list[Block]:
        known = {each: self._remembered[each] for each in hashes if each in self._remembered}
        if missing := [each for each in hashes if with_contents or each not in known]:
            await self._know_chain()
            replies = await self._rpc.batch(
                [("eth_getBlockByHash", [each, with_contents]) for each in missing]
            )
            for wanted, reply in zip(missing, replies, strict=True):
                if isinstance(reply, Refusal):  # Its transactions may be more than the node will send.
                    (reply,) = await self._ask([("eth_getBlockByHash", [wanted, False])])
                if reply is None:
                    raise ChainMovedError
                block = self._block(reply)
                expect(block.hash == wanted)
                known[wanted] = replace(block, contents=await _contents(reply) if with_contents else None)
        return [known[each] for each in hashes]

    async def branches(self) -> list[Branch] | None:
        """This RPC has no call that lists them."""
        return None

    async def _look_up(
        self, wanted: list[Wanted], searched_from: int
    ) -> AsyncIterator[tuple[Wanted, Sighting]]:
        for some in in_parts(wanted, 3_000):
            txids = list(dict.fromkeys(each.txid for each in some))
            replies = await self._ask([("eth_getTransactionByHash", [txid]) for txid in txids])
            by_txid = dict(zip(txids, replies, strict=True))
            places = await self._places(by_txid)
            unindexed = await self._unindexed([each for each in some if places[each.txid] == Sighting()])
            async for each in paced(some):
                place = Sighting(is_unsure=True) if each in unindexed else places[each.txid]
                yield each, _with_payment(place, _Transfer.read_or_none(by_txid[each.txid]), each.address)

    async def _unindexed(self, missing: Sequence[Wanted]) -> set[Wanted]:
        """Those that their hinted block may still hold on the chain. A node's index leaves out old blocks,
        and those that it has yet to work through."""
        hinted: dict[str, set[Wanted]] = {}
        for each in missing:
            if each.block_hash:
                hinted.setdefault(each.block_hash, set()).add(each)
        unsure, listed = set[Wanted](), dict[Wanted, Sighting]()
        for hashes in in_parts(list(hinted), _BLOCKS_PER_CALL):
            replies = await self._rpc.batch([("eth_getBlockByHash", [each, False]) for each in hashes])
            async for block_hash, reply in paced(zip(hashes, replies, strict=True)):
                if isinstance(reply, Refusal):
                    unsure |= hinted[block_hash]
                elif reply is not None:
                    place = Sighting("block", Tip(_Summary.read(reply).number, block_hash))
                    txids = set(_Listed.read(reply).transactions)
                    listed |= {each: place for each in hinted[block_hash] if each.txid in txids}
        return unsure | (await self._on_chain(listed)).keys()

    async def _places(self, transactions: dict[str, Any]) -> dict[str, Sighting]:
        places, claimed = {}, {}
        async for txid, reply in paced(transactions.items()):
            places[txid] = Sighting(is_unsure=reply is not None)
            if reply is not None and not isinstance(reply, Refusal):
                located = _Located.read(reply)
                expect(located.hash == txid)
                if located.blockHash is None or located.blockNumber is None:
                    places[txid] = Sighting("mempool")
                else:
                    places[txid], claimed[txid] = Sighting(), Tip(located.blockNumber, located.blockHash)
        # After a reorg, a node's index can still name a block that is not the chain's.
        chain = await self._hashes_at(sorted({block.height for block in claimed.values()}))
        mined = {txid: block for txid, block in claimed.items() if chain.get(block.height) == block.hash}
        hashes = list({block.hash for block in mined.values()})
        calls: list[Call] = [("eth_getTransactionReceipt", [txid]) for txid in mined]
        replies = await self._ask([*calls, *(("eth_getBlockByHash", [each, False]) for each in hashes)])
        if None in replies[len(calls) :]:
            raise ChainMovedError
        listed = {
            (b.hash, t) async for b in paced(map(_Listed.read, replies[len(calls) :])) for t in b.transactions
        }
        async for (txid, block), receipt in paced(zip(mined.items(), replies, strict=False)):
            expect((block.hash, txid) in listed)
            places[txid] = _outcome(txid, block, receipt)
        return places

    async def _know_chain(self) -> None:
        """A block's subsidy, and whether it must have work, depend on the chain's id."""
        if self._chain_id is None:
            await self.is_test_network()

    def _block(self, reply: Any) -> Block:
        summary = _Summary.read(reply)
        if summary.difficulty == 0 and summary.number > 0 and not self._is_test:
            raise NodeError("wrong_chain", "follows a chain that has no proof of work. Check its url")
        # An era ends with its round number: block 5,000,000 still earned 5 coins.
        era = max(summary.number - 1, 0) // (_MORDOR_ERA if self._chain_id == _MORDOR else _ERA)
        subsidy = round(_FIRST_SUBSIDY * _KEPT_EACH_ERA**era, 12) if self._is_classic else None
        return Block(
            height=summary.number,
            hash=summary.hash,
            parent=summary.parentHash,
            time=summary.timestamp,
            # A development node mines with no difficulty.
            work=float(max(summary.difficulty, 1)),
            # The fees are left out, since they would take every transaction's receipt.
            reward=subsidy,
            subsidy=subsidy,
            payee=summary.miner,
            uncles=len(summary.uncles),
        )

    async def _ask(self, calls: Sequence[Call], is_quick: bool = False) -> list[Any]:
        """A refusal is never read as "not found": a node also refuses while it builds its index."""
        replies = await self._rpc.batch(calls, is_quick=is_quick)
        refused = [
            method
            for (method, _), reply in zip(calls, replies, strict=True)
            if isinstance(reply, Refusal) and reply.code != TOO_LARGE
        ]
        if refused and (is_quick or len(refused) == len(calls)):
            remedy = "Check its log, and that it serves the eth API"
            raise NodeError("call_failed", f"refused the call {refused[0]}. {remedy}")
        return replies


async def _contents(reply: dict[str, Any]) -> Contents:
    """From a block that has whole transactions, or only their hashes."""
    if not isinstance(entries := reply.get("transactions"), list):
        return Contents(is_unreadable=True)
    hashes = [each.get("hash") if isinstance(each, dict) else each for each in entries]
    if not (listed := _Listed.read_or_none(reply | {"transactions": hashes})):
        return Contents(is_unreadable=True)
    marks = [each.mark if each else b"" async for each in paced(map(_Transfer.read_or_none, entries))]
    return packed(
        bytes.fromhex("".join(txid[2:] for txid in listed.transactions)), marks if any(marks) else ()
    )


def _outcome(txid: str, block: Tip, reply: Any) -> Sighting:
    if reply is None or isinstance(reply, Refusal):
        return Sighting(is_unsure=True)  # Without its receipt, it is neither paid nor gone.
    receipt = _Receipt.read(reply)
    expect(receipt.transactionHash == txid)
    if (receipt.blockNumber, receipt.blockHash) != block:
        raise ChainMovedError
    return Sighting("block", block, has_failed=receipt.status != 1)


def _with_payment(sighting: Sighting, transfer: _Transfer | None, address: str | None) -> Sighting:
    if transfer:
        sighting = sighting._replace(marks=transfer.mark)
    if address is None:
        return sighting
    if not re.fullmatch("0x[0-9a-fA-F]{40}", address):
        return sighting._replace(
            address_fault="It should be 0x and 40 hex digits. Check it for a typing error"
        )
    if not _has_its_checksum(address[2:]):
        fault = "Its capital letters do not match its checksum. Check it for a typing error"
        return sighting._replace(address_fault=fault)
    if not transfer or sighting.seen == "nowhere":
        return sighting._replace(payee=address.lower())
    # A call with data may have a contract pass the coins on, so only a plain transfer counts.
    is_paid = transfer.to == address.lower() and transfer.input == "0x" and not sighting.has_failed
    return sighting._replace(payee=address.lower(), paid=Decimal(f"{transfer.value if is_paid else 0}e-18"))


def _has_its_checksum(digits: str) -> bool:
    """By EIP-55. An address in one case alone has none to check."""
    if digits in (digits.lower(), digits.upper()):
        return True
    from Crypto.Hash import keccak  # Loaded late, since few runs need it.

    digest = keccak.new(data=digits.lower().encode(), digest_bits=256).hexdigest()
    return digits == "".join(
        d.upper() if h >= "8" else d for d, h in zip(digits.lower(), digest, strict=False)
    )

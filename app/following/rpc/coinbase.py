"""What the first transaction of a Bitcoin-family block says of its miner."""

from collections.abc import Sequence
from hashlib import sha256
from typing import Annotated, Any, NamedTuple

from cachetools import LRUCache
from pydantic import Field

from ..facts import Block
from .bitcoin_networks import ZCASH, Coin
from .bitcoin_reader import Body, Reader
from .bitcoin_replies import UNITS_IN_A_COIN, Coins, Described, Stats, units_of
from .json_rpc import Call
from .pool_tag import pool_tag
from .raw_block import Output
from .replies import NO_SUCH_METHOD, NodeReply, Refusal, answered, is_refusal

_LONGEST_SCRIPT = 70
# A node reads a whole block to give its subsidy, so it is asked once for this many heights. Halvings come at
# multiples of it. On a chain where one does not, the subsidy is still never more than what the miner took.
_SAME_SUBSIDY = 50
# A Zcash block has paid out a saved-up fund, which is not among its streams. No fees come near this.
_MOST_SUBSIDIES = 100


class _Stream(NodeReply):
    value: Coins
    address: str | None = None


class _Shares(NodeReply):
    """From Zcash's getblocksubsidy: what a coinbase must pay to whom."""

    miner: Coins
    founders: Coins = 0
    fundingstreams: list[_Stream] = Field(default_factory=list)


class _ShieldedPool(NodeReply):
    valueBalance: Annotated[float, Field(ge=-1e18, le=0)] | None = None
    """Coins that enter the pool show as a negative balance."""


class _Earnings(NamedTuple):
    """The miner's part of a coinbase, in base units."""

    reward: int
    subsidy: int | None
    largest: Output | None


class Miners:
    def __init__(self, reader: Reader, coin: Coin | None) -> None:
        self._reader, self._coin = reader, coin
        self._subsidies: LRUCache[int, int | None] = LRUCache(1_000)
        self._addresses: LRUCache[bytes, str | None] = LRUCache(10_000)

    async def blocks(self, bodies: Sequence[Body], with_contents: bool) -> list[Block]:
        paid = [body for body in bodies if body.coinbase and body.header.height]
        # A chain with its own profile may be one of Zcash's kin, whose transactions have this field.
        if self._coin is ZCASH or any("vjoinsplit" in (body.described or ()) for body in paid):
            results = await self._reader.batch([("getblocksubsidy", [body.header.height]) for body in paid])
            earnings = [*map(_zcash_earnings, paid, results)]
        else:
            earnings = await self._earnings(paid)
        by_hash = {body.header.hash: each for body, each in zip(paid, earnings, strict=True)}
        return [self._block(body, by_hash.get(body.header.hash), with_contents) for body in bodies]

    async def _earnings(self, paid: list[Body]) -> list[_Earnings | None]:
        largest = [_largest(_outputs(body)) for body in paid]
        await self._learn_subsidies({body.header.height // _SAME_SUBSIDY: body.header.hash for body in paid})
        await self._learn_addresses(
            {o.script for o, b in zip(largest, paid, strict=True) if o and not b.described}
        )
        subsidies = [self._subsidies.get(body.header.height // _SAME_SUBSIDY) for body in paid]
        rewards = [sum(output.units for output in _outputs(body)) for body in paid]
        return [*map(_Earnings, rewards, subsidies, largest)]

    async def _learn_subsidies(self, blocks: dict[int, str]) -> None:
        """`blocks` has the hash of one block for each stretch of heights."""
        new = [stretch for stretch in blocks if stretch not in self._subsidies]
        results = await self._reader.optional(
            [("getblockstats", [blocks[each], ["subsidy"]]) for each in new]
        )
        for stretch, result in zip(new, results, strict=True):
            if is_refusal(result, NO_SUCH_METHOD):
                self._subsidies[stretch] = None
            elif not isinstance(result, Refusal):
                subsidy = Stats.read(result).subsidy
                self._subsidies[stretch] = subsidy if isinstance(subsidy, int) else units_of(subsidy)

    async def _learn_addresses(self, scripts: set[bytes]) -> None:
        new = [each for each in scripts if len(each) <= _LONGEST_SCRIPT and each not in self._addresses]
        for script, result in zip(new, await self._reader.batch([*map(_address_call, new)]), strict=True):
            if isinstance(result, Refusal) and result.is_foreign:
                answered(result)  # It may pass, and a pool with two names would count as two smaller ones.
            decoded = Described.read_or_none(result)
            self._addresses[script] = decoded.vout[0].output().address if decoded and decoded.vout else None

    def _block(self, body: Body, earned: _Earnings | None, with_contents: bool) -> Block:
        header = body.header
        # A pool that mines two chains at once signs the other chain's coinbase.
        tag = pool_tag(body.parent_script) or pool_tag(body.coinbase.script if body.coinbase else b"")
        # A miner may take less than it could.
        subsidy = None if not earned or earned.subsidy is None else min(earned.subsidy, earned.reward)
        return Block(
            height=header.height,
            hash=header.hash,
            parent=header.previousblockhash,
            time=header.time,
            work=header.difficulty,
            reward=earned.reward / UNITS_IN_A_COIN if earned else None,
            subsidy=None if subsidy is None else subsidy / UNITS_IN_A_COIN,
            payee=self._payee(earned.largest) if earned and earned.largest else None,
            tag=tag if header.height else None,
            contents=body.contents if with_contents else None,
        )

    def _payee(self, output: Output) -> str | None:
        if len(output.script) > _LONGEST_SCRIPT:
            return sha256(output.script).hexdigest()
        return output.address or self._addresses.get(output.script) or output.script.hex() or None


def _outputs(body: Body) -> list[Output]:
    return body.coinbase.outputs if body.coinbase else []


def _largest(outputs: list[Output]) -> Output | None:
    return max((each for each in outputs if each.units), key=lambda each: each[:2], default=None)


def _address_call(script: bytes) -> Call:
    """Has the node name a script's address, as the one output of a made-up transaction."""
    spend, pay = b"\1" * 33 + bytes(9), b"\1" + bytes(8) + bytes([len(script)]) + script
    return "decoderawtransaction", [(b"\1\0\0\0" + spend + pay + bytes(4)).hex()]


def _zcash_earnings(body: Body, result: Any) -> _Earnings | None:
    """None where the miner's part cannot be told from the rest."""
    described = body.described or {}
    # Sapling's balance is in the transaction itself, and each later pool's is in a part of its own.
    parts = [described, *(part for part in described.values() if isinstance(part, dict))]
    pools = [pool for part in parts if (pool := _ShieldedPool.read_or_none(part))]
    if isinstance(result, Refusal) or len(pools) < len(parts):
        return None
    shares, outputs = _Shares.read(result), list(_outputs(body))
    shielded = sum(units_of(-(pool.valueBalance or 0)) for pool in pools)
    for due in [*shares.fundingstreams, _Stream(value=shares.founders)]:
        if same := [output for output in outputs if output.units == units_of(due.value)]:
            outputs.remove(next((output for output in same if output.address == due.address), same[-1]))
        else:
            shielded -= units_of(due.value)
    subsidy, reward = units_of(shares.miner), shielded + sum(output.units for output in outputs)
    if shielded < 0 or reward > _MOST_SUBSIDIES * subsidy:
        return None
    return _Earnings(reward, subsidy, _largest([output for output in outputs if output.units > shielded]))

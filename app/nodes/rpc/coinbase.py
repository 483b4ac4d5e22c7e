"""What a block's first transaction says of its miner. Call these within `checked_reply`."""

import re
from dataclasses import replace
from hashlib import sha256
from typing import Any, NamedTuple

from ..facts import Block
from .bitcoin_values import UNITS_IN_A_COIN, as_list, as_number, expect
from .pool_tag import pool_tag

_LONGEST_PAYEE = 140
_ADDRESS = re.compile(r"[A-Za-z0-9:]+")
# A Zcash block has paid out a saved-up fund, which is not among its streams. No fees come near this.
_MOST_SUBSIDIES = 100


class Output(NamedTuple):
    units: int
    payee: str


def with_tag(block: Block, coinbase: Any, auxpow: Any) -> Block:
    """A pool that mines two chains at once signs the other chain's coinbase, which `auxpow` holds."""
    signed = [auxpow["tx"], coinbase] if auxpow else [coinbase]
    tags = [pool_tag(bytes.fromhex(transaction["vin"][0]["coinbase"])) for transaction in signed]
    return replace(block, tag=next(filter(None, tags), None))


def with_reward(block: Block, coinbase: Any, stats: Any) -> Block:
    """`stats` is the result of getblockstats, or None."""
    outputs = _outputs(coinbase)
    reward = sum(output.units for output in outputs) / UNITS_IN_A_COIN
    subsidy = None
    if stats is not None:
        # Bitcoin Core counts whole satoshis. Bitcoin Cash Node writes coins, with a decimal point.
        subsidy = as_number(stats["subsidy"]) / (UNITS_IN_A_COIN if type(stats["subsidy"]) is int else 1)
        subsidy = min(subsidy, reward)  # A miner may take less than it could.
    return replace(block, reward=reward, subsidy=subsidy, payee=_largest(outputs))


def with_zcash_reward(block: Block, coinbase: Any, shares: Any) -> Block:
    """`shares` is the result of getblocksubsidy, which says what the coinbase must pay to others."""
    outputs = _outputs(coinbase)
    # Coins that enter a shielded pool show as a negative balance. Sapling's is in the transaction itself.
    pools = [coinbase, *(part for part in coinbase.values() if isinstance(part, dict))]
    shielded = sum(_units(-as_number(pool.get("valueBalance") or 0, -1e18, 0)) for pool in pools)
    dues = [Output(_units(s["value"]), s.get("address")) for s in as_list(shares.get("fundingstreams", []))]
    for due in [*dues, Output(_units(shares.get("founders", 0)), "")]:
        if same_amount := [output for output in outputs if output.units == due.units]:
            outputs.remove(due if due in same_amount else same_amount[-1])
        else:
            shielded -= due.units
    subsidy, reward = _units(shares["miner"]), shielded + sum(output.units for output in outputs)
    if shielded < 0 or reward > _MOST_SUBSIDIES * subsidy:
        return block  # The miner's part cannot be told from the rest.
    return replace(
        block,
        reward=reward / UNITS_IN_A_COIN,
        subsidy=min(subsidy, reward) / UNITS_IN_A_COIN,
        payee=_largest([output for output in outputs if output.units > shielded]),
    )


def _units(coins: Any) -> int:
    return round(as_number(coins) * UNITS_IN_A_COIN)


def _outputs(coinbase: Any) -> list[Output]:
    return [Output(_units(each["value"]), _payee(each["scriptPubKey"])) for each in as_list(coinbase["vout"])]


def _payee(script: Any) -> str:
    addresses = [script["address"]] if script.get("address") else as_list(script.get("addresses") or [])
    if len(addresses) == 1:
        expect(_ADDRESS.fullmatch(addresses[0]) and len(addresses[0]) <= _LONGEST_PAYEE)
        return str(addresses[0])
    code = bytes.fromhex(script["hex"])
    return code.hex() if 2 * len(code) <= _LONGEST_PAYEE else sha256(code).hexdigest()


def _largest(outputs: list[Output]) -> str | None:
    largest = max(outputs, default=None)
    return largest.payee if largest and largest.units and largest.payee else None

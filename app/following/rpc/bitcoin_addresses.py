"""Has a Bitcoin-family node read an address, and adds up what a transaction pays to it."""

import re
from collections.abc import Iterable
from decimal import Decimal
from functools import reduce
from typing import Any

from cachetools import LRUCache

from ..facts import Sighting
from .bitcoin_reader import Reader
from .bitcoin_replies import Bytes
from .pacing import paced
from .raw_block import Transaction
from .replies import NO_SUCH_METHOD, NodeReply, is_refusal

_MISTYPED = Sighting(
    address_fault="The node does not take this for an address of its network whose payments it can see. "
    "Check it for a typing error, and that it is of this chain"
)
_NOT_ALLOWED = Sighting(
    address_fault="The node does not allow the call validateaddress, which kdeep needs to read an address. "
    "Add that call to the node's rpcwhitelist"
)
_BASE58 = "123456789ABCDEFGHJKLMNPQRSTUVWXYZabcdefghijkmnopqrstuvwxyz"
_BECH32 = "qpzry9x8gf2tvdw0s3jn54khce6mua7l"
# How an output that moves coins into Litecoin's MWEB starts.
_PEG_IN = b"\x59\x20"


class _Validity(NodeReply):
    isvalid: bool
    address: str = ""
    scriptPubKey: Bytes = ""
    isscript: bool | None = None
    ismweb: bool = False


class Addresses:
    def __init__(self, reader: Reader) -> None:
        self._reader = reader
        self._known: LRUCache[str, Sighting] = LRUCache(30_000)

    async def read(self, addresses: Iterable[str | None]) -> dict[str | None, Sighting]:
        """For each, the sighting of a transaction that is nowhere. Its `payee` is the script, in hex."""
        read: dict[str | None, Sighting] = {None: Sighting()}
        new = []
        async for address in paced({each for each in addresses if each is not None}):
            if address in self._known:
                read[address] = self._known[address]
            elif re.fullmatch("[A-Za-z0-9:]{1,200}", address):
                new.append(address)
            else:
                read[address] = _MISTYPED
        results = await self._reader.optional([("validateaddress", [address]) for address in new])
        async for address, result in paced(zip(new, results, strict=True)):
            if is_refusal(result, NO_SUCH_METHOD):
                read[address] = _NOT_ALLOWED
            else:
                read[address] = self._known[address] = _unseen(address, result)
        return read


def _unseen(address: str, result: Any) -> Sighting:
    if is_refusal(result, -5, -8) or not (validity := _Validity.read(result)).isvalid:
        return _MISTYPED
    if validity.ismweb:
        return Sighting(payee=address.lower(), is_mweb=True)
    script = validity.scriptPubKey or _zcash_script(address, validity.isscript)
    return Sighting(payee=script) if script else _MISTYPED


def _zcash_script(address: str, is_script: bool | None) -> str | None:
    """Zebra checks an address, and does not give its script. Either form holds a hash of 20 bytes."""
    if tex := re.fullmatch(f"tex(?:test|regtest)?1([{_BECH32}]{{32}}).{{6}}", address.lower()):
        number = reduce(lambda total, digit: total * 32 + _BECH32.index(digit), tex[1], 0)
    elif re.fullmatch(f"t[{_BASE58}]{{34}}", address) and is_script is not None:
        number = reduce(lambda total, digit: total * 58 + _BASE58.index(digit), address, 0) >> 32
    else:
        return None
    return f"a914{number % 2**160:040x}87" if is_script else f"76a914{number % 2**160:040x}88ac"


def with_payment(sighting: Sighting, transaction: Transaction) -> Sighting:
    """Adds the transaction's marks, and what it pays to the sighting's `payee`."""
    units = sum(output.units for output in transaction.outputs if output.script.hex() == sighting.payee)
    is_hidden = transaction.is_mweb or any(each.script.startswith(_PEG_IN) for each in transaction.outputs)
    is_mweb = sighting.is_mweb or (is_hidden and not units)
    paid = Decimal(units).scaleb(-8) if sighting.payee and not is_mweb else None
    return sighting._replace(marks=transaction.marks, paid=paid, is_mweb=is_mweb)

"""The replies of Bitcoin Core and its kin, under the nodes' own names for the fields."""

from contextlib import suppress
from typing import Annotated, Any

from pydantic import AfterValidator, Field

from ..facts import Tip
from .raw_block import Output, Transaction, mark_of, read_transaction
from .replies import INTERNAL_ERROR, Count, Hash, NodeReply

# The codes of a node's errors. A pruned block is unreadable, and so is one on a broken disk.
WARMING_UP, NOT_FOUND, UNREADABLE = -28, (-5, -8), (-1, INTERNAL_ERROR)
UNITS_IN_A_COIN = 10**8
_MOST_HEADERS_AHEAD = 2
# Zebra only estimates the network's height, from the age of its tip. Chance never explains such a gap.
_MOST_ESTIMATED_AHEAD = 100

Coins = Annotated[float, Field(ge=0, le=1e18)]
Bytes = Annotated[str, AfterValidator(lambda text: bytes.fromhex(text).hex())]
Address = Annotated[str, Field(pattern=r"^[A-Za-z0-9:]{1,140}$")]
_Depth = Annotated[int, Field(ge=-1, lt=2**32)]


def units_of(coins: float) -> int:
    return round(coins * UNITS_IN_A_COIN)


class ChainInfo(NodeReply):
    chain: str
    blocks: Count
    headers: _Depth
    bestblockhash: Hash
    pruned: bool = False
    pruneheight: Count = 0
    initialblockdownload: bool = False
    initial_block_download_complete: bool | None = None  # zcashd
    estimatedheight: Count = 0  # Zebra
    verificationprogress: float = 1

    @property
    def is_syncing(self) -> bool:
        if self.initialblockdownload or self.headers - self.blocks > _MOST_HEADERS_AHEAD:
            return True
        if self.initial_block_download_complete is not None:
            return not self.initial_block_download_complete
        # On regtest Zebra's estimate means nothing, and it gives its progress as 1.
        return self.estimatedheight - self.blocks > _MOST_ESTIMATED_AHEAD and self.verificationprogress < 1


class Hashes(NodeReply):
    by_height: dict[int, Hash]


class Header(NodeReply):
    hash: Hash
    height: Count
    previousblockhash: Hash = "0" * 64
    merkleroot: str = ""
    time: Count
    difficulty: Annotated[float, Field(ge=1e-30, le=1e60)]
    confirmations: _Depth
    nTx: Count | None = None
    """Dogecoin and Zcash do not count a block's transactions."""

    @property
    def is_on_chain(self) -> bool:
        return self.confirmations > 0

    @property
    def tip(self) -> Tip:
        return Tip(self.height, self.hash)


class _Mweb(NodeReply):
    outputs: list[Hash] = Field(default_factory=list)


class Listing(Header):
    """From getblock."""

    tx: Annotated[list[Hash], Field(min_length=1)]
    auxpow: dict[str, Any] = Field(default_factory=dict)
    mweb: _Mweb | None = None


class ChainTip(NodeReply):
    height: Count
    hash: Hash
    branchlen: Count
    status: str


class Stats(NodeReply):
    subsidy: Annotated[int, Field(ge=0)] | Coins
    """Bitcoin Core counts whole satoshis. Bitcoin Cash Node writes coins, with a decimal point."""


class _Input(NodeReply):
    txid: Hash | None = None
    vout: Count = 0
    coinbase: Bytes = ""
    ismweb: bool = False


class _Script(NodeReply):
    hex: Bytes = ""
    address: Address | None = None
    addresses: list[Address] | None = None


class _Paid(NodeReply):
    """An output inside Litecoin's MWEB has neither field."""

    value: Coins = 0
    scriptPubKey: _Script = _Script.model_construct()

    def output(self) -> Output:
        script = self.scriptPubKey
        addresses = [script.address] if script.address else script.addresses or []
        address = addresses[0] if len(addresses) == 1 else None
        return Output(units_of(self.value), bytes.fromhex(script.hex), address)


class Placed(NodeReply):
    """The part of getrawtransaction's reply that no payer shapes."""

    txid: Hash
    blockhash: Hash | None = None
    confirmations: _Depth | None = None


class Described(NodeReply):
    """A node's own account of a transaction."""

    txid: Hash
    hex: str = ""
    vin: list[_Input]
    vout: list[_Paid]

    def transaction(self) -> Transaction:
        marks = b"".join(mark_of(each.txid, each.vout) for each in self.vin if each.txid)
        script = bytes.fromhex(self.vin[0].coinbase) if self.vin else b""
        outputs, is_mweb = [each.output() for each in self.vout], any(each.ismweb for each in self.vin)
        return Transaction(bytes.fromhex(self.txid), marks, outputs, script, is_mweb)

    def exactly(self) -> Transaction:
        """From its bytes where they can be read, since JSON's numbers round Dogecoin's largest amounts."""
        with suppress(ValueError, IndexError):
            if (transaction := read_transaction(bytes.fromhex(self.hex))[0]).txid.hex() == self.txid:
                return transaction
        return self.transaction()

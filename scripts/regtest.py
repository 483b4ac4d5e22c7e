"""A private Litecoin chain: the command that runs its node, and the calls that mine, pay and double-spend."""

from collections.abc import Iterable
from decimal import Decimal
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

import httpx

PAYEES = 25
_FEE = Decimal("0.0001")
# A script that anyone can spend: paying needs no wallet, which would take seconds to make.
_ANYONE = "51"  # OP_TRUE
_ALONE = ["-listen=0", "-dnsseed=0", "-connect=0", "-discover=0", "-rpcbind=127.0.0.1"]
_RULES = ["-disablewallet", "-rpcallowip=127.0.0.1"]
# Other nodes refuse these. With MWEB on, mining fails after height 431 until someone has paid into it.
_LITECOIN_RULES = ["-mempoolreplacement=1", "-vbparams=mweb:-2:0"]
# Shared by all nodes, so that two of them never mine the same block by chance.
_turns = count()


class RpcError(Exception):
    pass


class _Coin(NamedTuple):
    txid: str
    script: str
    value: Decimal


class Regtest:
    """A node on loopback, with no peers. The caller runs `command`, and ends that process."""

    def __init__(self, folder: Path, port: int) -> None:
        self.folder, self.port = folder, port
        self.url = f"http://127.0.0.1:{port}"
        self.cookie_file = folder / "regtest" / ".cookie"
        self._client = httpx.Client(timeout=60, trust_env=False, headers={"Connection": "close"})
        # Each mined block's hash, with the script that its reward went to.
        self._coins: list[tuple[str, str]] = []
        self._spent: set[str] = set()
        self._payments: dict[str, tuple[_Coin, Decimal, str, Decimal]] = {}
        self._addresses: dict[str, str] = {}

    def command(self, binary: str) -> list[str]:
        rules = [*_ALONE, *_RULES, *(_LITECOIN_RULES if "litecoin" in Path(binary).name else [])]
        return [binary, "-regtest", f"-datadir={self.folder}", f"-rpcport={self.port}", *rules]

    def close(self) -> None:
        self._client.close()

    def rpc(self, method: str, *params: Any) -> Any:
        user, _, password = self.cookie_file.read_text().partition(":")
        response = self._client.post(
            self.url, json={"id": 0, "method": method, "params": params}, auth=(user, password)
        )
        if not response.content or response.json()["error"]:
            raise RpcError(f"{method}: HTTP {response.status_code} {response.text}")
        return response.json()["result"]

    def answers(self) -> bool:
        try:
            return bool(self.rpc("getblockchaininfo"))
        except (RpcError, OSError, httpx.HTTPError):
            return False

    @property
    def height(self) -> int:
        return int(self.rpc("getblockcount"))

    def block_hash(self, height: int) -> str:
        return str(self.rpc("getblockhash", height))

    def _address(self, number: int) -> tuple[str, str]:
        """Its script drops a number of its own, and then lets anyone spend."""
        script = f"04{(number + 2**24).to_bytes(4, 'little').hex()}75{_ANYONE}"
        if script not in self._addresses:
            self._addresses[script] = self.rpc("decodescript", script)["p2sh"]
        return self._addresses[script], script

    def mine(self, n: int = 1, txids: Iterable[str] | None = None) -> list[str]:
        """The new blocks' hashes. They pay 25 addresses in turn, and take the mempool, or just `txids`."""
        hashes: list[str] = []
        for _ in range(n):
            address, script = self._address(next(_turns) % PAYEES)
            if txids is None:
                hashes += self.rpc("generatetoaddress", 1, address)
            else:
                hashes.append(self.rpc("generateblock", address, [] if hashes else list(txids))["hash"])
            self._coins.append((hashes[-1], script))
        return hashes

    def fund(self, payments: int = 20) -> list[str]:
        """Mines until that many coinbases can be spent. Each pays for one payment."""
        return self.mine(100 + payments)

    def _coin(self, amount: float) -> _Coin:
        for block_hash, script in self._coins:
            if block_hash in self._spent:
                continue
            block = self.rpc("getblock", block_hash, 2)
            if block["confirmations"] > 100 and (value := block["tx"][0]["vout"][0]["value"]) > amount + 0.01:
                self._spent.add(block_hash)
                return _Coin(block["tx"][0]["txid"], script, Decimal(str(value)))
        raise AssertionError("No coinbase that large can be spent: call fund() first")

    @property
    def payee(self) -> str:
        """The address that `pay` pays by default."""
        return self._address(PAYEES + 1)[0]

    def _spend(self, coin: _Coin, amount: Decimal, payee: str, fee: Decimal) -> str:
        outputs = [
            {payee: f"{amount:.8f}"},
            {self._address(PAYEES)[0]: f"{coin.value - amount - fee:.8f}"},
        ]
        raw = self.rpc("createrawtransaction", [{"txid": coin.txid, "vout": 0}], outputs, 0, True)
        # The input's empty script follows the version, the count of inputs, and the coin: 41 bytes.
        size = len(coin.script) // 2
        signed = f"{raw[:82]}{size + 1:02x}{size:02x}{coin.script}{raw[84:]}"
        made = str(self.rpc("sendrawtransaction", signed, 0))
        self._payments[made] = coin, amount, payee, fee
        return made

    def pay(self, amount: float = 1, to: str | None = None) -> str:
        """The txid of a new payment in the mempool. Call fund() first."""
        return self._spend(self._coin(float(amount)), Decimal(str(amount)), to or self.payee, _FEE)

    def replace(self, txid: str) -> str:
        """Spends a payment's coin to someone else, and gives the rival's txid. The payment must be in the
        mempool, as it is again after undo() of up to 10 blocks, or nowhere."""
        coin, amount, _, fee = self._payments[txid]
        return self._spend(coin, amount, self._address(PAYEES + 2)[0], fee + _FEE)

    def bump(self, txid: str) -> str:
        """Like `replace`, but the rival makes the same payment with a higher fee."""
        coin, amount, payee, fee = self._payments[txid]
        return self._spend(coin, amount, payee, fee + _FEE)

    def undo(self, n: int = 1) -> list[str]:
        """Marks the last n blocks invalid, and gives their hashes."""
        height = self.height
        hashes = [self.block_hash(each) for each in range(height - n + 1, height + 1)]
        self.rpc("invalidateblock", hashes[0])
        return hashes

    def double_spend(self, txid: str, depth: int, length: int | None = None) -> str:
        """A reorg of `depth` blocks, whose new branch has a rival of the payment. Gives the rival's txid."""
        self.undo(depth)
        rival = self.replace(txid)
        self.mine(length or depth + 1)
        return rival

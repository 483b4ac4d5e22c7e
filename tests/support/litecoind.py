"""A real Litecoin Core node on regtest: on loopback, with no peers."""

import signal
import tempfile
from contextlib import suppress
from decimal import Decimal
from itertools import count
from pathlib import Path

import httpx

from tests.support.processes import Process, free_port, require, wait_until

PAYEES = 25
_FEE = Decimal("0.0001")
# A script that anyone can spend: paying needs no wallet, which would take seconds to make.
_ANYONE = "51"  # OP_TRUE
_ALONE = ["-listen=0", "-dnsseed=0", "-connect=0", "-discover=0", "-rpcbind=127.0.0.1"]
# Shared by all nodes, so that two of them never mine the same block by chance.
_turns = count()


class RpcError(Exception):
    pass


class Litecoind:
    """`options` go on its command line, as in Litecoind("-prune=1")."""

    def __init__(self, *options):
        self._binary, self._options = require("litecoind"), options
        self._folder = tempfile.TemporaryDirectory()
        self.port = free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        self.cookie_file = Path(self._folder.name, "regtest", ".cookie")
        self._client = httpx.Client(timeout=60, trust_env=False, headers={"Connection": "close"})
        self._coins, self._payments, self._spent, self._addresses = [], {}, set(), {}
        self.start()

    def start(self, *options):
        command = [self._binary, "-regtest", f"-datadir={self._folder.name}", f"-rpcport={self.port}"]
        # With MWEB on, mining fails after height 431.
        rules = ["-disablewallet", "-mempoolreplacement=1", "-vbparams=mweb:-2:0", "-rpcallowip=127.0.0.1"]
        self._running = Process([*command, *_ALONE, *rules, *self._options, *options], self.port)
        self.process = self._running.process
        try:
            wait_until(self._is_warm, "litecoind has warmed up")
        except BaseException:
            self._kill()
            raise

    def _is_warm(self):
        try:
            return bool(self.rpc("getblockchaininfo"))
        except (RpcError, OSError, httpx.HTTPError):
            assert self.process.poll() is None, self._running.log
            return False

    def stop(self):
        """Saves its state and kills it. Asked to stop, it would wait until every client has hung up."""
        if self.process.poll() is None:
            self.process.send_signal(signal.SIGCONT)
            self.rpc("gettxoutsetinfo")  # This writes the chain to disk.
            with suppress(RpcError):  # It refuses just after its start, while the file is still as it was.
                self.rpc("savemempool")
        self._kill()

    def _kill(self):
        self.process.kill()
        self.process.wait()

    def restart(self):
        """On the same port and folder, with a new cookie."""
        self.stop()
        self.start()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._kill()
        self._client.close()
        self._folder.cleanup()

    @property
    def config(self):
        """Its entry in a chain's `nodes`."""
        return {"url": self.url, "cookie_file": str(self.cookie_file)}

    def rpc(self, method, *params):
        user, _, password = self.cookie_file.read_text().partition(":")
        response = self._client.post(
            self.url, json={"id": 0, "method": method, "params": params}, auth=(user, password)
        )
        if not response.content or response.json()["error"]:
            raise RpcError(f"{method}: HTTP {response.status_code} {response.text}")
        return response.json()["result"]

    @property
    def height(self):
        return self.rpc("getblockcount")

    def block_hash(self, height):
        return self.rpc("getblockhash", height)

    def _address(self, number):
        """Its script drops a number of its own, and then lets anyone spend."""
        script = f"04{(number + 2**24).to_bytes(4, 'little').hex()}75{_ANYONE}"
        if script not in self._addresses:
            self._addresses[script] = self.rpc("decodescript", script)["p2sh"]
        return self._addresses[script], script

    def mine(self, n=1, txids=None):
        """The new blocks' hashes. They pay 25 addresses in turn, and take the mempool, or just `txids`."""
        hashes = []
        for _ in range(n):
            address, script = self._address(next(_turns) % PAYEES)
            if txids is None:
                hashes += self.rpc("generatetoaddress", 1, address)
            else:
                hashes.append(self.rpc("generateblock", address, [] if hashes else list(txids))["hash"])
            self._coins.append((hashes[-1], script))
        return hashes

    def fund(self, payments=20):
        """Mines until that many coinbases can be spent. Each pays for one payment."""
        return self.mine(100 + payments)

    def _coin(self, amount):
        for block_hash, script in self._coins:
            if block_hash in self._spent:
                continue
            block = self.rpc("getblock", block_hash, 2)
            if block["confirmations"] > 100 and (value := block["tx"][0]["vout"][0]["value"]) > amount + 0.01:
                self._spent.add(block_hash)
                return block["tx"][0]["txid"], script, Decimal(str(value))
        raise AssertionError("No coinbase that large can be spent: call fund() first")

    def _spend(self, coin, amount, payee, fee):
        txid, script, value = coin
        outputs = [
            {self._address(payee)[0]: f"{amount:.8f}"},
            {self._address(PAYEES)[0]: f"{value - amount - fee:.8f}"},
        ]
        raw = self.rpc("createrawtransaction", [{"txid": txid, "vout": 0}], outputs, 0, True)
        # The input's empty script follows the version, the count of inputs, and the coin: 41 bytes.
        size = len(script) // 2
        signed = f"{raw[:82]}{size + 1:02x}{size:02x}{script}{raw[84:]}"
        made = self.rpc("sendrawtransaction", signed, 0)
        self._payments[made] = coin, amount, payee, fee
        return made

    def pay(self, amount=1):
        """The txid of a new payment in the mempool. Call fund() first."""
        return self._spend(self._coin(float(amount)), Decimal(str(amount)), PAYEES + 1, _FEE)

    def replace(self, txid):
        """Spends a payment's coin to someone else, and gives the rival's txid. The payment must be in the
        mempool, as it is again after undo() of up to 10 blocks, or nowhere."""
        coin, amount, payee, fee = self._payments[txid]
        return self._spend(coin, amount, payee + 1, fee + _FEE)

    def undo(self, n=1):
        """Marks the last n blocks invalid, and gives their hashes."""
        height = self.height
        hashes = [self.block_hash(each) for each in range(height - n + 1, height + 1)]
        self.rpc("invalidateblock", hashes[0])
        return hashes

    def double_spend(self, txid, depth, length=None):
        """A reorg of `depth` blocks, whose new branch has a rival of the payment. Gives the rival's txid."""
        self.undo(depth)
        rival = self.replace(txid)
        self.mine(length or depth + 1)
        return rival

    def prune_below(self, height):
        """Once, with "-prune=1", on a chain of over 1,000 blocks with no side branch. The last 288 stay.

        A node prunes whole files of 128 MiB, so its one file is cut in two and indexed again."""
        tip = self.height
        self.stop()
        first = self.cookie_file.with_name("blocks") / "blk00000.dat"
        blocks, cut = first.read_bytes(), 0
        for _ in range(height):  # Each block follows the network's mark and its own size.
            cut += 8 + int.from_bytes(blocks[cut + 4 : cut + 8], "little")
        first.write_bytes(blocks[:cut])
        first.with_name("blk00001.dat").write_bytes(blocks[cut:])
        self.start("-reindex")
        wait_until(lambda: self.height == tip, "litecoind has indexed its blocks")
        self.rpc("pruneblockchain", height)

    def copy_blocks_from(self, other, up_to_height=None):
        """Hands over the other's chain. This node follows it only if it has more work than its own."""
        last = other.height if up_to_height is None else up_to_height
        shared = min(self.height, last)
        while self.block_hash(shared) != other.block_hash(shared):
            shared -= 1
        for height in range(shared + 1, last + 1):
            verdict = self.rpc("submitblock", other.rpc("getblock", other.block_hash(height), 0))
            assert verdict in (None, "inconclusive", "duplicate", "duplicate-invalid"), verdict

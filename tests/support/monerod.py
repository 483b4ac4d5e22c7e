"""A real monerod on a chain of its own, offline, and Monero's own wallet to pay with."""

import itertools
import tempfile
from pathlib import Path

import httpx

from tests.support.processes import Process, free_port, require, wait_until

USER, PASSWORD = "kdeep", "a-monerod-password"
# For mining with no wallet. It is that of Monero's general fund.
ADDRESS = "44AFFq5kSiGBoZ4NMDwYtN18obc8AemS33DBLWs3H7otXft3XjrpDtQGv7SqSsaBYBb98uNbr2VBBEt7f2wfn3RVGQBEP3A"
_SIZES = itertools.cycle(range(2, 100))


def _result(client, method, params):
    reply = client.post("/json_rpc", json={"jsonrpc": "2.0", "id": 0, "method": method, "params": params})
    assert "result" in reply.json(), reply.text
    return reply.json()["result"]


class Monerod(Process):
    """With `regtest=False` it has the main network's first block, and no other."""

    def __init__(self, regtest=True):
        self._program, self._is_regtest = require("monerod", "monero"), regtest
        self._folder = tempfile.TemporaryDirectory()
        self._ports, self._peer_port, self._peer = (free_port(), free_port()), free_port(), None
        self.url, self.restricted_url = (f"http://127.0.0.1:{each}" for each in self._ports)
        self.config = {"url": self.url, "user": USER, "password": PASSWORD}
        self.start()

    def start(self, peer=None, ports=None):
        """Offline, or with that Monerod as its only peer. It has forgotten its side chains."""
        self._peer, (port, restricted_port) = peer, ports or self._ports
        self.client = httpx.Client(
            base_url=f"http://127.0.0.1:{port}",
            auth=httpx.DigestAuth(USER, PASSWORD),
            timeout=120,
            trust_env=False,
        )
        # With an exclusive node, it asks no seed for others.
        peers = (
            ["--allow-local-ip", f"--add-exclusive-node=127.0.0.1:{peer._peer_port}"]
            if peer
            else ["--offline"]
        )
        command = [
            self._program,
            *(["--regtest", "--keep-fakechain", "--fixed-difficulty=1"] if self._is_regtest else []),
            *(*peers, "--no-igd", "--no-zmq", "--disable-dns-checkpoints", "--check-updates=disabled"),
            *("--p2p-bind-ip=127.0.0.1", f"--p2p-bind-port={self._peer_port}"),
            *("--rpc-bind-ip=127.0.0.1", f"--rpc-bind-port={port}"),
            *("--rpc-restricted-bind-ip=127.0.0.1", f"--rpc-restricted-bind-port={restricted_port}"),
            *(f"--rpc-login={USER}:{PASSWORD}", "--rpc-ssl=disabled"),
            *(f"--data-dir={self._folder.name}", f"--log-file={self._folder.name}/log"),
            *("--non-interactive", "--max-concurrency=1", "--db-sync-mode=fastest"),
        ]
        super().__init__(command, port)
        try:
            wait_until(lambda: self.call("get_info")["synchronized"] or peer, "monerod is ready")
        except BaseException:
            self.stop()
            raise

    def kill(self, losing=0):
        """A crash. After start() it has lost its last so many blocks."""
        self.client.close()
        self.process.kill()
        self.process.wait()
        if losing:  # Only a power cut loses blocks. They are taken away where no client can watch.
            self.start(ports=(free_port(), free_port()))
            self.pop(losing)
            self.kill()

    def catch_up_from(self, peer):
        """Over the network. Each is restarted with the other as its peer, unless it has that peer already."""
        for node, other in (peer, self), (self, peer):
            if node._peer is not other or node.process.poll() is not None:
                node.kill()
                node.start(other)

        def has_caught_up():
            own, peers = self.call("get_info"), peer.call("get_info")
            return own["synchronized"] and own["top_block_hash"] == peers["top_block_hash"]

        wait_until(has_caught_up, "it has caught up", 90)

    def stop(self):
        self.client.close()
        super().stop()
        self._folder.cleanup()

    def call(self, method, **params):
        return _result(self.client, method, params)

    @property
    def height(self):
        """Of the tip."""
        return self.call("get_info")["height"] - 1

    def header(self, height):
        return self.call("get_block_header_by_height", height=height)["block_header"]

    def mine(self, count, address=ADDRESS, after=""):
        """The new blocks' hashes. With `after`, a block's hash, they branch off there and are empty."""
        options = {"amount_of_blocks": count, "wallet_address": address, "prev_block": after}
        return self.call("generateblocks", **options)["blocks"]

    def wait_to_mine(self, txid):
        """The node mines a new transaction only after it has tried to relay it, in another thread."""

        def is_in_the_next_block():
            # The node keeps its last template though a transaction has since been relayed. Asking for another
            # size each time makes it build a new one.
            template = self.call("get_block_template", wallet_address=ADDRESS, reserve_size=next(_SIZES))
            return txid in template["blocktemplate_blob"]

        wait_until(is_in_the_next_block, "it can be mined")

    def pop(self, count):
        """The blocks are forgotten, and their transactions go back to the pool."""
        assert self.client.post("/pop_blocks", json={"nblocks": count}).json()["status"] == "OK"

    def empty_pool(self):
        self.call("flush_txpool")


class Wallet(Process):
    def __init__(self, node):
        program = require("monero-wallet-rpc", "monero")
        self.node, self._folder, self._txids = node, tempfile.TemporaryDirectory(), {}
        folder, port = Path(self._folder.name), free_port()
        self.client = httpx.Client(base_url=f"http://127.0.0.1:{port}", timeout=120, trust_env=False)
        command = [
            program,
            *(f"--daemon-address={node.url}", f"--daemon-login={USER}:{PASSWORD}"),
            *("--trusted-daemon", "--daemon-ssl=disabled", "--no-dns"),
            *("--rpc-bind-ip=127.0.0.1", f"--rpc-bind-port={port}"),
            *("--disable-rpc-login", "--rpc-ssl=disabled"),
            *(f"--wallet-dir={folder}", f"--shared-ringdb-dir={folder}/rings", f"--log-file={folder}/log"),
            *("--non-interactive", "--max-concurrency=1"),
        ]
        super().__init__(command, port)
        try:
            self.call("create_wallet", filename="wallet", language="English")
            self.call("auto_refresh", enable=False)
            self.address = self.call("get_address")["address"]
        except BaseException:
            self.stop()
            raise

    def stop(self):
        self.client.close()
        super().stop()
        self._folder.cleanup()

    def call(self, method, **params):
        return _result(self.client, method, params)

    def fund(self):
        """The wallet draws 75 old outputs to hide a payment among. With too few, it draws for ever."""
        self.mine(100)

    def mine(self, count, after=""):
        return self.node.mine(count, self.address, after)

    def pay(self, unlock_time=0):
        """One coin, to itself. Gives the txid, once the node would put it in a block."""
        self.call("refresh")
        destinations = [{"address": self.address, "amount": 10**12}]
        txid = self.call("transfer", destinations=destinations, unlock_time=unlock_time)["tx_hash"]
        self.node.wait_to_mine(txid)
        return txid

    def rivals(self, count=2, spending=None):
        """Transactions that all spend one output, of the txid `spending` if it is given. Each is a txid and
        the hex for `send`."""
        self.call("refresh")
        outputs = self.call("incoming_transfers", transfer_type="available")["transfers"]
        output = next(each for each in outputs if each["unlocked"] and spending in (None, each["tx_hash"]))
        sweep = {"address": self.address, "key_image": output["key_image"], "do_not_relay": True}
        made = [self.call("sweep_single", get_tx_hex=True, **sweep) for _ in range(count)]
        self.call("freeze", key_image=output["key_image"])
        self._txids |= {each["tx_blob"]: each["tx_hash"] for each in made}
        return [(each["tx_hash"], each["tx_blob"]) for each in made]

    def send(self, blob):
        """Whether the node took it."""
        body = {"tx_as_hex": blob, "do_sanity_checks": False}
        if is_taken := self.node.client.post("/send_raw_transaction", json=body).json()["status"] == "OK":
            self.node.wait_to_mine(self._txids[blob])
        return is_taken

    def can_spend(self, txid):
        self.call("refresh")
        outputs = self.call("incoming_transfers", transfer_type="all")["transfers"]
        (is_unlocked,) = {output["unlocked"] for output in outputs if output["tx_hash"] == txid}
        return is_unlocked

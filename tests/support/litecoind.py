"""A real Litecoin Core node on regtest: on loopback, with no outside peers."""

import os
import signal
import tempfile
from contextlib import suppress
from pathlib import Path

from scripts.regtest import Regtest, RpcError
from tests.support.processes import Process, free_port, require, wait_until

# The tests of tests/app/following/rpc run on another node of the family if these name it and its preset.
ANY_BINARY = os.environ.get("KDEEP_TEST_NODE", "litecoind")
ANY_PRESET = os.environ.get("KDEEP_TEST_NODE_PRESET", "litecoin")


class Litecoind(Regtest):
    """`options` go on its command line, as in Litecoind("-prune=1"). One that `listens` can be a peer.
    A `folder` is kept afterwards."""

    def __init__(
        self, *options, binary="litecoind", listens=False, has_wallet=False, has_mweb=False, folder=None
    ):
        self._binary, self._options = require(binary), options
        self._has_mweb, self._peer_port = has_mweb, free_port() if listens else None
        if listens:
            self._options += ("-listen=1", "-listenonion=0", "-bind=127.0.0.1", f"-port={self._peer_port}")
        if has_wallet:
            self._options += ("-disablewallet=0", "-keypool=5", "-fallbackfee=0.0002")
        self._folder = tempfile.TemporaryDirectory()
        super().__init__(Path(folder or self._folder.name), free_port())
        self.start()

    def start(self, *options):
        command = [each for each in self.command(self._binary) if not (self._has_mweb and "=mweb:" in each)]
        self._running = Process([*command, *self._options, *options], self.port)
        self.process = self._running.process
        try:
            wait_until(self._is_warm, "litecoind has warmed up")
        except BaseException:
            self.kill()
            raise

    def _is_warm(self):
        assert self.process.poll() is None, self._running.log
        return self.answers()

    def stop(self):
        """Saves its state and kills it. Asked to stop, it would wait until every client has hung up."""
        if self.process.poll() is None:
            self.process.send_signal(signal.SIGCONT)
            self.save()
            with suppress(RpcError):  # It refuses just after its start, while the file is still as it was.
                self.rpc("savemempool")
        self.kill()

    def save(self):
        """Writes the chain to disk."""
        self.rpc("gettxoutsetinfo")

    def kill(self):
        """A crash. After start() it has lost its mempool, and the blocks since the last save()."""
        self.process.kill()
        self.process.wait()

    def restart(self):
        """On the same port and folder, with a new cookie."""
        self.stop()
        self.start()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.kill()
        self.close()
        self._folder.cleanup()

    @property
    def config(self):
        """Its entry in a chain's `nodes`."""
        return {"url": self.url, "cookie_file": str(self.cookie_file)}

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

    def catch_up_from(self, peer):
        """Over the network, from a node that `listens`. The two stay connected until one of them stops."""
        self.rpc("addnode", f"127.0.0.1:{peer._peer_port}", "onetry")
        wait_until(lambda: self.rpc("getbestblockhash") == peer.rpc("getbestblockhash"), "it has caught up")

    def copy_blocks_from(self, other, up_to_height=None):
        """Hands over the other's chain. This node follows it only if it has more work than its own."""
        last = other.height if up_to_height is None else up_to_height
        shared = min(self.height, last)
        while self.block_hash(shared) != other.block_hash(shared):
            shared -= 1
        for height in range(shared + 1, last + 1):
            verdict = self.rpc("submitblock", other.rpc("getblock", other.block_hash(height), 0))
            assert verdict in (None, "inconclusive", "duplicate", "duplicate-invalid"), verdict

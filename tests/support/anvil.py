"""Foundry's development node, which speaks Ethereum's RPC. Tests that use it are marked `installs`."""

import shutil
from pathlib import Path

import httpx

from tests.support.installs import run
from tests.support.processes import Process, free_port, require

MINERS = 20
_PACKAGE = Path(__file__).with_name("anvil_package")
_RECIPIENT = "0x" + "12" * 20
_REFUSER = "0x" + "34" * 20
# PUSH1 0, PUSH1 0, REVERT
_ALWAYS_REVERT = "0x60006000fd"


def install_anvil(folder):
    """The program's path. npm picks the package that has this system's build."""
    shutil.copytree(_PACKAGE, folder, dirs_exist_ok=True)
    run(require("npm"), "ci", "--ignore-scripts", "--no-audit", "--no-fund", cwd=folder)
    (program,) = folder.glob("node_modules/@foundry-rs/anvil-*/bin/anvil")
    program.chmod(0o755)
    return program


class Anvil(Process):
    """It mines only when it is told to."""

    def __init__(self, program, *options):
        port = free_port()
        self.url = f"http://127.0.0.1:{port}"
        self.client = httpx.Client(base_url=self.url, timeout=60, trust_env=False)
        self.config = {"url": self.url}
        command = [program, "--host", "127.0.0.1", "--port", port, "--no-mining", "--quiet", *options]
        super().__init__(list(map(str, command)), port)

    def stop(self):
        self.client.close()
        super().stop()

    def call(self, method, *params):
        reply = self.client.post("/", json={"jsonrpc": "2.0", "id": 0, "method": method, "params": params})
        assert "result" in reply.json(), reply.text
        return reply.json()["result"]

    @property
    def height(self):
        return int(self.call("eth_blockNumber"), 16)

    def hash_at(self, height):
        return self.call("eth_getBlockByNumber", hex(height), False)["hash"]

    def mine(self, count=1):
        """The last block's hash. The miners take turns, so that none has much of the power."""
        for height in range(self.height + 1, self.height + count + 1):
            self.call("anvil_setCoinbase", f"0x{1_000 + height % MINERS:040x}")
            self.call("evm_mine")
        return self.hash_at(self.height)

    def pay(self, to=_RECIPIENT):
        """One coin. Gives the txid."""
        payment = {"from": self.call("eth_accounts")[0], "to": to, "value": hex(10**18), "gas": hex(100_000)}
        return self.call("eth_sendTransaction", payment)

    def pay_and_fail(self):
        self.refuse_payments(_REFUSER)
        return self.pay(_REFUSER)

    def refuse_payments(self, to=_RECIPIENT):
        """The address becomes a contract that makes each payment to it fail."""
        self.call("anvil_setCode", to, _ALWAYS_REVERT)

    def reorg(self, depth):
        """Empty blocks take the place of the last so many."""
        self.call("anvil_reorg", depth, [])

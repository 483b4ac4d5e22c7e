"""`make demo`: on a private Litecoin chain, one deposit is credited and another is reversed."""

import argparse
import os
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

import httpx

from .regtest import Regtest

_KDEEP = Path(sys.executable).with_name("kdeep")
_STOP_SIGNALS = signal.SIGINT, signal.SIGTERM, signal.SIGHUP
_PATIENCE_S = 60
_BLOCK_EVERY_S = 10
_CONFIG = """
[chains.ltc]
preset = "litecoin"
nodes = [{{ url = "{url}", cookie_file = "regtest/.cookie" }}]
max_amount = 500
attacker_share = 0.2
block_reward = 6.25
watch_pace = false
"""
_NO_LITECOIND = (
    "The demo needs litecoind, the Litecoin Core node. On Debian, run `sudo apt-get install litecoind`; "
    "elsewhere, get it from https://litecoin.org and put it on your PATH."
)


class Shop:
    """A backend in miniature: it sends kdeep every open deposit, and does what the answer says.

    examples/ledger.py is the whole of one."""

    def __init__(self, client: httpx.Client) -> None:
        self._client = client
        self._deposits: dict[str, dict[str, Any]] = {}

    def expect(self, name: str, amount: int, txid: str, address: str) -> None:
        self._deposits[name] = {"id": name, "amount": amount, "txid": txid, "address": address}

    def verdicts(self) -> dict[str, Any]:
        body = {"deposits": list(self._deposits.values())}
        deadline = time.monotonic() + _PATIENCE_S
        response = self._client.post("/v1/chains/ltc/deposits", json=body)
        while response.status_code == 503 and time.monotonic() < deadline:
            time.sleep(0.1)
            response = self._client.post("/v1/chains/ltc/deposits", json=body)
        if not response.is_success:
            sys.exit(f"kdeep answered {response.status_code}: {response.text}")
        verdicts = {each["id"]: each for each in response.json()["deposits"]}
        for name, verdict in verdicts.items():
            deposit = self._deposits[name]
            deposit["trace"] = verdict["trace"]
            if verdict["status"] == "credit":
                deposit["credited_at_k"] = verdict["confirmations"]
        return verdicts


def _show(name: str, verdict: dict[str, Any]) -> None:
    meaning = {
        "wait": f"it needs {verdict['more_confirmations']} more",
        "credit": "the shop adds it to the customer's balance",
        "credited": "it still stands",
        "settled": "it is deep enough to forget",
        "reversed": "the payment is gone, so the shop takes it out of the balance",
    }
    status, count = verdict["status"], f"confirmations: {verdict['confirmations']}"
    print(f"   {name:<8} {count:<18} {status.upper():<9} {meaning.get(status, verdict['reason'])}")


def _pay_until_credited(node: Regtest, shop: Shop, name: str, amount: int) -> tuple[str, int]:
    """The txid, and its confirmations by then."""
    txid = node.pay(amount)
    shop.expect(name, amount, txid, node.payee)
    while True:
        _show(name, verdict := shop.verdicts()[name])
        if verdict["status"] != "wait":
            return txid, verdict["confirmations"]
        node.mine()


def _tell_the_story(node: Regtest, shop: Shop, client: httpx.Client) -> None:
    print(
        "\nA shop takes deposits, and asks kdeep after each block which of them to credit.\n"
        "A payment's confirmations are its block and those on top. The more it has, the more it\n"
        "costs to undo. kdeep waits until that would not pay a thief with 20% of the mining power."
    )
    print("\n1. Alice deposits 40 LTC, and blocks are mined one by one.")
    _pay_until_credited(node, shop, "Alice", 40)
    print("\n2. Mallory deposits 5 LTC.")
    txid, depth = _pay_until_credited(node, shop, "Mallory", 5)
    print(
        f"\n3. Mallory cheats. She replaces the last {depth} blocks with {depth + 1} of her own, in which "
        "the same\n   coins go back to her. With 20% of the real power, trying that would lose her money."
    )
    node.double_spend(txid, depth)
    for name, verdict in shop.verdicts().items():
        _show(name, verdict)
    longest = client.get("/v1/chains/ltc").json()["longest_branch"]
    print(
        f"\n4. kdeep has seen {longest} blocks undone, so it now credits nothing with {longest} "
        "confirmations or fewer."
    )


def _stay(node: Regtest, url: str) -> None:
    print(
        f"\nkdeep is still running, and a block is mined every {_BLOCK_EVERY_S} s. Ctrl-C ends the demo.\n"
        f"  The page:      {url}/\n"
        f"  The chain:     {_KDEEP} status --url {url}\n"
        f"  A new payment: {_KDEEP} wait {node.pay(30)} --amount 30 --address {node.payee} --url {url}"
    )
    while True:
        time.sleep(_BLOCK_EVERY_S)
        node.mine()


def _free_ports() -> tuple[int, int]:
    with socket.create_server(("127.0.0.1", 0)) as one, socket.create_server(("127.0.0.1", 0)) as other:
        return one.getsockname()[1], other.getsockname()[1]


@contextmanager
def _running(command: list[str], log: Path, is_ready: Callable[[], bool]) -> Iterator[None]:
    # The user's own settings, such as a Redis or keys, are not for the demo.
    environment = {name: value for name, value in os.environ.items() if not name.startswith("KDEEP_")}
    environment["KDEEP_CACHE_DIR"] = str(log.parent / "cache")  # It is deleted with all the rest.
    with log.open("wb") as output:
        process = subprocess.Popen(command, env=environment, stdout=output, stderr=output)
    try:
        deadline = time.monotonic() + _PATIENCE_S
        while not is_ready():
            if process.poll() is not None or time.monotonic() > deadline:
                sys.exit(f"{command[0]} did not start. Its last words:\n{log.read_text()[-1000:]}")
            time.sleep(0.05)
        yield
    finally:
        process.kill()  # It has nothing worth saving.
        process.wait()


def _is_up(client: httpx.Client) -> bool:
    with suppress(httpx.TransportError):
        return client.get("/healthz").is_success
    return False


def _stop(number: int, _frame: object) -> None:
    for each in _STOP_SIGNALS:
        signal.signal(each, signal.SIG_IGN)  # A second Ctrl-C must not cut the cleaning short.
    sys.exit(128 + number)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m scripts.demo", description=__doc__)
    parser.add_argument("--stay", action="store_true", help="Keep running, so that you can open the page.")
    stay = parser.parse_args().stay
    litecoind = shutil.which("litecoind") or sys.exit(_NO_LITECOIND)
    for each in _STOP_SIGNALS:
        signal.signal(each, _stop)

    print("Starting a private Litecoin chain and kdeep, on this machine alone. No real coins are used.")
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="kdeep-demo-")))
        node_port, port = _free_ports()
        node, url = Regtest(folder, node_port), f"http://127.0.0.1:{port}"
        stack.enter_context(_running(node.command(litecoind), folder / "litecoind.log", node.answers))
        node.fund(3)
        (config := folder / "kdeep.toml").write_text(_CONFIG.format(url=node.url))
        client = stack.enter_context(httpx.Client(base_url=url, timeout=_PATIENCE_S, trust_env=False))
        serve = [str(_KDEEP), "serve", "--port", str(port), "--config", str(config)]
        stack.enter_context(_running(serve, folder / "kdeep.log", lambda: _is_up(client)))
        _tell_the_story(node, Shop(client), client)
        if stay:
            _stay(node, url)
    print("\nAll is stopped and deleted. To keep it running and open the page: make demo ARGS=--stay")


if __name__ == "__main__":
    main()

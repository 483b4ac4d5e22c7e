"""How long `kdeep status` takes on a real Litecoin node with full blocks: at first, and with its cache.

Making the chain takes minutes and a gigabyte. To keep it for later runs, or to make a smaller one:

    python -m benchmarks.first_read --folder DIR --blocks 200 --transactions 1000
"""

import argparse
import json
import subprocess
import tempfile
import time
from pathlib import Path
from typing import Any

from benchmarks.report import figure
from tests.support.litecoind import Litecoind
from tests.support.processes import KDEEP, clean_environment
from tests.support.raw_blocks import ANYONE, block, coinbase, digest, transaction

BLOCKS, TRANSACTIONS = 1_152, 4_000
_MATURITY, _INTERVAL_S, _POOLS = 100, 150, 25
# Each transaction has 227 bytes, like a usual payment with one input and two outputs.
_SIGNATURE, _NOTE = b"\x4c\x69" + bytes(105), b"\x6a\x30" + bytes(48)


def _fill(node: Any, blocks: int, transactions: int) -> None:
    """Each transaction spends the one before it, so that the node has few coins to keep."""
    parent, coin, last = node.block_hash(0), b"", _MATURITY + blocks
    started = int(time.time()) - last * _INTERVAL_S
    for height in range(1, last + 1):
        pool = b"\x76\xa9\x14" + bytes([height % _POOLS]) * 20 + b"\x88\xac"
        held = [coinbase(height, [(50 * 10**8 >> height // 150, pool if coin else ANYONE)])]
        coin = coin or digest(held[0])
        for _ in range(transactions if height > _MATURITY else 0):
            held.append(transaction([(coin, 0)], [(50 * 10**8, ANYONE), (0, _NOTE)], _SIGNATURE))
            coin = digest(held[-1])
        made = block(parent, started + height * _INTERVAL_S, held)
        if refusal := node.rpc("submitblock", made.hex()):
            raise SystemExit(f"The node refused block {height}: {refusal}")
        parent = digest(made[:80])[::-1].hex()
    node.save()


def _status_s(node: Any, program: str, cache: str) -> float:
    command = [program, "status", "--json", "--preset=litecoin", "--no-watch-pace", "--max-amount=100"]
    command += [f"--node={node.url}", f"--cookie-file={node.cookie_file}"]
    started = time.perf_counter()
    output = subprocess.check_output(command, env=clean_environment(cache_dir=cache))
    seconds = time.perf_counter() - started
    if node.block_hash(node.height) not in json.dumps(json.loads(output)):
        raise SystemExit("kdeep did not report the node's tip")
    return seconds


def run(
    folder: Path | None = None, blocks: int = BLOCKS, transactions: int = TRANSACTIONS, program: str = KDEEP
) -> None:
    if folder:
        folder.mkdir(parents=True, exist_ok=True)
    # A kept chain grows old, and the node would then call itself syncing.
    options = "-maxtipage=1000000000", "-checkblockindex=0", "-checkblocks=1", "-par=1"
    with Litecoind(*options, folder=folder) as node, tempfile.TemporaryDirectory() as cache:
        if not node.height:
            _fill(node, blocks, transactions)
        tip = node.rpc("getblockheader", node.block_hash(node.height))
        figure("chain", f"{node.height - _MATURITY:,} blocks of {tip['nTx'] - 1:,} transactions")
        for name in "first start", "later start":
            figure(name, f"{_status_s(node, program, cache):.1f} s")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument(
        "--folder", type=Path, help="The node's data. A chain that is there is used as it is."
    )
    parser.add_argument("--blocks", type=int, default=BLOCKS)
    parser.add_argument("--transactions", type=int, default=TRANSACTIONS, help="In each block.")
    parser.add_argument("--program", default=KDEEP, help="Another kdeep to time, such as a release.")
    run(**vars(parser.parse_args()))

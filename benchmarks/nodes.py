"""A followed chain of Bitcoin's size, on a stand-in node: its start, its answers, and its memory."""

import json
import statistics
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from benchmarks.report import figure, ratio
from tests.support.chains import bitcoin, following
from tests.support.processes import RedisServer, Server, wait_until
from tests.support.stand_in import StandIn

TRANSACTIONS = 4_000


def _seconds(work: Callable[[], object]) -> float:
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def _memory_mb(server: Any) -> float:
    status = Path(f"/proc/{server.process.pid}/status").read_text()
    return int(status.split("VmRSS:")[1].split()[0]) / 1024


def _is_ok(chain: Any) -> bool:
    return bool(chain.server.client.get("/v1/chains").json()["chains"][0]["status"] == "ok")


def _starts(node: Any) -> None:
    with RedisServer() as redis:
        for name in "cold", "from Redis":
            node.forget_requests()
            with following({"btc": bitcoin(node)}, wait=False, redis_url=redis.url) as (chain,):
                seconds = _seconds(lambda: wait_until(lambda: _is_ok(chain), "the chain is ok", 300))
                figure(f"start, {name}", f"{seconds:.1f} s, {node.methods.total():,} calls")


def _answers(node: Any, chain: Any) -> None:
    heights = [node.height - i % 200 for i in range(1_000)]
    rows = [{"id": str(i), "amount": "0.05"} for i in range(1_000)]
    by_txid = [
        row | {"txid": node.txid(h, i + 1), "block_hash": node.block_hash(h)}
        for i, (row, h) in enumerate(zip(rows, heights, strict=True))
    ]
    by_count = [row | {"confirmations": node.height - h + 1} for row, h in zip(rows, heights, strict=True)]
    plain = chain.ask(*by_txid)["assumptions"] | {"deposits": by_count}
    bodies = {f"{chain.path}/deposits": json.dumps({"deposits": by_txid}), "/v1/deposits": json.dumps(plain)}
    times: dict[str, list[float]] = {path: [] for path in bodies}
    trips = []
    for _ in range(25):
        for path, body in bodies.items():
            node.forget_requests()
            started = time.perf_counter()
            chain.server.client.post(path, content=body).raise_for_status()
            times[path].append(time.perf_counter() - started)
            trips.append(node.requests)
    followed_s, plain_s = map(statistics.median, times.values())
    detail = f"{1e3 * followed_s:.0f} ms, {statistics.median(trips[::2]):g} trips"
    ratio("1,000 deposits by txid, beside by count", detail, followed_s / plain_s, 2, 1.5)

    delays = []
    with ThreadPoolExecutor() as pool:
        for i in range(8):
            waiting = pool.submit(chain.ask, after=node.block_hash(node.height))
            time.sleep(0.2 + 0.05 * i)
            node.mine()
            delays.append(_seconds(waiting.result))
    figure(
        "a long poll, after the node's block",
        f"{statistics.median(delays):.2f} s, at most {max(delays):.2f} s",
    )


def run() -> None:
    with Server() as alone:
        alone_mb = _memory_mb(alone)
    with StandIn(transactions=TRANSACTIONS) as node:
        _starts(node)
        with following({"btc": bitcoin(node)}) as (chain,):
            _answers(node, chain)
            for blocks in range(100, 10_001, 100):
                node.mine(100)
                wait_until(lambda: chain.report()["height"] == node.height, "it has the new blocks", 120)
                if blocks in (100, 1_000, 5_000, 10_000):
                    figure(
                        f"memory added, after {blocks:,} blocks",
                        f"{_memory_mb(chain.server) - alone_mb:.0f} MB",
                    )

"""A followed chain of Bitcoin's size, on a stand-in node: its start, its answers, and its memory."""

import asyncio
import json
import resource
import statistics
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from benchmarks.report import figure, ratio
from tests.support.chains import bitcoin, following
from tests.support.processes import RedisServer, Server, wait_until
from tests.support.stand_in import StandIn

TRANSACTIONS, LONG_POLLS = 4_000, 1_000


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
            with following({"btc": bitcoin(node)}, wait=False, service=Server, redis_url=redis.url) as (
                chain,
            ):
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


def _many_deposits(node: Any, chain: Any) -> None:
    heights = [node.height - i % 200 for i in range(10_000)]
    rows = [
        {
            "id": str(i),
            "amount": "0.005",
            "txid": node.txid(h, i // 200 + 1),
            "block_hash": node.block_hash(h),
        }
        for i, h in enumerate(heights)
    ]
    body = json.dumps({"deposits": rows})

    def ask() -> None:
        chain.server.client.post(f"{chain.path}/deposits", content=body).raise_for_status()

    first, *later = (_seconds(ask) for _ in range(8))
    figure("10,000 deposits by txid", f"{statistics.median(later):.2f} s, and {first:.2f} s the first time")


async def _exchange(port: int, method: str, path: str, body: str = "") -> tuple[bool, float]:
    """Whether it got a 200, and when. An HTTP library would take longer over these than the service does."""
    reader, writer = await asyncio.open_connection("127.0.0.1", port)
    head = f"{method} {path} HTTP/1.1\r\nHost: x\r\nConnection: close\r\nContent-Length: {len(body)}\r\n\r\n"
    writer.write((head + body).encode())
    reply = await reader.read()
    writer.close()
    return reply.startswith(b"HTTP/1.1 200"), time.perf_counter()


async def _long_polls(node: Any, chain: Any, route: str) -> None:
    """Each waits for a payment of its own, and all come from one caller."""
    port, slowest, health, refused = chain.server.port, [], [0.0], 0
    for round_ in range(5):
        polls = []
        for i in range(LONG_POLLS):
            paid = {"txid": node.txid(node.height - i % 3, i + 1), "amount": 1 + i / 100}
            fields = paid if route == "payment" else {"deposits": [paid | {"id": "a"}]}
            body = json.dumps(fields | {"after": node.block_hash(node.height), "timeout_s": 60})
            polls.append(asyncio.create_task(_exchange(port, "POST", f"{chain.path}/{route}", body)))
            if i % 50 == 49:  # The same question, asked plainly, returns once those before it are waiting.
                await _exchange(port, "POST", f"{chain.path}/{route}", json.dumps(fields))
        await asyncio.sleep(1 + 0.05 * round_)
        node.mine()
        mined_at, everyone = time.perf_counter(), asyncio.gather(*polls)
        while not everyone.done():
            asked_at = time.perf_counter()
            health.append((await _exchange(port, "GET", "/healthz"))[1] - asked_at)
            await asyncio.sleep(0.02)
        refused += sum(not is_ok for is_ok, _ in everyone.result())
        slowest.append(max(at for _, at in everyone.result()) - mined_at)
    figure(
        f"{LONG_POLLS:,} long polls on /{route}",
        f"the last {statistics.median(slowest):.2f} s after the block, at most {max(slowest):.2f} s; "
        f"{refused} refused; /healthz at most {max(health):.2f} s",
    )


def run() -> None:
    resource.setrlimit(resource.RLIMIT_NOFILE, (resource.getrlimit(resource.RLIMIT_NOFILE)[1],) * 2)
    with Server() as alone:
        alone_mb = _memory_mb(alone)
    with StandIn(transactions=TRANSACTIONS) as node:
        _starts(node)
        with following({"btc": bitcoin(node)}, service=Server) as (chain,):
            _answers(node, chain)
            _many_deposits(node, chain)
            for route in "deposits", "payment":
                asyncio.run(_long_polls(node, chain, route))
            for blocks in range(100, 2_001, 100):
                node.mine(100)
                wait_until(lambda: chain.report()["height"] == node.height, "it has the new blocks", 120)
                if blocks in (100, 1_000, 2_000):
                    figure(
                        f"memory added, after {blocks:,} blocks",
                        f"{_memory_mb(chain.server) - alone_mb:.0f} MB",
                    )

"""The service beside a bare FastAPI route, with and without Redis."""

import sys
import time
from concurrent.futures import ThreadPoolExecutor

from benchmarks.load import Load, load, memory_mb
from benchmarks.report import figure, ratio
from tests.support.processes import Process, RedisServer, Server, free_port


def median(runs: list[Load]) -> Load:
    return sorted(runs, key=lambda run: run.per_second)[len(runs) // 2]


def run() -> None:
    started = time.perf_counter()
    with Server() as server:
        server.client.get("/v1/risk?preset=bitcoin&attacker_share=0.1&k=6").raise_for_status()
        figure("start to first answer", f"{time.perf_counter() - started:.2f} s")
        port = free_port()
        command = [
            sys.executable,
            "-m",
            "uvicorn",
            "benchmarks.bare:app",
            "--port",
            str(port),
            "--no-access-log",
        ]
        with Process(command, port):
            cases = (port, False), (server.port, False), (server.port, True)
            rounds = [[load(target, distinct=distinct) for target, distinct in cases] for _ in range(5)]
        bare, cached, fresh = (median(list(runs)) for runs in zip(*rounds, strict=True))
        for name, result in ("bare route", bare), ("cached", cached), ("new attacker each time", fresh):
            figure(name, str(result))
        ratio("cached, beside bare", "", cached.per_second / bare.per_second, 0.7, 1)
        ratio("new attacker each time, beside bare", "", fresh.per_second / bare.per_second, 0.25, 0.5)
        figure("memory of the worker after that", f"{memory_mb(server.process.pid):.0f} MB")

    with Server(workers=2) as server, ThreadPoolExecutor(4) as pool:
        # One worker would accept a whole burst of connections, so they open in four groups.
        groups = []
        for _ in range(4):
            groups.append(pool.submit(load, server.port, distinct=True, seconds=10, connections=4))
            time.sleep(0.05)
        two = sum(group.result().per_second for group in groups)
        figure("new attacker, two workers", f"{two:,.0f} requests/s ({two / fresh.per_second:.2f}x one)")

    with RedisServer() as redis, Server(redis_url=redis.url) as writer, Server(redis_url=redis.url) as reader:
        # The second process asks for what the first has stored, and stops before it runs out.
        figure("new attacker, stored in Redis", str(load(writer.port, distinct=True, seconds=12, first=0.2)))
        hits = load(reader.port, distinct=True, seconds=2, first=0.2)
        share = reader.metric('kdeep_cache_total{outcome="redis_hit"}') / reader.metric("kdeep_cache_total")
        figure(
            f"found in Redis ({share:.0%} hits)",
            f"{hits} ({hits.per_second / fresh.per_second:.2f}x computing)",
        )

"""Deposits over HTTP beside a new risk, and new tables of limits beside the clock."""

import json
import random
import resource
import statistics
import time
import timeit
from collections.abc import Iterable
from decimal import Decimal
from functools import partial
from typing import Any

import httpx
from threadpoolctl import threadpool_limits

from app import engine
from app.chains.presets import PRESETS
from app.questions.deposits import PROVABLE_TABLE, QUESTION, DepositsRequest, DepositsResponse, judged
from app.service.jobs import Job
from benchmarks.report import figure, ratio
from tests.support.processes import Server

POLICIES: dict[str, dict[str, Any]] = {
    "Litecoin": {"preset": "LTC", "attacker_share": 0.35, "block_reward": 6.25, "max_amount": 1_000},
    "K = 30,000": {
        "preset": "ETC",
        "attacker_share": 0.9,
        "block_reward": 30,
        "block_cost": 38.4,
        "max_amount": 252_000,
    },
}


def _median_s(client: httpx.Client, path: str, requests: Iterable[dict[str, Any]]) -> float:
    times = []
    for body in map(json.dumps, requests):
        started = time.perf_counter()
        client.post(path, content=body).raise_for_status()
        times.append(time.perf_counter() - started)
    return statistics.median(times)


def _open_deposits(count: int, settle_k: int, max_amount: float) -> list[dict[str, Any]]:
    """At any depth, with 18 decimals, and three times as much as the limits have room for."""
    chance, rows = random.Random(count), []
    for i in range(count):
        depth, amount = chance.randint(0, settle_k), chance.expovariate(count / max_amount / 3)
        row = {"id": f"{chance.getrandbits(256):064x}", "amount": f"{amount:.18f}", "confirmations": depth}
        rows.append(row | {"credited_at_k": depth} if depth > settle_k // 2 and i % 5 == 0 else row)
    return rows


def _over_http() -> None:
    with Server() as server:
        risks = ({"preset": "BTC", "attacker_share": 0.1 + i * 1e-9, "k": 6} for i in range(500))
        risk_s = _median_s(server.client, "/v1/risk", risks)
        figure("a new risk (baseline below)", f"{1e3 * risk_s:.2f} ms")
        for name, policy in POLICIES.items():
            settle_k = server.client.post("/v1/deposits", json=policy).json()["settle_k"]
            bodies = (
                policy | {"deposits": _open_deposits(n, settle_k, policy["max_amount"])}
                for n in (1_000, 10_000)
            )
            few_s, many_s = (_median_s(server.client, "/v1/deposits", [body] * 5) for body in bodies)
            ratio(f"1,000 deposits, {name}", f"{1e3 * few_s:.0f} ms", few_s / risk_s, 200, 100)
            ratio("10,000, beside those", f"{1e3 * many_s:.0f} ms", many_s / few_s, 15, 10)


def _new_tables() -> None:
    slowest_s = 0.0
    for preset in (each for each in PRESETS.values() if each.block_subsidy):
        asked = DepositsRequest(preset=preset.id, attacker_share=0.45, block_reward=1, max_amount=1_000)
        started = time.process_time()
        outcome = Job(QUESTION, asked).run_within(QUESTION.work_s)
        seconds = time.process_time() - started
        settle_k = json.loads(outcome)["settle_k"] if isinstance(outcome, bytes) else None
        figure(f"a new table, {preset.id}, 45%, 1,000", f"{seconds:.2f} s, K = {settle_k or 'MISSED'}")
        slowest_s = max(slowest_s, seconds)
    peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    figure("the slowest, and the peak of memory", f"{slowest_s:.2f} s, {peak_mb:.0f} MB")


def _tables_out_of_reach() -> None:
    """A refusal by the route, and the lower table that a followed chain gets instead."""
    for preset, share, reward, max_amount in ("ETC", 0.46, 2, 100_000), ("DOGE", 0.3, 10_000, 10**9):
        asked = DepositsRequest(
            preset=preset, attacker_share=share, block_reward=reward, max_amount=max_amount
        )
        for question in QUESTION, PROVABLE_TABLE:
            started = time.process_time()
            rows = json.loads(Job(question, asked).run())["limits"]
            result = f"lowered to {rows[-1]['limit']:,.0f}, K = {rows[-1]['k']:,}" if rows else "refused"
            figure(
                f"{preset}, {share:.0%}, {max_amount:,}", f"{time.process_time() - started:.2f} s, {result}"
            )


def _fixed_cost() -> None:
    """What each long poll pays when a block wakes them all."""
    asked = DepositsRequest(**POLICIES["Litecoin"])
    chain = asked.chain()
    table = DepositsResponse.model_validate_json(Job(QUESTION, asked).run())
    for deposits in [], [engine.Deposit(Decimal("25.5"), 2)]:
        call = partial(judged, asked, chain, table, ["a"] * len(deposits), deposits)
        seconds = min(timeit.repeat(call, number=1_000, repeat=3, timer=time.process_time)) / 1_000
        figure(f"judging {len(deposits)} under a known table", f"{1e6 * seconds:.0f} µs")


def run() -> None:
    _over_http()
    with threadpool_limits(1):
        _fixed_cost()
        _new_tables()
        _tables_out_of_reach()

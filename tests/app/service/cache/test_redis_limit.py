"""The rate limit holds under load, in a full Redis, and when Redis loses or garbles its counters."""

import asyncio
import itertools
import json
from collections import Counter

import pytest

from app.base.errors import ProblemError
from app.service.cache import limiter as limiters
from app.service.cache.limiter import Limiter
from app.service.cache.store import Store
from tests.support.clock import Clock
from tests.support.connections import head
from tests.support.in_process import App
from tests.support.processes import RedisServer, wait_until
from tests.support.redis_nodes import documented_flags, frozen, kill, linked, run, until
from tests.support.requests import fresh_request

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("steady_links")]

HOUR_S = 3_600
COUNTER = f"kdeep:rate:{HOUR_S}:caller"


async def admitted(limiter, requests):
    """How many of these requests, all sent at once, the limiter lets through."""
    outcomes = await asyncio.gather(
        *(limiter.check("caller") for _ in range(requests)), return_exceptions=True
    )
    assert all(outcome is None or isinstance(outcome, ProblemError) for outcome in outcomes)
    return outcomes.count(None)


async def statuses(port, requests):
    """The statuses of new questions, asked one after another on one connection."""
    reader, writer = await asyncio.open_connection("127.0.0.1", port)
    seen = []
    for _ in range(requests):
        body = json.dumps(fresh_request()).encode()
        writer.write(head("/v1/risk", len(body)) + body)
        reply = await reader.readuntil(b"\r\n\r\n")
        await reader.readexactly(int(reply.partition(b"content-length:")[2].split()[0]))
        seen.append(int(reply.split()[1]))
    writer.close()
    return seen


def test_two_replicas_keep_one_limit_under_300_connections(redis_server):
    settings = {"redis_url": redis_server.url, "rate_limit": "350/hour"}

    async def flood(ports):
        return await asyncio.gather(*(statuses(port, 2) for port in ports * 150))

    with App(**settings) as one, App(**settings) as other:
        seen = Counter(status for some in run(flood([one.port, other.port])) for status in some)
    assert seen == {200: 350, 429: 250}
    assert "redis_down" not in one.log + other.log


@pytest.mark.long
def test_answers_that_fill_redis_evict_no_counter():
    """The counters are older than every answer and their callers are idle, so they would be first to go."""

    async def fill_twice(redis):
        async with linked(redis.url) as link:
            store, names = Store(link, HOUR_S), (f"answer:{i}" for i in itertools.count())
            while redis.client.info("stats")["evicted_keys"] < redis.client.dbsize():
                await store.keep({next(names): bytes(1200) for _ in range(20)})
                await asyncio.sleep(0.05)  # Redis tells a key's age only to the second.

    with (
        RedisServer(*documented_flags(), "--maxmemory", "4mb", "--notify-keyspace-events", "Ee") as redis,
        App(redis_url=redis.url, rate_limit="1/hour", trusted_proxies="*") as server,
    ):
        wait_until(lambda: server.cache_state() == "redis", "Redis is in use")
        callers = [f"192.0.2.{i}" for i in range(100)]
        for caller in callers:
            server.client.get("/v1/presets", headers={"X-Forwarded-For": caller}).raise_for_status()
        evictions = redis.client.pubsub()
        evictions.subscribe("__keyevent@0__:evicted")
        assert evictions.get_message(timeout=5)["type"] == "subscribe"
        run(fill_twice(redis))
        evicted = [message["data"] for message in iter(evictions.get_message, None)]
        assert b"answer:0" in evicted
        assert [key for key in evicted if key.startswith(b"kdeep:rate")] == []
        assert redis.client.mget([f"kdeep:rate:{HOUR_S}:{caller}" for caller in callers]) == [b"1"] * 100


def test_a_worker_keeps_to_its_own_count_whatever_redis_says(redis_server):
    async def scene():
        async with linked(redis_server.url) as link:
            limiter, passed = Limiter(10, HOUR_S, link), 0
            for _ in range(30):
                redis_server.client.set(COUNTER, 0, ex=HOUR_S)
                passed += await admitted(limiter, 1)
            return passed

    assert run(scene()) == 10


def test_without_redis_a_worker_goes_on_from_the_shared_count(redis_server):
    async def scene():
        async with linked(redis_server.url) as link:
            one, other = Limiter(10, HOUR_S, link), Limiter(10, HOUR_S, link)
            before = [await admitted(one, 6), await admitted(other, 1)]
            kill(redis_server)
            return [*before, await admitted(other, 20)]

    assert run(scene()) == [6, 1, 3]


def test_what_was_admitted_while_redis_was_frozen_is_counted_afterwards(redis_server):
    async def scene():
        async with linked(redis_server.url) as link:
            one, other = Limiter(10, HOUR_S, link), Limiter(10, HOUR_S, link)
            with frozen(redis_server):
                await until(lambda: not link.in_use, "the probe notices")
                alone = await admitted(one, 6)
            await until(lambda: link.in_use, "it is back")
            return [alone, await admitted(one, 1), await admitted(other, 20)]

    assert run(scene()) == [6, 1, 3]


def test_a_lost_counter_is_put_back_while_its_caller_is_idle(redis_server):
    def statuses_at(app, requests):
        return [app.client.get("/v1/presets/bitcoin").status_code for _ in range(requests)]

    settings, counter = (
        {"redis_url": redis_server.url, "rate_limit": "10/hour"},
        f"kdeep:rate:{HOUR_S}:127.0.0.1",
    )
    with App(**settings) as one, App(**settings) as other:
        statuses_at(one, 7)
        redis_server.client.flushall()
        wait_until(lambda: redis_server.client.exists(counter), "it is back")
        assert statuses_at(other, 5) == [200] * 3 + [429] * 2
    assert HOUR_S - 100 < redis_server.client.ttl(counter) <= HOUR_S


def test_a_worker_that_joins_a_window_late_starts_afresh_when_it_ends(redis_server, monkeypatch):
    monkeypatch.setattr(limiters, "time", clock := Clock())

    async def scene():
        async with linked(redis_server.url) as link:
            limiter = Limiter(10, HOUR_S, link)
            redis_server.client.set(COUNTER, 8, ex=600)
            late = await admitted(limiter, 20)
            clock.now += 600
            redis_server.client.delete(COUNTER)
            return [late, await admitted(limiter, 20)]

    assert run(scene()) == [2, 10]


@pytest.mark.parametrize(
    "garbage",
    [
        ("SET", COUNTER, "not a count"),
        ("SET", COUNTER, 99),
        ("SET", COUNTER, 99, "EX", 2 * HOUR_S),
        ("SET", COUNTER, -99, "EX", HOUR_S),
        ("SET", COUNTER, 2**63 - 1, "EX", HOUR_S),
        ("LPUSH", COUNTER, "a list"),
    ],
)
def test_a_garbled_counter_is_replaced(redis_server, garbage):
    async def scene():
        async with linked(redis_server.url) as link:
            redis_server.client.execute_command(*garbage)
            passed = [await admitted(Limiter(10, HOUR_S, link), requests) for requests in (1, 4, 20)]
            return passed, link.faults.current()

    assert run(scene()) == ([1, 4, 5], [])
    assert 0 < redis_server.client.ttl(COUNTER) <= HOUR_S

"""Overload, and callers who leave. Every load here is bounded and stays on loopback."""

import select
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import ExitStack

import pytest

from tests.support.connections import response_on, send
from tests.support.processes import Server, wait_until
from tests.support.requests import BITCOIN, ask_and_check, assert_problem, heavy_batch, heavy_request

pytestmark = pytest.mark.slow

# What one client could have under way in the first release.
ONE_CALLERS_PLACES = 8
GONE = 'kdeep_requests_total{method="POST",route="/v1/batch",status="499"}'


@pytest.fixture(scope="module")
def server():
    with Server(trusted_proxies="127.0.0.1") as running:
        yield running


def answered(connections):
    return select.select(connections, [], [], 0)[0]


def fill_the_queue(stack, server, *lines):
    """The connections of one caller's heavy batches, once a further one has been refused."""
    batches = []
    while True:
        assert len(batches) < 40
        batches.append(stack.enter_context(send(server, "/v1/batch", heavy_batch(), *lines)))
        for done in select.select(batches, [], [], 0.1)[0]:
            batches.remove(done)
            if (response := response_on(done)).status_code != 200:
                assert_problem(response, 503, "overloaded")
                return batches


def test_a_full_queue_sheds_heavy_work_and_still_serves_light_work(server):
    client, cached = server.client, heavy_request()
    client.post("/v1/risk", json=cached)
    with ThreadPoolExecutor(24) as pool:
        heavy = [pool.submit(client.post, "/v1/risk", json=heavy_request()) for _ in range(24)]
        refused = next(done.result() for done in as_completed(heavy) if done.result().status_code != 200)
        assert client.get("/healthz").status_code == 200
        assert client.post("/v1/risk", json=cached).headers["X-Cache"] == "hit"
        assert ask_and_check(client) == "miss"
        assert not all(future.done() for future in heavy)
    assert_problem(refused, 503, "overloaded")
    assert int(refused.headers["Retry-After"]) > 0
    statuses = [future.result().status_code for future in heavy]
    assert set(statuses) == {200, 503}
    assert statuses.count(200) >= ONE_CALLERS_PLACES
    assert client.post("/v1/risk", json=heavy_request()).status_code == 200


def test_a_small_batch_is_answered_while_its_callers_queue_is_full(server):
    small = {"requests": [BITCOIN | {"target_risk": 0.001}, BITCOIN | {"target_risk": 0.00123}]}
    with ExitStack() as stack:
        fill_the_queue(stack, server)
        first, second = (server.client.post("/v1/batch", json=small) for _ in "12")
    assert (first.status_code, second.status_code) == (200, 200)
    assert (first.headers["X-Cache"], second.headers["X-Cache"]) == ("miss", "hit")
    assert first.json()["results"][0]["result"]["k"] == 6


@pytest.mark.parametrize("by", ["address", "key"])
def test_one_caller_leaves_room_for_another_who_need_not_wait_for_it(server, by):
    with ExitStack() as stack:
        if by == "key":
            server = stack.enter_context(Server(api_keys="192.0.2.1,192.0.2.2"))
        name = "Authorization: Bearer" if by == "key" else "X-Forwarded-For:"
        batches = fill_the_queue(stack, server, f"{name} 192.0.2.1")
        assert response_on(send(server, "/v1/risk", heavy_request(), f"{name} 192.0.2.2")).status_code == 200
        assert len(answered(batches)) < len(batches) / 2


def test_work_stops_when_its_caller_leaves():
    with Server() as server:
        with ExitStack() as stack:
            waiting = len(fill_the_queue(stack, server))
            misses = server.metric('kdeep_cache_total{outcome="miss"}')
        wait_until(lambda: server.metric(GONE) >= waiting - 1, "the batches are given up", seconds=10)
        assert server.client.post("/v1/risk", json=heavy_request()).status_code == 200
        # One batch of 1,000 may have ended just then.
        assert server.metric('kdeep_cache_total{outcome="miss"}') - misses in (1, 1001)
    assert '"level":"error"' not in server.log


def test_shared_work_outlives_the_caller_who_started_it(server):
    batch = heavy_batch()
    with send(server, "/v1/batch", heavy_batch()), send(server, "/v1/batch", batch) as first:
        second = send(server, "/v1/batch", batch)
        # One caller's long bodies are read in order, so all three are in the queue once this is refused.
        assert server.client.post("/v1/batch", content=" " * 10_000).status_code == 422
        first.close()
    response = response_on(second)
    assert (response.status_code, response.headers["X-Cache"]) == (200, "hit")
    assert "result" in response.json()["results"][0]

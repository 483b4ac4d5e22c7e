"""Overload, and callers who leave. Heavy work waits at a gate, so that the queue is as the test left it."""

import select
from contextlib import ExitStack
from threading import Semaphore

import pytest

from app.service import service
from app.service.jobs import run_all
from tests.support.connections import response_on, send
from tests.support.in_process import App
from tests.support.processes import wait_until
from tests.support.requests import BITCOIN, ask_and_check, assert_problem, heavy_request

# What one client could have under way in the first release.
ONE_CALLERS_PLACES = 8
GONE = 'kdeep_requests_total{method="POST",route="/v1/batch",status="499"}'
MISSES = 'kdeep_cache_total{outcome="miss"}'


class Gate:
    """Each piece of heavy work takes one pass, unless it is told to stop first."""

    def __init__(self):
        self.passes, self.arrived, self.stopped = Semaphore(0), 0, 0

    def __call__(self, jobs, stop):
        self.arrived += 1
        while not self.passes.acquire(timeout=0.005):
            if stop.is_set():
                self.stopped += 1
                break
        return run_all(jobs, stop)

    def open(self):
        self.passes.release(100)


@pytest.fixture
def gate(monkeypatch):
    monkeypatch.setattr(service, "run_all", gate := Gate())
    return gate


@pytest.fixture
def app(gate):
    with App(trusted_proxies="127.0.0.1") as running:
        yield running


def batch(number, size=service.SMALL_BATCH + 1):
    """Too many questions to be tried on the event loop, though each is quick."""
    chain = {"profile": {"kind": "zero", "block_interval_s": 600}, "target_risk": 0.1}
    return {"requests": [chain | {"beta": 0.1 + number / 1000 + i / 10**6} for i in range(size)]}


def answered(connections, within_s=0):
    return select.select(connections, [], [], within_s)[0]


def fill_the_queue(stack, app, *lines):
    """The connections of one caller's batches, once a further one has been refused."""
    batches = [
        stack.enter_context(send(app, "/v1/batch", batch(number), *lines))
        for number in range(ONE_CALLERS_PLACES + 1)
    ]
    (refused,) = answered(batches, within_s=30)
    batches.remove(refused)
    response = response_on(refused)
    assert_problem(response, 503, "overloaded")
    assert int(response.headers["Retry-After"]) > 0
    return batches


def test_a_full_queue_sheds_heavy_work_and_still_serves_light_work(app, gate):
    client, cached = app.client, heavy_request()
    small = {"requests": [BITCOIN | {"target_risk": 0.001}, BITCOIN | {"target_risk": 0.00123}]}
    gate.passes.release()
    client.post("/v1/risk", json=cached)
    with ExitStack() as stack:
        batches = fill_the_queue(stack, app)
        assert_problem(client.post("/v1/risk", json=heavy_request()), 503, "overloaded")
        assert client.get("/healthz").status_code == 200
        assert client.post("/v1/risk", json=cached).headers["X-Cache"] == "hit"
        assert ask_and_check(client) == "miss"
        first, second = (client.post("/v1/batch", json=small) for _ in "12")
        assert (first.headers["X-Cache"], second.headers["X-Cache"]) == ("miss", "hit")
        assert first.json()["results"][0]["result"]["k"] == 6
        assert answered(batches) == []
        gate.open()
        assert [response_on(each).status_code for each in batches] == [200] * ONE_CALLERS_PLACES
    assert client.post("/v1/risk", json=heavy_request()).status_code == 200


@pytest.mark.parametrize(
    ("settings", "header"),
    [
        ({"trusted_proxies": "127.0.0.1"}, "X-Forwarded-For:"),
        ({"api_keys": "192.0.2.1,192.0.2.2"}, "Authorization: Bearer"),
    ],
    ids=["address", "key"],
)
def test_one_caller_leaves_room_for_another_who_need_not_wait_for_it(gate, settings, header):
    with App(**settings) as app, ExitStack() as stack:
        batches = fill_the_queue(stack, app, f"{header} 192.0.2.1")
        # A caller's places are fewer than those left: 4 of 8. So all but the refused one are in the queue.
        others = [
            stack.enter_context(send(app, "/v1/batch", batch(i), f"{header} 192.0.2.2"))
            for i in range(20, 25)
        ]
        (refused,) = answered(others, within_s=30)
        others.remove(refused)
        gate.passes.release(2)
        (served,) = answered(others, within_s=30)
        assert response_on(served).status_code == 200
        assert len(answered(batches)) == 1


def test_work_stops_when_its_caller_leaves(app, gate):
    with ExitStack() as stack:
        fill_the_queue(stack, app)
        wait_until(lambda: gate.arrived, "the first batch is under way")
    wait_until(lambda: app.metric(GONE) == ONE_CALLERS_PLACES, "the batches are given up")
    wait_until(lambda: gate.stopped, "the work under way is told to stop")
    gate.open()
    assert app.client.post("/v1/risk", json=heavy_request()).status_code == 200
    assert app.metric(MISSES) == 1
    assert '"level":"error"' not in app.log


def test_shared_work_outlives_the_caller_who_started_it(app, gate):
    long = batch(0, size=100)
    with send(app, "/v1/batch", long):
        wait_until(lambda: gate.arrived, "it is under way")
        second = send(app, "/v1/batch", long)
        # One caller's long bodies are read in order, so both wait for the work once this is refused.
        assert app.client.post("/v1/batch", content=" " * 10_000).status_code == 422
    wait_until(lambda: app.metric(GONE) == 1, "the first caller has left")
    gate.open()
    response = response_on(second)
    assert (response.status_code, response.headers["X-Cache"], gate.arrived) == (200, "hit", 1)
    assert "result" in response.json()["results"][0]

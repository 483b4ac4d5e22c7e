"""Starting and stopping, as a rolling restart needs them."""

import json
import os
import re
import signal
import socket
import subprocess
import sys
import threading
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from app.web import stopping
from tests.support.connections import FIT, begin_upload, connect, head, response_on
from tests.support.in_process import App
from tests.support.processes import Server, state, wait_until
from tests.support.requests import fresh_request, heavy_request
from tests.support.sizes import long

pytestmark = pytest.mark.slow


def listens(server):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", server.port)) == 0


def a_request():
    body = json.dumps(fresh_request()).encode()
    return head("/v1/risk", len(body)) + body


@pytest.mark.parametrize(
    ("workers", "number"),
    [(1, signal.SIGINT), long(1, signal.SIGTERM), long(2, signal.SIGINT), long(2, signal.SIGTERM)],
)
def test_a_signal_closes_the_port_and_finishes_every_accepted_request(workers, number):
    bodies = {"/v1/risk": json.dumps(heavy_request()).encode(), FIT: b"1.5\n2.5\n" * 1000}
    with Server(workers) as server:
        uploads = {path: begin_upload(server, path, len(body)) for path, body in bodies.items()}
        silent = connect(server)
        server.process.send_signal(number)
        wait_until(lambda: not listens(server), "new connections are refused")

        for path, upload in uploads.items():
            upload.sendall(bodies[path])
            assert "warnings" in response_on(upload).json()
        with silent:
            assert silent.recv(1) == b""
        assert server.process.wait(30) in ((0,) if number == signal.SIGINT else (0, -number))
    assert server.log.count('"event":"stopping"') == workers
    assert '"level":"error"' not in server.log
    assert "Traceback" not in server.log


@pytest.fixture
def app(monkeypatch):
    """Its grace for open connections is long enough for the busiest machine, and ends with the last one."""
    monkeypatch.setattr(stopping, "_GRACE_S", 20)
    with App() as running:
        yield running


def test_an_open_connection_may_send_one_more_request_after_the_port_closes(app):
    late = connect(app)
    app.terminate()
    wait_until(lambda: not listens(app), "new connections are refused")
    late.sendall(a_request())
    response = response_on(late)
    assert (response.status_code, response.headers["Connection"]) == (200, "close")


def test_connections_that_only_the_kernel_has_accepted_are_served(app, monkeypatch):
    connections, connected = [], threading.Event()

    def connect_as_the_stop_begins(*_):
        """It runs on the app's event loop, which therefore accepts none of them meanwhile."""
        for _ in range(100):
            connections.append(connect(app))
            connections[-1].sendall(a_request())
        connected.set()

    monkeypatch.setattr(stopping, "log", connect_as_the_stop_begins)
    app.terminate()
    assert connected.wait(30)
    assert [response_on(connection).status_code for connection in connections] == [200] * 100


def assert_clients_get_an_answer_or_a_refused_connection(server, terminate):
    def load(_):
        for i in range(20_000):
            if i == 5:
                midway.wait(60)
            try:
                server.client.post("/v1/risk", json=fresh_request()).raise_for_status()
            except Exception as error:
                return type(error).__name__
        return "never stopped"

    midway = threading.Barrier(9)
    with ThreadPoolExecutor(8) as pool:
        ends = pool.map(load, range(8))
        midway.wait(60)
        terminate()
        assert Counter(ends) == {"ConnectError": 8}


def test_no_client_under_way_is_cut_off(app):
    assert_clients_get_an_answer_or_a_refused_connection(app, app.terminate)


@pytest.mark.long
def test_no_client_of_several_workers_is_cut_off():
    with Server(workers=2) as server:
        assert_clients_get_an_answer_or_a_refused_connection(server, server.process.terminate)


@pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")
def test_workers_stop_in_good_order_when_their_supervisor_is_killed():
    def living():
        return [worker for worker in workers if state(worker) not in (None, "", "Z")]

    body = json.dumps(fresh_request()).encode()
    with Server(workers=2) as server:
        workers = list(map(int, re.findall(r"Started server process \[(\d+)", server.log)))
        folder = Path(json.loads(server.log.splitlines()[0])["path"])
        assert len(living()) == 2
        upload = begin_upload(server, "/v1/risk", len(body))
        server.process.kill()
        try:
            wait_until(lambda: not listens(server), "the port is free")
            upload.sendall(body)
            assert response_on(upload).status_code == 200
            wait_until(lambda: not living(), "the workers have ended")
        finally:
            for worker in living():
                os.kill(worker, signal.SIGKILL)
    assert not folder.exists()
    assert server.log.count("supervisor_gone") == 2
    assert "Traceback" not in server.log


FIRST_REQUESTS = """
import sys
from app.questions import QUESTIONS
from app.service.jobs import Job
from app.service.warm import warm_up

warm_up()
loaded = set(sys.modules)
erlang = {"kind": "erlang", "block_interval_s": 600, "mean_delay_s": 9, "shape": 3}
stale = {"kind": "stale_rate", "block_interval_s": 13, "stale_fraction": 0.06}
for question in QUESTIONS.values():
    first, *rest = question.examples.values()
    changes = [{"method": "me"}, *({"preset": None, "profile": profile} for profile in (erlang, stale))]
    others = [first | change for change in changes if "method" in question.request.model_fields]
    for example in first, *rest, *others:
        Job(question, question.request.model_validate(example)).run_within(1)
print(sorted(set(sys.modules) - loaded))
"""


def test_a_ready_worker_has_nothing_left_to_import():
    assert subprocess.check_output([sys.executable, "-c", FIRST_REQUESTS], text=True) == "[]\n"

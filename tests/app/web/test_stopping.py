"""Starting and stopping, as a rolling restart needs them."""

import json
import os
import re
import signal
import socket
import subprocess
import sys
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from tests.support.connections import FIT, begin_upload, connect, head, response_on
from tests.support.fits import state
from tests.support.processes import Server, wait_until
from tests.support.requests import fresh_request, heavy_request

pytestmark = pytest.mark.slow
each_count = pytest.mark.parametrize("workers", [1, 2])


def listens(server):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", server.port)) == 0


def a_request():
    body = json.dumps(fresh_request()).encode()
    return head("/v1/risk", len(body)) + body


@each_count
def test_sigterm_closes_the_port_and_finishes_every_accepted_request(workers):
    bodies = {"/v1/risk": json.dumps(heavy_request()).encode(), FIT: b"1.5\n2.5\n" * 1000}
    with Server(workers) as server:
        uploads = {path: begin_upload(server, path, len(body)) for path, body in bodies.items()}
        late, silent = connect(server), connect(server)
        server.process.terminate()
        wait_until(lambda: not listens(server), "new connections are refused", seconds=10)

        late.sendall(a_request())
        response = response_on(late)
        assert (response.status_code, response.headers["Connection"]) == (200, "close")
        with silent:
            assert silent.recv(1) == b""
        for path, upload in uploads.items():
            upload.sendall(bodies[path])
            assert "warnings" in response_on(upload).json()
        server.process.wait(30)
        assert '"level":"error"' not in server.log


def test_connections_that_only_the_kernel_has_accepted_are_served():
    with Server() as server:
        server.process.send_signal(signal.SIGSTOP)
        connections = [connect(server) for _ in range(100)]
        for connection in connections:
            connection.sendall(a_request())
        server.process.terminate()
        time.sleep(0.2)  # So that it wakes with its check for a signal already due.
        server.process.send_signal(signal.SIGCONT)
        assert [response_on(connection).status_code for connection in connections] == [200] * 100


@each_count
def test_clients_under_way_get_an_answer_or_a_refused_connection(workers):
    def load(_):
        for i in range(20_000):
            if i == 20:
                midway.wait(60)
            try:
                server.client.post("/v1/risk", json=fresh_request()).raise_for_status()
            except Exception as error:
                return type(error).__name__
        return "never stopped"

    midway = threading.Barrier(9)
    with Server(workers) as server, ThreadPoolExecutor(8) as pool:
        ends = pool.map(load, range(8))
        midway.wait(60)
        server.process.terminate()
        assert Counter(ends) == {"ConnectError": 8}


@each_count
def test_ctrl_c_stops_it_cleanly(workers):
    with Server(workers, through=["env", "--default-signal=INT"]) as server:
        server.process.send_signal(signal.SIGINT)
        assert server.process.wait(30) == 0
    assert "Traceback" not in server.log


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
            wait_until(lambda: not listens(server), "the port is free", seconds=10)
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
    others = [{**first, "preset": None, "profile": profile} for profile in (erlang, stale)]
    for example in first, *rest, {**first, "method": "me"}, *others:
        Job(question, question.request.model_validate(example)).run_within(1)
print(sorted(set(sys.modules) - loaded))
"""


def test_a_ready_worker_has_nothing_left_to_import():
    assert subprocess.check_output([sys.executable, "-c", FIRST_REQUESTS], text=True) == "[]\n"

"""What a client that is slow, silent or long-winded can hold. Every load is bounded and stays on loopback."""

import http.client
import json
import os
import select
import signal
import sys
import time
from contextlib import ExitStack, suppress

import pytest

from app.web.connection import HEAD_TIME_LIMIT_S, MAX_HEAD_BYTES
from tests.support.connections import FIT, begin_upload, connect, head, response_on, send
from tests.support.fits import SMALL, reader_of
from tests.support.processes import Server, wait_until
from tests.support.requests import assert_problem, fresh_request

pytestmark = pytest.mark.slow

LIMIT_S = 1
HEALTH = b"GET /healthz HTTP/1.1\r\nHost: a\r\n\r\n"
HALF_A_HEAD = HEALTH[:-5]
CHUNKED = b"POST /v1/risk HTTP/1.1\r\nHost: a\r\nTransfer-Encoding: chunked\r\n\r\n"
WITH_A_SHORT_LIMIT = f"""
import sys
from kdeep.cli.main import main
from kdeep.web import connection, server

connection.HEAD_TIME_LIMIT_S, server.KEEP_ALIVE_S = {LIMIT_S}, {3 * LIMIT_S}
main(sys.argv[2:])
"""


@pytest.fixture(scope="module")
def impatient():
    with Server(through=[sys.executable, "-c", WITH_A_SHORT_LIMIT]) as server:
        yield server
    assert '"level":"error"' not in server.log


def status_on(connection):
    """Of the next answer. The connection stays open."""
    with http.client.HTTPResponse(connection) as reply:
        reply.begin()
        reply.read()
        return reply.status


def drip(connection, byte):
    """Until the service answers or closes."""
    for _ in range(300):
        if select.select([connection], [], [], 0.05)[0]:
            return
        connection.sendall(byte)
    pytest.fail("the service still waits")


def is_closed(connection):
    with suppress(ConnectionError):
        return connection.recv(1) == b""
    return True


def test_the_headers_have_a_minute_at_most():
    assert HEAD_TIME_LIMIT_S <= 60


def test_a_connection_is_kept_alive_for_longer_than_a_head_may_take(impatient):
    with connect(impatient) as idle, connect(impatient) as halfway:
        for connection in idle, halfway:
            connection.sendall(HEALTH)
            assert status_on(connection) == 200
        halfway.sendall(HALF_A_HEAD)
        assert status_on(halfway) == 408
        idle.sendall(HEALTH)
        assert status_on(idle) == 200


@pytest.mark.parametrize("requests_before", [0, 1])
def test_a_silent_connection_is_closed_and_a_slow_head_is_refused(impatient, requests_before):
    silent, halfway, dripping = connections = [connect(impatient) for _ in range(3)]
    for connection in connections * requests_before:
        connection.sendall(HEALTH)
        assert status_on(connection) == 200
    halfway.sendall(HALF_A_HEAD)
    dripping.sendall(HALF_A_HEAD)
    drip(dripping, b"a")
    for connection in halfway, dripping:
        assert_problem(response_on(connection), 408, "request_timeout", "headers")
    with silent:
        assert silent.recv(1) == b""


@pytest.mark.parametrize(("first", "byte"), [(HEALTH, b"\n"), (head("/x", 10**6), b"a")], ids=["gap", "body"])
def test_bytes_that_drip_after_an_answer_do_not_keep_a_connection(impatient, first, byte):
    with connect(impatient) as connection:
        connection.sendall(first)
        status_on(connection)
        drip(connection, byte)
        assert is_closed(connection)


def test_the_limit_is_not_on_a_body_nor_on_a_connections_life(impatient):
    body = json.dumps(fresh_request()).encode()
    with begin_upload(impatient, "/v1/risk", len(body)) as connection:
        time.sleep(1.5 * LIMIT_S)
        connection.sendall(body)
        assert status_on(connection) == 200
        connection.sendall(HEALTH)
        assert status_on(connection) == 200


@pytest.mark.skipif(sys.platform != "linux", reason="it needs TCP_USER_TIMEOUT")
def test_a_client_that_reads_nothing_is_dropped(impatient):
    def is_reset():
        with suppress(BlockingIOError):
            try:
                connection.send(b"\n")
            except ConnectionError:
                return True
        return False

    with connect(impatient) as connection:
        connection.sendall(b"GET /openapi.json HTTP/1.1\r\nHost: a\r\n\r\n" * 100)
        connection.setblocking(False)
        wait_until(is_reset, "it is dropped")


def padded(size):
    start = HEALTH[:-2] + b"X-Pad: "
    return start + b"a" * (size - len(start) - 4) + b"\r\n\r\n"


def test_each_head_may_have_the_whole_size_and_no_more(server):
    connection = connect(server)
    for _ in range(2):
        connection.sendall(padded(MAX_HEAD_BYTES))
        assert status_on(connection) == 200
    connection.sendall(padded(MAX_HEAD_BYTES + 1))
    assert_problem(response_on(connection), 431, "too_large", "64 KiB")


@pytest.mark.parametrize(
    "parts",
    [(HALF_A_HEAD, b"a"), (b"GET /", b"a"), (HEALTH[:-2], b"a: b\r\n"), (CHUNKED + b"0\r\nX: ", b"a")],
    ids=["one header", "URL", "many headers", "trailer"],
)
def test_8_mib_of_headers_are_refused(server, parts):
    start, filler = parts
    connection = connect(server)
    connection.sendall(start + filler * (8 * 2**20 // len(filler)) + b"\r\n\r\n")
    assert_problem(response_on(connection), 431, "too_large")


@pytest.mark.parametrize(
    "sent",
    [
        b"nonsense\r\n\r\n",
        CHUNKED + b"nonsense\r\n",
        b"CONNECT / HTTP/1.1\r\n\r\n",
        b"PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n",
    ],
    ids=["no line", "bad chunk", "tunnel", "HTTP/2"],
)
def test_what_is_not_http_gets_a_problem(server, sent):
    connection = connect(server)
    connection.sendall(sent)
    assert_problem(response_on(connection), 400, "bad_request")


def test_a_refusal_never_takes_the_place_of_an_earlier_answer(server):
    connection = connect(server)
    connection.sendall(HEALTH + b"nonsense\r\n\r\n")
    assert response_on(connection).status_code == 200


def test_a_trailer_is_not_a_header(server):
    connection = connect(server)
    connection.sendall(CHUNKED + b"0\r\nX-Request-ID: from-a-trailer\r\n\r\n")
    assert response_on(connection).headers["X-Request-ID"] != "from-a-trailer"


@pytest.fixture(scope="module")
def with_few_files():
    with Server(through=["sh", "-c", 'ulimit -n 256 && exec "$@"', "sh"]) as server:
        server.client.headers["Connection"] = "close"
        yield server


@pytest.mark.parametrize(
    "sent", [b"", HALF_A_HEAD, HEALTH, head("/v1/risk", 10)], ids=["silent", "half a head", "kept", "no body"]
)
def test_idle_connections_keep_no_one_out(with_few_files, sent):
    with ExitStack() as stack:
        connections = []
        for _ in range(400):
            connections.append(stack.enter_context(connect(with_few_files)))
            connections[-1].sendall(sent)
        assert with_few_files.client.get("/healthz").status_code == 200
        # A fit needs files of its own, for its process.
        assert with_few_files.client.post(FIT, content=SMALL).status_code == 200
        assert "connections_dropped" in with_few_files.log
    assert '"level":"error"' not in with_few_files.log


def test_a_request_that_is_being_answered_is_not_dropped_to_make_room(with_few_files):
    reader = reader_of(with_few_files)
    with ExitStack() as stack:
        os.kill(reader, signal.SIGSTOP)
        stack.callback(os.kill, reader, signal.SIGCONT)
        waiting = send(with_few_files, FIT, SMALL)
        for _ in range(400):
            stack.enter_context(connect(with_few_files))
        assert with_few_files.client.get("/healthz").status_code == 200
    assert response_on(waiting).status_code == 200

"""What a client that is slow, silent or long-winded can hold. Every load is bounded and stays on loopback."""

import http.client
import json
import os
import select
import signal
import sys
from contextlib import ExitStack, suppress

import pytest

from app.web import connection as connections
from app.web.connection import HEAD_TIME_LIMIT_S, MAX_HEAD_BYTES
from app.web.server import KEEP_ALIVE_S
from tests.support.connections import FIT, begin_upload, connect, head, response_on, send
from tests.support.fits import SMALL, freeze, reader_of
from tests.support.in_process import App
from tests.support.processes import Server, wait_until
from tests.support.requests import assert_problem, fresh_request

HEALTH = b"GET /healthz HTTP/1.1\r\nHost: a\r\n\r\n"
HALF_A_HEAD = HEALTH[:-5]
CHUNKED = b"POST /v1/risk HTTP/1.1\r\nHost: a\r\nTransfer-Encoding: chunked\r\n\r\n"


@pytest.fixture
def app():
    with App(can_skip=True) as running:
        yield running
    assert '"level":"error"' not in running.log


def status_on(connection):
    """Of the next answer. The connection stays open."""
    with http.client.HTTPResponse(connection) as reply:
        reply.begin()
        reply.read()
        return reply.status


def drip(app, connection, byte):
    """One byte every 10 s, until the service answers or closes."""
    for _ in range(KEEP_ALIVE_S // 10 + 1):
        connection.sendall(byte)
        app.skip(10)
        if select.select([connection], [], [], 0)[0]:
            return
    pytest.fail("the service still waits")


def is_closed(connection):
    with suppress(ConnectionError):
        return connection.recv(1) == b""
    return True


def test_the_headers_have_a_minute_at_most():
    assert HEAD_TIME_LIMIT_S <= 60


def test_a_connection_is_kept_alive_for_longer_than_a_head_may_take(app, monkeypatch):
    monkeypatch.setattr(
        connections, "HEAD_TIME_LIMIT_S", 30
    )  # Far from the other limit, as real time passes too.
    with connect(app) as idle, connect(app) as halfway:
        for connection in idle, halfway:
            connection.sendall(HEALTH)
            assert status_on(connection) == 200
        halfway.sendall(HALF_A_HEAD)
        app.skip(30)
        assert status_on(halfway) == 408
        idle.sendall(HEALTH)
        assert status_on(idle) == 200


@pytest.mark.parametrize("requests_before", [0, 1])
def test_a_silent_connection_is_closed_and_a_slow_head_is_refused(app, requests_before):
    silent, halfway, dripping = three = [connect(app) for _ in range(3)]
    for connection in three * requests_before:
        connection.sendall(HEALTH)
        assert status_on(connection) == 200
    halfway.sendall(HALF_A_HEAD)
    dripping.sendall(HALF_A_HEAD)
    drip(app, dripping, b"a")
    for connection in halfway, dripping:
        assert_problem(response_on(connection), 408, "request_timeout", "headers")
    app.skip(KEEP_ALIVE_S - HEAD_TIME_LIMIT_S)
    with silent:
        silent.settimeout(10)
        assert silent.recv(1) == b""


@pytest.mark.parametrize(("first", "byte"), [(HEALTH, b"\n"), (head("/x", 10**6), b"a")], ids=["gap", "body"])
def test_bytes_that_drip_after_an_answer_do_not_keep_a_connection(app, first, byte):
    with connect(app) as connection:
        connection.sendall(first)
        status_on(connection)
        drip(app, connection, byte)
        assert is_closed(connection)


def test_the_limit_is_not_on_a_body_nor_on_a_connections_life(app):
    body = json.dumps(fresh_request()).encode()
    with begin_upload(app, "/v1/risk", len(body)) as connection:
        app.skip(1.5 * HEAD_TIME_LIMIT_S)
        connection.sendall(body)
        assert status_on(connection) == 200
        connection.sendall(HEALTH)
        assert status_on(connection) == 200


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="it needs TCP_USER_TIMEOUT")
def test_a_client_that_reads_nothing_is_dropped(app, monkeypatch):
    monkeypatch.setattr(connections, "HEAD_TIME_LIMIT_S", 0.5)  # The kernel's clock cannot skip.

    def is_reset():
        with suppress(BlockingIOError):
            try:
                connection.send(b"\n")
            except ConnectionError:
                return True
        return False

    with connect(app) as connection:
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


@pytest.mark.slow
@pytest.mark.parametrize(
    "sent", [b"", HALF_A_HEAD, HEALTH, head("/v1/risk", 10)], ids=["silent", "half a head", "kept", "no body"]
)
def test_idle_connections_keep_no_one_out(with_few_files, sent):
    with ExitStack() as stack:
        for _ in range(400):
            stack.enter_context(connect(with_few_files)).sendall(sent)
        assert with_few_files.client.get("/healthz").status_code == 200
        # A fit needs files of its own, for its process.
        assert with_few_files.client.post(FIT, content=SMALL).status_code == 200
        assert "connections_dropped" in with_few_files.log
    assert '"level":"error"' not in with_few_files.log


@pytest.mark.slow
def test_a_request_that_is_being_answered_is_not_dropped_to_make_room(with_few_files):
    reader = reader_of(with_few_files)
    with ExitStack() as stack:
        freeze(reader)
        stack.callback(os.kill, reader, signal.SIGCONT)
        waiting = send(with_few_files, FIT, SMALL)
        for _ in range(400):
            stack.enter_context(connect(with_few_files))
        assert with_few_files.client.get("/healthz").status_code == 200
    assert response_on(waiting).status_code == 200

"""A request with `Upgrade` is answered as if it had none."""

import http.client
import json
import subprocess
import time
from pathlib import Path

import pytest

from tests.support.connections import FIT, connect, head, response_on
from tests.support.processes import require
from tests.support.requests import assert_problem

BODY = '{"preset": "bitcoin", "attacker_share": 0.1, "k": 6}'
H2C = "Connection: Upgrade, HTTP2-Settings", "Upgrade: h2c", "HTTP2-Settings: AAMAAABkAAQCAAAAAAIAAAAA"


@pytest.fixture
def answer(api):
    return api.post("/v1/risk", content=BODY).text


def output_of(*command, **options):
    return subprocess.check_output(command, text=True, timeout=60, **options)


def curl(*arguments, **options):
    return output_of(require("curl"), "-sS", "--noproxy", "*", "--http2", *arguments, **options)


@pytest.mark.parametrize("header", ["X-None:", "Transfer-Encoding: chunked", "Expect: 100-continue"])
def test_curl_gets_two_answers_on_one_connection(server, answer, header):
    urls = [f"{server.url}/v1/risk"] * 2
    output = curl("-H", header, "-d", BODY, "-w", " %{num_connects}\n", *urls)
    assert output.splitlines() == [f"{answer} 1", f"{answer} 0"]


@pytest.mark.slow
def test_curl_uploads_a_long_file(server):
    output = curl("--data-binary", "@-", server.url + FIT, input="1.5\n2.5\n" * 200_000)
    assert json.loads(output)["summary"]["rows_used"] == 400_000


@pytest.mark.long
def test_javas_default_client_gets_its_answers(server, answer):
    require("javac", "default-jdk-headless")
    source = Path(__file__).with_name("PlainClient.java")
    assert output_of(require("java"), source, f"{server.url}/v1/risk", BODY).splitlines() == [answer] * 3


@pytest.mark.parametrize("protocol", ["h2c", "websocket", "TLS/1.2, HTTP/1.1", ""])
@pytest.mark.parametrize("piece", [1, 10_000], ids=["byte by byte", "at once"])
def test_requests_that_follow_each_other_keep_their_bodies(server, answer, protocol, piece):
    upgrade = f"Host: a\r\nConnection: Upgrade\r\nUpgrade: {protocol}\r\n"
    post = f"POST /v1/risk HTTP/1.1\r\n{upgrade}"
    sent = (
        f"{post}Content-Length: {len(BODY)}\r\n\r\n{BODY}"
        f"GET /healthz HTTP/1.1\r\n{upgrade}\r\n"
        f"{post}Transfer-Encoding: chunked\r\n\r\n{len(BODY):x}\r\n{BODY}\r\n0\r\n\r\n"
        f"{post}Connection: close\r\nContent-Length: {len(BODY)}\r\n\r\n{BODY}"
    ).encode()
    with connect(server) as connection, connection.makefile("rb") as replies:
        for start in range(0, len(sent), piece):
            connection.sendall(sent[start : start + piece])
            time.sleep(0.0002)
        for expected in answer, '{"status":"ok"}', answer, answer:
            assert replies.readline() == b"HTTP/1.1 200 OK\r\n"
            length = int(http.client.parse_headers(replies)["Content-Length"])
            assert replies.read(length).decode() == expected
        assert replies.read() == b""


def test_a_body_is_never_read_as_a_request(server):
    body = b"GET /healthz HTTP/1.1\r\nHost: a\r\n\r\n"
    with connect(server) as connection, connection.makefile("rb") as replies:
        connection.sendall(head("/v1/risk", len(body), *H2C, "Connection: close") + body)
        received = replies.read()
    assert received.startswith(b"HTTP/1.1 422")
    assert received.count(b"HTTP/1.1 ") == 1


def test_a_body_with_two_lengths_is_still_refused(server):
    connection = connect(server)
    connection.sendall(head("/v1/risk", 5, *H2C, "Transfer-Encoding: chunked") + b"0\r\n\r\n")
    assert_problem(response_on(connection), 400, "bad_request")

"""One HTTP connection: uvicorn's, with limits on what a client can hold, and with `Upgrade` ignored.

uvicorn has no option for these. Its timer for an idle connection starts only after a first answer, and stops
at the next byte. `limit_concurrency` counts idle connections, and so refuses /healthz on their account. Only
its slower parser, h11, limits the size of the headers and reads the body of a request with `Upgrade`.

This relies on uvicorn's internals, so pyproject.toml caps its version.
"""

import asyncio
import math
import socket
import sys
import time
from functools import cache
from typing import Any

import httptools
import orjson
from uvicorn.protocols.http.httptools_impl import STATUS_LINE, HttpToolsProtocol, RequestResponseCycle

from ..base.errors import ProblemError
from ..service.logs import log
from .messages import PROBLEM_JSON

# The request line and the headers together. The longest valid query takes about 11 KiB.
MAX_HEAD_BYTES = 64 * 2**10
# For them to arrive: from a connection's start, or on one that was kept alive, from their first byte.
HEAD_TIME_LIMIT_S = 60
# How long a refused client may go on sending. To close at once would reset it before it had read why.
_LINGER_S = 5

_HEAD_TOO_LARGE = ProblemError(
    "too_large",
    f"The URL and the headers are longer than {MAX_HEAD_BYTES // 2**10} KiB. Send a long request with POST.",
    status=431,
).document()
# deploy/nginx.conf gives this code too.
_NOT_HTTP = {
    "type": "urn:kdeep:problem:bad_request",
    "title": "The request cannot be read",
    "status": 400,
    "code": "bad_request",
    "detail": "The request is not valid HTTP/1.1. The service speaks neither TLS nor HTTP/2.",
}


@cache
def most_connections() -> float:
    """A quarter of the files that a worker may open stay free: for Redis, nodes, fits and new callers."""
    if sys.platform == "win32":
        return math.inf
    import resource

    files = resource.getrlimit(resource.RLIMIT_NOFILE)[0]
    return math.inf if files == resource.RLIM_INFINITY else files * 3 // 4


def _tell_caller_left(request: RequestResponseCycle) -> None:
    """Its endpoint stops waiting for a body, and its answer is not sent."""
    request.disconnected = True
    request.message_event.set()


class Connection(HttpToolsProtocol):
    """uvicorn starts the timer of `timeout_keep_alive` after each answer. Here only whole headers stop it."""

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        super().connection_made(transport)
        # The bytes that may still come before the headers end. It limits a chunked body's trailers too.
        self._room = MAX_HEAD_BYTES
        self._is_in_head = False
        self._is_refused = False
        self._being_answered: RequestResponseCycle | None = None
        self._progressed_at = time.monotonic()
        self._close_in(HEAD_TIME_LIMIT_S)
        if sys.platform == "linux":
            # The kernel ends a connection whose client takes none of its answer for as long.
            limit_ms = int(1_000 * HEAD_TIME_LIMIT_S)
            transport.get_extra_info("socket").setsockopt(
                socket.IPPROTO_TCP, socket.TCP_USER_TIMEOUT, limit_ms
            )
        if len(self.connections) > most_connections():
            self._make_room()

    def connection_lost(self, exc: Exception | None) -> None:
        self._unset_keepalive_if_required()
        # uvicorn tells only the last request that it has read, and an earlier one may still be running.
        if (running := self._being_answered) and not running.response_complete:
            _tell_caller_left(running)
        super().connection_lost(exc)

    def data_received(self, data: bytes) -> None:
        while data and not self._is_refused:
            piece, data = data[: self._room], data[self._room :]
            self._room -= len(piece)
            try:
                self.parser.feed_data(piece)
            except httptools.HttpParserUpgrade as upgrade:
                data = self._start_again_without_upgrade() + piece[upgrade.args[0] :] + data
            except httptools.HttpParserError:
                self._refuse(_NOT_HTTP)
            else:
                if not self._room:
                    self._refuse(_HEAD_TOO_LARGE)
        timer = self.timeout_keep_alive_task
        if self._is_in_head and timer and timer.when() > self.loop.time() + HEAD_TIME_LIMIT_S:
            self._close_in(HEAD_TIME_LIMIT_S)

    def on_message_begin(self) -> None:
        self._is_in_head = True
        super().on_message_begin()

    def on_headers_complete(self) -> None:
        if self.parser.should_upgrade():
            return
        super().on_headers_complete()
        self._unset_keepalive_if_required()
        self._is_in_head, self._room, self._progressed_at = False, MAX_HEAD_BYTES, time.monotonic()
        # Trailers go to this list, which nothing reads. Among the headers, one could pass for a proxy's.
        self.headers = []

    def _start_asgi_task(self, cycle: RequestResponseCycle, app: Any) -> None:
        self._being_answered = cycle
        super()._start_asgi_task(cycle, app)

    def on_body(self, body: bytes) -> None:
        self._room, self._progressed_at = MAX_HEAD_BYTES, time.monotonic()
        super().on_body(body)

    def on_message_complete(self) -> None:
        if not self._is_in_head:  # Otherwise it has `Upgrade`, and is about to be parsed again.
            self._room = MAX_HEAD_BYTES
            super().on_message_complete()

    def on_response_complete(self) -> None:
        self._progressed_at = time.monotonic()
        super().on_response_complete()

    def timeout_keep_alive_handler(self) -> None:
        if self._is_in_head and not (self._is_refused or self.transport.is_closing()):
            detail = f"The headers took too long. Send them within {HEAD_TIME_LIMIT_S} s."
            self._write(ProblemError("request_timeout", detail).document())
        self.transport.close()

    def _close_in(self, seconds: float) -> None:
        self._unset_keepalive_if_required()
        self.timeout_keep_alive_task = self.loop.call_later(seconds, self.timeout_keep_alive_handler)

    def _start_again_without_upgrade(self) -> bytes:
        """Take a new parser, and return the request's head for it, less that header.

        A server may ignore `Upgrade`, but httptools takes all that follows it for another protocol, the body
        included. Java's client and `curl --http2` send `Upgrade: h2c` unasked.
        """
        method, version = self.parser.get_method(), self.parser.get_http_version().encode()
        if method == b"CONNECT":  # It asks for another protocol even without the header.
            self._refuse(_NOT_HTTP)
        self.parser = httptools.HttpRequestParser(self)
        self.parser.set_dangerous_leniencies(lenient_data_after_close=True)  # As uvicorn sets its own.
        self._room = MAX_HEAD_BYTES
        headers = b"".join(b"%b:%b\r\n" % header for header in self.headers if header[0] != b"upgrade")
        return b"%b %b HTTP/%b\r\n%b\r\n" % (method, self.url, version, headers)

    def _refuse(self, problem: dict[str, Any]) -> None:
        """Read no more requests. Send the problem, unless the client would take it for another's answer."""
        self._is_refused = True
        last = self.cycle
        is_in_body = last is not None and last.more_body and not self._is_in_head
        if last is None or (last.response_complete and not is_in_body):
            self._write(problem)
        elif is_in_body and not (last.response_started or self.pipeline):
            _tell_caller_left(last)
            self._write(problem)
        elif is_in_body:
            self.transport.close()
            return
        else:
            last.keep_alive = False  # An earlier request is still being answered.
            return
        self.transport.write_eof()
        self.flow.resume_reading()
        self._close_in(min(_LINGER_S, self.timeout_keep_alive))

    def _write(self, problem: dict[str, Any]) -> None:
        log("warning", "request_unread", status=problem["status"])
        body = orjson.dumps(problem)
        headers = [
            *self.server_state.default_headers,
            (b"content-type", PROBLEM_JSON.encode()),
            (b"content-length", b"%d" % len(body)),
            (b"connection", b"close"),
        ]
        lines = b"".join(b"%b: %b\r\n" % header for header in headers)
        self.transport.write(STATUS_LINE[problem["status"]] + lines + b"\r\n" + body)

    def _waits_for_its_client(self) -> bool:
        """To send a request or the rest of one, or to read an answer."""
        last = self.cycle
        return last is None or last.response_complete or last.more_body or self.flow.write_paused

    def _make_room(self) -> None:
        """Drop the connections that have waited longest for their clients.

        Several go at once, so that the search is rare. The newer half always stays, since a request may be
        on its way there.
        """
        waiting = [
            each for each in self.connections if isinstance(each, Connection) and each._waits_for_its_client()
        ]
        waiting.sort(key=lambda each: each._progressed_at)
        dropped = waiting[: min(len(waiting) // 2, 1 + len(self.connections) // 16)]
        for each in dropped:
            self.connections.discard(each)
            each.transport.abort()
        if dropped:
            log("warning", "connections_dropped", count=len(dropped), most=most_connections())

"""Middleware that gives each request an id, a log line and its metrics."""

import os
import re
import time
import traceback

from starlette.types import ASGIApp, Message, Receive, Scope, Send

from ..base.errors import ProblemError
from ..service import logs
from ..service.lanes import note_arrival
from ..service.metrics import Metrics
from .messages import problem_response

_SAFE_ID = re.compile(rb"[A-Za-z0-9._-]{1,64}")
_METHODS = {"GET", "POST", "HEAD", "OPTIONS"}


class Observer:
    def __init__(self, app: ASGIApp, metrics: Metrics) -> None:
        self._app = app
        self._metrics = metrics

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return

        started, status = time.perf_counter(), 0
        offered = dict(scope["headers"]).get(b"x-request-id")
        id_ = offered if offered and _SAFE_ID.fullmatch(offered) else os.urandom(8).hex().encode()
        token = logs.request_id.set(id_.decode())
        note_arrival()

        async def send_marked(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                extra = (b"x-request-id", id_), (b"x-content-type-options", b"nosniff")
                message["headers"] = [*message["headers"], *extra]
            await send(message)

        try:
            await self._app(scope, receive, send_marked)
        except Exception:
            logs.log("error", "failure", traceback=traceback.format_exc().encode(errors="replace").decode())
            if not status:
                detail = f"This is a fault in kdeep. Please report it with request id {id_.decode()}."
                await problem_response(ProblemError("internal_error", detail))(scope, receive, send_marked)
        finally:
            seconds = time.perf_counter() - started
            # Only known names are recorded: a URL can hold a secret, and a label must not grow without end.
            route = getattr(scope.get("route"), "path", "other")
            method = scope["method"] if scope["method"] in _METHODS else "other"
            self._metrics.count_request(method, route, status, seconds)
            logs.log(
                "info", "request", method=method, route=route, status=status, duration_s=round(seconds, 6)
            )
            logs.request_id.reset(token)

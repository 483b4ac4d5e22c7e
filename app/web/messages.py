"""Reading a request's body, and writing responses."""

import asyncio
import hashlib
from collections.abc import Callable

import orjson
from starlette.requests import Request
from starlette.responses import Response

from ..base.errors import ProblemError
from ..service.callers import CallerGoneError
from ..service.lanes import note_arrival

PROBLEM_JSON = "application/problem+json"
BODY_TIME_LIMIT_S = 120


async def read_body(
    request: Request, most_bytes: int, remedy: str, arrived: Callable[[int], None] | None = None
) -> bytes:
    """It stops at the limit, whether or not the length was declared. `arrived` gets the size of each chunk.

    FastAPI's `max_body_size` would do that too, but it answers a declared length with plain text in place
    of our problem document, and sets no limit on the time.
    """
    size = int(request.headers.get("content-length", 0))
    chunks: list[bytes] = []
    received, more = 0, True
    # Most bodies have arrived already, and a timer costs a tenth of a cached answer. So it starts only if
    # we have to wait.
    loop, deadline = asyncio.get_running_loop(), asyncio.timeout(None)
    start_timer = loop.call_soon(deadline.reschedule, loop.time() + BODY_TIME_LIMIT_S)
    try:
        async with deadline:
            while more and max(size, received) <= most_bytes:
                message = await request.receive()
                if message["type"] != "http.request":
                    raise CallerGoneError
                chunks.append(message.get("body", b""))
                received, more = received + len(chunks[-1]), message.get("more_body", False)
                if arrived:
                    arrived(len(chunks[-1]))
    except TimeoutError:
        detail = f"The body took more than {BODY_TIME_LIMIT_S} s to arrive. Send less, or compress a file."
        raise ProblemError("request_timeout", detail, headers={"Connection": "close"}) from None
    finally:
        start_timer.cancel()
    if max(size, received) > most_bytes:
        raise ProblemError("too_large", f"The body is larger than {most_bytes // 2**20} MiB. {remedy}")
    note_arrival()  # The time that the body took is no part of its wait.
    return b"".join(chunks)


def json_response(body: bytes, headers: dict[str, str] | None = None) -> Response:
    return Response(body, headers=headers, media_type="application/json")


def cacheable_response(request: Request, body: bytes, headers: dict[str, str]) -> Response:
    """With an ETag, and without the body if the client has it."""
    tag = f'"{hashlib.sha256(body).hexdigest()[:32]}"'
    headers = {**headers, "ETag": tag}
    held = request.headers.get("if-none-match", "")
    if tag in held or held == "*":
        return Response(status_code=304, headers=headers)
    return json_response(body, headers)


def problem_response(problem: ProblemError) -> Response:
    return Response(orjson.dumps(problem.document()), problem.status, problem.headers, PROBLEM_JSON)

"""Middleware for API keys and the rate limit."""

import hashlib

from starlette.types import ASGIApp, Receive, Scope, Send

from ..base.errors import ProblemError
from ..service.cache.limiter import Limiter
from ..service.settings import Settings
from .callers import KEY_HOLDER, caller_name
from .messages import problem_response


class Access:
    """Keys guard /v1 and /metrics, and the limit guards /v1. A wrong key counts against its address."""

    def __init__(self, app: ASGIApp, settings: Settings, limiter: Limiter | None) -> None:
        self._app = app
        # Looked up by digest, so the time that a wrong guess takes says nothing about any key.
        self._digests = {hashlib.sha256(key.encode()).digest() for key in settings.all_keys}
        self._limiter = limiter

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "http":
            try:
                await self._admit(scope)
            except ProblemError as problem:
                await problem_response(problem)(scope, receive, send)
                return
        await self._app(scope, receive, send)

    async def _admit(self, scope: Scope) -> None:
        path = scope["path"].removeprefix(scope.get("root_path", ""))
        if not path.startswith(("/v1", "/metrics")):
            return
        scheme, _, token = dict(scope["headers"]).get(b"authorization", b"").partition(b" ")
        offered = scheme.lower() == b"bearer"
        if offered and (digest := hashlib.sha256(token.strip()).digest()) in self._digests:
            scope[KEY_HOLDER] = digest.hex()[:16]
        if self._limiter and path.startswith("/v1"):
            await self._limiter.check(caller_name(scope))
        if self._digests and KEY_HOLDER not in scope:
            challenge = 'Bearer realm="kdeep"'
            if offered:  # RFC 6750 names the error only where a key was offered.
                challenge += ', error="invalid_token"'
            raise ProblemError(
                "unauthorized",
                "The API key is missing or wrong. Send it in the header `Authorization: Bearer KEY`.",
                headers={"WWW-Authenticate": challenge},
            )

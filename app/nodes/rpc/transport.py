"""JSON over HTTP to one node, with limits on the time and the size of a reply."""

import asyncio
import ssl
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import httpx
import orjson

from ...following.config import NodeConfig
from ..facts import NodeError

# For a call that a node answers from memory, and for one that reads its disk.
QUICK_S, SLOW_S = 2.0, 20.0
MOST_BYTES = 16 * 2**20
# The most that geth takes in one batch.
_BATCH = 1_000
_LONGEST_SECRET = 4_096
GARBAGE = "sent a reply that is not its family's. Check its url, and the chain's preset or rpc"

Call = tuple[str, Sequence[Any]]


class Refusal(NamedTuple):
    """A node's error for one call."""

    code: int


class _TooLargeError(NodeError):
    def __init__(self) -> None:
        super().__init__(f"sent a reply of more than {MOST_BYTES // 2**20} MiB. Check its url")


@contextmanager
def checked_reply() -> Iterator[None]:
    """Around code that reads a reply: one of the wrong shape is the node's fault."""
    try:
        yield
    except (LookupError, TypeError, ValueError, AttributeError, ArithmeticError):
        raise NodeError(GARBAGE) from None


class Transport:
    def __init__(self, config: NodeConfig, *, digest: bool = False) -> None:
        # A node has few threads for its RPC. One connection is kept for quick calls, so that a slow one never
        # holds up the tip.
        self._quick, self._slow = _Line(config, digest), _Line(config, digest)

    async def close(self) -> None:
        await self._quick.close()
        await self._slow.close()

    async def post(self, body: Any, within_s: float = QUICK_S, path: str = "") -> Any:
        """The reply's JSON."""
        return await (self._quick if within_s <= QUICK_S else self._slow).post(body, within_s, path)

    async def call(self, method: str, params: Any = (), within_s: float = QUICK_S) -> Any:
        """The result, or a Refusal."""
        reply = await self.post({"jsonrpc": "2.0", "id": 0, "method": method, "params": params}, within_s)
        return result_of(reply)

    async def batch(self, calls: Sequence[Call], within_s: float = SLOW_S) -> list[Any]:
        """A result or a Refusal for each, in order."""
        results: list[Any] = []
        size = _BATCH
        while len(results) < len(calls):
            body = [
                {"jsonrpc": "2.0", "id": i, "method": method, "params": params}
                for i, (method, params) in enumerate(calls[len(results) : len(results) + size])
            ]
            try:
                replies = await self.post(body, within_s)
            except _TooLargeError:
                # Whoever pays chooses how large a transaction is. A few large ones must not fail the rest.
                if len(body) == 1:
                    raise
                size = max(len(body) // 4, 1)
                continue
            with checked_reply():
                by_id = {reply["id"]: reply for reply in replies}
                results += [result_of(by_id[i]) for i in range(len(body))]
        return results


class _Line:
    """One connection, and its login. A digest login holds for one connection alone."""

    def __init__(self, config: NodeConfig, digest: bool) -> None:
        self._config, self._digest = config, digest
        self._auth: httpx.Auth | None = None
        self._client = httpx.AsyncClient(
            verify=ssl.create_default_context(cafile=config.ca_file)
            if config.url.startswith("https")
            else False,
            # A proxy that the environment names would see the password.
            trust_env=False,
            timeout=None,
            limits=httpx.Limits(max_connections=1),
            # A small compressed reply can unpack to any size.
            headers={"Accept-Encoding": "identity", "Content-Type": "application/json"},
        )
        self._turn = asyncio.Lock()

    async def close(self) -> None:
        await self._client.aclose()

    async def post(self, body: Any, within_s: float, path: str) -> Any:
        """The reply's JSON. Bitcoin Core sends its errors as JSON with a status of 404 or 500."""
        url = self._config.url.rstrip("/") + path if path else self._config.url
        try:
            async with asyncio.timeout(within_s), self._turn:
                status, content = await self._exchange(url, orjson.dumps(body))
                if status == 401 and self._config.cookie_file:
                    self._auth = None  # A restarted node has a new cookie.
                    status, content = await self._exchange(url, orjson.dumps(body))
        except TimeoutError:
            raise NodeError(
                f"did not answer within {within_s:g} s. Check that it runs, and is not busy"
            ) from None
        except (
            httpx.HTTPError,
            httpx.InvalidURL,
            OSError,
            ValueError,
            LookupError,
            NotImplementedError,
        ) as error:
            raise NodeError(_why_not(error)) from None
        if status in (401, 403):
            self._auth = None  # The password's file may be mended by the next call.
            raise NodeError(_REFUSALS[status])
        try:
            return orjson.loads(content)
        except orjson.JSONDecodeError:
            raise NodeError(
                GARBAGE if status == 200 else f"answered HTTP {status}. Check its url and load"
            ) from None

    async def _exchange(self, url: str, content: bytes) -> tuple[int, bytearray]:
        self._auth = self._auth or self._login()
        async with self._client.stream("POST", url, content=content, auth=self._auth) as response:
            received = bytearray()
            async for chunk in response.aiter_raw():
                received += chunk
                if len(received) > MOST_BYTES:
                    raise _TooLargeError
            return response.status_code, received

    def _login(self) -> httpx.Auth:
        config = self._config
        if config.cookie_file:
            user, _, password = _read(config.cookie_file, "cookie_file").partition(":")
        elif config.user is not None:
            user = config.user
            password = (
                config.password.get_secret_value()
                if config.password
                else _read(config.password_file, "password_file")
            )
        else:
            return httpx.Auth()
        return (httpx.DigestAuth if self._digest else httpx.BasicAuth)(user, password)


_REFUSALS = {
    401: "refused the login. Check its cookie_file, or its user and password",
    403: "forbids a call. Check its rpcallowip and rpcwhitelist",
}


def result_of(reply: Any) -> Any:
    with checked_reply():
        return Refusal(int(reply["error"]["code"])) if reply.get("error") else reply["result"]


def _read(path: Path | None, key: str) -> str:
    try:
        with open(path or "", encoding="utf-8-sig") as file:
            return file.read(_LONGEST_SECRET).rstrip("\r\n")
    except (OSError, UnicodeError):
        raise NodeError(
            f"has a {key} that cannot be read. Check that it runs, and the file's path and mode"
        ) from None


def _why_not(error: Exception) -> str:
    """The error's own text can hold the address."""
    if "CERTIFICATE_VERIFY_FAILED" in str(error):
        return "has a certificate that is not trusted. Give its authority as ca_file"
    if isinstance(error, httpx.ConnectError | OSError):
        return "cannot be reached. Check that it runs, and its url"
    return "broke off its reply, or does not speak HTTP. Check its url"

"""JSON over HTTP to one node, with limits on the time and the size of a reply."""

import asyncio
import ssl
import time
from collections.abc import Awaitable
from contextlib import closing, suppress
from email.utils import parsedate_to_datetime
from pathlib import Path
from typing import Any

import httpx
import orjson

from ..config import Family, NodeConfig
from ..facts import NodeError
from .replies import TOO_LARGE, Refusal, garbage, wrong_server

# For a call that a node answers from memory, and for one that reads its disk.
QUICK_S, SLOW_S = 2.0, 20.0
MOST_BYTES = 16 * 2**20
# A long reply gets more time for as long as it keeps coming at this many bytes a second.
_SLOWEST_RATE = 2**18
# Bitcoin Core hangs up on a connection after 30 idle seconds.
_KEEP_ALIVE_S = 25
_LONGEST_SECRET, _LONGEST_PAUSE_S = 4_096, 3_600
_BROKEN = httpx.HTTPError, httpx.InvalidURL, OSError, ValueError, LookupError, NotImplementedError
_FORBIDDEN: dict[Family, str] = {
    "bitcoin": "its rpcallowip and rpcwhitelist",
    "monero": "its rpc-login",
    "ethereum": "that its http.vhosts lists the url's host name",
}


class DeclinedError(NodeError):
    """The server was reached, and did not answer this request. It may answer a smaller one, or another.
    `status` is HTTP's, or 0 if the server hung up."""

    def __init__(self, error: NodeError, status: int) -> None:
        super().__init__(error.code, str(error), retry_after_s=error.retry_after_s)
        self.status = status


async def if_allowed(asking: Awaitable[Any], otherwise: Any) -> Any:
    """For a call that kdeep can do without, and that a whitelist or a provider may bar for good."""
    try:
        return await asking
    except DeclinedError as error:
        if error.status not in (400, 403, 404, 405, 501):
            raise
        return otherwise


class Transport:
    def __init__(self, config: NodeConfig, family: Family) -> None:
        self._config, self._family = config, family
        self._tls = ssl.create_default_context(cafile=config.ca_file) if config.url[4] in "sS" else None
        # Each request has a connection to itself, so that one which hangs holds up no other.
        self._lines: list[_Line] = []
        self._has_answered = False

    async def close(self) -> None:
        while self._lines:
            await self._lines.pop().client.aclose()

    async def post(
        self, body: Any, *, path: str = "", is_quick: bool = False, most_bytes: int = MOST_BYTES
    ) -> Any:
        """The reply's JSON, or a Refusal if there is too much of it."""
        url = self._config.url.rstrip("/") + path if path else self._config.url
        within_s = max(self._config.timeout_s or QUICK_S, 0 if is_quick else SLOW_S)
        if not (line := next((each for each in self._lines if not each.is_busy), None)):
            self._lines.append(line := _Line(self._tls, is_digest=self._family == "monero"))
        line.log_in(*self._secrets())
        line.is_busy = True
        try:
            response, content = await line.post(url, orjson.dumps(body), within_s, most_bytes)
        except _BROKEN as error:
            if not self._has_answered and await self._is_electrum(error):
                raise wrong_server("is an Electrum server") from None
            raise _why_not(error, within_s) from None
        finally:
            line.is_busy = False
        return Refusal(TOO_LARGE) if content is None else self._json(response, content)

    def _json(self, response: httpx.Response, content: bytearray) -> Any:
        status, reply = response.status_code, None
        with suppress(orjson.JSONDecodeError):
            reply = orjson.loads(content)
        # Bitcoin Core sends its errors as JSON, with one of these statuses.
        is_error = status in (400, 404, 500) and isinstance(reply, dict) and "id" in reply
        if is_error or (status == 200 and isinstance(reply, dict | list)):
            self._has_answered = True
            return reply
        if status == 429:
            raise rate_limited(_retry_after_s(response))
        if status == 401:
            raise NodeError(
                "login_refused", "refused the login. Check its cookie_file, user and password, or headers"
            )
        what = f"answered HTTP {status}. Check its url and load"
        if status == 403:
            error = NodeError("forbidden", f"forbids a call. Check {_FORBIDDEN[self._family]}, or its key")
        elif status == 200:
            error = garbage() if self._has_answered else wrong_server()
        elif status in (301, 302, 307, 308, 404, 405) and not self._has_answered:
            error = wrong_server(f"answered HTTP {status}. Check its url")
        else:
            error = NodeError("call_failed", what, retry_after_s=_retry_after_s(response))
        raise DeclinedError(error, status)

    def _secrets(self) -> tuple[tuple[str, str] | None, dict[str, str]]:
        """The login and the headers. They are read for each request, since a node that restarts makes a new
        cookie, and need not say that the old one is wrong."""
        config, login = self._config, None
        if config.cookie_file:
            user, _, password = _read(config.cookie_file, "cookie_file").partition(":")
            login = user, password
        elif config.user is not None and config.password_file:
            login = config.user, _read(config.password_file, "password_file")
        elif config.user is not None and config.password is not None:
            login = config.user, config.password.get_secret_value()
        try:
            return login, config.all_headers()
        except (OSError, ValueError):
            raise _unreadable("headers_file") from None

    async def _is_electrum(self, error: Exception) -> bool:
        """Such a server takes lines of JSON. Given HTTP, it hangs up or sends what looks like no reply."""
        if not isinstance(error, TimeoutError | httpx.RemoteProtocolError | httpx.ReadError):
            return False
        url = httpx.URL(self._config.url)
        with suppress(OSError):
            async with asyncio.timeout(QUICK_S / 4):
                port = url.port or (443 if self._tls else 80)
                reader, writer = await asyncio.open_connection(url.host, port, ssl=self._tls)
                with closing(writer):
                    writer.write(b'{"jsonrpc":"2.0","id":0,"method":"server.ping","params":[]}\n')
                    return await reader.read(1) == b"{"
        return False


class _Line:
    """One connection, and its login. A digest login holds for one connection alone."""

    def __init__(self, tls: ssl.SSLContext | None, is_digest: bool) -> None:
        self.client = httpx.AsyncClient(
            verify=tls or False,
            # A proxy that the environment names would see the password.
            trust_env=False,
            timeout=None,
            limits=httpx.Limits(max_connections=1, keepalive_expiry=_KEEP_ALIVE_S),
            # A small compressed reply can unpack to any size.
            headers={"Accept-Encoding": "identity", "Content-Type": "application/json"},
        )
        self.is_busy, self._is_digest = False, is_digest
        self._login: tuple[str, str] | None = None
        self._headers: dict[str, str] = {}

    def log_in(self, login: tuple[str, str] | None, headers: dict[str, str]) -> None:
        if login and login != self._login:
            self.client.auth = (httpx.DigestAuth if self._is_digest else httpx.BasicAuth)(*login)
        self._login, self._headers = login, headers

    async def post(
        self, url: str, body: bytes, within_s: float, most_bytes: int
    ) -> tuple[httpx.Response, bytearray | None]:
        """The content is None if it is too long."""
        deadline, content = asyncio.get_running_loop().time() + within_s, bytearray()
        async with (
            asyncio.timeout_at(deadline) as timeout,
            self.client.stream("POST", url, content=body, headers=self._headers) as response,
        ):
            if int(response.headers.get("Content-Length", 0)) > most_bytes:
                return response, None
            async for chunk in response.aiter_raw():
                content += chunk
                if len(content) > most_bytes:
                    return response, None
                if len(content) > _SLOWEST_RATE and not timeout.expired():
                    timeout.reschedule(deadline + len(content) / _SLOWEST_RATE)
            return response, content


def rate_limited(retry_after_s: float | None = None) -> NodeError:
    message = "limits how often it may be asked. Raise poll_s, or the provider's limit"
    return NodeError("rate_limited", message, retry_after_s=retry_after_s)


def _retry_after_s(response: httpx.Response) -> float | None:
    """The header gives seconds or a date."""
    text = response.headers.get("Retry-After", "")
    with suppress(ValueError, OverflowError):
        is_seconds = text.replace(".", "", 1).isdecimal()
        wait_s = float(text) if is_seconds else parsedate_to_datetime(text).timestamp() - time.time()
        return min(max(wait_s, 0), _LONGEST_PAUSE_S)
    return None


def _read(path: Path, key: str) -> str:
    try:
        with path.open(encoding="utf-8-sig") as file:
            return file.read(_LONGEST_SECRET).rstrip("\r\n")
    except (OSError, UnicodeError):
        raise _unreadable(key) from None


def _unreadable(key: str) -> NodeError:
    message = f"has a {key} that cannot be read. Check that it runs, and the file's path and mode"
    return NodeError("login_unreadable", message)


def _why_not(error: Exception, within_s: float) -> NodeError:
    """The error's own text can hold the address."""
    if isinstance(error, TimeoutError):
        remedy = "Check that it runs and is not busy, or raise its timeout_s"
        return NodeError("timeout", f"did not answer within {within_s:g} s. {remedy}")
    if "CERTIFICATE_VERIFY_FAILED" in str(error):
        message = "has a certificate that is not trusted. Give its authority as ca_file"
        return NodeError("untrusted_certificate", message)
    if isinstance(error, httpx.ConnectError | OSError):
        return NodeError("unreachable", "cannot be reached. Check that it runs, and its url")
    message = "broke off its reply, or does not speak HTTP. Check its url and its login"
    return DeclinedError(NodeError("unreachable", message), 0)

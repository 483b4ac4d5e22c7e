"""Asks a running service."""

from argparse import Namespace
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, TypeVar

from ..base.errors import KINDS, ProblemError
from ..questions.parts.declaration import Json
from .errors import CommandError

if TYPE_CHECKING:
    import httpx

C = TypeVar("C")

# Longer than a request can spend in the service's queues, and than deploy/nginx.conf waits for it.
ANSWER_WAIT_S = 150


class NoAnswerError(CommandError):
    """The service is down or busy, so asking again may help."""


def call(arguments: Namespace, method: str, path: str, expected: str, **request: Any) -> Json:
    """The JSON reply, which must have the field `expected`."""
    import httpx  # Slow to load, and most commands ask no service.

    with _client(httpx.Client, arguments) as client, _explained():
        response = client.request(method, _address(arguments, path), **request)
    return _read(response, expected)


async def call_async(arguments: Namespace, method: str, path: str, expected: str, **request: Any) -> Json:
    """As `call`, for a caller that may have to cancel it."""
    import httpx

    async with _client(httpx.AsyncClient, arguments) as client:
        with _explained():
            response = await client.request(method, _address(arguments, path), **request)
    return _read(response, expected)


def _address(arguments: Namespace, path: str) -> str:
    url: str = arguments.url if "://" in arguments.url else f"http://{arguments.url}"
    return url.rstrip("/") + path


def _client(kind: Callable[..., C], arguments: Namespace) -> C:
    import httpx

    headers = _authorization(arguments.api_key or "")
    try:
        return kind(headers=headers, timeout=httpx.Timeout(ANSWER_WAIT_S, connect=5))
    except (httpx.InvalidURL, ValueError, OSError):
        # The error's own message is not shown, since it can quote a proxy's password.
        raise CommandError(
            "A variable for proxies or certificates cannot be used. Check HTTP_PROXY, HTTPS_PROXY, "
            "ALL_PROXY, NO_PROXY and SSL_CERT_FILE, in either letter case. A proxy's scheme must be http, "
            "https or socks5."
        ) from None


@contextmanager
def _explained() -> Iterator[None]:
    """Turns whatever stops a request into its cause and remedy."""
    import httpx

    try:
        yield
    except httpx.ReadTimeout:
        raise NoAnswerError(
            f"The service did not answer within {ANSWER_WAIT_S} s. Try again later."
        ) from None
    except (httpx.InvalidURL, httpx.UnsupportedProtocol):
        raise CommandError("--url must be an address such as http://127.0.0.1:8000.") from None
    except Exception as error:  # httpx lets the errors of its SOCKS library through.
        # A protocol error's message can quote a header, and so the key. Only its type is shown.
        safe = isinstance(error, httpx.NetworkError | httpx.TimeoutException) and str(error)
        raise NoAnswerError(
            f"Cannot reach the service: {error if safe else type(error).__name__}. Check --url, that it "
            f"runs{_proxy_hint()}."
        ) from None


def _read(response: "httpx.Response", expected: str) -> Json:
    try:
        reply = response.json()
    except ValueError:
        reply = None
    failure = NoAnswerError if response.is_server_error or response.status_code == 429 else CommandError
    if isinstance(reply, dict):
        if response.is_success and expected in reply:
            return reply
        if reply.get("code") == "unauthorized":
            raise CommandError("The service needs a valid key. Set KDEEP_TOKEN, or pass --api-key.")
        if reply.get("code") == "not_found":
            raise CommandError(
                "There is no such route. Check --url, and that the service is as new as this command."
            )
        if isinstance(code := reply.get("code"), str) and "detail" in reply:
            if code not in KINDS:
                raise failure(reply["detail"])
            raise ProblemError(code, str(reply["detail"]), figures={"fault": str(reply.get("fault") or "")})
    raise failure(_not_ours(response.status_code))


def _authorization(key: str) -> dict[str, str]:
    key = key.strip()  # A key that was read from a file ends in a newline.
    if not (key.isascii() and key.isprintable()):
        raise CommandError("A key holds only printable ASCII. Check KDEEP_TOKEN, or --api-key.")
    return {"Authorization": f"Bearer {key}"} if key else {}


def _proxy_hint() -> str:
    from urllib.request import getproxies

    if getproxies().keys() & {"http", "https", "all"}:
        return ", and the proxy that the environment names"
    return ""


def _not_ours(status: int) -> str:
    if status >= 500:
        return f"A proxy answered HTTP {status}: the service behind it is down or busy. Try again shortly."
    if status in (407, 413, 429):
        return f"A proxy refused the request with HTTP {status}. Check its settings and limits."
    return f"The reply (HTTP {status}) is not kdeep's. Check --url."

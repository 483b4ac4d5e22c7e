"""Asks a running service."""

from argparse import Namespace
from typing import TYPE_CHECKING, Any

from ..base.errors import KINDS, ProblemError
from ..questions.parts.declaration import Json
from .errors import CommandError

if TYPE_CHECKING:
    import httpx

# Longer than a request can spend in the service's queues, and than deploy/nginx.conf waits for it.
ANSWER_WAIT_S = 150


class NoAnswerError(CommandError):
    """The service is down or busy, so asking again may help."""


def call(arguments: Namespace, method: str, path: str, expected: str, **request: Any) -> Json:
    """The JSON reply, which must have the field `expected`."""
    return _read(_send(arguments, method, path, **request), expected)


def _send(arguments: Namespace, method: str, path: str, **request: Any) -> "httpx.Response":
    import httpx  # Slow to load, and most commands ask no service.

    url = arguments.url if "://" in arguments.url else f"http://{arguments.url}"
    headers = _authorization(arguments.api_key or "")
    try:
        client = httpx.Client(timeout=httpx.Timeout(ANSWER_WAIT_S, connect=5))
    except (httpx.InvalidURL, ValueError, OSError):
        # The error's own message is not shown, since it can quote a proxy's password.
        raise CommandError(
            "A variable for proxies or certificates cannot be used. Check HTTP_PROXY, HTTPS_PROXY, "
            "ALL_PROXY, NO_PROXY and SSL_CERT_FILE, in either letter case. A proxy's scheme must be http, "
            "https or socks5."
        ) from None
    try:
        with client:
            return client.request(method, url.rstrip("/") + path, headers=headers, **request)
    except httpx.ReadTimeout:
        raise NoAnswerError(
            f"The service did not answer within {ANSWER_WAIT_S} s. Try again later."
        ) from None
    except (httpx.InvalidURL, httpx.UnsupportedProtocol):
        raise CommandError("--url must be an address such as http://127.0.0.1:8000.") from None
    except Exception as error:  # httpx lets the errors of its SOCKS library through.
        # A protocol error's message can quote a header, and so the key. Only its type is shown.
        safe = isinstance(error, httpx.NetworkError | httpx.TimeoutException)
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
            raise ProblemError(code, str(reply["detail"])) if code in KINDS else failure(reply["detail"])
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

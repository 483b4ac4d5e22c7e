"""Asks a running service."""

from argparse import Namespace
from typing import Any

import httpx

from app.cli.arguments import CommandError


def call(arguments: Namespace, method: str, path: str, expected: str, **request: Any) -> Any:
    """The JSON reply, which must have the field `expected`."""
    url = arguments.url if "://" in arguments.url else f"http://{arguments.url}"
    headers = {"Authorization": f"Bearer {arguments.api_key}"} if arguments.api_key else {}
    try:
        response = httpx.request(
            method, url.rstrip("/") + path, headers=headers, timeout=httpx.Timeout(90, connect=5), **request
        )
    except (httpx.HTTPError, httpx.InvalidURL, ValueError) as error:
        # A protocol error can quote the key.
        reason = (
            error if isinstance(error, httpx.NetworkError | httpx.TimeoutException) else type(error).__name__
        )
        raise CommandError(f"Cannot reach the service: {reason}. Check --url, and that it runs.") from None

    try:
        reply = response.json()
    except ValueError:
        reply = None
    if isinstance(reply, dict):
        if response.is_success and expected in reply:
            return reply
        if reply.get("code") == "unauthorized":
            raise CommandError("The service needs a valid key. Set KDEEP_TOKEN, or pass --api-key.")
        if "code" in reply and "detail" in reply:
            raise CommandError(reply["detail"])
    raise CommandError(f"The reply (HTTP {response.status_code}) is not kdeep's. Check --url.")

"""Middleware that takes the caller's address and scheme from a trusted proxy's headers."""

import re
from collections.abc import Sequence
from functools import lru_cache
from ipaddress import IPv6Address, ip_address, ip_network

from starlette.types import ASGIApp, Receive, Scope, Send

# Some proxies add the caller's port, which differs for each of its connections.
_WITH_PORT = re.compile(r"\[(.*)\](?::\d+)?|([^:]*):\d+")
# Longer than any address.
_LONGEST_ENTRY = 64


class Forwarded:
    """Each proxy appends the address that it saw to X-Forwarded-For, after whatever the caller wrote there.
    So the caller is the last entry that is not itself a trusted proxy.

    `*`, or a network of all addresses, trusts whoever connects, but no entry of the header. uvicorn's own
    middleware would trust them all, and so take the first, which the caller chose.
    """

    def __init__(self, app: ASGIApp, proxies: Sequence[str]) -> None:
        self._app = app
        self._trusts_any_peer = "*" in proxies
        self._networks = [ip_network(proxy) for proxy in proxies if proxy != "*"]
        self._trusts = lru_cache(4_096)(self._is_listed)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "http":
            peer = (scope.get("client") or ("",))[0]
            if self._trusts_any_peer or self._trusts(peer, is_peer=True):
                self._read_headers(scope)
        await self._app(scope, receive, send)

    def _read_headers(self, scope: Scope) -> None:
        entries: list[str] = []
        for name, value in scope["headers"]:
            if name == b"x-forwarded-for":
                entries += value.decode("latin-1").split(",")
            elif name == b"x-forwarded-proto" and value in (b"http", b"https"):
                scope["scheme"] = value.decode()
        for entry in reversed(entries):
            host = _host(entry.strip()[:_LONGEST_ENTRY])
            if host:
                scope["client"] = (host, 0)
            if not self._trusts(host, is_peer=False):
                return

    def _is_listed(self, host: str, *, is_peer: bool) -> bool:
        try:
            address = ip_address(host)
        except ValueError:
            return False
        # A socket for both versions shows an IPv4 address as ::ffff:10.0.0.1.
        forms = [address, address.ipv4_mapped or address] if isinstance(address, IPv6Address) else [address]
        networks = (network for network in self._networks if is_peer or network.prefixlen)
        return any(form in network for network in networks for form in forms)


def _host(entry: str) -> str:
    match = _WITH_PORT.fullmatch(entry)
    return (match[1] or match[2] or "") if match else entry

"""From KDEEP_REDIS_URL to a client: for one server, for Sentinel or for Cluster. redis-py finds the nodes.

Nothing here retries, or times a reply. `RedisLink` does both, and starts afresh after any failure.
"""

import asyncio
import re
from collections.abc import AsyncIterator
from contextlib import AbstractAsyncContextManager, asynccontextmanager, suppress
from typing import Any, Protocol
from urllib.parse import unquote, urlsplit

from redis.asyncio import ConnectionPool, RedisCluster, Sentinel, SentinelConnectionPool
from redis.asyncio.cluster import ClusterNode
from redis.asyncio.connection import parse_url
from redis.asyncio.retry import Retry
from redis.backoff import NoBackoff
from redis.exceptions import RedisError
from redis.maint_notifications import MaintNotificationsConfig

from .clients import Client, ClusterClient, PrimaryClient

Address = tuple[str, int]
Options = dict[str, Any]

_SEVERAL_HOSTS = re.compile(
    r"(?P<scheme>rediss?)\+(?P<kind>sentinel|cluster)://"
    r"(?P<user>[^/?#]*@)?(?P<hosts>[^/?#@]+)(?P<path>[^?#]*)(?P<query>\?[^#]*)?",
    re.IGNORECASE,
)
_SENTINEL_PORT, _NODE_PORT = 26379, 6379
# After this, the next sentinel is asked.
_SENTINEL_TIMEOUT_S = 0.5
_ASK_SENTINELS_EVERY_S = 1.0
_CONNECT_TIMEOUT_S = 2.0
# Turns off the CLIENT commands that redis-py sends on connecting, so that an ACL need not allow them.
_NO_CLIENT_COMMANDS = {
    "driver_info": None,
    "maint_notifications_config": MaintNotificationsConfig(enabled=False),
}


class Topology(Protocol):
    def connect(self) -> AbstractAsyncContextManager[Client]:
        """A new client, which has found the primaries of this moment."""


def topology_of(url: str) -> Topology:
    """Raises ValueError for a bad URL. It does not connect."""
    try:
        if not (parts := _SEVERAL_HOSTS.fullmatch(url)):
            return _OneServer(url)
        # What is left without the hosts and the path is a plain URL, which redis-py can read.
        options = _options(f"{parts['scheme']}://{parts['user'] or ''}host{parts['query'] or ''}")
        del options["host"]
        if options.pop("connection_class", None):
            options["ssl"] = True
        if parts["kind"].lower() == "sentinel":
            return _Sentinels(_addresses(parts["hosts"], _SENTINEL_PORT), parts["path"], options)
        return _Cluster(_addresses(parts["hosts"], _NODE_PORT), parts["path"], options)
    except Exception:  # redis-py has no one error for an option that it does not know, or cannot use.
        raise ValueError("The URL is malformed, or has a bad option.") from None


def check_url(text: str) -> str:
    topology_of(text)
    return text


def _options(url: str) -> Options:
    defaults = {
        "socket_timeout": None,  # It would count the event loop's lag, and costs a timer for every reply.
        "socket_connect_timeout": _CONNECT_TIMEOUT_S,
        "retry": Retry(NoBackoff(), 0),
        **_NO_CLIENT_COMMANDS,
    }
    options: Options = {**defaults, **parse_url(url), "decode_responses": False}
    options.pop("timeout", None)  # The wait for a free connection, which a link never has.
    return options


def _addresses(hosts: str, default_port: int) -> list[Address]:
    parts = [urlsplit(f"//{host.strip()}") for host in hosts.split(",")]
    if not all(part.hostname for part in parts):
        raise ValueError("A host is missing.")
    return [(str(part.hostname), part.port or default_port) for part in parts]


@asynccontextmanager
async def _client_of(pool: ConnectionPool) -> AsyncIterator[Client]:
    async with pool:
        await pool.release(await pool.get_connection())  # type: ignore[no-untyped-call]
        yield PrimaryClient(pool)


class _OneServer:
    def __init__(self, url: str) -> None:
        parts = urlsplit(url)
        host_and_database = f"{parts.hostname or ''}{parts.path}"
        if parts.scheme != "unix" and not re.fullmatch(r"[^/,]+(/[0-9]*)?", host_and_database):
            raise ValueError("The host or the database is malformed.")
        self._options = _options(url)
        self._pool().make_connection()  # type: ignore[no-untyped-call]

    def _pool(self) -> ConnectionPool:
        return ConnectionPool(**self._options)

    def connect(self) -> AbstractAsyncContextManager[Client]:
        return _client_of(self._pool())


class _Sentinels:
    def __init__(self, addresses: list[Address], path: str, options: Options) -> None:
        if not (named := re.fullmatch(r"/([^/@]+)(?:/([0-9]*))?", path)):
            raise ValueError("The primary's name or the database is malformed.")
        self._name = unquote(named[1])
        for_sentinels = {
            **{name: value for name, value in options.items() if name.startswith("ssl")},
            **{name: options.pop(f"sentinel_{name}", None) for name in ("username", "password")},
            "socket_timeout": _SENTINEL_TIMEOUT_S,
            "socket_connect_timeout": _SENTINEL_TIMEOUT_S,
            **_NO_CLIENT_COMMANDS,
        }
        # It outlives the clients, since it remembers which sentinel answered last.
        self._sentinels = Sentinel(addresses, sentinel_kwargs=for_sentinels)
        self._options = {"db": int(named[2] or 0), **options}
        self._pool().make_connection()  # type: ignore[no-untyped-call]

    def _pool(self) -> SentinelConnectionPool:
        return SentinelConnectionPool(self._name, self._sentinels, **self._options)  # type: ignore[no-untyped-call]

    @asynccontextmanager
    async def connect(self) -> AsyncIterator[Client]:
        pool = self._pool()
        async with self._sentinels, _client_of(pool) as client:
            follower = asyncio.create_task(self._follow(pool))
            try:
                yield client
            finally:
                follower.cancel()

    @staticmethod
    async def _follow(pool: SentinelConnectionPool) -> None:
        """redis-py asks the sentinels only to connect, and a primary that they have replaced may go on
        taking writes. The pool leaves it as soon as it hears of another."""
        # Before Python 3.12, the timeout of a call to a sentinel can swallow a cancellation.
        while (task := asyncio.current_task()) and not task.cancelling():
            await asyncio.sleep(_ASK_SENTINELS_EVERY_S)
            with suppress(RedisError):  # The primary can serve without them.
                await pool.get_master_address()  # type: ignore[no-untyped-call]


class _Cluster:
    def __init__(self, addresses: list[Address], path: str, options: Options) -> None:
        if path not in ("", "/", "/0") or options.get("db") or "path" in options:
            raise ValueError("A cluster has database 0 alone.")
        self._named, self._options = addresses, options
        self._client = self._new_client([])

    def _new_client(self, known: list[Address]) -> RedisCluster:
        """It tries the nodes in a random order. Those in the URL may all be gone, or all the others."""
        nodes = [ClusterNode(*address) for address in self._named + known]
        return RedisCluster(startup_nodes=nodes, **self._options)

    @asynccontextmanager
    async def connect(self) -> AsyncIterator[Client]:
        known = [(node.host, int(node.port)) for node in self._client.get_nodes()]
        async with self._new_client(known) as client:
            self._client = client
            yield ClusterClient(client)

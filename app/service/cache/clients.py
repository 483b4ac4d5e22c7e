"""One round trip through redis-py: to a single primary, or to those of a cluster."""

from collections.abc import Sequence
from typing import Any, Protocol

import hiredis
from redis.asyncio import ConnectionPool, RedisCluster
from redis.exceptions import ResponseError

# A command's name, and then its arguments.
Command = tuple[Any, ...]


class Client(Protocol):
    async def execute(self, commands: Sequence[Command]) -> list[Any]:
        """A reply to each. A refusal is a ResponseError among them, and any other failure is raised."""

    async def disconnect(self) -> None:
        """The next round trip connects again, and looks for the primaries anew."""

    def one_for_each_primary(self, keys: Sequence[str]) -> Sequence[str]: ...


class PrimaryClient:
    """It writes to the pool's connection itself. A pipeline would add a tenth to the cost of a new answer."""

    def __init__(self, pool: ConnectionPool) -> None:
        self._pool = pool

    async def execute(self, commands: Sequence[Command]) -> list[Any]:
        connection = await self._pool.get_connection()  # type: ignore[no-untyped-call]
        try:
            await connection.send_packed_command(b"".join(map(hiredis.pack_command, commands)))
            replies = []
            for _ in commands:
                try:
                    replies.append(await connection.read_response())
                except ResponseError as refusal:
                    replies.append(refusal.with_traceback(None))
            return replies
        finally:
            await self._pool.release(connection)

    async def disconnect(self) -> None:
        await self._pool.disconnect()

    def one_for_each_primary(self, keys: Sequence[str]) -> Sequence[str]:
        return keys[:1]


class ClusterClient:
    def __init__(self, cluster: RedisCluster) -> None:
        self._cluster = cluster

    async def execute(self, commands: Sequence[Command]) -> list[Any]:
        pipeline = self._cluster.pipeline()
        for command in commands:
            pipeline.execute_command(*command)
        replies: list[Any] = await pipeline.execute(raise_on_error=False)
        for reply in replies:
            if isinstance(reply, Exception) and not isinstance(reply, ResponseError):
                raise reply
        return replies

    async def disconnect(self) -> None:
        await self._cluster.aclose()

    def one_for_each_primary(self, keys: Sequence[str]) -> Sequence[str]:
        return list({self._cluster.get_node_from_key(key): key for key in keys}.values())

"""The connection to Redis, behind a circuit breaker. No request fails, or waits long, because of Redis.

One task talks to Redis. It sends the commands of all waiting requests in one round trip, since that costs
this process many times as much as one more command does.
"""

import asyncio
import time
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import AsyncExitStack, contextmanager, suppress
from itertools import islice
from typing import Any, NamedTuple

from redis.exceptions import ClusterDownError, ReadOnlyError, ResponseError

from ..metrics import Metrics
from .clients import Client, Command
from .faults import Faults
from .stopwatch import Stopwatch
from .topology import topology_of

# Waits for Redis, as `Stopwatch` counts them. After the first, requests go on without Redis. After the
# second, we connect afresh.
_PATIENCE_S = 0.15
_TIMEOUT_S = 2.0
_PROBE_EVERY_S = 0.5
# How long `start` waits for the first probe, and `close` for the connection to end.
_SETTLE_S = 1.0
# A request that has just had its replies makes its next call within this many turns of the event loop.
_GATHER_TURNS = 4
_GATHER_S = 0.005
# A round trip takes no more calls once it has this many commands, so that its replies are read in a few ms.
_FULL_BATCH = 1_000
# Enough for one to fall to each primary of any but a huge cluster.
_PROBE_KEYS = [f"kdeep:probe:{number}" for number in range(256)]
_PROBE_KEY_MS = 10_000
# How Redis says that a key holds something else than we put there. That is for the caller to replace.
_GARBAGE = ("WRONGTYPE", "value is not an integer", "increment or decrement would overflow")


class _Call(NamedTuple):
    commands: Sequence[Command]
    replies: asyncio.Future[list[Any] | None]

    def finish(self, replies: list[Any] | None) -> None:
        if not self.replies.done():  # It was cancelled, or has stopped waiting.
            self.replies.set_result(replies)


class RedisLink:
    """A late or failed round trip opens the breaker. Only a probe that is answered in time closes it."""

    def __init__(self, url: str, metrics: Metrics) -> None:
        self.faults = Faults(metrics)
        self.in_use = False
        self._topology = topology_of(url)
        self._waiting: deque[_Call] = deque()
        self._sent: list[_Call] = []
        self._work = asyncio.Event()
        self._heard = asyncio.Event()
        self._stopwatch = Stopwatch(self._on_tick)
        self._late = False

    async def start(self) -> None:
        self._keeper = asyncio.create_task(self._keep_connected())
        with suppress(TimeoutError):
            await asyncio.wait_for(self._heard.wait(), _SETTLE_S)

    async def close(self) -> None:
        self._keeper.cancel()
        await asyncio.wait([self._keeper], timeout=_SETTLE_S)

    async def send(self, commands: Sequence[Command]) -> list[Any] | None:
        """A reply to each, which may be an error. None if Redis is not in use, or is late."""
        if not self.in_use:
            return None
        call = _Call(commands, asyncio.get_running_loop().create_future())
        self._waiting.append(call)
        self._work.set()
        return await call.replies

    async def _keep_connected(self) -> None:
        while True:
            # A task of its own, for the stopwatch to cancel. It has reported whatever it ends with.
            self._session = asyncio.create_task(self._connect_and_serve())
            await asyncio.gather(self._session, return_exceptions=True)
            await asyncio.sleep(_PROBE_EVERY_S)

    async def _connect_and_serve(self) -> None:
        async with AsyncExitStack() as stack:
            with self._timed():
                client = await stack.enter_async_context(self._topology.connect())
            while True:
                await self._probe(client)
                await self._serve_until_next_probe(client)

    async def _probe(self, client: Client) -> None:
        """It tries each command that we need on each primary, so a refusal shows before anyone asks."""
        with self._timed():
            keys = client.one_for_each_primary(_PROBE_KEYS)
            replies = await self._round_trip(
                client, [command for key in keys for command in _every_command(key)]
            )
            if any(isinstance(reply, ReadOnlyError | ClusterDownError) for reply in replies):
                await client.disconnect()  # Another node may have taken this one's place.
        if self._late:
            self._open_breaker(TimeoutError())
        else:
            self.in_use = True
            self.faults.probed()
            self._heard.set()

    async def _serve_until_next_probe(self, client: Client) -> None:
        pause = asyncio.create_task(asyncio.sleep(_PROBE_EVERY_S))
        pause.add_done_callback(lambda _: self._work.set())
        while self.in_use and not pause.done():
            if self._waiting:
                await _let_calls_gather()
                await self._send_waiting(client)
            else:
                self._work.clear()
                await self._work.wait()

    async def _send_waiting(self, client: Client) -> None:
        commands: list[Command] = []
        while self._waiting and len(commands) < _FULL_BATCH:
            self._sent.append(self._waiting.popleft())
            commands += self._sent[-1].commands
        with self._timed():
            replies = iter(await self._round_trip(client, commands))
        for call in self._sent:
            call.finish(list(islice(replies, len(call.commands))))
        self._sent.clear()

    async def _round_trip(self, client: Client, commands: Sequence[Command]) -> list[Any]:
        replies = await client.execute(commands)
        for command, reply in zip(commands, replies, strict=True):
            if isinstance(reply, ResponseError) and not str(reply).startswith(_GARBAGE):
                self.faults.refused(command[0], reply)
        return replies

    @contextmanager
    def _timed(self) -> Iterator[None]:
        """Every wait for Redis is inside this."""
        self._late = False
        self._stopwatch.start()
        try:
            yield
        except Exception as error:
            self._open_breaker(error)
            raise
        finally:
            self._stopwatch.stop()

    def _on_tick(self, waited_s: float) -> None:
        """A late round trip runs on, so a short stall costs no connection, and a slow handshake can end."""
        self._late = waited_s >= _PATIENCE_S
        if waited_s >= _TIMEOUT_S:
            self._open_breaker(TimeoutError())
            self._session.cancel()
        elif self._late and self.in_use:
            self._open_breaker(TimeoutError())

    def _open_breaker(self, error: Exception) -> None:
        self.in_use = False
        self.faults.failed(error)
        self._heard.set()
        for call in (*self._sent, *self._waiting):
            call.finish(None)
        self._sent.clear()
        self._waiting.clear()


async def _let_calls_gather() -> None:
    """Yield to the event loop a few times. A busy worker saves round trips, and an idle one loses µs."""
    end = time.monotonic() + _GATHER_S
    for _ in range(_GATHER_TURNS):
        if time.monotonic() < end:
            await asyncio.sleep(0)


def _every_command(key: str) -> list[Command]:
    """All that the store and the limiter send. docs/operating/redis.md lists them for an ACL."""
    return [("SET", key, 0, "PX", _PROBE_KEY_MS), ("INCRBY", key, 1), ("PTTL", key), ("GETRANGE", key, 0, 0)]

"""Whoever sent a request: a name to share the queues by, and a way to notice that they have left."""

import asyncio
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager
from typing import NamedTuple


class CallerGoneError(Exception):
    """The connection closed, so nobody would read the answer."""


class Caller(NamedTuple):
    name: str
    leaves: Callable[[], Awaitable[None]]
    """Returns when the connection closes."""

    def watched(self) -> "Caller":
        """For use inside `present`, which is listening already. A connection can have only one listener."""

        async def never() -> None:
            await asyncio.Event().wait()

        return self._replace(leaves=never)

    @asynccontextmanager
    async def present(self) -> AsyncIterator[None]:
        """Cancel the block if the caller leaves. It costs a task, so it goes only round a long wait."""

        async def watch() -> None:
            await self.leaves()
            deadline.reschedule(0)

        try:
            async with asyncio.timeout(None) as deadline:
                watcher = asyncio.create_task(watch())
                try:
                    yield
                finally:
                    watcher.cancel()
        except TimeoutError:
            if deadline.expired():
                raise CallerGoneError from None
            raise

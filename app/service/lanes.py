"""A lane is a queue with a thread of its own, for work that is too slow for the event loop.

Callers take turns in it, so that no one caller can fill it or hold it up.
"""

import asyncio
import math
import time
from collections.abc import AsyncIterator, Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import AsyncExitStack, asynccontextmanager
from contextvars import ContextVar, copy_context
from dataclasses import dataclass, field
from threading import Event
from typing import TypeVar

from ..base.errors import ProblemError

T = TypeVar("T")

# Time for four of the slowest fits. Callers take turns, so newer requests can pass one that waits. Without
# this limit a wait would have no bound, and a proxy's timeout could not be set to cover it.
LONGEST_WAIT_S = 110
_arrived_at: ContextVar[float | None] = ContextVar("arrived_at", default=None)


def note_arrival() -> None:
    """The current request's LONGEST_WAIT_S count from now. So they are one limit for all of its turns in
    every lane, and for a long poll before them."""
    _arrived_at.set(time.monotonic())


def overloaded(detail: str, **headers: str) -> ProblemError:
    return ProblemError("overloaded", detail, headers={"Retry-After": "2", **headers})


@dataclass
class _Share:
    """One caller's places, and the line in which its own requests wait for each other."""

    places: int = 0
    line: asyncio.Lock = field(default_factory=asyncio.Lock)


class Lane:
    """One thread, since more would only fight for the GIL, and `places` for the work that runs or waits.

    A caller gets a place only while it holds fewer than are free. Of 16, the first caller can take 8, the
    next 4 and the next 2. So a busy caller leaves room for others, and one name that stands for many
    people, as a proxy's does, still has half of the lane.
    """

    def __init__(self, name: str, places: float = math.inf) -> None:
        self._thread = ThreadPoolExecutor(1, thread_name_prefix=name)
        self._free = places
        self._shares: dict[str, _Share] = {}
        self._line = asyncio.Lock()

    @asynccontextmanager
    async def turn(self, caller: str) -> AsyncIterator[None]:
        share = self._shares.get(caller) or _Share()
        if share.places >= self._free:
            raise overloaded("The queue for heavy work is full. Retry shortly, or send fewer at once.")
        self._shares[caller] = share
        share.places += 1
        self._free -= 1
        try:
            async with AsyncExitStack() as held:
                await self._wait_in_line(share, held)
                yield
        finally:
            self._free += 1
            share.places -= 1
            if not share.places:
                del self._shares[caller]

    async def _wait_in_line(self, share: _Share, held: AsyncExitStack) -> None:
        arrived_at = _arrived_at.get()
        waited_s = 0.0 if arrived_at is None else time.monotonic() - arrived_at
        try:
            async with asyncio.timeout(LONGEST_WAIT_S - waited_s):
                # Only the first in a caller's own line stands in the common one, so callers take turns.
                await held.enter_async_context(share.line)
                await held.enter_async_context(self._line)
        except TimeoutError:
            raise overloaded(f"The request waited {LONGEST_WAIT_S} s for its turn. Retry shortly.") from None

    async def run(self, work: Callable[[Event], T]) -> T:
        """Call it during a `turn`. No thread can be cancelled, so `work` gets an event that says to stop."""
        stop = Event()
        try:
            return await asyncio.wrap_future(self._thread.submit(copy_context().run, work, stop))
        finally:
            stop.set()

    def close(self) -> None:
        self._thread.shutdown(cancel_futures=True)

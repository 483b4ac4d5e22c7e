"""The rate limit.

A window opens with a caller's first request. Each worker counts in it, and Redis adds up their counts. A
request must be within the limit by both, so no fault of Redis admits more than one worker would alone.
"""

import asyncio
import math
import time
from dataclasses import dataclass

from cachetools import LRUCache

from ...base.errors import ProblemError
from .clients import Command
from .link import RedisLink

_CALLERS_KEPT = 50_000
# At most 1,000 counters a second, which takes about 1% of a core.
_REFRESH_AT_ONCE = 250
_REFRESH_EVERY_S = 0.25


@dataclass(slots=True)
class _Window:
    end: float
    count: int = 0
    """The requests that this worker knows of: its own, and those that Redis has told it of."""
    unsent: int = 0
    """Those of its own that were within the limit, and that Redis has not been told of."""
    in_redis: int = 0
    """The count that Redis last gave."""


class Limiter:
    def __init__(self, requests: int, window_s: int, link: RedisLink | None) -> None:
        self._most, self._window_s = requests, window_s
        self._link = link
        self._windows: LRUCache[str, _Window] = LRUCache(_CALLERS_KEPT)

    async def check(self, caller: str) -> None:
        now = time.monotonic()
        window = self._windows.get(caller)
        if not window or window.end <= now:
            window = self._windows[caller] = _Window(now + self._window_s)
        window.count += 1
        place = window.count
        if place <= self._most:
            window.unsent += 1
        if window.unsent and self._link and self._link.in_use:
            place = max(place, await self._count_in_redis(self._link, caller, window))
        if place > self._most:
            wait_s = max(1, math.ceil(window.end - time.monotonic()))
            raise ProblemError(
                "rate_limited",
                f"The limit is {self._most:,} requests in {self._window_s:,} s. "
                f"Retry in {wait_s:,} s, or use /v1/batch.",
                headers={"Retry-After": str(wait_s)},
            )

    async def keep_counters(self) -> None:
        """Runs until it is cancelled, and uses the counter of each open window in turn.

        A full Redis evicts what has gone unused for longest. Without this, that is the counter of a caller
        who is waiting for its window to end.
        """
        callers: list[str] = []
        while self._link:
            await asyncio.sleep(_REFRESH_EVERY_S)
            now = time.monotonic()
            callers = callers or list(self._windows)
            commands: list[Command] = []
            while callers and len(commands) < _REFRESH_AT_ONCE:
                caller = callers.pop()
                if (window := self._windows.get(caller)) and window.end > now:
                    commands.append((*self._set(caller, window), "NX"))
                else:
                    self._windows.pop(caller, None)
            if commands:
                await self._link.send(commands)

    async def _count_in_redis(self, link: RedisLink, caller: str, window: _Window) -> int:
        """The request's place among those to all workers, or 0 if Redis does not say."""
        key, asked_at = self._key(caller), time.monotonic()
        # The first opens the window, or brings back a counter that Redis has lost.
        commands = [(*self._set(caller, window), "NX"), ("INCRBY", key, window.unsent), ("PTTL", key)]
        window.unsent = 0
        if not (replies := await link.send(commands)):
            return 0
        opened, count, left_ms = replies
        answered = isinstance(count, int) and isinstance(left_ms, int)
        if answered and count > 0 and 0 <= left_ms <= 1000 * self._window_s:
            window.count, window.in_redis = max(window.count, count), count
            # Never later than in Redis, or we would carry the count into the next window.
            window.end = min(window.end, asked_at + left_ms / 1000)
            return int(count)
        if not isinstance(opened, Exception) and not isinstance(left_ms, Exception):
            # What is there is no count, or would not expire with its window.
            window.in_redis = window.count - window.unsent
            await link.send([self._set(caller, window)])
        return 0

    def _key(self, caller: str) -> str:
        return f"kdeep:rate:{self._window_s}:{caller}"

    def _set(self, caller: str, window: _Window) -> Command:
        left_ms = max(1, int(1000 * (window.end - time.monotonic())))
        return "SET", self._key(caller), window.in_redis, "PX", left_ms

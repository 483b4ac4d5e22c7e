"""Work under way, which identical requests share."""

import asyncio
from collections.abc import Callable, Coroutine, Hashable
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

T = TypeVar("T")


@dataclass
class _Running(Generic[T]):
    task: asyncio.Task[T]
    waiting: int = 0


class SharedWork(Generic[T]):
    def __init__(self) -> None:
        self._running: dict[Hashable, _Running[T]] = {}

    def __contains__(self, key: Hashable) -> bool:
        return key in self._running

    async def share(self, key: Hashable, work: Callable[[], Coroutine[Any, Any, T]]) -> T:
        """Start the work unless it is under way. It goes on for as long as anyone waits for it."""
        if key not in self._running:
            self._running[key] = _Running(asyncio.create_task(work()))
        running = self._running[key]
        running.waiting += 1
        try:
            return await asyncio.shield(running.task)
        finally:
            running.waiting -= 1
            if not running.waiting:
                running.task.cancel()
                del self._running[key]

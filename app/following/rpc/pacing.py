"""Long work that leaves the event loop free, and many calls that leave a node's few threads free."""

import asyncio
import time
from collections.abc import AsyncIterator, Awaitable, Callable, Iterable, Sequence
from typing import TypeVar

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")
_LONGEST_TURN_S = 0.004
_CALLS_AT_ONCE = 3


async def paced(items: Iterable[_Item]) -> AsyncIterator[_Item]:
    """Lets other tasks run now and then, while the caller works through the items."""
    due = time.perf_counter() + _LONGEST_TURN_S
    for item in items:
        yield item
        if time.perf_counter() > due:
            await asyncio.sleep(0)
            due = time.perf_counter() + _LONGEST_TURN_S


def in_parts(items: Sequence[_Item], size: int) -> list[Sequence[_Item]]:
    return [items[start : start + size] for start in range(0, len(items), size)]


async def a_few_at_once(
    ask: Callable[[_Item], Awaitable[_Result]], items: Sequence[_Item]
) -> AsyncIterator[_Result]:
    """In order. No call is still under way when this yields or raises."""
    for some in in_parts(items, _CALLS_AT_ONCE):
        for outcome in await asyncio.gather(*map(ask, some), return_exceptions=True):
            if isinstance(outcome, BaseException):
                raise outcome
            yield outcome

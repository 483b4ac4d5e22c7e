"""The event loop of `status` and `wait`, which Ctrl-C and --timeout end with nothing left running."""

import asyncio
import math
import signal
import threading
from collections.abc import Callable, Coroutine
from typing import Any, TypeVar

from ... import engine

T = TypeVar("T")


def run(work: Coroutine[Any, Any, T]) -> T:
    ours = signal.getsignal(signal.SIGINT)
    if not callable(ours) or threading.current_thread() is not threading.main_thread():
        return asyncio.run(work)
    with asyncio.Runner() as runner:
        # asyncio turns Ctrl-C into the cancelling of `work` only where it finds Python's own handler.
        signal.signal(signal.SIGINT, signal.default_int_handler)
        try:
            return runner.run(work)
        except KeyboardInterrupt:
            pass
        finally:
            signal.signal(signal.SIGINT, ours)
        # Our own handler hears of it before the threads are waited for, so that a second Ctrl-C kills.
        ours(signal.SIGINT, None)
        raise KeyboardInterrupt


async def in_thread(work: Callable[[], T]) -> T:
    """As `asyncio.to_thread`, except that cancelling it also stops the engine, and so ends the thread."""
    is_unwanted = threading.Event()

    def stoppable() -> T:
        with engine.work_limit(math.inf, stop=is_unwanted.is_set):
            return work()

    try:
        return await asyncio.to_thread(stoppable)
    finally:
        is_unwanted.set()

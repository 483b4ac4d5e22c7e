"""Clocks that a test moves, so that it neither waits for a timer nor races one."""

import asyncio
import time


class Clock:
    """Stands for the module `time` in the code under test. It stands still until `now` is changed."""

    def __init__(self):
        self.now = time.monotonic()

    def monotonic(self):
        return self.now


class SkippingLoop(asyncio.SelectorEventLoop):
    """An event loop whose time can jump ahead."""

    _skipped_s = 0.0

    def time(self):
        return super().time() + self._skipped_s

    async def skip(self, seconds):
        """What was ready runs before the jump, and the timers that it makes due run before this returns."""
        await turns()
        self._skipped_s += seconds
        await turns()


async def turns(count=10):
    """Let every task that is ready run, and those that it wakes."""
    for _ in range(count):
        await asyncio.sleep(0)

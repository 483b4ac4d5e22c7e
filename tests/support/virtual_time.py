"""An event loop whose clock jumps to the next timer, so that waiting takes no time and races nothing."""

import asyncio
import selectors

# Each turn of the loop takes this long, so that a later event always has a later time.
TURN_S = 1e-6


class StuckError(AssertionError):
    """Nothing is left to wake any task, or the tasks keep waking each other without end."""


class _Clock(selectors.SelectSelector):
    """The loop waits in its selector, so this is where time passes. It reports no socket."""

    def __init__(self, most_turns):
        super().__init__()
        self.now, self.turns_left = 0.0, most_turns

    def select(self, timeout=None):
        self.turns_left -= 1
        if timeout is None:
            raise StuckError("Every task waits, and no timer is set.")
        if self.turns_left == 0:
            raise StuckError("The loop spins.")
        self.now += timeout + TURN_S
        return []


class VirtualLoop(asyncio.SelectorEventLoop):
    """For code that uses no socket and no thread."""

    def __init__(self, most_turns=1_000_000):
        self._clock = _Clock(most_turns)
        super().__init__(self._clock)

    def time(self):
        return self._clock.now


def run(coroutine):
    """Like `asyncio.run`."""
    with asyncio.Runner(loop_factory=VirtualLoop) as runner:
        return runner.run(coroutine)

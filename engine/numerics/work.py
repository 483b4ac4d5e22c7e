"""A meter that bounds the cost of a computation.

Code charges the meter before it works, in nominal seconds: what the work takes on one core of a current
server. No clock is read, so a busy machine refuses no more than an idle one.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from ..errors import WorkLimitError, WorkStoppedError

_left: ContextVar[float] = ContextVar("work_left", default=math.inf)
_stop: ContextVar[Callable[[], bool] | None] = ContextVar("work_stop", default=None)


@contextmanager
def work_limit(seconds: float, stop: Callable[[], bool] | None = None) -> Iterator[None]:
    """Raise WorkLimitError inside the block before it does more than about `seconds` of work.

    `stop` is asked before each piece of work, in inner blocks too, and if true ends it with WorkStoppedError.
    """
    before = _left.get()
    allowed = min(seconds, before)
    _left.set(allowed)
    outer_stop = _stop.set(stop or _stop.get())
    try:
        yield
    finally:
        _stop.reset(outer_stop)
        # What the block spent counts against the limit around it too.
        _left.set(before if before == math.inf else before - (allowed - _left.get()))


def work_left() -> float:
    return _left.get()


def spend(seconds: float) -> None:
    if (stop := _stop.get()) and stop():
        raise WorkStoppedError("the work was called off")
    left = _left.get() - seconds
    if left < 0:
        raise WorkLimitError("the work limit is used up")
    _left.set(left)

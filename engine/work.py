"""A meter that bounds the cost of a computation.

Code charges the meter before it works, in nominal seconds: what the work takes on one core of a current
server. No clock is read, so a busy machine refuses no more than an idle one.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from engine.errors import WorkLimitError

_left: ContextVar[float] = ContextVar("work_left", default=float("inf"))


@contextmanager
def work_limit(seconds: float) -> Iterator[None]:
    """Raise WorkLimitError inside the block before it does more than about `seconds` of work."""
    token = _left.set(seconds)
    try:
        yield
    finally:
        _left.reset(token)


def spend(seconds: float) -> None:
    left = _left.get() - seconds
    if left < 0:
        raise WorkLimitError("the work limit is used up")
    _left.set(left)

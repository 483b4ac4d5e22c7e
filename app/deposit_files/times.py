"""When a past deposit came."""

import re
from contextlib import suppress
from datetime import UTC, datetime
from decimal import Decimal

from ..fit.formats.cells import Cell
from ..fit.problems import quote, unreadable

_UNIX = re.compile(r"([0-9]{10})(?:[0-9]{3}|\.[0-9]*)?")
_YEAR_FIRST = re.compile(r"[0-9]{4}[-/][0-9]{2}[-/][0-9]{2}")
# These have one reading. 01/02/2026 has two, and is read only where the layout says which.
_FORMATS = [f"{date} {time}" for date in ("%d.%m.%Y", "%d %b %Y") for time in ("%H:%M:%S", "%H:%M")]


def unix_seconds(place: str, cell: Cell, time_format: str | None) -> int:
    """A time with no zone is taken as UTC. Only the gaps between deposits matter, so any one zone will do."""
    text = str(cell).strip().removesuffix(" UTC") if type(cell) in (str, int, Decimal) else ""
    if found := _UNIX.fullmatch(text):
        return int(found[1])
    if _YEAR_FIRST.match(text):
        with suppress(ValueError):
            return _seconds(datetime.fromisoformat(text.replace("/", "-")))
    for each in [time_format] if time_format else _FORMATS:
        with suppress(ValueError):
            return _seconds(datetime.strptime(text, each))
    raise unreadable(
        f"{place}: time {quote(cell)} is not understood. Write it with the year first, like 2026-03-25 "
        "14:30:00, or in Unix seconds."
    )


def _seconds(time: datetime) -> int:
    return int((time if time.tzinfo else time.replace(tzinfo=UTC)).timestamp())

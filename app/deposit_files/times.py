"""When a past deposit came."""

import re
from contextlib import suppress
from datetime import UTC, datetime
from decimal import Decimal

from ..fit.formats.cells import Cell
from ..fit.problems import quote, unreadable

_UNIX = re.compile(r"([0-9]{10})(?:[0-9]{3}|\.[0-9]*)?")
_YEAR_FIRST = re.compile(r"[0-9]{4}[-/][0-9]{2}[-/][0-9]{2}")


def unix_seconds(place: str, cell: Cell, time_format: str | None) -> int:
    """A time with no zone is taken as UTC. Only the gaps between deposits matter, so any one zone will do."""
    text = str(cell).strip().removesuffix(" UTC") if type(cell) in (str, int, Decimal) else ""
    if found := _UNIX.fullmatch(text):
        return int(found[1])
    with suppress(ValueError):
        if _YEAR_FIRST.match(text):
            time = datetime.fromisoformat(text.replace("/", "-"))
            return int((time if time.tzinfo else time.replace(tzinfo=UTC)).timestamp())
        if time_format:
            return int(datetime.strptime(text, time_format).timestamp())
    raise unreadable(
        f"{place}: time {quote(cell)} is not understood. Write it with the year first, like 2026-03-25 "
        "14:30:00, or in Unix seconds."
    )

"""Rows that many tables repeat are shown once."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import TypeVar

Row = TypeVar("Row", bound=tuple[str, ...])

_LEAST_USES = 4


def shared_rows(tables: Iterable[Sequence[Row]]) -> list[Row]:
    """A row starts with its name. Where a name has several meanings, only the most common is shared."""
    counts = Counter(row for rows in tables for row in rows)
    usual = {row[0]: row for row, count in reversed(counts.most_common()) if count >= _LEAST_USES}
    return sorted(usual.values())


def also(rows: Sequence[Row], shared: Sequence[Row], link: str) -> str:
    """The sentence that names the shared rows of one table."""
    names = ", ".join(row[0] for row in rows if row in shared)
    return f"It has these {link}: {names}." if names else ""

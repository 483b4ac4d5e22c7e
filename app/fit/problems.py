"""Refusals, and how they quote a file: briefly and on one line."""

import re
from collections.abc import Sequence

from ..base.errors import ProblemError
from ..base.text import printable
from .schemas import FitOptions

# A name is cut to this length, which is also the longest that an option takes.
LONGEST_NAME = 200
_MOST_LISTED = 8


def unreadable(detail: str) -> ProblemError:
    return ProblemError("unreadable_file", detail)


def ambiguous(detail: str) -> ProblemError:
    """Each option that `detail` names in backticks is listed in `errors`, for a form to offer."""
    named = dict.fromkeys(re.findall(r"`(\w+)`", detail))
    errors = [(name, "It may settle the doubt") for name in named if name in FitOptions.model_fields]
    return ProblemError("ambiguous_file", detail, errors)


def unclear(what: str, candidates: str, remedy: str = "Set `column`.") -> ProblemError:
    return ambiguous(f"It is not clear which {what}: {candidates}. {remedy}")


def in_file(file: str | None, detail: str) -> str:
    """`file` is None where only one file is fitted, which needs no naming."""
    return detail if file is None else f"{file}: {detail}"


def quote(cell: object, most: int = 40) -> str:
    text = "[…]" if isinstance(cell, list) else "{…}" if isinstance(cell, dict) else str(cell)
    return f'"{printable(text.strip(), most)}"'


def listing(items: Sequence[str]) -> str:
    more = len(items) - _MOST_LISTED
    return ", ".join(items[:_MOST_LISTED]) + (f" and {more:,} more" if more > 0 else "")


def quoted(names: Sequence[str], most: int = 40) -> str:
    return listing([quote(name, most) for name in names]) or "none"

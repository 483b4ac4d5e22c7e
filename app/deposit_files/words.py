"""Cells that stand for nothing, and names in the form in which they are compared."""

from functools import lru_cache

from ..fit.formats import names
from ..fit.formats.cells import Cell

_NOTHING = {"", "null", "none", "nan", "na", "n/a", "(n/a)", "-", "\\n"}


def is_nothing(cell: Cell) -> bool:
    return cell is None or (isinstance(cell, str) and cell.strip().casefold() in _NOTHING)


@lru_cache(maxsize=4096)
def key(name: str) -> str:
    """The same for names that differ in letter case, spacing or punctuation, and for "Deposit ID" and id."""
    return names.key(name).removeprefix("deposit")

"""Which column is which field, and whether the other columns can safely be left out."""

import re
from collections.abc import Sequence
from difflib import SequenceMatcher
from functools import cache

from ...fit.formats import names
from ...fit.formats.cells import Cell, is_blank
from ...fit.problems import listing, quote
from .amounts import CURRENCY
from .records import FileError, Record

REQUIRED = ("id", "amount", "confirmations")
CREDITED = "credited_at_k"

_FIELDS = {names.key(field): field for field in (*REQUIRED, CREDITED)}
_AMOUNT_WITH_CURRENCY = re.compile(rf"amount(?:in)?({CURRENCY})", re.IGNORECASE)
# How alike a misspelt name is to the right one, from 0 to 1.
_LEAST_LIKENESS = 0.7
_NOTHING = {"", "null", "none", "nan", "na", "n/a", "-", "\\n"}
_CREDITED_STATUSES = {"credit", "credited", "settled", "reversed"}


@cache
def field_of(name: str) -> str | None:
    """In any letter case or spacing. "Deposit ID" and "Amount (LTC)" count too."""
    key = names.key(name).removeprefix("deposit")
    return "amount" if _AMOUNT_WITH_CURRENCY.fullmatch(key) else _FIELDS.get(key)


def check_names(place: str, header: Sequence[str]) -> None:
    fields = [field_of(name) for name in header]
    for field in _FIELDS.values():
        if fields.count(field) > 1:
            same = [quote(name) for name in header if field_of(name) == field]
            raise FileError(f"{place} has {field} more than once: {listing(same)}. Keep one.")
    if missing := [field for field in REQUIRED if field not in fields]:
        raise FileError(
            f"{place} has no {' and no '.join(missing)}, only {listing(list(map(quote, header))) or '{}'}. "
            "Each deposit needs id, amount and confirmations, under those names."
        )
    if CREDITED not in fields and (near := next(filter(_is_nearly_credited, header), None)):
        raise FileError(
            f"{place} has {quote(near)} but no {CREDITED}, so a deposit could be credited twice. If that "
            f"holds the confirmations at the time of the credit, rename it {CREDITED}. If not, add a "
            f"{CREDITED} beside it, or remove it."
        )


def record(place: str, header: Sequence[str], row: Sequence[Cell]) -> Record:
    """`header` has passed `check_names`, and `row` is as long."""
    cells = list(zip(header, row, strict=True))
    fields = {field: cell for name, cell in cells if (field := field_of(name))}
    others = [(name, cell) for name, cell in cells if not field_of(name)]
    if _is_nothing(fields.get(CREDITED)):
        fields.pop(CREDITED, None)
        for name, cell in others:
            if _says_credited(name, cell):
                raise FileError(
                    f"{place} has {quote(cell)} under {quote(name)} but no {CREDITED}, so it could be "
                    f"credited twice. Give its {CREDITED}, or if it has none, remove {quote(name)}."
                )
    return Record(place, fields, others)


@cache
def _is_nearly_credited(name: str) -> bool:
    key = names.key(name)
    if key.startswith(("create", "edited")) and not key.endswith("k"):
        return False  # `created_at` is spelt much the same, and is in most exports.
    likeness = max(SequenceMatcher(None, key, right).ratio() for right in ("creditedatk", "credited"))
    return "credit" in key or key.endswith("atk") or likeness >= _LEAST_LIKENESS


def _is_nothing(cell: Cell) -> bool:
    return is_blank(cell) or (isinstance(cell, str) and cell.strip().casefold() in _NOTHING)


def _says_credited(name: str, cell: Cell) -> bool:
    word = str(cell).strip().casefold()
    if _is_nearly_credited(name):
        return not _is_nothing(cell) and word not in ("false", "no", "0")
    return word in _CREDITED_STATUSES and names.says(name, {"status", "state"})

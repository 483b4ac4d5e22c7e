"""Reads a file of deposits, and remembers where in it each one was."""

import re
from collections.abc import Sequence
from itertools import chain
from typing import Any, NamedTuple

from ...base.errors import ProblemError
from ...fit.formats import source
from ...fit.problems import listing, quote
from ...fit.schemas import DecimalMark
from ..errors import CommandError
from ..files import file_errors, open_seekable
from . import amounts, columns, from_csv, from_json
from .records import FileError, Record

_MOST_BYTES = 2**25
_REMEDY = "Save the deposits as CSV or JSON."
# A spreadsheet keeps 15 digits of a number, and writes zeros for the rest.
_ROUNDED_ID = re.compile(r"[1-9][0-9]{14}0+")


class DepositFile(NamedTuple):
    name: str
    deposits: list[dict[str, Any]]
    """For the request, which has yet to validate them."""
    places: list[str]
    currency: str | None
    notes: list[str]
    """What was left out or is doubtful, which the user must be told."""

    def with_places(self, message: str) -> str:
        """A message about the request, with `deposits.3.amount` turned into its place in the file."""

        def place(found: re.Match[str]) -> str:
            if (at := int(found[1])) >= len(self.places):
                return found[0]
            where = f"{self.places[at]} (id {quote(self.deposits[at]['id'])})"
            return f"{where}, {found[2]}" if found[2] else where

        placed = re.sub(r"\bdeposits\.([0-9]{1,9})\b(?:\.(\w+))?", place, message)
        return message if placed == message else f"{self.name}: {placed}"


def read(path: str, mark: DecimalMark | None) -> DepositFile:
    """`path` may be - for standard input. Without `mark`, the file's own amounts must settle it."""
    name = "Standard input" if path == "-" else path
    notes: list[str] = []
    try:
        text = _text(path)
        is_json = from_json.recognise(text)
        records = from_json.read(text, notes) if is_json else from_csv.read(text, notes)
        mark = mark or amounts.decimal_mark(records)
        deposits = [_deposit(record, mark, is_json) for record in records]
        currency = amounts.one_currency(records)
    except (FileError, ProblemError) as error:
        raise CommandError(f"{name}: {error}") from None
    notes += _notes(records, currency)
    return DepositFile(name, deposits, [record.place for record in records], currency, notes)


def _text(path: str) -> str:
    data = bytearray()
    with file_errors(), open_seekable(path) as stream:
        for piece in source.unpack(stream, None, lambda _: None):
            data += piece
            if len(data) > _MOST_BYTES:
                raise FileError(
                    f"it is over {_MOST_BYTES:,} bytes. Give only the deposits that are not settled."
                )
    if data.startswith(b"PK\x03\x04"):
        raise FileError(f"it is a workbook or a zip archive. {_REMEDY}")
    text = "".join(source.decode(bytes(data), [bytes(data)], _REMEDY)) if data else ""
    if not text.strip():
        raise FileError("it is empty. Give deposits in it, or leave it out to see just the limits.")
    return text


def _deposit(record: Record, mark: DecimalMark | None, is_json: bool) -> dict[str, Any]:
    deposit = {"id": record.fields["id"], "amount": amounts.amount(record, mark, from_json=is_json)}
    for field in "confirmations", columns.CREDITED:
        if field in record.fields:
            deposit[field] = amounts.count(record, field, mark)
    return deposit


def _notes(records: Sequence[Record], currency: str | None) -> list[str]:
    notes = []
    if unused := dict.fromkeys(name for name, _ in chain(*(record.others for record in records)) if name):
        notes.append(f"Did not use {listing(list(map(quote, unused)))}.")
    if currency:
        notes.append(f"The amounts are in {currency}. Nothing is converted, so the policy must be too.")
    if rounded := [record.place for record in records if _ROUNDED_ID.fullmatch(str(record.fields["id"]))]:
        notes.append(
            f"Warning: an id has only zeros after its 15th digit, as when a spreadsheet has rounded it. "
            f"Check {listing(rounded)}."
        )
    return notes

"""Deposits in rows of text. The header gives the delimiter: it is the one that sets the known names apart."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import islice

from ...fit.formats.cells import is_number
from ...fit.problems import quote
from . import columns
from .amounts import SHORTENED
from .records import FileError, Record

_DELIMITERS = ",;\t|"
_MOST_TITLE_ROWS = 100
_TOTAL = re.compile(r"(?:grand |sub)?(?:totals?|sum|summe):?", re.IGNORECASE)

# The line that a row starts on, and its cells.
_Row = tuple[int, list[str]]


def read(text: str, notes: list[str]) -> list[Record]:
    delimiter, header_line = _find_header(text)
    lines = io.StringIO(text).readlines()
    titles = list(_rows(lines[: header_line - 1], delimiter, strict=False))
    rows = list(_rows(lines[header_line - 1 :], delimiter, first=header_line))
    header = rows[0][1]
    columns.check_names(f"the header, in row {header_line},", header)
    fields = [columns.field_of(name) for name in header]

    body = []
    for line, row in titles + rows:
        cells = dict(zip(fields, row, strict=False))
        if line < header_line:
            if is_number(cells.get("confirmations")) and re.search("[0-9]", cells.get("amount", "")):
                raise FileError(f"row {line} looks like a deposit, but is above the header. Move it below.")
        elif _TOTAL.fullmatch(cells.get("id") or row[0]):
            if cells.get("confirmations"):
                raise FileError(f"row {line} looks like a row of totals. Remove it.")
            notes.append(f"Left out row {line}, as a row of totals.")
        elif row != header and not _is_comment(row):
            body.append((line, row))

    if body and body[-1] == rows[-1] and len(body[-1][1]) < len(header) and not text.endswith("\n"):
        raise FileError(
            f"row {body[-1][0]} has fewer cells than the header, and the file ends there: it may be cut "
            "short. Copy the file again, or add the empty cells."
        )
    shortest = min(map(len, (header, *(row for _, row in body))))
    # Where rows differ in length, the comma of an amount can push cells along and go unnoticed.
    return [_record(line, header, row, delimiter == "," and len(row) > shortest) for line, row in body]


def _rows(lines: Iterable[str], delimiter: str, *, first: int = 1, strict: bool = True) -> Iterator[_Row]:
    """Those that are not blank. `first` is the number of the first line."""
    # The csv module takes no spaces after a closing quotation mark.
    padding = re.compile(rf'(?<=[^"]") +(?=[{delimiter}\n]|$)')
    tidy = (padding.sub("", line) for line in lines)
    reader = csv.reader(tidy, delimiter=delimiter, skipinitialspace=True, strict=strict)
    line = first
    try:
        for row in reader:
            if any(cells := [cell.strip() for cell in row]):
                yield line, cells
            line = first + reader.line_num
    except csv.Error:
        raise FileError(
            f"row {line} has an unmatched quotation mark, text after a closing one, or a huge cell. Mend it."
        ) from None


def _find_header(text: str) -> tuple[str, int]:
    """The delimiter and the line of the first row that names the most of the required fields."""
    most, found = 0, None
    for delimiter in _DELIMITERS:
        # Under a wrong delimiter, a quotation mark can open a cell that never ends.
        with suppress(FileError):
            for line, row in islice(_rows(io.StringIO(text), delimiter, strict=False), _MOST_TITLE_ROWS):
                named = len(set(columns.REQUIRED) & set(map(columns.field_of, row)))
                if named > most:
                    most, found = named, (delimiter, line)
    if not found and re.search(r'"amount" *:', text):
        raise FileError("it has JSON after other text. Remove all but the JSON.")
    if not found:
        start = quote(text.strip().partition("\n")[0])
        raise FileError(
            f"there is no header; the file starts {start}. Put the row id,amount,confirmations,credited_at_k "
            "above the deposits, and set cells apart by commas, semicolons or tabs."
        )
    return found


def _is_comment(row: list[str]) -> bool:
    """An id may start with # too, so a row with a number in it is a deposit."""
    return row[0].startswith("#") and not any(re.search("[0-9]", cell) for cell in row[1:])


def _record(line: int, header: list[str], row: list[str], may_have_shifted: bool) -> Record:
    for at, cell in enumerate(row):
        # The first column may have no name: pandas leaves that of its index empty.
        if cell and at > 0 and not (at < len(header) and header[at]):
            raise FileError(
                f"row {line} has {quote(cell)} in column {at + 1}, which has no name. Name every column, and "
                "put quotation marks around any value that holds the delimiter."
            )
    row = (row + [""] * len(header))[: len(header)]
    record = columns.record(f"row {line}", header, row)
    if not record.fields["id"]:
        raise FileError(f"row {line} has no id. Fill it in, or remove what is not a deposit.")
    if SHORTENED.fullmatch(record.fields["id"]):
        raise FileError(
            f"row {line}: id {quote(record.fields['id'])} looks like a long id that a spreadsheet took for a "
            "number and rounded. Export the file again, with the ids as text."
        )
    at = [columns.field_of(name) for name in header].index("amount")
    if may_have_shifted and any(row[at + 1 : at + 2]):
        return record._replace(split_amount=",".join(row[at : at + 2]))
    return record

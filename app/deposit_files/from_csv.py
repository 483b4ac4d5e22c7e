"""Deposits in rows of text. The header gives the delimiter: it is the one that sets the known names apart."""

import csv
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import islice

from ..base.errors import ProblemError
from ..fit.formats.cells import is_hash, is_number, iso_time
from ..fit.problems import quote, unreadable
from ..fit.schemas import DecimalMark
from . import layouts
from .columns import Row, columns_of, plain_name
from .numbers import amount_readings

_DELIMITERS = ",;\t|"
_MOST_TITLE_ROWS = 100
_LINE = re.compile(r".*\n|.+")
_TOTAL = re.compile(r"(?:grand |sub)?(?:totals?|sum|summe):?", re.IGNORECASE)


class CsvFile:
    noun = "row"

    def __init__(self, text: str, notes: list[str]) -> None:
        self._text, self._notes = text, notes
        self._delimiter, self._header_line, self._header = _find_header(text)
        self.columns = columns_of(tuple(self._header))
        self.columns.check(f"the header, in row {self._header_line},")
        self._lengths = {len(self._header)}

    def rows(self) -> Iterator[Row]:
        self._check_titles()
        width = len(self._header)
        # The first column may have no name: pandas leaves that of its index empty.
        unnamed = [at for at, name in enumerate(self._header) if at and not name]
        line, length = 0, width
        for line, row in self._body(self._notes):
            self._lengths.add(length := len(row))
            if length != width or unnamed:
                _check_named(line, row, [*unnamed, *range(width, length)])
                row[:] = (row + [""] * width)[:width]
            yield line, self.columns, row
        if length < width and line > self._text.count("\n"):
            raise unreadable(
                f"row {line} has fewer cells than the header, and the file ends there: it may be cut short. "
                "Copy the file again, or add the empty cells."
            )

    def check_shifts(self, mark: DecimalMark | None) -> None:
        """Where rows differ in length, the comma of an amount can push cells along and go unnoticed."""
        if self._delimiter != "," or len(self._lengths) == 1:
            return
        at, shortest = self.columns.at["amount"], min(self._lengths)
        for line, row in self._body([]):
            joined = ",".join(row[at : at + 2])
            readings = amount_readings(joined) if len(row) > max(shortest, at + 1) else {}
            if readings and mark in (None, *readings):
                raise unreadable(
                    f"row {line}: {quote(joined)} could be one amount or two cells, as the rows differ in "
                    "length. Give every row as many cells as the header, and put quotation marks around an "
                    "amount that has a comma."
                )

    def _body(self, notes: list[str]) -> Iterator[tuple[int, list[str]]]:
        id_at = self.columns.at.get("id", 0)
        for line, row in _rows(self._text, self._delimiter, first=self._header_line):
            if _TOTAL.fullmatch((row[id_at] if id_at < len(row) else "") or row[0]):
                if any(cell and cell != row[0] for cell in self._cells(row, "confirmations", "txid")):
                    raise unreadable(f"row {line} looks like a row of totals. Remove it.")
                notes.append(f"Left out row {line}, as a row of totals.")
            elif row != self._header and not _is_comment(row):
                yield line, row

    def _check_titles(self) -> None:
        for line, row in _rows(self._text, self._delimiter, strict=False):
            if line >= self._header_line:
                return
            amount, *places = self._cells(row, "amount", "confirmations", "height", "txid", "time")
            if re.search("[0-9]", amount) and any(is_number(c) or is_hash(c) or iso_time(c) for c in places):
                raise unreadable(f"row {line} looks like a deposit, but is above the header. Move it below.")

    def _cells(self, row: Sequence[str], *fields: str) -> list[str]:
        padded = [*row, *[""] * len(self._header)]
        return [self.columns.cell(padded, field) or "" for field in fields]


def _rows(
    text: str, delimiter: str, *, first: int = 1, strict: bool = True
) -> Iterator[tuple[int, list[str]]]:
    """Those that are not blank, from line `first` on, each with the line that it starts on."""
    # The csv module takes no spaces after a closing quotation mark.
    padding = re.compile(rf'(?<=[^"]") +(?=[{delimiter}\n]|$)')
    lines = (found[0] for found in islice(_LINE.finditer(text), first - 1, None))
    tidy = (padding.sub("", line) if '" ' in line else line for line in lines)
    reader = csv.reader(tidy, delimiter=delimiter, skipinitialspace=True, strict=strict)
    line = first
    try:
        for row in reader:
            if any(cells := list(map(str.strip, row))):
                yield line, cells
            line = first + reader.line_num
    except csv.Error:
        raise unreadable(
            f"row {line} has an unmatched quotation mark, text after a closing one, or a huge cell. Mend it."
        ) from None


def _find_header(text: str) -> tuple[str, int, list[str]]:
    """The delimiter, the line and the cells of the first row that has the most known names."""
    most, found = 0, None
    for delimiter in _DELIMITERS:
        # Under a wrong delimiter, a quotation mark can open a cell that never ends.
        with suppress(ProblemError):
            for line, row in islice(_rows(text, delimiter, strict=False), _MOST_TITLE_ROWS):
                if (named := len(layouts.NAMES.intersection(map(plain_name, row)))) > most:
                    most, found = named, (delimiter, line, row)
    if re.search(r'"amount" *:', text[:10_000]) and not (found and "amount" in map(plain_name, found[2])):
        raise unreadable("it has JSON after other text. Remove all but the JSON.")
    if not found:
        start = quote(text.strip().partition("\n")[0])
        raise unreadable(
            f"there is no header; the file starts {start}. Put a row such as id,amount,confirmations,"
            "credited_at_k above the deposits, and set cells apart by commas, semicolons or tabs."
        )
    return found


def _is_comment(row: list[str]) -> bool:
    """An id may start with # too, so a row with a number in it is a deposit."""
    return row[0].startswith("#") and not any(re.search("[0-9]", cell) for cell in row[1:])


def _check_named(line: int, row: list[str], unnamed: list[int]) -> None:
    for at in unnamed:
        if at < len(row) and row[at]:
            raise unreadable(
                f"row {line} has {quote(row[at])} in column {at + 1}, which has no name. Name every column, "
                "and put quotation marks around any value that holds the delimiter."
            )

"""The shape that every format is brought to: named columns, and rows that are read once."""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from itertools import chain, islice
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...base.errors import invalid
from ...base.warnings import Notice, warning
from ..problems import ambiguous, listing, quote, quoted, unreadable
from ..schemas import DecimalMark, FitOptions
from . import cells, names
from .cells import Cell, any_number, is_blank, is_data, is_missing, is_number, is_value

Floats = NDArray[np.float64]

HEAD_ROWS = 300
MOST_COLUMNS = 1000
# Enough cells of a column to recognise hashes, Unix times or a constant.
FEW_CELLS = 5
# What a spreadsheet's rows of totals start with.
SUMMARY_LABEL = r"(?:grand )?(?:totals?|sum|summe|average|avg|mean|median|min|max|count):?"
_MOST_NUMBERS_IN_TITLE = 5
# A header is checked against this many rows of data below it.
_ROWS_BELOW_HEADER = 10
_LONGEST_HEADER_CELL = 1000
_USUAL = {10, 25, 50, 75, 90, 95, 99, 99.9, 100}
_SHEET_ERROR = re.compile(r"#[A-Z/0]+[!?]|#N/A|#NV")
_SPOILT_NUMBER = re.compile(
    rf"[-+<>~]?[.,]?[0-9][0-9.,]*\S{{0,3}}( \S{{1,2}})?|\w+ [0-9]+[.,][0-9]+|(?i:-?inf(inity)?|nan|n/?a|null)"
    rf"|{_SHEET_ERROR.pattern}"
)

# Where the row is in the file, and its cells.
Row = tuple[int | str, list[Cell]]


class RunOfRows(NamedTuple):
    """A run of rows. Try `bulk` first. If it is absent or gives None, read all of `rows`."""

    rows: Iterable[Row]
    bulk: Callable[[dict[int, float], DecimalMark | None], Floats | None] | None = None
    """Takes the wanted columns, each with its largest allowed value, and the decimal mark if known."""


@dataclass
class Table:
    format: str
    names: list[str]
    """One for each column; empty where the column has none."""
    head: list[Row]
    """The first rows, which decide what the columns mean."""
    rest: Iterable[RunOfRows]
    place: str = "row"
    delimiter: str | None = None
    unit_names: list[str] = field(default_factory=list)
    """Names outside the header that state the unit."""
    warnings: list[Notice] = field(default_factory=list)
    late: list[Row] = field(default_factory=list)
    """Copies of later rows, which fill columns that the first rows lack."""

    @classmethod
    def of(cls, format: str, header: list[str], rows: Iterable[Row], place: str) -> "Table":
        rest = iter(rows)
        return cls(format, header, list(islice(rest, HEAD_ROWS)), [RunOfRows(rest)], place)

    def sample(self, column: int) -> list[Cell]:
        found = (row[column] for _, row in self.head + self.late if column < len(row) and not is_comment(row))
        return [cell for cell in found if not is_missing(cell)]

    def warn(self, code: str, **figures: object) -> None:
        self.warnings.append(warning(code, **figures))

    def whole(self, place: int | str, row: list[Cell]) -> list[Cell]:
        """The row, cut or padded to a cell for each column.

        A row of text is refused if its cells may have shifted: it has too many, or too few between spaces.
        """
        width = len(self.names)
        if self.delimiter and (filled(row) > width or (self.delimiter == " " and len(row) < width)):
            raise unreadable(
                f"Row {place} has {filled(row)} cells where the table has {width} columns. Name every "
                "column, and put quotation marks around any value that holds the delimiter."
            )
        return row[:width] + [None] * (width - len(row))

    def rewritten(
        self, header: list[str], change: Callable[[int | str, list[Cell]], Iterable[list[Cell]]]
    ) -> "Table":
        """A copy of the table, in which each row is replaced by the rows that `change` returns for it."""
        old = chain(self.head, (row for block in self.rest for row in block.rows))
        data = ((place, row) for place, row in old if filled(row) and not is_comment(row))
        rows = ((place, new) for place, row in data for new in change(place, row))
        return replace(
            self, names=header, head=list(islice(rows, HEAD_ROWS)), rest=[RunOfRows(rows)], late=[]
        )

    def where(self, place: int | str) -> str:
        return f"{self.place} {place if isinstance(place, int) else quote(place)}"


def named(known: list[str], option: str, wanted: str, kind: str, shown: str = "") -> int:
    """The place of the column, sheet, key or metric that an option names."""
    found = matches(known, wanted)
    if len(found) > 1:
        numbers = listing([str(at + 1) for at in found])
        raise ambiguous(f"The {kind}s {numbers} are all named {quote(wanted)}. Set `{option}` to a number.")
    if not found:
        shown = shown or quoted(known)
        raise invalid([(option, f"There is no {kind} {quote(wanted)}. The {kind}s are {shown}")])
    return found[0]


def matches(known: list[str], wanted: str) -> list[int]:
    """The places of `wanted`: by exact name, or else ignoring case and punctuation, or else by number."""
    key = names.key(wanted)
    return (
        [at for at, name in enumerate(known) if name == wanted]
        or [at for at, name in enumerate(known) if key and names.key(name) == key]
        or [at for at in range(len(known)) if str(at + 1) == wanted.strip()]
    )


def filled(row: list[Cell]) -> int:
    """The length without the empty cells at the end."""
    length = len(row)
    while length and is_blank(row[length - 1]):
        length -= 1
    return length


def is_comment(row: list[Cell]) -> bool:
    """Whether the row starts with #. A spreadsheet's error, such as #N/A, is a value and not a comment."""
    start = row[0].lstrip() if row and isinstance(row[0], str) else ""
    return start.startswith("#") and not _SHEET_ERROR.fullmatch(start)


def take_head(rows: Iterator[Row]) -> list[Row]:
    head = []
    for at, row in islice((row for row in rows if filled(row[1])), HEAD_ROWS):
        if filled(row) > MOST_COLUMNS:
            raise unreadable(f"Row {at} has over {MOST_COLUMNS:,} cells. Put each delay in a row of its own.")
        head.append((at, row[:MOST_COLUMNS]))
    return head


def from_rows(format: str, rows: Iterator[Row], options: FitOptions, place: str = "row") -> Table:
    """Find the header among the first rows, and drop any title above it."""
    head, rest = take_head(rows), [RunOfRows(rows)]
    data = [at for at, (_, row) in enumerate(head) if not is_comment(row) and is_data(row)]
    if not data:
        seen = "".join(f"Row {at} is {quote(' '.join(map(_name, row)))}. " for at, row in head[:2][-1:])
        raise unreadable(f"The file has no numbers near its start. {seen}Give delays as plain numbers.")

    numeric = _numeric_header(head[data[0]][1]) if len(data) > 1 else None
    if numeric and all(filled(row) < len(numeric) or is_comment(row) for _, row in head[: data[0]]):
        return Table(format, numeric, head[data[0] + 1 :], rest, place)
    at = _header_row([row for _, row in head], data, options)
    if at is None:
        start = data[0]
        while start and _is_spoilt(head[start - 1][1]):
            start -= 1
        header = [""] * max(filled(head[at][1]) for at in data)
    else:
        start = at + 1
        header = [_name(cell) for cell in head[at][1][: filled(head[at][1])]]
        header[0] = header[0].lstrip("# ")
        if _is_units(head[start][1]):
            units = chain(map(_name, head[start][1]), [""] * len(header))
            header = [f"{name} ({unit})" if unit else name for name, unit in zip(header, units, strict=False)]
            start += 1
    table = Table(format, header, head[start:], rest, place)
    if at is not None and data[0] < at:
        table.warn("numbers_above_header", place=f"row {head[at][0]}")
    return table


def _numeric_header(row: list[Cell]) -> list[str] | None:
    """A header of numbers: quantiles, as in `pool,0.5,0.9,0.99`, or bins, as in `Time,1,5,30,+Inf`."""
    header = [_name(cell) for cell in row[: filled(row)]]
    if sum(map(is_value, header)) > 1 and header[-1].casefold() == "+inf":
        return [f"≤{name}" if is_value(name) else name for name in header]
    ranks = cells.in_percent([value for value in map(any_number, header) if value is not None])
    if len(ranks) > 1 and ranks == sorted(set(ranks)) and set(ranks) <= _USUAL and cells.are_usual(ranks):
        return [f"p{ranks.pop(0):g}" if is_number(name) else name for name in header]
    return None


def _name(cell: Cell) -> str:
    return "" if cell is None else " ".join(str(cell)[:_LONGEST_HEADER_CELL].split())


def _texts(row: list[Cell]) -> list[str]:
    return [_name(cell) for cell in row if not is_blank(cell)]


def _is_units(row: list[Cell]) -> bool:
    found = _texts(row)
    return any(map(names.is_unit, found)) and not any(is_number(c) or names.is_delay(c) for c in found)


def _is_spoilt(row: list[Cell]) -> bool:
    """Whether the row holds only mistyped numbers, which must be reported and not skipped as a title."""
    return all(_SPOILT_NUMBER.fullmatch(name) and names.percentile_of(name) is None for name in _texts(row))


def _header_row(rows: list[list[Cell]], data: list[int], options: FitOptions) -> int | None:
    wanted = {names.key(name) for name in (options.column, options.weight_column) if name}

    def below(at: int) -> list[list[Cell]]:
        return [rows[row] for row in data if row > at][:_ROWS_BELOW_HEADER]

    def heads(at: int, column: int) -> bool:
        name = rows[at][column]
        if not isinstance(name, str) or is_number(name) or _is_spoilt([name]):
            return False
        known = names.is_delay(name) or names.is_plain(name) or names.has_unit(name)
        values = (row[column] for row in below(at) if column < len(row))
        return (known or names.key(name) in wanted) and any(map(is_value, values))

    def fits(at: int) -> bool:
        """Whether the row is wide enough for a header. A comment must be exactly as wide as the data."""
        width = min(map(filled, below(at)))
        if is_comment(rows[at]):
            return filled(rows[at]) == width and (width == 1 or not any(map(is_number, rows[at])))
        return filled(rows[at]) >= width or len(_texts(rows[at])) > 1

    # Prefer the last row before the data that has a known name above a column of numbers.
    best = None
    for at in range(data[: _MOST_NUMBERS_IN_TITLE + 1][-1]):
        if best is not None and (at in data or any(map(cells.iso_time, rows[at]))):
            break
        remark = best is not None and is_comment(rows[at]) and not is_comment(rows[best])
        is_named = any(heads(at, column) for column in range(filled(rows[at]))) and fits(at)
        if is_named and (best is None or not (remark or _is_units(rows[at]))):
            best = at
    if best is not None:
        return best
    # No name is known. Take the first of the widest rows, or the last if all have one cell.
    texts = (at for at in range(data[0]) if fits(at) and not (is_comment(rows[at]) or _is_spoilt(rows[at])))
    widths = {at: len(_texts(rows[at])) for at in texts}
    return max(widths, key=lambda at: (widths[at], at if widths[at] == 1 else -at), default=None)

"""Lists of numbers, CSV, TSV and columns set apart by spaces."""

import csv
import re
from collections import deque
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import chain, islice

import numpy as np
import orjson

from ..problems import quote, unreadable
from ..schemas import DecimalMark, FitOptions
from . import dialect
from .cells import is_number
from .dialect import NONE, SPACES
from .source import whole_lines
from .table import HEAD_ROWS, SUMMARY_LABEL, Floats, Row, RunOfRows, Table, from_rows

_FORMATS = {NONE: "list", SPACES: "text", "\t": "tsv"}
_ENOUGH_TEXT = 2**18
# Two numbers on one line are more likely a row, such as a height and a delay, than a list.
_SHORTEST_LIST = 3
_NO_DATA = re.compile(rf'\n[ \t"]*(?:#|{SUMMARY_LABEL}\b)', re.IGNORECASE)
_JSON = re.compile(r'[\[{]|\{\s*".*|\[\s*[\[{].*|\[[^\],]*,[^\]]*\]')


def read(texts: Iterable[str], options: FitOptions) -> Table:
    runs: Iterator[str] = whole_lines(texts)
    start = _first_runs(runs)
    following = list(islice(runs, 1))
    ended, runs = not following, chain(following, runs)
    # To find the delimiter, a quoted cell that spans lines is put on one line.
    text = re.sub(r'"[^"]*"', lambda cell: cell[0].replace("\n", " "), "\n".join(start))
    lines = list(islice(filter(str.strip, text.split("\n")), HEAD_ROWS))
    if found := next((line for line in lines if _JSON.fullmatch(line.strip())), None):
        raise unreadable(f"The file has JSON, {quote(found)}, after other text. Remove all but the JSON.")
    if options.column is None and ended and (values := _list_on_one_line(lines)):
        rows: Iterator[Row] = ((at, [cell]) for at, cell in chain([(0, lines[0])][: len(lines) - 1], values))
        return from_rows("list", rows, options, "value")

    reader = _Reader(chain(start, runs), dialect.find_delimiter(lines, options))
    table = from_rows(_FORMATS.get(reader.delimiter, "csv"), reader.rows(), options)
    table.rest = reader.blocks(len(table.names), len(table.head[-1][1]) if table.head else 0)
    # A single column with quoted numbers, such as "1,234", was saved with the comma as its delimiter.
    quoted = reader.delimiter == NONE and any(re.fullmatch(r'"[0-9,.]+"', line.strip()) for line in lines)
    table.delimiter = "," if quoted else reader.delimiter
    return table


def _first_runs(runs: Iterator[str]) -> list[str]:
    """The first runs of lines: enough text to find the delimiter."""
    start, lines, size = [], 0, 0
    for run in runs:
        start.append(run)
        lines += run.count("\n") + 1
        size += len(run.strip())
        if size > _ENOUGH_TEXT or (size and lines > HEAD_ROWS):
            break
    return start


def _list_on_one_line(lines: list[str]) -> Iterable[tuple[int, str]] | None:
    """The numbered values of a file that is one line of numbers, perhaps under a title."""
    above = lines[:-1]
    if len(above) > 1 or (above and re.search(r"[,;\t|]|^[^A-Za-z]*$", above[0])):
        return None
    for between in (r"[;\t]", r", ", r"\s+", r","):
        values = re.split(between, lines[-1].strip().rstrip(",;"))
        if len(values) >= _SHORTEST_LIST and all(map(is_number, values[:HEAD_ROWS])):
            wide_header = above and len(dialect.split(above[0], SPACES)) == len(values)
            return None if wide_header else enumerate(values, 1)
    return None


class _Reader:
    """Hands out runs of lines, to be parsed by numpy where they are regular and row by row where not."""

    def __init__(self, runs: Iterator[str], delimiter: str) -> None:
        self.delimiter = delimiter
        self._runs = runs
        self._waiting: deque[str] = deque()
        # The number of the last line that was read, and of the first line of the row in hand.
        self._line = self._start = 0

    def rows(self) -> Iterator[Row]:
        lines = self._lines()
        if self.delimiter == SPACES:
            yield from ((self._line, dialect.split_on_spaces(line)) for line in lines)
            return
        self._start = 0
        try:
            for row in csv.reader(lines, delimiter=self.delimiter, skipinitialspace=True, strict=True):
                yield self._start, row
                self._start = 0
        except csv.Error:
            raise unreadable(
                f"Row {self._start} has an unmatched quotation mark or a huge cell. Mend or remove it."
            ) from None

    def blocks(self, named: int, width: int) -> Iterator[RunOfRows]:
        if self._waiting:
            self._runs = chain(["\n".join(self._waiting)], self._runs)
            self._waiting.clear()
        for run in self._runs:
            yield RunOfRows(self._rows_of(run), partial(self._bulk, run, named, max(named, width)))

    def _lines(self) -> Iterator[str]:
        while True:
            if not self._waiting:
                if (run := next(self._runs, None)) is None:
                    return
                self._wait(run)
            self._line += 1
            line = self._waiting.popleft()
            if line and not line.isspace():
                self._start = self._start or self._line
                yield line + "\n"

    def _wait(self, run: str) -> None:
        if '"' in run:
            run = re.sub(rf'" +(?=[{re.escape(self.delimiter)}\n]|$)', '"', run)
        self._waiting.extend(run.split("\n"))

    def _rows_of(self, run: str) -> Iterator[Row]:
        """A quoted cell may run on into the next run of lines, which is then read too."""
        self._wait(run)
        for row in self.rows():
            yield row
            if not self._waiting:
                return

    def _bulk(
        self, run: str, named: int, width: int, most: dict[int, float], decimal: DecimalMark | None
    ) -> Floats | None:
        """Parse a run at once. None unless all rows are alike and hold plain numbers that are in range.

        While `decimal` is unknown, only whole numbers will do.
        """
        if '"' in run and (run.count('"') % 2 or self.delimiter == SPACES):
            return None
        if decimal == "comma":
            run = run.replace(".", "?") if self.delimiter == "," else run.replace(".", "?").replace(",", ".")
        values = _one_column(run, decimal) if width == 1 else None
        if values is None:
            values = self._columns(run, named, width, list(most), "f8" if decimal else "i8")
        if values is None or not (values.min() >= 0 and (values.max(axis=0) <= list(most.values())).all()):
            return None
        self._line += run.count("\n") + 1
        return values

    def _columns(self, run: str, named: int, width: int, columns: list[int], kind: str) -> Floats | None:
        if not run.strip():
            return None
        lines = run.split("\n")
        try:
            # Naming every column, unlike `usecols`, makes numpy check the length of each row.
            rows = np.loadtxt(
                lines,
                dtype=[(str(at), kind if at in columns else "U1") for at in range(width)],
                delimiter=None if self.delimiter == SPACES else self.delimiter,
                quotechar='"',
                comments=None,
                ndmin=1,
            )
        except ValueError:
            return None
        # A comment or a row of totals starts with text, so rows that all start with a digit need no search.
        labelled = 0 not in columns and not np.strings.isdigit(rows["0"]).all()
        if labelled and _NO_DATA.search(f"\n{run}"):
            return None
        joined = '"' in run and len(rows) != len(lines) - lines.count("")
        if joined or any((rows[str(at)] != "").any() for at in range(named, width)):
            return None
        return np.column_stack([rows[str(at)] for at in columns]).astype(float, copy=False)


def _one_column(run: str, decimal: DecimalMark | None) -> Floats | None:
    """Plain numbers are JSON once commas join them, and orjson parses them faster than numpy does."""
    data = run.encode()
    if not data.strip() or data.translate(None, b"0123456789\n" + (b".eE+-" if decimal else b"")):
        return None
    try:
        values = orjson.loads(b"[%b]" % data.replace(b"\n", b","))
    except orjson.JSONDecodeError:
        return None
    return np.fromiter(values, float, len(values))[:, None]

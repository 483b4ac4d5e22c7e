"""Reads columns of a table as numbers, with one decimal mark for the whole file."""

import re
import sys
from array import array
from collections import Counter
from collections.abc import Callable, Iterator
from itertools import chain
from typing import Any

import numpy as np

from ..formats.cells import Cell, is_missing, is_number, number, plain, split_unit
from ..formats.table import SUMMARY_LABEL, Floats, Row, RunOfRows, Table, filled, is_comment
from ..problems import ambiguous, quote, unreadable
from ..schemas import DecimalMark, Unit
from . import units

ANY_SIZE = sys.float_info.max
# If points grouped thousands, some of this many values would be under 1,000 and have no point.
_ROWS_TO_TRUST_POINTS = 100
_ASIDE = re.compile(rf"\s*(?:#|{SUMMARY_LABEL}\s*$)", re.IGNORECASE)

# Takes a row with its place, and returns what to keep of it beside its numbers.
Note = Callable[[int | str, list[Cell]], Any]


def is_aside(row: list[Cell]) -> bool:
    """A comment, or a spreadsheet's row of totals."""
    return bool(row and isinstance(row[0], str) and _ASIDE.match(row[0]))


class Numbers:
    """Reads a table once. A doubtful value, such as 1,234, is settled when another shows the decimal mark."""

    def __init__(
        self, table: Table, most: dict[int, float], decimal: DecimalMark | None, *, large: bool
    ) -> None:
        """`most` has the columns to read, each with its largest value. The first must have a value.

        `large` says that values in the thousands are to be expected.
        """
        self.skipped = 0
        self.notes: list[Any] = []
        self.own_units: Counter[Unit] = Counter()
        """How many cells other than 0 named each unit."""
        self._table, self._most, self._decimal = table, most, decimal
        self._values = array("d")
        self._reason = "`decimal` says"
        # The doubtful values by the mark that they hold, read for now as thousands.
        self._doubtful: dict[DecimalMark, array[int]] = {"point": array("q"), "comma": array("q")}
        self._example = ("", "")

        # If no value shows the decimal mark, the delimiter and the unit suggest one.
        sample = table.sample(next(iter(most)))
        whole = any(isinstance(cell, str) and split_unit(cell)[0].strip().isdigit() for cell in sample)
        commas, semicolons = table.delimiter == ",", table.delimiter == ";"
        self._likely_points = commas and not whole
        many = len(sample) >= _ROWS_TO_TRUST_POINTS
        self._trust_points = not semicolons and (not large or (self._likely_points and many))
        self._custom: DecimalMark | None = (
            "point" if commas and large else "comma" if semicolons and not large else None
        )

    def read(self, note: Note | None = None, *, unit: Unit | None = None, totals: bool = True) -> Floats:
        """Cells with a unit are brought to `unit`. With `totals`, rows such as "Total" are skipped."""
        table, most, self._unit = self._table, self._most, unit
        first, width, first_skipped = next(iter(most)), len(table.names), ""
        # If only the first column is read, "Total" there is a bad value and not a label.
        totals = totals and bool(first or len(most) > 1)
        for place, row in self._rows(in_bulk=not note):
            cell = row[first] if first < len(row) else None
            if is_missing(cell) or (is_aside(row) and (is_comment(row) or (totals and "#" not in row[0]))):
                if (is_number(cell) if is_comment(row) else filled(row)) or table.place != "row":
                    self.skipped += 1
                    first_skipped = first_skipped or table.where(place)
                continue
            if len(row) != width:
                row = table.whole(place, row)
            if isinstance(cell, str) and cell.strip() == table.names[first]:
                continue  # The header again, where files were joined.
            for column, largest in most.items():
                self._add(row[column], largest, place, column)
            if note:
                self.notes.append(note(place, row))
        # In a snapshot many peers have no block delay, which is no cause for a warning.
        if self.skipped and table.format != "kit_snapshot":
            table.warn("skipped_rows", count=self.skipped, place=first_skipped)
        return self._finish().reshape(-1, len(most))

    def _rows(self, *, in_bulk: bool) -> Iterator[Row]:
        """The rows that are left to read one by one."""
        for block in chain([RunOfRows(self._table.head)], self._table.rest):
            if in_bulk and block.bulk and (bulk := block.bulk(self._most, self._decimal)) is not None:
                self._values.frombytes(bulk.tobytes())
            else:
                yield from block.rows

    def _add(self, cell: Cell, largest: float, place: int | str, column: int) -> None:
        value = number(cell, self._decimal) if self._decimal else self._undecided(cell, place)
        if value is None:
            # A weight may be a percentage, and a delay may name its unit. Only among the delays is 0:01:30
            # known to be a duration, and not a time of day.
            text = str(cell).strip()
            delay = f"0 days {text}" if ":" in text and "day" not in text else text
            text, unit = (text.removesuffix("%"), None) if largest == ANY_SIZE else split_unit(delay)
            value = number(text, self._decimal) if self._decimal else self._undecided(text, place)
            if value and unit and self._unit:
                value = units.converted(value, unit, self._unit)
                self.own_units[unit] += 1
        if value is None or not 0 <= value <= largest:
            raise unreadable(self._fault(cell, value, place, column))
        self._values.append(value)

    def _finish(self) -> Floats:
        values = np.frombuffer(self._values)
        if self._decimal is None and any(self._doubtful.values()):
            where, cell = self._example
            if self._custom is None or (self._doubtful["point"] and not self._likely_points):
                raise ambiguous(
                    f"In {where}, {quote(cell)} is {number(cell, 'point'):g} with a decimal point and "
                    f"{number(cell, 'comma'):g} with a decimal comma. Set `decimal` to point or comma."
                )
            self._decimal = self._custom
            self._table.warn("assumed_decimal_mark", text=quote(cell), value=number(cell, self._decimal))
        if self._decimal:
            values[np.array(self._doubtful[self._decimal])] /= 1000
        return values

    def _undecided(self, cell: Cell, place: int | str) -> float | None:
        point, comma = number(cell, "point"), number(cell, "comma")
        if point == comma:
            return point
        cell = plain(cell)
        # 1,234 has two readings, but 1,234e2 has one: no writer groups thousands in front of an exponent.
        twofold = point and comma and re.fullmatch(r"[-+]?\d{1,3}[.,]\d{3}", cell)
        if not twofold or ("." in cell and self._trust_points):
            self._decimal = "point" if comma is None or (point is not None and "." in cell) else "comma"
            self._reason = f"{quote(cell)} in {self._table.where(place)} has"
            return number(cell, self._decimal)
        self._example = self._example if self._example[0] else (self._table.where(place), cell)
        self._doubtful["point" if "." in cell else "comma"].append(len(self._values))
        return comma if "." in cell else point

    def _fault(self, cell: Cell, value: float | None, place: int | str, column: int) -> str:
        name = self._table.names[column]
        start = f"In {self._table.where(place)}{f', column {quote(name)}' if name else ''}"
        if is_missing(cell):
            return f"{start}, the value is missing. Fill it in, or remove the row."
        if value is not None and value < 0:
            return f"{start}, {quote(cell)} is negative. Mend or remove it; clocks may be out of step."
        if value is not None:
            return f"{start}, {quote(cell)} is too large. Check `column` and `unit`: is it a timestamp?"
        if is_number(split_unit(cell)[0]):
            return (
                f"{start}, {quote(cell)} is no number with a decimal {self._decimal}, as {self._reason}. "
                "Write all numbers alike, or set `decimal`."
            )
        return f"{start}, {quote(cell)} is not a number. Mend it, or leave it empty to skip it."

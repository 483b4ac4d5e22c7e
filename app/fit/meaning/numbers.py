"""Reads columns of a table as numbers, with one decimal mark for the whole file."""

import re
import sys
from array import array
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ...base.text import printable
from ..formats.cells import Cell, is_missing, is_number, number, plain, split_unit
from ..formats.table import SUMMARY_LABEL, Floats, Table, filled, is_comment
from ..problems import LONGEST_NAME, ambiguous, quote, unreadable
from ..schemas import DecimalMark, FitOptions, Unit
from . import units
from .readings import Origin

ANY_SIZE = sys.float_info.max
# If points grouped thousands, some of this many values would be under 1,000 and have no point.
_ROWS_TO_TRUST_POINTS = 100
_ASIDE = re.compile(rf"\s*(?:#|{SUMMARY_LABEL}\s*$)", re.IGNORECASE)

Watcher = Callable[[int | str, list[Cell]], None]


class Numbers(NamedTuple):
    values: Floats
    """A row for each row that was used, and a column for each that was asked for."""
    skipped: int
    own_units: dict[Unit, int]
    """How many cells other than 0 named each unit."""


def is_aside(row: list[Cell]) -> bool:
    """A comment, or a spreadsheet's row of totals."""
    return bool(row and isinstance(row[0], str) and _ASIDE.match(row[0]))


def read_delays(
    table: Table,
    delays: list[int],
    weights: Sequence[int],
    options: FitOptions,
    *,
    each: Watcher | None = None,
    totals: bool = True,
) -> tuple[Origin, Floats]:
    """The columns `delays` in seconds, and after them the columns `weights` as they are."""
    stated = units.find_unit(table, delays, options)
    unit = stated or "s"
    most = dict.fromkeys(delays, units.largest(unit)) | dict.fromkeys(weights, ANY_SIZE)
    used = {split_unit(cell)[1] or unit for column in delays for cell in table.sample(column)} or {unit}
    large = any(map(units.is_fine, used))
    values, skipped, own = read_numbers(
        table, most, options.decimal, large=large, unit=unit, each=each, totals=totals
    )
    units.to_seconds(values[:, : len(delays)], unit)
    without_unit = int(np.count_nonzero(values[:, : len(delays)])) - sum(own.values())
    bare = not own or without_unit > 0
    name = table.names[delays[0]]
    if bare and not stated:
        table.warn(
            "assumed_unit", column=printable(name.strip()) or None, count=without_unit if own else None
        )
    column = printable(name, LONGEST_NAME) or (str(delays[0] + 1) if len(table.names) > 1 else None)
    said = "+".join(dict.fromkeys([unit, *own] if bare else own))
    origin = Origin(table.format, said, None if delays[1:] else column, len(values), skipped, table.warnings)
    return origin, values


def read_numbers(
    table: Table,
    most: dict[int, float],
    decimal: DecimalMark | None,
    *,
    large: bool,
    unit: Unit | None = None,
    each: Watcher | None = None,
    totals: bool = True,
) -> Numbers:
    """Read the columns in `most`, which gives the largest value of each. The first must have a value.

    `large` says that values in the thousands are to be expected. A cell with a unit of its own is brought to
    `unit`. `each` is called with each row used. With `totals`, a row labelled "Total" or "Max" is skipped.
    """
    first, width = next(iter(most)), len(table.names)
    reader = _Values(table, decimal, large, first, unit)
    # If only the first column is read, "Total" there is a bad value and not a label.
    totals = totals and bool(first or len(most) > 1)
    skipped, first_skipped = 0, ""
    for block in table.blocks():
        if block.bulk and not each and (bulk := block.bulk(most, reader.decimal)) is not None:
            reader.values.frombytes(bulk.tobytes())
            continue
        for place, row in block.rows:
            cell = row[first] if first < len(row) else None
            if is_missing(cell) or (is_aside(row) and (is_comment(row) or (totals and "#" not in row[0]))):
                if (is_number(cell) if is_comment(row) else filled(row)) or table.place != "row":
                    skipped += 1
                    first_skipped = first_skipped or table.where(place)
                continue
            if len(row) != width:
                row = table.whole(place, row)
            if isinstance(cell, str) and cell.strip() == table.names[first]:
                continue  # The header again, where files were joined.
            reader.add_row(row, most, place)
            if each:
                each(place, row)
    # In a snapshot many peers have no block delay, which is no cause for a warning.
    if skipped and table.format != "kit_snapshot":
        table.warn("skipped_rows", count=skipped, place=first_skipped)
    return Numbers(reader.finish().reshape(-1, len(most)), skipped, reader.own_units)


class _Values:
    """Collects values. A doubtful one, such as 1,234, is settled once another shows the decimal mark."""

    def __init__(
        self, table: Table, decimal: DecimalMark | None, large: bool, column: int, unit: Unit | None
    ) -> None:
        self.values = array("d")
        self.decimal = decimal
        self.own_units: dict[Unit, int] = {}
        self._table, self._unit = table, unit
        self._reason = "`decimal` says"
        # The doubtful values by the mark that they hold, read for now as thousands.
        self._doubtful: dict[DecimalMark, array[int]] = {"point": array("q"), "comma": array("q")}
        self._example = ("", "")

        # If no value shows the decimal mark, the delimiter and the unit suggest one.
        sample = table.sample(column)
        whole = any(isinstance(cell, str) and split_unit(cell)[0].strip().isdigit() for cell in sample)
        commas, semicolons = table.delimiter == ",", table.delimiter == ";"
        self._likely_points = commas and not whole
        many = len(sample) >= _ROWS_TO_TRUST_POINTS
        self._trust_points = not semicolons and (not large or (self._likely_points and many))
        self._custom: DecimalMark | None = (
            "point" if commas and large else "comma" if semicolons and not large else None
        )

    def add_row(self, row: list[Cell], most: dict[int, float], place: int | str) -> None:
        for column, largest in most.items():
            self._add(row[column], largest, place, column)

    def _add(self, cell: Cell, largest: float, place: int | str, column: int) -> None:
        value = number(cell, self.decimal) if self.decimal else self._undecided(cell, place)
        if value is None and isinstance(cell, str):
            # A weight may be a percentage, and a delay may name its unit.
            text, unit = (cell.strip().removesuffix("%"), None) if largest == ANY_SIZE else split_unit(cell)
            value = number(text, self.decimal) if self.decimal else self._undecided(text, place)
            if value and unit and self._unit:
                value = units.converted(value, unit, self._unit)
                self.own_units[unit] = self.own_units.get(unit, 0) + 1
        if value is None or not 0 <= value <= largest:
            raise unreadable(self._fault(cell, value, place, column))
        self.values.append(value)

    def finish(self) -> Floats:
        values = np.frombuffer(self.values)
        if self.decimal is None and any(self._doubtful.values()):
            where, cell = self._example
            if self._custom is None or (self._doubtful["point"] and not self._likely_points):
                raise ambiguous(
                    f"In {where}, {quote(cell)} is {number(cell, 'point'):g} with a decimal point and "
                    f"{number(cell, 'comma'):g} with a decimal comma. Set `decimal` to point or comma."
                )
            self.decimal = self._custom
            self._table.warn("assumed_decimal_mark", text=quote(cell), value=number(cell, self.decimal))
        if self.decimal:
            values[np.array(self._doubtful[self.decimal])] /= 1000
        return values

    def _undecided(self, cell: Cell, place: int | str) -> float | None:
        point, comma = number(cell, "point"), number(cell, "comma")
        if point == comma:
            return point
        cell = plain(cell)
        if point is None or comma is None or ("." in cell and self._trust_points):
            self.decimal = "comma" if point is None else "point"
            self._reason = f"{quote(cell)} in {self._table.where(place)} has"
            return comma if point is None else point
        if not re.fullmatch(r"[-+]?\d{1,3}[.,]\d{3}", cell):
            # No writer groups thousands in front of an exponent.
            self.decimal = "point" if "." in cell else "comma"
            return number(cell, self.decimal)
        self._example = self._example if self._example[0] else (self._table.where(place), cell)
        self._doubtful["point" if "." in cell else "comma"].append(len(self.values))
        return max(point, comma)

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
                f"{start}, {quote(cell)} is no number with a decimal {self.decimal}, as {self._reason}. "
                "Write all numbers alike, or set `decimal`."
            )
        return f"{start}, {quote(cell)} is not a number. Mend it, or leave it empty to skip it."

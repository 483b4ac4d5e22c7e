"""What each column is: a time (a date, a height, a hash), a label (text or an id), an index or a measure."""

import re
from contextlib import suppress
from functools import cached_property
from itertools import pairwise
from statistics import median
from typing import Literal

from ...base.errors import ProblemError
from ..formats import names
from ..formats.cells import PERCENT, Cell, any_number, is_hash, is_missing, split_unit, upper_edge
from ..schemas import Unit
from . import units

# Rounded shares still add up to the whole within this part of it.
SUM_TOLERANCE = 0.01
_DATE = re.compile(
    r"\d{4}[-/.]W?\d\d?\b(?![.,]\d+\.)|\d\d?[-/.]\d\d?[-/.]\d{2,4}(?![\d.])|\d\d?:\d\d(?::\d\d|$)"
)
_PERIODS = names.TIMES | {"day", "week", "month", "quarter", "hour", "period", "slot", "hash"}
# Heights and timestamps are large, and within one file the largest is not much above the smallest.
_LEAST_HEIGHT, _MOST_SPREAD = 100_000, 1.2
# The median gap between sorted heights. Sizes and counts lie further apart.
_WIDEST_HEIGHT_GAP = 200


class Column:
    """What the first rows show of a column."""

    def __init__(self, at: int, name: str, cells: list[Cell]) -> None:
        self.at, self.name = at, name
        self.plain_name = name
        """In a summary, a form in which neither "min" nor the "50 ms" of `t_50_ms` looks like a unit."""
        self.cells = [None if is_missing(cell) else cell for cell in cells]
        self.present = [cell for cell in self.cells if cell is not None]
        edges = list(map(upper_edge, self.cells))
        parts = [split_unit(edge or cell) for edge, cell in zip(edges, self.cells, strict=True)]
        self.bins = sum(edge is not None for edge in edges)
        self.has_units = any(unit for _, unit in parts)
        self.values = [_value(text, unit) for text, unit in parts]
        """A number for each row. A bin gives its upper edge, and a cell with a unit gives seconds."""
        self.numbers = [value for value in self.values if value is not None]
        self.is_whole = all(value % 1 == 0 for value in self.numbers)
        self.is_distinct = len(set(map(str, self.present))) == len(self.present)

    @cached_property
    def unit(self) -> Unit | None:
        with suppress(ProblemError):
            return "s" if self.has_units else names.unit_of(self.name)
        return None

    @cached_property
    def role(self) -> Literal["time", "label", "index", "measure"]:
        last = [word for word in names.words(self.name) if not names.is_unit(word)][-1:]
        if names.is_delay(self.name) and (self.numbers or not self.present):
            return "measure"
        if not self.present:
            return "measure" if self.unit else "label"
        if any(not isinstance(one, str) for cell in self.present if isinstance(cell, list) for one in cell):
            return "measure"
        if 2 * len(self.numbers) <= len(self.present):
            dated = sum(bool(_DATE.match(str(cell).strip())) for cell in self.present)
            return "time" if 2 * dated > len(self.present) or _PERIODS.intersection(last) else "label"
        if names.says(self.name, names.WEIGHTS | (names.COUNTS - {"n"})):
            return "measure"
        if names.SOURCES.intersection(last) and self.is_whole and not self.unit:
            return "label"
        is_clock = last == ["time"] and not self.unit and is_sorted(self.numbers)
        if is_clock or _PERIODS.intersection(last) or self._is_stamp():
            return "time"
        # An index moves in steps of 1. That takes three rows to show, unless the name is empty or "n".
        steps = {b - a for a, b in pairwise(self.numbers)}
        is_index = steps in ({1}, {0, 1}, {-1}, set()) and (self.numbers[2:] or self.name in ("", "n"))
        return "index" if is_index and self.is_whole and not self.unit else "measure"

    @cached_property
    def names_rows(self) -> bool:
        """Whether it may label the rows. A constant may too: the first rows could all be one pool's."""
        return self.role != "measure" or len(set(self.numbers)) == 1

    @property
    def whole(self) -> int:
        """What stands for all, if the values may be shares: 1 or 100. Else 0: bare integers may be counts."""
        marked = names.says(self.name, names.MAYBE_PERCENTILES) or "%" in str(self.present[:1])
        top = round(max(self.numbers, default=0), 6)
        return 0 if (self.is_whole and not marked) or top > PERCENT else 1 if top <= 1 else PERCENT

    @property
    def is_large_and_level(self) -> bool:
        """Whether the values are large and close together, as heights and timestamps are."""
        least = min(self.numbers, default=0)
        return least >= _LEAST_HEIGHT and max(self.numbers) < _MOST_SPREAD * least

    def _is_stamp(self) -> bool:
        if not self.is_large_and_level:
            return False
        if unit := units.of_unix_time(self.numbers[0]):
            return self.unit in (None, unit)
        gaps = [b - a for a, b in pairwise(sorted(self.numbers))]
        return self.is_whole and not self.unit and median(gaps or [0]) <= _WIDEST_HEIGHT_GAP


def _value(text: Cell, unit: Unit | None) -> float | None:
    if is_hash(text):
        return None
    value = any_number(text.strip().removesuffix("%") if isinstance(text, str) else text)
    return units.converted(value, unit, "s") if value and unit else value


def is_sorted(values: list[float]) -> bool:
    return values in (sorted(values), sorted(values, reverse=True))


def adds_up(values: list[float], times: int = 1) -> bool:
    """Whether these are shares of a whole, or of so many wholes, as fractions or in percent."""
    return any(abs(sum(values) - times * whole) < SUM_TOLERANCE * times * whole for whole in (1, PERCENT))

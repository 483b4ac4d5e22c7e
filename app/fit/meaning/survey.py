"""A table with what is known of it: its columns, how they go together, and the user's options."""

from collections import defaultdict
from typing import Any

import numpy as np

from ...base.text import printable
from ...engine import limits
from ..formats.cells import Cell, split_unit
from ..formats.table import Floats, Table, named
from ..problems import LONGEST_NAME, listing, quote
from ..schemas import FitOptions
from . import units
from .columns import Column, adds_up
from .numbers import ANY_SIZE, Note, Numbers, is_aside
from .readings import Origin

# Rows are grouped by at most this many columns, to keep a very wide table quick.
_MOST_LABELS = 6

# What a row says in the columns that tell its pool or period.
Label = tuple[str, ...]


class Survey:
    def __init__(self, table: Table, options: FitOptions) -> None:
        self.table, self.options = table, options
        rows = [row for _, row in table.head + table.late if not is_aside(row) and row != table.names]
        self.columns = [
            Column(at, name, [row[at] if at < len(row) else None for row in rows])
            for at, name in enumerate(table.names)
        ]

    def find(self, option: str) -> Column | None:
        """The column that an option names, if it is set."""
        if not (wanted := getattr(self.options, option)):
            return None
        return self.columns[named(self.table.names, option, wanted, "column", self.labels(*self.columns))]

    def others(self, *used: Column | None) -> list[Column]:
        return [one for one in self.columns if one not in used]

    def labels(self, *columns: Column) -> str:
        """As a message lists them. A column with no name is given by its number and its first cell."""
        starts = {one: "".join(f" (starting {quote(cell)})" for cell in one.present[:1]) for one in columns}
        return listing([quote(one.name) if one.name else f"{one.at + 1}{starts[one]}" for one in columns])

    def warn(self, column: Column, code: str, **figures: object) -> None:
        name = printable(column.name.strip())
        first = None if name else next(map(quote, column.present), None)
        self.table.warn(code, column=name or str(column.at + 1), text=first, **figures)

    def grouping(self, *used: Column | None) -> list[Column]:
        """The columns that may divide the rows into several distributions, as one of pools does."""
        return [one for one in self.others(*used) if one.names_rows and not one.is_distinct]

    def paired(self, delay: Column, other: Column) -> list[list[tuple[float, float]]]:
        """The values of two columns, for each distribution in the table."""
        groups = defaultdict(list)
        by = self.grouping(delay, other)[:_MOST_LABELS]
        for row, (first, second) in enumerate(zip(delay.values, other.values, strict=True)):
            if first is not None and second is not None:
                groups[tuple(str(column.cells[row]) for column in by)].append((first, second))
        return list(groups.values())

    def rises(self, delay: Column, other: Column, direction: int = 1) -> bool:
        """Whether `other` rises with the delay, as a running total does; or with -1, against it."""
        groups = [sorted((direction * a, b) for a, b in group) for group in self.paired(delay, other)]
        totals = [[total for _, total in group] for group in groups]
        return any(len(group) > 1 for group in totals) and all(group == sorted(group) for group in totals)

    def falls(self, delay: Column, other: Column) -> bool:
        """Whether `other` falls with the delay, as the share that is still waiting does."""
        return self.rises(delay, other, -1) and not self.rises(delay, other)

    def may_be_waiting(self, delay: Column, other: Column) -> bool:
        """Whether `other` is a falling share that, unlike those of a histogram, does not add up to all."""
        groups = len(self.paired(delay, other))
        return other.whole > 0 and self.falls(delay, other) and not adds_up(other.numbers, groups)

    def read(
        self, delays: list[Column], *beside: Column | None, note: Note | None = None, totals: bool = True
    ) -> tuple[Origin, Floats, list[Any]]:
        """The columns `delays` in seconds, and after them those `beside` as they are; and the rows' notes."""
        table, places = self.table, [one.at for one in delays]
        stated = units.find_unit(table, [one.plain_name for one in delays], self.options)
        unit = stated or "s"
        most = dict.fromkeys(places, limits.MAX_DELAY_S * units.PER_SECOND[unit])
        most |= {one.at: ANY_SIZE for one in beside if one}
        used = {split_unit(cell)[1] or unit for at in places for cell in table.sample(at)} or {unit}
        numbers = Numbers(table, most, self.options.decimal, large=not used <= {"s", "min"})
        values, own = numbers.read(note, unit=unit, totals=totals), numbers.own_units
        units.to_seconds(values[:, : len(delays)], unit)
        without_unit = int(np.count_nonzero(values[:, : len(delays)])) - own.total()
        bare = not own or without_unit > 0
        name = delays[0].name
        if bare and not stated:
            count = without_unit if own else None
            table.warn("assumed_unit", column=printable(name.strip()) or None, count=count)
        label = printable(name, LONGEST_NAME) or (str(places[0] + 1) if len(table.names) > 1 else None)
        said = "+".join(dict.fromkeys([unit, *own] if bare else own))
        rows = len(values) + numbers.skipped
        origin = Origin(table.format, said, None if delays[1:] else label, len(values), rows, table.warnings)
        return origin, values, numbers.notes


def label_of(row: list[Cell], by: list[Column]) -> Label:
    return tuple(str(row[column.at]).strip().casefold() for column in by)


def places_of(labels: list[Label]) -> dict[Label, list[int]]:
    places = defaultdict(list)
    for at, label in enumerate(labels):
        places[label].append(at)
    return places

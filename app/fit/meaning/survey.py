"""A table with what is known of it: its columns, how they go together, and the user's options."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

import numpy as np

from ...base.text import printable
from ..formats.cells import Cell, split_unit
from ..formats.table import Floats, Table
from ..problems import LONGEST_NAME
from ..schemas import FitOptions
from . import units
from .columns import Column
from .numbers import ANY_SIZE, Note, Numbers, is_aside
from .readings import Origin

# Rows are grouped by at most this many columns, to keep a very wide table quick.
_MOST_LABELS = 6


class Survey:
    def __init__(self, table: Table, options: FitOptions) -> None:
        self.table, self.options = table, options
        rows = [row for _, row in table.head + table.late if not is_aside(row) and row != table.names]
        self.columns = [
            Column(at, name, [row[at] if at < len(row) else None for row in rows])
            for at, name in enumerate(table.names)
        ]

    def others(self, *used: Column | None) -> list[Column]:
        return [one for one in self.columns if one not in used]

    def labels(self, *columns: Column) -> str:
        return self.table.labels(one.at for one in columns) or "none"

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

    def rises(self, delay: Column, other: Column) -> bool:
        """Whether `other` rises with the delay, as a running total does."""
        totals = [[total for _, total in sorted(group)] for group in self.paired(delay, other)]
        return any(len(group) > 1 for group in totals) and all(group == sorted(group) for group in totals)

    def read(
        self, delays: list[Column], *beside: Column | None, note: Note | None = None, totals: bool = True
    ) -> tuple[Origin, Floats, list[Any]]:
        """The columns `delays` in seconds, and after them those `beside` as they are; and the rows' notes."""
        table, places = self.table, [one.at for one in delays]
        stated = units.find_unit(table, places, self.options)
        unit = stated or "s"
        most = dict.fromkeys(places, units.largest(unit)) | {one.at: ANY_SIZE for one in beside if one}
        used = {split_unit(cell)[1] or unit for at in places for cell in table.sample(at)} or {unit}
        numbers = Numbers(table, most, self.options.decimal, large=any(map(units.is_fine, used)))
        values, own = numbers.read(note, unit=unit, totals=totals), numbers.own_units
        units.to_seconds(values[:, : len(delays)], unit)
        without_unit = int(np.count_nonzero(values[:, : len(delays)])) - own.total()
        bare = not own or without_unit > 0
        name = delays[0].name
        if bare and not stated:
            count = without_unit if own else None
            table.warn("assumed_unit", column=printable(name.strip()) or None, count=count)
        label = printable(name, LONGEST_NAME) or (str(places[0] + 1) if len(table.names) > 1 else None)
        column = None if delays[1:] else label
        said = "+".join(dict.fromkeys([unit, *own] if bare else own))
        origin = Origin(table.format, said, column, len(values), numbers.skipped, table.warnings)
        return origin, values, numbers.notes


def label_of(row: list[Cell], by: Iterable[Column]) -> tuple[str, ...]:
    return tuple(str(row[column.at]).strip().casefold() for column in by)

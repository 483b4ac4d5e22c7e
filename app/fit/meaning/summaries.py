"""Tables with a percentile in each column."""

import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from itertools import compress

import numpy as np

from ...base.errors import ProblemError
from ..formats import names
from ..formats.cells import EXTREMES, are_usual, is_value
from ..formats.table import HEAD_ROWS, Row, Table, matches
from ..problems import unclear, unreadable
from ..schemas import FitOptions
from . import mixture
from .columns import Column
from .percentiles import HIGH_ENOUGH
from .readings import Percentiles
from .rule import account
from .survey import Survey, label_of


def find_sets(table: Table, among: list[int]) -> list[dict[float, int]]:
    """For each thing that was measured, the column of each percentile, its minimum and maximum among them."""
    ranks = {at: names.percentile_of(name) for at, name in enumerate(table.names)}
    ranks = {at: rank for at, rank in ranks.items() if any(map(is_value, table.sample(at)))}
    found = {at: rank for at, rank in ranks.items() if at in among and rank is not None}
    several = len(set(found.values())) < len(found)
    subjects = {at: names.subject(table.names[at]) for at in ranks}
    sets: dict[frozenset[str], dict[float, int]] = defaultdict(dict)
    for at, rank in found.items():
        if sets[subjects[at] if several else frozenset()].setdefault(rank, at) != at:
            raise unreadable(f"Percentile {rank:g} is given twice. Keep one column for each.")
    extremes = [(at, word) for at in ranks for word in names.words(table.names[at]) if ranks[at] is None]
    for points in sets.values():
        ours = [subjects[at] for at in points.values()]
        for at, word in extremes:
            if word in EXTREMES and (subjects[at] in ours or not (several or subjects[at])):
                points.setdefault(EXTREMES[word], at)
    return [points for points in sets.values() if len(points) > 1 and are_usual(list(points))]


def which_set(survey: Survey, columns: Iterable[int]) -> ProblemError:
    remedy = "Set `column` to a pattern that picks percentiles, such as block_* or *, or to one of samples."
    return unclear("columns hold the delays", survey.table.labels(columns), remedy)


def _needed(table: Table, points: dict[float, int]) -> dict[float, int]:
    """The points to use: the maximum is left out if the percentiles reach `HIGH_ENOUGH`."""
    named = {rank for rank, at in points.items() if names.percentile_of(table.names[at]) is not None}
    if 0 in points.keys() - named:
        # Spell out "min", so that it is not read as minutes.
        table.names[points[0]] = re.sub("(?i)min(?!i)", "minimum", table.names[points[0]], count=1)
    return {rank: at for rank, at in points.items() if rank in named or not rank or max(named) < HIGH_ENOUGH}


def upright(table: Table, options: FitOptions) -> Table | None:
    """Transpose a summary that has a row for each quantity, so that each quantity is a column."""
    labels = list(map(str, table.sample(0)))
    asked = options.column and not matches(table.names, options.column) and matches(labels, options.column)
    if not (len(set(labels)) == len(table.head) < HEAD_ROWS and (asked or any(map(names.is_delay, labels)))):
        return None
    if len(sets := find_sets(table, list(range(len(table.names))))) != 1:
        return None
    points = _needed(table, sets[0])
    table.unit_names += [table.names[at] for at in points.values()]
    rows = [table.whole(place, row) for place, row in table.head]
    head: list[Row] = [
        (table.names[at], [f"p{rank:g}", *(row[at] for row in rows)]) for rank, at in points.items()
    ]
    return replace(table, names=["percentile", *labels], head=head, rest=(), place="column", delimiter=None)


def read(survey: Survey, every: dict[float, int], weight: Column | None) -> Percentiles:
    points = _needed(survey.table, every)
    measures = [one for one in survey.columns if one.role == "measure"]
    used = [one for one in measures if names.says(one.name, names.STATISTICS)]
    used += [survey.columns[at] for at in every.values()]
    others = survey.others(weight, *used)
    rivals = [one.at for one in others if one in measures and names.is_delay(one.name)]
    if rivals and not survey.options.column:
        raise which_set(survey, [*rivals, *points.values()])
    account(survey, survey.columns[points[max(points)]], weight, *used)

    when, who = mixture.find_periods(others, None, weight)
    delays = [survey.columns[at] for at in points.values()]
    note = (lambda _, row: label_of(row, who)) if who else None
    origin, values, labels = survey.read(delays, weight, note=note)
    # As in KIT's summary, a row of zeros is a period with no measurement.
    kept = np.count_nonzero(values[:, : len(points)], axis=1) > 0
    kept |= not kept.any()
    origin.used, origin.skipped = int(kept.sum()), origin.skipped + int((~kept).sum())
    values = values[kept] if weight else np.c_[values[kept], np.ones(origin.used)]
    return mixture.reading(origin, list(points), values, when, list(compress(labels, kept)))

"""Tables with a percentile in each column."""

import re
from collections import defaultdict
from dataclasses import replace
from itertools import compress

import numpy as np

from ...base.errors import ProblemError
from ..formats import names
from ..formats.cells import EXTREMES, are_usual, is_value
from ..formats.table import FEW_CELLS, HEAD_ROWS, Row, Table, matches
from ..problems import unclear, unreadable
from . import mixture
from .columns import Column
from .percentiles import HIGH_ENOUGH
from .readings import Percentiles
from .rule import account
from .survey import Survey, label_of

# Columns of KIT's invstat.gpd, from 0. Transactions come first, then blocks; a delay follows its quantile.
_KIT_QUANTILES = {3: 0.5, 5: 0.9, 7: 0.99, 9: 0.5, 11: 0.9, 13: 0.99}
_KIT_DELAYS = {10: 50.0, 12: 90.0, 14: 99.0}


def find_sets(survey: Survey, among: list[Column]) -> list[dict[float, Column]]:
    """For each thing that was measured, the column of each percentile, its minimum and maximum among them."""
    _spell_numbers(among)
    filled = [one for one in survey.columns if any(map(is_value, survey.table.sample(one.at)))]
    ranks = {one: names.percentile_of(one.plain_name) for one in filled}
    found = {one: rank for one, rank in ranks.items() if one in among and rank is not None}
    several = len(set(found.values())) < len(found)
    subjects = {one: names.subject(one.plain_name) for one in filled}
    sets: dict[frozenset[str], dict[float, Column]] = defaultdict(dict)
    for one, rank in found.items():
        if sets[subjects[one] if several else frozenset()].setdefault(rank, one) is not one:
            raise unreadable(f"Percentile {rank:g} is given twice. Keep one column for each.")
    extremes = [(one, word) for one in filled for word in names.words(one.name) if ranks[one] is None]
    for points in sets.values():
        ours = [subjects[one] for one in points.values()]
        for one, word in extremes:
            if word in EXTREMES and (subjects[one] in ours or not (several or subjects[one])):
                points.setdefault(EXTREMES[word], one)
                one.plain_name = re.sub("(?i)min(?!i)", "minimum", one.name, count=1)
    return [points for points in sets.values() if len(points) > 1 and are_usual(list(points))]


def _spell_numbers(columns: list[Column]) -> None:
    """Mark percentiles that only a number shows. Those of something else displace no column of delays."""
    spelt = names.spell_percentiles(one.name for one in columns)
    rest = [one.name for one in columns if one.role == "measure" and one.name not in spelt]
    rest = [name for name in rest if not names.says(name, {"median", *EXTREMES, *names.STATISTICS})]
    taken = any(names.is_delay(name) or names.is_plain(name) or names.percentile_of(name) for name in rest)
    for one in columns:
        one.plain_name = spelt.get(one.name, one.name) if names.is_delay(one.name) or not taken else one.name


def which_set(survey: Survey, *columns: Column) -> ProblemError:
    remedy = "Set `column` to a pattern that picks percentiles, such as block_* or *, or to one of samples."
    return unclear("columns hold the delays", survey.labels(*columns), remedy)


def _needed(survey: Survey, points: dict[float, Column]) -> dict[float, Column]:
    """The points to use: the maximum is left out if the percentiles reach `HIGH_ENOUGH`."""
    top = max(rank for rank, one in points.items() if names.percentile_of(one.plain_name) is not None)
    if points[top].plain_name != points[top].name:
        survey.warn(points[top], "assumed_column", percentile=top)
    return {rank: one for rank, one in points.items() if rank <= top or top < HIGH_ENOUGH}


def upright(survey: Survey) -> Table | None:
    """Transpose a summary that has a row for each quantity, so that each quantity is a column."""
    table, options = survey.table, survey.options
    labels = list(map(str, table.sample(0)))
    asked = options.column and not matches(table.names, options.column) and matches(labels, options.column)
    if not (len(set(labels)) == len(table.head) < HEAD_ROWS and (asked or any(map(names.is_delay, labels)))):
        return None
    if len(sets := find_sets(survey, survey.columns)) != 1:
        return None
    points = _needed(survey, sets[0])
    table.unit_names += [one.plain_name for one in points.values()]
    rows = [table.whole(place, row) for place, row in table.head]
    head: list[Row] = [(one.name, [f"p{p:g}", *(row[one.at] for row in rows)]) for p, one in points.items()]
    return replace(table, names=["percentile", *labels], head=head, rest=(), place="column", delimiter=None)


def read(survey: Survey, every: dict[float, Column], weight: Column | None) -> Percentiles:
    points = _needed(survey, every)
    spare = [one for one in survey.others(weight, *every.values()) if one.role == "measure"]
    used = [weight, *every.values(), *(one for one in spare if names.says(one.name, names.STATISTICS))]
    rivals = [one for one in spare if one not in used and names.is_delay(one.name)]
    if rivals and not survey.options.column:
        raise which_set(survey, *rivals, *points.values())
    account(survey, points[max(points)], *used)

    when, who = mixture.find_periods(survey.others(*used), None, weight)
    note = (lambda _, row: label_of(row, who)) if who else None
    origin, values, labels = survey.read(list(points.values()), weight, note=note)
    # As in KIT's summary, a row of zeros is a period with no measurement.
    kept = np.count_nonzero(values[:, : len(points)], axis=1) > 0
    kept |= not kept.any()
    origin.used = int(kept.sum())
    values = values[kept] if weight else np.c_[values[kept], np.ones(origin.used)]
    return mixture.reading(origin, list(points), values, when, list(compress(labels, kept)))


def is_invstat(survey: Survey) -> bool:
    return len(survey.columns) > max(_KIT_DELAYS) and all(
        quantile in survey.columns[at].numbers[:FEW_CELLS] for at, quantile in _KIT_QUANTILES.items()
    )


def read_invstat(survey: Survey) -> Percentiles:
    survey.table.unit_names.append("ms")
    # Column 9, which always holds 0.5, is read too, because it shows the decimal mark.
    origin, values, _ = survey.read([survey.columns[at] for at in _KIT_DELAYS], survey.columns[9])
    # Zeros stand for a period in which no block was measured.
    kept = values[values.all(axis=1)]
    origin.format, origin.used = "kit_invstat", len(kept)
    kept[:, -1] = 1  # The periods weigh alike.
    return Percentiles(origin, list(_KIT_DELAYS.values()), {(): kept}, ("", ""))

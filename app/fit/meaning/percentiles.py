"""Tables with a percentile in each row."""

from collections import Counter, defaultdict
from itertools import pairwise

import numpy as np

from ...engine import limits
from ..formats import names
from ..formats.cells import PERCENT, Cell, any_number, are_usual, in_percent, percentile
from ..formats.table import Table
from ..problems import quote, unreadable
from . import histograms, mixture
from .columns import Column, adds_up
from .numbers import ANY_SIZE
from .readings import Percentiles, Samples
from .survey import Label, Survey, label_of

# The usual cutoff. Where a summary reaches it, the maximum is an outlier.
HIGH_ENOUGH = 99
# The other rows of a summary by pandas, such as the mean and the count.
_NO_PERCENTILES = names.STATISTICS | {"unique", "top", "freq", "name"}


def _is_statistic(cell: Cell) -> bool:
    return isinstance(cell, str) and names.says(cell, _NO_PERCENTILES)


def _rank(cell: Cell, spelt: dict[str, str]) -> tuple[float, bool] | None:
    """As `percentile`, and also from a label such as delay_p90_ms, or one that `spelt` has so."""
    found = percentile(cell)
    named = None if found or not isinstance(cell, str) else names.percentile_of(spelt.get(cell, cell))
    return found if named is None else (named, True)


def find_column(table: Table, columns: list[Column], delay: Column | None) -> Column | None:
    for column in columns:
        name = column.name
        if column is delay or len(columns) == 1 or names.is_delay(name) or names.has_unit(name):
            continue
        if names.says(name, names.PERCENTILES):
            return column
        spelt = {} if names.says(name, names.SOURCES) else names.spell_percentiles(map(str, column.present))
        parsed = [_rank(cell, spelt) for cell in table.sample(column.at) if not _is_statistic(cell)]
        values = [found[0] for found in parsed if found]
        # Each pool or period repeats the same percentiles.
        once = list(dict.fromkeys(values))
        marked = 2 * sum(found[1] for found in parsed if found) > len(parsed)
        rising = all(a < b for a, b in pairwise(once))
        repeated = len(once) > 1 and rising and values == (once * len(values))[: len(values)]
        # "60%" may also be a pool's share, or a bin's.
        is_split = len(values) > 1 and adds_up(values)
        has_signs = all(str(cell).strip().endswith("%") for cell in column.present)
        shares = has_signs and (names.says(name, names.WEIGHTS) or is_split)
        if marked and (once == values or repeated) and are_usual(once) and not shares:
            return column
        hinted = names.says(name, names.MAYBE_PERCENTILES) and len(parsed) == len(once) > 1
        if hinted and rising and not is_split:
            return column
    return None


def read(survey: Survey, ranks: Column, delay: Column, weight: Column | None) -> Percentiles | Samples:
    """A column that is not named as percentiles may turn out to hold running totals."""
    table, by = survey.table, survey.grouping(ranks, delay, weight)
    sample = table.sample(ranks.at)
    words = [cell for cell in map(str, sample) if cell[:1].isalpha() and not _is_statistic(cell)]
    named = names.says(ranks.name, names.PERCENTILES) or bool(words)
    spelt = names.spell_percentiles(words)
    table.unit_names += [spelt.get(word, word) for word in words if not percentile(word)]

    def note(place: int | str, row: list[Cell]) -> tuple[Cell, float, bool, Label]:
        cell = "" if row[ranks.at] is None else row[ranks.at]
        value, marked = _rank(cell, spelt) or (any_number(cell), False)
        if value is None or not 0 <= value <= (PERCENT if named else ANY_SIZE):
            raise unreadable(f"In {table.where(place)}, {quote(cell)} is no percentile. Give 0 to 100.")
        return cell, value, marked, label_of(row, by)

    def without_statistics(_: int | str, row: list[Cell]) -> list[list[Cell]]:
        cell = row[ranks.at] if ranks.at < len(row) else None
        # HdrHistogram leaves out the last cell of its last row.
        short = len(row) == len(table.names) - 1 > max(ranks.at, delay.at) and any_number(cell) == 1
        return [] if _is_statistic(cell) else [[*row, None] if short else row]

    survey.table = table.rewritten(table.names, without_statistics)
    origin, values, notes = survey.read([delay], weight, note=note, totals=False)
    keys = [key for *_, key in notes]
    # Taking fractions for percentiles or the reverse cannot change a risk: the highest is rescaled to 100%.
    bare = [value for _, value, marked, _ in notes if not marked]
    scaled = iter(in_percent(bare) if any(0 < value < 1 for value in bare) else bare)
    points = [value if marked else next(scaled) for _, value, marked, _ in notes]
    listed = list(dict.fromkeys(points))
    if len(listed) == len(points) and max(listed, default=0) <= PERCENT:
        # All rows are of one distribution, whatever their labels.
        keys, by = [()] * len(points), []

    # For each pool and period, the row of each percentile. A repeated percentile starts a new group.
    groups: dict[tuple[Label, int], dict[float, int]] = defaultdict(dict)
    seen: Counter[tuple[Label, float]] = Counter()
    for row, (key, point) in enumerate(zip(keys, points, strict=True)):
        groups[key, seen[key, point]][point] = row
        seen[key, point] += 1
    uneven = len(groups) * len(listed) > len(points) or (len(groups) > 1 and not survey.others(ranks, delay))
    if not named and (uneven or len(listed) > limits.MAX_STEPS or max(listed, default=0) > PERCENT):
        totals = [any_number(cell) or value for cell, value, *_ in notes]
        return histograms.from_totals(ranks, origin, np.insert(values, 1, totals, axis=1), keys)
    if len(listed) > limits.MAX_STEPS:
        raise unreadable(
            f"The table has over {limits.MAX_STEPS:,} percentiles. Give fewer; or, if its rows are "
            f"samples, remove column {survey.labels(ranks)}."
        )
    if uneven:
        raise unreadable("A percentile is given twice, or some pool or period lacks one. Give each once.")

    # A summary always lists a maximum, so that is dropped as an outlier. In a plain table it is the cutoff.
    is_summary = any(map(_is_statistic, sample)) and PERCENT in listed
    if is_summary and any(HIGH_ENOUGH <= point < PERCENT for point in listed):
        listed.remove(PERCENT)
    places = np.array([[group[point] for point in listed] for group in groups.values()] or [[]], dtype=int)
    weights = values[places[:, 0], 1] if weight and listed else np.ones(len(places))
    when, who = mixture.find_periods(by, ranks, weight)
    labels = [tuple(key[by.index(column)] for column in who) for key, _ in groups]
    return mixture.reading(origin, listed, np.c_[values[places, 0], weights], when, labels)

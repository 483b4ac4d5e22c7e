"""Tables that count delays: by bins, or as running totals. A delay counts at the upper edge of its bin."""

import math
import re
from dataclasses import replace
from itertools import pairwise, permutations

import numpy as np

from ...base.warnings import warning
from ...engine import limits
from ..formats import names
from ..formats.cells import LEAST_FOR_PATTERN, Cell, upper_edge
from ..formats.table import Floats, Row, Table
from ..problems import ambiguous, unclear, unreadable
from . import rule
from .columns import SUM_TOLERANCE, Column, is_sorted
from .numbers import ANY_SIZE, Numbers
from .readings import Origin, Samples
from .survey import Label, Survey, label_of, places_of

# Columns are tried in pairs as edges, so only this many are, to keep a wide table quick.
_MOST_TRIED = 12
# How far from 1 a rounded density may sum.
_DENSITY_TOLERANCE = 0.02
# Values are evenly spaced, as bins are, if the smallest gap is over this share of the largest.
_EVEN_GAPS = 0.9
_BINS = {"bin", "bins", "bucket", "edge", "edges"}


def from_header(survey: Survey) -> Table | None:
    """If each bin is a column, as in a heat map, make a table with a row for each bin and its total."""
    table, decimal, bins = survey.table, survey.options.decimal, {}
    for at, name in enumerate(table.names):
        label = re.search(r'\ble ?= ?"?([^",}]+)', name)
        edge = f"≤{label[1]}".replace("≤+", "+") if label else name
        if upper_edge(edge):
            bins[at] = edge, name.replace(label[0], "") if label else ""
    if len(bins) < LEAST_FOR_PATTERN:
        return None
    rule.mention_unused(survey, [column for column in survey.columns if column.at not in bins])
    sums = Numbers(table, dict.fromkeys(bins, ANY_SIZE), decimal, large=False).read().sum(axis=0).tolist()
    head: list[Row] = [(edge, [edge, n, rest]) for (edge, rest), n in zip(bins.values(), sums, strict=True)]
    header = [head[0][1][2].partition("{")[0], "count", "labels"]
    return replace(table, names=header, head=head, rest=(), place="column", delimiter=None, late=[])


def find_edges(survey: Survey, chosen: Column | None) -> tuple[Column, Column | None] | None:
    """The column of the bins' upper edges, and that of their lower edges if there is one."""
    columns = [one for one in survey.columns if not names.says(one.name, names.PERCENTILES)]
    filled = [one for one in columns if 2 * len(one.numbers) > len(one.present) > 1 and one.role != "time"]
    named = [one for one in filled if names.is_delay(one.name)]
    likely = [one for one in filled if not names.is_something_else(one.name)][:_MOST_TRIED]
    for high in likely:
        counts = [one for one in filled if one is not high and one.role == "measure"]
        if not counts or chosen not in (None, high):
            continue
        # pandas saves bins as an index with no name, and then the counts carry the name of the delays.
        meant = chosen or not named or high in named or (not high.name and named[0].is_whole)
        in_order = is_sorted(high.numbers) if meant else high.numbers == sorted(high.numbers)
        listed = (in_order and high.is_distinct) or survey.rises(high, counts[-1])
        if (2 * high.bins > len(high.present) and meant) or (math.inf in high.numbers and listed):
            return high, None
    for low, high in permutations(likely, 2) if filled[2:] else ():
        if {low, high} >= set([chosen] if chosen else named) and bool(low.name) == bool(high.name):
            # Most bins start where the last ends. Empty ones may be left out.
            pairs = [pair for group in survey.paired(low, high) for pair in pairwise(sorted(group))]
            joins = sum(a[0] < a[1] and math.isclose(a[1], b[0]) for a, b in pairs)
            counted = any(one.role == "measure" for one in filled if one not in (low, high))
            if counted and 2 * joins > len(pairs) > 1:
                return high, low
    return None


def is_cumulative(survey: Survey, delay: Column, other: Column) -> bool:
    """Whether `other` is a share that rises with the delay to 1 or 100%, or falls from there to 0."""
    if other.role != "measure" or other.unit or len(other.numbers) < LEAST_FOR_PATTERN:
        return False
    if names.says(other.name, names.WAITING) and survey.falls(delay, other):
        return True
    tops = {round(max(total for _, total in group), 6) for group in survey.paired(delay, other)}
    runs_out = min(other.numbers) <= SUM_TOLERANCE * other.whole and survey.may_be_waiting(delay, other)
    return other.whole > 0 and tops == {other.whole} and (runs_out or survey.rises(delay, other))


def read_bins(
    survey: Survey, high: Column, low: Column | None, weight: Column | None, total: Column | None
) -> Samples:
    is_prometheus = survey.table.format == "prometheus"
    if is_prometheus and not survey.options.column:
        rule.mention_name(survey, high)
    free = [one for one in survey.others(high, low) if one.numbers and one.role != "time"]
    free = [one for one in free if one.role == "measure"] or free
    free = [one for one in free if names.key(one.name) in names.COUNTS] or free
    if len(free) != 1 and not (total or weight):
        raise unclear("column counts the delays", survey.labels(*free) or "none", "Set `weight_column`.")
    count = total or weight or free[0]
    rises = survey.rises(high, count) and len(set(count.numbers)) > 1
    cumulative = (rises or not weight) and is_cumulative(survey, high, count)
    rule.mention_unused(survey, survey.others(high, low, count, weight))
    # Counts that rise all the way into a bin with no end are running totals.
    if total or is_prometheus or (rises and math.inf in high.numbers) or cumulative:
        return read_totals(survey, high, count, None if weight is count else weight)

    origin, values, _ = _read(survey, high, [], count)
    doubt = rises or survey.may_be_waiting(high, count)
    if low and not count.is_whole and len(values) == len(low.numbers) == len(high.numbers):
        # A density times the bins' widths sums to 1.
        masses = values[:, 1] * np.subtract(high.numbers, low.numbers).clip(0, ANY_SIZE)
        if abs(masses.sum() - 1) < min(_DENSITY_TOLERANCE, abs(values[:, 1].sum() - 1)):
            values[:, 1], doubt = masses, rises
    if doubt and not weight:
        raise ambiguous(f"The counts only rise, or only fall. {rule.how_to_count(survey, high, count)}")
    return _binned(origin, values)


def read_totals(survey: Survey, delay: Column, total: Column, weight: Column | None) -> Samples:
    return from_totals(total, *_read(survey, delay, survey.grouping(delay, total), total, weight))


def from_totals(total: Column, origin: Origin, values: Floats, labels: list[Label]) -> Samples:
    """`values` has delays, running totals and perhaps weights. Each label has totals of its own."""
    parts = [np.empty((0, 2))]
    for places in places_of(labels).values():
        rows = np.array(group := sorted(values[places].tolist()))
        whole = 1 if rows[-1, 0] < math.inf else 0
        if rows[0, 1] > rows[-1, 1] and origin.format != "prometheus":
            # It counts those still waiting. Unless it is a share, the most that wait are taken to be all.
            whole = max(total.whole, rows[:, 1].max())
            rows = np.array(sorted([delay, whole - waiting, *weight] for delay, waiting, *weight in group))
        delays, counts, last = rows[:, 0], np.diff(rows[:, 1], prepend=0), rows[-1, 1]
        if counts.min() < 0:
            raise unreadable(f"The running total falls at {delays[counts.argmin()]:g} s. Mend the table.")
        if 0 < last < whole:
            delays, counts = np.r_[delays, math.inf], np.r_[counts, whole - last]
        _, _, *weight = rows[0]
        if weight and last:
            counts = counts / counts.sum() * weight[0]
        parts.append(np.c_[delays, counts])
    return _binned(origin, np.concatenate(parts))


def read_values(survey: Survey, delay: Column, weight: Column | None) -> Samples:
    """Each row is a delay, perhaps with its weight; or a value and its count."""
    if not weight:
        return Samples(*survey.read([delay])[:2])
    table = survey.table
    ordered = delay.numbers == sorted(set(delay.numbers)) and not names.says(weight.name, names.WEIGHTS)
    if ordered and weight.cells[-1:] == [None] and len(weight.numbers) == len(delay.numbers) - 1:
        # There is one more edge than counts, as numpy gives. Move each count down a row, to its upper edge.
        waiting: list[Cell] = [0]

        def shift(place: int | str, row: list[Cell]) -> list[list[Cell]]:
            row = table.whole(place, row)
            row[weight.at], waiting[0] = waiting[0], row[weight.at]
            return [row]

        survey.table = table.rewritten(table.names, shift)
        return _binned(*survey.read([delay], weight)[:2])

    gaps = [b - a for a, b in pairwise(delay.numbers)]
    if ordered and ((len(gaps) > 1 and min(gaps) > _EVEN_GAPS * max(gaps)) or names.says(delay.name, _BINS)):
        survey.warn(delay, "binned_delays")
    counted = names.key(weight.name) in names.COUNTS and weight.is_whole
    origin, values, _ = survey.read([delay], weight)
    return Samples(origin, values, "counts of delays" if counted else "delays")


def _read(
    survey: Survey, edge: Column, by: list[Column], *beside: Column | None
) -> tuple[Origin, Floats, list[Label]]:
    """As `Survey.read`, with each bin at its upper edge. The notes are the rows' labels in `by`."""
    table = survey.table

    def with_edge(place: int | str, row: list[Cell]) -> list[list[Cell]]:
        row = table.whole(place, row)
        found = upper_edge(row[edge.at])
        row[edge.at] = 0 if found == math.inf else found or row[edge.at]
        return [[*row, found == math.inf]]

    survey.table = table.rewritten([*table.names, "endless"], with_edge)
    origin, values, notes = survey.read([edge], *beside, note=lambda _, row: (row[-1], label_of(row, by)))
    values[[endless for endless, _ in notes], 0] = math.inf
    return origin, values, [label for _, label in notes]


def _binned(origin: Origin, values: Floats) -> Samples:
    origin.format = "histogram"
    origin.warnings.append(warning("binned_delays"))
    counted = (values[:, 1] % 1 == 0).all()
    # The engine makes at most one step for each row. Repeat the rows, or too few steps would blur the bins.
    values = values[values[:, 1] > 0]
    copies = 1 + 2 * limits.MAX_STEPS // (len(values) or 1)
    values = values.repeat(copies, axis=0) / [1, copies]
    return Samples(origin, values, "counts of delays" if counted else "shares of delays")

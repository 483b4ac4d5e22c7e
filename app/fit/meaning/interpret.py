"""Tells what a table holds and which columns have the delays, and reads it."""

from collections.abc import Iterator
from fnmatch import fnmatchcase
from itertools import chain

from ...base.errors import invalid
from ...base.schema import LEAST_CUTOFF
from ..formats import names
from ..formats.cells import Cell
from ..formats.table import Table
from ..problems import quote, unreadable
from ..schemas import FitOptions
from . import arrivals, histograms, percentiles, rule, summaries, units
from .columns import Column
from .readings import Reading
from .survey import Survey


def interpret(table: Table, options: FitOptions) -> Reading:
    if not table.names or not table.head:
        raise unreadable("The file has no rows of values. Give a file of measured delays.")
    survey = Survey(table, options)
    if not options.column and summaries.is_invstat(survey):
        _refuse_weights(options)
        return summaries.read_invstat(survey)
    if turned := (not options.column and histograms.from_header(survey)) or summaries.upright(survey):
        survey = Survey(turned, options)
    weight, ranks = survey.find("weight_column"), survey.find("percentile_column")

    # Each set of columns measures one pool or node: a column of delays, or one for each percentile.
    is_pattern = "*" in (options.column or "") and options.column not in survey.table.names
    chosen = None if is_pattern else survey.find("column")
    pattern = (options.column or "*").casefold().replace("[", "[[]")
    fitting = [one for one in survey.others(weight, ranks) if fnmatchcase(one.name.casefold(), pattern)]
    wide = [] if chosen else summaries.find_sets(survey, fitting)
    single = _pooled(survey, fitting, pattern) if is_pattern and not wide else [chosen]
    sets = [list(points.values()) for points in wide] or [[one] for one in single if one]
    if wide[1:] and not is_pattern:
        raise summaries.which_set(survey, *chain(*sets))
    if any(list(points) != list(wide[0]) for points in wide):
        raise unreadable("The columns do not give the same percentiles for all. Fit them apart.")
    if wide and any(weight in found or ranks in found for found in sets):
        raise invalid([("weight_column" if weight else "percentile_column", "It holds delays. Name another")])
    rule.refuse_stale_counts(survey, list(chain(*sets)))

    survey, kept = _stacked(survey, sets)
    if wide:
        return summaries.read(survey, {rank: kept[one] for rank, one in wide[0].items()}, kept.get(weight))
    return _read(survey, kept[sets[0][0]] if sets else None, kept.get(weight), kept.get(ranks))


def _read(survey: Survey, chosen: Column | None, weight: Column | None, ranks: Column | None) -> Reading:
    if log := arrivals.find(survey, chosen):
        _refuse_weights(survey.options)
        return arrivals.read(survey, *log)
    edges = histograms.find_edges(survey, chosen)
    if not edges:
        ranks = ranks or percentiles.find_column(survey.table, survey.others(weight), chosen)
    delay = edges[0] if edges else chosen or rule.choose_delays(survey, survey.others(weight, ranks))
    for option, column in (("weight_column", weight), ("percentile_column", ranks)):
        if column is delay:
            raise invalid([(option, "It is the column of delays. Name another")])

    if edges:
        return histograms.read_bins(survey, *edges, weight, ranks)
    if ranks and (names.says(ranks.name, names.PERCENTILES) or not survey.falls(delay, ranks)):
        # These follow from the percentiles.
        derived = [one for one in survey.columns if names.says(one.name, names.PERCENTILES | {"count"})]
        rule.account(survey, delay, ranks, weight, *derived)
        return percentiles.read(survey, ranks, delay, weight)
    shares = (one for one in survey.others(delay) if histograms.is_cumulative(survey, delay, one))
    total = ranks if survey.options.percentile_column else None if weight else next(shares, None)
    rule.account(survey, delay, weight, total)
    if total:
        return histograms.read_totals(survey, delay, total, weight)
    if (rank := names.percentile_of(delay.name)) and rank < LEAST_CUTOFF and not chosen:
        survey.warn(delay, "low_cutoff", percentile=rank)
    return histograms.read_values(survey, delay, weight)


def _refuse_weights(options: FitOptions) -> None:
    if options.weight_column:
        raise invalid([("weight_column", "Arrival logs and KIT's summary take no weights. Omit it")])


def _pooled(survey: Survey, fitting: list[Column], pattern: str) -> list[Column]:
    """Of the columns that fit the pattern, the measures; or if there are none, the arrival times."""
    ranks = percentiles.find_column(survey.table, survey.columns, None)
    # Delays may count up like an index by chance. A pattern that has words takes them, and * warns of them.
    counting = [one for one in fitting if one.role == "index" and not names.is_something_else(one.name)]
    left = [one for one in counting if pattern.strip("*") in ("", one.name.casefold())]
    found = [one for one in fitting if one.role == "measure" or one in counting]
    found = [one for one in found if one not in (ranks, *left)]
    if left := [one for one in left if one.name]:
        survey.table.warn("unused_columns", text=survey.labels(*left))
    if not ranks and rule.keep_one_order(found):
        survey.table.warn("ordered_columns", text=survey.labels(*found))
    if not (found := found or list(filter(arrivals.time_unit, fitting))):
        raise invalid([("column", f"No column of numbers has a name like {quote(survey.options.column)}")])
    return found


def _stacked(survey: Survey, sets: list[list[Column]]) -> tuple[Survey, dict[Column | None, Column]]:
    """Move the cells of each later set of columns into new rows, under the first set.

    Returns the new survey, and what each column that it keeps has become.
    """
    table, options, kept = survey.table, survey.options, survey.others(*chain(*sets[1:]))
    if sets[1:]:
        # Refuses columns in different units. The first column's unit then holds for all.
        unit = units.find_unit(table, [found[0].plain_name for found in sets], options)
        if unit and not options.unit:
            table.unit_names.append(unit)
        places = [[dict(zip(sets[0], found, strict=True)).get(one, one).at for one in kept] for found in sets]

        def stack(place: int | str, row: list[Cell]) -> Iterator[list[Cell]]:
            row = table.whole(place, row)
            return ([*(row[at] for at in found), f"set {number}"] for number, found in enumerate(places))

        survey = Survey(table.rewritten([*(one.name for one in kept), "set"], stack), options)
        for old, new in zip(kept, survey.columns, strict=False):
            new.plain_name = old.plain_name
    return survey, dict(zip(kept, survey.columns, strict=False))

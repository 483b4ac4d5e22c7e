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
from . import arrivals, histograms, kit, percentiles, rule, summaries, units
from .columns import Column
from .readings import Reading, Samples
from .survey import Survey


def interpret(table: Table, options: FitOptions) -> Reading:
    if not table.names or not table.head:
        raise unreadable("The file has no rows of values. Give a file of measured delays.")
    if not options.column and kit.is_invstat(table):
        _refuse_weights(options)
        return kit.read_invstat(table, options)
    survey = Survey(table, options)
    if turned := (not options.column and histograms.from_header(survey)) or summaries.upright(table, options):
        table, survey = turned, Survey(turned, options)
    weight = table.find("weight_column", options.weight_column) if options.weight_column else None
    ranks = table.find("percentile_column", options.percentile_column) if options.percentile_column else None

    # Each set of columns measures one pool or node: a column of delays, or one for each percentile.
    free = [at for at in range(len(table.names)) if at not in (weight, ranks)]
    if options.column and ("*" not in options.column or options.column in table.names):
        wide, sets = [], [[table.find("column", options.column)]]
    elif options.column:
        picked = _picked(survey, free, options.column)
        wide = summaries.find_sets(table, picked)
        sets = [list(points.values()) for points in wide] or [[at] for at in picked]
    else:
        wide = summaries.find_sets(table, free)
        sets = [list(points.values()) for points in wide]
        if len(sets) > 1:
            raise summaries.which_set(survey, chain(*sets))
    if any(list(points) != list(wide[0]) for points in wide):
        raise unreadable("The columns do not give the same percentiles for all. Fit them apart.")
    if wide and any(weight in found or ranks in found for found in sets):
        raise invalid([("weight_column" if weight else "percentile_column", "It holds delays. Name another")])
    survey, kept = _stacked(survey, sets)
    column: dict[int | None, Column] = dict(zip(kept, survey.columns, strict=False))

    if wide:
        points = {rank: column[at].at for rank, at in wide[0].items()}
        return summaries.read(survey, points, column.get(weight))
    return _read(survey, column[sets[0][0]] if sets else None, column.get(weight), column.get(ranks))


def _read(survey: Survey, chosen: Column | None, weight: Column | None, ranks: Column | None) -> Reading:
    if log := arrivals.find(survey.table, chosen.at if chosen else None):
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
    if ranks:
        # These follow from the percentiles.
        derived = [one for one in survey.columns if names.says(one.name, names.PERCENTILES | {"count"})]
        rule.account(survey, delay, ranks, weight, *derived)
        return percentiles.read(survey, ranks, delay, weight)
    return _read_samples(survey, delay, weight)


def _read_samples(survey: Survey, delay: Column, weight: Column | None) -> Samples:
    """Each row has a delay, perhaps with a weight or a running share."""
    table, options = survey.table, survey.options
    shares = (one for one in survey.others(delay) if histograms.is_cdf(survey, delay, one))
    total = None if weight else next(shares, None)
    rule.account(survey, delay, weight, total)
    if total:
        return histograms.read_totals(survey, delay, total, None)
    if (rank := names.percentile_of(delay.name)) and rank < LEAST_CUTOFF and not options.column:
        table.warn_of_column(delay.at, "low_cutoff", percentile=rank)
    if weight:
        return histograms.read_weighted(survey, delay, weight)
    origin, values, _ = survey.read([delay])
    if table.format == "kit_snapshot" and options.unit is None:
        table.warn("inferred_unit")
    return Samples(origin, values)


def _refuse_weights(options: FitOptions) -> None:
    if options.weight_column:
        raise invalid([("weight_column", "Arrival logs and KIT's summary take no weights. Omit it")])


def _picked(survey: Survey, free: list[int], pattern: str) -> list[int]:
    """Of the columns whose names fit the pattern, the measures; or if there are none, the arrival times."""
    ranks = percentiles.find_column(survey.table, survey.columns, None)
    wanted = pattern.casefold().replace("[", "[[]")
    columns = [one for one in survey.columns if one.at in free and fnmatchcase(one.name.casefold(), wanted)]
    measures = [one.at for one in columns if one.role == "measure" and one is not ranks]
    found = measures or [one.at for one in columns if arrivals.time_unit(one.present)]
    if not found:
        raise invalid([("column", f"No column of numbers has a name like {quote(pattern)}")])
    return found


def _stacked(survey: Survey, sets: list[list[int]]) -> tuple[Survey, list[int]]:
    """Move the cells of each later set of columns into new rows, under the first set.

    Returns the new table, and the old place of each column that it keeps.
    """
    table, options = survey.table, survey.options
    moved = {at for found in sets[1:] for at in found}
    kept = [at for at in range(len(table.names)) if at not in moved]
    if not moved:
        return survey, kept
    # Refuses columns in different units. The first column's unit then holds for all.
    unit = units.find_unit(table, [found[0] for found in sets], options)
    if unit and not options.unit:
        table.unit_names.append(unit)
    places = [[dict(zip(sets[0], found, strict=True)).get(at, at) for at in kept] for found in sets]

    def stack(place: int | str, row: list[Cell]) -> Iterator[list[Cell]]:
        row = table.whole(place, row)
        return ([*(row[at] for at in found), f"set {number}"] for number, found in enumerate(places))

    return Survey(table.rewritten([*(table.names[at] for at in kept), "set"], stack), options), kept

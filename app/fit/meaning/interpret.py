"""Tells what a table holds and which columns have the delays, and reads it."""

from collections.abc import Iterator
from fnmatch import fnmatchcase

from ...base.errors import invalid
from ...base.schema import LEAST_CUTOFF
from ..formats import names
from ..formats.cells import Cell
from ..formats.table import Table
from ..problems import quote, unreadable
from ..schemas import FitOptions
from . import arrivals, histograms, kit, percentiles, rule, summaries, units
from .columns import Column, survey
from .numbers import read_delays
from .readings import Reading, Samples


def interpret(table: Table, options: FitOptions) -> Reading:
    if not table.names or not table.head:
        raise unreadable("The file has no rows of values. Give a file of measured delays.")
    if not options.column:
        if kit.is_invstat(table):
            _refuse_weights(options)
            return kit.read_invstat(table, options)
        table = histograms.from_header(table, options) or table
    table = summaries.upright(table, options)
    weight = table.find("weight_column", options.weight_column) if options.weight_column else None
    ranks = table.find("percentile_column", options.percentile_column) if options.percentile_column else None

    # Each set of columns measures one pool or node: a column of delays, or one for each percentile.
    free = [at for at in range(len(table.names)) if at not in (weight, ranks)]
    if options.column and ("*" not in options.column or options.column in table.names):
        wide, sets = [], [[table.find("column", options.column)]]
    elif options.column:
        picked = _picked(table, free, options.column)
        wide = summaries.find_sets(table, picked)
        sets = [list(points.values()) for points in wide] or [[at] for at in picked]
    else:
        wide = summaries.find_sets(table, free)
        sets = [list(points.values()) for points in wide]
        if len(sets) > 1:
            raise summaries.which_set(table, [at for found in sets for at in found])
    if any(list(points) != list(wide[0]) for points in wide):
        raise unreadable("The columns do not give the same percentiles for all. Fit them apart.")
    if wide and any(weight in found or ranks in found for found in sets):
        raise invalid([("weight_column" if weight else "percentile_column", "It holds delays. Name another")])
    table, kept = _stacked(table, sets, options)
    found = survey(table)
    column: dict[int | None, Column] = dict(zip(kept, found, strict=False))

    if wide:
        points = {rank: column[at].at for rank, at in wide[0].items()}
        return summaries.read(table, found, points, column.get(weight), options)
    return _read(
        table, found, column[sets[0][0]] if sets else None, column.get(weight), column.get(ranks), options
    )


def _read(
    table: Table,
    columns: list[Column],
    chosen: Column | None,
    weight: Column | None,
    ranks: Column | None,
    options: FitOptions,
) -> Reading:
    if log := arrivals.find(table, chosen.at if chosen else None):
        _refuse_weights(options)
        return arrivals.read(table, columns, log, options)
    edges = histograms.find_edges(
        [one for one in columns if not names.says(one.name, names.PERCENTILES)], chosen
    )
    if not edges:
        ranks = ranks or percentiles.find_column(table, [one for one in columns if one is not weight], chosen)
    others = [one for one in columns if one not in (weight, ranks)]
    delay = edges[0] if edges else chosen or rule.choose_delays(table, others)
    for option, column in (("weight_column", weight), ("percentile_column", ranks)):
        if column is delay:
            raise invalid([(option, "It is the column of delays. Name another")])

    if edges:
        return histograms.read_bins(table, columns, edges, weight, ranks, options)
    if ranks:
        # These follow from the percentiles.
        derived = [one for one in others if names.says(one.name, names.PERCENTILES | {"count"})]
        rule.account(table, columns, delay, [ranks, weight, *derived], options)
        return percentiles.read(table, columns, ranks, delay, weight, options)
    return _read_samples(table, columns, delay, weight, options, is_chosen=chosen is not None)


def _read_samples(
    table: Table,
    columns: list[Column],
    delay: Column,
    weight: Column | None,
    options: FitOptions,
    *,
    is_chosen: bool,
) -> Samples:
    """Each row has a delay, perhaps with a weight or a running share. `is_chosen`: by the option `column`."""
    shares = (one for one in columns if one is not delay and histograms.is_cdf(columns, delay, one))
    total = None if weight else next(shares, None)
    rule.account(table, columns, delay, [weight, total], options)
    if total:
        return histograms.read_totals(table, columns, delay, total, None, options)
    if (rank := names.percentile_of(delay.name)) and rank < LEAST_CUTOFF and not is_chosen:
        table.warn_of_column(delay.at, "low_cutoff", percentile=rank)
    if weight:
        return histograms.read_weighted(table, delay, weight, options)
    reading = Samples(*read_delays(table, [delay.at], [], options))
    if table.format == "kit_snapshot" and options.unit is None:
        table.warn("inferred_unit")
    return reading


def _refuse_weights(options: FitOptions) -> None:
    if options.weight_column:
        raise invalid([("weight_column", "Arrival logs and KIT's summary take no weights. Omit it")])


def _picked(table: Table, free: list[int], pattern: str) -> list[int]:
    """Of the columns whose names fit the pattern, the measures; or if there are none, the arrival times."""
    columns = survey(table)
    ranks = percentiles.find_column(table, columns, None)
    wanted = pattern.casefold().replace("[", "[[]")
    columns = [one for one in columns if one.at in free and fnmatchcase(one.name.casefold(), wanted)]
    measures = [one.at for one in columns if one.role == "measure" and one is not ranks]
    found = measures or [one.at for one in columns if arrivals.time_unit(one.present)]
    if not found:
        raise invalid([("column", f"No column of numbers has a name like {quote(pattern)}")])
    return found


def _stacked(table: Table, sets: list[list[int]], options: FitOptions) -> tuple[Table, list[int]]:
    """Move the cells of each later set of columns into new rows, under the first set.

    Returns the new table, and the old place of each column that it keeps.
    """
    moved = {at for found in sets[1:] for at in found}
    kept = [at for at in range(len(table.names)) if at not in moved]
    if not moved:
        return table, kept
    # Refuses columns in different units. The first column's unit then holds for all.
    unit = units.find_unit(table, [found[0] for found in sets], options)
    if unit and not options.unit:
        table.unit_names.append(unit)
    places = [[dict(zip(sets[0], found, strict=True)).get(at, at) for at in kept] for found in sets]

    def stack(place: int | str, row: list[Cell]) -> Iterator[list[Cell]]:
        row = table.whole(place, row)
        return ([*(row[at] for at in found), f"set {number}"] for number, found in enumerate(places))

    return table.rewritten([*(table.names[at] for at in kept), "set"], stack), kept

"""From rows of percentiles to one profile: the median over periods, and the mixture of pools or nodes."""

from collections import defaultdict
from itertools import pairwise

import numpy as np

from ...base.schema import LEAST_CUTOFF
from ...base.warnings import Notice, warning
from ...chains.profiles import PercentilePoint, PercentilesProfile
from ...engine import limits
from ..formats.table import Floats
from ..problems import in_file, unreadable
from ..schemas import FitOptions
from .columns import Column
from .readings import Origin, Percentiles
from .survey import Label, places_of

# A knot is a delay at which the mixture is computed. Each may give two points of the profile.
_MOST_KNOTS = 128
# Half of the knots follow the tail, where the share of the weight that is left lies in this range.
_TAIL = (1e-6, 0.1)
# Percentiles must differ, so a stretch of time in which no block arrives gets this much.
_LEAST_RISE = 1e-9


def find_periods(
    columns: list[Column], ranks: Column | None, weight: Column | None
) -> tuple[Column | None, list[Column]]:
    """If the rows of each pool are periods, return the column of times and those that name the pool."""
    when = [one for one in columns if one.role == "time" and one.present]
    # An unnamed column of distinct numbers is an index, and not a pool's name.
    who = [one for one in columns if one.names_rows and one.role != "time" and one.present]
    who = [one for one in who if one.name or not (one.numbers and one.is_distinct)]
    rows = list(zip(*(map(str, one.cells) for one in (*when, *who, ranks) if one), strict=True))
    if not when or len(set(rows)) < len(rows) or (weight and not who):
        return None, []
    return when[0], who


def reading(
    origin: Origin, ranks: list[float], values: Floats, when: Column | None, labels: list[Label]
) -> Percentiles:
    origin.format = "percentiles"
    rows = {label: values[found] for label, found in places_of(labels).items()} or {(): values}
    times = ([f"{value:030.6f}" for value in when.numbers] or list(map(str, when.present))) if when else []
    return Percentiles(origin, ranks, rows, (min(times), max(times)) if times else None)


def combine(
    tables: list[Percentiles], options: FitOptions, warnings: list[Notice]
) -> tuple[PercentilesProfile, list[PercentilePoint]]:
    """The profile, and its delays at the files' percentiles."""
    tables = [table for table in tables if table.origin.used]
    ranks = sorted(tables[0].percentiles)
    if ranks[-1] == 0:
        raise unreadable("The only percentile is 0. Give a higher one, such as 99.")
    sources = _sources(tables, ranks, warnings)
    delays_s, weights = sources[:, :-1], sources[:, -1]
    if len(falls := np.nonzero(np.diff(delays_s) < 0)[1]):
        raise unreadable(
            f"Percentile {ranks[falls[0] + 1]:g} has a shorter delay than percentile {ranks[falls[0]]:g}. "
            "Mend the table, or check `column`."
        )
    if not weights.any():
        raise unreadable("The weights are all 0. Give some row a weight, or leave out `weight_column`.")

    points = shown = list(zip(ranks, delays_s[0].tolist(), strict=True))
    if len(sources) > 1:
        points = _mix(ranks, delays_s[weights > 0], weights[weights > 0] / weights.max())
        shown = list(zip(ranks, np.interp(ranks, *np.transpose(points)).tolist(), strict=True))
        if not options.weight_column:
            warnings.append(warning("mixed_percentiles", count=len(sources)))
    if ranks[-1] < LEAST_CUTOFF:
        warnings.append(warning("low_cutoff", percentile=ranks[-1]))
    if options.epsilon != limits.DEFAULT_EPSILON:
        warnings.append(warning("unused_option", field="epsilon"))
    profile = PercentilesProfile(
        kind="percentiles",
        block_interval_s=options.block_interval_s,
        percentiles=as_points(points),
        bins=options.bins,
    )
    return profile, as_points(shown)


def as_points(pairs: list[tuple[float, float]]) -> list[PercentilePoint]:
    return [PercentilePoint(percentile=rank, delay_s=delay_s) for rank, delay_s in pairs]


def _sources(tables: list[Percentiles], ranks: list[float], warnings: list[Notice]) -> Floats:
    """A row for each pool or node: its delays in the order of `ranks`, and its weight."""
    # Files whose times follow one another are periods. If their times overlap, they are different sources.
    spans = sorted(table.span for table in tables if table.span)
    in_turn = all(earlier[1] < later[0] or not later[1] for earlier, later in pairwise(spans))
    single: list[Floats] = []
    periods: dict[object, list[Floats]] = defaultdict(list)
    for at, table in enumerate(tables):
        if sorted(table.percentiles) != ranks:
            detail = "Its percentiles are not those of the first file. Fit it apart."
            raise unreadable(in_file(table.origin.file, detail))
        for label, rows in table.rows.items():
            rows = rows if table.percentiles == ranks else rows[:, [*np.argsort(table.percentiles), -1]]
            (periods[0 if in_turn else at, label] if table.span else single).append(rows)
    most = max((sum(map(len, parts)) for parts in periods.values()), default=0)
    if most > 1 and tables[0].origin.format != "kit_invstat":
        warnings.append(warning("median_of_percentiles", count=most))
    medians = [np.median(np.concatenate(parts), axis=0, overwrite_input=True) for parts in periods.values()]
    return np.vstack(single + medians)


def _mix(ranks: list[float], delays_s: Floats, weights: Floats) -> list[tuple[float, float]]:
    """The percentiles of the mixture. Like a profile, each row spreads its weight evenly between points."""
    ends = delays_s.ravel()
    starts = np.c_[np.zeros(len(delays_s)), delays_s[:, :-1]].ravel()
    masses = np.outer(weights / weights.sum(), np.diff(ranks, prepend=0)).ravel()
    knots = np.unique(ends)
    if len(knots) > _MOST_KNOTS:
        # Evenly by weight, and evenly in the logarithm of the weight that is left, to follow the tail.
        half = _MOST_KNOTS // 2
        shares = np.r_[np.linspace(0, 1, half), 1 - np.geomspace(*_TAIL, half)]
        knots = np.unique(np.quantile(ends, shares, weights=masses, method="inverted_cdf"))
    spread = ends > starts
    jumps_s, jumps = ends[~spread], masses[~spread]
    widths = (ends - starts)[spread]
    starts, masses = starts[spread], masses[spread]

    points = [(ranks[-1], float(ends.max()))]
    for knot in knots[::-1].tolist():
        reached = masses @ (np.minimum(np.maximum(knot - starts, 0), widths) / widths)
        for rank in (reached + jumps @ (jumps_s <= knot), reached + jumps @ (jumps_s < knot)):
            highest = points[-1][0] - _LEAST_RISE if knot < points[-1][1] else points[-1][0]
            rank = round(min(float(rank), highest), 12)
            if 0 <= rank < points[-1][0] - _LEAST_RISE / 2:
                points.append((rank, knot))
    return points[::-1]

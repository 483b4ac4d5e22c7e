"""From what the files hold to one profile, with its summary."""

import math
import sys
from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np

from ... import engine
from ...base.warnings import Notice, warning
from ...chains.profiles import PercentilePoint, PercentilesProfile, Step, StepsProfile
from ...engine import limits
from ..formats.table import Floats
from ..problems import in_file, unreadable
from ..schemas import FitOptions, FitResponse, FitSummary
from . import arrivals, mixture
from .readings import Arrivals, Origin, Percentiles, Reading, Samples

_SHOWN = (50, 90, 99, 100)
# With fewer samples than this beyond the cutoff, the cutoff varies widely between measurements.
_BEYOND_CUTOFF = 10
# The first observer of a block has a delay of 0, so a larger share of zeros suggests under ten observers.
_MOST_ZEROS = 0.1
# The percentile that `long_delays` compares with half the block interval.
_TYPICAL = 90
# The last bin, if it has no end, must hold under this share of the delays, however large epsilon is.
_MOST_ENDLESS = 0.5
# The first and the last step of a profile come on top of the bins.
_MOST_BINS = limits.MAX_STEPS - 2


def pool(readings: Sequence[Reading], options: FitOptions) -> FitResponse:
    origins = [reading.origin for reading in readings]
    for reading in readings:
        if reading.holds != readings[0].holds:
            detail = f"It holds {reading.holds}, but the first holds {readings[0].holds}. Fit them apart."
            raise unreadable(in_file(reading.origin.file, detail))
    used = sum(origin.used for origin in origins)
    rows = sum(origin.rows for origin in origins)
    if not used:
        raise unreadable(f"No row gives a delay; {rows:,} were skipped. Check the file, and `column`.")
    warnings = _gather(origins)

    profile: StepsProfile | PercentilesProfile
    if tables := [reading for reading in readings if isinstance(reading, Percentiles)]:
        profile, points = mixture.combine(tables, options, warnings)
    else:
        if logs := [reading for reading in readings if isinstance(reading, Arrivals)]:
            values = arrivals.join(logs).clip(max=limits.MAX_DELAY_S)[:, None]
            used = len(values)
        else:
            parts = [reading.values for reading in readings if isinstance(reading, Samples)]
            values = parts[0] if len(parts) == 1 else np.concatenate(parts)
        profile, points = _from_samples(values, readings[0].holds, options, warnings)

    typical = next((point for point in reversed(points) if point.percentile <= _TYPICAL), points[0])
    if typical.delay_s > options.block_interval_s / 2:
        warnings.append(warning("long_delays", percentile=typical.percentile, value=typical.delay_s))
    summary = FitSummary(
        format=_joined(origin.format for origin in origins),
        unit=_joined(origin.unit for origin in origins),
        column=_joined(origin.column for origin in origins) or None,
        rows_used=used,
        rows_skipped=rows - used,
        percentiles=points,
    )
    return FitResponse(profile=profile, summary=summary, warnings=warnings)


def _joined(names: Iterable[str | None]) -> str:
    return "+".join(dict.fromkeys(name for name in names if name))


def _gather(origins: Sequence[Origin]) -> list[Notice]:
    """The first warning of each code, as years of daily files would otherwise repeat it for every file."""
    firsts: dict[str, dict[str, object]] = {}
    files: Counter[str] = Counter()
    for origin in origins:
        files.update({notice.code for notice in origin.warnings})
        for notice in origin.warnings:
            figures = notice.model_dump(exclude={"code", "message"})
            firsts.setdefault(notice.code, figures | {"file": origin.file})
    return [warning(code, **figures, other_files=files[code] - 1 or None) for code, figures in firsts.items()]


def _from_samples(
    values: Floats, holds: str, options: FitOptions, warnings: list[Notice]
) -> tuple[StepsProfile, list[PercentilePoint]]:
    """Sorts `values` in place, as there may be millions."""
    delays_s = values[:, 0]
    weights = None
    if values.shape[1] == 1:
        delays_s.sort()
        count = float(len(delays_s))
        ranks = [math.ceil(rank * len(delays_s) / 100) - 1 for rank in _SHOWN]
    else:
        if not values[:, 1].any():
            raise unreadable("The weights or counts are all 0. Check the file, and `weight_column`.")
        # As complex numbers, the pairs sort by their first part and stay together.
        values.view(complex)[:, 0].sort()
        weights = values[:, 1]
        heaviest = float(weights.max())
        weights /= heaviest
        if not weights.all():
            delays_s, weights = delays_s[weights > 0], weights[weights > 0]
        # Kish's effective sample size. Shares do not tell how many were measured.
        count = float(weights.sum() ** 2 / (weights @ weights)) if holds == "delays" else math.inf
        count = float(weights.sum()) * heaviest if holds == "counts of delays" else count
        shares = np.array(_SHOWN[:-1]) / 100 * (1 - 1e-12)
        ranks = [*np.searchsorted(weights.cumsum(), shares * weights.sum()).tolist(), -1]

    _check_ends(delays_s, weights, options.epsilon, warnings)
    steps = engine.bin_delays(delays_s, weights, epsilon=options.epsilon, bins=options.bins)
    if len(steps.until_s) > limits.MAX_STEPS:
        steps = engine.bin_delays(delays_s, weights, epsilon=options.epsilon, bins=_MOST_BINS)
        warnings.append(warning("fewer_bins", count=_MOST_BINS, limit=limits.MAX_STEPS))
    needed = _BEYOND_CUTOFF / (options.epsilon or limits.DEFAULT_EPSILON)
    if count + 0.5 < needed:
        field = "weight_column" if weights is not None and holds == "delays" else None
        # A tiny epsilon overflows `needed`, and JSON has no infinity.
        limit = min(needed, sys.float_info.max)
        warnings.append(warning("few_samples", value=count, limit=limit, field=field))

    pairs = zip(steps.until_s.tolist(), steps.fractions.tolist(), strict=True)
    profile = StepsProfile(
        kind="steps",
        block_interval_s=options.block_interval_s,
        steps=[Step(until_s=until_s, fraction=fraction) for until_s, fraction in pairs],
        max_delay_s=steps.max_delay_s,
    )
    shown = zip(_SHOWN, delays_s[ranks].tolist(), strict=True)
    return profile, mixture.as_points([(rank, delay_s) for rank, delay_s in shown if delay_s < math.inf])


def _check_ends(delays_s: Floats, weights: Floats | None, epsilon: float, warnings: list[Notice]) -> None:
    def share(part: slice) -> float:
        if weights is None:
            return len(delays_s[part]) / len(delays_s)
        return float(weights[part].sum() / weights.sum())

    endless = share(slice(bisect_left(delays_s, math.inf), None))
    if endless > epsilon * (1 + 1e-11) or endless >= _MOST_ENDLESS:
        raise unreadable(
            f"{100 * endless:.3g}% of the delays lie past the last bin's edge, so the cutoff is unknown. "
            "Measure with longer bins; or, if so many come from nodes that do not mine, raise `epsilon`."
        )
    if (zeros := share(slice(bisect_right(delays_s, 0)))) > _MOST_ZEROS:
        warnings.append(warning("few_observers", value=zeros))

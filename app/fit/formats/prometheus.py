"""The text that a Prometheus or OpenMetrics endpoint serves, and the JSON of Prometheus's HTTP API."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import Any

from ...base.errors import invalid
from ..problems import LONGEST_NAME, ambiguous, quote, quoted, unclear, unreadable
from ..schemas import FitOptions
from . import names
from .cells import Cell
from .source import whole_lines
from .table import Row, Table

_SIGN = re.compile(
    r"^[ \t]*# TYPE \S+ (?:counter|gauge|histogram|summary|untyped|unknown)\b"
    r'|^[ \t]*[\w:]+\{ ?\w+ ?= ?".*\}[ \t]+[-+\dN]',
    re.MULTILINE,
)
_NO_DELAYS = ("_sum", "_count", "_gsum", "_gcount", "_created", "_total", "_info", "_bucket")
# The parser's time grows with the square of a line's length.
_LONGEST_LINE = 5000
# Stands for the name of a metric, which a function such as rate() removes.
_NAMELESS = "result"

# The line or the series that it stands in, the metric's name, its labels, the time if known, and the value.
_Sample = tuple[int, str, dict[str, str], float | None, float]


def recognise(start: str) -> bool:
    return bool(_SIGN.search(start[: 2 * _LONGEST_LINE]))


def read(texts: Iterable[str], options: FitOptions) -> Table:
    return _table(_samples(texts), options, "line")


def read_query(document: Any, options: FitOptions) -> Table | None:
    """None unless the JSON is the answer to a query, or the `data` or `result` in one."""
    for key in ("data", "result"):
        document = document.get(key, document) if isinstance(document, dict) else document
    match document:
        case [{"metric": dict(), **rest}, *_] if rest and all(type(part) is list for part in rest.values()):
            return _table(_query_samples(document), options, "series")
    return None


def _table(samples: Iterable[_Sample], options: FitOptions, place: str) -> Table:
    """One metric, as a table with a row for each bucket, quantile or gauge."""
    metrics: dict[str, list[Row]] = defaultdict(list)
    headers: dict[str, list[str]] = {}
    scrapes: Counter[object] = Counter()
    for at, name, labels, time, value in samples:
        edge = labels.pop("le", None)
        quantile = next((labels.pop(key) for key in labels if key in names.PERCENTILES), None)
        series = str(sorted(labels.items()))
        scrape = name, series, edge or quantile, time
        scrapes[scrape] += 1
        series += str(scrapes[scrape])
        cells: list[Cell]
        if edge is not None:
            name = name.removesuffix("_bucket")
            header, cells = [name, "count"], [edge if "inf" in edge.lower() else f"≤{edge}", value]
        elif name.endswith(_NO_DELAYS):
            continue
        else:
            # A summary with no recent observations gives NaN.
            header, cells = [name], [None if math.isnan(value) else value]
            if quantile is not None:
                header, cells = [name, "quantile", "timestamp"], [*cells, quantile, time]
        if headers.setdefault(name, header) != header:
            raise unreadable(f"{place.title()} {at} is unlike the rest of {quote(name)}. Mend or remove it.")
        metrics[name].append((at, [*cells, series]))

    name = _choose(headers, options)
    rows = metrics[name]
    is_histogram = headers[name][1:] == ["count"]
    if is_histogram and {row[2] for _, row in rows} - {row[2] for _, row in rows if "≤" not in row[0]}:
        raise unreadable(f'{quote(name)} lacks its bucket le="+Inf". Give all of its lines.')
    return Table.of("prometheus", [*headers[name], "labels"], rows, place)


def _samples(texts: Iterable[str]) -> Iterator[_Sample]:
    # Imported here, since it would add to the start of every other fit.
    from prometheus_client.parser import text_string_to_metric_families

    lines = (line for run in whole_lines(texts) for line in run.split("\n"))
    for at, line in enumerate(lines, 1):
        if line.lstrip().startswith("#"):
            continue
        try:
            if len(line) > _LONGEST_LINE:
                raise ValueError
            for family in text_string_to_metric_families(line):
                yield from ((at, one.name, one.labels, None, float(one.value)) for one in family.samples)
        except (ValueError, LookupError, OverflowError):
            raise unreadable(
                f"Line {at}, {quote(line)}, is no Prometheus sample. Mend or remove it."
            ) from None


def _query_samples(result: list[Any]) -> list[_Sample]:
    """In the order of times and then of labels, so that the first rows hold whole distributions."""
    samples = []
    try:
        for at, series in enumerate(result, 1):
            labels = {key: str(value) for key, value in series["metric"].items()}
            name = labels.pop("__name__", _NAMELESS)
            points = series.get("values") or [series["value"]]
            values = {float(time): float(value) for time, value in points}
            if name.endswith("_bucket") and ":" not in name:
                # A raw bucket, unlike a recorded rate, counts up from each restart. Add up its peaks.
                values = {0: sum(a for a, b in pairwise([*values.values(), -1]) if not a <= b)}
            elif "le" in labels:
                values = {0: sum(values.values())}
            samples += [(at, name, dict(labels), time, value) for time, value in values.items()]
    except (AttributeError, LookupError, TypeError, ValueError):
        raise unreadable(f"Series {at} has no pairs of a time and a number. Query classic buckets.") from None
    return sorted(samples, key=lambda one: (one[3], sorted((one[2] | {"le": ""}).items())))


def _choose(headers: dict[str, list[str]], options: FitOptions) -> str:
    if not headers:
        raise unreadable("The metrics hold no histogram, summary or gauge. Give one of block delays.")
    known = sorted(headers, key=lambda name: (not names.is_delay(name), -len(headers[name])))
    if options.column:
        if options.column not in headers:
            raise invalid([("column", f"It must name one of the metrics: {quoted(known, LONGEST_NAME)}")])
        return options.column
    if headers.get(_NAMELESS) == [_NAMELESS]:
        raise ambiguous(
            "The query's result may be a mean or one percentile, which hides the slow nodes. Query the "
            f"buckets, with le; or, if each value is one block's delay, set `column` to {_NAMELESS}."
        )
    found = [name for name in known if names.is_delay(name) or len(headers[name]) > 1] or known
    if len(found) > 1:
        raise unclear("metric holds the delays", quoted(found, LONGEST_NAME))
    return found[0]

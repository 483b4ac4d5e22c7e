"""The text that a Prometheus or OpenMetrics endpoint serves."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator

from ...base.errors import invalid
from ..problems import LONGEST_NAME, quote, quoted, unclear, unreadable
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


def recognise(start: str) -> bool:
    return bool(_SIGN.search(start[: 2 * _LONGEST_LINE]))


def read(texts: Iterable[str], options: FitOptions) -> Table:
    """One metric, as a table with a row for each bucket, quantile or gauge."""
    metrics: dict[str, list[Row]] = defaultdict(list)
    headers: dict[str, list[str]] = {}
    scrapes: Counter[tuple[str, str, str | None]] = Counter()
    for at, name, labels, value in _samples(texts):
        edge, quantile = labels.pop("le", None), labels.pop("quantile", None)
        series = str(sorted(labels.items()))
        scrapes[name, series, edge or quantile] += 1
        series += str(scrapes[name, series, edge or quantile])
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
                header, cells = [name, "quantile"], [*cells, quantile]
        if headers.setdefault(name, header) != header:
            raise unreadable(f"Line {at} is unlike the other lines of {quote(name)}. Mend or remove it.")
        metrics[name].append((at, [*cells, series]))

    name = _choose(headers, options)
    rows = metrics[name]
    is_histogram = headers[name][1:] == ["count"]
    if is_histogram and {row[2] for _, row in rows} - {row[2] for _, row in rows if "≤" not in row[0]}:
        raise unreadable(f'{quote(name)} lacks its bucket le="+Inf". Give all of its lines.')
    return Table.of("prometheus", [*headers[name], "labels"], rows, "line")


def _samples(texts: Iterable[str]) -> Iterator[tuple[int, str, dict[str, str], float]]:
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
                yield from ((at, one.name, one.labels, float(one.value)) for one in family.samples)
        except (ValueError, LookupError, OverflowError):
            raise unreadable(
                f"Line {at}, {quote(line)}, is no Prometheus sample. Mend or remove it."
            ) from None


def _choose(headers: dict[str, list[str]], options: FitOptions) -> str:
    if not headers:
        raise unreadable("The metrics hold no histogram, summary or gauge. Give one of block delays.")
    known = sorted(headers, key=lambda name: (not names.is_delay(name), -len(headers[name])))
    if options.column:
        if options.column not in headers:
            raise invalid([("column", f"It must name one of the metrics: {quoted(known, LONGEST_NAME)}")])
        return options.column
    found = [name for name in known if names.is_delay(name) or len(headers[name]) > 1] or known
    if len(found) > 1:
        raise unclear("metric holds the delays", quoted(found, LONGEST_NAME))
    return found[0]

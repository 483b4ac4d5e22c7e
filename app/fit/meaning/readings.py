"""What one file holds, once it is read."""

from dataclasses import dataclass, field
from typing import Literal

from ...base.warnings import Notice
from ..formats.table import Floats


@dataclass
class Origin:
    format: str
    unit: str
    column: str | None
    used: int
    rows: int
    """Both used and skipped."""
    warnings: list[Notice] = field(default_factory=list)
    file: str | None = None
    """The file's name, if it is one of several."""


@dataclass
class Samples:
    origin: Origin
    values: Floats
    """A column of seconds, and one of weights if there are any. A bin with no end is at infinity."""
    holds: Literal["delays", "counts of delays", "shares of delays"] = "delays"


@dataclass
class Percentiles:
    origin: Origin
    percentiles: list[float]
    rows: dict[tuple[str, ...], Floats]
    """For each pool or node, by its labels: a column of seconds for each percentile, and one of weights."""
    span: tuple[str, str] | None
    """The first and last time, as text that sorts, if rows are periods. None if rows are pools or nodes."""
    holds = "percentiles"


@dataclass
class Arrivals:
    origin: Origin
    first_us: list[dict[str, int]]
    """For each node, when it first saw each block hash, in microseconds."""
    holds = "arrival times"


Reading = Samples | Percentiles | Arrivals

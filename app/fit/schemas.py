"""The options and the answer of fitting a profile to a file of measurements."""

from typing import Annotated, Literal

from pydantic import Field

from ..base.schema import Reply, Schema
from ..base.warnings import Notice
from ..chains.profiles import Bins, BlockInterval, Epsilon, PercentilePoint, Profile
from ..engine import limits

Unit = Literal["s", "ms", "us", "ns", "min"]
DecimalMark = Literal["point", "comma"]
Name = Annotated[str, Field(min_length=1, max_length=200)]


class FitOptions(Schema):
    block_interval_s: BlockInterval
    """The mean time between blocks that the chain aims for."""
    unit: Unit | None = None
    """The unit of the delays. By default the header's, or else seconds, with a warning."""
    column: Name | None = None
    """The column of delays, by its name or its number from 1. A pattern such as `delay_*` pools several.
    In Prometheus text, the metric. By default the one that is named as a delay."""
    weight_column: Name | None = None
    """The column with the hash power or the count behind each row. By default all rows count alike."""
    percentile_column: Name | None = None
    """The column of percentiles, or of running totals, where the header does not name it."""
    sheet: Name | None = None
    """The sheet of a workbook, or the key of a JSON object, that holds the table: its name or number."""
    decimal: DecimalMark | None = None
    """The decimal mark, where the file leaves it in doubt: 1,234 is 1234 with point and 1.234 with comma."""
    epsilon: Epsilon = limits.DEFAULT_EPSILON
    """The share of slowest samples to drop, as coming from nodes that do not mine."""
    bins: Bins = limits.DEFAULT_BINS
    """How many steps the delays are cut into."""


class FitSummary(Reply):
    """What was read. Check it before relying on the profile."""

    format: str = Field(examples=["csv"])
    """list, csv, tsv, text, json, jsonl, xlsx, percentiles, histogram, prometheus, kit_snapshot, kit_invstat
    or arrival_logs. Those of pooled files are joined with +."""
    unit: str = Field(examples=["ms"])
    """The unit that the file's numbers were read in. Those of pooled files are joined with +."""
    column: str | None
    """The column that was read, where there was a choice or it has a name."""
    rows_used: int
    """Rows that gave a delay, before the slowest share `epsilon` is dropped."""
    rows_skipped: int
    """Rows that gave none. Empty rows, titles and headers are not counted."""
    percentiles: list[PercentilePoint]
    """Of all the delays that were read, by weight if there are weights."""


class FitResponse(Reply):
    profile: Profile
    """Ready to post: of kind `steps`, or `percentiles` where the file holds percentiles."""
    summary: FitSummary
    """How the file was read. Check it."""
    warnings: list[Notice]
    """What to know before relying on this answer."""

"""What one cell can mean."""

import math
import re
import unicodedata
from collections.abc import Sequence
from datetime import UTC, datetime
from itertools import cycle, pairwise
from typing import Any

from ..schemas import DecimalMark, Unit

# Text, or in JSON and xlsx any value.
Cell = Any

PERCENT = 100
# Any two values are in order and evenly spaced, so it takes three to show a pattern.
LEAST_FOR_PATTERN = 3
_LONGEST_NUMBER = 100
# A summary lists few percentiles, and at least one of the common ones.
_MOST_PERCENTILES, _COMMON_PERCENTILES = 30, {50, 90, 95, 99}
_SIGNS = str.maketrans("−－．，", "--.,")
_EXPONENT = r"(?:[eE][-+]?[0-9]+)?"


def _pattern(decimal: str, group: str) -> re.Pattern[str]:
    grouped = rf"[1-9][0-9]{{0,2}}(?P<by>[{group} '’])[0-9]{{3}}(?:(?P=by)[0-9]{{3}})*"
    # "5." is a number, but in "5," the comma ends a cell.
    fraction = r"\.[0-9]*" if decimal == "." else ",[0-9]+"
    return re.compile(rf"[-+]?(?:(?:[0-9]+|{grouped})(?:{fraction})?|[{decimal}][0-9]+){_EXPONENT}")


_PATTERNS: dict[DecimalMark, re.Pattern[str]] = {"point": _pattern(".", ","), "comma": _pattern(",", ".")}
_SECOND = r"(?:s|secs?|seconds?|sek|sekunden?|secondes?|segundos?)"
_UNITS: dict[Unit, re.Pattern[str]] = {
    "s": re.compile(rf"{_SECOND}|с|сек|秒"),
    "ms": re.compile(rf"(?:m|mill?i){_SECOND}|milli|мс|毫秒|ミリ秒"),
    "us": re.compile(rf"(?:u|μ|mi[ck]ro){_SECOND}|micro|мкс|微秒"),
    "ns": re.compile(rf"(?:n|nano){_SECOND}|nano"),
    "min": re.compile(r"mins?|minutes?|minuten"),
}
_WITH_UNIT = re.compile(r"(.*[0-9]) ?([^\W\d]{1,13})")
_SECONDS = r"([0-9]+(?:[.,][0-9]+)?)"
# Days, hours, minutes and seconds: four groups for each of pandas, ISO 8601 and Go.
_DURATION = re.compile(
    rf"([0-9]+) days?,? ([0-9]+):([0-5][0-9]):{_SECONDS}"
    rf"|P(?:([0-9]+)D)?T(?=.)(?:([0-9]+)H)?(?:([0-9]+)M)?(?:{_SECONDS}S)?"
    rf"|()(?:([0-9]+)h ?)?([0-9]+)m ?{_SECONDS}s"
)
_EDGE = r"[0-9][0-9.,]*(?:e[-+]?[0-9]+)?(?: ?[^\W\d]{1,13})??"
_RANGE = re.compile(
    rf"(?:<=?|≤|le|under|up to)[ _]?(?P<below>{_EDGE})|(?:>=?|≥|over) ?{_EDGE}|{_EDGE} ?\+"
    r"|\+?inf(?:inity)?|more"
    rf"|[(\[]?-?(?P<low>{_EDGE})(?: ?(?:[-–;]|\.\.+|to) ?|, |,(?=.*[)\]]))(?P<high>{_EDGE}|\+?inf)[)\]]?"
)
_ISO_TIME = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d")
_HASH = re.compile(r"(?:0x)?[0-9a-f]{64}", re.IGNORECASE)
_PERCENTILE = re.compile(
    r"(p|q|pct)?[ (]?([0-9]{1,3}(?:[.,_][0-9]{1,20})?)\)? ?(%|st|nd|rd|th|pct?)?(?: ?percentile)?"
)
EXTREMES = {"min": 0.0, "minimum": 0.0, "max": 100.0, "maximum": 100.0}
_NAMED_PERCENTILES = EXTREMES | {"median": 50.0}


def is_blank(cell: Cell) -> bool:
    return cell is None or (isinstance(cell, str) and not cell.strip())


def is_missing(cell: Cell) -> bool:
    """Empty or null. NaN and n/a do not count as missing: they may stand for a block that never came."""
    return cell is None or (isinstance(cell, str) and cell.strip() in ("", "null", "NULL", "Null"))


def plain(cell: str) -> str:
    """No-break spaces and full-width digits become plain ones. A superscript must not become a digit."""
    text = cell.strip()
    if text.isascii():
        return text
    return "".join(" " if c.isspace() else str(unicodedata.decimal(c, c)) for c in text).translate(_SIGNS)


def number(cell: Cell, decimal: DecimalMark) -> float | None:
    if not isinstance(cell, str):
        return float(cell) if type(cell) in (int, float) else None
    if len(cell) > _LONGEST_NUMBER and len(cell.strip()) > _LONGEST_NUMBER:
        return None
    # Most cells are bare digits with at most a decimal mark, and need no pattern.
    mark = "." if decimal == "point" else ","
    if cell.replace(mark, "", 1).isdecimal() and cell[-1] != ",":
        return float(cell.replace(",", "."))
    written = number_text(cell, decimal)
    return None if written is None else float(written)


def number_text(cell: str, decimal: DecimalMark) -> str | None:
    """The number as programs write it, with every digit: "1.234,50" gives "1234.50"."""
    text = plain(cell)
    match = _PATTERNS[decimal].fullmatch(text)
    if not match:
        return None
    return (text.replace(match["by"], "") if match["by"] else text).replace(",", ".")


def any_number(cell: Cell) -> float | None:
    """With either decimal mark. Good for judging a column; `meaning/numbers` reads the values themselves."""
    value = number(cell, "point")
    return number(cell, "comma") if value is None else value


def is_number(cell: Cell) -> bool:
    return any_number(cell) is not None


def as_unit(word: str) -> Unit | None:
    return next((unit for unit, pattern in _UNITS.items() if pattern.fullmatch(word)), None)


def split_unit(cell: Cell) -> tuple[Cell, Unit | None]:
    """Split "850 ms" into "850" and ms, and give "1m30s" in seconds. Other cells come back whole."""
    # "US" is a country and not a unit.
    if not (isinstance(cell, str) and len(cell) < _LONGEST_NUMBER and "US" not in cell):
        return cell, None
    if match := _DURATION.fullmatch(text := plain(cell)):
        parts = (float(part.replace(",", ".") or 0) for part in match.groups(""))
        seconds = sum(part * factor for part, factor in zip(parts, cycle((86400, 3600, 60, 1))))
        # With an exponent, the number needs no decimal mark, and so fits a file with either.
        return f"{seconds * 1e9:.0f}e-9", "s"
    if (match := _WITH_UNIT.fullmatch(text)) and (unit := as_unit(match[2].casefold())):
        return match[1], unit
    return cell, None


def is_value(cell: Cell) -> bool:
    """A number, with or without a unit."""
    return is_number(split_unit(cell)[0])


def upper_edge(cell: Cell) -> Cell:
    """The end of a bin such as "1-5 s", "(1, 5]" or "<5". Infinity for "5+" or "+Inf"; None for no bin."""
    short = isinstance(cell, str) and len(cell) < _LONGEST_NUMBER
    if not (match := _RANGE.fullmatch(plain(cell).lower()) if short else None):
        return None
    low, edge = match["low"] or "0", match["below"] or match["high"] or "inf"
    if edge.endswith("inf"):
        return math.inf
    # A bin's edges rise. That rules out the number 5e-01 and the month 2025-03.
    rises = (any_number(low) or 0) <= (any_number(edge) or math.inf)
    return edge if is_value(low) and is_value(edge) and rises else None


def iso_time(cell: Cell) -> float | None:
    """In Unix seconds. A time with no zone is taken as UTC."""
    text = str(cell).strip().removesuffix(" UTC")
    try:
        time = datetime.fromisoformat(text) if _ISO_TIME.match(text) else None
    except ValueError:
        return None
    return time.replace(tzinfo=time.tzinfo or UTC).timestamp() if time else None


def is_hash(cell: Cell) -> bool:
    return isinstance(cell, str) and bool(_HASH.fullmatch(cell.strip()))


def is_data(row: Sequence[Cell]) -> bool:
    """Whether the row holds a measurement, and so is neither a title nor a header."""
    return any(map(is_value, row)) or (any(map(is_hash, row)) and any(map(iso_time, row)))


def percentile(cell: Cell) -> tuple[float, bool] | None:
    """The value, and whether it is marked as a percentile, as p90 and 90% are."""
    if not isinstance(cell, str):
        value = any_number(cell)
        return None if value is None else (value, False)
    text = " ".join(cell.casefold().split())
    if text in _NAMED_PERCENTILES:
        return _NAMED_PERCENTILES[text], True
    match = _PERCENTILE.fullmatch(text)
    if not match:
        return None
    digits = re.sub("[,_]", ".", match[2])
    if match[1] and digits == "999":
        digits = "99.9"
    if match[1] == "q" and digits.startswith("0."):
        return round(PERCENT * float(digits), 12), True
    return float(digits), bool(match[1] or match[3])


def in_percent(values: Sequence[float]) -> list[float]:
    """Fractions, such as 0.5 and 0.9, become percentiles. If any value is over 1, all stay as they are."""
    return [round(PERCENT * value, 12) for value in values] if max(values, default=0) <= 1 else list(values)


def are_usual(values: Sequence[float]) -> bool:
    """Whether these look like percentiles, as p50, p90, p99 do, and not like peers labelled p1, p2, p3."""
    counting = len(values) >= LEAST_FOR_PATTERN and all(b - a == 1 for a, b in pairwise(sorted(set(values))))
    fits = len(values) <= _MOST_PERCENTILES and max(values, default=0) <= PERCENT
    return fits and not counting and bool(_COMMON_PERCENTILES & set(values))

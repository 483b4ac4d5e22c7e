"""JSON and JSON Lines."""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache, partial
from itertools import chain, islice, zip_longest
from typing import Any

import numpy as np
import orjson

from ...base.errors import ProblemError
from ...base.text import printable
from ..problems import quote, quoted, unclear, unreadable
from ..schemas import DecimalMark, FitOptions
from . import kit_snapshot, names, prometheus
from .cells import are_usual, in_percent, is_number, is_value, percentile, upper_edge
from .source import whole_lines
from .table import HEAD_ROWS, MOST_COLUMNS, Floats, Row, RunOfRows, Table, from_rows, matches, named

_DEEPEST = 4
# Parsed JSON takes about this many bytes for each value and for each list or object.
_VALUE_BYTES, _CONTAINER_BYTES = 50, 150
# While it parses, orjson takes this many bytes more for each character.
_PARSER_GROWTH = 14
# Parsed JSON may take this many times the limit on a file's size.
_MOST_GROWTH = 9
# So many values of a key that was not read are looked at, to tell whether it holds numbers.
_VALUES_PEEKED = 9
_UNIT_KEYS = ("unit", "units")

# A line's number, an index or a key, and the value there.
_Item = tuple[Any, Any]


def recognise(start: str) -> bool:
    """A header such as [ms] is not JSON."""
    return bool(re.match(r'\{|\[\s*(?:[-0-9"\[\]{]|null|true|false|NaN|Infinity|$)', start.lstrip()))


class LateKeyError(Exception):
    """A record has a key that the first ones lack. Read the file again, looking ahead."""


def read(texts: Iterator[str], ahead: Iterable[str], options: FitOptions, max_bytes: int | None) -> Table:
    """JSON Lines are streamed. Their keys come from the first lines, or from `ahead`, a copy of the text."""
    start = [next(texts), *islice(texts, 2)]
    line, _, after = "".join(start).lstrip().partition("\n")
    texts = chain(start, texts)
    if after.strip() and _parses(line):
        return replace(_from_items(_lines(texts), _lines(ahead), "", options), format="jsonl", place="line")

    text = "".join(texts)
    memory = _VALUE_BYTES * text.count(",") + _CONTAINER_BYTES * (text.count("[") + text.count("{"))
    if max_bytes is not None and memory > _MOST_GROWTH * max_bytes:
        raise ProblemError("too_large", "The JSON has too many values. Send CSV, or use `kdeep fit`.")
    # orjson crashes if memory runs out halfway. Asking for it beforehand gives a MemoryError instead.
    np.empty(memory + _PARSER_GROWTH * len(text), dtype=np.uint8)
    document = _parse(text, 1)
    return prometheus.read_query(document, options) or _from_document(document, "", options, _DEEPEST)


def _parses(line: str) -> bool:
    with suppress(ProblemError):
        _parse(line, 1)
        return True
    return False


def _parse(text: str, line: int) -> Any:
    try:
        return orjson.loads(text)
    except orjson.JSONDecodeError as error:
        raise unreadable(
            f"The JSON is not valid at line {line + error.lineno - 1}, column {error.colno}, near "
            f"{quote(text[error.pos : error.pos + 20])}: {printable(error.msg, 80)}. Mend it there."
        ) from None
    except SystemError as error:  # orjson wraps a MemoryError in this.
        raise (error.__cause__ or error) from None


def _lines(texts: Iterable[str]) -> Iterator[tuple[int, Any]]:
    lines = chain.from_iterable(run.split("\n") for run in whole_lines(texts))
    return ((at, _parse(line, at)) for at, line in enumerate(lines, 1) if line.strip())


def _from_document(document: Any, name: str, options: FitOptions, depth: int) -> Table:
    """`name` is the key that the document stands under."""
    if isinstance(document, list):
        table = _from_items(enumerate(document, 1), enumerate(document, 1), name, options)
        if len(table.names) == 1 and set(map(type, document)) <= {int, float}:
            table.rest = [RunOfRows(block.rows, partial(_in_bulk, document)) for block in table.rest]
    elif snapshot := kit_snapshot.read(document, options):
        return snapshot
    else:
        table = _from_object(document, name, options, depth)
        stated = (value for key, value in document.items() if key.casefold() in _UNIT_KEYS)
        table.unit_names += [value for value in stated if isinstance(value, str)]
    if names.has_unit(name):
        table.unit_names.append(name)
    return table


def _in_bulk(document: list[float], most: dict[int, float], _: DecimalMark | None) -> Floats | None:
    values = np.array(document[HEAD_ROWS:], dtype=float)
    return values if ((values >= 0) & (values <= most[0])).all() else None


def _from_object(document: dict[str, Any], name: str, options: FitOptions, depth: int) -> Table:
    nested = (key for key, value in document.items() if value and isinstance(value, list | dict))
    inner = {key: document[key] for key in nested}
    if options.sheet and depth == _DEEPEST:
        key = list(inner)[named(list(inner), "sheet", options.sheet, "key")]
        return _from_document(inner[key], key, options, depth - 1)
    if isinstance(inner.get("columns"), list) and isinstance(inner.get("data"), list):
        return _from_items(enumerate(_split_rows(inner)), (), name, options)
    if not inner:
        return _from_flat_object(document, name, options)
    if len(inner) == len(document) > 1 and all(isinstance(value, dict) for value in inner.values()):
        if not any(map(names.is_delay, islice(inner, MOST_COLUMNS))):
            # Records, keyed by node or block.
            return _keyed(inner, name, options)
        first = next(iter(inner.values()))
        if len({tuple(value) for value in inner.values()}) == 1 and _is_column(list(first.values())):
            # Columns, each keyed by row, as pandas writes them.
            inner = {key: list(value.values()) for key, value in inner.items()} | {"": list(first)}
    if len(inner) > MOST_COLUMNS:
        raise unreadable(f"The JSON has over {MOST_COLUMNS:,} lists. Put all delays in one list.")

    columns = {key: value for key, value in inner.items() if _is_column(value)}
    if len(columns) > 1 and not any(isinstance(inner[key], list) for key in inner if key not in columns):
        return _noting(_from_columns(columns, options), inner, list(columns))
    keys = islice(document, MOST_COLUMNS)
    has_delay = any(names.is_delay(key) and is_number(document[key]) for key in keys)
    if has_delay and not any(isinstance(value, list) and len(value) > 1 for value in inner.values()):
        return _from_document([document], name, options, 0)
    return _from_likeliest_key(inner, name, options, depth)


def _split_rows(inner: dict[str, Any]) -> list[Any]:
    """The header and rows of what pandas writes with orient="split". Its index becomes the last column."""
    rows, index = [inner["columns"], *inner["data"]], inner.get("index")
    if isinstance(index, list) and all(isinstance(row, list) for row in rows):
        return [[*row, key] for row, key in zip_longest(rows, ["key", *index][: len(rows)])]
    return rows


def _from_columns(columns: dict[str, list[Any]], options: FitOptions) -> Table:
    lengths = [len(value) for value in columns.values()]
    # The lengths may differ by one, as a histogram has one more edge than it has counts.
    if options.weight_column and max(lengths) - min(lengths) > 1:
        raise unreadable("The lists differ in length. Give one weight for each delay.")
    lines = ((at, list(row)) for at, row in enumerate(zip_longest(*columns.values()), 1))
    return Table.of("json", list(columns), lines, "item")


def _from_likeliest_key(inner: dict[str, Any], name: str, options: FitOptions, depth: int) -> Table:
    columns = [key for key in inner if _is_column(inner[key])]
    found = (
        [key for key in columns if options.column and matches([key], options.column)]
        or [key for key in inner if names.is_delay(key) or names.key(key) in names.PERCENTILES]
        or [key for key in inner if key not in columns and isinstance(inner[key], list)]
        or columns
        or list(inner)
    )
    if len(found) > 1:
        raise unclear("key holds the delays", quoted(found), "Set `sheet` to one.")
    if not depth:
        raise unreadable("The JSON is nested too deeply. Give a list of delays or of records.")
    key = found[0]
    # {"delays_ms": {"values": […]}} states its unit on the outer key.
    table = _from_document(inner[key], f"{name}.{key}" if names.has_unit(name) else key, options, depth - 1)
    return _noting(table, inner, [key])


def _noting(table: Table, inner: dict[str, Any], used: list[str]) -> Table:
    """Warn of the keys that were not read, if they hold several values other than text."""

    def has_values(part: Any) -> bool:
        first = islice(part.values() if isinstance(part, dict) else part, _VALUES_PEEKED)
        return sum(2 if isinstance(one, list | dict) else is_value(one) for one in first) > 1

    if others := [key for key in inner if key not in used and has_values(inner[key])]:
        table.warn("one_sheet_read", text=quoted(others))
    return table


def _keyed(document: dict[str, Any], name: str, options: FitOptions) -> Table:
    """A row for each key, with the key in the last column. Keys may be pools, days or a histogram's bins."""
    table = _from_items(iter(document.items()), document.items(), name, options)
    width = len(table.names)
    keyed = table.rewritten([*table.names, ""], lambda key, row: [[*row[:width], key]])
    return replace(keyed, late=table.late)


def _is_column(value: Any) -> bool:
    return isinstance(value, list) and not isinstance(value[0], list | dict)


def _from_flat_object(document: dict[str, Any], name: str, options: FitOptions) -> Table:
    """An object of plain values: a delay for each percentile, a delay for each node, or a single record."""
    parsed = [percentile(key) for key in islice(document, MOST_COLUMNS) if key.casefold() not in _UNIT_KEYS]
    if all(parsed) and are_usual(in_percent([found[0] for found in parsed if found])):
        rows: list[Row] = [(key, [key, value]) for key, value in document.items() if percentile(key)]
        column = name if names.is_delay(name) else f"delay {name}".replace("percentiles", "").strip()
        return Table("json", ["percentile", column], rows, (), place="key")
    labels = any(names.percentile_of(key) for key in islice(document, MOST_COLUMNS))
    by_node = names.is_delay(name) and not labels and (names.COUNTS | {"mean"}).isdisjoint(document)
    if by_node or (document and all(is_value(key) or upper_edge(key) for key in islice(document, HEAD_ROWS))):
        return _keyed(document, name, options)
    return _from_document([document], name, options, 0)


def _from_items(items: Iterator[_Item], ahead: Iterable[_Item], name: str, options: FitOptions) -> Table:
    """`ahead` is empty, or a second pass over the items, to find keys that the first records lack."""
    head = list(islice(items, HEAD_ROWS))
    first = next((item for _, item in head if item is not None), None)
    if isinstance(first, list):
        lists = ((at, _of_kind(at, item, list)) for at, item in chain(head, items))
        return from_rows("json", lists, options, "item")
    if not isinstance(first, dict):
        return Table.of("json", [name], ((at, [item]) for at, item in chain(head, items)), "item")
    spelt, firsts = _all_keys(chain(head, islice(ahead, HEAD_ROWS, None)))
    table = Table.of("json", list(spelt.values()), _records(chain(head, items), spelt), "item")
    return replace(table, late=list(_records(firsts, spelt)))


def _all_keys(items: Iterable[_Item]) -> tuple[dict[str, str], list[_Item]]:
    """Each column's key with its spelling, and the records after the first rows that bring a new key."""
    spelt: dict[str, str] = {}
    seen: set[str] = set()
    late = []
    for count, (at, item) in enumerate(items):
        record = _of_kind(at, item, dict)
        if not seen.issuperset(record := _flat(record) if dict in map(type, record.values()) else record):
            seen.update(record)
            spelt.update((_key(key), key) for key in islice(record, 2 * MOST_COLUMNS))
            if len(spelt) > MOST_COLUMNS or len(seen) > 2 * MOST_COLUMNS:
                raise unreadable(f"The records have over {MOST_COLUMNS:,} keys. Give a list of delays.")
            if count >= HEAD_ROWS:
                late.append((at, item))
    return spelt, late


def _of_kind(at: Any, item: Any, kind: type) -> Any:
    if item is not None and not isinstance(item, kind):
        raise unreadable(f"Item {printable(str(at))}, {quote(item)}, is unlike the first. Mend or remove it.")
    return item or kind()


def _records(items: Iterable[_Item], spelt: dict[str, str]) -> Iterator[Row]:
    """`spelt` has each column's key, and how the records spell it."""
    usual = list(spelt.values())
    for at, item in items:
        is_usual = isinstance(item, dict) and list(item) == usual
        record = item if is_usual else _flat(_of_kind(at, item, dict))
        if is_usual or list(record) == usual:
            yield at, list(record.values())
            continue
        by_key = {_key(key): value for key, value in record.items()}
        if len(by_key) < len(record):
            raise unreadable(f"Item {printable(str(at))} has keys that differ only in spelling. Keep one.")
        if not by_key.keys() <= spelt.keys():
            raise LateKeyError
        yield at, [by_key.get(key) for key in spelt]


@lru_cache(maxsize=4 * MOST_COLUMNS)
def _key(name: str) -> str:
    return names.key(name) or name


def _flat(record: dict[str, Any], depth: int = _DEEPEST) -> dict[str, Any]:
    """Keys within keys are joined with dots."""
    flat = {}
    for key, value in record.items():
        if isinstance(value, dict) and depth:
            flat.update({f"{key[:100]}.{inner}": leaf for inner, leaf in _flat(value, depth - 1).items()})
        else:
            flat[key] = value
    return flat

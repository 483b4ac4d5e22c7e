"""Logs of when a node first saw each block, and the delays that several of them give."""

import re
import sys
from collections import Counter, defaultdict
from itertools import repeat
from typing import NamedTuple

import numpy as np

from ...base.text import printable
from ..formats import names
from ..formats.cells import Cell, any_number, is_hash, is_missing, iso_time
from ..formats.table import FEW_CELLS, Floats, Table
from ..problems import LONGEST_NAME, ambiguous, listing, quote, unreadable
from ..schemas import FitOptions, Unit
from . import units
from .columns import Column
from .numbers import read_numbers
from .readings import Arrivals, Origin
from .rule import mention_unused

_TO_MICROSECONDS: dict[Unit, float] = {"s": 1e6, "ms": 1e3, "us": 1, "ns": 1e-3}


class Log(NamedTuple):
    block: int
    time: int
    unit: Unit


def find(table: Table, chosen: int | None) -> Log | None:
    """None unless the table has block hashes and times, and no column of delays."""
    if chosen is None and any(map(names.is_delay, table.names)):
        return None
    columns = range(len(table.names))
    hashes = [at for at in columns if names.key(table.names[at]) in ("hash", "blockhash")] or [
        at for at in columns if any(map(is_hash, table.sample(at)[:FEW_CELLS]))
    ]
    if not hashes:
        return None
    times = {at: unit for at in columns if chosen in (None, at) and (unit := time_unit(table.sample(at)))}
    if not times:
        return None
    if len(hashes) > 1:
        candidates = listing([table.label(at) for at in hashes])
        raise ambiguous(f"Several columns hold hashes: {candidates}. Name the block's own `hash`.")
    if len(times) > 1:
        candidates = listing([table.label(at) for at in times])
        raise ambiguous(
            f"It is not clear which column holds the arrival times: {candidates}. Set `column` to one, or "
            "to * if each is a node's."
        )
    [(time, unit)] = times.items()
    return Log(hashes[0], time, unit)


def _text(cell: Cell) -> str:
    return cell.strip().lower() if isinstance(cell, str) else str(any_number(cell))


def time_unit(sample: list[Cell]) -> Unit | None:
    values = sorted(any_number(cell) or iso_time(cell) or 0 for cell in sample[:FEW_CELLS]) or [0]
    return units.of_unix_time(values[len(values) // 2])


def read(table: Table, columns: list[Column], log: Log, options: FitOptions) -> Arrivals:
    per_second = units.PER_SECOND[log.unit]
    full = any(map(is_hash, table.sample(log.block)))
    others = [column for column in columns if column.at not in (log.block, log.time)]
    named = [column for column in others if names.key(column.name) in ("node", "nodeid", "observer")][:1]
    candidates = named or [column for column in others if column.role != "time"]
    blocks: list[str] = []
    labels: dict[Column, list[str]] = {column: [] for column in candidates}

    def note(place: int | str, row: list[Cell]) -> None:
        block, time = _text(row[log.block]), row[log.time]
        if is_missing(row[log.block]) or (full and not is_hash(block)):
            raise unreadable(f"In {table.where(place)}, the block hash is missing or spoilt. Mend the row.")
        # A spreadsheet saves a long number as 1.69607E+12, which has lost the delay.
        rounded = isinstance(time, str) and re.fullmatch(r"\s*\d[.,]\d{0,8}[eE].*", time)
        if rounded or (any_number(time) or 0) < units.EARLIEST_S * per_second:
            raise unreadable(
                f"In {table.where(place)}, {quote(time)} is not a full Unix time in {log.unit}. "
                "Mend or remove the row."
            )
        blocks.append(block.removeprefix("0x"))
        for column, found in labels.items():
            found.append(sys.intern(_text(row[column.at])))

    if any(map(iso_time, table.sample(log.time))):
        table = table.rewritten(
            table.names,
            lambda _, row: [[(at == log.time and iso_time(cell)) or cell for at, cell in enumerate(row)]],
        )
    most = {log.time: units.LATEST_S * per_second}
    times, skipped, _ = read_numbers(table, most, options.decimal, large=True, each=note, totals=False)
    observer = named[0] if named else _observer(table, blocks, labels)
    mention_unused(table, [column for column in others if column is not observer])
    nodes: dict[str, dict[str, int]] = defaultdict(dict)
    for node, block, time in zip(
        labels[observer] if observer else repeat(""), blocks, times[:, 0].tolist(), strict=False
    ):
        microseconds = round(time * _TO_MICROSECONDS[log.unit])
        nodes[node][block] = min(microseconds, nodes[node].get(block, microseconds))
    name = printable(table.names[log.time], LONGEST_NAME) or None
    origin = Origin("arrival_logs", log.unit, name, len(blocks), skipped, table.warnings)
    return Arrivals(origin, list(nodes.values()))


def _observer(table: Table, blocks: list[str], labels: dict[Column, list[str]]) -> Column | None:
    """The column that names the node: its values differ within a block, and recur from block to block."""
    distinct = len(set(blocks))
    pairs = {column: len(set(zip(blocks, found, strict=True))) for column, found in labels.items()}
    splitting = [column for column in labels if pairs[column] > distinct]
    found = [column for column in splitting if 2 * len(set(labels[column])) <= pairs[column]] or [
        column for column in splitting if not column.numbers
    ]
    best = max(found, key=lambda column: (column.role == "label", pairs[column]), default=None)
    if best and len({pairs[column] for column in found}) > 1:
        table.warn_of_column(best.at, "assumed_column", count=len(set(labels[best])))
    return best


def join(logs: list[Arrivals]) -> Floats:
    """A node's first arrival minus the earliest at any node, for the blocks that two or more saw."""
    nodes = [node for log in logs for node in log.first_us]
    if len(nodes) <= 1:
        raise unreadable(
            "This is one node's log of arrival times, which alone gives no delays. Give `kdeep fit` the logs "
            "of two or more nodes; or, if a column does hold delays, set `column`."
        )
    if len({frozenset(node.items()) for node in nodes}) < len(nodes):
        raise unreadable("Two logs hold the very same arrivals. Give each node's log once.")
    seen = Counter(block for node in nodes for block in node)
    earliest: dict[str, int] = {}
    for node in nodes:
        for block, time in node.items():
            earliest[block] = min(time, earliest.get(block, time))
    delays = [time - earliest[block] for node in nodes for block, time in node.items() if seen[block] > 1]
    if not delays:
        raise unreadable("No block hash is in two of the logs. Give logs of one chain and one period.")
    return np.array(delays, dtype=np.float64) / 1e6

"""Logs of when a node first saw each block, and the delays that several of them give."""

import re
import sys
from collections import defaultdict
from itertools import chain, repeat

import numpy as np

from ...base.text import printable
from ..formats import names
from ..formats.cells import Cell, any_number, is_hash, is_missing, iso_time
from ..formats.table import FEW_CELLS, Floats
from ..problems import LONGEST_NAME, quote, unclear, unreadable
from ..schemas import Unit
from . import units
from .columns import Column
from .numbers import Numbers
from .readings import Arrivals, Origin
from .rule import mention_unused
from .survey import Survey


def find(survey: Survey, chosen: Column | None) -> tuple[Column, Column, Unit] | None:
    """The columns of block hashes and of times, and the times' unit. None if the table is no arrival log."""
    if chosen is None and any(map(names.is_delay, survey.table.names)):
        return None
    hashes = [one for one in survey.columns if names.key(one.name) in ("hash", "blockhash")]
    hashes = hashes or [one for one in survey.columns if any(map(is_hash, one.present[:FEW_CELLS]))]
    times = {one: unit for one in survey.columns if chosen in (None, one) and (unit := time_unit(one))}
    if not (hashes and times):
        return None
    if len(hashes) > 1:
        raise unclear("column holds the blocks", survey.labels(*hashes), "Name the block's own `hash`.")
    if len(times) > 1:
        remedy = "Set `column` to one, or to * if each is a node's."
        raise unclear("column holds the arrival times", survey.labels(*times), remedy)
    return hashes[0], *times.popitem()


def _text(cell: Cell) -> str:
    return cell.strip().lower() if isinstance(cell, str) else str(any_number(cell))


def time_unit(column: Column) -> Unit | None:
    values = sorted(any_number(cell) or iso_time(cell) or 0 for cell in column.present[:FEW_CELLS]) or [0]
    return units.of_unix_time(values[len(values) // 2])


def read(survey: Survey, hashes: Column, stamps: Column, unit: Unit) -> Arrivals:
    table, per_second = survey.table, units.PER_SECOND[unit]
    full = any(map(is_hash, hashes.present))
    others = survey.others(hashes, stamps)
    named = [column for column in others if names.key(column.name) in ("node", "nodeid", "observer")][:1]
    candidates = named or [column for column in others if column.role != "time"]
    labels: dict[Column, list[str]] = {column: [] for column in candidates}

    def note(place: int | str, row: list[Cell]) -> str:
        block, time = _text(row[hashes.at]), row[stamps.at]
        if is_missing(row[hashes.at]) or (full and not is_hash(block)):
            raise unreadable(f"In {table.where(place)}, the block hash is missing or spoilt. Mend the row.")
        # A spreadsheet saves a long number as 1.69607E+12, which has lost the delay.
        rounded = isinstance(time, str) and re.fullmatch(r"\s*\d[.,]\d{0,8}[eE].*", time)
        if rounded or (any_number(time) or 0) < units.EARLIEST_S * per_second:
            raise unreadable(
                f"In {table.where(place)}, {quote(time)} is not a full Unix time in {unit}. "
                "Mend or remove the row."
            )
        for column, found in labels.items():
            found.append(sys.intern(_text(row[column.at])))
        return block.removeprefix("0x")

    if any(map(iso_time, stamps.present)):
        table = table.rewritten(
            table.names,
            lambda _, row: [[(at == stamps.at and iso_time(cell)) or cell for at, cell in enumerate(row)]],
        )
    numbers = Numbers(table, {stamps.at: units.LATEST_S * per_second}, survey.options.decimal, large=True)
    times, blocks = numbers.read(note, totals=False), numbers.notes
    observer = named[0] if named else _observer(survey, blocks, labels)
    mention_unused(survey, survey.others(hashes, stamps, observer))
    nodes: dict[str, dict[str, int]] = defaultdict(dict)
    observers = labels[observer] if observer else repeat("")
    for node, block, time in zip(observers, blocks, times[:, 0].tolist(), strict=False):
        microseconds = round(time * (1e6 / per_second))
        nodes[node][block] = min(microseconds, nodes[node].get(block, microseconds))
    name, used = printable(stamps.name, LONGEST_NAME) or None, len(blocks)
    origin = Origin("arrival_logs", unit, name, used, used + numbers.skipped, table.warnings)
    return Arrivals(origin, list(nodes.values()))


def _observer(survey: Survey, blocks: list[str], labels: dict[Column, list[str]]) -> Column | None:
    """The column that names the node: its values differ within a block, and recur from block to block."""
    distinct = len(set(blocks))
    pairs = {column: len(set(zip(blocks, found, strict=True))) for column, found in labels.items()}
    splitting = [column for column in labels if pairs[column] > distinct]
    found = [column for column in splitting if 2 * len(set(labels[column])) <= pairs[column]]
    found = found or [column for column in splitting if not column.numbers]
    best = max(found, key=lambda column: (column.role != "measure", pairs[column]), default=None)
    if best and len({pairs[column] for column in found}) > 1:
        survey.warn(best, "assumed_column", count=len(set(labels[best])))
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
    times: dict[str, list[int]] = defaultdict(list)
    for block, time in chain.from_iterable(node.items() for node in nodes):
        times[block].append(time)
    delays = [time - seen[0] for seen in map(sorted, times.values()) if len(seen) > 1 for time in seen]
    if not delays:
        raise unreadable("No block hash is in two of the logs. Give logs of one chain and one period.")
    return np.array(delays, dtype=np.float64) / 1e6

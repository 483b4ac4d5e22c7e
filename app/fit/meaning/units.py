"""The unit of a file's delays."""

from ...base.errors import ProblemError
from ...engine import limits
from ..formats import names
from ..formats.cells import as_unit
from ..formats.table import Floats, Table
from ..problems import ambiguous, listing, unreadable
from ..schemas import FitOptions, Unit

PER_SECOND: dict[Unit, float] = {"s": 1, "ms": 1e3, "us": 1e6, "ns": 1e9, "min": 1 / 60}
EARLIEST_S, LATEST_S = 1e9, 1e10


def find_unit(table: Table, header: list[str], options: FitOptions) -> Unit | None:
    """Of the columns named `header`: from the option, or else from the file."""
    try:
        stated = set(map(names.unit_of, [*header, *table.unit_names]))
    except ProblemError:
        if options.unit is None:
            raise
        stated = set()
    units = sorted(unit for unit in stated if unit)
    beside = _units_in_rows(table)
    said = listing(sorted({*units, *beside}))
    if len(beside) > 1 or (len(units) > 1 and len(header) > 1):
        raise unreadable(f"The delays come in {said}. Give them all in one unit.")
    if options.unit:
        if other := {*units, *beside} - {options.unit}:
            table.warn("unit_overridden", text=min(other), unit=options.unit)
        return options.unit
    if len(units) > 1 or beside - set(units):
        raise ambiguous(f"The file names {said} apart from its header. If all rows share a unit, set `unit`.")
    return units[0] if units else None


def _units_in_rows(table: Table) -> set[Unit]:
    """The units in a column of their own, as when "317 ms" is split at its space."""
    columns = [at for at, name in enumerate(table.names) if not name or names.says(name, {"unit", "units"})]
    found = [[as_unit(str(cell).strip().casefold()) for cell in table.sample(at)] for at in columns]
    return {unit for column in found if all(column) for unit in column if unit}


def to_seconds(delays: Floats, unit: Unit) -> None:
    """In place. Dividing 1112 ms by 1000 gives exactly the float 1.112; multiplying by 0.001 does not."""
    if unit == "min":
        delays *= 60
    elif unit != "s":
        delays /= PER_SECOND[unit]
    # Adding zero turns -0 into 0.
    delays += 0.0
    delays.clip(max=limits.MAX_DELAY_S, out=delays)


def converted(value: float, unit: Unit, to: Unit) -> float:
    seconds = value * 60 if unit == "min" else value / PER_SECOND[unit]
    return value if unit == to else seconds * PER_SECOND[to]


def of_unix_time(value: float) -> Unit | None:
    """The unit in which the value is a time from 2001 to 2286. At most one unit can fit."""
    fitting = (unit for unit, factor in PER_SECOND.items() if EARLIEST_S <= value / factor < LATEST_S)
    return next((unit for unit in fitting if unit != "min"), None)

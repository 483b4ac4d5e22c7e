"""The two files of KIT DSN Bitcoin Monitoring: the running summary invstat.gpd and the daily snapshot."""

import numpy as np

from ..formats.cells import any_number
from ..formats.table import FEW_CELLS, Table
from ..schemas import FitOptions
from . import units
from .numbers import Numbers
from .readings import Origin, Percentiles

# Counted from 0. Transactions come first, then blocks; each delay follows a column with its quantile.
_QUANTILES = {3: 0.5, 5: 0.9, 7: 0.99, 9: 0.5, 11: 0.9, 13: 0.99}
_BLOCK_DELAYS = {10: 50.0, 12: 90.0, 14: 99.0}


def is_invstat(table: Table) -> bool:
    return len(table.names) > max(_BLOCK_DELAYS) and all(
        quantile in map(any_number, table.sample(column)[:FEW_CELLS])
        for column, quantile in _QUANTILES.items()
    )


def read_invstat(table: Table, options: FitOptions) -> Percentiles:
    table.unit_names.append("ms")
    unit = units.find_unit(table, list(_BLOCK_DELAYS), options) or "ms"
    # Column 9, which always holds 0.5, is read too, because it shows the decimal mark.
    most = dict.fromkeys(_BLOCK_DELAYS, units.largest(unit)) | {9: 0.5}
    values = (numbers := Numbers(table, most, options.decimal, large=True)).read()
    # Zeros stand for a period in which no block was measured.
    kept = values[values.all(axis=1), :-1]
    units.to_seconds(kept, unit)
    skipped = numbers.skipped + len(values) - len(kept)
    origin = Origin("kit_invstat", unit, None, len(kept), skipped, table.warnings)
    return Percentiles(origin, list(_BLOCK_DELAYS.values()), {(): np.c_[kept, np.ones(len(kept))]}, ("", ""))

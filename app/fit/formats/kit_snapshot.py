"""The daily snapshot of KIT DSN Bitcoin Monitoring: a JSON object keyed by peer."""

from typing import Any

from ..schemas import FitOptions
from .table import Row, Table


def read(document: dict[str, Any], options: FitOptions) -> Table | None:
    """None unless the object is a snapshot."""
    peers = (peer for peer in document.values() if isinstance(peer, dict))
    if not any(isinstance(peer.get("inv"), dict) or "versionstr" in peer for peer in peers):
        return None
    rows: list[Row] = [(name, [_delay(peer)]) for name, peer in document.items()]
    table = Table.of("kit_snapshot", ["inv.meandelayblock"], rows, "peer")
    table.unit_names.append("ms")
    if options.unit is None:
        table.warn("inferred_unit")
    return table


def _delay(peer: Any) -> Any:
    inv = peer.get("inv") if isinstance(peer, dict) else None
    delay = inv.get("meandelayblock") if isinstance(inv, dict) else None
    # A peer that announced no block has 0 or -1 in place of a delay.
    return None if inv and delay in (0, -1) and inv.get("blockperhour") == 0 else delay

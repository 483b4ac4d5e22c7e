"""The daily snapshot of KIT DSN Bitcoin Monitoring: a JSON object keyed by peer."""

from dataclasses import replace
from typing import Any

from .table import Row, Table


def recognise(document: dict[str, Any]) -> bool:
    return any(
        isinstance(peer, dict) and (isinstance(peer.get("inv"), dict) or "versionstr" in peer)
        for peer in document.values()
    )


def read(document: dict[str, Any]) -> Table:
    rows: list[Row] = [(name, [_delay(peer)]) for name, peer in document.items()]
    return replace(Table.of("kit_snapshot", ["inv.meandelayblock"], rows, "peer"), unit_names=["ms"])


def _delay(peer: Any) -> Any:
    inv = peer.get("inv") if isinstance(peer, dict) else None
    delay = inv.get("meandelayblock") if isinstance(inv, dict) else None
    # A peer that announced no block has 0 or -1 in place of a delay.
    return None if inv and delay in (0, -1) and inv.get("blockperhour") == 0 else delay

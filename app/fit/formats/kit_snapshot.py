"""The daily snapshot of KIT DSN Bitcoin Monitoring: a JSON object keyed by peer."""

from collections.abc import Iterator
from typing import Any

from .table import HEAD_ROWS, Block, Row, Table


def recognise(document: dict[str, Any]) -> bool:
    return any(
        isinstance(peer, dict) and (isinstance(peer.get("inv"), dict) or "versionstr" in peer)
        for peer in document.values()
    )


def read(document: dict[str, Any]) -> Table:
    rows = list(_peers(document))
    head, rest = rows[:HEAD_ROWS], [Block(rows[HEAD_ROWS:])]
    return Table("kit_snapshot", ["inv.meandelayblock"], head, rest, place="peer", unit_names=["ms"])


def _peers(document: dict[str, Any]) -> Iterator[Row]:
    for name, peer in document.items():
        inv = peer.get("inv") if isinstance(peer, dict) else None
        inv = inv if isinstance(inv, dict) else {}
        delay = inv.get("meandelayblock")
        # A peer that announced no block has 0 or -1 in place of a delay.
        yield name, [None if inv.get("blockperhour") == 0 and delay in (0, -1) else delay]

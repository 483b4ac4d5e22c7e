"""What each name of a header means."""

import re
from collections.abc import Sequence
from functools import lru_cache

from ..fit.formats.cells import Cell
from ..fit.problems import quote, quoted, unreadable
from . import coins, layouts
from .states import StateColumn, state_column
from .words import key

_AMOUNT_WITH_UNIT = re.compile(rf"amount(?:in)?({coins.CURRENCY}|{'|'.join(coins.SUBUNITS)})", re.IGNORECASE)
# Two columns for one of these are refused, even if one of them would do.
_ONLY_ONCE = ("id", "amount", "confirmations", "credited_at_k")


def plain_name(name: str) -> str:
    return "amount" if _AMOUNT_WITH_UNIT.fullmatch(key(name)) else key(name)


class Columns:
    def __init__(self, header: Sequence[str]) -> None:
        self.header = header
        self._names = [plain_name(name) for name in header]
        self.layout = layout = layouts.layout_of(self._names)
        self.at: dict[str, int] = {}
        """The place of each field that the header has."""
        for field, names in {**layouts.FIELDS, **layout.fields}.items():
            if name := next((name for name in names.split() if name in self._names), None):
                self.at[field] = self._names.index(name)

        self.states: list[tuple[int, StateColumn]] = []
        self.currencies: list[int] = []
        self.others: list[int] = []
        for at, name in enumerate(self._names):
            if at in self.at.values() or name in layout.harmless.split():
                continue
            if state := state_column(header[at], layout.states.get(name), is_wallet=layout.is_wallet):
                self.states.append((at, state))
            else:
                (self.currencies if coins.COLUMN.fullmatch(name) else self.others).append(at)

        unit = _AMOUNT_WITH_UNIT.fullmatch(key(header[self.at["amount"]])) if "amount" in self.at else None
        self.unit = unit[1].upper() if unit else ""
        """As in "Amount (LTC)"."""
        is_in_coins = not layout.digits and self.unit.casefold() not in coins.SUBUNITS
        self.writes_a_point = layout is not layouts.PLAIN and is_in_coins
        """Whether 1.234 has a decimal point. In satoshis, a spreadsheet may have put it between thousands."""

    def check(self, place: str) -> None:
        for field in _ONLY_ONCE:
            name = self._names[self.at[field]] if field in self.at else None
            same = [given for given, each in zip(self.header, self._names, strict=True) if each == name]
            if len(same) > 1 and not (field == "amount" and self.layout.repeats_amount):
                raise unreadable(f"{place} has {field} more than once: {quoted(same)}. Keep one.")
        missing = [] if "id" in self.at or "txid" in self.at else ["id"]
        if missing := missing + ["amount"] * ("amount" not in self.at):
            raise unreadable(
                f"{place} has no {' and no '.join(missing)}, only {quoted(self.header)}. Each deposit needs "
                "an id or a txid, and an amount, under those names."
            )

    def cell(self, cells: Sequence[Cell], field: str) -> Cell:
        return None if (at := self.at.get(field)) is None else cells[at]

    def unused(self, used: Sequence[str]) -> list[str]:
        places = [*self.others, *(at for field, at in self.at.items() if field not in used)]
        return [quote(self.header[at]) for at in sorted(places) if self.header[at]]


@lru_cache(maxsize=256)
def columns_of(header: tuple[str, ...]) -> Columns:
    """Each object of a JSON file has a header of its own, and most are the same."""
    return Columns(header)


# A row's number in its file, the meaning of its columns, and a cell for each of them.
Row = tuple[int, Columns, Sequence[Cell]]

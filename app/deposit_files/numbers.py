"""The numbers of a list, read exactly. One that has two readings is refused."""

import re
from decimal import Decimal
from typing import Any, NamedTuple, get_args

from ..fit.formats.cells import Cell, is_blank, number_text, plain
from ..fit.problems import quote, unreadable
from ..fit.schemas import DecimalMark
from .coins import CURRENCY
from .problems import undecided

Readings = dict[DecimalMark, Decimal]

_WITH_CURRENCY = re.compile(rf"({CURRENCY}) *(.*)|(.*?) *({CURRENCY})")
# How a spreadsheet shows, and then saves, a number that is too long for its column: 1.23E+15.
SHORTENED = re.compile(r"[0-9](?:[.,][0-9]+)?E\+[0-9]{2,3}")
# Most amounts are whole, or have a point that cannot be one between thousands, as it can in 1.234.
_PLAIN = re.compile(r"(?![1-9][0-9]{0,2}\.[0-9]{3}$)[0-9]{1,40}(\.[0-9]{1,40})?")
_HUGE_EXPONENT = re.compile(r"[eE][-+]?[0-9]{4}")
_LONGEST = 200
_MOST_COUNT = 10**9
_MARKS: tuple[DecimalMark, ...] = get_args(DecimalMark)


class _Doubt(NamedTuple):
    """A number such as 1.234, which waits for the rest of the list to show the decimal mark."""

    deposit: dict[str, Any]
    field: str
    place: str
    cell: str
    readings: Readings
    usual: DecimalMark | None


class NumberReader:
    """Puts numbers into deposits. They are final only after `finish`."""

    def __init__(self, mark: DecimalMark | None, *, from_json: bool) -> None:
        self._given, self._from_json = mark, from_json
        self._proofs: dict[DecimalMark, str] = {}
        self._doubts: list[_Doubt] = []

    def put_amount(self, deposit: dict[str, Any], place: str, cell: Cell, *, writes_a_point: bool) -> str:
        """Gives the currency that the cell has, if any."""
        if type(cell) in (int, Decimal):
            deposit["amount"] = Decimal(cell)
            return ""
        number, currency = _split(cell)
        found = _PLAIN.fullmatch(number) if isinstance(cell, str) else None
        if found and (not found[1] or "point" in self._proofs):
            deposit["amount"] = Decimal(number)
            return currency
        if not self._from_json and SHORTENED.fullmatch(number):
            raise unreadable(
                f"{place}: amount {quote(cell)} looks rounded by a spreadsheet. Export all its digits."
            )
        readings = amount_readings(cell) if isinstance(cell, str) else {}
        _check_readable(place, "amount", cell, readings, "1234.5")
        if len(readings) == 1:
            self._prove(next(iter(readings)), place, cell)
        usual: DecimalMark | None = "point" if (writes_a_point or self._from_json) and "." in cell else None
        self._put(_Doubt(deposit, "amount", place, cell, readings, usual))
        return currency

    def put_count(self, deposit: dict[str, Any], field: str, place: str, cell: Cell) -> None:
        if isinstance(cell, str) and len(cell) < 10 and cell.isdecimal():
            deposit[field] = int(cell)
        elif isinstance(cell, str) or cell is None:
            readings = _readings(cell or "")
            _check_readable(place, field, cell, readings, "6")
            self._put(_Doubt(deposit, field, place, cell or "", readings, None))
        else:
            deposit[field] = _whole(cell, field, place, cell)

    def finish(self) -> DecimalMark | None:
        """Settles the doubts, and gives the list's decimal mark."""
        mark = self._given or next(iter(self._proofs), None)
        for doubt in self._doubts:
            if not (chosen := mark or doubt.usual):
                point, comma = (f"{doubt.readings[each]:f}" for each in _MARKS)
                raise undecided(
                    "decimal",
                    f"{doubt.place}: {doubt.field} {quote(doubt.cell)} could be {point} or {comma}.",
                    "Add `decimal` point for the first, or `decimal` comma for the second.",
                    {"point": point, "comma": comma},
                )
            _set(doubt, doubt.readings[chosen])
        return mark

    def _put(self, doubt: _Doubt) -> None:
        values = set(doubt.readings.values())
        if len(values) == 1:
            _set(doubt, values.pop())
        else:
            # Either reading has the right sign, which is all that is asked of it before `finish`.
            doubt.deposit[doubt.field] = values.pop()
            self._doubts.append(doubt)

    def _prove(self, mark: DecimalMark, place: str, cell: str) -> None:
        if self._given and mark != self._given:
            raise unreadable(
                f"{place}: amount {quote(cell)} is not written with a decimal {self._given}. Mend it, or "
                "check `decimal`."
            )
        if mark not in self._proofs:
            self._proofs[mark] = f"{place} has {quote(cell)}"
        if len(self._proofs) > 1:
            raise unreadable(
                f"{' and '.join(self._proofs.values())}: a decimal point and a decimal comma. Write all "
                "amounts alike."
            )


def _set(doubt: _Doubt, value: Decimal) -> None:
    is_amount = doubt.field == "amount"
    doubt.deposit[doubt.field] = value if is_amount else _whole(value, doubt.field, doubt.place, doubt.cell)


def _whole(value: Any, field: str, place: str, cell: Cell) -> int:
    # JSON's true is an int to Python, but no count.
    if type(value) not in (int, Decimal) or not -_MOST_COUNT <= value <= _MOST_COUNT or value != int(value):
        raise unreadable(f"{place}: {field} {quote(cell)} is no count of blocks. Write it like 6.")
    return int(value)


def _check_readable(place: str, field: str, cell: Cell, readings: Readings, example: str) -> None:
    if is_blank(cell):
        raise unreadable(f"{place} has no {field}. Fill it in, or remove what is not a deposit.")
    if not readings:
        raise unreadable(f"{place}: {field} {quote(cell)} is not understood. Write it like {example}.")


def _split(cell: Cell) -> tuple[str, str]:
    """The number, and its currency."""
    text = plain(str(cell))
    found = _WITH_CURRENCY.fullmatch(text) if len(text) <= _LONGEST and not _PLAIN.fullmatch(text) else None
    return (found[2] or found[3] or "", found[1] or found[4]) if found else (text, "")


def amount_readings(cell: str) -> Readings:
    readings = _readings(_split(cell)[0])
    # As in a flag, the comma of $1,234 is between thousands.
    if len(readings) > 1 and "," in cell and cell.lstrip().startswith(("$", "£")):
        del readings["comma"]
    return readings


def _readings(text: str) -> Readings:
    if len(text) > _LONGEST or _HUGE_EXPONENT.search(plain(text)):
        return {}
    return {mark: Decimal(digits) for mark in _MARKS if (digits := number_text(text, mark))}

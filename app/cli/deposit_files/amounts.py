"""The numbers of a file, read exactly. One that has two readings is refused."""

import re
from collections.abc import Sequence
from decimal import Decimal
from typing import get_args

from ...chains.presets import PRESETS
from ...fit.formats import names
from ...fit.formats.cells import Cell, is_blank, number_text, plain
from ...fit.problems import quote
from ...fit.schemas import DecimalMark
from .records import FileError, Record

# Only known codes, since other letters may be a scale, as in "5 MIO".
_CODES = {"USD", "EUR", "GBP", "JPY", "CHF", "CAD", "AUD", "CNY", "INR", "USDT", "USDC", "ETH"}
_CODES |= {preset.ticker for preset in PRESETS.values() if preset.ticker}
CURRENCY = "|".join(["[$€£¥₿₹₩₽₺ŁÐ]", *sorted(_CODES, key=lambda code: (-len(code), code))])
_WITH_CURRENCY = re.compile(rf"({CURRENCY}) *(.*)|(.*?) *({CURRENCY})")
_CURRENCY_COLUMNS = {"currency", "asset", "coin", "ticker", "symbol", "unit", "chain", "network"}
# How a spreadsheet shows, and then saves, a number that is too long for its column: 1.23E+15.
SHORTENED = re.compile(r"[0-9](?:[.,][0-9]+)?E\+[0-9]{2,3}")
_HUGE_EXPONENT = re.compile(r"[eE][-+]?[0-9]{4}")
_LONGEST = 200
_MOST_COUNT_DIGITS = 18
_MARKS: tuple[DecimalMark, ...] = get_args(DecimalMark)


def one_currency(records: Sequence[Record]) -> str | None:
    """The sign or code that the amounts have, if any. They will be added up, so two are refused."""
    first: dict[str, tuple[str, Record]] = {}
    for record in records:
        units = {"amount": _split(record.fields["amount"])[1] or ""}
        for name, cell in record.others:
            if names.key(name) in _CURRENCY_COLUMNS and not is_blank(cell):
                units[name] = str(cell).strip().upper()
        for name, unit in units.items():
            known, other = first.setdefault(name, (unit, record))
            if unit != known:
                this, that = (quote(text) if text else "no currency" for text in (unit, known))
                raise FileError(
                    f"{record.place} has {this} in {quote(name)}, and {other.place} has {that}. Give the "
                    "deposits of one chain, with all amounts in one unit and written alike."
                )
    return (first["amount"][0] or None) if first else None


def decimal_mark(records: Sequence[Record]) -> DecimalMark | None:
    """The mark that the amounts prove, as 0.5 and 1.234,50 do and 1.234 does not."""
    proofs: dict[DecimalMark, Record] = {}
    for record in records:
        cell = record.fields["amount"]
        if isinstance(cell, str) and len(readings := _amount_readings(cell)) == 1:
            proofs.setdefault(next(iter(readings)), record)
    if len(proofs) > 1:
        one, other = (f"{record.place} has {quote(record.fields['amount'])}" for record in proofs.values())
        raise FileError(f"{one} and {other}: a decimal point and a decimal comma. Write all amounts alike.")
    return next(iter(proofs), None)


def amount(record: Record, mark: DecimalMark | None, *, from_json: bool) -> Cell:
    """JSON's own numbers, and whatever else is not text, are left for the request's validation."""
    cell = record.fields["amount"]
    if not isinstance(cell, str):
        return cell
    if not from_json and SHORTENED.fullmatch(_split(cell)[0]):
        raise FileError(
            f"{record.place}: amount {quote(cell)} looks rounded by a spreadsheet. Export it with all "
            "its digits."
        )
    if record.split_amount and (joined := _amount_readings(record.split_amount)) and mark in (None, *joined):
        raise FileError(
            f"{record.place}: {quote(record.split_amount)} could be one amount or two cells, as the rows "
            "differ in length. Give every row as many cells as the header, and put quotation marks around an "
            "amount that has a comma."
        )
    if from_json and mark is None and re.fullmatch(r"[0-9]+\.[0-9]+", cell):
        mark = "point"  # A decimal string, as the service reads it.
    return _choose(record, "amount", _amount_readings(cell), mark, "1234.5")


def count(record: Record, field: str, mark: DecimalMark | None) -> int:
    value = record.fields[field]
    if isinstance(value, str):
        readings = _readings(value)
        # A count such as 6.0 has one reading, however the amounts are written.
        value = _choose(record, field, readings, mark if len(readings) > 1 else None, "6")
    whole = (
        isinstance(value, Decimal) and value.adjusted() < _MOST_COUNT_DIGITS and value == value.to_integral()
    )
    # JSON's true is an int to Python, but no count.
    if not whole and type(value) is not int:
        raise FileError(
            f"{record.place}: {field} {quote(record.fields[field])} is no count of blocks. Write it like 6."
        )
    return int(value)


def _choose(
    record: Record, field: str, readings: dict[DecimalMark, Decimal], mark: DecimalMark | None, example: str
) -> Decimal:
    cell = record.fields[field]
    if is_blank(cell):
        raise FileError(f"{record.place} has no {field}. Fill it in, or remove what is not a deposit.")
    about = f"{record.place}: {field} {quote(cell)}"
    if not readings:
        raise FileError(f"{about} is not understood. Write it like {example}.")
    if mark and mark not in readings:
        raise FileError(f"{about} is not written with a decimal {mark}. Mend it, or check --decimal.")
    if not mark and len(set(readings.values())) > 1:
        raise FileError(
            f"{about} could be {readings['point']:f} or {readings['comma']:f}. Add --decimal point for the "
            "first, or --decimal comma for the second."
        )
    return readings[mark] if mark else next(iter(readings.values()))


def _split(cell: Cell) -> tuple[str, str | None]:
    """The number, and its currency."""
    text = plain(str(cell))
    found = _WITH_CURRENCY.fullmatch(text) if len(text) <= _LONGEST else None
    return (found[2] or found[3] or "", found[1] or found[4]) if found else (text, None)


def _amount_readings(cell: str) -> dict[DecimalMark, Decimal]:
    readings = _readings(_split(cell)[0])
    # As in a flag, the comma of $1,234 is between thousands.
    if len(readings) > 1 and "," in cell and cell.lstrip().startswith(("$", "£")):
        del readings["comma"]
    return readings


def _readings(text: str) -> dict[DecimalMark, Decimal]:
    if len(text) > _LONGEST or _HUGE_EXPONENT.search(plain(text)):
        return {}
    return {mark: Decimal(digits) for mark in _MARKS if (digits := number_text(text, mark))}

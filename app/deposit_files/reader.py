"""Reads a list of deposits, and remembers where in it each one was."""

import re
from collections.abc import Iterator, Sequence
from decimal import Context, Decimal
from itertools import chain
from typing import BinaryIO, NamedTuple

from ..base.errors import ProblemError
from ..base.money import as_text
from ..base.wording import counted
from ..engine import limits
from ..fit.formats import source
from ..fit.problems import listing, quote, unreadable
from . import from_json, layouts
from .coins import SUBUNITS
from .columns import Columns
from .from_csv import CsvFile
from .problems import undecided
from .rows import Deposit, RowReader
from .schemas import ListOptions, ListResponse

MOST_OPEN = 10_000
MOST_PAST = 100_000
MOST_BYTES = 2**26
_REMEDY = "Save the deposits as CSV or JSON."
# A spreadsheet keeps 15 digits of a number, and writes zeros for the rest.
_ROUNDED_ID = re.compile(r"[1-9][0-9]{14}0+")
_SATOSHI_DIGITS = 8
_EXACT = Context(prec=1_000)
_LEAST, _MOST = Decimal(str(limits.MIN_MONEY)), Decimal(str(limits.MAX_MONEY))
_USED = {
    "confirmations": ("confirmations", "credited_at_k"),
    "txid": ("txid", "address", "block_hash", "trace", "credited_at_k"),
    "height": ("height", "confirmations"),
    "time": ("time", "confirmations"),
}


class DepositList(NamedTuple):
    layout: str
    by: str
    """The field that places each deposit on the chain: confirmations, txid, height or time."""
    deposits: list[Deposit]
    """For a request. Each amount is a Decimal."""
    noun: str
    numbers: list[int]
    """With `noun`, where each deposit is in the file."""
    currency: str | None
    notes: list[str]
    """What was left out or is doubtful, which the user must be told."""

    def with_places(self, message: str) -> str:
        """A message about the request, with `deposits.3.amount` turned into its place in the file."""

        def place(found: re.Match[str]) -> str:
            if (at := int(found[1])) >= len(self.numbers):
                return found[0]
            where = f"{self.noun} {self.numbers[at]} (id {quote(self.deposits[at]['id'])})"
            return f"{where}, {found[2]}" if found[2] else where

        return re.sub(r"\bdeposits\.([0-9]{1,9})\b(?:\.(\w+))?", place, message)

    def response(self) -> ListResponse:
        return ListResponse(
            layout=self.layout,
            by=self.by,
            deposits=[deposit | {"amount": as_text(deposit["amount"])} for deposit in self.deposits],
            places=[f"{self.noun} {number}" for number in self.numbers],
            currency=self.currency,
            notes=self.notes,
        )


def read(
    stream: BinaryIO, options: ListOptions, *, most: int | None = None, max_bytes: int = MOST_BYTES
) -> DepositList:
    """The stream must be seekable. `most` limits the deposits, by default to what a request may have."""
    is_history = options.use == "history"
    most = most or (MOST_PAST if is_history else MOST_OPEN)
    text = _text(stream, max_bytes)
    notes: list[str] = []
    file = from_json.JsonFile(text, notes) if from_json.recognise(text) else CsvFile(text, notes)
    rows = RowReader(options, from_json=not isinstance(file, CsvFile))
    deposits: list[Deposit] = []
    numbers: list[int] = []
    headers: dict[Columns, None] = {}
    ids: dict[str, int] = {}
    for number, columns, cells in file.rows():
        headers[columns] = None
        if (deposit := rows.read(f"{file.noun} {number}", columns, cells)) is None:
            continue
        folded = deposit["id"].casefold()
        # Using the id itself where it is the same saves a copy of it.
        first = ids.setdefault(deposit["id"] if folded == deposit["id"] else folded, len(deposits))
        if first < len(deposits):
            # After a reorg, listsinceblock lists a transaction that was mined again in both of its lists.
            if isinstance(file, from_json.JsonFile) and file.within == "removed":
                continue
            raise _repeated(file.noun, number, deposit["id"], numbers[first], deposits[first]["id"])
        if len(deposits) == most:
            remedy = "Give a shorter period." if is_history else "Give only those that are not settled."
            raise ProblemError("too_large", f"it has over {most:,} deposits. {remedy}")
        deposits.append(deposit)
        numbers.append(number)

    notes += rows.sorter.finish()
    mark = rows.numbers.finish()
    if isinstance(file, CsvFile):
        file.check_shifts(mark)
    layout = _one_layout(list(headers))
    by = rows.by or ("height" if is_history else "confirmations")
    listed = DepositList(layout.name, by, deposits, file.noun, numbers, None, notes)
    subunit = rows.currencies.subunit()
    digits = SUBUNITS[subunit][1] if subunit else _digits(listed, list(headers), options)
    _bring_to_coins(listed, layout, digits)
    listed = listed._replace(currency=SUBUNITS[subunit][0] if subunit else rows.currencies.of("amount"))
    notes += (f"Left out {counted(n, 'row')}: {why}." for why, n in rows.left_out.items())
    notes += _notes(listed, layout, list(headers))
    return listed


def _text(stream: BinaryIO, max_bytes: int) -> str:
    def pieces() -> Iterator[bytes]:
        size = 0
        for piece in source.unpack(stream, None, lambda _: None):
            if (size := size + len(piece)) > max_bytes:
                raise ProblemError("too_large", f"it is over {max_bytes:,} bytes. Give fewer deposits.")
            yield piece

    rest = pieces()
    first = next(rest, b"")
    if first.startswith(b"PK\x03\x04"):
        raise unreadable(f"it is a workbook or a zip archive. {_REMEDY}")
    text = "".join(source.decode(first, chain([first], rest), _REMEDY))
    if not text or text.isspace():
        raise unreadable("it is empty. Give a header, and then a row for each deposit.")
    return text


def _repeated(noun: str, number: int, id_: str, first_number: int, first_id: str) -> ProblemError:
    how = "is the same as" if id_ == first_id else f"differs only in letter case from {quote(first_id)},"
    return unreadable(
        f"{noun} {number}: id {quote(id_)} {how} that of {noun} {first_number}, so one payment could be "
        "credited twice. List each deposit once, with an id of its own."
    )


def _one_layout(headers: Sequence[Columns]) -> layouts.Layout:
    """Objects in JSON may differ in their names, but their amounts must be in one unit."""
    found = [columns.layout for columns in headers] or [layouts.PLAIN]
    if other := next((layout for layout in found if layout.digits != found[0].digits), None):
        raise unreadable(f"it mixes {found[0].name} with {other.name}. Give the deposits of one wallet.")
    return found[0]


def _digits(listed: DepositList, headers: Sequence[Columns], options: ListOptions) -> int:
    """How many decimal places the unit of the amounts is below a coin."""
    layout = headers[0].layout if headers else layouts.PLAIN
    if not layout.is_wallet:
        return _SATOSHI_DIGITS if options.unit == "satoshis" else 0
    # Whoever gave a wallet's rows their own ids may have converted the amounts too.
    if not (layout.digits and (layout.may_be_coins or "id" in headers[0].at)):
        return layout.digits
    if options.unit:
        return 0 if options.unit == "coins" else layout.digits
    amounts = [deposit["amount"] for deposit in listed.deposits]
    if not amounts or any(_has_fraction(a) or a.as_tuple().exponent == -layout.digits for a in amounts):
        return 0
    first, smallest = as_text(amounts[0]), "piconero" if layout.coin == "XMR" else "satoshis"
    raise undecided(
        "unit",
        f"{listed.noun} {listed.numbers[0]} has the amount {first}. Is that in {smallest}, or in coins?",
        "Add `unit` satoshis for the first, or `unit` coins for the second.",
        {"satoshis": f"{first} {smallest}", "coins": f"{first} coins"},
    )


def _has_fraction(amount: Decimal) -> bool:
    return amount != amount.to_integral_value()


def _bring_to_coins(listed: DepositList, layout: layouts.Layout, digits: int) -> None:
    for number, deposit in zip(listed.numbers, listed.deposits, strict=True):
        amount, fault = deposit["amount"], None
        if not _LEAST <= amount <= _MOST:
            fault = "must be above 0, and at most 1e100. Remove what is not a deposit."
        elif digits >= _SATOSHI_DIGITS and _has_fraction(amount):
            fault = "has a fraction, but the list is in the coin's smallest unit. Check the unit."
        if fault:
            raise unreadable(
                f"{listed.noun} {number} (id {quote(deposit['id'])}), amount: {quote(amount)} {fault}"
            )
        if digits or layout.is_wallet:
            deposit["amount"] = amount.scaleb(-digits, _EXACT).normalize(_EXACT)


def _notes(listed: DepositList, layout: layouts.Layout, headers: Sequence[Columns]) -> Iterator[str]:
    if layout is layouts.PLAIN:
        used = ("id", "amount", *_USED[listed.by])
        makes_ids = ("txid", "vout", "address")
        unused = (each.unused(used if "id" in each.at else used + makes_ids) for each in headers)
        if names := list(dict.fromkeys(chain(*unused))):
            yield f"Did not use {listing(names)}."
    else:
        yield f"Read as {layout.name}."
    if listed.currency:
        yield f"The amounts are in {listed.currency}. Nothing is converted, so the policy must be too."
    ids = zip(listed.numbers, listed.deposits, strict=True)
    if rounded := [f"{listed.noun} {n}" for n, deposit in ids if _ROUNDED_ID.fullmatch(deposit["id"])]:
        yield (
            "Warning: an id has only zeros after its 15th digit, as when a spreadsheet has rounded it. "
            f"Check {listing(rounded)}."
        )
    if listed.by in ("height", "time") or not listed.deposits:
        return
    if layout is layouts.VERDICTS:
        yield "Each row whose status is credit is taken to have been credited, at its confirmations."
    elif not any("credited_at_k" in columns.at for columns in headers):
        yield (
            "Warning: the list has no credited_at_k, so it cannot say what is already credited, and every "
            "deposit in it is taken as new. Check your own records before you credit one."
        )

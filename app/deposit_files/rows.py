"""Turns each row into a deposit, or leaves it out."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import Any

from ..fit.formats.cells import Cell
from ..fit.problems import quote, quoted, unreadable
from . import layouts
from .coins import Currencies, coin_of
from .columns import Columns
from .numbers import SHORTENED, NumberReader
from .schemas import ListOptions
from .sorting import Sorter, State
from .states import Meaning
from .times import unix_seconds
from .words import is_nothing

Deposit = dict[str, Any]

_LONGEST_ID = 200
_HASH = re.compile(r"(?:0[xX])?([0-9a-fA-F]{64})")
# Older versions of Core's window, and Dogecoin's, put the output's number after a txid.
_TXID = re.compile(rf"{_HASH.pattern}(?:-([0-9]{{3,6}}))?")
# JSON can spell one, and no encoding can hold it.
_HALF_A_CHARACTER = re.compile("[\ud800-\udfff]")
_IN_NO_BLOCK = {"unconfirmed", "pool", "pending"}
_SENT = "a payment out, or of no amount"
_PEG_OUT = "a peg-out from MWEB, which the wallet lists again once it is mined"
_UNMINED = "failed, or in no block"
_STOPPED = "marked as locked or failed, which a node cannot check"


class RowReader:
    def __init__(self, options: ListOptions, *, from_json: bool) -> None:
        self._use, self._from_json = options.use, from_json
        self._coin = coin_of(options.preset) if options.preset else None
        self.numbers = NumberReader(options.decimal, from_json=from_json)
        self.currencies = Currencies(self._coin)
        self.sorter = Sorter(options)
        self.left_out: Counter[str] = Counter()
        self.by: str | None = None
        """The field that places the deposits on the chain. The first deposit decides it."""

    def read(self, place: str, columns: Columns, cells: Sequence[Cell]) -> Deposit | None:
        layout = columns.layout
        state = self.sorter.state(columns, cells)
        is_credited = self._use != "history" and not is_nothing(columns.cell(cells, "credited_at_k"))
        amount = cells[columns.at["amount"]]
        if layout is layouts.VERDICTS and isinstance(amount, str):
            amount = _text(amount)  # The page writes a long amount as text, or a spreadsheet would round it.
        # Monero lists each further address of a payment out in a row with no amount and no txid.
        is_continued = layout.is_wallet and amount == "" and not columns.cell(cells, "txid")
        if (Meaning.SENT in state.meanings or is_continued) and not is_credited:
            return self._leave_out(_SENT)
        if (mweb_out := columns.cell(cells, "mweb_out")) and not str(mweb_out).strip("0"):
            return self._leave_out(_PEG_OUT)

        deposit: Deposit = {"id": None}
        currency = self.numbers.put_amount(deposit, place, amount, writes_a_point=columns.writes_a_point)
        if deposit["amount"] <= 0 and layout.is_wallet:
            return self._leave_out(_SENT)
        if self._use == "history" and self._never_arrived(place, columns, cells, state):
            return self._leave_out(_UNMINED)
        self.by = self.by or self._choose_by(place, columns, cells)
        if not is_credited and not self.sorter.is_open(state, place):
            return None

        self._check_currency(place, columns, cells, currency)
        deposit["id"] = self._id(place, columns, cells)
        if self._use == "history":
            return self._past(deposit, place, columns, cells)
        self._put_credit(deposit, place, columns, cells, state)
        if self.by == "txid":
            return self._with_txid(deposit, place, columns, cells, state)
        return self._with_confirmations(deposit, place, columns, cells, state)

    def _put_credit(
        self, deposit: Deposit, place: str, columns: Columns, cells: Sequence[Cell], state: State
    ) -> None:
        if not is_nothing(cell := columns.cell(cells, "credited_at_k")):
            self.numbers.put_count(deposit, "credited_at_k", place, cell)
        elif Meaning.CREDIT_NOW in state.meanings:
            # The user may since have put in 0, after a reorg. It was credited all the same.
            confirmations = self._count("confirmations", place, columns.cell(cells, "confirmations"))
            deposit["credited_at_k"] = max(confirmations, 1)

    def _leave_out(self, why: str) -> Deposit | None:
        self.left_out[why] += 1
        return None

    def _choose_by(self, place: str, columns: Columns, cells: Sequence[Cell]) -> str:
        has = columns.at
        if self._use == "history":
            if "height" in has or "time" in has:
                return "height" if "height" in has else "time"
            raise unreadable(
                f"{place} has no height and no time, only {quoted(columns.header)}. A past deposit needs one "
                "of them, under that name."
            )
        is_counted = "confirmations" in has or columns.layout.omits_zero_confirmations
        if self._use == "txids" and "txid" in has and not (is_counted and is_nothing(cells[has["txid"]])):
            return "txid"
        if is_counted:
            return "confirmations"
        if "txid" in has:
            raise unreadable(
                f"this is {columns.layout.name}, with txids and no confirmations, so a node is needed to "
                "look them up. Choose a followed chain or a node, or add a column of confirmations."
            )
        raise unreadable(
            f"{place} has no confirmations, only {quoted(columns.header)}. Each deposit needs its "
            "confirmations, or a txid for a node to look up."
        )

    def _check_currency(self, place: str, columns: Columns, cells: Sequence[Cell], in_cell: str) -> None:
        if coin := columns.layout.coin:
            self.currencies.check_coin(f"this is {columns.layout.name}, in {coin}", coin)
        if columns.unit:
            self.currencies.see("the header", "amount", columns.unit)
        self.currencies.see(place, "amount", in_cell or columns.unit)
        for at in columns.currencies:
            if not is_nothing(cells[at]):
                self.currencies.see(place, columns.header[at], str(cells[at]).strip().upper())

    def _id(self, place: str, columns: Columns, cells: Sequence[Cell]) -> str:
        """The list's own, or else one that the same payment gets in every export."""
        if "id" not in columns.at:
            if mweb_out := columns.cell(cells, "mweb_out"):
                return f"mweb:{_txid(place, mweb_out)[0]}"
            txid, output = _txid(place, cells[columns.at["txid"]])
            if output is None and not is_nothing(cell := columns.cell(cells, "vout")):
                output = self._count("vout", place, cell)
            address = columns.cell(cells, "address")
            if output is None and not is_nothing(address):
                return _checked_id(place, f"{txid}:{_text(address)}")
            return txid if output is None else f"{txid}:{output}"
        id_ = cells[columns.at["id"]]
        if type(id_) is int:
            return str(id_)
        if id_ is None or id_ == "":
            raise unreadable(f"{place} has no id. Fill it in, or remove what is not a deposit.")
        if not self._from_json and SHORTENED.fullmatch(id_):
            raise unreadable(
                f"{place}: id {quote(id_)} looks like a long id that a spreadsheet took for a number and "
                "rounded. Export the file again, with the ids as text."
            )
        if not self._from_json and columns.layout is layouts.VERDICTS:
            id_ = id_.removeprefix("'")  # It was put there to keep the id text in a spreadsheet.
        return _checked_id(place, id_)

    def _count(self, field: str, place: str, cell: Cell) -> int:
        """For a number that goes into no deposit."""
        counted: dict[str, int] = {}
        self.numbers.put_count(counted, field, place, cell)
        return int(counted[field])

    def _never_arrived(self, place: str, columns: Columns, cells: Sequence[Cell], state: State) -> bool:
        if Meaning.FAILED in state.meanings or Meaning.UNMINED in state.meanings:
            return True
        cell = columns.cell(cells, "confirmations")
        return not is_nothing(cell) and self._count("confirmations", place, cell) <= 0

    def _past(self, deposit: Deposit, place: str, columns: Columns, cells: Sequence[Cell]) -> Deposit | None:
        cell = columns.cell(cells, self.by or "")
        if is_nothing(cell) or (isinstance(cell, str) and cell.casefold() in _IN_NO_BLOCK):
            return self._leave_out(f"without a {self.by}")
        if self.by == "time":
            deposit["time"] = unix_seconds(place, cell, columns.layout.time_format)
        else:
            self.numbers.put_count(deposit, "height", place, cell)
        return deposit

    def _with_confirmations(
        self, deposit: Deposit, place: str, columns: Columns, cells: Sequence[Cell], state: State
    ) -> Deposit:
        cell = columns.cell(cells, "confirmations")
        if cell is None and columns.layout.omits_zero_confirmations:
            cell = 0
        self.numbers.put_count(deposit, "confirmations", place, cell)
        meanings = state.meanings
        is_held = Meaning.HELD in meanings and Meaning.HELD_BY_POLICY not in meanings
        # Core counts below zero how deep the rival of a transaction is.
        if deposit["confirmations"] < 0 or Meaning.FAILED in meanings or is_held:
            # With 0, a credited one stays reversed when its verdict comes back as the next list.
            if deposit["confirmations"] < 0 or "credited_at_k" in deposit:
                deposit["confirmations"] = 0
            deposit["failed"] = True
        # Core's window calls a mined payment unconfirmed for as long as it is immature.
        elif meanings & {Meaning.LOCKED, Meaning.UNMINED} and deposit["confirmations"]:
            deposit["locked"] = True
        return deposit

    def _with_txid(
        self, deposit: Deposit, place: str, columns: Columns, cells: Sequence[Cell], state: State
    ) -> Deposit | None:
        if "credited_at_k" not in deposit and state.beyond_the_chain & {Meaning.LOCKED, Meaning.FAILED}:
            return self._leave_out(_STOPPED)
        # Inside MWEB, a node finds a payment by its output, and not by the txid that the wallet shows.
        deposit["txid"] = _txid(place, columns.cell(cells, "mweb_out") or columns.cell(cells, "txid"))[0]
        # A Monero node cannot see whom a transaction pays.
        takes_address = "XMR" not in (self._coin, columns.layout.coin)
        for field in ("address",) * takes_address + ("block_hash", "trace"):
            if not is_nothing(cell := columns.cell(cells, field)):
                deposit[field] = _text(cell)
                if not deposit[field].isprintable():
                    raise unreadable(f"{place}: {field} {quote(cell)} has a character that none can have.")
        if "block_hash" in deposit and not _HASH.fullmatch(deposit["block_hash"]):
            raise unreadable(f"{place}: block_hash {quote(deposit['block_hash'])} is not 64 hex digits.")
        return deposit


def _checked_id(place: str, id_: Cell) -> str:
    if not isinstance(id_, str) or not 0 < len(id_) <= _LONGEST_ID or _HALF_A_CHARACTER.search(id_):
        raise unreadable(f"{place}: id {quote(id_)} is not text of 1 to {_LONGEST_ID} characters.")
    return id_


def _text(cell: Cell) -> str:
    """Without the apostrophe that keeps it text in a spreadsheet."""
    return str(cell).strip().removeprefix("'")


def _txid(place: str, cell: Cell) -> tuple[str, int | None]:
    """In one spelling, and with the output's number if that follows it."""
    if is_nothing(cell):
        raise unreadable(f"{place} has no txid. Fill it in, or remove what is not a deposit on the chain.")
    if not (found := _TXID.fullmatch(_text(cell))):
        raise unreadable(f"{place}: txid {quote(cell)} is not 64 hex digits. Export it whole, as text.")
    return found[1].lower(), int(found[2]) if found[2] else None

"""Deposits in JSON: a list, an object that holds lists, or an object on each line.

A wallet's history can be large, so the lists are decoded one item at a time.
"""

import json
import re
from collections.abc import Generator, Iterator
from decimal import Decimal
from typing import Any

from ..fit.formats import names
from ..fit.problems import quote, quoted, unreadable
from .columns import Columns, Row, columns_of, plain_name

_SPACE = re.compile(r"\s*")
# Those of Core's listsinceblock, and of Monero's get_transfers and get_transfer_by_txid.
_WALLETS_LISTS = {"transactions", "removed", "in", "pool", "out", "pending", "failed", "transfers"}


class _Object(tuple[tuple[str, Any], ...]):
    """Names and values. A dict would hide a name that is given twice."""

    def __str__(self) -> str:
        return "{…}"


_DECODER = json.JSONDecoder(object_pairs_hook=_Object, parse_float=Decimal)


def recognise(text: str) -> bool:
    """A title such as [Deposits] is not JSON."""
    return bool(re.match(r'\s*(?:\{|\[\s*(?:[\[\]{"]|$))', text))


class JsonFile:
    noun = "deposit"

    def __init__(self, text: str, notes: list[str]) -> None:
        self._text, self._notes, self._at = text, notes, 0
        self.within = ""
        """The name of the list that the last row came from."""

    def rows(self) -> Iterator[Row]:
        checked: Columns | None = None
        for number, item in enumerate(self._items(), 1):
            if not isinstance(item, _Object):
                example = '{"id": "a", "amount": 5, "confirmations": 3}'
                raise unreadable(f"deposit {number} is {quote(item)}. Write it like {example}.")
            header, cells = zip(*item, strict=True) if item else ((), ())
            if (columns := columns_of(header)) is not checked:
                columns.check(f"deposit {number}")
                checked = columns
            yield number, columns, cells

    def _items(self) -> Iterator[Any]:
        try:
            yield from self._list() if self._next() == "[" else self._document()
            while self._next():
                yield self._value()
        except json.JSONDecodeError as error:
            raise unreadable(
                f"the JSON is not valid at line {error.lineno}, column {error.colno}: {error.msg}. Mend it "
                "there."
            ) from None
        except (RecursionError, ValueError, ArithmeticError):
            raise unreadable(
                "the JSON is nested too deeply, or has a huge number. Give just the deposits."
            ) from None

    def _document(self) -> Iterator[Any]:
        start = self._at
        others: list[str] = []
        lists = yield from self._lists(others)
        if len(set(lists)) != len(lists):
            raise unreadable(f"the JSON has a list more than once: {quoted(lists)}. Keep one.")
        if "deposits" in lists and others:
            self._notes.append(f"Took only the deposits, and not {quoted(others)}. The policy is set apart.")
        elif "deposits" not in lists and "amount" in map(plain_name, others):
            self._at = start  # The object is itself a deposit.
        elif not lists:
            raise unreadable(
                'the JSON must be a list of deposits, or an object with one such list as "deposits".'
            )

    def _lists(self, others: list[str]) -> Generator[Any, None, list[str]]:
        """Yields the items of the object's lists, and returns the names of those lists."""
        lists = []
        for _ in self._members("}"):
            if self._next() != '"':
                raise json.JSONDecodeError("Expecting a name in double quotes", self._text, self._at)
            name = self._value()
            self._take(":")
            if self._next() == "[" and self._holds_rows(names.key(name)):
                self.within = names.key(name)
                lists.append(self.within)
                yield from self._list()
            elif name == "result" and self._next() == "{":  # The reply of a JSON-RPC call.
                # Monero leaves out a list that is empty.
                inner: list[str] = []
                lists += (yield from self._lists(inner)) or ([] if inner else [name])
            else:
                others.append(name)
                self._value()
        return lists

    def _holds_rows(self, name: str) -> bool:
        """Whether the list that starts here is to be read. A list named "out" or "failed" is, only if its
        items are a wallet's, since those say for themselves what they are."""
        if name not in _WALLETS_LISTS:
            return name in ("deposits", "result")
        start = self._at
        first = next(self._list(), None)
        self._at = start
        if isinstance(first, _Object):
            return columns_of(tuple(name for name, _ in first)).layout.is_wallet
        return first is None

    def _list(self) -> Iterator[Any]:
        for _ in self._members("]"):
            yield self._value()

    def _members(self, end: str) -> Iterator[None]:
        """Stops before each member of the list or object that starts here."""
        self._at += 1
        if self._next() != end:
            yield
            while self._next() != end:
                self._take(",")
                yield
        self._at += 1

    def _value(self) -> Any:
        self._next()
        value, self._at = _DECODER.raw_decode(self._text, self._at)
        return value

    def _take(self, sign: str) -> None:
        if self._next() != sign:
            raise json.JSONDecodeError(f"Expecting '{sign}'", self._text, self._at)
        self._at += 1

    def _next(self) -> str:
        """Skips white space, and gives the character after it."""
        if space := _SPACE.match(self._text, self._at):
            self._at = space.end()
        return self._text[self._at : self._at + 1]

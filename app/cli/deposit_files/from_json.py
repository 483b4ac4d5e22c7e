"""Deposits in JSON: a list, an object with `deposits`, or an object on each line."""

import json
import re
from decimal import Decimal
from typing import Any

from ...fit.formats import names
from ...fit.problems import listing, quote
from . import columns
from .records import FileError, Record

_SPACE = re.compile(r"\s*")


class _Object(tuple[tuple[str, Any], ...]):
    """Names and values. A dict would hide a name that is given twice."""

    def __str__(self) -> str:
        return "{…}"


_DECODER = json.JSONDecoder(object_pairs_hook=_Object, parse_float=Decimal)


def recognise(text: str) -> bool:
    """A title such as [Deposits] is not JSON."""
    return bool(re.match(r'\s*(?:\{|\[\s*(?:[\[\]{"]|$))', text))


def read(text: str, notes: list[str]) -> list[Record]:
    values = _values(text)
    items = _deposits(values[0], notes) if len(values) == 1 else values
    return [_record(f"deposit {at}", item) for at, item in enumerate(items, 1)]


def _values(text: str) -> list[Any]:
    values, at = [], 0
    try:
        while (space := _SPACE.match(text, at)) and space.end() < len(text):
            value, at = _DECODER.raw_decode(text, space.end())
            values.append(value)
    except json.JSONDecodeError as error:
        raise FileError(
            f"the JSON is not valid at line {error.lineno}, column {error.colno}: {error.msg}. Mend it there."
        ) from None
    except (RecursionError, ValueError, ArithmeticError):
        raise FileError(
            "the JSON is nested too deeply, or has a huge number. Give just the deposits."
        ) from None
    return values


def _deposits(document: Any, notes: list[str]) -> list[Any]:
    if isinstance(document, list):
        return document
    lists = [value for name, value in document if names.key(name) == "deposits"]
    if not lists and any(columns.field_of(name) == "amount" for name, _ in document):
        return [document]
    if len(lists) != 1 or not isinstance(lists[0], list):
        raise FileError('the JSON must be a list of deposits, or an object with one such list as "deposits".')
    if others := [quote(name) for name, _ in document if names.key(name) != "deposits"]:
        notes.append(f"Took only the deposits, and not {listing(others)}. A policy goes in --assumptions.")
    return lists[0]


def _record(place: str, item: Any) -> Record:
    if not isinstance(item, _Object):
        raise FileError(
            f'{place} is {quote(item)}. Write it like {{"id": "a", "amount": 5, "confirmations": 3}}.'
        )
    header = [name for name, _ in item]
    columns.check_names(place, header)
    record = columns.record(place, header, [value for _, value in item])
    if type(record.fields["id"]) is int:
        record.fields["id"] = str(record.fields["id"])
    return record

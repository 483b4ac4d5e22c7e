"""From untrusted bytes or query text to a validated request, or to an error that says how to mend it."""

import json
from collections.abc import Iterable
from difflib import get_close_matches
from functools import cache
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from .errors import invalid
from .money import read_json_number
from .shapes import Shape
from .text import printable

M = TypeVar("M", bound=BaseModel)

MAX_JSON_BYTES = 4 * 2**20
# A query cannot hold a profile, and so has no pools to name.
BODY_ONLY = ("profile", "attacker_pools")
_MOST_FIELDS = 64
_MOST_ERRORS = 10

_FRACTION = "It is a fraction, not a percentage: 10% is 0.1, and 0.1% is 0.001"
_UNCONFIRMED = "Unconfirmed payments are outside the model: k = 1 is the newest block"
_HINTS = {
    **{(depth, "greater_than_equal"): _UNCONFIRMED for depth in ("k", "ks", "k_max", "k_seen", "min_k")},
    ("target_risk", "greater_than"): "No depth makes the risk 0",
    **{
        (name, "string_pattern_mismatch"): "That is 64 hex digits" for name in ("txid", "block_hash", "after")
    },
    ("k_max", "less_than_equal"): "For greater depths, list them in ks",
    ("delays_s", "too_long"): "Send more than that as a file to /v1/profiles/fit",
    (
        "profile",
        "union_tag_not_found",
    ): "Give the profile a `kind`, such as stale_rate, fixed, steps or percentiles",
}


def load_json(body: bytes, name: str = "body") -> Any:
    """The encoding is taken from the bytes, so a byte-order mark and UTF-16 work."""
    try:
        return _DECODER.decode(body.decode(json.detect_encoding(body), "surrogatepass"))
    except json.JSONDecodeError as error:
        reason = f"{error.msg} at line {error.lineno}, column {error.colno}"
    except UnicodeDecodeError as error:
        reason = f"byte {error.start} is not UTF-8"
    except RecursionError:
        reason = "it is nested too deeply"
    except ValueError:
        reason = "an integer has too many digits"
    raise invalid([(name, f"Not valid JSON: {reason}. Send one JSON object in UTF-8")])


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(pairs) > _MOST_FIELDS:
        raise invalid([("body", f"An object has {len(pairs):,} fields. Send only the documented ones")])
    fields = dict(pairs)
    if len(fields) < len(pairs):
        names = [name for name, _ in pairs]
        raise invalid([(printable(max(names, key=names.count)), "Given more than once. Keep one")])
    return fields


# `json.loads` would build one for each request.
_DECODER = json.JSONDecoder(object_pairs_hook=_object, parse_float=read_json_number)


def validate(schema: type[M], data: Any, *, from_text: bool = False) -> M:
    try:
        return schema.model_validate(data, strict=False if from_text else None)
    except ValidationError as error:
        details = error.errors(include_url=False)[:_MOST_ERRORS]
        raise invalid([explain(schema, detail) for detail in details]) from None


def validate_query(schema: type[M], pairs: Iterable[tuple[str, str]]) -> M:
    """A list is given by repeating its name, as generated clients do."""
    lists: dict[str, list[str]] = {}
    singles = []
    for name, text in pairs:
        if name in BODY_ONLY:
            raise invalid([(name, "A query takes a preset. Send a profile in a POST body")])
        if name in _list_fields(schema):
            lists.setdefault(name, []).extend(text.split(","))
        else:
            singles.append((name, text))
    fields = _object(singles) | lists
    return validate(schema, fields, from_text=True)


@cache
def _list_fields(schema: type[BaseModel]) -> set[str]:
    return {name for name, field in schema.model_fields.items() if Shape.of(field).is_list}


def explain(schema: type[BaseModel], detail: ErrorDetails) -> tuple[str, str]:
    """The field and the message. Neither repeats a value that was sent."""
    path, kind, message = [printable(str(part)) for part in detail["loc"]], detail["type"], detail["msg"]
    context = detail.get("ctx", {})
    if kind == "fields":
        path.append(context["field"])
    if path[:1] == ["profile"]:
        del path[1:2]  # Pydantic puts the profile's kind there.

    if kind == "union_tag_invalid":
        path, message = [*path, "kind"], f"Input should be one of {context['expected_tags']}"
    elif kind in ("model_type", "model_attributes_type"):
        message = "Input should be a JSON object"
    elif kind == "extra_forbidden":
        nearest = get_close_matches(path[0], schema.model_fields, n=1) if len(path) == 1 else []
        message = f"Unknown field. Did you mean {nearest[0]}?" if nearest else "Unknown field here. Remove it"
    hint = _hint(next((name for name in reversed(path) if not name.isdigit()), ""), detail)
    return ".".join(path) or "body", f"{message}. {hint}" if hint else message


def _hint(field: str, detail: ErrorDetails) -> str | None:
    kind, context, given = detail["type"], detail.get("ctx", {}), detail["input"]
    if context.get("lt", context.get("le", 2)) <= 1:
        return _FRACTION
    if kind in ("float_parsing", "float_type") and isinstance(given, str):
        hints = ["Write it without quotes"] if kind == "float_type" else []
        return ". ".join([*hints, _FRACTION] if "%" in given else hints)
    return _HINTS.get((field, kind))

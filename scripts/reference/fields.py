"""From a JSON schema to a table of its fields."""

import json
from collections.abc import Mapping
from typing import Any, NamedTuple

from .markdown import listed

Json = dict[str, Any]

HEADER = "Field", "Type", "Meaning"
_TYPES = {"string": "text", "integer": "whole number", "boolean": "true or false"}
_BOUNDS = {"minimum": "≥", "exclusiveMinimum": ">", "maximum": "≤", "exclusiveMaximum": "<"}


class FieldRow(NamedTuple):
    name: str
    type: str
    meaning: str


class Definitions:
    """The named schemas that a field can refer to. `page` shows those that have fields of their own."""

    def __init__(self, schemas: Mapping[str, Json], page: str = "") -> None:
        self._schemas, self._page = schemas, page

    def rows(self, schema: Json) -> list[FieldRow]:
        required = schema.get("required", ())
        return [
            self.row(name, field, is_required=name in required, is_input=is_input(schema))
            for name, field in schema["properties"].items()
        ]

    def row(self, name: str, field: Json, *, is_required: bool, is_input: bool) -> FieldRow:
        """In a request, null only means that the field is left out, and so is not shown."""
        kind = self.type_of(field, shows_null=not is_input)
        if is_input and is_required and "const" not in field:
            kind += "; **required**"
        elif is_input and field.get("default") is not None:
            kind += f"; default `{json.dumps(field['default']).strip(chr(34))}`"
        return FieldRow(f"`{name}`", kind, field.get("description", ""))

    def type_of(self, schema: Json, *, shows_null: bool = False) -> str:
        if name := schema.get("$ref", "").rpartition("/")[2]:
            named = self._schemas[name]
            if "enum" in named:
                return self.type_of(named)
            return f"[{name}]({self._page}#{name.lower()})"
        if choices := schema.get("anyOf") or schema.get("oneOf"):
            kinds = (self.type_of(each) for each in choices if shows_null or each.get("type") != "null")
            return " or ".join(dict.fromkeys(kinds))
        if "enum" in schema or "const" in schema:
            return listed(schema.get("enum") or [schema["const"]])
        if schema.get("type") == "array":
            most = f", at most {schema['maxItems']:,} items" if "maxItems" in schema else ""
            return f"list of {self.type_of(schema['items'])}{most}"
        kind: str = schema.get("type", "any")
        bounds = [f"{sign} {_number(schema[key])}" for key, sign in _BOUNDS.items() if key in schema]
        return " ".join([_TYPES.get(kind, kind), ", ".join(bounds)]).strip()


def is_input(schema: Json) -> bool:
    """Requests refuse unknown fields, and answers may gain some."""
    return schema.get("additionalProperties") is False


def _number(value: float) -> str:
    return f"{value:,.7g}".replace("e+0", "e").replace("e+", "e").replace("e-0", "e-")

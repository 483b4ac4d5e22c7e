"""What a schema's field takes, for those who get its value as text: a query, and the command line."""

from collections.abc import Iterator
from decimal import Decimal
from typing import Any, Literal, NamedTuple, get_args, get_origin

from pydantic.fields import FieldInfo
from typing_extensions import TypeAliasType

from .schema import Quantity


class Shape(NamedTuple):
    quantity: Quantity | None
    number: type | None
    is_list: bool
    choices: list[str]

    @classmethod
    def of(cls, field: FieldInfo) -> "Shape":
        parts = [*field.metadata, *_parts(field.annotation)]
        return cls(
            next((part for part in parts if isinstance(part, Quantity)), None),
            next((part for part in parts if part is int or part is float or part is Decimal), None),
            any(get_origin(part) is list for part in parts),
            [choice for part in parts if get_origin(part) is Literal for choice in get_args(part)],
        )


def _parts(annotation: Any) -> Iterator[Any]:
    yield annotation
    for inner in [annotation.__value__] if isinstance(annotation, TypeAliasType) else get_args(annotation):
        yield from _parts(inner)

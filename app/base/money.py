"""Sums of money in a request. Each is a number or a decimal string."""

import re
from decimal import Decimal
from numbers import Integral
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, PlainSerializer, PlainValidator
from pydantic_core import PydanticCustomError

from ..engine import limits
from .schema import Number, Quantity

# With the range of money, this keeps an exact sum to a few hundred digits.
_LONGEST = 120
_DECIMAL = r"^[+]?([0-9]+[.]?[0-9]*|[.][0-9]+)([eE][+-]?[0-9]{1,3})?$"
_Text = Annotated[str, Field(pattern=_DECIMAL, max_length=_LONGEST)]
_LEAST, _MOST = Decimal(str(limits.MIN_MONEY)), Decimal(str(limits.MAX_MONEY))


class WrittenNumber(float):
    """A number from JSON with more digits than a float is sure to keep. `text` has them all."""

    text: str


def read_json_number(text: str) -> float:
    if len(text) <= 16:
        return float(text)
    number = WrittenNumber(text)
    number.text = text
    return number


def _is_decimal(text: str) -> bool:
    return len(text) <= _LONGEST and bool(re.fullmatch(_DECIMAL, text))


def _from_text(value: Any) -> Any:
    """Whatever is no decimal is left for the field's own check."""
    is_decimal = (isinstance(value, Decimal) and value.is_finite()) or (
        isinstance(value, str) and _is_decimal(value)
    )
    return float(value) if is_decimal else value


def _exactly(value: Any) -> Decimal:
    # Python writes a float with the fewest digits that give it back, which are those that were typed.
    text = value.text if isinstance(value, WrittenNumber) else value
    if isinstance(text, float | Decimal) or (isinstance(text, Integral) and abs(int(text)) <= _MOST):
        text = str(text)
    if not (isinstance(text, str) and _is_decimal(text) and _LEAST <= (amount := Decimal(text)) <= _MOST):
        raise PydanticCustomError(
            "amount",
            'Input should be a number or a decimal string such as "0.25", above 0 and at most 1e100, with no '
            "commas, spaces or currency sign",
        )
    return amount


def as_text(amount: Decimal) -> str:
    """With every digit, and no exponent unless it would be too long to send back."""
    return plain if len(plain := f"{amount:f}") <= _LONGEST else str(amount)


def _or_text(bounds: Any) -> Any:
    return BeforeValidator(_from_text, json_schema_input_type=Annotated[float, bounds] | _Text)


_POSITIVE, _PRICE = Field(gt=0), Field(ge=0, le=limits.MAX_MONEY)
Money = Annotated[Number, _POSITIVE, _or_text(_POSITIVE), Quantity.MONEY]
Price = Annotated[Number, _PRICE, _or_text(_PRICE), Quantity.MONEY]
# For amounts that are added up.
ExactMoney = Annotated[
    Decimal,
    PlainValidator(
        _exactly, json_schema_input_type=Annotated[float, Field(gt=0, le=limits.MAX_MONEY)] | _Text
    ),
    PlainSerializer(as_text, return_type=str, when_used="json"),
    Quantity.MONEY,
]
# The same, for a field whose published schema has no maximum and so may not gain one.
ExactPayment = Annotated[
    ExactMoney, PlainValidator(_exactly, json_schema_input_type=Annotated[float, _POSITIVE] | _Text)
]

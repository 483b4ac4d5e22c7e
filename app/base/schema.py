"""What every schema shares."""

import operator
from enum import Enum
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, Strict
from pydantic_core import PydanticCustomError

SAMPLES_IN_BODY = 200_000
# Delays that end below this percentile lack the slow nodes, and get the warning `low_cutoff`.
LEAST_CUTOFF = 95


def _whole(value: Any) -> Any:
    """JSON has one kind of number, so 6.0 is the integer 6. So is numpy's 6, from a Python caller."""
    if hasattr(value, "__index__") and not isinstance(value, int):
        return operator.index(value)
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _whole_as_text(value: Any) -> Any:
    return str(value) if type(value) is int and abs(value) < 10**100 else value


# Strict field by field, because pydantic would read `true` as 1.0 and "0.1" as 0.1.
Number = Annotated[float, Strict()]
Integer = Annotated[int, Strict()]
# Goes last in an integer's annotations, or the bounds before it drop out of the OpenAPI document.
WHOLE = BeforeValidator(_whole)
# For a caller's own id, which is text, and may come as a whole number.
WHOLE_AS_TEXT = BeforeValidator(_whole_as_text)
# For a field of a response that only some answers have.
LEFT_OUT_IF_NONE = Field(exclude_if=lambda value: value is None)


class Quantity(Enum):
    """What a number stands for. Among a field's annotations, it tells the command line which units to
    take."""

    FRACTION = "fraction"
    MONEY = "amount"
    SECONDS = "time"


def refuse(field: str, message: str) -> PydanticCustomError:
    """An error about several fields, reported under one of them."""
    return PydanticCustomError("fields", message, {"field": field})


class Schema(BaseModel):
    model_config = ConfigDict(
        extra="forbid", allow_inf_nan=False, use_attribute_docstrings=True, defer_build=True
    )


class Reply(BaseModel):
    """A response. Later releases may add fields, so clients must not refuse unknown ones."""

    model_config = ConfigDict(allow_inf_nan=False, use_attribute_docstrings=True, defer_build=True)


class FieldError(Reply):
    field: str
    """Its place in the request, such as `deposits.3.amount`."""
    message: str
    """What is wrong with it, and how to mend it."""


class Choice(Reply):
    value: str
    """What to send as the option."""
    label: str
    """In words for people. It may quote the user's file, so show it as text."""


class Problem(Reply):
    """An error, as in RFC 9457. Branch on `code`."""

    type: str
    """A URN that ends in the code."""
    title: str
    """A name for this kind of error."""
    status: int
    """The HTTP status."""
    code: str
    """The kind of error, for programs to branch on."""
    detail: str
    """The cause and the remedy, for people."""
    errors: list[FieldError] | None = None
    """The fields that are wrong."""
    choices: list[Choice] | None = None
    """With `ambiguous_file` for a list of deposits: what to offer for the option that `errors` names."""
    reason: str | None = Field(None, examples=["attacker_outpaces_chain"])
    """Why a target is unreachable. Expect new values."""
    fault: str | None = Field(None, examples=["login_refused"])
    """With `node_unavailable`: what is wrong with the nodes, as a code. Expect new values."""
    attacker_share_limit: float | None = None
    """With `target_unreachable`: the share at which an attacker keeps pace with the chain."""
    least_risk: float | None = None
    """With `target_unreachable`, where difficulty can be steered: the least risk that any depth gives."""

"""The options and the answer of reading a list of deposits."""

from typing import Annotated, Any, Literal

from pydantic import Field

from ..base.schema import Reply, Schema
from ..fit.schemas import DecimalMark, Name

Use = Literal["confirmations", "txids", "history"]


class ListOptions(Schema):
    use: Use = "confirmations"
    """What the list is for. `confirmations` is for `/v1/deposits`. `txids` is for a followed chain, and falls
    back on confirmations if the list has no txids. `history` is for `/v1/replay`."""
    preset: Name | None = None
    """The chain that the deposits are on. A list that names another coin is then refused."""
    decimal: DecimalMark | None = None
    """The decimal mark, where the list leaves it in doubt: 1,234 is 1234 with point and 1.234 with comma."""
    unit: Literal["coins", "satoshis"] | None = None
    """The unit of the amounts, where the list does not say. A satoshi is a hundred-millionth of a coin. In a
    Monero wallet's list, `satoshis` stands for piconero."""
    open: Annotated[list[Name], Field(max_length=200)] | None = None
    """The states of the rows to keep, where a column has states that kdeep does not know. Each is a value,
    such as `submitted`, or a column with a value, such as `state=submitted`. Rows in the other states are
    left out, and `none` leaves them all out."""


class ListResponse(Reply):
    layout: str = Field(examples=["Electrum's history"])
    """What the list was recognised as, in words for people."""
    by: str = Field(examples=["confirmations"])
    """The field that places each deposit on the chain: `confirmations`, `txid`, `height` or `time`."""
    deposits: list[dict[str, Any]]
    """Ready to post. By `confirmations` they go to `/v1/deposits`, by `txid` to a followed chain, and by
    `height` or `time` to `/v1/replay`."""
    places: list[str]
    """Where each deposit is in the list, such as "row 4"."""
    currency: str | None
    """The sign or code that the amounts are written with, if any."""
    notes: list[str]
    """What was left out or is doubtful. Show every note to the user."""

"""Many questions about confirmations in one request."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Annotated

import orjson
from pydantic import Field, WrapValidator

from ..base.errors import ProblemError
from ..base.parsing import load_json, validate
from ..base.schema import Problem, Reply, Schema
from ..questions.confirmations import QUESTION, ConfirmationsRequest, ConfirmationsResponse, ItemId
from .jobs import Job, Outcome

MAX_BATCH = 1_000
_BY_AMOUNT = QUESTION.examples["by amount"]
EXAMPLES = {
    "two payments": {"requests": [_BY_AMOUNT, {**_BY_AMOUNT, "amount": 40}]},
    "with an id": {"requests": [{"id": "order-1042", **_BY_AMOUNT}]},
}


class _Identified(Schema):
    """An id is validated apart, so that it comes back even where the rest of its item is refused."""

    id: ItemId


# Each item is validated on its own later, so that a bad one spoils no other. `SkipValidation` would inline
# its schema, and so give generated clients a second type for it.
_Unchecked = Annotated[ConfirmationsRequest, WrapValidator(lambda item, _: item)]


class BatchRequest(Schema):
    requests: Annotated[list[_Unchecked], Field(min_length=1, max_length=MAX_BATCH)]
    """Bodies of `/v1/confirmations`, each with an optional `id`."""


class BatchItem(Reply):
    """Exactly one of `result` and `problem` is present."""

    id: str | None = None
    """The request's, if it had one."""
    result: ConfirmationsResponse | None = None
    """The answer, unless the request was refused."""
    problem: Problem | None = None
    """Why the request was refused, if it was."""


class BatchResponse(Reply):
    results: list[BatchItem]
    """One for each request, in the order given."""


def read(body: bytes, ids: dict[int, str]) -> Iterator[Job | ProblemError]:
    """It puts each item's id in `ids`, under the item's position. A job has none, so that equal questions
    share one cached answer."""
    for position, item in enumerate(validate(BatchRequest, load_json(body)).requests):
        try:
            if isinstance(item, dict) and (given := item.pop("id", None)) is not None:
                ids[position] = validate(_Identified, {"id": given}).id
            yield Job(QUESTION, validate(ConfirmationsRequest, item))
        except ProblemError as problem:
            yield problem.bare()


def response(outcomes: Iterable[Outcome], ids: Mapping[int, str]) -> bytes:
    """The JSON of a BatchResponse, put together from answers that are JSON already."""
    results = (_item(outcome, ids.get(position)) for position, outcome in enumerate(outcomes))
    return b'{"results":[%b]}' % b",".join(results)


def _item(outcome: Outcome, id_: str | None) -> bytes:
    named = b"" if id_ is None else b'"id":%b,' % orjson.dumps(id_)
    if isinstance(outcome, bytes):
        return b'{%b"result":%b}' % (named, outcome)
    return b'{%b"problem":%b}' % (named, orjson.dumps(outcome.document()))

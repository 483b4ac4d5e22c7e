"""Many questions about confirmations in one request."""

from collections.abc import Iterable, Iterator
from typing import Annotated

import orjson
from pydantic import Field, WrapValidator

from ..base.errors import ProblemError
from ..base.parsing import load_json, validate
from ..base.schema import Problem, Reply, Schema
from ..questions.confirmations import QUESTION, ConfirmationsRequest, ConfirmationsResponse
from .jobs import Job, Outcome

MAX_BATCH = 1_000
_BY_AMOUNT = QUESTION.examples["by amount"]
EXAMPLES = {"two payments": {"requests": [_BY_AMOUNT, {**_BY_AMOUNT, "amount": 40}]}}


# Each item is validated on its own later, so that a bad one spoils no other. `SkipValidation` would inline
# its schema, and so give generated clients a second type for it.
_Unchecked = Annotated[ConfirmationsRequest, WrapValidator(lambda item, _: item)]


class BatchRequest(Schema):
    requests: Annotated[list[_Unchecked], Field(min_length=1, max_length=MAX_BATCH)]


class BatchItem(Reply):
    """Exactly one of the two is present."""

    result: ConfirmationsResponse | None = None
    problem: Problem | None = None


class BatchResponse(Reply):
    results: list[BatchItem]


def read(body: bytes) -> Iterator[Job | ProblemError]:
    for item in validate(BatchRequest, load_json(body)).requests:
        try:
            yield Job(QUESTION, validate(ConfirmationsRequest, item))
        except ProblemError as problem:
            yield problem.bare()


def response(outcomes: Iterable[Outcome]) -> bytes:
    """The JSON of a BatchResponse, put together from answers that are JSON already."""
    results = (
        b'{"result":%b}' % one if isinstance(one, bytes) else orjson.dumps({"problem": one.document()})
        for one in outcomes
    )
    return b'{"results":[%b]}' % b",".join(results)

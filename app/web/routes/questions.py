"""The routes of every question in `QUESTIONS`, and the batch."""

from typing import Any

from fastapi import FastAPI, Request, Response

from ...base.errors import ProblemError
from ...base.parsing import MAX_JSON_BYTES, load_json, validate, validate_query
from ...questions import QUESTIONS
from ...questions.parts.declaration import Question
from ...service import batch
from ...service.jobs import Job
from ...service.service import Answers, Service
from .. import openapi
from ..callers import caller_of
from ..messages import cacheable_response, json_response, read_body
from .bare import route

# A longer body takes too long to validate on the event loop. Byte for byte a batch is slower, since each
# of its items is validated and hashed alone.
SHORT_BODY_BYTES = 32 * 2**10
_SHORT_BATCH_BYTES = 2 * 2**10


def add_questions(app: FastAPI, service: Service, cache_control: dict[str, str]) -> None:
    for question in QUESTIONS.values():
        _add_post(app, service, question)
        if question.by_get:
            _add_get(app, service, question, cache_control)

    @route(app, "POST", "/v1/batch", "batch", "Depths for many payments", batch.BatchResponse, openapi.BATCH)
    async def by_batch(request: Request) -> Response:
        body = await json_body(request)
        ids: dict[int, str] = {}
        answers = await service.ask(
            lambda: batch.read(body, ids), caller_of(request), long=len(body) > _SHORT_BATCH_BYTES
        )
        return json_response(batch.response(answers.outcomes, ids), _cache_header(answers))


def _add_post(app: FastAPI, service: Service, question: Question[Any]) -> None:
    id_ = question.operation_id or question.name
    described = openapi.by_body(question)

    @route(app, "POST", question.path, id_, question.summary, question.response, described)
    async def by_body(request: Request) -> Response:
        body = await json_body(request)
        answers = await service.ask(
            lambda: [Job(question, validate(question.request, load_json(body)))],
            caller_of(request),
            long=len(body) > SHORT_BODY_BYTES,
        )
        return json_response(_only(answers), _cache_header(answers))


def _add_get(app: FastAPI, service: Service, question: Question[Any], cache_control: dict[str, str]) -> None:
    id_ = f"{question.operation_id or question.name}_by_query"

    @route(app, "GET", question.path, id_, question.summary, question.response, openapi.by_query(question))
    async def by_query(request: Request) -> Response:
        query = request.query_params.multi_items()
        answers = await service.ask(
            lambda: [Job(question, validate_query(question.request, query))], caller_of(request)
        )
        return cacheable_response(request, _only(answers), _cache_header(answers) | cache_control)


async def json_body(request: Request) -> bytes:
    remedy = "Fit many samples with /v1/profiles/fit, split a batch, or replay a long list with the command."
    return await read_body(request, MAX_JSON_BYTES, remedy)


def _only(answers: Answers) -> bytes:
    (outcome,) = answers.outcomes
    if isinstance(outcome, ProblemError):
        raise outcome.bare()
    return outcome


def _cache_header(answers: Answers) -> dict[str, str]:
    return {"X-Cache": "hit" if answers.hit else "miss"}

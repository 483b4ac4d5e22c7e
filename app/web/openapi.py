"""The parts of the OpenAPI document that FastAPI cannot infer from bare endpoints."""

from collections.abc import Mapping
from itertools import groupby
from operator import itemgetter
from typing import Any

from fastapi import FastAPI
from fastapi.openapi.utils import get_openapi
from pydantic import BaseModel
from pydantic.json_schema import models_json_schema

from ..base.parsing import BODY_ONLY
from ..base.schema import Problem
from ..deposit_files.schemas import ListOptions
from ..fit.schemas import FitOptions
from ..following.schemas import AmountQuery, ChainDepositsRequest, PaymentQuery
from ..questions import QUESTIONS
from ..questions.parts.declaration import Question
from ..service import batch
from . import error_codes
from .error_codes import Codes
from .messages import PROBLEM_JSON

Json = dict[str, Any]

DESCRIPTION = """How many confirmations make a payment safe enough, under the delays of a real network.

`q` estimates the chance that one attack reverses a payment whose timing the attacker does not
choose. It is no worst-case bound. Times are seconds; shares and probabilities are fractions."""

_REF = "#/components/schemas/{model}"
_TEXT = {"schema": {"type": "string"}}
_X_CACHE = {"X-Cache": {**_TEXT, "description": "`hit` or `miss`."}}
_NOT_MODIFIED = {"304": {"description": "The ETag in If-None-Match is still current."}}
# An empty requirement makes the key optional: a service may run without keys.
_KEY: Json = {"security": [{}, {"key": []}]}


def _problems(codes: Codes) -> Json:
    described: Json = {}
    for status, pairs in groupby(sorted(codes), key=itemgetter(0)):
        described[str(status)] = {
            "description": ", ".join(f"`{code}`" for _, code in pairs),
            "content": {PROBLEM_JSON: {"schema": {"$ref": _REF.format(model="Problem")}}},
        }
        if status in (429, 503):
            described[str(status)]["headers"] = {"Retry-After": {**_TEXT, "description": "Seconds."}}
    return described


def _guarded(tag: str, description: str, codes: Codes, **more: Json) -> Json:
    return {**_KEY, "tags": [tag], "description": description, "responses": more | _problems(codes)}


def _parameters(schema: type[BaseModel], example: Mapping[str, Any]) -> list[Json]:
    described = schema.model_json_schema(ref_template=_REF)
    # A question may have a profile in place of a preset, but not in a query.
    needs_preset = "profile" in described["properties"]
    parameters = []
    for name, field in described["properties"].items():
        if name in BODY_ONLY:
            continue
        # A query has no null: an optional parameter is just left out.
        value = field["anyOf"][0] if "anyOf" in field else field
        parameter = {
            "name": name,
            "in": "query",
            "required": name in described.get("required", ()) or (name == "preset" and needs_preset),
            "description": field.get("description", ""),
            "schema": {key: item for key, item in value.items() if key not in ("title", "description")},
        }
        parameters.append(parameter | ({"example": example[name]} if name in example else {}))
    return parameters


def _with_body(
    schema: type[BaseModel], examples: Mapping[str, Any], description: str, tag: str, codes: Codes
) -> Json:
    content = {
        "schema": {"$ref": _REF.format(model=schema.__name__)},
        "examples": {name: {"value": value} for name, value in examples.items()},
    }
    operation = _guarded(tag, description, codes, **{"200": {"headers": _X_CACHE}})
    return operation | {"requestBody": {"required": True, "content": {"application/json": content}}}


def by_body(question: Question[Any]) -> Json:
    codes = error_codes.by_body(question)
    return _with_body(question.request, question.examples, question.description, question.tag, codes)


def by_query(question: Question[Any]) -> Json:
    description = f"{question.description} This form takes a preset, and browsers and proxies may cache it."
    operation = _guarded(
        question.tag,
        description,
        error_codes.by_query(question),
        **{"200": {"headers": _X_CACHE}},
        **_NOT_MODIFIED,
    )
    return operation | {"parameters": _parameters(question.request, next(iter(question.examples.values())))}


def _by_upload(operation: Json, options: type[BaseModel], example: Mapping[str, Any]) -> Json:
    file = {"schema": {"type": "string", "format": "binary"}}
    return operation | {
        "parameters": _parameters(options, example),
        "requestBody": {"required": True, "content": {"application/octet-stream": file}},
    }


def _operations(description: str, codes: Codes = error_codes.ANY_ROUTE) -> Json:
    return {"tags": ["operations"], "description": description, "responses": _problems(codes)}


BATCH = _with_body(
    batch.BatchRequest,
    batch.EXAMPLES,
    "Many requests of /v1/confirmations, answered in order. One that is refused gets a problem in its place.",
    "questions",
    error_codes.BATCH,
)
FIT = _by_upload(
    _guarded(
        "profiles",
        "Reads a file of measured delays, sent as the body, into a profile that any question takes.",
        error_codes.FIT,
    ),
    FitOptions,
    {"block_interval_s": 600},
)
READ_DEPOSITS = _by_upload(
    _guarded(
        "questions",
        "Reads a list of deposits or a wallet's export, sent as the body in CSV or JSON, into the `deposits` "
        "of a request. Where the list can be read in several ways, the error is `ambiguous_file`: its "
        "`errors` name the option to set, and its `choices` are the values to offer.",
        error_codes.READ_DEPOSITS,
    ),
    ListOptions,
    {"preset": "LTC"},
)
PRESETS = _guarded(
    "profiles", "The built-in chains, with their profiles and sources.", error_codes.API, **_NOT_MODIFIED
)
PRESET = _guarded("profiles", "One built-in chain.", error_codes.PRESET, **_NOT_MODIFIED) | {
    "parameters": [{"name": "id", "in": "path", "required": True, "example": "bitcoin", **_TEXT}]
}
_NAME = {"name": "name", "in": "path", "required": True, "example": "ltc", **_TEXT}
_TXID = "5f" * 32


def _of_a_chain(operation: Json, *parameters: Json) -> Json:
    """No answer about a followed chain comes from the cache as a whole."""
    responses = {status: each for status, each in operation["responses"].items() if status != "200"}
    return operation | {"parameters": [_NAME, *parameters], "responses": responses}


CHAINS = _guarded(
    "chains", "The chains in the service's config, and whether each can be asked about.", error_codes.API
)
CHAIN = _of_a_chain(
    _guarded(
        "chains", "What its recent blocks show, the attacker that follows, and its limits.", error_codes.CHAIN
    )
)
CHAIN_CONFIRMATIONS = _of_a_chain(
    _guarded(
        "chains",
        "The answer of /v1/confirmations for one payment, under today's conditions.",
        error_codes.CHAIN_CONFIRMATIONS,
    ),
    *_parameters(AmountQuery, {"amount": 25}),
)
CHAIN_DEPOSITS = _of_a_chain(
    _with_body(
        ChainDepositsRequest,
        {"one deposit": {"deposits": [{"id": "a", "amount": "25", "txid": _TXID}]}},
        "The answer of /v1/deposits, with the confirmations counted by kdeep. With `after` it waits for a "
        "block.",
        "chains",
        error_codes.CHAIN_VERDICT,
    )
)
CHAIN_PAYMENT = _of_a_chain(
    _with_body(
        PaymentQuery,
        {"a payment": {"amount": 25, "txid": _TXID}},
        "Judges one payment alone, by its confirmations and its locks. With `after` it waits for a block.",
        "chains",
        error_codes.CHAIN_VERDICT,
    )
)
HEALTH = _operations("Answers as long as the process does.")
READINESS = _operations("Says whether Redis is in use. Answers are right without it.")
METRICS = _KEY | _operations(
    "Counters and histograms, added up over this replica's workers.", error_codes.ANY_ROUTE | error_codes.KEY
)


def document(app: FastAPI) -> Json:
    described = get_openapi(
        title=app.title,
        version=app.version,
        description=DESCRIPTION,
        routes=app.routes,
        separate_input_output_schemas=False,
    )
    models: list[type[BaseModel]] = [
        *(asked.request for asked in QUESTIONS.values()),
        batch.BatchRequest,
        ChainDepositsRequest,
        PaymentQuery,
        Problem,
    ]
    _, schemas = models_json_schema([(model, "validation") for model in models], ref_template=_REF)
    components = described["components"]
    components["schemas"] = dict(sorted((components["schemas"] | schemas["$defs"]).items()))
    components["securitySchemes"] = {"key": {"type": "http", "scheme": "bearer"}}
    return described

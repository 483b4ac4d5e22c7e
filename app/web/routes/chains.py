"""The routes of followed chains. No answer here may be cached, since the next block changes it."""

from typing import TypeVar

from fastapi import FastAPI, Request, Response

from ...base.parsing import load_json, validate, validate_query
from ...base.schema import Reply, Schema
from ...questions.confirmations import ConfirmationsResponse
from ...service.chains import answers
from ...service.chains.schemas import (
    AmountQuery,
    ChainDepositsRequest,
    ChainDepositsResponse,
    ChainList,
    ChainReport,
    PaymentQuery,
    PaymentResponse,
)
from ...service.chains.served import Chains, ServiceComputer
from ...service.service import Service
from .. import openapi
from ..callers import caller_of
from ..messages import json_response
from .bare import route
from .questions import SHORT_BODY_BYTES, json_body

S = TypeVar("S", bound=Schema)

_NO_STORE = {"Cache-Control": "no-store"}


def add_chains(app: FastAPI, service: Service, chains: Chains) -> None:
    def computer(request: Request) -> ServiceComputer:
        return ServiceComputer(service, caller_of(request))

    async def body_as(schema: type[S], request: Request) -> S:
        body = await json_body(request)
        if len(body) > SHORT_BODY_BYTES:
            return await service.read(lambda: validate(schema, load_json(body)), caller_of(request))
        return validate(schema, load_json(body))

    @route(app, "GET", "/v1/chains", "list_chains", "The followed chains", ChainList, openapi.CHAINS)
    async def listing(request: Request) -> Response:
        return _response(ChainList(chains=list(map(answers.status_of, chains.by_name.values()))))

    @route(app, "GET", "/v1/chains/{name}", "get_chain", "A chain's conditions", ChainReport, openapi.CHAIN)
    async def report(request: Request) -> Response:
        return _response(await answers.report(chains.named(request.path_params["name"]), computer(request)))

    path, summary = "/v1/chains/{name}/confirmations", "The depth for one payment, today"

    @route(
        app, "GET", path, "chain_confirmations", summary, ConfirmationsResponse, openapi.CHAIN_CONFIRMATIONS
    )
    async def confirmations(request: Request) -> Response:
        chain = chains.named(request.path_params["name"])
        asked = validate_query(AmountQuery, request.query_params.multi_items())
        return _response(await answers.depth_for(chain, computer(request), asked.amount))

    path, summary = "/v1/chains/{name}/deposits", "Which deposits to credit now, by txid"

    @route(app, "POST", path, "chain_deposits", summary, ChainDepositsResponse, openapi.CHAIN_DEPOSITS)
    async def deposits(request: Request) -> Response:
        chain = chains.named(request.path_params["name"])
        asked = await body_as(ChainDepositsRequest, request)
        async with caller_of(request).present():
            return _response(
                await answers.judge_deposits(
                    chain, ServiceComputer(service, caller_of(request).watched()), asked
                )
            )

    path, summary = "/v1/chains/{name}/payment", "Is this payment safe yet?"

    @route(app, "POST", path, "chain_payment", summary, PaymentResponse, openapi.CHAIN_PAYMENT)
    async def payment(request: Request) -> Response:
        chain = chains.named(request.path_params["name"])
        asked = await body_as(PaymentQuery, request)
        async with caller_of(request).present():
            return _response(
                await answers.judge_payment(
                    chain, ServiceComputer(service, caller_of(request).watched()), asked
                )
            )


def _response(reply: Reply) -> Response:
    return json_response(reply.model_dump_json().encode(), _NO_STORE)

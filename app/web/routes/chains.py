"""The routes of followed chains. No answer here may be cached, since the next block changes it."""

from collections.abc import Awaitable, Callable
from typing import TypeVar

from fastapi import FastAPI, Request, Response

from ...base.parsing import load_json, validate, validate_query
from ...base.schema import Reply
from ...following.chain import Computer, FollowedChain
from ...following.schemas import (
    AmountQuery,
    ChainDepositsRequest,
    ChainDepositsResponse,
    ChainList,
    ChainReport,
    PaymentQuery,
    PaymentResponse,
)
from ...questions.confirmations import ConfirmationsResponse
from ...service.chains.metrics import ChainMetrics
from ...service.chains.served import Chains, ServiceComputer
from ...service.service import Service
from .. import openapi
from ..callers import caller_of
from ..messages import json_response, read_body
from .bare import route
from .questions import SHORT_BODY_BYTES

S = TypeVar("S", ChainDepositsRequest, PaymentQuery)
_Judge = Callable[[FollowedChain, Computer, S], Awaitable[ChainDepositsResponse | PaymentResponse]]

# Room for the most deposits, each with the longest trace. A payer chooses how long that is.
_MOST_BYTES = 32 * 2**20
_NO_STORE = {"Cache-Control": "no-store"}


def add_chains(app: FastAPI, service: Service, chains: Chains, metrics: ChainMetrics) -> None:
    def computer(request: Request) -> ServiceComputer:
        return ServiceComputer(service, caller_of(request))

    async def judged(request: Request, schema: type[S], judge: _Judge[S]) -> Response:
        """For a body that may ask for a long poll, which ends when its caller leaves."""
        chain, caller = chains.named(request.path_params["name"]), caller_of(request)
        body = await read_body(request, _MOST_BYTES, "Send only the deposits that are not settled.")
        if len(body) > SHORT_BODY_BYTES:
            asked = await service.read(lambda: validate(schema, load_json(body)), caller)
        else:
            asked = validate(schema, load_json(body))
        async with caller.present():
            answer = await judge(chain, ServiceComputer(service, caller.watched()), asked)
        metrics.count(chain, answer, bool(asked.after) and not getattr(asked, "deposits", None))
        return _response(answer)

    @route(app, "GET", "/v1/chains", "list_chains", "The followed chains", ChainList, openapi.CHAINS)
    async def listing(request: Request) -> Response:
        return _response(ChainList(chains=[chain.status() for chain in chains.by_name.values()]))

    @route(app, "GET", "/v1/chains/{name}", "get_chain", "A chain's conditions", ChainReport, openapi.CHAIN)
    async def report(request: Request) -> Response:
        return _response(await chains.named(request.path_params["name"]).report(computer(request)))

    path, summary = "/v1/chains/{name}/confirmations", "The depth for one payment, today"

    @route(
        app, "GET", path, "chain_confirmations", summary, ConfirmationsResponse, openapi.CHAIN_CONFIRMATIONS
    )
    async def confirmations(request: Request) -> Response:
        chain = chains.named(request.path_params["name"])
        asked = validate_query(AmountQuery, request.query_params.multi_items())
        return _response(await chain.depth(computer(request), asked))

    path, summary = "/v1/chains/{name}/deposits", "Which deposits to credit now, by txid"

    @route(app, "POST", path, "chain_deposits", summary, ChainDepositsResponse, openapi.CHAIN_DEPOSITS)
    async def deposits(request: Request) -> Response:
        return await judged(request, ChainDepositsRequest, FollowedChain.deposits)

    path, summary = "/v1/chains/{name}/payment", "Is this payment safe yet?"

    @route(app, "POST", path, "chain_payment", summary, PaymentResponse, openapi.CHAIN_PAYMENT)
    async def payment(request: Request) -> Response:
        return await judged(request, PaymentQuery, FollowedChain.payment)


def _response(reply: Reply) -> Response:
    return json_response(reply.model_dump_json().encode(), _NO_STORE)

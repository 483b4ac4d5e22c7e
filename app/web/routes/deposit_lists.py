"""The route that reads a list of deposits."""

from fastapi import FastAPI, Request, Response

from ...base.parsing import validate_query
from ...deposit_files.schemas import ListOptions, ListResponse
from ...service.fit_process import Fitter
from .. import openapi
from ..callers import caller_of
from ..messages import json_response
from ..uploads import Uploads
from .bare import route


def add_deposit_lists(app: FastAPI, fitter: Fitter, uploads: Uploads) -> None:
    summary = "Deposits from a list or a wallet's export"

    @route(app, "POST", "/v1/deposits/read", "read_deposits", summary, ListResponse, openapi.READ_DEPOSITS)
    async def read(request: Request) -> Response:
        options = validate_query(ListOptions, request.query_params.multi_items())
        caller = caller_of(request)
        data = await uploads.read(request, caller.name, "Give fewer deposits, or use the command.")
        return json_response(await fitter.fit(data, options, caller))

"""The routes that give a profile: the presets, and a fit to a file."""

from fastapi import FastAPI, Request, Response

from ...base.parsing import validate_query
from ...chains.presets import PRESETS, Preset, PresetList, find_preset
from ...fit.schemas import FitOptions, FitResponse
from ...service.fit_process import Fitter
from .. import openapi
from ..callers import caller_of
from ..messages import cacheable_response, json_response
from ..uploads import Uploads
from .bare import route


def add_profiles(app: FastAPI, fitter: Fitter, uploads: Uploads, cache_control: dict[str, str]) -> None:
    listing = PresetList(presets=list(PRESETS.values())).model_dump_json().encode()
    summary = "A profile from measurements"

    @route(app, "POST", "/v1/profiles/fit", "fit_profile", summary, FitResponse, openapi.FIT)
    async def fit(request: Request) -> Response:
        options = validate_query(FitOptions, request.query_params.multi_items())
        caller = caller_of(request)
        data = await uploads.read(request, caller.name, "The command `kdeep fit` reads larger files.")
        return json_response(await fitter.fit(data, options, caller))

    @route(app, "GET", "/v1/presets", "list_presets", "All presets", PresetList, openapi.PRESETS)
    async def presets(request: Request) -> Response:
        return cacheable_response(request, listing, cache_control)

    @route(app, "GET", "/v1/presets/{id}", "get_preset", "One preset", Preset, openapi.PRESET)
    async def preset(request: Request) -> Response:
        found = find_preset(request.path_params["id"], status=404)
        return cacheable_response(request, found.model_dump_json().encode(), cache_control)

"""Puts the service together."""

import asyncio
import gc
import sys
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from functools import cache
from importlib.util import find_spec

from fastapi import FastAPI, Request, Response
from fastapi.telemetry import TelemetryConfig
from fastapi_offline import FastAPIOffline
from starlette.exceptions import HTTPException
from starlette.middleware.cors import CORSMiddleware
from starlette.routing import Match, Route
from threadpoolctl import threadpool_limits

from .. import engine
from ..base.errors import ProblemError
from ..following.disk import cache_folder
from ..service.cache.limiter import Limiter
from ..service.cache.link import RedisLink
from ..service.cache.store import Store
from ..service.callers import CallerGoneError
from ..service.chains.metrics import ChainMetrics
from ..service.chains.served import Chains
from ..service.fit_process import Fitter
from ..service.logs import log
from ..service.metrics import Metrics
from ..service.service import Service
from ..service.settings import Settings
from ..service.warm import warm_up
from . import openapi, page
from .access import Access
from .forwarded import Forwarded
from .head import HeadAsGet
from .messages import problem_response
from .observer import Observer
from .prefix import Prefix
from .routes.chains import add_chains
from .routes.deposit_lists import add_deposit_lists
from .routes.operations import add_operations
from .routes.profiles import add_profiles
from .routes.questions import add_questions
from .uploads import Uploads

_BROWSER_CACHE_S = 3_600
_BUSIEST = ("/v1/risk", "/v1/confirmations")
# As nginx logs it. Only the log and the metrics ever see this status.
_CALLER_GONE = 499


def create_app(settings: Settings | None = None) -> FastAPI:
    settings = settings or Settings.from_environment()
    metrics = Metrics()
    link = RedisLink(settings.redis_url, metrics) if settings.redis_url else None
    service = Service(Store(link, settings.cache_ttl_s), metrics)
    limiter = Limiter(*settings.rate_limit, link) if settings.rate_limit else None
    fitter = Fitter()
    chains = Chains(settings.chains(), cache_folder(settings.cache_dir), link)
    chain_metrics = ChainMetrics(chains.by_name.values(), metrics)
    if chains.by_name:
        metrics.chains = chain_metrics

    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[None]:
        warm_up()
        app.openapi()
        _tune_process()
        if link:
            await link.start()
        keeper = asyncio.create_task(limiter.keep_counters()) if limiter else None
        log("info", "ready", api_keys=len(settings.all_keys), redis=bool(link))
        async with chains.following():
            yield
        service.close()
        fitter.close()
        if keeper:
            keeper.cancel()
        if link:
            await link.close()

    app = FastAPIOffline(
        title="kdeep",
        version=engine.VERSION,
        redoc_url=None,
        telemetry=_telemetry(),
        lifespan=lifespan,
        swagger_ui_parameters={"validatorUrl": None, "tryItOutEnabled": True},
        exception_handlers={ProblemError: _refuse, HTTPException: _refuse_route, CallerGoneError: _drop},
    )
    # Routes are matched in order, at about 1 µs each, so the busiest go first and the documentation last.
    documentation, app.router.routes = app.router.routes, []
    add_questions(app, service, _cache_control(settings))
    app.router.routes.sort(key=lambda route: getattr(route, "path", None) not in _BUSIEST)
    uploads = Uploads()
    add_deposit_lists(app, fitter, uploads)
    add_profiles(app, fitter, uploads, _cache_control(settings))
    add_chains(app, service, chains, chain_metrics)
    add_operations(app, link, metrics)
    page.add_page(app)
    app.router.routes += documentation
    app.openapi = cache(lambda: openapi.document(app))  # type: ignore[method-assign]

    # The last one added sees a request first.
    app.add_middleware(HeadAsGet)
    if settings.all_keys or limiter:
        app.add_middleware(Access, settings=settings, limiter=limiter)
    if settings.cors_origins:
        app.add_middleware(
            CORSMiddleware,
            allow_origins=settings.cors_origins,
            allow_methods=["GET", "HEAD", "POST"],
            allow_headers=["Authorization", "Content-Type", "If-None-Match", "X-Request-ID"],
            expose_headers=["ETag", "Retry-After", "X-Cache", "X-Request-ID"],
        )
    if settings.root_path:
        app.add_middleware(Prefix, prefix=settings.root_path)
    if settings.trusted_proxies:
        app.add_middleware(Forwarded, proxies=settings.trusted_proxies)
    app.add_middleware(Observer, metrics=metrics)
    return app


def _cache_control(settings: Settings) -> dict[str, str]:
    audience = "private" if settings.all_keys else "public"
    return {"Cache-Control": f"{audience}, max-age={min(settings.cache_ttl_s, _BROWSER_CACHE_S)}"}


def _telemetry() -> TelemetryConfig:
    """FastAPI looks for OpenTelemetry's providers on every request. Without its SDK there are none."""
    return {} if find_spec("opentelemetry.sdk") else {"tracing": False, "metrics": False, "logs": False}


def _tune_process() -> None:
    threadpool_limits(1)  # On arrays this small, BLAS threads cost more than they give.
    sys.setswitchinterval(0.0005)  # How long the event loop waits for the GIL while heavy work runs.
    # A long list of deposits makes many objects at once, and none of them is garbage yet.
    gc.set_threshold(50_000)
    gc.freeze()  # A full collection need not walk the libraries again.


async def _refuse(request: Request, problem: ProblemError) -> Response:
    return problem_response(problem)


async def _drop(request: Request, gone: CallerGoneError) -> Response:
    return Response(status_code=_CALLER_GONE)


async def _refuse_route(request: Request, error: HTTPException) -> Response:
    if error.status_code != 405:
        prefix = request.scope.get("app_root_path", request.scope.get("root_path", ""))
        detail = f"There is no such route. {prefix}/docs lists them."
        return problem_response(ProblemError("not_found", detail))
    methods = {
        method
        for route in request.app.routes
        if isinstance(route, Route) and route.matches(request.scope)[0] != Match.NONE
        for method in route.methods or ()
    } or {"GET"}  # Static files have no Route.
    if "GET" in methods:
        methods.add("HEAD")
    allowed = ", ".join(sorted(methods))
    return problem_response(ProblemError("method_not_allowed", f"Use {allowed}.", headers={"Allow": allowed}))

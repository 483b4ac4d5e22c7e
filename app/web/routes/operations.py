"""The routes for an operator: the probes and the metrics."""

import asyncio
from typing import Literal

from fastapi import FastAPI, Request, Response

from ...base.schema import Reply
from ...service.cache.link import RedisLink
from ...service.metrics import Metrics
from .. import openapi
from ..messages import json_response
from .bare import route


class Health(Reply):
    status: Literal["ok"] = "ok"
    """It is always `ok`."""


class Readiness(Health):
    cache: Literal["memory", "redis", "degraded"]
    """`memory`: no Redis is set. `degraded`: it is set and not working. Answers are right in each state."""
    faults: list[str] | None = None
    """Why the cache is `degraded`: a sentence for each failure or refusal of Redis."""


def add_operations(app: FastAPI, link: RedisLink | None, metrics: Metrics) -> None:
    alive = Health().model_dump_json().encode()

    @route(app, "GET", "/healthz", "health", "Liveness", Health, openapi.HEALTH)
    async def health(request: Request) -> Response:
        return json_response(alive)

    @route(app, "GET", "/readyz", "readiness", "The cache's state", Readiness, openapi.READINESS)
    async def readiness(request: Request) -> Response:
        faults = link.faults.current() if link else []
        state = Readiness(
            cache="degraded" if faults else "redis" if link else "memory", faults=faults or None
        )
        return json_response(state.model_dump_json(exclude_none=True).encode())

    @route(app, "GET", "/metrics", "metrics", "Prometheus metrics", None, openapi.METRICS)
    async def scrape(request: Request) -> Response:
        text, media_type = await asyncio.to_thread(metrics.render, request.headers.get("accept", ""))
        return Response(text, media_type=media_type, headers={"Vary": "Accept"})

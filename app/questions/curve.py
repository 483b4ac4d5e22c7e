"""How does the risk fall with depth?"""

from typing import Annotated, Self

from pydantic import model_validator

from ..base.schema import refuse
from ..chains.models import Chain
from ..chains.profiles import sized
from ..engine import limits
from .parts import rows
from .parts.attack import Attack
from .parts.declaration import Json, Question, Rows
from .parts.examples import BITCOIN
from .parts.requests import Count, Depth, Strategic, VaryingRequest
from .parts.responses import AboutAttacker, Point


class CurveRequest(Strategic, VaryingRequest):
    k_max: Count | None = None
    """Every depth from 1 to this. Give this or `ks`."""
    ks: Annotated[list[Depth], sized(limits.MAX_TERMS)] | None = None
    """These depths, in this order. Give this or `k_max`."""

    @model_validator(mode="after")
    def _one_range(self) -> Self:
        if (self.k_max is None) == (self.ks is None):
            raise refuse("k_max", "Give exactly one of k_max and ks")
        return self


class CurveResponse(AboutAttacker):
    points: list[Point]
    """The risk at each depth."""


def _answer(asked: CurveRequest, chain: Chain, effort: float) -> CurveResponse:
    attack = Attack.of(asked, chain, effort)
    points = attack.threat.curve(asked.ks or range(1, (asked.k_max or 0) + 1))
    accidents = attack.accidents_over((point.k, point.log10_q) for point in points)
    deepest = max(points, key=lambda point: point.k)
    about = attack.about((point.k for point in points), *attack.stronger.doubles(deepest), *accidents)
    return CurveResponse(points=list(map(vars, points)), **about)


def _rows(asked: CurveRequest, reply: Json) -> Rows:
    yield "Confirmations", "Risk"
    for point in reply["points"]:
        yield f"{point['k']:,}", rows.chance(point)


QUESTION = Question(
    name="curve",
    summary="The risk at many depths",
    description="The chance of a reversal at every depth up to `k_max`, or at the depths in `ks`.",
    request=CurveRequest,
    response=CurveResponse,
    answer=_answer,
    rows=_rows,
    takes_effort=True,
    examples={"some depths": {**BITCOIN, "ks": [1, 6, 100]}, "to 12": {**BITCOIN, "k_max": 12}},
)

"""Does the race, played out, give the computed risk? It is no `QUESTION`, being too slow for a route."""

from collections.abc import Callable
from dataclasses import replace
from typing import Annotated

from pydantic import Field

from .. import engine
from ..base.errors import engine_problems
from ..base.schema import WHOLE, Integer, Reply
from ..base.warnings import Notice
from ..engine import limits
from .parts import warnings
from .parts.attack import Attack
from .parts.requests import PaymentRequest
from .parts.responses import Strategy


class SimulateRequest(PaymentRequest):
    trials: Annotated[Integer, Field(ge=1), WHOLE] = 100_000
    """How many attacks to play."""
    seed: Annotated[Integer, Field(ge=0), WHOLE] = 0
    """The same seed gives the same result."""


class SimulateResponse(Reply):
    trials: int
    successes: int
    q: float
    """The share of attacks that won."""
    low: float
    high: float
    """The true risk is from `low` to `high`, with this `confidence`."""
    confidence: float
    strategy: Strategy
    """The attacker that was played: the one with the higher computed risk."""
    k: int
    seed: int
    computed_q: float
    warnings: list[Notice]


def simulate(asked: SimulateRequest, progress: Callable[[int], None] | None = None) -> SimulateResponse:
    with engine_problems():
        attack = Attack.of(asked, asked.chain(), limits.DEFAULT_EFFORT)
        warnings.refuse_impossible_clock(attack.model, "k", asked.k, asked.elapsed_s)
        played = engine.simulate(
            attack.model,
            k=asked.k,
            elapsed_s=asked.elapsed_s,
            trials=asked.trials,
            seed=asked.seed,
            progress=progress,
            strategies=attack.threat.strategies,
            **attack.threat.power(),
        )
        computed = replace(attack.threat, elapsed_s=asked.elapsed_s).risk(asked.k)
        about = attack.about(
            [asked.k],
            *warnings.about_clock(attack.model, asked.k, asked.elapsed_s),
            *attack.stronger.doubles(computed),
        )
    return SimulateResponse(
        **vars(played), k=asked.k, seed=asked.seed, computed_q=computed.q, warnings=about["warnings"]
    )

"""`kdeep simulate`. It has no route, since a simulation takes too long for one."""

from argparse import ArgumentParser, Namespace
from dataclasses import asdict
from typing import Annotated, Any

from pydantic import Field

from ... import engine
from ...base.errors import engine_problems
from ...base.schema import Integer
from ...base.wording import odds, percent
from ...questions.parts import rows, warnings
from ...questions.parts.attack import Attack
from ...questions.parts.declaration import Json, Rows
from ...questions.parts.requests import PaymentRequest
from .. import display
from ..command import Command, add_json
from ..flags import Flags, add_flags


class SimulateRequest(PaymentRequest):
    trials: Annotated[Integer, Field(ge=1)] = 100_000
    """How many attacks to play."""
    seed: Annotated[Integer, Field(ge=0)] = 0
    """The same seed gives the same result."""


def _add_arguments(parser: ArgumentParser) -> None:
    add_flags(parser, SimulateRequest)
    add_json(parser)


def _run(arguments: Namespace, flags: Flags) -> None:
    asked = flags.request(SimulateRequest)
    with engine_problems(), display.progress("Simulating", asked.trials) as advance:
        attack = Attack.of(asked, asked.chain())
        race: dict[str, Any] = {**attack.race, "k": asked.k, "elapsed_s": asked.elapsed_s}
        played = engine.simulate(attack.model, trials=asked.trials, seed=asked.seed, progress=advance, **race)
        computed = engine.risk(attack.model, **race)
        about = attack.about([asked.k], *warnings.about_clock(attack.model, asked.k, asked.elapsed_s))
    reply = asdict(played) | {"k": asked.k, "seed": asked.seed, "computed_q": computed.q}
    reply["warnings"] = [warning.model_dump() for warning in about["warnings"]]
    display.show(arguments, reply, _rows(asked, reply))


def _rows(asked: SimulateRequest, reply: Json) -> Rows:
    yield "Attacks that won", f"{reply['successes']:,} of {reply['trials']:,}"
    yield "Simulated risk", odds(reply["q"])
    yield f"{percent(reply['confidence'])} interval", f"{reply['low']:.4g} to {reply['high']:.4g}"
    q = reply["computed_q"]
    place = "inside" if reply["low"] <= q <= reply["high"] else "outside"
    bound = "; for a burst it is an upper bound" if asked.burst_share else ""
    yield "Computed risk", f"{odds(q)}, {place} the interval{bound}"
    yield from rows.elapsed(asked.k, asked.elapsed_s)


COMMAND = Command(
    "simulate",
    "Check a risk by playing out the race",
    "--preset bitcoin --attacker-share 0.1 --k 6",
    _add_arguments,
    _run,
)

"""`kdeep simulate`."""

from argparse import ArgumentParser, Namespace

from ...base.wording import odds, percent
from ...questions.parts import rows
from ...questions.parts.declaration import Json, Rows
from ...questions.simulation import SimulateRequest, simulate
from .. import display
from ..command import Command, add_json
from ..flags import Flags, add_flags


def _add_arguments(parser: ArgumentParser) -> None:
    add_flags(parser, SimulateRequest)
    add_json(parser)


def _run(arguments: Namespace, flags: Flags) -> None:
    asked = flags.request(SimulateRequest)
    with display.progress("Simulating", asked.trials) as advance:
        reply = simulate(asked, advance).model_dump(mode="json")
    display.show(arguments, reply, _rows(asked, reply))


def _rows(asked: SimulateRequest, reply: Json) -> Rows:
    yield "Attacks that won", f"{reply['successes']:,} of {reply['trials']:,}"
    yield "Simulated risk", odds(reply["q"])
    yield f"{percent(reply['confidence'])} interval", f"{reply['low']:.4g} to {reply['high']:.4g}"
    q = reply["computed_q"]
    place = "inside" if reply["low"] <= q <= reply["high"] else "outside"
    bound = "; for a burst it is an upper bound" if asked.burst_share else ""
    yield "Computed risk", f"{odds(q)}, {place} the interval{bound}"
    yield from rows.strategy(asked, reply)
    yield from rows.elapsed(asked.k, asked.elapsed_s)


COMMAND = Command(
    "simulate",
    "Check a risk by playing out the race",
    "--preset bitcoin --attacker-share 0.1 --k 6",
    _add_arguments,
    _run,
)

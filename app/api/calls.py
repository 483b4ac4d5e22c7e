"""From a Python call to its answer, with no server, cache or work limit."""

from collections.abc import Mapping
from typing import Any, TypeVar

from ..base.parsing import validate
from ..base.schema import Reply
from ..chains.presets import PRESETS, Preset, find_preset
from ..engine import limits
from ..questions import QUESTIONS, simulation

T = TypeVar("T", bound=Reply)


def ask(name: str, response: type[T], arguments: Mapping[str, Any]) -> T:
    """`arguments` are the request's fields, and `effort`. None is a field that was left out."""
    fields = {field: value for field, value in arguments.items() if value is not None}
    effort = fields.pop("effort", limits.DEFAULT_EFFORT)
    reply: Reply
    if question := QUESTIONS.get(name):
        asked = validate(question.request, fields)
        reply = question.reply(asked, asked.chain(), effort)
    else:
        reply = simulation.simulate(validate(simulation.SimulateRequest, fields))
    assert isinstance(reply, response)
    return reply


def presets() -> list[Preset]:
    """The built-in chains, with their profiles, sources and cautions."""
    return [each.model_copy(deep=True) for each in PRESETS.values()]


def preset(name: str) -> Preset:
    """One built-in chain.

    Args:
        name: Its id, ticker or name, in any letter case.

    Raises:
        ProblemError: No preset has that name.
    """
    return find_preset(name).model_copy(deep=True)

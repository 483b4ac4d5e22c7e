"""Loads what would otherwise load during a first request, on the event loop, while all others wait."""

from importlib import import_module
from pkgutil import walk_packages

from ..base.parsing import validate
from ..questions import QUESTIONS
from . import batch
from .jobs import LIGHT_WORK_S, Job

# The engine names these through `scipy`, which loads each on first use.
_SCIPY = ("scipy.linalg", "scipy.optimize", "scipy.special")


def warm_up() -> None:
    package = import_module("..engine", __package__)
    parts = (module.name for module in walk_packages(package.__path__, f"{package.__name__}."))
    for name in (*_SCIPY, *parts):
        import_module(name)
    # pydantic builds a schema when it is first used.
    batch.BatchRequest.model_rebuild()
    for question in QUESTIONS.values():
        question.response.model_rebuild()
        for example in question.examples.values():
            Job(question, validate(question.request, example)).run_within(LIGHT_WORK_S)

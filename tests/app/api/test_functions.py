"""`import kdeep`: the API's answers, with no server."""

import ast
import inspect
import json
import re
import subprocess
import sys

import numpy as np
import pytest

import kdeep
from app.cli.main import main
from app.questions import QUESTIONS
from app.questions.cost import CostRequest
from app.service.jobs import Job
from engine.race import game_budget
from engine.race.private_game import stages
from scripts.write_functions import files
from tests.support.processes import ROOT

EXAMPLES = [
    pytest.param(question, example, id=f"{question.name}: {title}")
    for question in QUESTIONS.values()
    for title, example in question.examples.items()
]
ENGINE_NAMES = [
    name
    for name in kdeep.engine.__all__
    if re.search(rf"`{name}\b", (ROOT / "docs/reference/python.md").read_text().partition("## The engine")[2])
]


@pytest.mark.parametrize(("question", "example"), EXAMPLES)
@pytest.mark.slow
def test_a_function_gives_what_its_route_does(api, question, example):
    effort = {"effort": 1} if question.takes_effort else {}
    answer = getattr(kdeep, question.name)(**example, **effort)
    assert answer.model_dump(mode="json") == api.post(question.path, json=example).json()


@pytest.mark.slow
def test_it_loads_no_server():
    program = """
import sys, kdeep
print(kdeep.confirmations(preset="BTC", attacker_share=0.1, target_risk=0.001).k)
print({"fastapi", "starlette", "redis", "uvicorn", "httpx"} & set(sys.modules))
"""
    assert subprocess.check_output([sys.executable, "-c", program], cwd="/", text=True) == "6\nset()\n"


def test_it_takes_numpys_numbers_and_any_sequence():
    curve = kdeep.curve(preset="BTC", attacker_share=np.float64(0.1), ks=(np.int64(6), 7))
    assert [point.k for point in curve.points] == [6, 7]
    assert f"{curve.points[0].q:.3e}" == "6.587e-04"


@pytest.mark.parametrize(
    ("change", "code", "phrase"),
    [
        ({"attacker_share": 10}, "invalid_request", "10% is 0.1"),
        ({"preset": "bitcion"}, "unknown_preset", "Did you mean bitcoin"),
        ({"effort": 0}, "invalid_request", "effort: must be from 0.01 to 1000"),
        ({"effort": "much"}, "invalid_request", "effort: must be from 0.01 to 1000"),
    ],
)
def test_a_refusal_is_the_apis(change, code, phrase):
    with pytest.raises(kdeep.ProblemError, match=phrase) as refused:
        kdeep.cost(**{"preset": "BTC", "attacker_share": 0.1, "k": 6, "block_reward": 1} | change)
    assert refused.value.code == code


def test_a_caller_cannot_change_a_preset():
    kdeep.preset("BTC").profile.block_interval_s = 1
    assert kdeep.presets()[0].profile.block_interval_s == 600


def test_a_simulation_agrees_with_the_risk():
    played = kdeep.simulate(preset="BTC", attacker_share=0.3, k=3, trials=5000)
    assert played.low < played.computed_q < played.high


@pytest.mark.slow
def test_the_library_and_the_command_allow_more_effort_than_the_service(monkeypatch, capsys):
    """With dearer prices for the game's steps, only the service falls back on a bound."""
    asked = {"preset": "BTC", "attacker_share": 0.485, "k": 200, "block_reward": 1}
    exact = kdeep.cost(**asked)
    monkeypatch.setattr(stages, "stages_s", lambda *size: 30 * game_budget.stages_s(*size))
    served = json.loads(Job(QUESTIONS["cost"], CostRequest(**asked)).run())
    assert served["is_lower_bound"]
    assert served["break_even_amount"] < exact.break_even_amount
    assert (kdeep.cost(**asked), exact.is_lower_bound) == (exact, False)
    line = "cost --preset BTC --attacker-share 0.485 --k 200 --block-reward 1 --json"
    for more, expected in ("", exact.model_dump()), (" --effort 1", served):
        main((line + more).split())
        assert json.loads(capsys.readouterr().out) == expected


def test_the_written_files_are_current():
    assert [path.name for path, source in files().items() if path.read_text() != source] == [], "make openapi"


@pytest.mark.parametrize(
    "public",
    [
        *(getattr(kdeep, name) for name in kdeep.__all__ if inspect.isfunction(getattr(kdeep, name))),
        *(
            getattr(kdeep.engine, name)
            for name in ENGINE_NAMES
            if not re.search("Error|VERSION|^Model", name)
        ),
        kdeep.engine.Profile.model,
        kdeep.engine.PoolsProfile.split,
    ],
    ids=lambda public: f"{public.__module__}.{public.__qualname__}",
)
def test_a_public_docstring_explains_every_argument(public):
    names = set(inspect.signature(public).parameters) - {"self"}
    assert [name for name in names if not re.search(rf"^ +{name}: (?!None$)\S", public.__doc__, re.M)] == []


@pytest.mark.slow
def test_the_source_never_imports_itself_by_its_folders_name():
    """Those names are not the installed ones."""
    sources = [path for folder in ("app", "engine") for path in (ROOT / folder).rglob("*.py*")]
    absolute = {
        path.relative_to(ROOT).as_posix()
        for path in sources
        if path.suffix != ".pyc"
        for node in ast.walk(ast.parse(path.read_text()))
        if isinstance(node, ast.Import) or (isinstance(node, ast.ImportFrom) and not node.level)
        if re.match(r"(app|engine|kdeep)\b", getattr(node, "module", None) or node.names[0].name)
    }
    assert absolute == {"app/engine.py"}

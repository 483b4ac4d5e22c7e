"""Write the functions of `import kdeep` from the questions' schemas: `make openapi`.

An editor reads signatures and docstrings from source, and so they cannot be made at run time.
"""

import subprocess
import sys
import textwrap
import types
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple, Union, get_args, get_origin

from pydantic import BaseModel
from typing_extensions import TypeAliasType

from app.base.schema import Quantity
from app.engine import limits
from app.questions import QUESTIONS
from app.questions.parts.declaration import EFFORT
from app.questions.simulation import SimulateRequest, SimulateResponse

APP = Path(__file__).parents[1] / "app"
_WIDTH = 110
_MONEY = "float", "Decimal", "str"
_WRITTEN = "`make openapi` writes this file from the questions' schemas."
_OTHER_NAMES = [
    (".", "engine"),
    (".api.calls", "preset"),
    (".api.calls", "presets"),
    (".base.errors", "ProblemError"),
    (".base.warnings", "Notice"),
    (".chains.presets", "Preset"),
]


class Function(NamedTuple):
    name: str
    summary: str
    description: str
    request: type[BaseModel]
    response: type[BaseModel]
    takes_effort: bool

    @property
    def home(self) -> str:
        """The response's module, from the package."""
        return self.response.__module__.removeprefix("app")


def _functions() -> Iterator[Function]:
    for one in QUESTIONS.values():
        yield Function(one.name, one.summary, one.description, one.request, one.response, one.takes_effort)
    about = "Check a risk by playing out the race", "It gives the share of attacks that won, beside the risk."
    yield Function("simulate", *about, SimulateRequest, SimulateResponse, takes_effort=False)


def _choices(annotation: Any) -> Iterator[str]:
    """The types that a caller may give for a field. A nested object is given as its JSON."""
    origin, inner = get_origin(annotation), get_args(annotation)
    if isinstance(annotation, TypeAliasType):
        yield from _choices(annotation.__value__)
    elif origin is Annotated and Quantity.MONEY in inner:
        yield from _MONEY
    elif origin is Annotated:
        yield from _choices(inner[0])
    elif origin in (Union, types.UnionType):
        yield from (choice for each in inner for choice in _choices(each))
    elif origin is Literal:
        yield f"Literal{list(inner)}"
    elif origin is list:
        yield f"Sequence[{_type(inner[0])}]"
    elif issubclass(annotation, BaseModel):
        yield "Mapping[str, Any]"
    else:
        yield "None" if annotation is types.NoneType else annotation.__name__


def _type(annotation: Any) -> str:
    return " | ".join(dict.fromkeys(_choices(annotation)))


def _wrapped(text: str, first: int, rest: int) -> str:
    words = " ".join(text.split())
    return textwrap.fill(words, _WIDTH, initial_indent=" " * first, subsequent_indent=" " * rest)


def _source(function: Function) -> str:
    parameters, meanings = [], []
    for name, field in function.request.model_fields.items():
        default = "" if field.is_required() else f" = {field.default!r}"
        parameters.append(f"{name}: {_type(field.rebuild_annotation())}{default},")
        meanings.append(f"{name}: {field.description}")
    if function.takes_effort:
        parameters.append(f"effort: float = {limits.DEFAULT_EFFORT},")
        meanings.append(f"effort: {EFFORT}")
    response = function.response.__name__
    return "\n".join(
        [
            f"def {function.name}(*, {' '.join(parameters)}) -> {response}:",
            f'    """{function.summary}.\n',
            _wrapped(function.description, 4, 4) + "\n\n    Args:",
            *(_wrapped(meaning, 8, 12) for meaning in meanings),
            "\n    Returns:\n        The answer of the API, with its `warnings`.",
            "\n    Raises:\n        ProblemError: The question is refused. Its `code` is the API's.",
            f'    """\n    return ask("{function.name}", {response}, locals())\n',
        ]
    )


def _tidy(path: Path, source: str) -> str:
    ruff = [sys.executable, "-m", "ruff"]
    for step in ["check", "--fix-only", "--quiet"], ["format"]:
        command = [*ruff, *step, "--no-cache", "--stdin-filename", str(path)]
        source = subprocess.check_output(command, input=source, encoding="utf-8")
    return source


def files() -> dict[Path, str]:
    functions = list(_functions())
    module = [
        f'"""One function for each question. {_WRITTEN}"""\n',
        "from collections.abc import Mapping, Sequence",
        "from decimal import Decimal",
        "from typing import Any, Literal",
        *(f"from .{each.home} import {each.response.__name__}" for each in functions),
        "from .calls import ask",
        *map(_source, functions),
    ]
    names = [
        *_OTHER_NAMES,
        *((".api.functions", each.name) for each in functions),
        *((each.home, each.response.__name__) for each in functions),
    ]
    stub = [
        f"# The public names, read at run time too. {_WRITTEN}",
        *(f"from {home} import {name} as {name}" for home, name in names),
    ]
    sources = {APP / "api/functions.py": module, APP / "__init__.pyi": stub}
    return {path: _tidy(path, "\n".join(lines) + "\n") for path, lines in sources.items()}


if __name__ == "__main__":
    for path, source in files().items():
        path.write_text(source, encoding="utf-8")

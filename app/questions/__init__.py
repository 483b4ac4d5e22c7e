"""The questions that kdeep answers. A module here may declare the one of its name, as `QUESTION`; `parts` is
what they share.

The routes, the OpenAPI document, the cache keys, the commands and the Python functions all come from
`QUESTIONS`.
"""

from collections.abc import Iterator, Mapping
from importlib import import_module
from pkgutil import iter_modules
from typing import Any

from .parts.declaration import Question

_MODULES = [found.name for found in iter_modules(__path__) if not found.ispkg]


class _Questions(Mapping[str, Question[Any]]):
    """Each loads on first use, so that a command does not wait for the schemas of the others."""

    def __getitem__(self, name: str) -> Question[Any]:
        module = import_module(f".{name}", __name__) if name in _MODULES else None
        if not isinstance(question := getattr(module, "QUESTION", None), Question):
            raise KeyError(name)
        return question

    def __iter__(self) -> Iterator[str]:
        return (name for name in _MODULES if name in self)

    def __len__(self) -> int:
        return sum(1 for _ in self)


QUESTIONS = _Questions()

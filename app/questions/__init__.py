"""The questions that kdeep answers. Each module here declares the one of its name, as `QUESTION`; `parts` is
what they share.

The routes, the OpenAPI document, the cache keys and the commands all come from `QUESTIONS`.
"""

from collections.abc import Iterator, Mapping
from importlib import import_module
from pkgutil import iter_modules
from typing import Any

from .parts.declaration import Question

_NAMES = [found.name for found in iter_modules(__path__) if not found.ispkg]


class _Questions(Mapping[str, Question[Any]]):
    """Each loads on first use, so that a command does not wait for the schemas of the others."""

    def __getitem__(self, name: str) -> Question[Any]:
        if name not in _NAMES:
            raise KeyError(name)
        question: Question[Any] = import_module(f"{__name__}.{name}").QUESTION
        return question

    def __iter__(self) -> Iterator[str]:
        return iter(_NAMES)

    def __len__(self) -> int:
        return len(_NAMES)


QUESTIONS = _Questions()

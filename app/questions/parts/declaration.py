"""What there is to say about a question."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from ...base.errors import engine_problems
from ...base.schema import Reply
from ...chains.models import Chain
from .requests import ChainChoice

R = TypeVar("R", bound=ChainChoice)
Json = Mapping[str, Any]
Rows = Iterable[Sequence[str]]

EFFORT = "About how many seconds of computing to allow, before a figure is left as a flagged bound."


# What the service allows a request to compute, in the engine's nominal seconds.
MAX_WORK_S = 1.5


@dataclass(frozen=True)
class Sequel(Generic[R]):
    """The second half of an answer, for a list in the request that must reach no cache."""

    field: str
    answer: Callable[[R, Chain, Any], Reply]
    """From the request, its chain, and the first half."""


@dataclass(frozen=True, kw_only=True)
class Question(Generic[R]):
    name: str
    """The command, and by default the route under /v1 and the operation's id."""
    summary: str
    description: str
    request: type[R]
    response: type[Reply]
    answer: Callable[[R, Chain, float], Reply]
    """From the request, its chain, and the engine's `effort`."""
    sequel: Sequel[R] | None = None
    work_s: float = MAX_WORK_S
    rows: Callable[[R, Json], Rows]
    """The response as a table for people."""
    examples: Mapping[str, Json]
    """Requests by title. The first has a preset, and also serves the query form and the command's help."""
    takes_effort: bool = False
    """Whether more effort can turn a bound into an exact figure. That gives the command `--effort`."""
    by_get: bool = False
    """Whether it can be asked in a query too."""
    csv_rows: Callable[[Json], Rows] | None = None
    """The response for a spreadsheet, which gives the command `--csv`."""
    route: str | None = None
    operation_id: str | None = None
    tag: str = "questions"

    @property
    def path(self) -> str:
        return f"/v1/{self.route or self.name}"

    def reply(self, asked: R, chain: Chain, effort: float) -> Reply:
        """The whole answer, or a ProblemError."""
        with engine_problems():
            first = self.answer(asked, chain, effort)
            return self.sequel.answer(asked, chain, first) if self.sequel else first

"""What there is to say about a question."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from ...base.errors import engine_problems
from ...base.schema import Reply
from ...chains.models import Chain
from .requests import ChainRequest

R = TypeVar("R", bound=ChainRequest)
Json = Mapping[str, Any]
Rows = Iterable[Sequence[str]]


@dataclass(frozen=True, kw_only=True)
class Question(Generic[R]):
    name: str
    """The command, and by default the route under /v1 and the operation's id."""
    summary: str
    description: str
    request: type[R]
    response: type[Reply]
    answer: Callable[[R, Chain], Reply]
    rows: Callable[[R, Json], Rows]
    """The response as a table for people."""
    examples: Mapping[str, Json]
    """Requests by title. The first has a preset, and also serves the query form and the command's help."""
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

    def reply(self, asked: R, chain: Chain) -> Reply:
        """The answer, or a ProblemError."""
        with engine_problems():
            return self.answer(asked, chain)

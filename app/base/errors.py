"""The errors that a user can meet, each with a stable code and one HTTP status."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

from .. import engine


class Kind(NamedTuple):
    status: int
    title: str


KINDS = {
    "invalid_request": Kind(422, "The request is not valid"),
    "unknown_preset": Kind(422, "No such preset"),
    "infeasible_profile": Kind(422, "No mining rate gives this block interval"),
    "target_unreachable": Kind(422, "The target cannot be met"),
    "accuracy_not_reached": Kind(422, "The answer cannot be computed accurately"),
    "too_costly": Kind(422, "The request needs too much computing"),
    "unreadable_file": Kind(422, "The file cannot be read"),
    "ambiguous_file": Kind(422, "The file can be read in more than one way"),
    "unauthorized": Kind(401, "An API key is needed"),
    "not_found": Kind(404, "No such route"),
    "unknown_chain": Kind(404, "No such chain is followed"),
    "method_not_allowed": Kind(405, "The route does not take this method"),
    "request_timeout": Kind(408, "The request did not arrive in time"),
    "too_large": Kind(413, "The request is too large"),
    "rate_limited": Kind(429, "Too many requests"),
    "internal_error": Kind(500, "The service failed"),
    "overloaded": Kind(503, "The service is busy"),
    "node_unavailable": Kind(503, "The chain's nodes cannot be relied on just now"),
}

_ENGINE_CODES: dict[type[engine.EngineError], str] = {
    engine.InfeasibleProfileError: "infeasible_profile",
    engine.TargetUnreachableError: "target_unreachable",
    engine.AccuracyError: "accuracy_not_reached",
}


class ProblemError(Exception):
    """A refusal. Branch on `code`. `detail` names the cause and the remedy, `errors` holds (field, message)
    pairs, and `figures` has what a program may need of the detail."""

    def __init__(
        self,
        code: str,
        detail: str,
        errors: Sequence[tuple[str, str]] = (),
        *,
        status: int | None = None,
        headers: Mapping[str, str] | None = None,
        figures: Mapping[str, Any] | None = None,
    ) -> None:
        super().__init__(code, detail, errors)
        self.code = code
        self.detail = detail
        self.errors = errors
        self.status = status or KINDS[code].status
        self.headers = headers or {}
        self.figures = figures or {}

    def __str__(self) -> str:
        return self.detail

    def bare(self) -> "ProblemError":
        """A copy to keep as a value. A raised error holds on to every frame that it came through."""
        return ProblemError(
            self.code,
            self.detail,
            self.errors,
            status=self.status,
            headers=self.headers,
            figures=self.figures,
        )

    def document(self) -> dict[str, Any]:
        """As RFC 9457 has it."""
        document = {
            "type": f"urn:kdeep:problem:{self.code}",
            "title": KINDS[self.code].title,
            "status": self.status,
            "code": self.code,
            "detail": self.detail,
            **self.figures,
        }
        if self.errors:
            document["errors"] = [{"field": field, "message": message} for field, message in self.errors]
        return document


def invalid(errors: Sequence[tuple[str, str]]) -> ProblemError:
    sentences = (f"{field}: {message}{'' if message.endswith('?') else '.'}" for field, message in errors)
    return ProblemError("invalid_request", " ".join(sentences), errors)


@contextmanager
def engine_problems() -> Iterator[None]:
    """Turn the engine's refusals into the service's."""
    try:
        yield
    except engine.InvalidInputError as error:
        raise invalid([(error.field, error.message)]) from None
    except tuple(_ENGINE_CODES) as error:
        figures = getattr(error, "figures", None)
        raise ProblemError(_ENGINE_CODES[type(error)], str(error), figures=figures) from None

"""A validated request as a unit of work: its cache key, and the bytes of its answer."""

import hashlib
from collections.abc import Callable, Sequence
from pathlib import Path
from threading import Event
from typing import Any, TypeVar

from .. import engine
from ..base.errors import ProblemError, engine_problems
from ..questions.parts.declaration import Question, R

# In the engine's nominal seconds. Work within the first limit is quicker than a hop to another thread.
LIGHT_WORK_S = 0.005
# The effort that the engine may give to a figure. It fits inside that limit.
EFFORT = 1.0

# For placing deposits, which is not cached.
SEQUEL_WORK_S = 3.0

T = TypeVar("T")
Outcome = bytes | ProblemError


def source_version(*packages: Path) -> str:
    """A digest of the code, so that no release reads another's answers and nobody has to remember that."""
    digest = hashlib.sha256()
    for package in packages:
        for path in sorted(package.rglob("*.py")):
            digest.update(path.read_bytes())
    return digest.hexdigest()[:12]


_PREFIX = f"kdeep:{engine.VERSION}-{source_version(Path(engine.__file__).parent, Path(__file__).parents[1])}:"
_IN_CHAIN = {"preset", "profile"}


class Job:
    __slots__ = ("_asked", "_chain", "key", "question")

    def __init__(self, question: Question[R], asked: R) -> None:
        self.question: Question[Any] = question
        self._asked = asked
        self._chain = asked.chain()
        unshared = _IN_CHAIN | {question.sequel.field} if question.sequel else _IN_CHAIN
        identity = f"{question.name} {self._chain.identity} {asked.model_dump_json(exclude=unshared)}"
        self.key = _PREFIX + hashlib.sha256(identity.encode()).hexdigest()

    def run(self) -> bytes:
        """What is cached: the answer, or the first half of one that has a sequel."""
        engine.spend(1e-4)
        with engine_problems():
            return self.question.answer(self._asked, self._chain, EFFORT).model_dump_json().encode()

    def finish(self, first: bytes) -> bytes:
        """The whole answer, from what `run` gave."""
        if not self.question.sequel:
            return first
        reply = self.question.response.model_validate_json(first)
        return self.question.sequel.answer(self._asked, self._chain, reply).model_dump_json().encode()

    def run_within(self, seconds: float) -> Outcome | None:
        """The answer or the refusal; None if it needs more work than that."""
        try:
            with engine.work_limit(seconds):
                return self.run()
        except ProblemError as problem:
            return problem.bare()
        except engine.WorkLimitError:
            return None


def run_all(jobs: Sequence[Job], stop: Event) -> list[Outcome]:
    """Share one request's allowance. Light jobs go first, and no heavy one may take all that is left.

    Once `stop` is set, it ends with the engine's WorkStoppedError.
    """
    allowed_s = max(job.question.work_s for job in jobs)
    with engine.work_limit(allowed_s, stop=stop.is_set):
        outcomes = [job.run_within(LIGHT_WORK_S) if len(jobs) > 1 else None for job in jobs]
        heavy = [i for i, outcome in enumerate(outcomes) if outcome is None]
        for i in heavy:
            seconds = engine.work_left() / (1 if i == heavy[-1] else 2)
            outcomes[i] = jobs[i].run_within(seconds)
    remedy = "Send it in a smaller batch" if len(jobs) > 1 else "Use method exact, or fewer steps or terms"
    costly = ProblemError(
        "too_costly",
        f"This needs more than the {allowed_s:g} s of computing that one request may use. {remedy}; the "
        "command line has no such limit.",
    )
    return [outcome or costly for outcome in outcomes]


def within_limit(work: Callable[[], T], stop: Event) -> T:
    """For the second half of an answer."""
    try:
        with engine.work_limit(SEQUEL_WORK_S, stop=stop.is_set), engine_problems():
            return work()
    except engine.WorkLimitError:
        raise ProblemError(
            "too_costly",
            f"So many deposits under so deep a table need more than the {SEQUEL_WORK_S:g} s of computing "
            "that one request may use. Lower max_amount, or use the command or Python, which have no such "
            "limit.",
        ) from None

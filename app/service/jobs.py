"""A validated request as a unit of work: its cache key, and the bytes of its answer."""

import hashlib
from collections.abc import Sequence
from pathlib import Path
from threading import Event
from typing import Any

from .. import engine
from ..base.errors import ProblemError
from ..questions.parts.declaration import Question, R

# In the engine's nominal seconds. Work within the first limit is quicker than a hop to another thread.
LIGHT_WORK_S = 0.005
MAX_WORK_S = 1.5
# The effort that the engine may give to a figure. It fits inside that limit.
EFFORT = 1.0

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
    __slots__ = ("_asked", "_chain", "_question", "key")

    def __init__(self, question: Question[R], asked: R) -> None:
        self._question: Question[Any] = question
        self._asked = asked
        self._chain = asked.chain()
        identity = f"{question.name} {self._chain.identity} {asked.model_dump_json(exclude=_IN_CHAIN)}"
        self.key = _PREFIX + hashlib.sha256(identity.encode()).hexdigest()

    def run(self) -> bytes:
        engine.spend(1e-4)
        return self._question.reply(self._asked, self._chain, EFFORT).model_dump_json().encode()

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
    with engine.work_limit(MAX_WORK_S, stop=stop.is_set):
        outcomes = [job.run_within(LIGHT_WORK_S) if len(jobs) > 1 else None for job in jobs]
        heavy = [i for i, outcome in enumerate(outcomes) if outcome is None]
        for i in heavy:
            seconds = engine.work_left() / (1 if i == heavy[-1] else 2)
            outcomes[i] = jobs[i].run_within(seconds)
    remedy = "Send it in a smaller batch" if len(jobs) > 1 else "Use method exact, or fewer steps or terms"
    costly = ProblemError(
        "too_costly",
        f"This needs more than the {MAX_WORK_S:g} s of computing that one request may use. {remedy}; the "
        "command line has no such limit.",
    )
    return [outcome or costly for outcome in outcomes]

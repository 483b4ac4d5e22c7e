"""A validated request as a unit of work: its cache key, and the bytes of its answer."""

import hashlib
from collections.abc import Callable, Sequence
from pathlib import Path
from threading import Event
from typing import Any, TypeVar

from cachetools import LRUCache

from .. import engine
from ..base.errors import ProblemError, engine_problems
from ..questions.parts.declaration import Question, R

# In the engine's nominal seconds. Work within the first limit is quicker than a hop to another thread.
LIGHT_WORK_S = 0.005
# The effort that the engine may give to a figure. It fits inside that limit.
EFFORT = 1.0

# A batch has room for one request's computing, and for three times that in its checks of stronger attackers.
BATCH_WORK_S = 6.0
# In a batch, a job that takes no more than this goes first. After so many that took more, none is tried.
_QUICK_S, _MOST_MISSES = 0.02, 50
# The keys of jobs that have used up a whole request's allowance, and so go last. Only the thread for heavy
# work touches them.
_COSTLY: LRUCache[str, bool] = LRUCache(4_096)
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
    """Share one request's allowance. Quick jobs go first, and then the others for as long as it lasts.

    Each call finishes a job or shows one to be too costly, so a batch that is sent again always gets further.
    Once `stop` is set, it ends with the engine's WorkStoppedError.
    """
    outcomes: list[Outcome | None] = [None] * len(jobs)
    in_turn = sorted(enumerate(jobs), key=lambda pair: pair[1].key in _COSTLY)
    allowed_s = jobs[0].question.work_s if len(jobs) == 1 else BATCH_WORK_S
    with engine.work_limit(allowed_s, stop=stop.is_set):
        misses = 0
        for i, job in in_turn:
            if len(jobs) > 1 and misses < _MOST_MISSES:
                outcomes[i] = job.run_within(_QUICK_S)
                misses += 0 if outcomes[i] else 1
        for i, job in in_turn:
            if not outcomes[i]:
                has_its_whole_share = engine.work_left() >= job.question.work_s
                outcomes[i] = job.run_within(job.question.work_s)
                if not outcomes[i] and has_its_whole_share:
                    outcomes[i], _COSTLY[job.key] = _too_costly(job), True
    left_over = ProblemError(
        "too_costly",
        f"The batch needs more than the {BATCH_WORK_S:g} s of computing that it may use. Send this item "
        "again, or in a smaller batch.",
    )
    return [outcome or left_over for outcome in outcomes]


def _too_costly(job: Job) -> ProblemError:
    return ProblemError(
        "too_costly",
        f"This needs more than the {job.question.work_s:g} s of computing that one request may use. Use "
        "method exact, or fewer steps or terms; the command line has no such limit.",
    )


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

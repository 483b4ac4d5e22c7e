"""The one way to an answer: validate → resolve → hash → cache → engine.

A request is a list of jobs, and a single question is a list of one. What is quick is done on the event loop.
What is slow waits its turn in a queue, a `Lane`, and stops if its caller leaves.
"""

import asyncio
import time
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from functools import partial
from itertools import takewhile
from threading import Event
from typing import NamedTuple, TypeVar

from ..base.errors import ProblemError
from .cache.store import Store
from .callers import Caller
from .jobs import LIGHT_WORK_S, Job, Outcome, run_all, within_limit
from .lanes import Lane
from .metrics import Metrics
from .shared_work import SharedWork

# One caller can take half of them, and the last of those waits for about 12 s of work.
HEAVY_PLACES = 16
FINISHING_PLACES = 128
# Up to this many new jobs are tried on the event loop, just as if each had come alone.
SMALL_BATCH = 20

T = TypeVar("T")
Read = Callable[[], Iterable[Job | ProblemError]]
Outcomes = dict[str, Outcome]


class Answers(NamedTuple):
    outcomes: list[Outcome]
    """In the order of the request."""
    hit: bool
    """Whether there is an answer among them, and none had to be computed for this request."""


class Service:
    def __init__(self, store: Store, metrics: Metrics) -> None:
        self._store = store
        self._metrics = metrics
        # Long bodies are validated in a queue of their own, so that one whose answer is cached never waits
        # for computing. That queue has no limit, since the bodies in it are in memory already.
        self._reading = Lane("read")
        self._computing = Lane("compute", HEAVY_PLACES)
        # Likewise, deposits under a cached table never wait for someone else's new one.
        self._finishing = Lane("finish", FINISHING_PLACES)
        # Followed chains have both again, so that they never wait for strangers. These have no limit, since
        # every long poll that wakes at a block must get its answer.
        self._computing_followed, self._finishing_followed = Lane("compute-chain"), Lane("finish-chain")
        self._under_way: SharedWork[Outcomes] = SharedWork()

    def close(self) -> None:
        followed = self._computing_followed, self._finishing_followed
        for lane in self._reading, self._finishing, self._computing, *followed:
            lane.close()

    async def ask(self, read: Read, caller: Caller, *, long: bool = False) -> Answers:
        """`read` validates the request and makes its jobs. `long` says that it would stall the event loop."""
        items = await self._read_in_lane(read, caller) if long else list(read())
        answers = await self.shared_answers(items, caller)
        for i, (item, first) in enumerate(zip(items, answers.outcomes, strict=True)):
            if isinstance(item, Job) and item.question.sequel and isinstance(first, bytes):
                answers.outcomes[i] = await self.finish(partial(item.finish, first), caller)
        return answers

    async def shared_answers(
        self, items: Sequence[Job | ProblemError], caller: Caller, *, is_followed: bool = False
    ) -> Answers:
        """What the cache holds, or will: for a question with a sequel, only the first half."""
        jobs = {item.key: item for item in items if isinstance(item, Job)}

        outcomes = await self._look_up(jobs)
        computed = False
        if len(outcomes) < len(jobs):
            lane = self._computing_followed if is_followed else self._computing
            rest, computed = await self._compute([jobs[key] for key in _not_in(outcomes, jobs)], caller, lane)
            outcomes |= rest

        in_order = [outcomes[item.key] if isinstance(item, Job) else item for item in items]
        return Answers(in_order, hit=not computed and bool(_answers(outcomes)))

    async def read(self, work: Callable[[], T], caller: Caller) -> T:
        """Validate a long body, off the event loop."""
        async with caller.present(), self._reading.turn(caller.name):
            return await self._reading.run(lambda _: work())

    async def finish(self, work: Callable[[], T], caller: Caller, *, is_followed: bool = False) -> T:
        """Work on one request's own data, which no cache may hold."""
        lane = self._finishing_followed if is_followed else self._finishing
        async with caller.present(), lane.turn(caller.name):
            return await lane.run(partial(within_limit, work))

    async def _read_in_lane(self, read: Read, caller: Caller) -> list[Job | ProblemError]:
        async with caller.present(), self._reading.turn(caller.name):
            return await self._reading.run(lambda stop: list(takewhile(lambda _: not stop.is_set(), read())))

    async def _look_up(self, keys: Collection[str]) -> Outcomes:
        found = self._recall(keys, "memory_hit")
        if len(found) < len(keys) and (fetched := await self._store.fetch(_not_in(found, keys))):
            self._metrics.cache["redis_hit"].inc(len(fetched))
            found |= fetched
        if len(found) < len(keys):
            # An identical request may have been answered meanwhile.
            found |= self._recall(_not_in(found, keys), "shared_hit")
        return found

    def _recall(self, keys: Iterable[str], counted_as: str) -> Outcomes:
        found: Outcomes = {key: answer for key in keys if (answer := self._store.memory.get(key))}
        if found:
            self._metrics.cache[counted_as].inc(len(found))
        return found

    async def _compute(self, jobs: Sequence[Job], caller: Caller, lane: Lane) -> tuple[Outcomes, bool]:
        """Every job's outcome, and whether any answer was computed for this request and not for another."""
        light: Outcomes = {}
        if len(jobs) <= SMALL_BATCH and (lane, _keys(jobs)) not in self._under_way:
            light = await self._compute_light(jobs)
        heavy = [job for job in jobs if job.key not in light]
        if not heavy:
            return light, bool(_answers(light))

        async with caller.present():
            joins = (work := (lane, _keys(heavy))) in self._under_way
            rest = await self._under_way.share(work, lambda: self._compute_heavy(heavy, caller, lane))
        if joins:
            self._metrics.cache["shared_hit"].inc(len(heavy))
        return light | rest, bool(_answers(light if joins else light | rest))

    async def _compute_light(self, jobs: Sequence[Job]) -> Outcomes:
        """On the event loop. Jobs that prove heavy are left out."""
        outcomes: Outcomes = {}
        for job in jobs:
            if job is not jobs[0]:
                await asyncio.sleep(0)  # Other requests go between those of a batch.
            started = time.perf_counter()
            if outcome := job.run_within(LIGHT_WORK_S):
                self._metrics.compute_s.observe(time.perf_counter() - started)
                outcomes[job.key] = outcome
        return await self._keep(outcomes)

    async def _compute_heavy(self, jobs: Sequence[Job], caller: Caller, lane: Lane) -> Outcomes:
        def timed(stop: Event) -> list[Outcome]:
            with self._metrics.compute_s.time():
                return run_all(jobs, stop)

        async with lane.turn(caller.name):
            outcomes = await lane.run(timed)
        return await self._keep(dict(zip(_keys(jobs), outcomes, strict=True)))

    async def _keep(self, outcomes: Outcomes) -> Outcomes:
        self._metrics.cache["miss"].inc(len(outcomes))
        await self._store.keep(_answers(outcomes))
        return outcomes


def _not_in(outcomes: Outcomes, keys: Iterable[str]) -> list[str]:
    return [key for key in keys if key not in outcomes]


def _keys(jobs: Sequence[Job]) -> tuple[str, ...]:
    return tuple(job.key for job in jobs)


def _answers(outcomes: Mapping[str, Outcome]) -> dict[str, bytes]:
    """The outcomes that are answers, and not refusals."""
    return {key: outcome for key, outcome in outcomes.items() if isinstance(outcome, bytes)}

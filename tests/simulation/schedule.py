"""Plays one schedule. Its seed alone decides all that happens."""

import asyncio
from collections import Counter
from random import Random
from typing import NamedTuple

from app.following.terms import Spans
from tests.support.virtual_time import VirtualLoop

from .backends import Backend, Ledger
from .oracle import Oracle, Settings
from .service import Service
from .world import World

SPANS = Spans(window=10, recent=4, memory=4)
_PAUSES_S = 0, 0, 0.004, 0.05, 0.4, 1, 1, 3, 11
_MOST_TURNS = 30_000
# The events that only a long story tells.
_DETAILS = "call", "log"


class Failure(NamedTuple):
    seed: int
    check: str
    story: str


class ScheduleError(AssertionError):
    def __init__(self, schedule, cause):
        self.seed, self.check = schedule.seed, getattr(cause, "check", type(cause).__name__)
        hint = f"For every call: python -m benchmarks.simulation --story {self.seed}"
        super().__init__(f"Seed {self.seed}: {cause}\n{schedule.story()}\n{hint}")


class Schedule:
    def __init__(self, seed):
        self.seed, self._events, self._tasks, self._failure = seed, [], [], None
        self._loop, self._random = VirtualLoop(_MOST_TURNS), Random(seed)

    def play(self):
        """Gives how often each event, outcome and check came up. Raises ScheduleError."""
        try:
            self._play()
        except Exception as error:
            cause = self._failure or error
            raise ScheduleError(self, cause) from cause
        finally:
            self._end()
        return self._oracle.record.counts + Counter(event for _, event, _ in self._events)

    def story(self, has_details=False):
        events = (each for each in self._events if has_details or each[1] not in _DETAILS)
        return "\n".join(f"{time:8.3f}  {event} {' '.join(map(str, words))}" for time, event, words in events)

    def _play(self):
        random = self._random
        world = self._world = World(random, self._loop.time, self._tell, SPANS)
        world.start, world.abort = self._start, self._abort
        self._oracle = Oracle(world)
        nodes = len(world.nodes)
        settings = Settings(
            random.choice((1, 1, random.randint(1, nodes))),
            random.choice((1, 1, 2, 3)),
            random.choice((5, 15, 30)),
        )
        self._tell("config", settings)
        self._service = Service(world, self._oracle, settings)
        backend = Backend(world, self._service)
        ledger = Ledger(world, self._oracle.record, self._ask_now) if random.random() < 0.12 else None
        if random.random() < 0.25:
            world.allow(self._restart, 2)
            world.allow(self._service.empty_caches, 0.5)

        # Most schedules leave the first read alone, and so get further.
        if random.random() < 0.85:
            self._pass(10.5)
        world.interruptions = random.choice((0, 1, 2, 4))
        for _ in range(random.randint(2, 4)):
            for _ in range(random.choice((0, 1, 1, 2, 3))):
                world.happen()
            if ledger:
                ledger.update()
            requests = [
                self._start(backend.ask()) for _ in range(random.choice((1, 1, 1, 1, 2)) - bool(ledger))
            ]
            if random.random() < 0.5:
                self._finish(*requests)
            self._pass(random.choice(_PAUSES_S))
        self._finish(*(task for task in self._tasks if task.get_coro().__name__ in ("ask", "restart")))
        if random.random() < 0.1:
            self._calm_down(backend)

    def _restart(self):
        random, settings = self._random, {}
        if (seen := list(self._oracle.record.debts)) and random.random() < 0.3:
            settings["ignore_branches"] = (random.choice(seen).hash,)
        chances = 0.5, 0.4, 0.15
        self._start(self._service.restart(*(random.random() < each for each in chances), **settings))

    def _calm_down(self, backend):
        """All nodes recover. Then the branches expire, or kdeep starts again with no cache."""
        world, service, require = self._world, self._service, self._oracle.record.require
        world.interruptions = 0
        for node in world.nodes:
            world.recover(node)
        world.mine(max(self._oracle.record.highest - world.best.height, 0) + 1)
        self._pass(
            max(0, *(max(node.troubled_until.values()) - world.clock() for node in world.nodes)) + 10.5
        )
        body = {"deposits": backend.deposits()}
        before = self._ask_now(body)
        (status,) = self._finish(self._start(service.status()))
        require("status_is_ok", status == "ok", status)
        if self._random.random() < 0.5:
            world.mine(self._random.randint(SPANS.window - 2, 3 * SPANS.window))
            self._finish(self._start(service.ask("report")))
            return
        self._finish(self._start(service.restart(loses_blocks=True)))
        self._pass(10.5)
        after = self._ask_now(body)
        require(
            "same_without_caches",
            _gist(before) == _gist(after),
            lambda: f"{_gist(before)}, then {_gist(after)}",
        )

    def _ask_now(self, body):
        return self._finish(self._start(self._service.ask("deposits", body)))[0]

    def _tell(self, event, *words):
        if not self._failure:
            self._events.append((self._loop.time(), event, words))

    def _start(self, coroutine):
        self._tasks.append(task := self._loop.create_task(coroutine))
        task.add_done_callback(
            lambda _: task.cancelled() or (task.exception() and self._abort(task.exception()))
        )
        return task

    def _abort(self, error):
        if not self._failure:
            self._failure = error
            self._loop.stop()

    def _finish(self, *tasks):
        for task in tasks:
            if not task.done():
                self._loop.run_until_complete(task)
        if self._failure:
            raise self._failure
        return [task.result() for task in tasks]

    def _pass(self, seconds):
        self._finish(self._loop.create_task(asyncio.sleep(seconds)))

    def _end(self):
        self._failure = self._failure or StopIteration()
        self._world.interruptions = 0
        while tasks := asyncio.all_tasks(self._loop):
            for task in tasks:
                task.cancel()
            self._loop.run_until_complete(asyncio.gather(*tasks, return_exceptions=True))
        self._loop.close()


def _gist(answer):
    fields = "status", "reason", "confirmations", "block_hash", "available", "seen", "replaced_by", "paid"
    return [[each[name] for name in fields] for each in answer["deposits"]]


def play(seeds):
    """The counts of those that pass, and the failures of the others."""
    counts, failures = Counter(), []
    for seed in seeds:
        try:
            counts += Schedule(seed).play()
        except ScheduleError as error:
            failures.append(Failure(seed, error.check, str(error)))
    return counts, failures


def first_failure(seeds):
    return next((each for seed in seeds for each in play([seed])[1]), None)

"""Plays one schedule. Its seed alone decides all that happens."""

import asyncio
from collections import Counter
from contextlib import suppress
from random import Random
from typing import NamedTuple

from app.following.terms import Spans
from tests.support.virtual_time import VirtualLoop

from .backends import Backend, Ledger
from .oracle import Oracle, Settings
from .service import Service
from .world import POOLS, World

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
            min_nodes=random.choice((1, 1, random.randint(1, nodes))),
            min_k=random.choice((1, 1, 2, 3)),
            poll_s=random.choice((5, 15, 30, 30)),
            pool_groups=((POOLS[1], POOLS[2]),) * (random.random() < 0.1),
            trusted_pools=(POOLS[0],) * (random.random() < 0.1),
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
        if ledger and random.random() < 0.4:
            ledger.settle()
        world.interruptions = random.choice((0, 1, 2, 4))
        for _ in range(random.choice((1, 1, 2, 2, 3, 4))):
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
        while busy := [task for task in self._tasks if not task.done() and task is not self._service.process]:
            self._finish(self._loop.create_task(asyncio.wait(busy)))
        if random.random() < (0.2 if self._oracle.record.debts else 0.04):
            self._calm_down(backend)

    def _restart(self):
        random, settings = self._random, {}
        if (seen := list(self._oracle.record.debts)) and random.random() < 0.4:
            settings["ignore_branches"] = (random.choice(seen).hash,)
        if random.random() < 0.4:
            self._service.damage_a_block()
        chances = 0.5, 0.4, 0.15
        self._start(self._service.restart(*(random.random() < each for each in chances), **settings))

    def _calm_down(self, backend):
        """All nodes recover. Then nobody asks, or the branches expire, or kdeep restarts with no cache."""
        world, service, require = self._world, self._service, self._oracle.record.require
        world.interruptions = 0
        for node in world.nodes:
            world.recover(node)
        world.mine(max(self._oracle.record.highest - world.best.height, 0) + 1)
        self._pass(
            max(0, *(max(node.troubled_until.values()) - world.clock() for node in world.nodes)) + 10.5
        )
        body = {"deposits": backend.deposits()}
        had_hung = set(self._oracle.record.hung)
        before = self._ask_now(body)
        unheard = had_hung & self._oracle.record.hung
        (status,) = self._finish(self._start(service.status()))
        require("status_is_ok", status == "ok", status)
        if (ending := self._random.random()) < 0.15:
            calls = self._oracle.record.calls.copy()
            self._pass(2 * service.settings.poll_s)
            calls = self._oracle.record.calls - calls
            require("idle_polls_are_gentle", calls and max(calls.values()) <= 3, f"two periods took {calls}")
            return
        if ending < 0.6:
            # To about the end of the longest branch's time.
            world.mine(SPANS.lifetime(before["assumptions"]["min_k"] - 1) + self._random.randint(-6, 1))
            self._finish(self._start(service.ask("report")))
            return
        self._finish(self._start(service.restart(loses_blocks=True)))
        self._pass(10.5)
        after = self._ask_now(body)
        # A node whose look-up hung is not waited for until it has answered one. A restart forgets that too,
        # and the two answers then rest on different nodes.
        if unheard:
            return
        # Only the cache still knows who mined the blocks that a node has pruned.
        if before["limits"] == after["limits"] or not any(node.first_kept for node in world.nodes):
            require("same_without_caches", _gist(before) == _gist(after), f"{_gist(before)}, {_gist(after)}")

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
            # After a failure, a call to stop the loop may still be waiting in it.
            with suppress(RuntimeError):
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

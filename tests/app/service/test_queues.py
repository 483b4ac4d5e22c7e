"""The lanes, the shared work and the stop signal, each alone."""

import asyncio
from contextlib import suppress
from contextvars import copy_context
from dataclasses import replace
from threading import Event

import pytest

import engine
from app.base.errors import ProblemError
from app.questions import QUESTIONS
from app.service import lanes
from app.service.jobs import Job, run_all
from app.service.lanes import Lane
from app.service.shared_work import SharedWork
from tests.support.clock import turns
from tests.support.requests import BITCOIN


async def served(lane, callers):
    """Those who get a place when all come at once, in the order of their turns."""
    order = []

    async def queue(caller):
        with suppress(ProblemError):
            async with lane.turn(caller):
                order.append(caller)
                await asyncio.sleep(0)

    await asyncio.gather(*map(queue, callers))
    return "".join(order)


def test_each_caller_takes_at_most_half_of_what_is_left_and_they_take_turns():
    async def twice():
        lane = Lane("test", 16)
        return [await served(lane, sorted("abcdef" * 20)) for _ in "12"]

    assert asyncio.run(twice()) == ["abcde" + "abc" + "ab" + "ab" + "aaaa"] * 2


def test_a_wait_that_is_too_long_is_refused_and_frees_its_place(monkeypatch):
    async def scene():
        lane = Lane("test", 5)
        async with lane.turn("a"):
            with monkeypatch.context() as patch:
                patch.setattr(lanes, "LONGEST_WAIT_S", 0.01)
                for caller in "ab":
                    with pytest.raises(ProblemError, match="for its turn") as refused:
                        async with lane.turn(caller):
                            pytest.fail("two have their turn at once")
                    assert refused.value.status == 503
        return await served(lane, "aaabb")

    assert asyncio.run(scene()) == "abaa"


@pytest.mark.parametrize(("leaving", "ends"), [(1, "finished"), (2, "cancelled")])
def test_shared_work_goes_on_while_anyone_waits(leaving, ends):
    async def scene():
        shared, go, seen = SharedWork(), asyncio.Event(), []

        async def work():
            try:
                await go.wait()
                seen.append("finished")
            except asyncio.CancelledError:
                seen.append("cancelled")

        waiters = [asyncio.create_task(shared.share("key", work)) for _ in "12"]
        await turns()
        for waiter in waiters[:leaving]:
            waiter.cancel()
        await asyncio.wait(waiters[:leaving])
        go.set()
        await asyncio.wait(waiters)
        await asyncio.sleep(0)
        return seen, "key" in shared

    assert asyncio.run(scene()) == ([ends], False)


def test_running_work_is_told_to_stop():
    async def scene():
        lane, started, stopped = Lane("test"), Event(), []

        def work(stop):
            started.set()
            stopped.append(stop.wait(10))

        running = asyncio.create_task(lane.run(work))
        await asyncio.to_thread(started.wait)
        running.cancel()
        await asyncio.wait([running])
        lane.close()
        return stopped

    assert asyncio.run(scene()) == [True]


@pytest.mark.parametrize("count", [1, 3])
def test_the_engine_stops_in_the_middle_of_a_job(count):
    stop, pieces, risk = Event(), [], QUESTIONS["risk"]

    def answer(*_):
        for piece in range(10):
            engine.spend(0.1)
            pieces.append(piece)
            if piece == 2:
                stop.set()

    job = Job(replace(risk, answer=answer), risk.request.model_validate(BITCOIN | {"k": 6}))
    with pytest.raises(engine.WorkStoppedError):
        copy_context().run(run_all, [job] * count, stop)
    assert pieces == [0, 1, 2]

"""A request's waits share one limit, so that the proxy's timeout covers them all."""

import asyncio

import pytest
from starlette.requests import Request

from app.base.errors import ProblemError
from app.service import lanes
from app.web.messages import read_body
from tests.support.clock import Clock, turns


async def turn_after(before):
    """The lane is busy for a moment, which is far less than the limit."""
    lane = lanes.Lane("test")

    async def hold():
        async with lane.turn("other"):
            await turns()

    lanes.note_arrival()
    await before()
    holder = asyncio.create_task(hold())
    await asyncio.sleep(0)
    try:
        async with lane.turn("caller"):
            pass
    finally:
        await holder


@pytest.fixture
def outwait(monkeypatch):
    monkeypatch.setattr(lanes, "time", clock := Clock())

    async def pass_the_limit():
        clock.now += lanes.LONGEST_WAIT_S + 1

    return pass_the_limit


def test_a_long_poll_counts_towards_the_wait_for_a_turn(outwait):
    with pytest.raises(ProblemError, match="for its turn"):
        asyncio.run(turn_after(outwait))


def test_a_slow_body_does_not(outwait):
    async def receive():
        await outwait()
        return {"type": "http.request", "body": b"{}"}

    asyncio.run(turn_after(lambda: read_body(Request({"type": "http", "headers": []}, receive), 100, "")))

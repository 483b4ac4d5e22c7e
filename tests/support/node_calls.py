"""For tests of the code that talks to nodes: calls with no `await`, and replies that a test writes."""

import asyncio
import copy
import json
import math
import os
import re
from contextlib import contextmanager
from pathlib import Path

import pytest

from app.following.config import chain_config
from app.following.facts import Block, Branch, NodeError, Sighting, Tip
from app.following.rpc.families import connect

_FOLDER = os.environ.get("KDEEP_TEST_CHAIN_DATA", "")
needs_recordings = pytest.mark.skipif(
    not (_FOLDER and Path(_FOLDER).is_dir()), reason="KDEEP_TEST_CHAIN_DATA names no folder"
)
_ABSENT = object()
_NONSENSE = None, True, -2, 1.5, 1e308, 2**64, "", "0x", "-0x1", "nan", "0x" + "f" * 300, [], [7], {}


def recorded(name):
    reply = json.loads(Path(_FOLDER, "rpc", f"{name}.json").read_text())
    return reply.get("result") or reply


class Waited:
    """A node whose methods give their results, and need no `await`."""

    def __init__(self, node, run=asyncio.run):
        self.inner, self.run = node, run

    def __getattr__(self, name):
        return lambda *arguments: self.run(getattr(self.inner, name)(*arguments))


@contextmanager
def connected(config, preset="bitcoin"):
    """A Waited node on a real connection. With no preset, it is of the Bitcoin family."""
    chain = chain_config({"preset": preset or "bitcoin", "nodes": [config], "attacker_share": 0.3})
    node = connect(chain.model_copy(update={"preset": preset}), chain.nodes[0])
    with asyncio.Runner() as runner:
        try:
            yield Waited(node, runner.run)
        finally:
            runner.run(node.close())


def fault(call, *arguments):
    with pytest.raises(NodeError) as caught:
        call(*arguments)
    assert "own words" not in str(caught.value)
    return caught.value


class Refused(Exception):
    """An error for one call, with its code."""


class Written:
    """In place of a Transport. A subclass gives `result(method, params)`, and may raise Refused.

    `edits` has, by method, a function that changes its result. `log` has each request's methods."""

    def __init__(self):
        self.edits, self.log = {}, []

    async def post(self, body, path="", **_):
        if path not in ("", "/json_rpc"):
            self.log.append([path])
            return self._edited(path, body)
        calls = body if isinstance(body, list) else [body]
        self.log.append([call["method"] for call in calls])
        replies = [self._reply(call) for call in calls]
        return replies if isinstance(body, list) else replies[0]

    def _edited(self, method, params):
        return self.edits.get(method, lambda result: result)(self.result(method, params))

    def _reply(self, call):
        try:
            return {"id": call["id"], "result": self._edited(call["method"], call["params"])}
        except Refused as refusal:
            return {"id": call["id"], "error": {"code": refusal.args[0], "message": "Its own words"}}

    def change(self, method, **fields):
        self.edits[method] = lambda result: result | fields

    def refuse(self, method, code):
        def edit(_):
            raise Refused(code)

        self.edits[method] = edit


def spoilt(value, nonsense=_NONSENSE):
    """Each copy of some JSON in which one part is nonsense, or is left out."""
    yield from nonsense
    keys = value if isinstance(value, dict) else range(len(value))[:2] if isinstance(value, list) else ()
    for key in keys:
        for part in _ABSENT, *spoilt(value[key], nonsense):
            changed = copy.copy(value)
            if part is _ABSENT:
                del changed[key]
            else:
                changed[key] = part
            yield changed


def assert_well_formed(fact, prefix):
    def is_hash(text):
        return re.fullmatch(prefix + "[0-9a-f]{64}", text)

    def is_count(*numbers):
        return all(type(number) is int and 0 <= number < 2**40 for number in numbers)

    match fact:
        case Tip():
            assert is_count(fact.height) and is_hash(fact.hash)
        case Branch():
            assert is_count(fact.height, fact.length, fact.fork) and is_hash(fact.hash)
        case Block():
            assert is_count(fact.height, fact.time, fact.uncles)
            assert is_hash(fact.hash) and is_hash(fact.parent)
            assert 0 < fact.work < math.inf and 0 <= fact.reward < math.inf
        case Sighting():
            assert is_count(fact.spendable_at, fact.unlock_time)
        case list():
            for each in fact:
                assert_well_formed(each, prefix)
        case _:
            assert isinstance(fact, bool)


def bare(sighting):
    """Without its marks."""
    return sighting._replace(marks=b"")

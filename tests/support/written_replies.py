"""For tests of a node's class that write the node's replies themselves."""

import asyncio
import copy
import inspect
import json
import math
import os
import re
from contextlib import contextmanager
from pathlib import Path

import pytest

from app.following.config import NodeConfig
from app.nodes.facts import Block, Branch, Sighting, Tip
from app.nodes.rpc.transport import Transport

_FOLDER = os.environ.get("KDEEP_TEST_CHAIN_DATA", "")
needs_recordings = pytest.mark.skipif(
    not (_FOLDER and Path(_FOLDER).is_dir()), reason="KDEEP_TEST_CHAIN_DATA names no folder"
)
_ABSENT = object()
_NONSENSE = _ABSENT, None, True, -1, 1.5, 1e308, 2**64, "", "0x", "-0x1", "nan", "0x" + "f" * 300, [], [7], {}


def recorded(name):
    return json.loads(Path(_FOLDER, "rpc", f"{name}.json").read_text())["result"]


class Waited:
    """A node whose methods give their results, and need no `await`."""

    def __init__(self, node, run=asyncio.run):
        self._node, self._run = node, run

    def __getattr__(self, name):
        member = getattr(self._node, name)
        return (lambda *args: self._run(member(*args))) if inspect.iscoroutinefunction(member) else member


@contextmanager
def connected(family, preset, digest=False, **config):
    """A Waited node of that class, on a real connection."""
    transport = Transport(NodeConfig(**config), digest=digest)
    with asyncio.Runner() as runner:
        try:
            yield Waited(family(transport, preset), runner.run)
        finally:
            runner.run(transport.close())


class Written(Transport):
    """Opens no connection. A subclass gives `result(method, params)`, and may raise Refused.

    `edits` has, by method, a function that changes its result. `log` has each request's methods."""

    def __init__(self):
        self.edits, self.log = {}, []

    async def post(self, body, within_s=0, path=""):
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


class Refused(Exception):
    """An error for one call, with its code."""


def spoilt(value):
    """Each copy of some JSON in which one part is nonsense, or is left out."""
    yield from (each for each in _NONSENSE if each is not _ABSENT)
    keys = value if isinstance(value, dict) else range(len(value)) if isinstance(value, list) else ()
    for key in keys:
        for part in _ABSENT, *spoilt(value[key]):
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
            assert is_count(*fact)
        case Block():
            assert is_count(fact.height, fact.time, fact.uncles)
            assert is_hash(fact.hash) and is_hash(fact.parent)
            assert 0 < fact.work < math.inf and 0 <= fact.reward < math.inf
        case Sighting():
            assert is_count(fact.spendable_at, fact.unlock_time)
        case str():
            assert is_hash(fact)
        case list() | dict():
            for each in fact.values() if isinstance(fact, dict) else fact:
                assert_well_formed(each, prefix)
        case _:
            assert isinstance(fact, bool)

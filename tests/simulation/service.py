"""kdeep as an operator runs it: started, asked, stopped or killed, and started again on the same shelves."""

import asyncio
import json
from functools import lru_cache

from app.base.errors import ProblemError
from app.following.chain import FollowedChain
from app.following.config import chain_config
from app.following.schemas import ChainDepositsRequest, PaymentQuery

from .nodes import Connection
from .oracle import Exchange
from .oracle.limits import FLOOR_SHARE, MAX_AMOUNT
from .tables import ShallowTables
from .world import START_UNIX

_PRESETS = {"bitcoin": "litecoin", "monero": "monero", "ethereum": "ethereum-classic"}
# An answer's fields that no rule is about, and that are slow to copy.
_UNCHECKED = {"chain", "pools", "wait_s"}


class MemoryShelf:
    keeps_test_networks = True

    def __init__(self, values, latency_s):
        self._values, self._latency_s = values, latency_s
        self.is_cut_off = False

    async def get(self, keys):
        await self._wait()
        return {key: self._values[key] for key in keys if key in self._values}

    async def put(self, values, seconds):
        await self._wait()
        if not self.is_cut_off:
            self._values |= values

    async def _wait(self):
        if self._latency_s:
            await asyncio.sleep(self._latency_s)


class Service:
    def __init__(self, world, oracle, settings):
        self._world, self._oracle, self.settings = world, oracle, settings
        self._tables, self._stored = ShallowTables(world), {}
        self._shelf_latency_s = world.random.choice((0, 0, 0.02))
        self._requests, self._is_up = [], asyncio.Event()
        self._start()

    def _start(self):
        world = self._world
        config = _config(world.family, len(world.nodes), **self.settings._asdict())
        self._oracle.starts(self.settings)
        self._shelf = MemoryShelf(self._stored, self._shelf_latency_s)
        self._chain = FollowedChain(
            "simulated",
            config,
            [self._shelf],
            self._log,
            nodes=[Connection(node, world, self._oracle.record) for node in world.nodes],
            spans=world.spans,
            unix_time=lambda: START_UNIX + world.clock(),
        )
        self._stopping = asyncio.Event()
        self.process = world.start(self._follow())
        self._is_up.set()

    async def _follow(self):
        async with self._chain.following():
            await self._stopping.wait()

    async def stop(self, is_killed=False):
        self._is_up.clear()
        self._shelf.is_cut_off = is_killed
        self._oracle.record.stops(is_killed)
        for request in self._requests:
            request.cancel()
        self._stopping.set()
        await self.process

    async def restart(self, is_killed=False, loses_blocks=False, loses_memory=False, **settings):
        if not self._is_up.is_set():
            return
        self._world.tell("kill" if is_killed else "restart", settings or "")
        await self.stop(is_killed)
        if loses_blocks:
            self.empty_caches()
        if loses_memory:
            self._world.tell("lose_memory")
            self._stored = {key: value for key, value in self._stored.items() if not key.endswith(":memory")}
            self._oracle.record.forget()
        self.settings = self.settings._replace(**settings)
        self._start()

    def empty_caches(self):
        self._world.tell("empty_caches")
        for key in [key for key in self._stored if not key.endswith(":memory")]:
            del self._stored[key]

    def damage_a_block(self):
        """As a kill in the middle of a write may, or a failing disk."""
        if keys := [key for key in self._stored if not key.endswith(":memory")]:
            key, other = (self._world.random.choice(keys[-8:]) for _ in range(2))
            self._world.tell("damage_cache")
            self._stored[key] = self._stored[other] if other != key else self._stored[key][:-20]

    async def ask(self, route, body=None):
        """The answer as JSON would have it, once the oracle has passed it. None if there is none."""
        await self._is_up.wait()
        self._requests.append(request := self._world.start(self._ask(route, body or {})))
        await asyncio.wait([request])
        return None if request.cancelled() or request.exception() else request.result()

    async def _ask(self, route, body):
        world, tables, chain = self._world, self._tables, self._chain
        arrived_at, spent_before_s = world.clock(), tables.spent_s
        world.tell("ask", exchange := Exchange(route, body, arrived_at, world))
        try:
            if route == "report":
                reply = await chain.report(tables)
            elif route == "payment":
                reply = await chain.payment(tables, PaymentQuery(**body))
            else:
                reply = await chain.deposits(tables, ChainDepositsRequest(**body))
            answer = reply.model_dump(exclude=_UNCHECKED)
        except ProblemError as problem:
            answer = {"problem": problem.document()}
        if answer.get("fault"):
            answer = {"problem": answer | {"code": "node_unavailable"}}
        world.tell(
            "answer", exchange := exchange.ended(answer, world.clock(), tables.spent_s - spent_before_s)
        )
        self._oracle.check(exchange)
        return None if "problem" in answer else answer

    async def status(self):
        return self._chain.status().status

    def _log(self, level, event, **facts):
        if level == "error":
            self._world.abort(AssertionError(f"kdeep logged an error: {facts}"))
        self._world.tell("log", event, facts)


@lru_cache(maxsize=1_000)
def _config(family, nodes, **settings):
    urls = [{"url": f"http://node{number}.invalid"} for number in range(nodes)]
    fixed = {
        "preset": _PRESETS[family],
        "nodes": urls,
        "max_amount": MAX_AMOUNT,
        "attacker_share": FLOOR_SHARE,
    }
    return chain_config(fixed | json.loads(json.dumps(settings)))

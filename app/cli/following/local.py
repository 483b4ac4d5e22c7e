"""Chains that the command follows itself, with no server and no Redis."""

import asyncio
import time
from collections.abc import AsyncIterator, Callable, Mapping
from contextlib import AsyncExitStack, asynccontextmanager
from functools import partial
from typing import Any, Self, TypeVar

from ...base.errors import engine_problems
from ...base.schema import Reply
from ...base.wording import counted
from ...engine import limits
from ...following.chain import FollowedChain
from ...following.config import ChainConfig
from ...following.disk import DiskShelf, cache_folder
from ...following.needs import NodeUnavailableError
from ...following.roll_call import known_faults
from ...following.schemas import ChainDepositsRequest, ChainReport, PaymentQuery, PaymentResponse
from ...following.witness import Fault
from ...questions.parts.declaration import Json, Question
from ..errors import OutageError
from .loop import in_thread
from .screen import Screen

T = TypeVar("T")

_LOOK_EVERY_S = 0.05
# Where there is no bar, a first read gets a line after this long, and then one at each such interval.
_FIRST_LINE_S, _LINE_EVERY_S = 1.0, 10.0


class LocalChains:
    def __init__(self, configs: Mapping[str, ChainConfig], screen: Screen) -> None:
        self._screen, shelves = screen, [DiskShelf(cache_folder(), self._log)]
        self._chains = {name: FollowedChain(name, each, shelves, self._log) for name, each in configs.items()}

    @asynccontextmanager
    async def following(self) -> AsyncIterator[Self]:
        async with AsyncExitStack() as stack:
            for chain in self._chains.values():
                await stack.enter_async_context(chain.following())
            yield self

    async def names(self) -> list[str]:
        return list(self._chains)

    async def report(self, name: str) -> ChainReport:
        await self._first_read(name)
        self._screen.bar("Working out the limits")
        return await self._chains[name].report(_Engine())

    async def payment(self, name: str, query: PaymentQuery) -> PaymentResponse:
        await self._first_read(name)
        try:
            return await self._chains[name].payment(_Engine(), query)
        except NodeUnavailableError as error:
            raise OutageError(error.detail, error.fault) from None

    async def deposits(self, name: str, sent: ChainDepositsRequest) -> Json:
        await self._first_read(name)
        self._screen.bar("Looking up the deposits")
        try:
            return (await self._chains[name].deposits(_Engine(), sent)).model_dump(mode="json")
        except NodeUnavailableError as error:
            raise OutageError(error.detail, error.fault) from None

    def faults(self, name: str) -> Mapping[int, Fault]:
        """By the node's place in the config, from 0."""
        watcher = self._chains[name].watcher
        return known_faults(watcher.evidence, watcher.now())

    async def _first_read(self, name: str) -> None:
        """Shows its progress, until every node has been read or has failed."""
        line_is_due = time.monotonic() + _FIRST_LINE_S
        while any(fault.code == "first_read" for fault in self.faults(name).values()):
            read, needed = self._chains[name].progress
            text = f"Reading {name}" + (f": {read:,} of {needed:,} blocks" if needed else "")
            self._screen.bar(text, read, needed or 1)
            if time.monotonic() > line_is_due:
                line_is_due += _LINE_EVERY_S
                self._screen.say_once(
                    "A first read can take minutes. Later runs start from the disk's cache."
                )
                self._screen.state(text, read, needed or 1)
            await asyncio.sleep(_LOOK_EVERY_S)

    def _log(self, level: str, event: str, **fields: Any) -> None:
        if event == "reorg":
            self._screen.say(f"Node {fields['node']} saw a reorg undo {counted(fields['blocks'], 'block')}.")
        elif event == "cache_unwritable":
            self._screen.say_once(f"Warning: {fields['detail']}")
        elif event == "failure":
            for line in fields["traceback"].splitlines():
                self._screen.say_once(line)


class _Engine:
    """Computes in a thread, since the nodes must go on being asked meanwhile."""

    async def answer(self, question: Question[Any], asked: Any) -> Reply:
        with engine_problems():
            return await in_thread(partial(question.answer, asked, asked.chain(), limits.DEFAULT_EFFORT))

    async def finish(self, work: Callable[[], T]) -> T:
        return work()

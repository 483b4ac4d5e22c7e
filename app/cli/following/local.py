"""Chains that the command follows itself, with no server and no Redis."""

import asyncio
import time
from collections.abc import AsyncIterator, Callable, Mapping
from contextlib import AsyncExitStack, asynccontextmanager
from typing import Any, TypeVar

from ...base.errors import engine_problems
from ...base.schema import Reply
from ...base.wording import counted
from ...engine import limits
from ...following.chain import FollowedChain
from ...following.config import ChainConfig
from ...following.disk import DiskShelf, cache_folder
from ...following.needs import NodeUnavailableError
from ...following.schemas import ChainReport, PaymentQuery, PaymentResponse
from ...questions.parts.declaration import Question, R
from ..errors import OutageError
from .loop import in_thread
from .screen import Screen
from .source import only_chain

T = TypeVar("T")
A = TypeVar("A", bound=Reply)

_LOOK_EVERY_S = 0.05
# A first read that takes longer than this is explained.
_QUIET_S = 1.0
# A block that arrives at the wrong moment makes a chain `syncing` for an instant.
_REPORT_TRIES, _REPORT_PAUSE_S = 3, 0.5


@asynccontextmanager
async def following(configs: Mapping[str, ChainConfig], screen: Screen) -> AsyncIterator["LocalChains"]:
    chains = LocalChains(configs, screen)
    async with AsyncExitStack() as stack:
        for chain in chains.by_name.values():
            await stack.enter_async_context(chain.following())
        yield chains


class LocalChains:
    def __init__(self, configs: Mapping[str, ChainConfig], screen: Screen) -> None:
        shelves = [DiskShelf(cache_folder(), self.log)]
        self.by_name = {
            name: FollowedChain(name, config, shelves, self.log) for name, config in configs.items()
        }
        self._screen, self._computer = screen, _Computer()

    async def reports(self) -> list[ChainReport]:
        await self._first_read()
        self._screen.bar("Working out the limits")
        return [await self._report(chain) for chain in self.by_name.values()]

    async def _report(self, chain: FollowedChain) -> ChainReport:
        for _ in range(_REPORT_TRIES - 1):
            if (report := await chain.report(self._computer)).status != "syncing":
                return report
            await asyncio.sleep(_REPORT_PAUSE_S)
        return await chain.report(self._computer)

    async def payment(self, query: PaymentQuery) -> PaymentResponse:
        chain = self.by_name[only_chain(self.by_name)]
        await self._first_read()
        try:
            return await chain.payment(self._computer, query)
        except NodeUnavailableError as error:
            raise OutageError(error.detail) from None

    async def _first_read(self) -> None:
        """Shows its progress, until enough nodes have been read."""
        chains, began = self.by_name.values(), time.monotonic()
        while any(chain.status().fault == "first_read" for chain in chains):
            read, most = map(sum, zip(*(chain.progress for chain in chains), strict=True))
            self._screen.bar(f"Read {read:,} of up to {most:,} blocks", read, most or 1)
            if time.monotonic() > began + _QUIET_S:
                self._screen.say_once(
                    "Reading the last blocks, which can take minutes on a real chain. A running "
                    "`kdeep serve` has them ready: ask it with --url."
                )
            await asyncio.sleep(_LOOK_EVERY_S)

    def log(self, level: str, event: str, **fields: Any) -> None:
        if event == "reorg":
            self._screen.say(f"Node {fields['node']} saw a reorg undo {counted(fields['blocks'], 'block')}.")
        elif event == "cache_unwritable":
            self._screen.say_once(f"Warning: {fields['detail']}")
        elif event == "failure":
            for line in fields["traceback"].splitlines():
                self._screen.say_once(line)


class _Computer:
    """Computes beside the loop, which must go on polling."""

    async def answer(self, question: Question[Any], asked: Any) -> Reply:
        return await in_thread(lambda: _first_half(question, asked))

    async def finish(self, work: Callable[[], T]) -> T:
        return work()


def _first_half(question: Question[R], asked: R) -> Reply:
    with engine_problems():
        return question.answer(asked, asked.chain(), limits.DEFAULT_EFFORT)

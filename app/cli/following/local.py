"""Chains that the command follows itself, with no server and no Redis."""

import asyncio
import time
from collections.abc import AsyncIterator, Callable, Mapping, Sequence
from contextlib import AsyncExitStack, asynccontextmanager
from typing import Any, TypeVar

from cachetools import LRUCache

from ...base.errors import engine_problems
from ...base.schema import Reply
from ...base.wording import counted
from ...engine import limits
from ...following.config import ChainConfig
from ...nodes.facts import Block
from ...nodes.view import KEPT
from ...questions.parts.declaration import Question, R
from ...service.chains import answers, followed
from ...service.chains.schemas import ChainReport, PaymentQuery, PaymentResponse
from ..errors import OutageError
from .faults import is_first_read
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
            await stack.enter_async_context(chain.following(chains.blocks, chains.log))
        yield chains


class LocalChains:
    def __init__(self, configs: Mapping[str, ChainConfig], screen: Screen) -> None:
        self.by_name = {name: followed.FollowedChain(name, config) for name, config in configs.items()}
        self.blocks = _BlockCounter()
        self._screen, self._computer = screen, _Computer()

    async def reports(self) -> list[ChainReport]:
        await self._first_read()
        self._screen.bar("Working out the limits")
        return [await self._report(chain) for chain in self.by_name.values()]

    async def _report(self, chain: followed.FollowedChain) -> ChainReport:
        for _ in range(_REPORT_TRIES - 1):
            if (report := await answers.report(chain, self._computer)).status != "syncing":
                return report
            await asyncio.sleep(_REPORT_PAUSE_S)
        return await answers.report(chain, self._computer)

    async def payment(self, query: PaymentQuery) -> PaymentResponse:
        chain = self.by_name[only_chain(self.by_name)]
        await self._first_read()
        try:
            return await answers.judge_payment(chain, self._computer, query)
        except followed.UnavailableError as error:
            raise OutageError(error.detail) from None

    async def _first_read(self) -> None:
        """Shows its progress, until every node that answers has been read."""
        followers = [each for chain in self.by_name.values() for each in chain.followers]
        began, most = time.monotonic(), KEPT * len(self.by_name)
        while any(is_first_read(str(each.fault)) for each in followers):
            read = min(len(self.blocks.hashes), most)
            self._screen.bar(f"Read {read:,} of up to {most:,} blocks", read, most)
            if time.monotonic() > began + _QUIET_S:
                self._screen.say_once(
                    f"Reading the last {KEPT:,} blocks, which can take minutes on a real chain. A running "
                    "`kdeep serve` has them ready: ask it with --url."
                )
            await asyncio.sleep(_LOOK_EVERY_S)

    def log(self, level: str, event: str, **fields: Any) -> None:
        if event == "reorg":
            self._screen.say(f"Node {fields['node']} saw a reorg undo {counted(fields['blocks'], 'block')}.")
        elif event == "failure":
            for line in fields["traceback"].splitlines():
                self._screen.say_once(line)


class _BlockCounter:
    """Stands where a service has Redis, and so is shown each block that is read. It only counts them."""

    def __init__(self) -> None:
        self.hashes: set[str] = set()

    async def fetch(self, hashes: Sequence[str], with_txids: Sequence[bool]) -> dict[str, Block]:
        return {}

    async def keep(self, blocks: Sequence[Block]) -> None:
        self.hashes.update(block.hash for block in blocks)


class _Computer:
    """Computes beside the followers, which must go on polling, and only once for the same conditions."""

    def __init__(self) -> None:
        self._known: LRUCache[tuple[str, str], Reply] = LRUCache(16)

    async def answer(self, question: Question[R], asked: R, response: type[A]) -> A:
        key = question.name, asked.model_dump_json()
        if key not in self._known:
            self._known[key] = await in_thread(lambda: _first_half(question, asked))
        reply = self._known[key]
        assert isinstance(reply, response)
        return reply

    async def finish(self, work: Callable[[], T]) -> T:
        return work()


def _first_half(question: Question[R], asked: R) -> Reply:
    with engine_problems():
        return question.answer(asked, asked.chain(), limits.DEFAULT_EFFORT)

"""A followed chain, as the service and the command use it."""

import asyncio
import time
from collections.abc import AsyncIterator, Callable, Sequence
from contextlib import AsyncExitStack, asynccontextmanager, suppress
from functools import partial
from typing import Any, Protocol, TypeVar

from cachetools import LRUCache

from ..base.errors import ProblemError
from ..base.schema import Reply
from ..questions.confirmations import ConfirmationsResponse
from ..questions.parts.declaration import Question
from .answers import report_of_fault
from .asks import Ask, SolvedTable, TableKey
from .config import ChainConfig
from .decide import Answer, SameTip, decide, last_standing, still_holds
from .needs import Need, NodeUnavailableError
from .rpc.families import connect
from .rpc.protocol import Node
from .schemas import (
    AmountQuery,
    ChainDepositsRequest,
    ChainDepositsResponse,
    ChainReport,
    ChainStatus,
    PaymentQuery,
    PaymentResponse,
)
from .store import ChainStore, Shelf
from .terms import Spans, Terms
from .watcher import Log, Watcher

T = TypeVar("T")
A = TypeVar("A", bound=Reply)

# How long a request may wait for the nodes, after any long poll.
_LONGEST_WAIT_S = 45.0
# A decision on more deposits than this is too slow for the event loop.
_MOST_ON_THE_LOOP = 50
# One for each amount that long polls on single payments wait with.
_TABLES_KEPT = 2_048


class Computer(Protocol):
    """The service, with its cache and its queues; or the command, with neither."""

    async def answer(self, question: Question[Any], asked: Any) -> Reply:
        """For deposits, the table alone. Raises ProblemError."""

    async def finish(self, work: Callable[[], T]) -> T:
        """Runs work that is too slow for the event loop."""


class FollowedChain:
    def __init__(
        self,
        name: str,
        config: ChainConfig,
        shelves: Sequence[Shelf],
        log: Log,
        *,
        nodes: Sequence[Node] | None = None,
        spans: Spans | None = None,
        unix_time: Callable[[], float] = time.time,
    ) -> None:
        """`shelves` keep what outlasts a restart. The last three arguments let a simulation stand in for the
        world."""
        self.name, self.config = name, config
        self._terms = Terms(name, config, spans)
        self._nodes = nodes or [connect(config, node) for node in config.nodes]
        store = ChainStore(self._terms, shelves)
        self.watcher = Watcher(self._terms, self._nodes, store, partial(log, chain=name), unix_time)
        self._tables: LRUCache[TableKey, SolvedTable] = LRUCache(_TABLES_KEPT)
        self._turn = asyncio.Lock()

    @asynccontextmanager
    async def following(self) -> AsyncIterator[None]:
        async with AsyncExitStack() as stack:
            for node in self._nodes:
                stack.push_async_callback(node.close)
            task = asyncio.create_task(self.watcher.run())
            try:
                yield
            finally:
                task.cancel()
                with suppress(asyncio.CancelledError):
                    await task

    @property
    def progress(self) -> tuple[int, int]:
        """Of a first read: the blocks that it has, and those that it needs. Both are 0 until it begins."""
        return self.watcher.reader.progress

    def status(self) -> ChainStatus:
        """Without asking the nodes."""
        found = last_standing(self.watcher.evidence, self.watcher.moment())
        named: dict[str, Any] = {"name": self.name, "preset": self.config.preset}
        if isinstance(found, NodeUnavailableError):
            return ChainStatus(**named, status=found.state, detail=found.why, fault=found.fault)
        return ChainStatus(**named, status="ok")

    async def report(self, computer: Computer) -> ChainReport:
        try:
            return await self._answer(computer, None, ChainReport)
        except NodeUnavailableError as error:
            return report_of_fault(self.watcher.evidence, error, self.watcher.moment())

    async def depth(self, computer: Computer, sent: AmountQuery) -> ConfirmationsResponse:
        return await self._answer(computer, sent, ConfirmationsResponse)

    async def deposits(self, computer: Computer, sent: ChainDepositsRequest) -> ChainDepositsResponse:
        """Like the other questions, it raises NodeUnavailableError where asking again may help."""
        if self.config.max_amount is None:
            raise ProblemError("invalid_request", "max_amount: Give it, since deposits are judged under it.")
        return await self._answer(computer, sent, ChainDepositsResponse)

    async def payment(self, computer: Computer, sent: PaymentQuery) -> PaymentResponse:
        return await self._answer(computer, sent, PaymentResponse)

    async def _answer(
        self,
        computer: Computer,
        sent: ChainDepositsRequest | PaymentQuery | AmountQuery | None,
        kind: type[A],
    ) -> A:
        """Decides again and again, and in between gets what the decision lacks."""
        watcher = self.watcher
        ask = Ask(self._terms, sent, since := watcher.now())
        tables: dict[TableKey, SolvedTable] = {}
        gives_up_at, me = since + _LONGEST_WAIT_S, object()
        try:
            while True:
                # One request at a time, so that a thousand which wake at a block leave the server responsive.
                async with self._turn:
                    await asyncio.sleep(0)
                changed, moved = watcher.changed, watcher.moved
                work = partial(decide, watcher.evidence, ask, tables, since, watcher.moment())
                is_long = len(ask.named) > _MOST_ON_THE_LOOP
                outcome = await computer.finish(work) if is_long else work()

                if isinstance(outcome, Answer):
                    if not is_long or still_holds(outcome, watcher.evidence, since, watcher.moment()):
                        assert isinstance(outcome.reply, kind)
                        return outcome.reply
                elif isinstance(outcome, TableKey):
                    began = watcher.now()
                    tables[outcome] = await self._table(computer, outcome)
                    gives_up_at += watcher.now() - began
                elif isinstance(outcome, SameTip):
                    with watcher.polling_quickly():
                        await _set_or_due(moved, ask.polls_until)
                    # All that wake at one block count from one moment, and so share their calls.
                    since = max(watcher.moved_at, since) if moved.is_set() else watcher.now()
                    gives_up_at = since + _LONGEST_WAIT_S
                else:
                    await self._wait_for(outcome, since, me, changed, gives_up_at)
                if watcher.now() >= gives_up_at:
                    why = f"Its nodes did not answer all of this within {_LONGEST_WAIT_S:g} s. Ask again."
                    raise NodeUnavailableError(self.name, "slow", why)
        finally:
            watcher.withdraw(me)

    async def _wait_for(
        self, need: Need, since: float, by: object, changed: asyncio.Event, until: float
    ) -> None:
        self.watcher.order(need, since, by)
        await _set_or_due(changed, min(need.until, until))

    async def _table(self, computer: Computer, key: TableKey) -> SolvedTable:
        """That no depth is safe is kept like any answer."""
        if not (table := self._tables.get(key)):
            question, asked = key.question(self.config)
            try:
                table = SolvedTable(asked, await computer.answer(question, asked))
            except ProblemError as problem:
                if problem.code != "target_unreachable":
                    raise
                table = SolvedTable(asked, problem.bare())
            self._tables[key] = table
        return table


async def _set_or_due(event: asyncio.Event, until: float) -> None:
    with suppress(TimeoutError):
        async with asyncio.timeout_at(until):
            await event.wait()

"""Keeps the view of one node current. One task does that in rounds, and a request waits for the next
round."""

import asyncio
import time
import traceback
from collections.abc import Callable
from contextlib import suppress

from ...nodes.facts import Branch, ChainMovedError, NodeError, Tip
from ...nodes.rpc.protocol import Node
from ...nodes.view import Change, DisconnectedError, View
from .loader import Loader, SharedBlocks
from .locator import Locator

# A long poll is to answer within a second of a new block.
_POLL_S = 0.4
# How long a request waits for a round. It is longer than a node may take to give its tip.
_PATIENCE_S = 3.0
# Side branches are read for each request, and this often without one. A node with millions of blocks can take
# seconds to list them. Where it takes more than the second time, they are read apart from the rounds, and
# only so often that the node spends a twentieth of its time on them.
_BRANCHES_EVERY_S, _QUICK_BRANCHES_S, _BRANCHES_REST = 10.0, 0.25, 20
# A block that arrives in the middle of a round spoils it. So many in a row are a fault.
_TRIES = 3

Log = Callable[..., None]


class Follower:
    def __init__(
        self, node: Node, shared: SharedBlocks | None, on_change: Callable[[], None], log: Log
    ) -> None:
        self.node, self.view, self.locator = node, View(), Locator(node)
        self.branches: list[Branch] = []
        self.is_test_network = False
        self._loader, self._on_change, self._log = Loader(node, shared), on_change, log
        self._fault: NodeError | None = _STARTING
        self._logged: NodeError | None = _STARTING
        self._is_checked = False
        self._wanted = asyncio.Event()
        self._next_round: asyncio.Future[None] = asyncio.get_running_loop().create_future()
        self._round_began = time.monotonic()
        self._branches_at = self._branches_s = 0.0
        self._slow_branches: asyncio.Task[None] | None = None

    @property
    def fault(self) -> NodeError | None:
        """Why the view cannot be relied on."""
        is_stuck = time.monotonic() - self._round_began > _PATIENCE_S + _POLL_S
        return self._fault or (_BEHIND if is_stuck else None)

    async def fresh(self) -> View:
        """The view of a tip that the node gives after this call. Raises NodeError."""
        if not self.fault:
            self._wanted.set()
            try:
                async with asyncio.timeout(_PATIENCE_S):
                    await asyncio.shield(self._next_round)
            except TimeoutError:
                raise _copy(self.fault or _BEHIND) from None
        if fault := self.fault:
            raise _copy(fault)
        return self.view

    async def run(self) -> None:
        try:
            while True:
                this_round, self._next_round = self._next_round, asyncio.get_running_loop().create_future()
                is_wanted, self._round_began = self._wanted.is_set(), time.monotonic()
                self._wanted.clear()
                self._set_fault(await self._round(is_wanted))
                self._round_began = time.monotonic()
                this_round.set_result(None)
                with suppress(TimeoutError):
                    async with asyncio.timeout(_POLL_S):
                        await self._wanted.wait()
        finally:
            if self._slow_branches:
                self._slow_branches.cancel()

    async def _round(self, is_wanted: bool) -> NodeError | None:
        for _ in range(_TRIES):
            try:
                await self._refresh(is_wanted)
            except ChainMovedError:
                continue
            except NodeError as error:
                return _copy(error)
            except Exception as error:  # A follower must outlive whatever a node sends.
                # Without the error's message, which could quote the node.
                where = "".join(traceback.format_tb(error.__traceback__))
                self._log("error", "failure", traceback=f"{where}{type(error).__name__}")
                return NodeError("gave a reply that kdeep failed on. Please report that, with the log")
            return None
        return ChainMovedError()

    def _set_fault(self, fault: NodeError | None) -> None:
        if fault:
            # It may come back as another node.
            self._is_checked = False
        if str(fault) != str(self._logged):
            self._log(
                "warning" if fault else "info",
                "node_state",
                state=fault.state if fault else "ok",
                detail=fault and str(fault),
            )
            self._on_change()
        self._fault = self._logged = fault

    async def _refresh(self, is_wanted: bool) -> None:
        tip = await self.node.tip()
        if not self._is_checked:
            self.is_test_network, self._is_checked = await self.node.is_test_network(), True
        if tip.height < 1:
            raise NodeError("has no block yet. Let it sync, or on a test network mine some", "syncing")
        is_new = not self.view.blocks or tip != self.view.tip
        change = await self._catch_up(tip) if is_new else None
        try:
            if is_new or is_wanted or self._fault or time.monotonic() > self._branches_at + _BRANCHES_EVERY_S:
                await self._refresh_branches()
        finally:
            if change:
                await self._take(change)

    async def _catch_up(self, tip: Tip) -> Change:
        if self._fault:
            self._fault = _BEHIND if self.view.blocks else _STARTING
        try:
            return await self._loader.catch_up(self.view, tip)
        except DisconnectedError:
            self._set_fault(_REPLACED)
        self.is_test_network = await self.node.is_test_network()
        view = (await self._loader.catch_up(View(), tip)).view
        self.locator.forget_above(-1)
        # If the old tip is still on the chain, kdeep was only away for long.
        old = self.view.tip
        if old.height <= tip.height and await self.node.hashes(range(old.height, old.height + 1)) == [
            old.hash
        ]:
            return Change(view, 0)
        return Change(view.marked(tip.height, len(self.view.blocks)), len(self.view.blocks))

    async def _take(self, change: Change) -> None:
        old, self.view = self.view, change.view
        self._on_change()
        if change.undone:
            self.locator.forget_above(old.tip.height - change.undone)
            self._log("warning", "reorg", blocks=change.undone, height=self.view.tip.height)
            # Not every node remembers a reorg, so the other workers, and this one after a restart, are told.
            for block in self.view.blocks:
                if block.undone:
                    await self._loader.share(block)

    async def _refresh_branches(self) -> None:
        if self._slow_branches and self._slow_branches.done():
            finished, self._slow_branches = self._slow_branches, None
            finished.result()
        if self._branches_s <= _QUICK_BRANCHES_S:
            await self._read_branches()
        elif (
            not self._slow_branches
            and time.monotonic() > self._branches_at + _BRANCHES_REST * self._branches_s
        ):
            self._slow_branches = asyncio.create_task(self._read_branches())

    async def _read_branches(self) -> None:
        began = time.monotonic()
        before, self.branches = self.branches, await self.node.branches()
        if self.branches != before:
            self._on_change()
        self._branches_at = time.monotonic()
        self._branches_s = self._branches_at - began


_STARTING = NodeError("is being read for the first time", "starting", is_unread=True)
_BEHIND = NodeError("has new blocks that kdeep is still reading", "syncing", is_unread=True)
_REPLACED = NodeError(
    "has replaced every block that kdeep keeps, and is read anew", "syncing", is_unread=True
)


def _copy(error: NodeError) -> NodeError:
    """A raised error holds on to every frame that it came through."""
    return NodeError(str(error), error.state, is_unread=error.is_unread)

"""One chain, as all of its nodes show it."""

import asyncio
import time
from collections.abc import AsyncIterator, Awaitable, Sequence
from contextlib import AsyncExitStack, asynccontextmanager, suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple, TypeVar

from ...base.errors import ProblemError
from ...following.config import ChainConfig
from ...nodes.conditions import Conditions, conditions
from ...nodes.facts import Branch, ChainMovedError, NodeError, Sighting, State, Tip, Wanted
from ...nodes.rpc.families import connect
from ...nodes.view import WINDOW, View, common_tip
from .follower import Follower, Log
from .loader import SharedBlocks

T = TypeVar("T")

# For finding a request's transactions. What was found by then is kept, so the next request gets further.
_FINDING_S = 5.0
# A snapshot that is older than this is taken again, after work that was not cached.
_MOMENT_S = 0.2
# Of the nodes that are not ok, the one nearest to it gives the chain its state.
_HOPEFUL_FIRST: tuple[State, ...] = ("starting", "syncing", "unreachable")


@dataclass(frozen=True)
class Snapshot:
    """What the nodes that answered had, at one moment."""

    views: dict[Follower, View]
    common: View
    """The blocks that all of them have."""
    conditions: Conditions
    time: float
    changes: int
    """How many the chain had had."""


class Place(NamedTuple):
    """Where a transaction is, for all the nodes together."""

    is_known: bool
    """To any of them."""
    confirmations: int = 0
    block_hash: str | None = None
    spendable_at: int = 0
    unlock_time: int = 0
    has_failed: bool = False


class UnavailableError(ProblemError):
    def __init__(self, name: str, state: State, why: str) -> None:
        detail = f"The chain {name} is {state}. {why}"
        super().__init__("node_unavailable", detail, headers={"Retry-After": "2"})
        self.state, self.why = state, why


class FollowedChain:
    def __init__(self, name: str, config: ChainConfig) -> None:
        self.name, self.config = name, config
        self.followers: list[Follower] = []
        self._changed, self._changes = asyncio.Event(), 0

    @asynccontextmanager
    async def following(self, shared: SharedBlocks | None, log: Log) -> AsyncIterator[None]:
        async with AsyncExitStack() as stack:
            for number, node_config in enumerate(self.config.nodes, 1):
                node, transport = connect(self.config, node_config)
                stack.push_async_callback(transport.close)
                self.followers.append(
                    Follower(node, shared, self._on_change, partial(log, chain=self.name, node=number))
                )
                stack.push_async_callback(_end, asyncio.create_task(self.followers[-1].run()))
            yield

    def _on_change(self) -> None:
        self._changed.set()
        self._changed, self._changes = asyncio.Event(), self._changes + 1

    def hash_as_written(self, text: str) -> str:
        """A txid or a block's hash, as this chain's nodes write it."""
        return self.followers[0].node.hash_prefix + text[-64:].lower()

    def known(self) -> Snapshot:
        """As of the last rounds, without asking the nodes. Raises UnavailableError."""
        return self._combine({each: each.fault or each.view for each in self.followers})

    async def snapshot(self) -> Snapshot:
        """From tips that the nodes give after this call. Raises UnavailableError."""
        outcomes = await asyncio.gather(*(_or_fault(each.fresh()) for each in self.followers))
        return self._combine(dict(zip(self.followers, outcomes, strict=True)))

    async def next_snapshot(self, after: str | None, timeout_s: float) -> Snapshot:
        """One whose tip is not `after`, or else the one at the end of the time."""
        deadline = time.monotonic() + timeout_s
        while True:
            changed = self._changed
            snapshot = await self.snapshot()
            if snapshot.common.tip.hash != after or time.monotonic() >= deadline:
                return snapshot
            with suppress(TimeoutError):
                async with asyncio.timeout(deadline - time.monotonic()):
                    await changed.wait()

    def _answers(self, outcomes: dict[Follower, T | NodeError]) -> dict[Follower, T]:
        answers = {each: found for each, found in outcomes.items() if not isinstance(found, NodeError)}
        faults = {each: found for each, found in outcomes.items() if isinstance(found, NodeError)}
        if len(answers) < self.config.min_nodes:
            raise self._unavailable(faults)
        if unread := {each: fault for each, fault in faults.items() if fault.is_unread}:
            raise self._unavailable(unread)
        return answers

    def _unavailable(self, faults: dict[Follower, NodeError]) -> UnavailableError:
        state = min((fault.state for fault in faults.values()), key=_HOPEFUL_FIRST.index)
        why = " ".join(f"Node {self.followers.index(each) + 1} {fault}." for each, fault in faults.items())
        return UnavailableError(self.name, state, why)

    def _combine(self, outcomes: dict[Follower, View | NodeError]) -> Snapshot:
        views = self._answers(outcomes)
        if (tip := common_tip(list(views.values()))) is None:
            raise UnavailableError(
                self.name, "syncing", "Its nodes have no recent block in common. Check them."
            )
        common = max((view.up_to(tip.height) for view in views.values()), key=lambda view: len(view.blocks))
        # Nodes see the same stale blocks, so one count serves. Any of them may have seen the longest branch.
        branches = max((each.branches for each in views), key=lambda known: _stale_since(known, common))
        lengths = [
            *(branch.length for each in views for branch in each.branches if _stale_since([branch], common)),
            *(block.undone for view in views.values() for block in view.blocks[-WINDOW:]),
            _length_of_split(list(views.values()), tip),
        ]
        now = time.time()
        found = conditions(common.blocks, branches, now, self.config.chain().profile.block_interval_s)
        return Snapshot(
            views,
            common,
            replace(found, longest_branch=max(found.longest_branch, *lengths)),
            now,
            self._changes,
        )

    async def locate(self, snapshot: Snapshot, wanted: Sequence[Wanted]) -> dict[str, Place]:
        """By txid. Raises UnavailableError, also if a node has left the snapshot's chain meanwhile."""
        outcomes = await asyncio.gather(
            *(_or_fault(_locate(each, view, wanted)) for each, view in snapshot.views.items())
        )
        answers = list(self._answers(dict(zip(snapshot.views, outcomes, strict=True))).values())
        height = snapshot.common.tip.height
        return {each.txid: _place([found.get(each.txid) for found in answers], height) for each in wanted}

    def is_recent(self, snapshot: Snapshot) -> bool:
        """Whether it is only a moment old, and no node has shown anything new since."""
        return snapshot.changes == self._changes and time.time() - snapshot.time < _MOMENT_S

    def check_unchanged(self, snapshot: Snapshot) -> None:
        """Raises UnavailableError if a reorg has been seen since."""
        if moved := [each for each, view in snapshot.views.items() if not each.view.has(view.tip)]:
            raise self._unavailable(dict.fromkeys(moved, ChainMovedError()))


async def _end(task: asyncio.Task[None]) -> None:
    task.cancel()
    await asyncio.wait([task])


async def _or_fault(work: Awaitable[T]) -> T | NodeError:
    try:
        return await work
    except NodeError as error:
        return error


async def _locate(follower: Follower, view: View, wanted: Sequence[Wanted]) -> dict[str, Sighting]:
    try:
        async with asyncio.timeout(_FINDING_S):
            return await follower.locator.locate(view, wanted, follower.fresh)
    except TimeoutError:
        raise NodeError(
            f"did not find these deposits within {_FINDING_S:g} s. Ask again", "syncing"
        ) from None


def _stale_since(branches: Sequence[Branch], view: View) -> int:
    return sum(branch.length for branch in branches if branch.height > view.tip.height - WINDOW)


def _length_of_split(views: Sequence[View], common: Tip) -> int:
    """Where nodes are on rival branches, one is a side branch, and none can say which. Nodes that only lag
    make none."""
    highest = max(views, key=lambda view: view.tip.height)
    if all(highest.has(view.tip) for view in views):
        return 0
    return highest.tip.height - common.height


def _place(sightings: Sequence[Sighting | None], height: int) -> Place:
    known = [seen for seen in sightings if seen]
    blocks = {seen.block if seen else None for seen in sightings}
    if len(blocks) > 1 or not (block := blocks.pop()) or block.height > height:
        return Place(bool(known))
    return Place(
        True,
        height - block.height + 1,
        block.hash,
        max(seen.spendable_at for seen in known),
        max(seen.unlock_time for seen in known),
        any(seen.has_failed for seen in known),
    )

"""The one loop that asks a chain's nodes, and the only code that replaces the evidence.

Each call runs as a job beside the loop, so that a node which hangs holds up nobody. A job changes nothing
itself: it posts a function from old evidence to new, which the loop applies."""

import asyncio
import math
import time
import traceback
from collections import deque
from collections.abc import Awaitable, Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from itertools import islice

from .decide import last_standing
from .evidence import Evidence, Memory
from .facts import NodeError, Tip, Wanted
from .needs import Errand, Moment, Need, NodeUnavailableError
from .reader import ChainReader
from .roll_call import known_faults
from .rpc.protocol import Node
from .store import ChainStore
from .terms import MOST_LAG, Terms
from .witness import Network, Report, Task, Witness

# While a long poll waits, which is to answer within a second of a new block.
_QUICK_POLL_S = 0.25
# So many long polls take much of that second to answer, so the block must be heard of sooner.
_CROWD, _CROWD_POLL_S = 100, 0.1
# With nobody asking, a node spends at most one part in so many of its time on listing side branches.
_LISTING_REST = 20
# The transactions of one call. What it finds is kept, even if the next call fails.
_AT_ONCE = 1_000
_NOW, _NEVER = -math.inf, math.inf

Log = Callable[..., None]
_Job = Callable[[], Awaitable[None]]


class Watcher:
    def __init__(
        self,
        terms: Terms,
        nodes: Sequence[Node],
        store: ChainStore,
        log: Log,
        unix_time: Callable[[], float] = time.time,
    ) -> None:
        self.evidence = Evidence.blank(terms)
        self.reader = ChainReader(terms, store)
        self._terms, self._nodes, self._store, self._log, self._unix_time = (
            terms,
            nodes,
            store,
            log,
            unix_time,
        )
        self._last_time = -math.inf
        self._jobs: dict[tuple[int, Task] | None, asyncio.Task[None]] = {}
        self._posted: deque[Callable[[Evidence], Evidence]] = deque()
        self._wake = asyncio.Event()
        # What the requests want.
        self._tips_after = -math.inf
        self._listings_after: dict[int, float] = {}
        self._errands: dict[object, Errand] = {}
        self._long_polls = 0
        # What has been done already.
        self._listed_for: dict[int, Tip | None] = {}
        self._stored: tuple[object, ...] | None = None
        self._logged: dict[int, str | None] = {}
        self._shown: str | None = None
        self.changed, self.moved, self.moved_at = asyncio.Event(), asyncio.Event(), -math.inf
        """Each is set once and then replaced: the first at any new evidence, and the second when the chain
        gets a new tip or fails."""

    def now(self) -> float:
        """It never gives the same time twice, so that "after" has one meaning on a coarse clock too."""
        self._last_time = max(asyncio.get_running_loop().time(), math.nextafter(self._last_time, math.inf))
        return self._last_time

    def moment(self) -> Moment:
        return Moment(self.now(), self._unix_time())

    def glance(self) -> tuple[Evidence, Moment]:
        """For lists and metrics. It may be called from any thread."""
        return self.evidence, Moment(self._last_time, self._unix_time())

    def order(self, need: Need, since: float, by: object) -> None:
        """It takes the place of the last order `by` the same request."""
        self._tips_after = max(self._tips_after, since)
        for node, after in need.listings.items():
            self._listings_after[node] = max(self._listings_after.get(node, after), after)
        self.withdraw(by)
        if need.errand:
            self._errands[by] = need.errand
        self._wake.set()

    def withdraw(self, by: object) -> None:
        self._errands.pop(by, None)

    @contextmanager
    def polling_quickly(self) -> Iterator[None]:
        self._long_polls += 1
        if self._long_polls == 1:
            self._wake.set()
        try:
            yield
        finally:
            self._long_polls -= 1

    async def run(self) -> None:
        try:
            while True:
                self._take_posted()
                timer = asyncio.get_running_loop().call_at(self._start_jobs(), self._wake.set)
                try:
                    await self._wake.wait()
                finally:
                    timer.cancel()
                self._wake.clear()
        finally:
            for job in self._jobs.values():
                job.cancel()
            await asyncio.gather(*self._jobs.values(), return_exceptions=True)
            self._take_posted()
            if self.evidence.is_restored and self._is_unstored():
                await self._exchange_memory()

    def _take_posted(self) -> None:
        before = self.evidence
        while self._posted:
            network, self.evidence = self.evidence.network, self._posted.popleft()(self.evidence)
            if network and network != self.evidence.network:
                # All that is under way is about the other network.
                self._posted.clear()
                for job in self._jobs.values():
                    job.cancel()
        self._jobs = {key: job for key, job in self._jobs.items() if not job.done()}
        if self.evidence is not before:
            self.changed.set()
            self.changed = asyncio.Event()
            self._announce(before)

    def _announce(self, before: Evidence) -> None:
        evidence, now = self.evidence, self.moment()
        standing = last_standing(evidence, now)
        shown = None if isinstance(standing, NodeUnavailableError) else standing.ground.tip.hash
        if shown != self._shown:
            self.moved.set()
            self._shown, self.moved, self.moved_at = shown, asyncio.Event(), now.steady
        faults = known_faults(evidence, now.steady)
        for node, (old, new) in enumerate(zip(before.witnesses, evidence.witnesses, strict=True)):
            if old.view and new.view and (left := old.view.branch_off(new.view)):
                self._log("warning", "reorg", node=node + 1, blocks=left.length, height=new.view.tip.height)
            fault = faults.get(node)
            if (code := fault and fault.code) != self._logged.get(node, "first_read"):
                self._logged[node] = code
                about = (
                    {"state": fault.state, "fault": code, "detail": fault.message}
                    if fault
                    else {"state": "ok"}
                )
                self._log("warning" if fault else "info", "node_state", node=node + 1, **about)

    def _start_jobs(self) -> float:
        """Starts those that are due, and gives the time of the next."""
        now = self.now()
        soonest = now + self._terms.poll_s
        for node, witness in enumerate(self.evidence.witnesses):
            pause = witness.pause
            for task, due_at, job in self._agenda(node, witness):
                waits = filter(None, (witness.faults.get(task), pause))
                if (due_at := max([due_at, *(fault.retry_at for fault in waits)])) > now:
                    soonest = min(soonest, due_at)
                elif (node, task) not in self._jobs:
                    self._start((node, task), partial(self._attempt, node, task, job))
        if None not in self._jobs and self.evidence.network and self._is_unstored():
            self._start(None, self._exchange_memory)
        return soonest

    def _start(self, key: tuple[int, Task] | None, job: _Job) -> None:
        async def run() -> None:
            await job()

        self._jobs[key] = asyncio.create_task(run())
        self._jobs[key].add_done_callback(lambda _: self._wake.set())

    def _agenda(self, node: int, witness: Witness) -> Iterator[tuple[Task, float, _Job]]:
        """Each task, when it is due, and how it is done."""
        faults = witness.faults
        # After a read fails, the tip that it was for may be gone.
        wanted_after = max(self._tips_after, faults["blocks"].at if "blocks" in faults else _NOW)
        if self.evidence.lags[node] > MOST_LAG:
            wanted_after = max(wanted_after, self.evidence.read_at)
        quick_s = _CROWD_POLL_S if self._long_polls >= _CROWD else _QUICK_POLL_S
        poll_s = min(self._terms.poll_s, quick_s if self._long_polls else _NEVER)
        is_wanted = "tip" in faults or witness.tip_at <= wanted_after
        yield "tip", _NOW if is_wanted else witness.tip_at + poll_s, partial(self._ask_tip, node)
        if "tip" in faults or not witness.tip or not self.evidence.is_restored:
            return

        if witness.unread_since is not None:
            yield "blocks", _NOW, partial(self._read_blocks, node)
        failed = faults.get("branches")
        tried_at = failed.at if failed else witness.listed_at
        if tried_at <= self._listings_after.get(node, _NOW) or (failed and failed.code == "timeout"):
            yield "branches", _NOW, partial(self._list_branches, node)
        elif self._listed_for.get(node) != witness.tip:
            yield (
                "branches",
                tried_at + _LISTING_REST * witness.usual_listing_s,
                partial(self._list_branches, node),
            )
        if (node, "find") not in self._jobs and (batch := self._next_batch(node, witness)):
            yield "find", _NOW, partial(self._find, node, *batch)

    def _next_batch(self, node: int, witness: Witness) -> tuple[Errand, list[Wanted]] | None:
        """Requests that ask about one chain share a call. The shortest go first, so that a long one holds up
        nobody for more than a call."""
        errands = sorted(
            (each for each in self._errands.values() if node in each.wanted),
            key=lambda each: len(each.wanted[node]),
        )
        batch: dict[Wanted, None] = {}
        first = None
        for errand in errands:
            if len(batch) < _AT_ONCE and (not first or errand[1:3] == first[1:3]):
                reports = witness.reports
                open_ = (
                    each
                    for each in errand.wanted[node]
                    if each not in reports or reports[each].answered_at < errand.made_at
                )
                batch |= dict.fromkeys(islice(open_, _AT_ONCE - len(batch)))
                first = first or (errand if batch else None)
        return (first, list(batch)) if first else None

    def _post(self, change: Callable[[Evidence], Evidence]) -> None:
        self._posted.append(change)
        self._wake.set()

    async def _attempt(self, node: int, task: Task, job: _Job) -> None:
        try:
            await job()
        except NodeError as error:
            failure = NodeError(error.code, str(error), retry_after_s=error.retry_after_s)
        except Exception as error:  # The loop must outlive whatever a node sends.
            # Without the error's message, which could quote the node.
            where = "".join(traceback.format_tb(error.__traceback__))
            self._log("error", "failure", node=node + 1, traceback=f"{where}{type(error).__name__}")
            failure = NodeError(
                "call_failed", "gave a reply that kdeep failed on. Please report that, with the log"
            )
        else:
            return
        if failure.code == "rate_limited":
            # The node's other jobs would go on to their next calls. They start again after the pause.
            for key, other in self._jobs.items():
                if key and key[0] == node and key[1] != task:
                    other.cancel()
        # Bitcoin Core cannot give its tip while it lists its side branches, which can take it many seconds.
        if not (task == "tip" and failure.code == "timeout" and (node, "branches") in self._jobs):
            self._post(lambda evidence: evidence.with_fault(node, task, failure, self.now()))

    async def _ask_tip(self, node: int) -> None:
        witness, asked_at = self.evidence.witnesses[node], self.now()
        tip, last, network = await self._nodes[node].tip(), witness.tip, witness.network
        # Between two polls, another node may have taken this one's address.
        if not (network and last and (tip == last or 0 < tip.height - last.height <= MOST_LAG)):
            network = await self._network(self._nodes[node], tip)
        self._post(lambda evidence: evidence.with_tip(node, network, tip, asked_at, self.now()))

    async def _network(self, node: Node, tip: Tip) -> Network:
        is_test, config = await node.is_test_network(), self._terms.config
        if tip.height < 1:
            raise NodeError("syncing", "has no block yet. Let it sync, or on a test network mine some")
        if config.preset and not is_test:
            return Network(config.preset, is_test)
        # Test networks all start alike, and a chain with its own profile may share its start with a fork.
        (first,) = await node.hashes(range(1, 2))
        return Network(f"{config.preset or self._terms.name}-{first[-16:]}", is_test)

    async def _read_blocks(self, node: int) -> None:
        view = await self.reader.read(
            self._nodes[node],
            node,
            self.evidence,
            lambda outline: self._post(lambda evidence: evidence.with_outline(node, outline)),
        )
        self._post(lambda evidence: evidence.with_view(node, view, self.now()))

    async def _list_branches(self, node: int) -> None:
        self._listed_for[node], asked_at = self.evidence.witnesses[node].tip, self.now()
        if (branches := await self._nodes[node].branches()) is None:
            raise NodeError("call_failed", "cannot list its side branches")
        self._post(lambda evidence: evidence.with_listing(node, branches, asked_at, self.now()))

    async def _find(self, node: int, errand: Errand, wanted: Sequence[Wanted]) -> None:
        asked_at, after = self.now(), errand.tip
        sightings = await self._nodes[node].find(wanted, errand.searched_from)
        # Unless it names a block that was read, a sighting holds only if the node has stayed on its chain.
        view = self.evidence.witnesses[node].view
        if not (view and all(each.block and view.has(each.block) for each in sightings)):
            tip_at = self.now()
            after = await self._nodes[node].tip()
            if after != self.evidence.witnesses[node].tip:
                network = await self._network(self._nodes[node], after)
                self._post(lambda evidence: evidence.with_tip(node, network, after, tip_at, self.now()))

        def with_reports(evidence: Evidence) -> Evidence:
            now = self.now()
            reports = (Report(each, asked_at, now, errand.tip, after) for each in sightings)
            return evidence.with_reports(node, dict(zip(wanted, reports, strict=True)))

        self._post(with_reports)

    def _is_unstored(self) -> bool:
        return not self.evidence.is_restored or self._stored != _gist(self.evidence.memory)

    async def _exchange_memory(self) -> None:
        """Takes in what earlier runs and other workers have seen, and leaves them what this one has."""
        network = self.evidence.network
        assert network
        recalled = await self._store.memories(network)

        def with_recalled(evidence: Evidence) -> Evidence:
            for memory in recalled or [Memory()]:
                evidence = evidence.with_memory(memory)
            return evidence

        self._post(with_recalled)
        memory = with_recalled(self.evidence).memory
        if self.evidence.is_restored:
            await self._store.keep_memory(network, memory)
        self._stored = _gist(memory)


def _gist(memory: Memory) -> tuple[object, ...]:
    return memory.branches, memory.chain and memory.chain.tip

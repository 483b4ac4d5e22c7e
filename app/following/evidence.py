"""All that a chain's nodes have shown. It never changes in place: each `with_` method gives new evidence."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice
from typing import Any, NamedTuple

from .facts import Branch, NodeError, Tip, Wanted
from .terms import MOST_LAG, Terms
from .view import Outline, View
from .witness import Fault, Network, Report, Task, Witness

# For each node. A report takes about half a kilobyte, and one request can need 10,000.
_MOST_REPORTS = 60_000
# The first and the longest pause before a failed call is tried again. Each pause doubles the last.
_RETRY_S, _RETRY_WHEN_LIMITED_S = (0.1, 4.0), (1.0, 60.0)
_LONGEST_PAUSE_S = 3_600.0


class SeenBranch(NamedTuple):
    """Blocks that were off some node's chain. They count for as long as they are off the answer's chain."""

    tip: Tip
    length: int
    seen_at: int
    """The chain's height when the branch was first seen, or the branch's own if that is all that is known."""
    is_listed: bool = False
    """Whether a node listed it. Only such branches count as stale blocks, since uncles count the others."""
    grew_from: str = ""
    """The hash of the tip that it had when it was seen before, if it has been."""

    @property
    def fork(self) -> int:
        return self.tip.height - self.length


class Memory(NamedTuple):
    """The part of the evidence that outlasts a restart."""

    branches: frozenset[SeenBranch] = frozenset()
    chain: Outline | None = None


@dataclass(frozen=True, eq=False)
class Evidence:
    terms: Terms
    witnesses: tuple[Witness, ...]
    network: Network | None = None
    branches: frozenset[SeenBranch] = frozenset()
    earlier_chain: Outline | None = None
    """The chain as it was before kdeep started, until a node has been read beyond it."""
    buried: Outline | None = None
    """A part of a node's chain that it showed far below its tip, as it does after a long absence."""
    is_restored: bool = False
    """Whether the memory of earlier runs has been taken in."""
    read_at: float = -math.inf
    """When a chain was last read. A tip that was asked for before then may be behind it only by its age."""

    @classmethod
    def blank(cls, terms: Terms) -> "Evidence":
        return cls(terms, (Witness(),) * len(terms.config.nodes))

    @cached_property
    def chains(self) -> tuple[Outline, ...]:
        """Each that has been read, whether or not its node still answers."""
        return tuple(
            dict.fromkeys(filter(None, [*(each.view for each in self.witnesses), self.earlier_chain]))
        )

    @cached_property
    def lags(self) -> list[int]:
        """For each node, how far it is behind another, or behind its own earlier tip."""
        return [max(map(each.lag_behind, self.chains), default=0) for each in self.witnesses]

    @cached_property
    def memory(self) -> Memory:
        views = [each.view for each in self.witnesses if each.view]
        best: Outline | None = max(views, key=lambda view: view.tip.height, default=None)
        is_behind = not best or (self.earlier_chain and self.earlier_chain.lies_ahead_of(best.tip))
        return Memory(self.branches, self.earlier_chain if is_behind else best)

    def with_tip(self, node: int, network: Network, tip: Tip, asked_at: float, now: float) -> "Evidence":
        if network != self.network:
            # A main network goes before a test network, and otherwise the first one stays.
            has_others = any(each.network for i, each in enumerate(self.witnesses) if i != node)
            if self.network and has_others and not (self.network.is_test and not network.is_test):
                error = NodeError("wrong_chain", "is on another network than the other nodes. Check its url")
                return self.with_fault(node, "tip", error, now)
            # Until the first tip there is nothing but the nodes' faults, and those still hold.
            start = Evidence.blank(self.terms) if self.network else self
            return replace(start, network=network).with_tip(node, network, tip, asked_at, now)
        witness = self.witnesses[node]
        if asked_at < witness.tip_at:
            return self
        known = (chain for chain in (witness.view, *witness.claims) if chain and chain.has(tip))
        # What failed while the node was down says nothing of it now.
        faults = {} if "tip" in witness.faults else witness.faults
        told = self._with(node, network=network, tip=tip, tip_at=asked_at, faults=faults)
        return told.with_outline(node, next(known, Outline(tip.height, (tip.hash,))))._settled(now)

    def with_outline(self, node: int, shown: Outline) -> "Evidence":
        """A chain becomes a side branch once a node that answers has another block at one of its heights.
        That one rule covers a reorg, a split between nodes, and a dissent whose blocks cannot be read."""
        witness = self.witnesses[node]
        shown = witness.continued(shown, self.terms.spans.kept)
        pairs = [(self.earlier_chain, shown)] if self.earlier_chain else []
        for i, other in enumerate(self.witnesses):
            for chain in filter(None, (other.view, *other.claims)):
                pairs.append((chain, shown))
                if i != node and "tip" not in other.faults:
                    pairs.append((shown, chain))
        height = max(shown.tip.height, witness.tip.height if witness.tip else 0)
        is_buried = height >= shown.tip.height + self.terms.spans.kept
        buried = shown if is_buried else self._passing_out_of_sight(witness, shown)
        noted = (replace(self, buried=buried) if buried else self)._noted(
            self._seen(branch, max(height, branch.height), chain.has)
            for chain, other in pairs
            if (branch := chain.branch_off(other))
        )
        return noted._with(node, claims=witness.claims_with(shown))

    def with_view(self, node: int, view: View, now: float) -> "Evidence":
        """The node may have given another tip while this was read."""
        witness, told = self.witnesses[node], self.with_outline(node, view)
        own = witness.view
        if own and witness.tip == view.tip and own.has(view.tip):
            view = View.of(view.blocks + own.blocks[view.tip.height - own.base :])
        elif (
            own
            and witness.tip
            and (own.has(view.tip) or (own.has(witness.tip) and not view.has(witness.tip)))
        ):
            view = own
        return replace(told, read_at=now)._with(node, "blocks", view=view, unread_since=None)._settled(now)

    def with_listing(self, node: int, branches: Sequence[Branch], asked_at: float, now: float) -> "Evidence":
        witness = self.witnesses[node]
        height = witness.tip.height if witness.tip else 0

        listed = frozenset(branch.hash for branch in branches)
        # A branch that grows is listed under its new tip alone.
        outgrown = (witness.listed or listed) - listed

        def seen(branch: Branch) -> SeenBranch:
            is_new = witness.listed is not None and branch.hash not in witness.listed
            # A provider's next server may list ancient branches that the last one never had.
            is_recent = height <= branch.height + self.terms.spans.lifetime(branch.length)
            seen_at = max(branch.height, height if is_new and is_recent else 0)
            return self._seen(branch, seen_at, lambda tip: tip.hash in outgrown)._replace(is_listed=True)

        told = self._with(
            node,
            "branches",
            listed=listed,
            invalid=tuple(branch for branch in branches if branch.is_invalid),
            listed_at=asked_at,
            listing_times_s=(*witness.listing_times_s[-2:], now - asked_at),
        )
        return told._noted(map(seen, branches))._settled(now)

    def with_reports(self, node: int, new: Mapping[Wanted, Report]) -> "Evidence":
        old = self.witnesses[node].reports
        kept = dict(old if len(old) < _MOST_REPORTS else islice(old.items(), _MOST_REPORTS // 3, None))
        for wanted in new:
            kept.pop(wanted, None)  # The newest go last, and so are the last to be dropped.
        return self._with(node, "find", reports=kept | dict(new))

    def with_fault(self, node: int, task: Task, error: NodeError, now: float) -> "Evidence":
        witness = self.witnesses[node]
        in_a_row = witness.faults[task].in_a_row + 1 if task in witness.faults else 0
        # A node that names its pause is taken at its word.
        is_guess = error.code == "rate_limited" and not error.retry_after_s
        first_s, longest_s = _RETRY_WHEN_LIMITED_S if is_guess else _RETRY_S
        pause_s = max(min(first_s * 2 ** min(in_a_row, 10), longest_s), error.retry_after_s or 0)
        fault = Fault(error.code, str(error), now, now + min(pause_s, _LONGEST_PAUSE_S), in_a_row)
        # A node that gives no tip may come back as another, so its network is asked for again.
        network = None if task == "tip" else witness.network
        pause = witness.pause
        if error.code == "rate_limited" and not (pause and pause.retry_at > fault.retry_at):
            pause = fault
        return self._with(node, faults={**witness.faults, task: fault}, network=network, pause=pause)

    def with_memory(self, memory: Memory) -> "Evidence":
        """That of an earlier run, or of another worker."""
        chain = self.earlier_chain if self.is_restored else memory.chain
        return replace(self._noted(memory.branches, is_recalled=True), earlier_chain=chain, is_restored=True)

    def _with(self, node: int, done: Task | None = None, **changes: Any) -> "Evidence":
        """`done` is a task that has succeeded."""
        witness = self.witnesses[node]
        if done in witness.faults:
            changes["faults"] = {task: fault for task, fault in witness.faults.items() if task != done}
        if all(getattr(witness, name) is value for name, value in changes.items()):
            return self
        witnesses = *self.witnesses[:node], replace(witness, **changes), *self.witnesses[node + 1 :]
        return replace(self, witnesses=witnesses)

    def _passing_out_of_sight(self, witness: Witness, shown: Outline) -> Outline | None:
        """The known blocks below a node's new chain, if a branch ends among them. After a jump of nearly all
        the kept blocks, nothing else shows that it has won."""
        if len(shown.hashes) < self.terms.spans.kept:
            return None
        for old in filter(None, (witness.view, self.earlier_chain)):
            if old.has(shown.at(shown.base)):
                below = Outline(old.base, old.hashes[: shown.base - old.base + 1])
                if any(below.has(each.tip) for each in self.branches):
                    return below
        return None

    def _seen(self, branch: Branch, seen_at: int, is_on_it: Callable[[Tip], bool]) -> SeenBranch:
        earlier = (
            each.tip
            for each in self.branches
            if each.fork == branch.fork and each.length < branch.length and is_on_it(each.tip)
        )
        last = max(earlier, default=Tip(0, ""))
        return SeenBranch(Tip(branch.height, branch.hash), branch.length, seen_at, grew_from=last.hash)

    def _noted(self, new: Iterable[SeenBranch], *, is_recalled: bool = False) -> "Evidence":
        """A branch that is shown again keeps the height at which it was first seen. Another run may know
        that height better."""
        by_tip = {each.tip: each for each in self.branches}
        for each in new:
            old = by_tip.get(each.tip, each)
            seen_at = max(old.seen_at, each.seen_at) if is_recalled else old.seen_at
            length, is_listed = max(old.length, each.length), old.is_listed or each.is_listed
            by_tip[each.tip] = SeenBranch(
                each.tip, length, seen_at, is_listed, old.grew_from or each.grew_from
            )
        spans = self.terms.spans
        heights = [each.tip.height for each in self.witnesses if each.tip and "tip" not in each.faults]
        # A branch is kept a little beyond its end, since the chain may get shorter.
        height = min(heights, default=0) - spans.recent
        branches = frozenset(
            each
            for each in by_tip.values()
            if height <= each.seen_at + spans.lifetime(each.length) and not self._has_won(each)
        )
        return self if branches == self.branches else replace(self, branches=branches)

    def _has_won(self, branch: SeenBranch) -> bool:
        """Such a branch is forgotten while its place on the chain can still be seen. If that chain loses
        after all, its own tip is noted, as a longer branch."""
        buried_at = branch.tip.height + self.terms.spans.recent
        chains = filter(None, [self.buried, *(each for each in self.chains if each.tip.height >= buried_at)])
        winners = [chain for chain in chains if chain.has(branch.tip)]
        # A node may refuse the branch itself, or a block below its tip.
        stops = (stop for chain in winners for each in self.witnesses for stop in each.stops_on(chain))
        if not winners or any(stop < branch.tip.height for stop in stops):
            return False
        return not any(refused.hash == branch.tip.hash for each in self.witnesses for refused in each.invalid)

    def _settled(self, now: float) -> "Evidence":
        """Draws what follows for each node from a change to any of them."""
        evidence, spans = self, self.terms.spans
        for node in range(len(self.witnesses)):
            evidence = evidence._with_best_view(node)
        for node, (witness, lag) in enumerate(zip(evidence.witnesses, evidence.lags, strict=True)):
            # A node that is far behind is left out, so nothing is read for it.
            if (
                not witness.tip
                or lag > MOST_LAG
                or (witness.view and witness.view.is_whole_at(witness.tip, spans))
            ):
                evidence = evidence._with(node, "blocks", unread_since=None)
            elif witness.unread_since is None:
                evidence = evidence._with(node, unread_since=now)
        earlier = evidence.earlier_chain
        if earlier and any(
            each.view and each.view.tip.height >= earlier.tip.height for each in evidence.witnesses
        ):
            return replace(evidence, earlier_chain=None)
        return evidence

    def _with_best_view(self, node: int) -> "Evidence":
        """A tip that another node has given needs no reading. Blocks that the node calls invalid are its no
        more."""
        witness, spans = self.witnesses[node], self.terms.spans
        tip, own = witness.tip, witness.view
        if not tip:
            return self
        if own and own.has_read(tip) and own.tip != tip and witness.rejects(own):
            # They stay as a claim, so that a deeper reorg counts with them.
            claims = witness.claims_with(Outline(own.base, own.hashes))
            return self._with(node, view=own.up_to(tip.height), claims=claims)._with_best_view(node)
        if own and own.lies_ahead_of(tip) and (own.tip != tip or own.is_whole_at(tip, spans)):
            return self
        for other in filter(None, (each.view for each in self.witnesses)):
            if other.is_whole_at(tip, spans) or (other.has_read(tip) and not (own and own.has(tip))):
                view = other.up_to(tip.height)
                return self.with_outline(node, view)._with(node, view=view)
        return self

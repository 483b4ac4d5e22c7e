"""What one node has shown. The times are those of a steady clock, and say when a call began."""

import math
import statistics
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from .facts import FAULTS, Branch, Sighting, State, Tip, Wanted
from .view import Outline, View

# The four things that a node is asked for. Each can fail, or hang, while the others work.
Task = Literal["tip", "blocks", "branches", "find"]

# The side branches behind an answer are at most this old, or this many times as old as a listing takes.
_BRANCHES_AGE_S, _BRANCHES_AGE_IN_CALLS = 10.0, 4
# A node that lists its side branches this quickly is asked for them anew for each request.
_QUICK_LISTING_S = 0.25
_MOST_CLAIMS = 8


class Fault(NamedTuple):
    """Why a node is left out. The message follows the node's name."""

    code: str
    message: str
    at: float = -math.inf
    """When the call failed."""
    retry_at: float = -math.inf
    in_a_row: int = 0

    @property
    def state(self) -> State:
        return FAULTS[self.code]

    def is_worth_a_retry(self, since: float, now: float) -> bool:
        """Whether a request that came at `since` waits for the call again. An earlier failure says little of
        the node now, but one that hung would cost each request its whole patience."""
        return self.code != "timeout" and self.at < since and self.retry_at <= now


class Network(NamedTuple):
    name: str
    """It tells this network from any other whose blocks may be in the same cache."""
    is_test: bool


class Report(NamedTuple):
    """A sighting, with what is needed to check it against the chain each time that it is used."""

    sighting: Sighting
    asked_at: float
    answered_at: float
    before: Tip
    """A block that the node had before it was asked."""
    after: Tip
    """Its tip afterwards."""


@dataclass(frozen=True, eq=False)
class Witness:
    network: Network | None = None
    tip: Tip | None = None
    """The last that it gave."""
    tip_at: float = -math.inf
    view: View | None = None
    """Its chain as last read. When the node falls back along that chain, the view stays as it is."""
    claims: tuple[Outline, ...] = ()
    """What is known of the chains of its tips that have not been read."""
    unread_since: float | None = None
    """Since when kdeep has owed it the reading of its blocks."""
    listed: frozenset[str] | None = None
    """The hashes of its last list of side branches."""
    invalid: tuple[Branch, ...] = ()
    """Those of them that it refuses."""
    listed_at: float = -math.inf
    listing_times_s: tuple[float, ...] = ()
    reports: Mapping[Wanted, Report] = field(default_factory=dict)
    faults: Mapping[Task, Fault] = field(default_factory=dict)
    """For each task whose last try failed."""
    pause: Fault | None = None
    """A node that says that it is asked too often is asked nothing until this fault's `retry_at`."""

    @property
    def usual_listing_s(self) -> float:
        return statistics.median_low(self.listing_times_s or [0.0])

    def continued(self, shown: Outline, most: int) -> Outline:
        """With the older hashes of a claim that it goes on from, up to `most` in all. They may show that a
        branch is longer."""
        if isinstance(shown, View):
            return shown
        for claim in self.claims:
            base = max(claim.base, shown.tip.height - most + 1)
            if base < shown.base and claim.has(shown.at(shown.base)):
                older = claim.hashes[base - claim.base : shown.base - claim.base]
                shown = Outline(base, older + shown.hashes)
        return shown

    def claims_with(self, shown: Outline) -> tuple[Outline, ...]:
        """A claim stays until a chain has been read up to its height. Only then is it sure to have been
        compared with all the blocks that may have taken its place."""
        if isinstance(shown, View):
            return tuple(each for each in self.claims if each.tip.height > shown.tip.height)
        if any(each.covers(shown) for each in self.claims):
            return self.claims
        # A tip alone says little, and a node that cannot be read would leave one for each of its blocks.
        others = [each for each in self.claims if len(each.hashes) > 1 and not shown.covers(each)]
        return (*others, shown)[-_MOST_CLAIMS:]

    def listing_needed_after(self, since: float, now: float) -> float | None:
        """For a request that came at `since`: the time after which the side branches must be asked for, or
        None if there is nothing to wait for. A node that hung over its last list is not waited for again."""
        if fault := self.faults.get("branches"):
            return since if fault.is_worth_a_retry(since, now) else None
        oldest = now - self._listing_lasts_s
        after = max(oldest, since) if self.usual_listing_s <= _QUICK_LISTING_S else oldest
        return after if self.listed_at <= after else None

    def listing_owed_from(self, since: float) -> float:
        """Since when a request that needs a new list has needed it."""
        is_first = self.usual_listing_s <= _QUICK_LISTING_S and self.listed_at <= since
        return since if is_first else max(since, self.listed_at + self._listing_lasts_s)

    @property
    def _listing_lasts_s(self) -> float:
        return max(_BRANCHES_AGE_S, _BRANCHES_AGE_IN_CALLS * self.usual_listing_s)

    def rejects(self, chain: Outline) -> bool:
        """Whether it calls the block after its tip on this chain invalid."""
        return self.tip is not None and self.tip.height in self.stops_on(chain)

    def stops_on(self, chain: Outline) -> list[int]:
        """The heights, from its tip up, after which it calls this chain invalid. It may have fallen back
        since it said so."""
        return [
            branch.fork
            for branch in self.invalid
            if self.tip
            and branch.fork >= self.tip.height
            and (branch.height > chain.tip.height or chain.has(Tip(branch.height, branch.hash)))
        ]

    def lag_behind(self, chain: Outline) -> int:
        """The blocks of this chain that it has yet to get, and would take. A node on another branch does not
        lag."""
        if not self.tip or not chain.lies_ahead_of(self.tip):
            return 0
        return min([chain.tip.height, *self.stops_on(chain)]) - self.tip.height

"""What a decision says when it cannot answer: what must still be asked, or why nothing can be."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from ..base.errors import ProblemError
from .facts import FAULTS, SETUP_FAULTS, Tip, Wanted
from .witness import Fault

# While enough other nodes can answer, one node is waited for this long at most.
PATIENCE_S = 10.0
_RETRY_AFTER_S = 2
_STATES_HOPEFUL_FIRST = "starting", "syncing", "unreachable"


class Moment(NamedTuple):
    steady: float
    """By the clock of the evidence."""
    unix: float


class Errand(NamedTuple):
    """Transactions to ask the nodes about."""

    wanted: Mapping[int, Sequence[Wanted]]
    """By node."""
    tip: Tip
    searched_from: int
    """The chain has been searched for them from this height up to that tip."""
    made_at: float


@dataclass(frozen=True)
class Need:
    """Decide again once the nodes have said more, and at `until` at the latest."""

    until: float = math.inf
    listings: Mapping[int, float] = field(default_factory=dict)
    """For some nodes, the time after which their side branches must be asked for."""
    errand: Errand | None = None


class NodeUnavailableError(ProblemError):
    def __init__(self, name: str, fault: str, why: str, retry_after_s: float = 0) -> None:
        self.state, self.fault, self.why = FAULTS[fault], fault, why
        super().__init__(
            "node_unavailable",
            f"The chain {name} is {self.state}. {why}",
            headers={"Retry-After": str(math.ceil(max(retry_after_s, _RETRY_AFTER_S)))},
            figures={"fault": fault},
        )


def too_few(name: str, faults: Mapping[int, Fault], now: float) -> NodeUnavailableError:
    """The node that is nearest to answering gives the chain its fault. So the fault is one of the setup only
    if every failing node's is."""

    def distance(fault: Fault) -> tuple[int, bool, float]:
        return _STATES_HOPEFUL_FIRST.index(fault.state), fault.code in SETUP_FAULTS, fault.retry_at

    nearest = min(faults.values(), key=distance)
    why = " ".join(f"Node {node + 1} {faults[node].message}." for node in sorted(faults))
    retry_after_s = nearest.retry_at - now if nearest.code == "rate_limited" else 0
    return NodeUnavailableError(name, nearest.code, why, retry_after_s)

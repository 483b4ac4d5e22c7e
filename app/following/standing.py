"""The one chain that the nodes in step show together, and the attacker to plan for on it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from . import policy
from .conditions import Conditions, conditions
from .evidence import Evidence, SeenBranch
from .facts import Tip
from .needs import NodeUnavailableError
from .policy import Plan
from .roll_call import Roll
from .terms import Terms
from .view import Outline, View, common_height
from .witness import Witness


@dataclass(frozen=True, eq=False)
class Ground:
    """What follows from the nodes' blocks alone. It is worked out once for each change."""

    view: View
    tip: Tip
    """The highest block that every node in step has. All confirmations are counted from it."""
    lead: Outline
    lead_height: int
    """The chain goes on in `lead` up to this height, and no node in step says otherwise. A credited deposit
    in those blocks is not reversed by a node that lags."""
    searched_from: int
    conditions: Conditions
    off_chain: tuple[SeenBranch, ...]
    branches: tuple[SeenBranch, ...]
    """Those of `off_chain` that count, longest first."""
    ignored: int
    longest_branch: int
    counted_stale_fraction: float
    stale_fraction: float | None
    """Set where it replaces the delays of the config."""
    block_reward: float

    def has(self, block: Tip) -> bool:
        if block.height <= self.tip.height:
            return self.view.has(block)
        return block.height <= self.lead_height and self.lead.has(block)

    def tip_age_s(self, unix_time: float) -> float:
        return max(unix_time - self.view.block_at(self.tip.height).time, 0)


class Standing(NamedTuple):
    roll: Roll
    ground: Ground
    plan: Plan
    missing_share: float
    share_from: str


def standing(evidence: Evidence, roll: Roll, unix_time: float) -> Standing:
    """Raises NodeUnavailableError."""
    terms, config = evidence.terms, evidence.terms.config
    witnesses = [evidence.witnesses[node] for node in roll.in_step]
    read = [(each.view, _read_height(each, each.view)) for each in witnesses if each.view]
    height = common_height(read)
    view, lowest = min(read, key=lambda pair: pair[1])
    if height is None or height <= view.base:
        why = "Its nodes have no recent block in common. Check them."
        raise NodeUnavailableError(terms.name, "nodes_disagree", why)
    lead, lead_height = _lead(evidence.chains, witnesses, read)
    # A node that lags may already have refused a later block.
    stops = [max(stop, height) for each in witnesses for stop in each.stops_on(lead)]
    ground = terms.once(_ground, view, height, lowest, lead, min([lead_height, *stops]), evidence.branches)
    missing = ground.conditions.pace.missing_share(unix_time) if config.watch_pace else 0.0
    share, share_from = policy.attacker_share(config, ground.conditions, missing)
    plan = Plan(
        share, ground.block_reward, policy.min_k(config, ground.longest_branch), ground.stale_fraction
    )
    return Standing(roll, ground, plan, missing, share_from)


def _read_height(witness: Witness, view: View) -> int:
    return witness.tip.height if witness.tip and view.has(witness.tip) else view.tip.height


def _lead(
    chains: Sequence[Outline], witnesses: Sequence[Witness], read: Sequence[tuple[View, int]]
) -> tuple[Outline, int]:
    """The highest block that the nodes in step have, or only lag behind."""
    top, top_height = max(read, key=lambda pair: pair[1])
    # A node that is on another branch, or that refuses the next block, holds the lead down to its own tip.
    rivals = [
        (view, height)
        for witness, (view, height) in zip(witnesses, read, strict=True)
        if not top.has(view.at(height)) or (height < top_height and witness.rejects(top))
    ]
    if rivals:
        return top, common_height([(top, top_height), *rivals]) or 0
    ahead = [
        chain
        for chain in chains
        if chain.tip.height > top_height
        and chain.has(top.at(top_height))
        and not any(each.rejects(chain) for each in witnesses)
    ]
    best = max(ahead, key=lambda chain: chain.tip.height, default=top)
    others = [(chain, chain.tip.height) for chain in ahead if not best.has(chain.tip)]
    return best, common_height([(best, best.tip.height if ahead else top_height), *others]) or 0


def _conditions(terms: Terms, view: View, height: int) -> Conditions:
    return conditions(terms, view.blocks[: height - view.base])


def _ground(
    terms: Terms,
    view: View,
    height: int,
    lowest_tip: int,
    lead: Outline,
    lead_height: int,
    seen: frozenset[SeenBranch],
) -> Ground:
    found = terms.once(_conditions, view, height)
    if (reward := policy.block_reward(terms.config, found)) is None:
        why = "No recent block shows its reward. Give block_reward in the config."
        raise NodeUnavailableError(terms.name, "no_reward", why)
    off_chain = [
        each
        for each in sorted(seen, key=lambda each: (-each.length, each))
        if not (view.has(each.tip) if each.tip.height <= height else lead.has(each.tip))
        or each.tip.height > lead_height
    ]
    current = [each for each in off_chain if height <= each.seen_at + terms.spans.lifetime(each.length)]
    # A branch that grew was noted at each of its lengths. Ignoring it ignores its earlier lengths too.
    ignored = [each for each in off_chain if each.tip.hash in terms.ignored]
    passed_over = set(terms.ignored)
    for each in off_chain:
        if each.tip.hash in passed_over:
            passed_over.add(each.grew_from)
    counting = [each for each in current if each.tip.hash not in passed_over]
    branches = [each for each in counting if not any(_grew_into(each, other) for other in counting)]
    oldest = height - found.blocks
    stale = found.uncles + sum(
        each.length for each in branches if each.is_listed and each.tip.height > oldest
    )
    return Ground(
        view=view,
        tip=view.at(height),
        lead=lead,
        lead_height=lead_height,
        searched_from=max(lowest_tip - terms.spans.recent + 1, 1),
        conditions=found,
        off_chain=tuple(off_chain),
        branches=tuple(branches),
        ignored=sum(each in current for each in ignored),
        # An uncle is a branch of one block.
        longest_branch=max([min(found.uncles, 1), *(each.length for each in branches)]),
        counted_stale_fraction=stale / (stale + found.blocks),
        stale_fraction=policy.stale_fraction(terms.config, stale, found.blocks),
        block_reward=reward,
    )


def _grew_into(early: SeenBranch, late: SeenBranch) -> bool:
    return early.fork == late.fork and early.length < late.length and early.seen_at <= late.seen_at

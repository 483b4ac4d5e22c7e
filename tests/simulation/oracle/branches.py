"""Side branches: each counts for as long as it should (rule 2), and no other does (rule 3)."""

import math
from statistics import median

from .record import MOMENT_S
from .rolls import HEALTHY_FOR_S

_LISTED_WITHIN_S, _LISTED_WITHIN_CALLS = 10, 4


class BranchChecks:
    def __init__(self, record, world):
        self._record, self._world = record, world
        self._calm = []
        """When kdeep had taken in all that it was shown: the time, the tip, and the greatest height."""

    def check(self, exchange, rolls, roll, settings):
        record, ignored = self._record, [self._world.blocks[each] for each in settings.ignore_branches]
        floor = max(
            settings.min_k, 10 if exchange.route == "payment" and self._world.family == "monero" else 1
        )
        for tip, debt in record.debts.items():
            length = min(
                debt.length, max(_length(tip, each, rolls.rejections(node)) for node, each in roll.items())
            )
            is_due = length and debt.since < exchange.answered_at - MOMENT_S
            if is_due and record.highest < debt.seen_at_height + record.lifetime(length):
                if any(each.has(tip) for each in ignored):
                    is_said = "branch_ignored" in exchange.warnings or exchange.min_k > length
                    record.require("ignoring_is_said", is_said, f"{tip} does not count")
                    continue
                record.counts["branch_from_an_earlier_run"] += 0 <= debt.since < record.started_at
                why = f"the branch up to {tip} has {length} blocks, and was seen at {debt.since:.3f}"
                record.require("branch_counts", exchange.min_k > length, why)
        record.require("min_k_of_config", exchange.min_k >= floor, "it is under the config's")

        possible = {tip: length for tip in record.news_at if (length := self._longest(tip, exchange.tip))}
        unexpired = {
            tip: length for tip, length in possible.items() if not self._has_expired(tip, length, exchange)
        }
        counted = {tip: length for tip, length in unexpired.items() if tip not in ignored}
        record.counts["branch_expired"] += len(unexpired) < len(possible)
        record.counts["branch_ignored"] += len(counted) < len(unexpired)
        most = max([floor - 1, *counted.values()])
        record.require(
            "no_branch_without_cause", exchange.min_k <= most + 1, lambda: f"there is only {counted}"
        )
        for each in exchange.answer.get("branches") or ():
            is_known = any(tip.has(self._world.blocks[each["tip_hash"]]) for tip in counted)
            record.require("reported_branch_is_real", is_known, lambda: f"{each} is none of {counted}")  # noqa: B023
        self._check_listings(exchange, rolls, roll)

    def passed(self, exchange, rolls):
        if all(node in rolls.healthy and tips == [exchange.tip] for node, tips in rolls.given.items()):
            self._calm.append((exchange.arrived_at, exchange.tip, self._record.highest))

    def _longest(self, tip, answered):
        """The most blocks that kdeep may take a branch to have."""
        # Of a block that is older than all kept ones, only earlier answers show that it is on the chain. One
        # of them must have had it among its kept blocks, or else kdeep has never seen it there.
        answers = [each for _, each in self._record.answered]
        keeping = [each for each in answers if 0 <= each.height - tip.height < self._world.spans.kept]
        was_seen = any(each.has(tip) for each in keeping) and any(each.has(tip) for each in answers[-2:-1])
        if answered.has(tip) and (answered in keeping or (was_seen and not self._has_late_rival(tip))):
            return 0
        rivals = (each for each in self._record.news_at if each.is_rival_of(tip))
        refused = (tip.height - first.height + 1 for _, first, _ in self._record.refused if tip.has(first))
        return max(
            self._record.listed.get(tip, 0),
            *(tip.height - tip.fork(each).height for each in rivals),
            *refused,
            0,
        )

    def _has_late_rival(self, tip):
        """Whether a node gave a rival of this block when the chain had left it below all kept blocks. For
        that node it has then lost, and kdeep no longer has the hashes that say otherwise."""
        record, kept = self._record, self._world.spans.kept
        past = (at for each, at in record.shown.items() if each.has(tip) and each.height - tip.height >= kept)
        since = min(past, default=math.inf)
        given = *record.shown.items(), *record.read_at.items()
        return any(at > since and each.is_rival_of(tip) for each, at in given)

    def _has_expired(self, tip, length, exchange):
        # By then kdeep has surely seen it as a side branch.
        record = self._record
        later = (
            height
            for time, each, height in self._calm
            if time > record.news_at[tip] and each.is_rival_of(tip)
        )
        seen_at = next(later, math.inf)
        return exchange.tip.height > max(seen_at, tip.height) + record.lifetime(length)

    def _check_listings(self, exchange, rolls, roll):
        record = self._record
        if "branches_unseen" in exchange.warnings:
            record.counts["branches_unseen"] += 1
            since = min(exchange.arrived_at, exchange.answered_at) - 6 * HEALTHY_FOR_S
            has_cause = any(not node.traits.can_list or node.troubles_since(since) for node in rolls.given)
            record.require("branches_unseen_has_cause", has_cause, "every node lists its branches")
        elif any(each["status"] in ("credit", "safe") for each in exchange.verdicts):
            for node in roll:
                listings = record.replies[node, "branches"]
                times = [each.ended - each.began for each in listings] or [0]
                usual_s = max(median(times[-count:]) for count in (3, 5, 9, len(times)))
                age_s = exchange.answered_at - listings[-1].taken if listings else math.inf
                is_fresh = age_s <= max(_LISTED_WITHIN_S, _LISTED_WITHIN_CALLS * usual_s) + MOMENT_S
                record.require("branches_are_fresh", is_fresh, f"those of {node} are {age_s:.1f} s old")


def _length(tip, chain, rejected):
    """Of a branch, as a node with that chain sees it."""
    is_aside = tip.is_rival_of(chain) or any(tip.has(each) and not chain.has(each) for each in rejected)
    return tip.height - tip.fork(chain).height if is_aside else 0

"""What the nodes have shown kdeep. It is held to that, and not to what it could not know."""

import math
from collections import Counter
from typing import Any, NamedTuple

from .exchange import BrokenRuleError

MOST_LAG = 2
# The time in which kdeep takes in a reply, and that in which it stores what it has learnt.
MOMENT_S, _STORING_S = 0.001, 0.2


class Reply(NamedTuple):
    began: float
    taken: float
    ended: float
    answer: Any


class Debt(NamedTuple):
    """A side branch that kdeep surely knows of."""

    length: int
    seen_at_height: int
    """At the lowest."""
    since: float


class Record:
    def __init__(self, world):
        self._world = world
        self.counts = Counter()
        self.ever_read = set()
        """The blocks that any run has been given, and so may have left in the cache."""
        self.calls = Counter()
        """To each node."""
        self.forget()

    def forget(self):
        """All that earlier runs have left on the shelves is lost."""
        self.shown = {}
        """The last block of each chain that kdeep may know of, and when a node first gave it."""
        self.listed = {}
        """The last block of each branch that a node has listed, and the greatest length that it gave."""
        self.debts = {}
        self.answered = []
        """The time and the tip of each answer."""
        self.news_at = {}
        """For a block that was shown or listed: when it last was on a node's chain, or new to its list."""
        self.highest = 0
        self.refused = []
        """Each branch that a node has called invalid, as the time, its first block and its last."""

    def starts(self):
        self.started_at = self._world.clock()
        self.replies = {
            (node, call): [] for node in self._world.nodes for call in ("tip", "branches", "find")
        }
        self.read_at = {}
        """When this run was first given each block."""
        self.hung = set()
        """The nodes whose last look-up timed out."""
        self._paused_until, self._outlined, self._known_from = {}, {}, {}

    def stops(self, is_killed):
        stored_until = self._world.clock() - (_STORING_S if is_killed else MOMENT_S)
        self.debts = {tip: debt for tip, debt in self.debts.items() if debt.since < stored_until}
        # What is stored of the last chain may be an older one.
        if any(time >= stored_until for time, _ in self.answered[-1:]):
            self.answered = []

    def require(self, check, holds, why):
        self.counts[check] += 1
        if not holds:
            raise BrokenRuleError(check, why() if callable(why) else why)

    def looks_behind(self, tip, ahead):
        """Of a tip that is older than all kept blocks, kdeep cannot tell whether it is on their chain."""
        gap = ahead.height - tip.height
        return gap > MOST_LAG and (ahead.has(tip) or gap > self._world.spans.kept)

    def may_be_refused(self, block, since=-math.inf):
        """A list names only a branch's last block. Of a lower block above the fork, it is not known whether
        it is on that branch."""
        return any(
            block.has(first) or (block.has(first.back(1)) and first.height <= block.height < last.height)
            for time, first, last in self.refused
            if time >= since
        )

    def lifetime(self, branch_length):
        return max(self._world.spans.window, self._world.spans.memory * branch_length)

    def since(self, node, call, time):
        return [reply for reply in self.replies[node, call] if reply.taken >= time]

    def call_begins(self, node, call):
        self.calls[node] += 1
        if pause := self._paused_until.get(node):
            self.counts["pause_obeyed"] += 1
            if pause[0] < self._world.clock() < pause[1]:
                why = f"{node} is asked for {call}, though it wants no call until {pause[1]:.3f}"
                self._world.abort(BrokenRuleError("pause_obeyed", why))

    def call_fails(self, node, call, code, retry_after_s):
        now = self._world.clock()
        self._world.tell("call", node, call, "fails:", code, retry_after_s or "")
        if call == "find":
            self.hung = self.hung | {node} if code == "timeout" else self.hung - {node}
        if retry_after_s and now + retry_after_s > self._paused_until.get(node, (0, 0))[1]:
            self._paused_until[node] = now + MOMENT_S, now + retry_after_s - MOMENT_S

    def call_ends(self, node, call, began, taken, answer):
        now = self._world.clock()
        self._world.tell(
            "call", node, call, "gives", [each.seen for _, each in answer] if call == "find" else answer
        )
        if call == "tip":
            self._show(answer, now)
        elif call == "hashes" and answer:
            self._show(answer[-1], now)
            self._outline(node, answer, now)
        elif call == "blocks":
            self.ever_read.update(answer)
            self.read_at = dict.fromkeys(answer, now) | self.read_at
        elif call == "find":
            self.hung.discard(node)
        elif call == "branches" and answer:
            self._list(node, answer, began, now)
        if (node, call) in self.replies and answer is not None:
            self.replies[node, call].append(Reply(began, taken, now, answer))

    def answers(self, tip):
        """One answer's tip is a reorg away from the last one's."""
        now = self._world.clock()
        if self.answered and (last := self.answered[-1][1]).is_rival_of(tip) and last not in self.debts:
            length = min(last.height - last.fork(tip).height, self._world.spans.kept)
            self.debts[last] = Debt(length, min(tip.height, last.height), -math.inf)
        self.answered.append((now, tip))

    def _show(self, block, now):
        self.shown.setdefault(block, now)
        self.news_at[block], self.highest = now, max(self.highest, block.height)

    def _outline(self, node, run, now):
        """The hashes of a node's chain show where it parts from the chains that were outlined before."""
        new, tips = run[-1], self.replies[node, "tip"]
        lowest = min(self._known_from.get(block, block.height) for block in run)
        for block in run:
            self._known_from[block] = max(lowest, min(run[0].height, new.height - self._world.spans.kept + 1))
        if not tips or tips[-1].answer is not new:
            return
        for other, old in self._outlined.items():
            known_from = max(
                self._known_from[old], self._known_from[new], old.height - self._world.spans.kept + 1
            )
            if old.is_rival_of(new) and known_from <= min(old.height, new.height):
                first = max(old.fork(new).height + 1, known_from)
                for tip in [old] if other is node else [old, new]:
                    if tip not in self.debts or (
                        other is node and self.debts[tip].length < old.height - first + 1
                    ):
                        self.debts[tip] = Debt(tip.height - first + 1, min(old.height, new.height), now)
        is_fallen_back = node in self._outlined and self._outlined[node].has(new)
        if not is_fallen_back and (self._known_from[new] < new.height or node not in self._outlined):
            self._outlined[node] = new

    def _list(self, node, branches, began, now):
        earlier = self.replies[node, "branches"]
        before = [tip for tip, _, _ in earlier[-1].answer] if earlier else None
        for tip, length, is_invalid in branches:
            if is_invalid:
                self.refused.append((now, tip.chain[tip.height - length + 1], tip))
            if tip not in self.debts:
                # One that is new to a list was seen just now. Of one in the first, only its tip is known.
                is_new = (
                    before is not None
                    and tip not in before
                    and tip not in self.listed
                    and tip not in self.shown
                )
                heights = [reply.answer.height for reply in self.replies[node, "tip"] if reply.ended < began]
                is_ancient = self.highest > tip.height + self.lifetime(length)
                seen_at = (
                    heights[-1] if is_new and heights and not is_ancient else min([tip.height, *heights[-1:]])
                )
                self.debts[tip] = Debt(length, seen_at, now)
            if not before or tip not in before:
                self.news_at[tip] = now
            self.listed[tip] = max(self.listed.get(tip, 0), length)

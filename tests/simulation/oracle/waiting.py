"""Enough good nodes give an answer, and give it soon (rules 4 and 6)."""

import math
from itertools import product

from .record import MOST_LAG
from .rolls import HEALTHY_FOR_S, PATIENCE_S

_TIP_TIMEOUT_S, _TIMEOUT_S = 2, 20
# The most calls in a row that one look at a node may take.
_CALLS = 14
_POLL_ANSWERS_WITHIN_S = 1


class WaitingChecks:
    def __init__(self, record, world, settings, exchange):
        self._record, self._world, self._exchange = record, world, exchange
        self._since = exchange.arrived_at - HEALTHY_FOR_S
        good = [
            node for node in world.nodes if not node.troubles_since(self._since) and self._is_in_step(node)
        ]
        self._is_owed = len(good) >= settings.min_nodes and record.started_at <= self._since
        self._have_enough_lists = sum(node.traits.can_list for node in good) >= settings.min_nodes
        self._record.counts["answer_owed_despite_a_bad_node"] += self._is_owed and len(good) < len(
            world.nodes
        )

    def check_refusal(self):
        fault = self._exchange.answer["problem"]["fault"]
        self._record.counts[f"refused_{fault}"] += 1
        for node in self._world.nodes:
            if f"Node {node.number + 1} has not given its tip" in self._exchange.answer["problem"]["detail"]:
                self._record.require("no_healthy_node_is_blamed", node.troubles_since(self._since), node)
        is_excused = (
            not self._is_owed
            or (fault == "nodes_disagree" and self._part_by(self._world.spans.kept - MOST_LAG))
            or (fault == "no_reward" and self._is_pruned_away())
        )
        self._record.require("good_nodes_give_an_answer", is_excused, "enough nodes are healthy and in step")

    def check_answer(self):
        exchange, require = self._exchange, self._record.require
        due_at = exchange.arrived_at
        if after := self._world.blocks.get(exchange.body.get("after")):
            due_at += exchange.body["timeout_s"]
            if exchange.tip is after:
                require("long_poll_waits", exchange.answered_at >= due_at, "the tip is the same")
            elif not any(node.troubles_since(self._since) for node in self._world.nodes):
                due_at = min(due_at, max(exchange.arrived_at, self._moved_on_at(after)))
                self._record.counts["long_poll_woken"] += due_at > exchange.arrived_at
        if self._is_owed:
            late_s = exchange.answered_at - due_at - exchange.computing_s
            most_s = self._longest_wait_s()
            require(
                "answer_is_prompt", late_s <= most_s, f"it took {late_s:.1f} s, and {most_s:.1f} s would do"
            )

    def _tips(self, node):
        """Those of the time that matters, each with the time at which the node left it."""
        until = math.inf
        for time, tip in reversed(node.history):
            yield tip, until
            if (until := time) < self._since:
                break

    def _is_in_step(self, node):
        return not any(
            self._record.looks_behind(tip, ahead) and not self._says_invalid(node, ahead)
            for tip, until in self._tips(node)
            for ahead, shown_at in self._record.shown.items()
            if shown_at < until
        )

    def _says_invalid(self, node, block):
        is_settled = node.history[-1][0] < self._since
        return is_settled and node.traits.can_list and node.rejects(block) and node.knows(block)

    def _pairs_of_tips(self):
        return product([tip for node in self._world.nodes for tip, _ in self._tips(node)], repeat=2)

    def _part_by(self, blocks):
        return any(
            a.height - a.fork(b).height >= blocks and (a.is_rival_of(b) or self._record.may_be_refused(a))
            for a, b in self._pairs_of_tips()
        )

    def _is_pruned_away(self):
        """Whether a node has pruned even the highest block that it shares with another, or had just now."""
        first_kept = max(node.first_kept for node in self._world.nodes)
        return any(a.fork(b).height < first_kept for a, b in self._pairs_of_tips())

    def _moved_on_at(self, after):
        """Since when all nodes have had one tip, which is not that one."""
        nodes = self._world.nodes
        is_agreed = all(node.tip is nodes[0].tip is not after for node in nodes)
        return max(node.history[-1][0] for node in nodes) if is_agreed else math.inf

    def _longest_wait_s(self):
        world, arrived_at = self._world, self._exchange.arrived_at
        slowest_s = max(node.traits.latency_s for node in world.nodes)
        changes = sum(time >= arrived_at - 1 - _CALLS * slowest_s for time in world.changes)
        patience_s = sum(self._patience_s(node) for node in world.nodes)
        return (_POLL_ANSWERS_WITHIN_S + _CALLS * slowest_s) * (1 + changes) + patience_s

    def _patience_s(self, node):
        troubles = node.troubles_since(self._since)
        # A test network is known by its first block's hash, so there a new tip takes that call too.
        reads = {"blocks"} if self._world.is_test_network else {"hashes", "blocks"}
        if troubles and set(troubles) <= reads:
            self._record.counts["unread_node"] += 1
            return PATIENCE_S if self._is_newly_unread(node) or self._has_just_gone_back(node) else 0
        # A list of side branches is waited for until the call fails, unless enough other nodes give theirs.
        is_needed = "branches" in troubles and not self._have_enough_lists
        return is_needed * (_TIMEOUT_S - PATIENCE_S) + bool(troubles) * (PATIENCE_S + _TIP_TIMEOUT_S) * min(
            len(troubles), 2
        )

    def _has_just_gone_back(self, node):
        """Whether it has newly refused more blocks than a node may lag by. An answer at its tip then rests on
        older blocks than kdeep keeps, so that tip is as good as unread."""
        first_said = {}
        for reply in self._record.replies[node, "branches"]:
            for tip, length, is_invalid in reply.answer:
                if is_invalid and length > MOST_LAG:
                    first_said.setdefault(tip.chain[tip.height - length + 1], reply.ended)
        return any(time >= self._exchange.arrived_at - PATIENCE_S for time in first_said.values())

    def _is_newly_unread(self, node):
        """Whether it has given a tip that nobody had read, and has not been waited for already."""
        replies = self._record.replies[node, "tip"]
        arrived_at, read_at = self._exchange.arrived_at, self._record.read_at
        ever_read = self._record.ever_read
        for reply in replies:
            if reply.ended < arrived_at - PATIENCE_S and reply.answer not in ever_read:
                later = (each.answer for each in replies if each.ended > reply.ended)
                if not any(each in ever_read for each in later):
                    return False
        return any(
            read_at.get(each.answer, math.inf) > each.ended + 1
            for each in replies
            if each.ended >= self._since
        )

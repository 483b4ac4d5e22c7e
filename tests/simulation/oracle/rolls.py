"""Which nodes an answer rests on (rules 1 and 3).

An answer does not name them. So it passes if there is any roll, a choice of nodes and of one tip that each
gave after the request arrived, under which all that it says is right."""

from functools import reduce
from itertools import product

from .record import MOST_LAG

# A node counts as healthy once it has been so for this long.
HEALTHY_FOR_S = 10
PATIENCE_S = 10


class Rolls:
    def __init__(self, record, world, settings, exchange):
        self._record, self._settings, self._exchange = record, settings, exchange
        arrived_at = exchange.arrived_at
        self.given = {
            node: list(dict.fromkeys(reply.answer for reply in record.since(node, "tip", arrived_at)))
            for node in world.nodes
        }
        self.healthy = [node for node in world.nodes if not node.troubles_since(arrived_at - HEALTHY_FOR_S)]
        # A request that has waited for so long waits for no more new tips to be read.
        if exchange.answered_at - arrived_at >= PATIENCE_S:
            self.healthy = [node for node in self.healthy if node.history[-1][0] < arrived_at]

    def possible(self):
        """Each is a dictionary from a node to its tip."""
        require, tip = self._record.require, self._exchange.tip
        options = [[None, *(each for each in tips if each.has(tip))] for tips in self.given.values()]
        choices = (zip(self.given, choice, strict=True) for choice in product(*options))
        rolls = [{node: each for node, each in choice if each} for choice in choices]

        rolls = [roll for roll in rolls if len(roll) >= self._settings.min_nodes]
        require("tip_is_fresh", rolls, lambda: f"too few nodes gave it after the request came: {self.given}")
        needed = [node for node in self.healthy if not self._may_be_behind(node)]
        rolls = [roll for roll in rolls if all(node in roll for node in needed)]
        require("tip_is_on_every_healthy_node", rolls, lambda: f"{needed} are healthy, and gave {self.given}")
        rolls = [roll for roll in rolls if reduce(lambda a, b: a.fork(b), roll.values()) is tip]
        require("tip_is_the_highest_shared", rolls, lambda: f"the nodes gave {self.given}")
        rolls = [
            roll for roll in rolls if not any(self._is_surely_behind(each, roll) for each in roll.values())
        ]
        require("far_behind_is_left_out", rolls, lambda: f"the nodes gave {self.given}")
        return rolls

    def last_answered(self):
        """The highest tip of an answer before this request, if no node has shown anything against it."""
        best = None
        for time, tip in reversed(self._record.answered):
            if self.is_doubted(tip, time - HEALTHY_FOR_S):
                break
            if time < self._exchange.arrived_at and (not best or tip.has(best)):
                best = tip
        return best

    def is_doubted(self, block, since):
        """Whether a node has shown another block at one of its heights, or has called it invalid."""
        record = self._record
        return record.may_be_refused(block, since) or any(
            each.is_rival_of(block) and record.news_at[each] >= since for each in record.shown
        )

    def rejections(self, node):
        """The first blocks of the branches that its last list calls invalid."""
        listings = self._record.replies[node, "branches"]
        listed = (
            listings[-1].answer
            if listings and listings[-1].ended < self._exchange.answered_at - 0.001
            else ()
        )
        return [tip.chain[tip.height - length + 1] for tip, length, is_invalid in listed if is_invalid]

    def _may_be_behind(self, node):
        return any(
            self._record.looks_behind(tip, ahead) for tip in self.given[node] for ahead in self._record.shown
        )

    def _is_surely_behind(self, tip, roll):
        return any(
            ahead.has(tip) and ahead.height - tip.height > MOST_LAG and not self._record.may_be_refused(ahead)
            for ahead in filter(None, (*roll.values(), self.last_answered()))
        )

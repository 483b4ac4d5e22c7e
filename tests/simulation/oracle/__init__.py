"""Knows the tree, and checks each answer against the rules of following. It shares no code with kdeep."""

from typing import NamedTuple

from .branches import BranchChecks
from .exchange import BrokenRuleError, Exchange
from .record import Record
from .rolls import Rolls
from .shares import check_share
from .verdicts import VerdictChecks
from .waiting import WaitingChecks

__all__ = ["BrokenRuleError", "Exchange", "Oracle", "Settings"]


class Settings(NamedTuple):
    """The keys of a chain's config that a schedule varies."""

    min_nodes: int
    min_k: int
    poll_s: float
    pool_groups: tuple[tuple[str, ...], ...] = ()
    trusted_pools: tuple[str, ...] = ()
    ignore_branches: tuple[str, ...] = ()


class Oracle:
    def __init__(self, world):
        self._world, self.record = world, Record(world)
        self._branches = BranchChecks(self.record, world)

    def starts(self, settings):
        self._settings = settings
        self.record.starts()

    def check(self, exchange):
        """Raises BrokenRuleError."""
        record, problem = self.record, exchange.answer.get("problem")
        waiting = WaitingChecks(record, self._world, self._settings, exchange)
        is_foreign = any(row.is_foreign for row in exchange.rows)
        if problem and problem["code"] == "node_unavailable":
            waiting.check_refusal()
        elif problem or is_foreign:
            is_right = is_foreign and problem and problem["errors"][0]["field"].endswith("trace")
            record.require("only_a_foreign_trace_is_refused", is_right, exchange.answer)
        else:
            self._check_answer(exchange)
            check_share(record, self._world, self._settings, exchange)
            waiting.check_answer()

    def _check_answer(self, exchange):
        record = self.record
        record.require("height_is_the_tip's", exchange.answer["height"] == exchange.tip.height, "it is not")
        rolls = Rolls(record, self._world, self._settings, exchange)
        possible = sorted(rolls.possible(), key=len, reverse=True)
        record.answers(exchange.tip)
        errors = []
        for roll in possible:
            try:
                self._check_under(exchange, rolls, roll)
            except BrokenRuleError as error:
                errors.append(
                    BrokenRuleError(error.check, f"{str(error).partition(': ')[2]} (if it rests on {roll})")
                )
            else:
                record.counts["node_left_out"] += len(roll) < len(self._world.nodes)
                record.counts["nodes_differ"] += len(set(roll.values())) > 1
                return self._branches.passed(exchange, rolls)
        raise errors[0]

    def _check_under(self, exchange, rolls, roll):
        if any(node not in roll for node in rolls.healthy):
            self.record.require(
                "node_behind_is_said", "node_behind" in exchange.warnings, "a node is left out"
            )
        self._branches.check(exchange, rolls, roll, self._settings)
        if exchange.rows:
            VerdictChecks(self.record, self._world, exchange, rolls, roll).check()

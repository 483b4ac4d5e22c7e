"""Puts each kind of answer together."""

from collections.abc import Sequence
from typing import Any

from ..base.errors import ProblemError
from ..base.schema import Reply
from ..base.warnings import warning
from ..questions.confirmations import ConfirmationsResponse
from ..questions.deposits import DepositsRequest, DepositsResponse, whole_assumptions
from ..questions.parts.assumptions import assumptions
from . import notices, verdicts
from .asks import Ask, SolvedTable
from .evidence import Evidence
from .facts import Sighting
from .needs import Moment, NodeUnavailableError
from .roll_call import known_faults
from .schemas import ChainDepositsRequest, ChainDepositsResponse, ChainReport, PaymentQuery, PaymentResponse
from .standing import Standing

# The most that a report lists.
_MOST_POOLS, _MOST_BRANCHES = 30, 10


def reply(
    evidence: Evidence,
    standing: Standing,
    ask: Ask,
    table: SolvedTable | None,
    found: Sequence[Sighting],
    now: float,
) -> Reply:
    """Raises ProblemError."""
    for row, place in enumerate(found):
        if place.address_fault:
            raise ask.refusal(row, "address", place.address_fault)
    sent, ground = ask.sent, standing.ground
    own = [*notices.about_chain(evidence, standing), *notices.about_transactions(ask.sought, found)]
    if sent is None or table is None:
        return _report(evidence, standing, table, own, now)
    common = {"height": ground.tip.height, "tip_hash": ground.tip.hash, "time": now}
    if isinstance(sent, ChainDepositsRequest):
        asked, limits = _limits(table)
        judged = verdicts.on_deposits(ask, ground, asked, limits, sent.deposits or [], found, now)
        judged["warnings"] = [*notices.for_an_operator(judged["warnings"], standing), *own]
        return ChainDepositsResponse(**dict(limits) | judged | common)

    if isinstance(table.reply, ProblemError):
        fact, figures = notices.why_no_depth(standing, table.reply.figures.get("reason")), table.reply.figures
        if not isinstance(sent, PaymentQuery):
            raise ProblemError(table.reply.code, fact, figures=figures)
        warnings = [warning("no_safe_depth", fact=fact, **figures), *own]
    else:
        assert isinstance(table.reply, ConfirmationsResponse)
        warnings = [*notices.for_an_operator(table.reply.warnings, standing), *own]
        if not isinstance(sent, PaymentQuery):
            return table.reply.model_copy(update={"warnings": warnings})
    return PaymentResponse(
        **verdicts.on_payment(ask, ground, table, sent.amount, found[0], now),
        **common,
        attacker_share=standing.plan.attacker_share,
        assumptions=assumptions(table.asked, table.asked.chain()),
        warnings=warnings,
    )


def _limits(table: SolvedTable) -> tuple[DepositsRequest, DepositsResponse]:
    asked, limits = table
    assert isinstance(asked, DepositsRequest)
    if isinstance(limits, ProblemError):
        raise limits.bare()
    assert isinstance(limits, DepositsResponse)
    return asked, limits


def _report(
    evidence: Evidence, standing: Standing, table: SolvedTable | None, warnings: list[Any], now: float
) -> ChainReport:
    config, ground, plan = evidence.terms.config, standing.ground, standing.plan
    by_table: dict[str, Any] = {"warnings": warnings}
    if table:
        asked, limits = _limits(table)
        by_table = {
            "limits": limits.limits,
            "settle_k": limits.settle_k,
            "assumptions": whole_assumptions(asked.chain(), limits),
            "warnings": [*notices.for_an_operator(limits.warnings, standing), *warnings],
        }
    floors = {"config": config.min_k, "spend_lock": config.spend_lock, "branch": plan.min_k}
    largest = ground.conditions.largest_pool
    return ChainReport(
        **_heading(evidence, {node: fault.code for node, fault in standing.roll.left_out.items()}, now),
        status="ok",
        height=ground.tip.height,
        tip_hash=ground.tip.hash,
        tip_age_s=round(ground.tip_age_s(now)),
        pools=[pool._asdict() for pool in ground.conditions.pools[:_MOST_POOLS]],
        largest_pool_share=largest and largest.share,
        missing_share=standing.missing_share,
        attacker_share=plan.attacker_share,
        attacker_share_from=standing.share_from,
        block_reward=plan.block_reward,
        block_cost=max(config.block_cost or 0, plan.block_reward),
        stale_fraction=ground.counted_stale_fraction,
        longest_branch=ground.longest_branch,
        branches=[
            {
                "tip_hash": each.tip.hash,
                "height": each.tip.height,
                "length": each.length,
                "counts_until_height": each.seen_at + evidence.terms.spans.lifetime(each.length),
            }
            for each in ground.branches[:_MOST_BRANCHES]
        ],
        min_k=max(floors.values()),
        min_k_from=max(floors, key=floors.__getitem__),
        **by_table,
    )


def report_of_fault(evidence: Evidence, error: NodeUnavailableError, now: Moment) -> ChainReport:
    faults = {node: fault.code for node, fault in known_faults(evidence, now.steady).items()}
    return ChainReport(
        **_heading(evidence, faults, now.unix), status=error.state, detail=error.why, fault=error.fault
    )


def _heading(evidence: Evidence, faults: dict[int, str], now: float) -> dict[str, Any]:
    nodes = [
        {"number": node + 1, "state": faults.get(node, "ok"), "height": each.tip and each.tip.height}
        for node, each in enumerate(evidence.witnesses)
    ]
    return {"name": evidence.terms.name, "preset": evidence.terms.config.preset, "time": now, "nodes": nodes}

"""How many confirmations make this payment safe enough?"""

import itertools
import math
from dataclasses import replace
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from .. import engine
from ..base.schema import WHOLE_AS_TEXT, refuse
from ..base.warnings import Notice, warning
from ..base.wording import counted, odds
from ..chains.models import Chain
from .parts import rows, warnings
from .parts.attack import Attack
from .parts.declaration import Json, Question, Rows
from .parts.examples import BITCOIN, RAMP
from .parts.requests import ASK_FOR_ADVICE, Depth, Money, Priced, Seconds, Strategic, Target, VaryingRequest
from .parts.responses import AboutAttacker, AccidentalReorg, Cost, Point, Wait

# The search for the cautious depth takes up to three times the work of the first. After a first search of
# more nominal seconds than this it is left out, so that it never takes an answer over the work limit.
_COSTLY_SEARCH_S = 0.3
_LIKELY = 0.5


ItemId = Annotated[str, Field(max_length=200), WHOLE_AS_TEXT]


class Ruled(Priced):
    """The rules that one payment must meet."""

    target_risk: Target | None = None
    """The largest acceptable chance of a reversal: 1 in 1,000 is 0.001."""
    amount: Money | None = None
    """The payment, in any unit. Goes with `max_expected_loss`, or with `block_reward` or `block_cost`."""
    max_expected_loss: Money | None = None
    """The largest acceptable amount × risk, in the same unit."""

    @model_validator(mode="after")
    def _some_rule(self) -> Self:
        by_amount = self.max_expected_loss is not None or self.is_priced()
        if by_amount and self.amount is None:
            raise refuse(
                "amount", "Give the amount that max_expected_loss, block_reward or block_cost is for"
            )
        if self.amount is not None and not by_amount:
            raise refuse(
                "max_expected_loss",
                f"Give amount with max_expected_loss, block_reward or block_cost. {ASK_FOR_ADVICE}",
            )
        if self.amount is None and self.target_risk is None:
            raise refuse(
                "target_risk",
                f"Give target_risk, or amount with max_expected_loss or block_reward. {ASK_FOR_ADVICE}",
            )
        if self.amount and self.max_expected_loss and self.max_expected_loss / self.amount == 0:
            raise refuse("max_expected_loss", "Its ratio to amount is too small to represent; raise it")
        return self


class ConfirmationsRequest(Ruled, Strategic, VaryingRequest):
    """Give one rule or several: a target risk, an expected loss, or the price of blocks. The strictest
    wins."""

    k_seen: Depth | None = None
    """For a payment under way, the confirmations that it has. A rule on risk needs `elapsed_s` with it."""
    elapsed_s: Seconds | None = None
    """The time from the block before the payment's to now."""
    min_k: Depth = 1
    """A floor: the depth is never below this."""
    # It is here so that a generated client has one type for a request, in a batch or alone. Being excluded
    # from every dump keeps it out of the cache key and the answer.
    id: Annotated[ItemId | None, Field(exclude=True)] = None
    """Your own name for an item of a batch, which comes back beside its outcome. It has no other effect."""

    @model_validator(mode="after")
    def _a_risk_has_its_time(self) -> Self:
        if self.elapsed_s is not None:
            self._together("k_seen", "elapsed_s")
        elif self.k_seen and (self.target_risk or self.max_expected_loss):
            raise refuse(
                "elapsed_s",
                "With target_risk or max_expected_loss, give k_seen and elapsed_s together: the attacker "
                "mines by the minute, so the risk depends on how long those blocks took. Only the cost rule "
                "needs no time",
            )
        return self


class ConfirmationsResponse(AboutAttacker, Point):
    """`k` is the least depth that meets every rule. `strategy` is the attacker of the rule that decided."""

    q_one_fewer: float | None
    """The risk at k − 1. Null at k = 1, and at k = `k_seen`."""
    target_risk: float
    """The stricter of the rules on risk, or 1 with the cost rule alone."""
    wait_s: Wait
    """For k blocks, or with `k_seen` for those still to come."""
    decided_by: Literal["target_risk", "expected_loss", "cost"]
    """The strictest of the rules."""
    decided_by_min_k: bool
    """Whether the rules alone need fewer than `min_k`, so that the floor decided."""
    cost: Cost | None
    """At k. Null without the cost rule."""
    k_random_arrival: int | None
    """The depth under the most cautious head start. Null if there is none, or with the warning
    `cautious_depth_unknown`."""
    more_confirmations: int | None
    """k − `k_seen`. Null without that."""
    accidental_reorg: AccidentalReorg


def _answer(asked: ConfirmationsRequest, chain: Chain, effort: float) -> ConfirmationsResponse:
    attack, rules = Attack.of(asked, chain, effort), asked.rules(asked.target_risk, asked.max_expected_loss)
    threat, target, seen = attack.threat, rules.target(asked.amount), asked.k_seen or 0
    warnings.refuse_impossible_clock(attack.model, "k_seen", asked.k_seen, asked.elapsed_s)
    if asked.elapsed_s is not None:
        threat = replace(threat, k_seen=asked.k_seen, elapsed_s=asked.elapsed_s)
    # The floor comes after the rules, so that the answer can say which of them is the strictest.
    decision = engine.decide(threat, replace(rules, min_k=seen or 1), asked.amount)
    if by_floor := decision.k < asked.min_k:
        floor = threat.still_meeting(target, asked.min_k) if target < 1 else asked.min_k
        decision = replace(decision, k=floor, is_least=True)
    k, cost = decision.k, decision.cost()
    depth = decision.by_risk if decision.by_risk and decision.by_risk.k == k else _depth_at(threat, k)
    cautious_k, doubts = _cautious_depth(threat, decision, target)
    stronger = itertools.chain(
        attack.stronger.riskier([(k, math.log10(target))]),
        attack.stronger.cheaper(decision.attack, [(k, asked.amount or 0.0)]),
    )
    if asked.elapsed_s is None:
        doubts += warnings.about_count(attack.model, asked.k_seen)
    elif target == 1 and depth.q > _LIKELY and not attack.model.is_outpaced(attack.beta):
        doubts.append(warning("attacker_likely_ahead", log10_q=depth.log10_q))
    if not decision.is_least:
        doubts.insert(0, warning("depth_not_least"))

    return ConfirmationsResponse(
        k=k,
        q=depth.q,
        log10_q=depth.log10_q,
        strategy=cost.strategy if cost and decision.rule == "cost" else depth.strategy,
        is_upper_bound=depth.is_upper_bound,
        q_one_fewer=depth.q_one_fewer if k > seen else None,
        target_risk=target,
        wait_s=attack.wait_s(k - seen),
        decided_by=decision.rule,
        decided_by_min_k=by_floor,
        cost=cost and Cost.model_validate(cost, from_attributes=True),
        k_random_arrival=cautious_k,
        more_confirmations=k - seen if seen else None,
        accidental_reorg=attack.accidental_reorg(k),
        **attack.about(
            [k],
            *warnings.about_target(asked.target_risk),
            *warnings.about_clock(attack.model, asked.k_seen, asked.elapsed_s),
            *warnings.about_prices(asked, chain),
            *itertools.islice(stronger, 1),
            *attack.accidents_over([(k, math.log10(target))]),
            *doubts,
        ),
    )


def _depth_at(threat: "engine.Threat", k: int) -> "engine.Depth":
    found = threat.risk(k)
    one_fewer = threat.risk(k - 1).q if k > (threat.k_seen or 1) else None
    return engine.Depth(**vars(found), q_one_fewer=one_fewer)


def _cautious_depth(
    threat: "engine.Threat", decision: "engine.Decision", target: float
) -> tuple[int | None, list[Notice]]:
    """The head start plays no part in the cost rule, and can only add to the depth for a risk."""
    if target == 1 or threat.premining == "random_arrival":
        return decision.k, []
    if decision.risk_work_s > _COSTLY_SEARCH_S and not threat.strategies:
        return None, [warning("cautious_depth_unknown")]
    try:
        k = replace(threat, premining="random_arrival", strategies=None).depth(target).k
        return threat.still_meeting(target, k) if k > decision.k else decision.k, []
    except engine.TargetUnreachableError:
        return None, []
    except engine.AccuracyError:
        return None, [warning("cautious_depth_unknown")]


def _rows(asked: ConfirmationsRequest, reply: Json) -> Rows:
    k, more = reply["k"], reply.get("more_confirmations")
    yield "Wait for", counted(k, "confirmation") + ("" if more is None else f", so {more or 'no'} more")
    if (cautious := reply.get("k_random_arrival", k)) != k:
        depth = f"{cautious:,}" if cautious else "no depth was found"
        yield "To be cautious", f"{depth}, for a payment at a random moment (--premining random_arrival)"
    if reply.get("decided_by_min_k"):
        yield "Decided by", f"the floor of {asked.min_k:,} (--min-k)"
    elif asked.is_priced():
        yield rows.decided_by(reply)
    if asked.is_priced():
        yield from rows.cost(reply["cost"])
    yield rows.risk(reply)
    if reply["q_one_fewer"] is not None and reply["target_risk"] < 1:
        yield "With one fewer", odds(reply["q_one_fewer"])
    yield from rows.stricter_target(asked.target_risk, asked.max_expected_loss, reply)
    yield from rows.elapsed(asked.k_seen, asked.elapsed_s)
    if more != 0:
        yield rows.wait(reply)
    yield from rows.attacker(asked, reply)


QUESTION = Question(
    name="confirmations",
    summary="The least depth that is safe enough",
    description="The fewest confirmations that hold the risk or the expected loss to a target, or at which "
    "an attack would not pay.",
    request=ConfirmationsRequest,
    response=ConfirmationsResponse,
    answer=_answer,
    rows=_rows,
    takes_effort=True,
    by_get=True,
    examples={
        "by risk": {**BITCOIN, "target_risk": 0.001},
        "by amount": {**BITCOIN, "amount": 25_000, "max_expected_loss": 1},
        "by cost": {**BITCOIN, "attacker_share": 0.3, "amount": 50, "block_reward": 3.125},
        "under way": {**BITCOIN, "target_risk": 0.001, "k_seen": 3, "elapsed_s": 7200},
        "own profile": {"profile": RAMP, "attacker_share": 0.1, "target_risk": 0.001},
    },
)

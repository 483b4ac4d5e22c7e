"""Which of these deposits may be credited now?"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from decimal import Decimal
from functools import lru_cache
from operator import attrgetter
from typing import Annotated, Any, Literal, Self

import orjson
from pydantic import Field, Strict, StrictBool, field_validator, model_validator
from typing_extensions import TypeAliasType

from .. import engine
from ..base.errors import ProblemError
from ..base.money import ExactMoney, Money, as_text
from ..base.schema import WHOLE, WHOLE_AS_TEXT, Integer, Number, Quantity, Reply, Schema, refuse
from ..base.warnings import Notice, warning
from ..base.wording import exact
from ..chains.models import Chain
from .parts import warnings
from .parts.attack import Attack
from .parts.declaration import Json, Question, Rows, Sequel
from .parts.requests import AttackerRequest, Depth, Priced, Steering, Target
from .parts.responses import AboutAttacker, Wait

MAX_DEPOSITS = 10_000
# More blocks than any chain has.
_DEEPEST = 10**9
# The meter charges each try at a lower `max_amount` in full, though most of its games are not played again.
_PROVABLE_WORK_S = 25.0
# The fields of `Policy` that keep room for small deposits.
LANE_FIELDS = frozenset({"small_amount", "small_share"})
_SMALL_SHARE = 0.1
_ROW = attrgetter("k", "limit")

DepositStatus = TypeAliasType(
    "DepositStatus", Literal["credit", "wait", "credited", "settled", "hold", "reversed"]
)
DepositReason = TypeAliasType(
    "DepositReason",
    Literal[
        "too_shallow",
        "limit_in_use",
        "unconfirmed",
        "locked",
        "over_limit",
        "not_found",
        "failed",
        "no_safe_depth",
    ],
)


class NamedDeposit(Schema):
    id: Annotated[str, Strict(), Field(min_length=1, max_length=200), WHOLE_AS_TEXT]
    """Your own name for it. It comes back as text."""
    amount: ExactMoney
    """In the unit of `max_amount`."""


class OpenDeposit(NamedDeposit):
    """A deposit that is not settled."""

    credited_at_k: Annotated[Integer, Field(ge=1, le=_DEEPEST), WHOLE] | None = None
    """The confirmations that it had when you credited it. Leave it out until then."""


class Deposit(OpenDeposit):
    confirmations: Annotated[Integer, Field(ge=0, le=_DEEPEST), WHOLE]
    """Counting its own block. 0 if it is in none."""
    locked: StrictBool = False
    """Whether your wallet says that it cannot be spent yet. It then waits with no forecast, and takes no room
    from the others. This changes nothing for a deposit that is credited already."""
    failed: StrictBool = False
    """Whether its transaction failed, and so paid nothing. It is then a `hold`, or `reversed` if it was
    credited."""


def refuse_repeated_ids(deposits: Sequence[NamedDeposit]) -> None:
    rows: dict[str, int] = {}
    for row, deposit in enumerate(deposits):
        if (first := rows.setdefault(deposit.id, row)) != row:
            raise refuse(f"{row}.id", f"The same as that of deposits.{first}. Send each deposit once")


class Policy(Priced):
    max_amount: ExactMoney
    """The most that may stand credited and not settled, in any unit."""
    max_expected_loss: Money | None = None
    """The most that one attack may take on average, in that unit."""
    target_risk: Target | None = None
    """The largest acceptable chance of a reversal, whatever the amount."""
    min_k: Depth = 1
    """Nothing is credited with fewer confirmations."""
    small_amount: ExactMoney | None = None
    """Deposits up to this amount are small, and room is kept for them so that they need not wait behind large
    ones. Without it no room is kept."""
    small_share: Annotated[Number, Field(gt=0, lt=1), Quantity.FRACTION] | None = None
    """The part of each limit, and of `max_amount`, that is kept for small deposits. The larger ones together
    may use only the rest, and one that is above the rest of `max_amount` is held. It is 0.1 by default, and
    needs `small_amount`."""

    @model_validator(mode="after")
    def _share_has_its_amount(self) -> Self:
        if self.small_amount is None and self.small_share is not None:
            raise refuse("small_amount", "Give it with small_share, to say which deposits are small")
        if self.small_amount is not None and self.small_share is None:
            self.small_share = _SMALL_SHARE
        return self

    def lane(self) -> "engine.SmallLane | None":
        if self.small_amount is None:
            return None
        return engine.SmallLane(self.small_amount, Decimal(str(self.small_share)))


class LimitsRequest(Policy, Steering, AttackerRequest):
    """All that a table of limits depends on."""

    strategies: Literal["all"] = "all"
    """The limits always hold against the worst attacker that kdeep knows."""

    @model_validator(mode="after")
    def _some_rule(self) -> Self:
        if self.max_expected_loss is None and self.target_risk is None and not self.is_priced():
            raise refuse(
                "block_reward", "Give a rule: block_reward or block_cost, max_expected_loss, or target_risk"
            )
        return self

    def all_rules(self) -> "engine.Rules":
        return self.rules(self.target_risk, self.max_expected_loss, self.min_k)


class DepositsRequest(LimitsRequest):
    """Give one rule or several: the price of blocks, an expected loss, or a target risk. The strictest
    wins."""

    deposits: Annotated[list[Deposit], Field(max_length=MAX_DEPOSITS, fail_fast=True)] | None = None
    """Every deposit that is not settled, each with its `id`, `amount`, `confirmations` and, once credited,
    `credited_at_k`. Keep their order from one call to the next. Without any, the answer is just the table."""

    @field_validator("deposits")
    @classmethod
    def _each_once(cls, deposits: list[Deposit] | None) -> list[Deposit] | None:
        refuse_repeated_ids(deposits or ())
        return deposits


class Limit(Reply):
    k: int
    """The depth, in confirmations."""
    limit: float
    """The most that may stand credited among deposits with k confirmations or fewer."""


class Verdict(Reply):
    id: str
    """The deposit's id, as you sent it."""
    status: DepositStatus
    """`credit`: credit it now, and keep `confirmations` as its `credited_at_k`. `wait` and `credited`: send
    it again. `settled`: stop sending it. `hold`: have a person look. `reversed`: freeze what it credited."""
    reason: DepositReason | None
    """Why it waits, or is held."""
    confirmations: int
    """Counting its own block, and 0 if it is in none."""
    more_confirmations: int | None
    """For one that waits: it is credited after this many blocks at the latest, while the policy and the chain
    hold. Null if there is no telling."""
    wait_s: Wait | None
    """About the time for those blocks."""
    available: bool
    """Whether the customer may spend it now. A balance is the sum of the deposits whose last `available` was
    true. It is true for `credit` and `settled`, and for `credited` while the deposit has at least
    `credited_at_k` and `min_k` confirmations."""
    limited_by_k: int | None
    """For `too_shallow` and `limit_in_use`, the `k` of the row of `limits` that keeps it waiting. Where
    several rows do, this is the last of them to have room. `settle_k` here means that `max_amount` is in
    use, unless the deposit is still shallower than the first row."""


class AboutLimits(AboutAttacker):
    limits: list[Limit]
    """A row holds until the next, and below the first the limit is 0. Empty if no depth is safe."""
    settle_k: int | None
    """The last row's depth. A credited deposit is settled once it is this much deeper than it was then."""
    is_lower_bound: bool
    """Whether higher limits may be safe too, since only a bound on the attack is known."""


class DepositsResponse(AboutLimits):
    exposure: float
    """The sum that is credited and not settled, with those to credit now."""
    exposure_decimal: str
    """The same, with every digit."""
    deposits: list[Verdict]
    """In the order given."""


def limits_of(
    asked: LimitsRequest, chain: Chain, effort: float, *, may_lower: bool = False
) -> tuple[dict[str, Any], "engine.LimitTable | None"]:
    """The fields of `AboutLimits`, and the table unless no depth is safe."""
    attack, rules, max_amount = Attack.of(asked, chain, effort), asked.all_rules(), float(asked.max_amount)
    notices = [*warnings.about_target(asked.target_risk), *warnings.about_prices(asked, chain)]
    try:
        found = (engine.provable_limits if may_lower else engine.deposit_limits)(
            attack.threat, rules, max_amount
        )
    except engine.TargetUnreachableError as error:
        about = attack.about([1], *notices, warning("no_safe_depth", fact=str(error), **error.figures))
        return about | {"limits": [], "settle_k": None, "is_lower_bound": False}, None

    table = found.table
    rows, proved = list(zip(table.depths, table.limits, strict=True)), Decimal(str(table.limits[-1]))
    if table.limits[-1] < max_amount:
        notices.append(warning("max_amount_lowered", limit=table.limits[-1], value=max_amount))
        attack = replace(attack, asked=asked.model_copy(update={"max_amount": proved.normalize()}))
    if (lane := asked.lane()) and lane.amount > lane.share * proved:
        notices.append(warning("small_lane_too_narrow", limit=float(lane.share * proved)))
    notices += attack.accidents_over((k, math.log10(max(rules.target(limit), 1e-300))) for k, limit in rows)
    about = attack.about(table.depths, *notices)
    return about | {
        "warnings": [_with_repeat(notice, table.stolen_by) for notice in about["warnings"]],
        "limits": [{"k": k, "limit": limit} for k, limit in rows],
        "settle_k": table.settle_k,
        "is_lower_bound": found.is_lower_bound,
    }, table


def _table(
    asked: DepositsRequest, chain: Chain, effort: float, *, may_lower: bool = False
) -> DepositsResponse:
    """The answer for no deposits. It must not read them, since it is cached."""
    fields, _ = limits_of(asked, chain, effort, may_lower=may_lower)
    return DepositsResponse(**fields, exposure=0, exposure_decimal="0", deposits=[])


def _with_repeat(notice: Notice, stolen_by: Callable[[int], float]) -> Notice:
    """A caution about a reorg on record gains the most that a reorg of that depth could take."""
    if notice.code not in ("deep_reorg_on_record", "majority_can_be_rented") or not notice.k:
        return notice
    return warning(notice.code, **notice.model_dump(exclude={"code", "message"}), value=stolen_by(notice.k))


def _provable_table(asked: DepositsRequest, chain: Chain, effort: float) -> DepositsResponse:
    """The effort is at most the service's, so that the service can replay the table from its assumptions."""
    return _table(asked, chain, min(effort, 1.0), may_lower=True)


def rows_of(table: AboutLimits) -> tuple[tuple[int, Decimal], ...]:
    """The table for the engine. Its last limit is `max_amount` with every digit, lowered if it had to be."""
    return _exact_rows(tuple(map(_ROW, table.limits)), table.assumptions["max_amount"])


@lru_cache(maxsize=64)
def _exact_rows(rows: tuple[tuple[int, float], ...], max_amount: str) -> tuple[tuple[int, Decimal], ...]:
    return tuple((k, Decimal(max_amount if k == rows[-1][0] else str(limit))) for k, limit in rows)


def whole_assumptions(chain: Chain, table: AboutLimits) -> dict[str, Any]:
    """A request for `/v1/deposits` that gives this table. A cached table leaves out a very long profile."""
    if "profile" in table.assumptions:
        return dict(table.assumptions)
    return table.assumptions | {"profile": orjson.loads(chain.profile_json)}


def judged(
    asked: DepositsRequest,
    chain: Chain,
    table: DepositsResponse,
    ids: Sequence[str],
    deposits: Sequence["engine.Deposit"],
) -> dict[str, Any]:
    """The fields of the answer that depend on the deposits. `table` is the first half of the answer to
    `asked`, from `QUESTION` or `PROVABLE_TABLE`."""
    found = engine.judge(rows_of(table), deposits, asked.lane())
    forecasts = list({verdict.more_confirmations or 0 for verdict in found.each} - {0})
    waits = dict(
        zip(forecasts, map(vars, engine.rough_waits(asked.honest(chain).model, forecasts)), strict=True)
    )
    notices = list(table.warnings)
    if excess := found.excess:
        notices.append(
            warning("over_exposed", k=excess.k, value=float(excess.amount), limit=float(excess.limit))
        )
    return {
        "assumptions": whole_assumptions(chain, table),
        "warnings": notices,
        "exposure": float(found.exposure),
        "exposure_decimal": as_text(found.exposure),
        "deposits": [
            {
                "id": id_,
                "status": verdict.status,
                "reason": verdict.reason,
                "confirmations": deposit.confirmations,
                "more_confirmations": verdict.more_confirmations,
                "wait_s": waits.get(verdict.more_confirmations or 0),
                "available": verdict.is_available(deposit, asked.min_k),
                "limited_by_k": verdict.limited_by_k,
            }
            for id_, deposit, verdict in zip(ids, deposits, found.each, strict=True)
        ],
    }


def _with_deposits(asked: DepositsRequest, chain: Chain, table: DepositsResponse) -> DepositsResponse:
    given = asked.deposits or []
    if not given and not table.limits:
        why = next(notice for notice in table.warnings if notice.code == "no_safe_depth")
        figures = why.model_dump(exclude={"code", "message", "fact"})
        raise ProblemError("target_unreachable", why.fact or "", figures=figures)
    deposits = [
        engine.Deposit(each.amount, each.confirmations, each.credited_at_k, 0, each.locked, each.failed)
        for each in given
    ]
    return DepositsResponse(
        **dict(table) | judged(asked, chain, table, [each.id for each in given], deposits)
    )


def _rows(asked: DepositsRequest, reply: Json) -> Rows:
    yield "Confirmations", "Most credited at that depth or less"
    for row in reply["limits"]:
        yield f"{row['k']:,}", exact(row["limit"])


_LITECOIN = {"preset": "LTC", "attacker_share": 0.3, "block_reward": 6.25, "max_amount": 1000}

QUESTION = Question(
    name="deposits",
    summary="Which deposits to credit now",
    description="One attack undoes every deposit above its fork, so this limits their sum at each depth. "
    "Send every deposit that is not settled, each time, and let one caller act at a time for each chain. "
    "Nothing is stored.",
    request=DepositsRequest,
    response=DepositsResponse,
    answer=_table,
    sequel=Sequel("deposits", _with_deposits),
    rows=_rows,
    takes_effort=True,
    work_s=5.0,
    examples={
        "the table": _LITECOIN,
        "three deposits": {
            **_LITECOIN,
            "deposits": [
                {"id": "a", "amount": "25", "confirmations": 14, "credited_at_k": 9},
                {"id": "b", "amount": "800", "confirmations": 6},
                {"id": "c", "amount": "0.5", "confirmations": 3},
            ],
        },
    },
)

# For followed chains, which must go on crediting. It has no route and no command.
PROVABLE_TABLE = replace(QUESTION, name="provable_table", answer=_provable_table, work_s=_PROVABLE_WORK_S)

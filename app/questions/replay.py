"""What would this policy have done with these past deposits?"""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator, Sequence
from decimal import ROUND_CEILING, Context, Decimal
from typing import Annotated, Any, TypeVar

from pydantic import ConfigDict, Field, field_validator

from .. import engine
from ..base.errors import invalid
from ..base.schema import WHOLE, Integer, Number, Reply, Schema, refuse
from ..base.warnings import Notice, warning
from ..base.wording import counted, duration, exact, figure
from ..chains.models import Chain
from ..engine import limits
from .deposits import (
    AboutLimits,
    LimitsRequest,
    NamedDeposit,
    limits_of,
    refuse_repeated_ids,
    rows_of,
    whole_assumptions,
)
from .parts.attack import Attack
from .parts.declaration import Json, Question, Rows, Sequel
from .parts.requests import Depth

T = TypeVar("T")

MAX_PAST_DEPOSITS = 1_000_000
# No chain has so many blocks, and the second figure is a time in the year 5138.
_HIGHEST, _LATEST_S = 10**12, 10**11
_EXPOSURE_SPANS = 120
# `worst_loss` has every depth up to the first figure. After that, each is deeper by the second, or by more
# where that would take more than the third figure's steps.
_EVERY_K, _LEAST_STEP, _MOST_STEPS = 10, 1.25, 12
# The percentiles of the amounts at which the small and the middling deposits end.
_BAND_ENDS = 50, 95
_TWO_DIGITS_UP = Context(prec=2, rounding=ROUND_CEILING)
# The engine's nominal seconds for each deposit, beyond those of placing it; and for the suggestion's tables.
_DEPOSIT_WORK_S, _SUGGESTION_WORK_S = 1.5e-5, 60.0


class PastDeposit(NamedDeposit):
    """A deposit that was received. Give `height` for all of them, or `time` for all."""

    height: Annotated[Integer, Field(ge=0, le=_HIGHEST), WHOLE] | None = None
    """The height of its block."""
    time: Annotated[Number, Field(ge=0, le=_LATEST_S)] | None = None
    """When it had its first confirmation, in Unix seconds."""


class FixedDepth(Schema):
    against_k: Depth | None = None
    """The fixed number of confirmations in use today, to compare the policy with."""


class ReplayRequest(FixedDepth, LimitsRequest):
    """The chain, the attacker and the policy are those of a request for deposits."""

    deposits: Annotated[list[PastDeposit], Field(min_length=1, max_length=MAX_PAST_DEPOSITS, fail_fast=True)]
    """The past deposits, each with its `id`, its `amount`, and its `height` or `time`. Those of one block
    take their turns in the order given. The route takes a body of 4 MiB, which holds about 50,000 with short
    ids. The command and the Python function take a million."""

    @field_validator("deposits")
    @classmethod
    def _each_once_and_placed_alike(cls, deposits: list[PastDeposit]) -> list[PastDeposit]:
        refuse_repeated_ids(deposits)
        by_height = deposits[0].height is not None
        for row, each in enumerate(deposits):
            if (each.height is None) == (each.time is None):
                raise refuse(f"{row}.height", "Give exactly one of height and time")
            if (each.height is not None) != by_height:
                field = "height" if by_height else "time"
                raise refuse(f"{row}.{field}", f"The first deposit has a {field}, so give one for them all")
        return deposits


class ReplayedDeposit(Reply):
    id: str
    """The deposit's id, as you sent it."""
    credited_at_k: int | None
    """The confirmations at which it would have been credited. Null if it would have been held."""


class BandOfWaits(Reply):
    """How long the deposits of one size would have waited. The figures are null if they were all held."""

    band: str = Field(examples=["small"])
    """`small`, `middling` or `large`. The small deposits are those up to `small_amount`, or without it about
    the smaller half. The large ones are about the largest twentieth."""
    above: float
    """The band's amounts are above this."""
    up_to: float
    """The band's amounts are at most this."""
    count: int
    """How many deposits are in the band."""
    held: int
    """How many of `count` were held. They are left out of the other figures."""
    median_k: int | None
    """The median of the confirmations at which they were credited."""
    p95_k: int | None
    """The 95th percentile of those confirmations."""
    longest_k: int | None
    """The most confirmations that any of them needed."""
    median_s: float | None
    """The mean time for `median_k` confirmations."""
    p95_s: float | None
    """The mean time for `p95_k` confirmations."""
    longest_s: float | None
    """The mean time for `longest_k` confirmations."""
    against_k: int | None
    """The fixed depth that the request gave."""
    against_s: float | None
    """The mean time for `against_k` confirmations."""
    sooner: int | None
    """How many were credited sooner than at `against_k`."""
    later: int | None
    """How many were credited later than at `against_k`."""


class WorstLoss(Reply):
    """The most that one reorg could have taken, had it come at the worst moment and undone every deposit."""

    blocks: int
    """The depth of the reorg."""
    amount: float
    """Under the policy."""
    amount_against: float | None
    """With every deposit credited at `against_k`."""
    break_even_amount: float | None
    """An attack on one payment this deep pays only if it takes more than this. Null without a price of
    blocks."""
    is_lower_bound: bool
    """Whether `break_even_amount` is only known to be at least that."""


class ExposurePeak(Reply):
    block: int
    """Where the span starts, in blocks after the first deposit."""
    amount: float
    """The most that stood credited and not settled in it."""


class ReplayResponse(AboutLimits):
    against_k: int | None
    """The fixed depth that the request gave."""
    blocks: int = 0
    """The blocks from the first deposit to the last, counting both."""
    total_amount: float = 0
    """The sum of all the deposits."""
    waits: list[BandOfWaits] = Field(default_factory=list)
    """For each band of amounts that has a deposit, from small to large."""
    worst_loss: list[WorstLoss]
    """For reorgs of rising depth, up to twice the greater of `settle_k` and `against_k`. The depth of any
    reorg on record is among them."""
    peak_exposure: float = 0
    """The most that stood credited and not settled at one time."""
    exposure_peaks: list[ExposurePeak] = Field(default_factory=list)
    """The same for each of up to 120 equal spans of time, for a chart."""
    held: int = 0
    """How many deposits would have been held for a person to look at."""
    held_amount: float = 0
    """Their sum."""
    delayed_by_max_amount: int = 0
    """How many of the others would have waited only because `max_amount` was in use."""
    suggested_max_amount: float | None = None
    """If `max_amount` held or delayed a deposit, a higher one that would have done neither. It has room to
    spare, and is not the least such amount. Null if none is needed, or if a warning says that none helps."""
    deposits: list[ReplayedDeposit] = Field(default_factory=list)
    """In the order given. The depths are those that asking `/v1/deposits` at each block would give."""

    model_config = ConfigDict(json_schema_serialization_defaults_required=True)


def table_for_replay(asked: ReplayRequest, chain: Chain, effort: float) -> ReplayResponse:
    """The part of the answer that is cached. It must not read the deposits."""
    fields, table = limits_of(asked, chain, effort)
    on_record = [each.depth for each in chain.cautions if each.min_k and each.depth]
    depths = _reorg_depths(fields["settle_k"] or 1, asked.against_k or 1, on_record)
    break_evens: Sequence[tuple[float | None, bool]] = [(None, False)] * len(depths)
    if asked.is_priced():
        threat = Attack.of(asked, chain, effort).threat
        break_evens = engine.break_even_amounts(threat, asked.all_rules(), depths, table)
    worst_loss = [
        WorstLoss(blocks=k, amount=0, amount_against=None, break_even_amount=amount, is_lower_bound=is_bound)
        for k, (amount, is_bound) in zip(depths, break_evens, strict=True)
    ]
    return ReplayResponse(**fields, against_k=asked.against_k, worst_loss=worst_loss)


def _reorg_depths(settle_k: int, against_k: int, on_record: Sequence[int]) -> list[int]:
    deepest = min(max(2 * settle_k, 2 * against_k, _EVERY_K), limits.MAX_K)
    steps = min(int(math.log(deepest / _EVERY_K, _LEAST_STEP)), _MOST_STEPS)
    spaced = (round(_EVERY_K * (deepest / _EVERY_K) ** (step / steps)) for step in range(steps))
    return sorted({*range(1, _EVERY_K + 1), *spaced, deepest, settle_k, against_k, *on_record})


def replayed(
    asked: ReplayRequest,
    chain: Chain,
    table: ReplayResponse,
    progress: Callable[[int], None] = lambda _: None,
) -> ReplayResponse:
    """The whole answer, from its cached part. `progress` is told how many more deposits have been placed."""
    engine.spend(_DEPOSIT_WORK_S * len(asked.deposits))
    interval_s, by_time = table.chain.block_interval_s, asked.deposits[0].height is None
    amounts, heights = [each.amount for each in asked.deposits], _heights(asked.deposits, interval_s)
    history = engine.DepositHistory(rows_of(table), asked.lane(), amounts, heights, progress)
    depths = history.credited_at_k()
    peaks = history.exposure_peaks(_EXPOSURE_SPANS)

    notices = [*table.warnings, warning("fixed_conditions", value=interval_s if by_time else None)]
    suggested = None
    if table.limits and (stopped := history.delayed + depths.count(None)):
        suggested, why_none = _suggestion(asked, chain, history)
        notices += [warning("max_amount_too_low", count=stopped, limit=suggested), *why_none]

    def with_amounts(row: WorstLoss) -> WorstLoss:
        against = float(history.worst_loss(row.blocks, asked.against_k)) if asked.against_k else None
        return row.model_copy(
            update={"amount": float(history.worst_loss(row.blocks)), "amount_against": against}
        )

    found: dict[str, Any] = {
        "assumptions": whole_assumptions(chain, table),
        "warnings": notices,
        "blocks": max(heights) + 1,
        "total_amount": float(history.total),
        "waits": list(_bands(asked, amounts, depths, interval_s)),
        "worst_loss": [with_amounts(row) for row in table.worst_loss],
        "peak_exposure": float(max((amount for _, amount in peaks), default=0)),
        "exposure_peaks": [{"block": block, "amount": float(amount)} for block, amount in peaks],
        "held": depths.count(None),
        "held_amount": float(history.held_amount()),
        "delayed_by_max_amount": history.delayed,
        "suggested_max_amount": suggested,
        "deposits": (
            {"id": each.id, "credited_at_k": k} for each, k in zip(asked.deposits, depths, strict=True)
        ),
    }
    return ReplayResponse(**dict(table) | found)


def _heights(deposits: Sequence[PastDeposit], interval_s: float) -> list[int]:
    """Counted from the first deposit's block. Times are laid on blocks that come at exactly the interval."""
    if deposits[0].height is not None:
        heights = [each.height or 0 for each in deposits]
        lowest = min(heights)
        return [height - lowest for height in heights]
    times = [each.time or 0.0 for each in deposits]
    earliest = min(times)
    if (max(times) - earliest) / interval_s > _HIGHEST:
        raise invalid(
            [("deposits", f"Their times span over {_HIGHEST:,} blocks. Check that they are seconds")]
        )
    return [int((time - earliest) // interval_s) for time in times]


def _suggestion(
    asked: ReplayRequest, chain: Chain, history: "engine.DepositHistory"
) -> tuple[float | None, list[Notice]]:
    """A `max_amount` that stops no deposit, or else the warning that says why there is none.

    Its tables get the service's effort, so that a service can use the amount whoever suggested it."""
    try:
        with engine.work_limit(_SUGGESTION_WORK_S):
            amount = history.roomy_max_amount(Attack.of(asked, chain, 1.0).threat, asked.all_rules())
    except engine.WorkLimitError:
        why = "The search ran out of the work allowed, of which the command has more than the service."
    except (engine.TargetUnreachableError, engine.InvalidInputError):
        why = "No limits could be proved for a higher one."
    else:
        if amount is not None:
            return float(amount), []
        why = (
            "A higher one makes deposits take longer to settle, so that more of them count at once, and no "
            "limits could be proved for one that is high enough."
        )
    return None, [warning("no_max_amount_helps", fact=why)]


def _bands(
    asked: ReplayRequest, amounts: Sequence[Decimal], depths: Sequence[int | None], interval_s: float
) -> Iterator[BandOfWaits]:
    rising = sorted(amounts)
    small, middling = (_TWO_DIGITS_UP.plus(_percentile(rising, each)) for each in _BAND_ENDS)
    small = asked.small_amount or small
    ends = [small, max(middling, small), rising[-1]]
    members: list[list[int | None]] = [[], [], []]
    for amount, k in zip(amounts, depths, strict=True):
        members[bisect_left(ends, amount, hi=2)].append(k)

    against_k = asked.against_k
    for name, above, up_to, band in zip(
        ("small", "middling", "large"), [Decimal(0), *ends], ends, members, strict=False
    ):
        if not band:
            continue
        ks = sorted(k for k in band if k)
        figures: dict[str, float | None] = {}
        for field, percentile in ("median", 50), ("p95", 95), ("longest", 100):
            k = _percentile(ks, percentile) if ks else None
            figures |= {f"{field}_k": k, f"{field}_s": k and k * interval_s}
        yield BandOfWaits(
            band=name,
            above=float(above),
            up_to=float(up_to),
            count=len(band),
            held=len(band) - len(ks),
            against_k=against_k,
            against_s=against_k and against_k * interval_s,
            sooner=against_k and bisect_left(ks, against_k),
            later=against_k and len(ks) - bisect_right(ks, against_k),
            **figures,
        )


def _percentile(rising: Sequence[T], percent: int) -> T:
    """The least value that so many percent of them are at most."""
    return rising[-(-len(rising) * percent // 100) - 1]


def _rows(asked: ReplayRequest, reply: Json) -> Rows:
    """The command shows the waits and the losses after these, in tables of their own."""
    span = duration(reply["blocks"] * reply["chain"]["block_interval_s"], rough=True)
    yield "Deposits", f"{len(reply['deposits']):,}, of {figure(reply['total_amount'])} in all"
    yield "Period", f"{counted(reply['blocks'], 'block')}, about {span}"
    yield "Held", f"{reply['held']:,}, of {figure(reply['held_amount'])} in all" if reply["held"] else "none"
    yield (
        "Peak exposure",
        f"{figure(reply['peak_exposure'])}, under a max_amount of {exact(asked.max_amount)}",
    )
    yield "Delayed by max_amount", f"{reply['delayed_by_max_amount']:,}"
    if reply["suggested_max_amount"]:
        yield "Suggested max_amount", exact(reply["suggested_max_amount"])


QUESTION = Question(
    name="replay",
    summary="What a policy would have done with past deposits",
    description="It gives the depth at which each deposit would have been credited, the waits for small, "
    "middling and large deposits, and the most that a reorg of each depth could have taken. `against_k` "
    "sets a fixed depth beside them. The attacker and the prices are held fixed. Nothing is stored.",
    request=ReplayRequest,
    response=ReplayResponse,
    answer=table_for_replay,
    sequel=Sequel("deposits", replayed),
    rows=_rows,
    takes_effort=True,
    work_s=7.0,
    examples={
        "four deposits, against 6 confirmations": {
            "preset": "LTC",
            "attacker_share": 0.3,
            "block_reward": 6.25,
            "max_amount": 1000,
            "against_k": 6,
            "deposits": [
                {"id": "a", "amount": "25", "height": 3_000_000},
                {"id": "b", "amount": "800", "height": 3_000_004},
                {"id": "c", "amount": "0.05", "height": 3_000_005},
                {"id": "d", "amount": "0.2", "height": 3_000_011},
            ],
        },
    },
)

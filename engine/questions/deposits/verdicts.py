"""What to do with each deposit, under a table of limits."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Context, Decimal
from typing import Literal, NamedTuple

from .schedule import Credited, Waiting, schedule

Status = Literal["credit", "wait", "credited", "settled", "hold", "reversed"]
Reason = Literal["too_shallow", "limit_in_use", "unconfirmed", "locked", "over_limit", "no_safe_depth"]

# More digits than any sum of amounts has, so that nothing is rounded.
_EXACT = Context(prec=1_000)


class Deposit(NamedTuple):
    amount: Decimal
    confirmations: int
    credited_at_k: int | None = None
    locked_for: int = 0
    """The blocks that must still come before it can be spent."""


class Verdict(NamedTuple):
    status: Status
    reason: Reason | None = None
    more_confirmations: int | None = None
    """The forecast for one that waits, if it has one."""


class Excess(NamedTuple):
    """More stands credited at depth k and less than its limit allows."""

    k: int
    amount: Decimal
    limit: Decimal


@dataclass(frozen=True)
class Verdicts:
    each: list[Verdict]
    exposure: Decimal
    """What is credited and not settled, with those to credit now."""
    excess: Excess | None
    """The shallowest, before any is credited now."""


def judge(rows: Sequence[tuple[int, Decimal]], deposits: Sequence[Deposit]) -> Verdicts:
    """`rows` are the table's depths and limits. With none, no depth is safe, and so nothing settles."""
    amounts = [*(each.amount for each in deposits), *(limit for _, limit in rows)]
    digits = max((-int(amount.as_tuple().exponent) for amount in amounts), default=0)
    units = [int(amount.scaleb(digits, _EXACT)) for amount in amounts]
    depths, limits = [k for k, _ in rows], units[len(deposits) :]

    def limit_at(k: int) -> int:
        return limits[place - 1] if (place := bisect_right(depths, k)) else 0

    def money(amount: int) -> Decimal:
        return Decimal(amount).scaleb(-digits, _EXACT).normalize(_EXACT)

    verdicts = [_before_placing(each, rows) for each in deposits]
    open_ = [i for i, verdict in enumerate(verdicts) if verdict.status in ("credited", "reversed")]
    excess, exposure = None, 0
    for depth, amount in sorted((deposits[i].confirmations, units[i]) for i in open_):
        exposure += amount
        if exposure > limit_at(depth) and (not excess or excess.k == depth):
            excess = Excess(depth, money(exposure), money(limit_at(depth)))

    # Deepest first. The sort keeps equals in the order given.
    queue = [i for i, verdict in enumerate(verdicts) if verdict.status == "wait"]
    queue.sort(key=lambda i: -deposits[i].confirmations)
    if queue:
        credited = [_as_credited(deposits[i], units[i], depths[-1]) for i in open_]
        waiting = [Waiting(units[i], deposits[i].confirmations, deposits[i].locked_for) for i in queue]
        for i, time in zip(queue, schedule(depths, limits, credited, waiting), strict=True):
            verdicts[i] = _after_placing(deposits[i], time, units[i] <= limit_at(deposits[i].confirmations))
            exposure += units[i] if time == 0 else 0
    return Verdicts(verdicts, money(exposure), excess)


def _before_placing(deposit: Deposit, rows: Sequence[tuple[int, Decimal]]) -> Verdict:
    if deposit.credited_at_k is not None:
        if not deposit.confirmations:
            return Verdict("reversed")
        is_settled = rows and deposit.confirmations >= deposit.credited_at_k + rows[-1][0]
        return Verdict("settled" if is_settled else "credited")
    if not rows:
        return Verdict("hold", "no_safe_depth")
    return Verdict("hold", "over_limit") if deposit.amount > rows[-1][1] else Verdict("wait")


def _as_credited(deposit: Deposit, amount: int, settle_k: int) -> Credited:
    settles_in = (deposit.credited_at_k or 0) + settle_k - deposit.confirmations
    return Credited(amount, deposit.confirmations, settles_in if deposit.confirmations else None)


def _after_placing(deposit: Deposit, time: int | None, fits_alone: bool) -> Verdict:
    if time == 0:
        return Verdict("credit")
    if not deposit.confirmations:
        return Verdict("wait", "unconfirmed", time)
    if time == deposit.locked_for or (deposit.locked_for and fits_alone):
        return Verdict("wait", "locked", time)
    return Verdict("wait", "limit_in_use" if fits_alone else "too_shallow", time)

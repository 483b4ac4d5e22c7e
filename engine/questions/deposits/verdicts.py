"""What to do with each deposit, under a table of limits."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Literal, NamedTuple

from .schedule import Credited, Turn, Waiting, WholeLimits, schedule
from .units import Rows, SmallLane, Units

Status = Literal["credit", "wait", "credited", "settled", "hold", "reversed"]
Reason = Literal[
    "too_shallow", "limit_in_use", "unconfirmed", "locked", "over_limit", "failed", "no_safe_depth"
]


class DepositState(NamedTuple):
    amount: Decimal
    confirmations: int
    credited_at_k: int | None = None
    locked_for: int = 0
    """The blocks that must still come before it can be spent."""
    is_locked: bool = False
    """Whether it is locked for an unknown time. Unless it is credited, it then waits and takes no room."""
    has_failed: bool = False
    """Whether its transaction pays nothing, even in a block. If it is credited, it is then reversed."""


Deposit = DepositState


class Ruling(NamedTuple):
    status: Status
    reason: Reason | None = None
    more_confirmations: int | None = None
    """For a deposit that waits, the blocks until it is credited. None if no block has room for it."""
    limited_by_k: int | None = None
    """For `too_shallow` and `limit_in_use`, the depth of the row that is the last to have room for it."""

    def is_available(self, deposit: DepositState, min_k: int) -> bool:
        """Whether the customer may spend the deposit now.

        After a reorg, a credited deposit may be in a block again with few confirmations. It must then get
        back to the depth at which it was credited, and to `min_k`, which the reorg may have raised."""
        if self.status == "credited":
            return deposit.confirmations >= max(deposit.credited_at_k or 0, min_k)
        return self.status in ("credit", "settled")


class Excess(NamedTuple):
    """The deposits that stand credited at depth k or less add up to more than the limit there."""

    k: int
    amount: Decimal
    limit: Decimal


@dataclass(frozen=True)
class Rulings:
    each: list[Ruling]
    exposure: Decimal
    """The sum that is credited and not settled, with the deposits to credit now."""
    excess: Excess | None
    """The shallowest depth whose limit was passed already, before anything is credited now."""


_CREDIT, _UNPLACED, _CREDITED = Ruling("credit"), Ruling("wait"), Ruling("credited")


def judge(rows: Rows, deposits: Sequence[DepositState], lane: SmallLane | None = None) -> Rulings:
    """`rows` are the table's depths and limits. With no rows, no depth is safe, and so nothing settles."""
    deposits = [each._replace(confirmations=0) if each.has_failed else each for each in deposits]
    units = Units(rows, lane, [each.amount for each in deposits])
    limits, amounts, is_large = units.limits, units.amounts, units.is_large

    verdicts = [_before_placing(*each, limits) for each in zip(deposits, amounts, is_large, strict=True)]
    standing = [i for i, verdict in enumerate(verdicts) if verdict.status in ("credited", "reversed")]
    excess, exposure = None, 0
    for depth, amount in sorted((deposits[i].confirmations, amounts[i]) for i in standing):
        exposure += amount
        if exposure > limits.at(depth) and (not excess or excess.k == depth):
            excess = Excess(depth, units.money(exposure), units.money(limits.at(depth)))

    # The deepest deposit goes first. The sort is stable, so those of equal depth stay in the order given.
    queue = [i for i, verdict in enumerate(verdicts) if verdict is _UNPLACED]
    queue.sort(key=lambda i: -deposits[i].confirmations)
    if queue:
        credited = [_as_credited(deposits[i], amounts[i], is_large[i], limits.depths[-1]) for i in standing]
        waiting = [
            Waiting(amounts[i], deposits[i].confirmations, deposits[i].locked_for, is_large[i]) for i in queue
        ]
        for i, each, turn in zip(queue, waiting, schedule(limits, credited, waiting), strict=True):
            verdicts[i] = _after_placing(each, turn, limits)
            exposure += each.amount if turn[0] == 0 else 0
    return Rulings(verdicts, units.money(exposure), excess)


def _before_placing(deposit: DepositState, amount: int, is_large: bool, limits: WholeLimits) -> Ruling:
    """The final verdict, or `_UNPLACED` for a deposit that the schedule must place."""
    depths = limits.depths
    if deposit.credited_at_k is not None:
        if not deposit.confirmations:
            return Ruling("reversed")
        is_settled = depths and deposit.confirmations >= deposit.credited_at_k + depths[-1]
        return Ruling("settled") if is_settled else _CREDITED
    if deposit.has_failed:
        return Ruling("hold", "failed")
    if not depths:
        return Ruling("hold", "no_safe_depth")
    if amount > limits.most(is_large=is_large):
        return Ruling("hold", "over_limit")
    return Ruling("wait", "locked") if deposit.is_locked else _UNPLACED


def _as_credited(deposit: DepositState, amount: int, is_large: bool, settle_k: int) -> Credited:
    settles_in = (deposit.credited_at_k or 0) + settle_k - deposit.confirmations
    return Credited(amount, deposit.confirmations, settles_in if deposit.confirmations else None, is_large)


def _after_placing(deposit: Waiting, turn: Turn, limits: WholeLimits) -> Ruling:
    time, limited_by_k = turn
    if time == 0:
        return _CREDIT
    if not deposit.depth:
        return Ruling("wait", "unconfirmed", time)
    fits_alone = deposit.amount <= limits.at(deposit.depth, is_large=deposit.is_large)
    if time == deposit.not_before or (deposit.not_before and fits_alone):
        return Ruling("wait", "locked", time)
    return Ruling("wait", "limit_in_use" if fits_alone else "too_shallow", time, limited_by_k)

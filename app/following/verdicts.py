"""From where each transaction is to what should be done about it."""

import math
import statistics
from collections import Counter
from collections.abc import Sequence
from decimal import Context, Decimal
from typing import Any

from .. import engine
from ..base.errors import ProblemError
from ..base.money import as_text
from ..questions import deposits
from ..questions.confirmations import ConfirmationsResponse
from ..questions.deposits import DepositsRequest, DepositsResponse
from .asks import Ask, SolvedTable
from .facts import Sighting
from .places import Sought
from .schemas import ChainDeposit
from .standing import Ground
from .trace import Trace

# A longer lock is shown as this many blocks.
_LONGEST_LOCK = 10**12
# Monero's unlock_time is a count of blocks below this, and from it on a Unix time.
_FIRST_UNIX_TIME = 500_000_000
_CLOCK_BLOCKS = 60
# More digits than any sum of amounts has, so that nothing is rounded.
_EXACT = Context(prec=1_000)
_NO_FORECAST = {"available": False, "limited_by_k": None, "more_confirmations": None, "wait_s": None}


def on_deposits(
    ask: Ask,
    ground: Ground,
    asked: DepositsRequest,
    table: DepositsResponse,
    given: Sequence[ChainDeposit],
    found: Sequence[Sighting],
    now: float,
) -> dict[str, Any]:
    """The fields of the answer that depend on the deposits. A new deposit that is held takes no room."""
    held = _reasons_to_hold(ask.sought, found, [each.amount for each in given])
    placed = [row for row, reason in enumerate(held) if not reason or given[row].credited_at_k]
    locks = {row: _locked_for(ask, ground, found[row], now) for row in placed}
    lead = ground.lead_height - ground.tip.height
    answer = deposits.judged(
        asked,
        asked.chain(),
        table,
        [given[row].id for row in placed],
        [
            engine.Deposit(
                given[row].amount,
                _depth(ground, found[row], is_credited=bool(given[row].credited_at_k)),
                _settles_from(given[row], asked, table, is_locked=locks[row] > lead),
                locks[row],
            )
            for row in placed
        ],
    )
    by_row = dict(zip(placed, answer["deposits"], strict=True))
    answer["deposits"] = []
    for row, (deposit, sought, place, reason) in enumerate(zip(given, ask.sought, found, held, strict=True)):
        verdict = by_row.get(row, {"id": deposit.id})
        if reason:
            verdict |= {"status": "hold", "reason": reason, **_NO_FORECAST}
        elif verdict["status"] == "credited" and place.block:
            # Counted on the leading node, so that a block of lag between nodes does not take it away.
            depth = ground.lead_height - place.block.height + 1
            verdict["available"] = (
                depth >= max(deposit.credited_at_k or 0, asked.min_k) and locks[row] <= lead
            )
        verdict |= _whereabouts(ground, sought, place)
        answer["deposits"].append(verdict)
    return answer


def _settles_from(
    deposit: ChainDeposit, asked: DepositsRequest, table: DepositsResponse, *, is_locked: bool
) -> int | None:
    """The depth from which a credited deposit's `settle_k` blocks count. A backend stops watching what has
    settled, so two kinds must not settle when others would."""
    if not (deposit.credited_at_k and table.settle_k):
        return deposit.credited_at_k
    # A person may have approved one that cannot be spent yet.
    if is_locked:
        return _LONGEST_LOCK
    # One may have been credited before `max_amount` had to be lowered. The lowered table proves only that
    # each `settle_k` blocks protect its last limit once more.
    proved = table.limits[-1].limit
    tables = math.ceil(float(deposit.amount) / proved) if proved < float(asked.max_amount) else 1
    return min(deposit.credited_at_k + (tables - 1) * table.settle_k, _LONGEST_LOCK)


def on_payment(
    ask: Ask, ground: Ground, table: SolvedTable, amount: Decimal, place: Sighting, now: float
) -> dict[str, Any]:
    (reason,) = _reasons_to_hold(ask.sought, [place], [amount])
    verdict = {"status": "hold", "k": None, **_NO_FORECAST, **_whereabouts(ground, ask.sought[0], place)}
    if isinstance(table.reply, ProblemError):
        return verdict | {"reason": reason or "no_safe_depth"}
    assert isinstance(table.reply, ConfirmationsResponse)
    confirmations, locked_for = verdict["confirmations"], _locked_for(ask, ground, place, now)
    k = max(table.reply.k, confirmations + locked_for if locked_for else 0)
    if reason:
        return verdict | {"k": k, "reason": reason}
    if confirmations >= k:
        return verdict | {
            "status": "safe",
            "reason": None,
            "available": True,
            "k": k,
            "more_confirmations": 0,
        }
    reason = "unconfirmed" if not confirmations else "locked" if k > table.reply.k else "too_shallow"
    (wait,) = engine.rough_waits(table.asked.honest(table.asked.chain()).model, [k - confirmations])
    return verdict | {
        "status": "wait",
        "reason": reason,
        "k": k,
        "limited_by_k": k if reason == "too_shallow" else None,
        "more_confirmations": k - confirmations,
        "wait_s": vars(wait),
    }


def _reasons_to_hold(
    sought: Sequence[Sought], found: Sequence[Sighting], amounts: Sequence[Decimal]
) -> list[str | None]:
    reasons = [_why_held(*pair) for pair in zip(sought, found, strict=True)]
    # What one transaction pays one address goes first to the deposits that are credited already.
    claimed: dict[tuple[str, str | None], Decimal] = {}
    checked = [row for row, place in enumerate(found) if place.paid is not None and not place.has_failed]
    for row in sorted(checked, key=lambda row: not sought[row].is_credited):
        key = sought[row].txid, found[row].payee
        total = _EXACT.add(claimed.get(key, Decimal(0)), amounts[row])
        if total <= (found[row].paid or 0):
            claimed[key] = total
        elif found[row].block or not sought[row].is_credited:
            reasons[row] = reasons[row] or "underpaid"
    return reasons


def _why_held(sought: Sought, place: Sighting) -> str | None:
    """A credited deposit that has left the chain, or has failed, is reversed and not held."""
    if sought.is_credited:
        return "not_found" if place.is_unsure else None
    if place.has_failed or place.seen == "invalid":
        return "failed"
    if place.seen not in ("block", "mempool"):
        return "not_found"
    return (
        "unverifiable" if sought.address and place.paid is None and (place.block or place.is_mweb) else None
    )


def _confirmations(ground: Ground, place: Sighting) -> int:
    return max(ground.tip.height - place.block.height + 1, 0) if place.block else 0


def _depth(ground: Ground, place: Sighting, *, is_credited: bool) -> int:
    """For the limits. A credited deposit in a block that only the leading node has is not reversed."""
    if place.has_failed or not place.block:
        return 0
    return max(_confirmations(ground, place), int(is_credited))


def _whereabouts(ground: Ground, sought: Sought, place: Sighting) -> dict[str, Any]:
    confirmations, last = _confirmations(ground, place), sought.trace
    trace = Trace(place.block or last.block, place.marks or last.marks, place.is_mweb or last.is_mweb)
    return {
        "confirmations": confirmations,
        "block_hash": place.block.hash if place.block and (confirmations or sought.is_credited) else None,
        "seen": place.seen,
        "replaced_by": place.replaced_by if place.seen == "replaced" else None,
        "paid": None if place.paid is None else as_text(place.paid.normalize(_EXACT)),
        "trace": trace.written(sought.txid) if any(trace) else None,
    }


def _locked_for(ask: Ask, ground: Ground, place: Sighting, now: float) -> int:
    """The blocks until it can be spent. One in no block is counted as if the next block will take it."""
    by_depth = max(place.spendable_at, ask.terms.config.spend_lock) - _confirmations(ground, place)
    if place.unlock_time < _FIRST_UNIX_TIME:
        return max(by_depth, place.unlock_time - ground.tip.height - 1, 0)
    # A time has come only once our clock, the tip and Monero's own clock all say so. Monero's goes on from
    # the median of the last blocks' timestamps.
    interval_s = ask.terms.interval_s
    times = [
        block.time for block in ground.view.blocks[: ground.tip.height - ground.view.base][-_CLOCK_BLOCKS:]
    ]
    left_s = place.unlock_time - min(now, times[-1], statistics.median(times) + len(times) * interval_s / 2)
    return min(max(by_depth, math.ceil(left_s / interval_s), 0), _LONGEST_LOCK)


def repeated(sought: Sequence[Sought]) -> int:
    """How many transactions several deposits name, where no address shows that it pays them all."""
    counts = Counter(each.txid for each in sought)
    return len({each.txid for each in sought if not each.address and counts[each.txid] > 1})

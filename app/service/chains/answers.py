"""From a followed chain to an answer. The chain only fills in a question, which stays pure."""

import math
import statistics
from collections.abc import Awaitable, Callable, Sequence
from functools import partial
from typing import Any, Protocol, TypeVar

from ... import engine
from ...base.errors import ProblemError
from ...base.parsing import validate
from ...base.schema import Reply
from ...base.warnings import Notice, warning
from ...nodes import policy
from ...nodes.facts import Wanted
from ...questions import confirmations, deposits
from ...questions.confirmations import ConfirmationsRequest, ConfirmationsResponse
from ...questions.deposits import DepositsRequest, DepositsResponse
from ...questions.parts.assumptions import assumptions
from ...questions.parts.declaration import Question, R
from .followed import FollowedChain, Place, Snapshot, UnavailableError
from .schemas import (
    ChainDeposit,
    ChainDepositsRequest,
    ChainDepositsResponse,
    ChainReport,
    ChainStatus,
    LongPoll,
    PaymentQuery,
    PaymentResponse,
)

T = TypeVar("T")
A = TypeVar("A", bound=Reply)

# The pools that a report lists.
_MOST_POOLS = 30
# Conditions may change while a table is worked out. After so many changes in one request, it gives up.
_TRIES = 3
# A longer lock is shown as this many blocks.
_LONGEST_LOCK = 10**12
_CLOCK_BLOCKS = 60


class Computer(Protocol):
    """The service, with its cache and its queues; or the command, with neither."""

    async def answer(self, question: Question[R], asked: R, response: type[A]) -> A:
        """For deposits, the table alone. Raises ProblemError."""

    async def finish(self, work: Callable[[], T]) -> T: ...


def status_of(chain: FollowedChain) -> ChainStatus:
    """Without asking the nodes."""
    try:
        _fields(chain, chain.known())
    except UnavailableError as error:
        return ChainStatus(name=chain.name, preset=chain.config.preset, status=error.state, detail=error.why)
    return ChainStatus(name=chain.name, preset=chain.config.preset, status="ok")


async def report(chain: FollowedChain, computer: Computer) -> ChainReport:
    named: dict[str, Any] = {"name": chain.name, "preset": chain.config.preset}
    by_table: dict[str, Any]
    try:
        if chain.config.max_amount is None:
            snapshot = await chain.snapshot()
            by_table = {"warnings": _warnings(chain, snapshot)}
        else:
            snapshot, (asked, table) = await _current(chain, LongPoll(), partial(_table, chain, computer))
            by_table = {
                **table.model_dump(include={"limits", "settle_k"}),
                "assumptions": assumptions(asked, asked.chain(), whole=True),
                "warnings": [*table.warnings, *_warnings(chain, snapshot)],
            }
        fields = _fields(chain, snapshot)
    except UnavailableError as error:
        return ChainReport(**named, status=error.state, detail=error.why)
    found, tip = snapshot.conditions, snapshot.common.blocks[-1]
    return ChainReport(
        **named,
        status="ok",
        height=tip.height,
        tip_hash=tip.hash,
        tip_age_s=max(round(snapshot.time - tip.time), 0),
        pools=[pool._asdict() for pool in found.pools[:_MOST_POOLS]],
        largest_pool_share=found.largest_pool,
        missing_share=policy.missing_share(chain.config, found),
        attacker_share=fields["attacker_share"],
        block_reward=fields["block_reward"],
        stale_fraction=found.stale_fraction,
        longest_branch=found.longest_branch,
        **by_table,
    )


async def depth_for(chain: FollowedChain, computer: Computer, amount: float) -> ConfirmationsResponse:
    snapshot, (_, found) = await _current(chain, LongPoll(), partial(_depth, chain, computer, amount))
    if isinstance(found, ProblemError):
        raise found
    return found.model_copy(update={"warnings": [*found.warnings, *_warnings(chain, snapshot)]})


async def judge_deposits(
    chain: FollowedChain, computer: Computer, sent: ChainDepositsRequest
) -> ChainDepositsResponse:
    given = sent.deposits or []
    snapshot, (asked, table) = await _current(chain, sent, partial(_table, chain, computer))
    wanted = [_wanted(chain, each.txid, each.block_hash, each.credited_at_k is not None) for each in given]
    found = await chain.locate(snapshot, wanted)
    places = [found[each.txid] for each in wanted]
    answer = await computer.finish(partial(_judged, chain, snapshot, asked, table, given, places))
    _check_still_true(chain, snapshot)
    return answer


async def judge_payment(chain: FollowedChain, computer: Computer, sent: PaymentQuery) -> PaymentResponse:
    snapshot, (asked, found) = await _current(chain, sent, partial(_depth, chain, computer, sent.amount))
    wanted = _wanted(chain, sent.txid, sent.block_hash, is_credited=False)
    place = (await chain.locate(snapshot, [wanted]))[wanted.txid]
    _check_still_true(chain, snapshot)

    k = more = None
    status, reason = "hold", _why_held(place)
    if isinstance(found, ProblemError):
        notices, reason = (
            [warning("no_safe_depth", fact=found.detail, **found.figures)],
            reason or "no_safe_depth",
        )
    else:
        locked_for = _locked_for(found.chain.block_interval_s, snapshot, place)
        notices, k = found.warnings, max(found.k, place.confirmations + locked_for if locked_for else 0)
        if not reason:
            more = max(k - place.confirmations, 0)
            status = "wait" if more else "safe"
            reason = _why_waiting(place, is_locked=k > found.k) if more else None
    return PaymentResponse(
        status=status,
        reason=reason,
        confirmations=place.confirmations,
        k=k,
        more_confirmations=more,
        wait_s=vars(engine.rough_waits(asked.honest(asked.chain()).model, [more])[0]) if more else None,
        block_hash=place.block_hash,
        height=snapshot.common.tip.height,
        tip_hash=snapshot.common.tip.hash,
        attacker_share=asked.attacker_share,
        assumptions=assumptions(asked, asked.chain()),
        warnings=[*notices, *_warnings(chain, snapshot)],
    )


async def _current(
    chain: FollowedChain, poll: LongPoll, work: Callable[[dict[str, Any]], Awaitable[T]]
) -> tuple[Snapshot, T]:
    """A snapshot, and what `work` gives for the fields of its question.

    A new table can take seconds, so it is used only if the conditions still call for it."""
    snapshot = await chain.next_snapshot(poll.after and chain.hash_as_written(poll.after), poll.timeout_s)
    for _ in range(_TRIES):
        fields = _fields(chain, snapshot)
        result = await work(fields)
        if chain.is_recent(snapshot):
            return snapshot, result
        snapshot = await chain.snapshot()
        if _fields(chain, snapshot) == fields:
            return snapshot, result
    raise _changing(chain)


def _check_still_true(chain: FollowedChain, snapshot: Snapshot) -> None:
    """Just before an answer goes out: no reorg has been seen since its snapshot, and no worse conditions."""
    chain.check_unchanged(snapshot)
    if not chain.is_recent(snapshot):
        then, now = _fields(chain, snapshot), _fields(chain, chain.known())
        if then != now:
            raise _changing(chain)


def _changing(chain: FollowedChain) -> UnavailableError:
    return UnavailableError(
        chain.name, "syncing", "Its conditions changed while this was answered. Ask again."
    )


def _fields(chain: FollowedChain, snapshot: Snapshot) -> dict[str, Any]:
    fields = policy.question_fields(chain.config, snapshot.conditions)
    if fields["block_reward"] is None:
        raise UnavailableError(
            chain.name, "syncing", "No recent block shows its reward. Give block_reward in the config."
        )
    return fields


async def _table(
    chain: FollowedChain, computer: Computer, fields: dict[str, Any]
) -> tuple[DepositsRequest, DepositsResponse]:
    asked = validate(DepositsRequest, fields | {"max_amount": chain.config.max_amount})
    return asked, await computer.answer(deposits.QUESTION, asked, DepositsResponse)


async def _depth(
    chain: FollowedChain, computer: Computer, amount: float, fields: dict[str, Any]
) -> tuple[ConfirmationsRequest, ConfirmationsResponse | ProblemError]:
    """The error is that no depth is safe."""
    min_k = max(fields["min_k"], chain.followers[0].node.spend_lock)
    asked = validate(ConfirmationsRequest, fields | {"amount": amount, "min_k": min_k})
    try:
        return asked, await computer.answer(confirmations.QUESTION, asked, ConfirmationsResponse)
    except ProblemError as problem:
        if problem.code != "target_unreachable":
            raise
        return asked, problem.bare()


def _wanted(chain: FollowedChain, txid: str, block_hash: str | None, is_credited: bool) -> Wanted:
    return Wanted(chain.hash_as_written(txid), block_hash and chain.hash_as_written(block_hash), is_credited)


def _warnings(chain: FollowedChain, snapshot: Snapshot) -> list[Notice]:
    notices = [warning("test_network")] if any(each.is_test_network for each in snapshot.views) else []
    if silent := len(chain.followers) - len(snapshot.views):
        notices.append(warning("nodes_left_out", count=silent))
    return notices


def _why_held(place: Place) -> str | None:
    return "failed" if place.has_failed else None if place.is_known else "not_found"


def _why_waiting(place: Place, *, is_locked: bool) -> str:
    return "unconfirmed" if not place.confirmations else "locked" if is_locked else "too_shallow"


def _locked_for(block_interval_s: float, snapshot: Snapshot, place: Place) -> int:
    """The blocks until it can be spent."""
    by_depth = max(place.spendable_at - place.confirmations, 0)
    if not place.unlock_time:
        return min(by_depth, _LONGEST_LOCK)
    # A time has come only once our clock, the tip and Monero's own clock all say so. That one goes on from
    # the median of the last blocks' timestamps.
    times = [block.time for block in snapshot.common.blocks[-_CLOCK_BLOCKS:]]
    left_s = place.unlock_time - min(
        snapshot.time, times[-1], statistics.median(times) + len(times) * block_interval_s / 2
    )
    by_time = math.ceil(left_s / block_interval_s) if left_s > 0 else 0
    return min(max(by_depth, by_time), _LONGEST_LOCK)


def _judged(
    chain: FollowedChain,
    snapshot: Snapshot,
    asked: DepositsRequest,
    table: DepositsResponse,
    given: Sequence[ChainDeposit],
    places: Sequence[Place],
) -> ChainDepositsResponse:
    """One that is held takes no room. A credited one that is gone, or has failed, is reversed."""
    held = [
        None if each.credited_at_k else _why_held(place) for each, place in zip(given, places, strict=True)
    ]
    open_ = [(each, place) for each, place, reason in zip(given, places, held, strict=True) if not reason]
    spend_lock, interval_s = chain.followers[0].node.spend_lock, table.chain.block_interval_s
    found = deposits.judged(
        asked,
        asked.chain(),
        table,
        [each.id for each, _ in open_],
        [
            engine.Deposit(
                each.amount,
                0 if place.has_failed else place.confirmations,
                each.credited_at_k,
                max(_locked_for(interval_s, snapshot, place), spend_lock - place.confirmations),
            )
            for each, place in open_
        ],
    )
    verdicts = iter(found["deposits"])
    found["deposits"] = [
        (_hold(each.id, reason, place) if reason else next(verdicts)) | {"block_hash": place.block_hash}
        for each, place, reason in zip(given, places, held, strict=True)
    ]
    found["warnings"] += _warnings(chain, snapshot)
    height, tip_hash = snapshot.common.tip
    return ChainDepositsResponse(**dict(table) | found, height=height, tip_hash=tip_hash)


def _hold(id_: str, reason: str, place: Place) -> dict[str, Any]:
    return {
        "id": id_,
        "status": "hold",
        "reason": reason,
        "confirmations": place.confirmations,
        "more_confirmations": None,
        "wait_s": None,
        "available": False,
        "limited_by_k": None,
    }

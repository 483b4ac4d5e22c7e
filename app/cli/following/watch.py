"""Asks about one payment until it is safe, it is held, or the time is up."""

import asyncio
import math
from collections.abc import Awaitable, Callable
from decimal import Decimal
from typing import Annotated, Any, NamedTuple

from pydantic import Field

from ...base.schema import Number, Quantity, Schema
from ...base.wording import duration
from ...following.facts import FAULTS, SETUP_FAULTS
from ...following.schemas import PaymentQuery, PaymentResponse
from ..errors import CommandError, ExitCode, OutageError
from . import payment_words as words
from .screen import Screen

Time = Annotated[Number, Field(ge=0, le=1e9), Quantity.SECONDS]
# Raises OutageError where asking again may help.
Ask = Callable[[PaymentQuery], Awaitable[PaymentResponse]]

# Only a block ends a long poll early, so a change in the mempool is seen by asking more often.
_POLL_S, _MEMPOOL_POLL_S = 30.0, 2.0
_RETRY_S = 1.0
# For a node or service that has never answered, whose address is more likely wrong.
_FIRST_CONTACT_S = 15.0
_MAX_OUTAGE_S = 600.0
# How long after --timeout an answer that is on its way is still waited for.
_LAST_ANSWER_S = 5.0


class Patience(Schema):
    timeout: Time | None = None
    grace: Time
    max_outage: Time | None = None


class Outcome(NamedTuple):
    code: ExitCode
    text: str
    answer: dict[str, Any]
    """The last answer, with the `txid` that it is about."""


class Watch:
    def __init__(self, ask: Ask, query: PaymentQuery, patience: Patience, screen: Screen) -> None:
        self._ask, self._query, self._patience, self._screen = ask, query, patience, screen
        self._first_txid, self._now = query.txid, asyncio.get_running_loop().time
        self._deadline = self._now() + (math.inf if patience.timeout is None else patience.timeout)
        self._last: PaymentResponse | None = None
        self._has_answered = self._was_seen = False
        self._grace_ends = math.inf
        self._followed_at_tip = ""

    async def outcome(self) -> Outcome:
        """Raises OutageError if the last thing known is that there was no answer."""
        # A timeout of 0 asks for one answer, however long that takes.
        limit_s = self._patience.timeout and self._patience.timeout + _LAST_ANSWER_S
        try:
            async with asyncio.timeout(limit_s or None):
                while True:
                    self._take(answer := await self._next_answer())
                    if not self._follow_replacement(answer) and (ending := self._ending(answer)):
                        txid = self._query.txid
                        aside = "" if txid == self._first_txid else f" This is about its replacement, {txid}."
                        return Outcome(
                            ending[0], ending[1] + aside, answer.model_dump(mode="json") | {"txid": txid}
                        )
        except TimeoutError:
            cause = "Check the node or service" if self._has_answered else "A first read can take minutes"
            raise OutageError(f"--timeout passed with no answer. {cause}.") from None

    def _take(self, answer: PaymentResponse) -> None:
        if answer.status == "safe" and not self._adds_up(answer):
            raise CommandError(
                "The answer says safe, but lacks the confirmations or the amount. Check --url."
            )
        for notice in answer.warnings:
            self._screen.say_once(f"Warning: {notice.message}")
        for change in words.changes(self._last, answer) if self._last else ():
            self._screen.say(change)
        self._screen.state(words.progress(answer), answer.confirmations, answer.k or 1)
        self._last, self._has_answered = answer, True
        # With these, it is still found once it is deeper than the blocks that are searched, and its rival is
        # known after the node has dropped it. A service that is too old to take a trace gives none.
        self._query.block_hash = answer.block_hash or self._query.block_hash
        self._query.trace = answer.trace or self._query.trace

    def _adds_up(self, answer: PaymentResponse) -> bool:
        is_paid = self._query.address is None or Decimal(answer.paid or 0) >= self._query.amount
        return is_paid and answer.confirmations >= (answer.k or 0) > 0

    def _follow_replacement(self, answer: PaymentResponse) -> bool:
        """Only an address can tell a fee bump from a double spend. One chain holds just one of two rivals,
        so there is nothing more to follow until the tip changes."""
        if not (self._query.address and answer.replaced_by) or answer.tip_hash == self._followed_at_tip:
            return False
        self._screen.say(f"The payment was replaced by {answer.replaced_by}. Checking what that one pays.")
        self._query.txid, self._query.block_hash, self._query.trace = answer.replaced_by, None, None
        self._followed_at_tip, self._last, self._grace_ends = answer.tip_hash, None, math.inf
        return True

    def _ending(self, answer: PaymentResponse) -> tuple[ExitCode, str] | None:
        if answer.status == "safe":
            return ExitCode.OK, words.safe(answer, self._query)
        is_late = self._now() >= self._deadline
        if answer.reason != "not_found":
            self._was_seen, self._grace_ends = True, math.inf
        elif not is_late and self._may_turn_up(answer):
            return None
        if answer.status == "hold":
            return ExitCode.HELD, words.held(answer, self._query, was_seen=self._was_seen)
        return (ExitCode.TIMED_OUT, words.timed_out(answer)) if is_late else None

    def _may_turn_up(self, answer: PaymentResponse) -> bool:
        can_be_followed = self._query.address and self._was_seen and not words.is_in_mweb(answer)
        if can_be_followed and answer.seen == "nowhere":
            # A fee bump pushes the payment out of the mempool at once, but is known only when it is mined.
            self._screen.say_once("Waiting for it, or for a transaction that has replaced it, to be mined.")
            self._grace_ends = math.inf
        elif self._grace_ends == math.inf:
            self._grace_ends = self._now() + self._patience.grace
            if self._patience.grace:
                self._screen.say(f"Giving the transaction {duration(self._patience.grace)} to turn up.")
        return self._now() < self._grace_ends

    def _long_poll(self) -> PaymentQuery:
        if not self._last:
            return self._query
        left_s = max(min(self._deadline, self._grace_ends) - self._now(), 0)
        timeout_s = min(_POLL_S if self._last.confirmations else _MEMPOOL_POLL_S, left_s)
        return self._query.model_copy(update={"after": self._last.tip_hash, "timeout_s": timeout_s})

    async def _next_answer(self) -> PaymentResponse:
        try:
            return await self._ask(self._long_poll())
        except OutageError as outage:
            return await self._ride_out(outage)

    async def _ride_out(self, outage: OutageError) -> PaymentResponse:
        outage_s, said = 0.0, set()
        while True:
            self._give_up_if_due(outage, outage_s)
            if (cause := outage.fault or str(outage)) not in said:
                said.add(cause)
                hint = "That can take minutes." if outage.fault == "first_read" else "Still trying."
                self._screen.say(f"{outage} {hint}")
            self._screen.bar(str(outage) if outage.fault == "first_read" else "No answer, still trying")
            began = self._now()
            await asyncio.sleep(min(_RETRY_S, self._deadline - began))
            try:
                answer = await self._ask(self._query)
            except OutageError as again:
                outage = again
                outage_s += 0 if outage.fault == "first_read" else self._now() - began
            else:
                self._screen.say("It answers now.")
                # A node that has just come back may not have heard of the transaction yet.
                self._grace_ends = math.inf
                return answer

    def _give_up_if_due(self, outage: OutageError, outage_s: float) -> None:
        # Later on such a fault can pass, as when a restarted node has not yet written its cookie.
        if outage.fault in SETUP_FAULTS and not self._has_answered:
            raise CommandError(str(outage))
        most_s = self._patience.max_outage
        if most_s is None:
            # A fault that this release does not know is waited out like any that may pass.
            is_silent = outage.fault is None or FAULTS.get(outage.fault) == "unreachable"
            most_s = _FIRST_CONTACT_S if is_silent and not self._has_answered else _MAX_OUTAGE_S
        if self._now() >= self._deadline or (outage_s >= most_s and outage.fault != "first_read"):
            raise outage

"""Asks about one payment until it is safe, it is held, or the time is up."""

import asyncio
import math
import time
from typing import Annotated, NamedTuple

from pydantic import Field

from ...base.schema import Number, Quantity, Schema
from ...base.wording import duration
from ...following.schemas import PaymentQuery, PaymentResponse
from ..errors import CommandError, ExitCode, OutageError
from . import faults, payment_words
from .screen import Screen
from .source import Source

Time = Annotated[Number, Field(ge=0, le=1e9), Quantity.SECONDS]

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
    answer: PaymentResponse


class Watch:
    def __init__(self, source: Source, query: PaymentQuery, patience: Patience, screen: Screen) -> None:
        self._source, self._query, self._patience, self._screen = source, query, patience, screen
        self._deadline = time.monotonic() + (math.inf if patience.timeout is None else patience.timeout)
        self._last: PaymentResponse | None = None
        self._was_seen = False
        self._grace_ends = math.inf

    async def outcome(self) -> Outcome:
        """Raises OutageError if the last thing known is that there was no answer."""
        # A timeout of 0 asks for one answer, however long that takes.
        limit_s = self._patience.timeout and self._patience.timeout + _LAST_ANSWER_S
        try:
            async with asyncio.timeout(limit_s or None):
                while True:
                    answer = await self._next_answer()
                    self._take(answer)
                    if outcome := self._outcome_of(answer):
                        return outcome
        except TimeoutError:
            cause = "Check the node or service" if self._last else "A first read of a chain can take minutes"
            raise OutageError(f"--timeout passed with no answer. {cause}.") from None

    def _outcome_of(self, answer: PaymentResponse) -> Outcome | None:
        if answer.status == "safe":
            return Outcome(ExitCode.OK, payment_words.safe(answer), answer)
        is_late = time.monotonic() >= self._deadline
        if answer.status == "hold":
            if answer.reason == "not_found" and time.monotonic() < self._grace_ends and not is_late:
                return None
            return Outcome(ExitCode.HELD, payment_words.held(answer, was_seen=self._was_seen), answer)
        return Outcome(ExitCode.TIMED_OUT, payment_words.timed_out(answer), answer) if is_late else None

    def _take(self, answer: PaymentResponse) -> None:
        if answer.status == "safe" and not (answer.k and answer.confirmations >= answer.k > 0):
            raise CommandError("The answer says safe, but lacks the confirmations. Check --url.")
        for notice in answer.warnings:
            self._screen.say_once(f"Warning: {notice.message}")
        for change in payment_words.changes(self._last, answer) if self._last else ():
            self._screen.say(change)
        if answer.reason != "not_found":
            self._was_seen, self._grace_ends = True, math.inf
        elif self._grace_ends == math.inf:
            self._grace_ends = time.monotonic() + self._patience.grace
            if self._patience.grace and time.monotonic() < self._deadline:
                self._screen.say(f"Giving the transaction {duration(self._patience.grace)} to turn up.")
        self._screen.state(payment_words.progress(answer), answer.confirmations, answer.k or 1)
        self._last = answer
        # With it, the payment is still found once it is deeper than the blocks that are searched.
        self._query.block_hash = answer.block_hash or self._query.block_hash

    def _long_poll(self) -> PaymentQuery:
        if not self._last:
            return self._query
        left_s = max(min(self._deadline, self._grace_ends) - time.monotonic(), 0)
        timeout_s = min(_POLL_S if self._last.confirmations else _MEMPOOL_POLL_S, left_s)
        return self._query.model_copy(update={"after": self._last.tip_hash, "timeout_s": timeout_s})

    async def _next_answer(self) -> PaymentResponse:
        try:
            return await self._source.payment(self._long_poll())
        except OutageError as error:
            return await self._ride_out(str(error))

    async def _ride_out(self, fault: str) -> PaymentResponse:
        outage_s, said = 0.0, set()
        while True:
            self._give_up_if_due(fault, outage_s)
            if fault not in said:
                said.add(fault)
                hint = "That can take minutes." if faults.is_first_read(fault) else "Still trying."
                self._screen.say(f"{fault} {hint}")
            self._screen.bar("No answer, still trying")
            began = time.monotonic()
            await asyncio.sleep(min(_RETRY_S, self._deadline - began))
            try:
                answer = await self._source.payment(self._query)
            except OutageError as error:
                fault = str(error)
                if not faults.is_first_read(fault):
                    outage_s += time.monotonic() - began
            else:
                self._screen.say("It answers now.")
                # A node that has just come back may not have heard of the transaction yet.
                self._grace_ends = math.inf
                return answer

    def _give_up_if_due(self, fault: str, outage_s: float) -> None:
        # Later on such a fault can pass, as when a restarted node has not yet written its cookie.
        if not self._last and faults.is_set_up_wrongly(fault):
            raise CommandError(fault)
        most_s = self._patience.max_outage
        if most_s is None:
            most_s = _MAX_OUTAGE_S if self._last or faults.is_catching_up(fault) else _FIRST_CONTACT_S
        if time.monotonic() >= self._deadline or (outage_s >= most_s and not faults.is_first_read(fault)):
            raise OutageError(fault)

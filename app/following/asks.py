"""A request about a followed chain, in the form that the decision takes."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from ..base.errors import ProblemError, invalid
from ..base.parsing import validate
from ..base.schema import Reply
from ..questions import confirmations, deposits
from ..questions.confirmations import ConfirmationsRequest
from ..questions.deposits import DepositsRequest
from ..questions.parts.declaration import Question
from .config import ChainConfig
from .facts import Tip
from .places import Sought
from .policy import Plan, question_fields
from .schemas import (
    NEEDS_ITS_BLOCK,
    AmountQuery,
    ChainDepositsRequest,
    LongPoll,
    NamedTransaction,
    PaymentQuery,
)
from .terms import Terms
from .trace import Trace, read_trace


class TableKey(NamedTuple):
    """A question for the engine: the limits for deposits, or with an amount the depth for one payment."""

    plan: Plan
    amount: float | None

    def question(self, config: ChainConfig) -> tuple[Question[Any], DepositsRequest | ConfirmationsRequest]:
        if self.amount is None:
            fields = question_fields(config, self.plan, DepositsRequest)
            return deposits.PROVABLE_TABLE, validate(DepositsRequest, fields)
        fields = question_fields(config, self.plan, ConfirmationsRequest)
        fields |= {"amount": self.amount, "min_k": max(self.plan.min_k, config.spend_lock)}
        return confirmations.QUESTION, validate(ConfirmationsRequest, fields)


class SolvedTable(NamedTuple):
    """The engine's answer to such a question. An error says that no depth is safe."""

    asked: DepositsRequest | ConfirmationsRequest
    reply: Reply | ProblemError


@dataclass(frozen=True)
class Ask:
    terms: Terms
    sent: ChainDepositsRequest | PaymentQuery | AmountQuery | None
    """None asks for the chain's report."""
    arrived_at: float

    @cached_property
    def after(self) -> str | None:
        after = self.sent.after if isinstance(self.sent, LongPoll) else None
        return after and self.terms.as_written(after)

    @cached_property
    def polls_until(self) -> float:
        return self.arrived_at + self.sent.timeout_s if isinstance(self.sent, LongPoll) else -math.inf

    @cached_property
    def named(self) -> Sequence[NamedTransaction]:
        if isinstance(self.sent, ChainDepositsRequest):
            return self.sent.deposits or []
        return [self.sent] if isinstance(self.sent, PaymentQuery) else []

    @cached_property
    def sought(self) -> list[Sought]:
        """Raises ProblemError."""
        return [self._sought(row, each) for row, each in enumerate(self.named)]

    def table_key(self, plan: Plan) -> TableKey | None:
        if isinstance(self.sent, AmountQuery | PaymentQuery):
            return TableKey(plan, float(self.sent.amount))
        return None if self.terms.config.max_amount is None else TableKey(plan, None)

    def refusal(self, row: int, field: str, message: str) -> ProblemError:
        is_listed = isinstance(self.sent, ChainDepositsRequest)
        return invalid([(f"deposits.{row}.{field}" if is_listed else field, message)])

    def _sought(self, row: int, named: NamedTransaction) -> Sought:
        if named.address and self.terms.config.family == "monero":
            why = "Monero hides whom a transaction pays. Leave it out, and take the amount from your wallet"
            raise self.refusal(row, "address", why)
        txid, is_credited = self.terms.as_written(named.txid), bool(getattr(named, "credited_at_k", None))
        try:
            trace = Trace() if named.trace is None else read_trace(named.trace, txid)
        except ValueError as error:
            raise self.refusal(row, "trace", str(error)) from None
        height, last = trace.block or (0, "")
        if hint := named.block_hash or last:
            hint = self.terms.as_written(hint)
            trace = Trace(
                Tip(height if last and hint.endswith(last) else 0, hint), trace.marks, trace.is_mweb
            )
        elif is_credited:
            raise self.refusal(row, "block_hash", NEEDS_ITS_BLOCK)
        return Sought(txid, trace, named.address, is_credited)

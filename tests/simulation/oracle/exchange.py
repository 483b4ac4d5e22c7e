"""A request with its answer, in terms of the tree."""

from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cached_property
from typing import Any, NamedTuple

from . import traces


class BrokenRuleError(AssertionError):
    def __init__(self, check, why):
        super().__init__(f"{check}: {why}")
        self.check = check


class Row(NamedTuple):
    """One deposit or payment of a request."""

    transaction: Any
    amount: Decimal
    address: str | None
    credited_at_k: int | None
    hint: Any
    """The block that it is said to be in."""
    has_height: bool
    """Whether a trace says how high that block is."""
    marks: bytes
    is_forged: bool
    """What is said of its block or its marks is false."""
    is_foreign: bool
    """Its trace is another transaction's."""

    def __repr__(self):
        facts = {"to": self.address, "in": self.hint, "credited at": self.credited_at_k}
        flags = {"with marks": self.marks, "forged": self.is_forged, "foreign": self.is_foreign}
        said = [f"{name} {value}" for name, value in facts.items() if value]
        return " ".join([f"{self.transaction} {self.amount}", *said, *filter(flags.get, flags)])


@dataclass
class Exchange:
    route: str
    body: dict
    arrived_at: float
    world: Any
    answer: dict | None = None
    """A refusal is under the key "problem"."""
    answered_at: float = 0.0
    computing_s: float = 0.0

    def ended(self, answer, answered_at, computing_s):
        return replace(self, answer=answer, answered_at=answered_at, computing_s=computing_s)

    @cached_property
    def rows(self):
        return list(map(self._row, [self.body] if self.route == "payment" else self.body.get("deposits", ())))

    @cached_property
    def verdicts(self):
        return [self.answer] if self.route == "payment" else self.answer.get("deposits", [])

    @cached_property
    def tip(self):
        return self.world.blocks[self.answer["tip_hash"]]

    @cached_property
    def warnings(self):
        return [each["code"] for each in self.answer["warnings"]]

    @property
    def min_k(self):
        return self.answer["assumptions"]["min_k"]

    @property
    def share(self):
        return self.answer["assumptions"]["attacker_share"]

    def spelled(self, text):
        return "0x" * (self.world.family == "ethereum") + text[-64:].lower()

    def _row(self, sent):
        transaction, claim = (
            self.world.transactions[self.spelled(sent["txid"])],
            traces.read(sent.get("trace")),
        )
        named = sent.get("block_hash") or claim.block_hash
        hint = named and self.world.blocks[self.spelled(named)]
        is_misplaced = (
            claim.height and claim.height != self.world.blocks[self.spelled(claim.block_hash)].height
        )
        return Row(
            transaction,
            Decimal(sent["amount"]),
            sent.get("address"),
            sent.get("credited_at_k"),
            hint,
            bool(claim.height) and hint.hash.endswith(claim.block_hash),
            claim.marks,
            bool(is_misplaced or (hint and transaction not in hint.transactions))
            or claim.marks not in (b"", transaction.coin),
            not transaction.txid[-64:].startswith(claim.txid_start),
        )

    def __repr__(self):
        if self.answer is None:
            after = self.world.blocks.get(self.body.get("after"))
            poll = f" after {after} for {self.body['timeout_s']} s" if after else ""
            return f"{self.route} {self.rows[:6] or ''}{poll}"
        heading = f"{self.route} of {self.arrived_at:.3f}:"
        if problem := self.answer.get("problem"):
            return f"{heading} {problem.get('fault') or problem['code']}. {problem['detail']}"
        verdicts = (
            f"{row.transaction} {each['status']}/{each['reason']} {each['confirmations']} deep"
            + f", seen {each['seen']}"
            + ", available" * each["available"]
            for row, each in zip(self.rows[:6], self.verdicts, strict=False)
        )
        return f"{heading} tip {self.tip}, min_k {self.min_k} {self.warnings or ''} {'; '.join(verdicts)}"

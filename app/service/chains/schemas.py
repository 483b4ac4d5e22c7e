"""The requests and answers of followed chains."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator
from typing_extensions import TypeAliasType

from ...base.money import Money
from ...base.schema import Number, Quantity, Reply, Schema, refuse
from ...base.warnings import Notice
from ...questions.deposits import (
    MAX_DEPOSITS,
    DepositReason,
    DepositsResponse,
    Limit,
    OpenDeposit,
    Verdict,
    refuse_repeated_ids,
)
from ...questions.parts.responses import Wait

Hash = Annotated[str, Field(pattern=r"^(0[xX])?[0-9a-fA-F]{64}$")]
ChainState = TypeAliasType("ChainState", Literal["ok", "starting", "syncing", "unreachable"])


class ChainStatus(Reply):
    name: str
    status: ChainState
    preset: str | None
    """Its id. Null for a chain with its own profile."""
    detail: str | None = None
    """What is wrong, unless it is `ok`."""


class ChainList(Reply):
    chains: list[ChainStatus]


class PoolShare(Reply):
    name: str
    """Its tag, or the script or address that it pays. A miner chose this text, so show it as text."""
    share: float
    """Of the recent blocks whose miner is known."""


class ChainReport(ChainStatus):
    """Unless the chain is `ok`, the figures are null."""

    height: int | None = None
    tip_hash: str | None = None
    """The highest block that all the nodes have."""
    tip_age_s: float | None = None
    pools: list[PoolShare] | None = None
    """The largest, in order. Empty where blocks do not show their miner."""
    largest_pool_share: float | None = None
    """The most that the largest pool is likely to have."""
    missing_share: float | None = None
    """The share of the usual power that has left the chain."""
    attacker_share: float | None = None
    """The largest of those two and the operator's figure, rounded up."""
    block_reward: float | None = None
    stale_fraction: float | None = None
    """As the nodes have counted it."""
    longest_branch: int | None = None
    """Nothing is credited with this many confirmations or fewer."""
    limits: list[Limit] | None = None
    """Empty if no depth is safe."""
    settle_k: int | None = None
    assumptions: dict[str, Any] | None = None
    """A request for `/v1/deposits` that gives these limits."""
    warnings: list[Notice] = Field(default_factory=list)


class AmountQuery(Schema):
    amount: Money
    """The payment, in coins."""


class LongPoll(Schema):
    after: Hash | None = None
    """A `tip_hash`. The answer then waits for another tip."""
    timeout_s: Annotated[Number, Field(ge=0, le=60), Quantity.SECONDS] = 30
    """How long it waits at most."""


class ChainDeposit(OpenDeposit):
    txid: Hash
    block_hash: Hash | None = None
    """The last that an answer gave for it. It is needed once the deposit is credited, or is over 144 blocks
    deep."""

    @model_validator(mode="after")
    def _credited_has_its_block(self) -> Self:
        if self.credited_at_k is not None and self.block_hash is None:
            raise refuse("block_hash", "Give it with credited_at_k. It is in the answer that said to credit")
        return self


class ChainDepositsRequest(LongPoll):
    deposits: Annotated[list[ChainDeposit], Field(max_length=MAX_DEPOSITS, fail_fast=True)] | None = None
    """Every deposit that is not settled, in the same order each time. kdeep does not check that a transaction
    pays you, or how much."""

    @field_validator("deposits")
    @classmethod
    def _each_once(cls, deposits: list[ChainDeposit] | None) -> list[ChainDeposit] | None:
        refuse_repeated_ids(deposits or ())
        return deposits


class ChainVerdict(Verdict):
    block_hash: str | None
    """Its block, or null if it is in none. Keep the last that was not null, and send it each time."""


class ChainDepositsResponse(DepositsResponse):
    deposits: list[ChainVerdict]  # type: ignore[assignment]
    height: int
    tip_hash: str
    """The confirmations are counted up to this block."""


class PaymentQuery(LongPoll, AmountQuery):
    txid: Hash
    block_hash: Hash | None = None
    """Its block, if that is over 144 deep."""


class PaymentResponse(Reply):
    status: Literal["safe", "wait", "hold"]
    reason: DepositReason | None
    confirmations: int
    k: int | None
    """The confirmations that it needs, with any lock. Null if no depth is safe."""
    more_confirmations: int | None
    wait_s: Wait | None
    """About the time for those."""
    block_hash: str | None
    height: int
    tip_hash: str
    attacker_share: float
    assumptions: dict[str, Any]
    """A request for `/v1/confirmations` that gives the depth."""
    warnings: list[Notice]

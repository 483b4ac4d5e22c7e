"""The requests and answers of followed chains."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator
from typing_extensions import TypeAliasType

from ..base.money import ExactPayment, Money
from ..base.schema import Number, Quantity, Reply, Schema, refuse
from ..base.warnings import Notice
from ..questions.deposits import (
    MAX_DEPOSITS,
    DepositsResponse,
    Limit,
    OpenDeposit,
    Verdict,
    refuse_repeated_ids,
)
from ..questions.parts.responses import Wait
from .config import Hash
from .trace import LONGEST_TRACE

NEEDS_ITS_BLOCK = "Give it or trace with credited_at_k, from the answer that said to credit or a later one"
ChainState = TypeAliasType("ChainState", Literal["ok", "starting", "syncing", "unreachable"])


ChainReason = TypeAliasType(
    "ChainReason",
    Literal[
        "too_shallow",
        "limit_in_use",
        "unconfirmed",
        "locked",
        "over_limit",
        "not_found",
        "failed",
        "no_safe_depth",
        "underpaid",
        "unverifiable",
    ],
)


class ChainStatus(Reply):
    name: str
    """Its name in the config."""
    status: ChainState
    """Payments and deposits are judged only while this is `ok`."""
    preset: str | None
    """Its id. Null for a chain with its own profile."""
    detail: str | None = None
    """What is wrong, unless it is `ok`."""
    fault: str | None = Field(None, examples=["login_refused"])
    """The same as a code for programs, such as `login_refused`, `wrong_chain`, `rate_limited` or `behind`.
    Expect new values."""


class ChainList(Reply):
    chains: list[ChainStatus]
    """The chains in the service's config."""


class PoolShare(Reply):
    name: str
    """Its tag, or the script or address that it pays. A miner chose this text, so show it as text."""
    share: float
    """Of the recent blocks whose miner is known."""


class NodeStatus(Reply):
    number: int
    """Its place in the config, from 1."""
    state: str = Field(examples=["ok"])
    """`ok`, or the code of the fault for which it is left out."""
    height: int | None
    """Of the last tip that it gave."""


class SideBranch(Reply):
    tip_hash: str
    """The hash of its last block, as `ignore_branches` takes it."""
    height: int
    """Of that block."""
    length: int
    """Its number of blocks."""
    counts_until_height: int
    """It is forgotten once the chain passes this height."""


class ChainReport(ChainStatus):
    """Unless the chain is `ok`, the figures are null."""

    time: float | None = None
    """When this was worked out, in Unix seconds."""
    nodes: list[NodeStatus] = Field(default_factory=list)
    """The state of each node in the config."""
    height: int | None = None
    """The height of `tip_hash`."""
    tip_hash: str | None = None
    """The highest block that all the nodes have."""
    tip_age_s: float | None = None
    """The time since that block's timestamp."""
    pools: list[PoolShare] | None = None
    """The largest, in order. Empty where blocks do not show their miner."""
    largest_pool_share: float | None = None
    """The most that the largest pool is likely to have had, in any window of 1,008 blocks that ends in the
    last 144. Trusted pools are left out."""
    missing_share: float | None = None
    """The share of the usual power that has left the chain."""
    attacker_share: float | None = None
    """The largest of those two and the operator's figure, rounded up."""
    attacker_share_from: str | None = Field(None, examples=["pool"])
    """Which of the three it is: `pool`, `missing` or `floor`."""
    block_reward: float | None = None
    """What a block is taken to earn an attacker, in coins."""
    block_cost: float | None = None
    """What a block is taken to cost it: the config's figure, and at least the reward."""
    stale_fraction: float | None = None
    """As the nodes have counted it."""
    longest_branch: int | None = None
    """Nothing is credited with this many confirmations or fewer."""
    branches: list[SideBranch] | None = None
    """The longest of the side branches and reorgs that count."""
    min_k: int | None = None
    """Nothing is credited with fewer confirmations."""
    min_k_from: str | None = Field(None, examples=["branch"])
    """`config`; `branch` for the longest side branch; or `spend_lock` where no coin can be spent sooner."""
    limits: list[Limit] | None = None
    """Empty if no depth is safe."""
    settle_k: int | None = None
    """A credited deposit is settled once it is this much deeper than it was then."""
    assumptions: dict[str, Any] | None = None
    """A request for `/v1/deposits` that gives these limits."""
    warnings: list[Notice] = Field(default_factory=list)
    """What to know before relying on this answer."""


class AmountQuery(Schema):
    amount: Money
    """The payment, in coins."""


class LongPoll(Schema):
    after: Hash | None = None
    """A `tip_hash`. The answer then waits for another tip."""
    timeout_s: Annotated[Number, Field(ge=0, le=60), Quantity.SECONDS] = 30
    """How long it waits at most."""


class NamedTransaction(Schema):
    txid: Hash
    """The transaction's id."""
    address: Annotated[str, Field(min_length=1, max_length=200)] | None = None
    """The transaction must pay this address at least `amount`. Without it, kdeep does not check whom it pays.
    On Ethereum only a plain transfer counts. Monero hides whom it pays, so there the field is refused."""
    trace: Annotated[str, Field(max_length=LONGEST_TRACE)] | None = None
    """The last that an answer gave for it. With it, the transaction is found however deep it is, and is
    recognised after the node has dropped it."""
    block_hash: Hash | None = None
    """The last that an answer gave for it, if you keep no `trace`. One of the two is needed once a deposit is
    credited, or is over 144 blocks deep."""


class Whereabouts(Reply):
    block_hash: str | None
    """Its block, or null if it is in none that every node has."""
    seen: str = Field(examples=["block"])
    """`block`; `mempool`; `replaced`, where a rival is in a block; `invalid`, where the node will not mine
    it; or `nowhere`. Expect new values."""
    replaced_by: str | None
    """The rival's txid, where the last 144 blocks show it. That takes a `trace` from before it was
    replaced."""
    paid: str | None
    """What it pays `address`, in coins, as a decimal string. Null without an address, or if that is not
    known."""
    trace: str | None
    """Store it, and send it back with this txid. It is null only if nothing is known yet."""


class ChainDeposit(NamedTransaction, OpenDeposit):
    @model_validator(mode="after")
    def _credited_has_its_block(self) -> Self:
        if self.credited_at_k is not None and self.block_hash is None and self.trace is None:
            raise refuse("block_hash", NEEDS_ITS_BLOCK)
        return self


class ChainDepositsRequest(LongPoll):
    deposits: Annotated[list[ChainDeposit], Field(max_length=MAX_DEPOSITS, fail_fast=True)] | None = None
    """Every deposit that is not settled, in the same order each time. Deposits that name one transaction and
    one address share what it pays."""

    @field_validator("deposits")
    @classmethod
    def _each_once(cls, deposits: list[ChainDeposit] | None) -> list[ChainDeposit] | None:
        refuse_repeated_ids(deposits or ())
        return deposits


class ChainVerdict(Whereabouts, Verdict):
    reason: ChainReason | None  # type: ignore[assignment]
    """Why it waits, or is held. Only a deposit with an `address` can be `underpaid`, or `unverifiable` where
    the node cannot show whom it pays."""


class ChainDepositsResponse(DepositsResponse):
    deposits: list[ChainVerdict]  # type: ignore[assignment]
    """The verdicts, in the order given."""
    height: int
    """The height of `tip_hash`."""
    tip_hash: str
    """The confirmations are counted up to this block."""
    time: float
    """When this was decided, in Unix seconds."""


class PaymentQuery(NamedTransaction, LongPoll):
    amount: ExactPayment
    """The payment, in coins."""


class PaymentResponse(Whereabouts):
    status: Literal["safe", "wait", "hold"]
    """`safe`: hand over the goods. `wait`: ask again. `hold`: have a person look."""
    reason: ChainReason | None
    """Why it waits, or is held."""
    available: bool
    """Whether it is safe."""
    limited_by_k: int | None
    """For `too_shallow`, the depth that it waits for."""
    confirmations: int
    """Counting its own block, and 0 if it is in none."""
    k: int | None
    """The confirmations that it needs, with any lock. Null if no depth is safe."""
    more_confirmations: int | None
    """How many it still needs. Null if it is held."""
    wait_s: Wait | None
    """About the time for those."""
    height: int
    """The height of `tip_hash`."""
    tip_hash: str
    """The confirmations are counted up to this block."""
    time: float
    """When this was decided, in Unix seconds."""
    attacker_share: float
    """The attacker's share of all hash power."""
    assumptions: dict[str, Any]
    """A request for `/v1/confirmations` that gives the depth."""
    warnings: list[Notice]
    """What to know before relying on this answer."""

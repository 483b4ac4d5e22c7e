"""The fields that several questions take."""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator
from pydantic_core import PydanticCustomError
from typing_extensions import TypeAliasType

from ... import engine
from ...base.money import Money as Money
from ...base.money import Price
from ...base.schema import WHOLE, Integer, Number, Quantity, Schema, refuse
from ...chains.models import Chain, Honest, honest_of, resolve
from ...chains.profiles import AnyProfile, PoolName, PoolsProfile, sized
from ...engine import limits

# For the refusal of a request that lacks what a newcomer would not know to give.
ASK_FOR_ADVICE = (
    "For an answer from only a chain and an amount, ask for advice: /v1/advice, or `kdeep advice LTC 25`"
)


def _odd(order: int) -> int:
    if order % 2 == 0:
        raise PydanticCustomError("odd", "Input should be an odd number")
    return order


Depth = Annotated[Integer, Field(ge=1, le=limits.MAX_K), WHOLE]
Count = Annotated[Integer, Field(ge=1, le=limits.MAX_TERMS), WHOLE]
Confirmations = Annotated[Depth, Field(description="Confirmations, counting the payment's own block.")]
Share = Annotated[Number, Field(ge=limits.MIN_ATTACKER, lt=1), Quantity.FRACTION]
Target = Annotated[Number, Field(gt=0, lt=1), Quantity.FRACTION]
Seconds = Annotated[Number, Field(ge=0, le=limits.MAX_ELAPSED_S), Quantity.SECONDS]
# Named, so that a generated client has one type for each and not one for each request.
Premining = TypeAliasType("Premining", Literal["steady_state", "random_arrival", "none"])
Strategies = TypeAliasType("Strategies", Literal["private", "all"])
Method = TypeAliasType("Method", Literal["exact", "me"])


class ChainChoice(Schema):
    """The chain that a question is about."""

    preset: Annotated[str, Field(max_length=100)] | None = None
    """A preset's id, ticker or name, in any letter case. Give this, `profile`, or both."""
    profile: AnyProfile | None = None
    """The chain's delays. Beside `preset` it replaces only that chain's delays, and must have its block
    interval. Alone, it describes a chain with no cautions and, by default, a fixed difficulty."""

    def chain(self) -> Chain:
        return resolve(self.preset, self.profile)


class ChainRequest(ChainChoice):
    """A chain, and how to model it."""

    premining: Premining = "steady_state"
    """The attacker's head start. `random_arrival` is the most cautious; `none` is the white paper's."""
    method: Method = "exact"
    """`me` is the paper's matrix-exponential model, and `exact` is its limit."""
    me_order: Annotated[Integer, Field(ge=3, le=limits.MAX_ORDER), WHOLE, AfterValidator(_odd)] = (
        limits.DEFAULT_ME_ORDER
    )
    """The order of each step under `me`; odd."""

    @model_validator(mode="after")
    def _one_chain(self) -> Self:
        if self.preset is None and self.profile is None:
            raise refuse("preset", "Give a preset or a profile, such as preset=bitcoin")
        if self.method == "exact":
            self.me_order = limits.DEFAULT_ME_ORDER  # Unused, so it must not make a new cache key.
        return self

    def honest(self, chain: Chain) -> Honest:
        return honest_of(chain, self.method, self.me_order, ())


class AttackerRequest(ChainRequest):
    attacker_share: Share | None = None
    """The attacker's share of all hash power: 10% is 0.1. Give this, `beta` or `attacker_pools`."""
    beta: Annotated[Number, Field(ge=limits.MIN_ATTACKER, le=limits.MAX_BETA)] | None = None
    """The attacker's hash power over the honest hash power, in place of `attacker_share`."""
    attacker_pools: Annotated[list[PoolName], sized(limits.MAX_POOLS)] | None = None
    """Pools of a `pools` profile that attack together and leave the honest set, in place of
    `attacker_share`."""

    @model_validator(mode="after")
    def _one_attacker(self) -> Self:
        if [self.attacker_share, self.beta, self.attacker_pools].count(None) != 2:
            message = (
                "Give exactly one of attacker_share, beta and attacker_pools, such as attacker_share=0.1"
            )
            if not (self.attacker_share or self.beta or self.attacker_pools):
                message += f". {ASK_FOR_ADVICE}"
            raise refuse("attacker_share", message)
        if self.attacker_pools and not isinstance(self.profile, PoolsProfile):
            raise refuse(
                "attacker_pools", "It needs a profile of kind pools. Give one, or use attacker_share"
            )
        return self

    def honest(self, chain: Chain) -> Honest:
        return honest_of(chain, self.method, self.me_order, tuple(self.attacker_pools or ()))


class VaryingRequest(AttackerRequest):
    """An attacker who may have more power for a while."""

    rented_blocks: Annotated[Number, Field(ge=0, le=limits.MAX_RENTED_BLOCKS)] | None = None
    """Extra work that the attacker can spend on any schedule: a budget over the cost of one block."""
    burst_share: Share | None = None
    """The attacker's share rises to this, a majority too, for `burst_duration_s`. In place of
    `rented_blocks`."""
    burst_duration_s: Seconds | None = None
    """How long the burst lasts."""

    @model_validator(mode="after")
    def _one_variation(self) -> Self:
        self._together("burst_share", "burst_duration_s")
        if self.rented_blocks is not None and self.burst_share is not None:
            raise refuse("rented_blocks", "Give rented_blocks or a burst, and not both")
        return self

    def burst(self) -> "engine.Burst | None":
        if self.burst_share and self.burst_duration_s:
            return engine.Burst(self.burst_share, self.burst_duration_s)
        return None

    def _together(self, one: str, other: str) -> None:
        missing = [name for name in (one, other) if getattr(self, name) is None]
        if len(missing) == 1:
            raise refuse(missing[0], f"Give {one} and {other} together")


class Steering(Schema):
    """What the stronger attackers can do on this chain."""

    tie_share: Annotated[Number, Field(ge=0, le=limits.MAX_TIE_SHARE), Quantity.FRACTION] = (
        limits.DEFAULT_TIE_SHARE
    )
    """The part of the honest power that builds on the attacker's chain when the two are level."""
    difficulty_growth: Annotated[Number, Field(ge=1, le=limits.MAX_GROWTH)] | None = None
    """The factor by which each block of a private chain can raise its difficulty. By default the preset's, or
    1."""
    difficulty_lag: Annotated[Integer, Field(ge=1, le=limits.MAX_K), WHOLE] | None = None
    """The blocks that such a chain has before the rise starts. By default the preset's, or 1."""


class Strategic(Steering):
    """Which attackers count."""

    strategies: Strategies = "private"
    """`private` is the paper's attacker. `all` is the worst that kdeep knows: it may also mine selfishly, and
    drive up its own difficulty."""


class PaymentRequest(Strategic, VaryingRequest):
    """One attack on one payment."""

    k: Confirmations
    elapsed_s: Seconds | None = None
    """The time from the block before the payment's to the k-th confirmation, or to now."""


class Priced(Schema):
    """What mining earns and costs, in the unit of the amounts."""

    block_reward: Price | None = None
    """What the attacker can cash for each block of a winning chain, fees included; 0 if the coin's price
    would collapse. Do not add the rewards of merged chains."""
    block_cost: Price | None = None
    """What mining one block costs the attacker, such as the price of rented power. By default, and at the
    least, `block_reward`."""

    @model_validator(mode="after")
    def _mining_costs_something(self) -> Self:
        if self.is_priced() and not (self.block_reward or self.block_cost):
            raise refuse("block_cost", "With no reward and no cost an attack is free. Give one above 0")
        return self

    def is_priced(self) -> bool:
        return self.block_reward is not None or self.block_cost is not None

    def rules(
        self, target_risk: float | None, max_expected_loss: float | None, min_k: int = 1
    ) -> "engine.Rules":
        """These prices, with the question's other rules."""
        return engine.Rules(
            target_risk=target_risk,
            max_expected_loss=max_expected_loss,
            block_reward=self.block_reward,
            block_cost=self.block_cost,
            min_k=min_k,
        )

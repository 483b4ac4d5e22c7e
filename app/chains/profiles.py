"""Delay profiles as JSON. Users save these, so a profile that was once valid must stay valid."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, StrictBool, model_validator
from typing_extensions import TypeAliasType

from .. import engine
from ..base.schema import SAMPLES_IN_BODY, WHOLE, Integer, Number, Quantity, Schema
from ..engine import limits

BlockInterval = Annotated[
    Number, Field(ge=limits.MIN_BLOCK_INTERVAL_S, le=limits.MAX_BLOCK_INTERVAL_S), Quantity.SECONDS
]
Delay = Annotated[Number, Field(ge=0, le=limits.MAX_DELAY_S)]
MeanDelay = Annotated[Number, Field(ge=limits.MIN_MEAN_DELAY_S, le=limits.MAX_DELAY_S)]
Bins = Annotated[Integer, Field(ge=1, le=limits.MAX_STEPS), WHOLE]
Epsilon = Annotated[Number, Field(ge=0, lt=1), Quantity.FRACTION]
Entry = Annotated[Number, Field(ge=-limits.MAX_MATRIX_ENTRY, le=limits.MAX_MATRIX_ENTRY)]


def sized(most: int) -> Any:
    return Field(min_length=1, max_length=most, fail_fast=True)


Row = Annotated[list[Entry], sized(limits.MAX_ORDER)]


class _Profile(Schema):
    kind: str
    block_interval_s: BlockInterval
    """The mean time between blocks that the chain aims for."""
    difficulty_adjustment: StrictBool = True
    """Whether difficulty falls to make up for work lost to delays."""

    def _fields(self, **converted: Any) -> dict[str, Any]:
        return {name: value for name, value in self if name != "kind"} | converted


class ZeroProfile(_Profile):
    """No delay."""

    kind: Literal["zero"]

    def to_engine(self) -> "engine.Profile":
        return engine.ZeroProfile(**self._fields())


class FixedProfile(_Profile):
    """Nobody mines for `delay_s` after a block."""

    kind: Literal["fixed"]
    delay_s: Delay
    """How long nobody mines after each block."""

    def to_engine(self) -> "engine.Profile":
        return engine.FixedProfile(**self._fields())


class ExponentialProfile(_Profile):
    """Nobody mines for an exponential time, drawn anew for each block."""

    kind: Literal["exponential"]
    mean_delay_s: MeanDelay
    """The mean of the delay."""

    def to_engine(self) -> "engine.Profile":
        return engine.ExponentialProfile(**self._fields())


class ErlangProfile(_Profile):
    """Nobody mines for an Erlang time, drawn anew for each block."""

    kind: Literal["erlang"]
    mean_delay_s: MeanDelay
    """The mean of the delay."""
    shape: Annotated[Integer, Field(ge=1, le=limits.MAX_ORDER), WHOLE]
    """The number of exponential stages in the delay."""

    def to_engine(self) -> "engine.Profile":
        return engine.ErlangProfile(**self._fields())


class MatrixExponentialProfile(_Profile):
    """Nobody mines for a time with the matrix-exponential distribution (v, T), drawn anew for each block."""

    kind: Literal["matrix_exponential"]
    initial: Row
    """v. It sums to 1."""
    generator: Annotated[list[Row], sized(limits.MAX_ORDER)]
    """T, by rows, in rates per second."""

    def to_engine(self) -> "engine.Profile":
        return engine.MatrixExponentialProfile(**self._fields())


class Step(Schema):
    until_s: Annotated[Number, Field(gt=0, le=limits.MAX_DELAY_S)]
    """When the step ends, counted from the block."""
    fraction: Annotated[Number, Field(ge=0, le=1)]
    """The share of honest hash power that mines on the new block until then."""


class StepsProfile(_Profile):
    """Honest mining power after a block, step by step. It is whole after the last step."""

    kind: Literal["steps"]
    steps: Annotated[list[Step], sized(limits.MAX_STEPS)]
    """The steps, in order of time. All the power mines after the last."""
    max_delay_s: Delay | None = Field(None, exclude_if=lambda value: value is None)
    """The largest network delay; by default the last `until_s`. Set it when the steps are a mining gap."""

    @model_validator(mode="after")
    def _drop_default(self) -> Self:
        """Written out, the default would stay behind when someone adds a longer step to the saved file."""
        if self.max_delay_s == self.steps[-1].until_s:
            self.max_delay_s = None
        return self

    def to_engine(self) -> "engine.Profile":
        steps = [(step.until_s, step.fraction) for step in self.steps]
        return engine.StepsProfile(**self._fields(steps=steps))


class SamplesProfile(_Profile):
    """Measured delays."""

    kind: Literal["samples"]
    delays_s: Annotated[list[Delay], sized(SAMPLES_IN_BODY)]
    """The measured delays, one by one."""
    weights: Annotated[list[Annotated[Number, Field(ge=0)]], sized(SAMPLES_IN_BODY)] | None = None
    """The hash power behind each delay, in any one unit."""
    epsilon: Epsilon = limits.DEFAULT_EPSILON
    """The share of slowest reports to drop, as coming from nodes that do not mine."""
    bins: Bins = limits.DEFAULT_BINS
    """How many steps the delays are cut into."""

    def to_engine(self) -> "engine.Profile":
        return engine.SamplesProfile(**self._fields())


class PercentilePoint(Schema):
    percentile: Annotated[Number, Field(ge=0, le=100)]
    """From 0 to 100."""
    delay_s: Delay
    """The time within which that part of the hash power has a new block."""


class PercentilesProfile(_Profile):
    """A summary of measured delays. The highest percentile is the cutoff."""

    kind: Literal["percentiles"]
    percentiles: Annotated[list[PercentilePoint], sized(limits.MAX_STEPS)]
    """The measured delays. The highest percentile is the cutoff."""
    bins: Bins = limits.DEFAULT_BINS
    """How many steps the delays are cut into."""

    def to_engine(self) -> "engine.Profile":
        points = [(point.percentile, point.delay_s) for point in self.percentiles]
        return engine.PercentilesProfile(**self._fields(percentiles=points))


class StaleRateProfile(_Profile):
    """Bitcoin's delays, stretched until they give the stale or uncle rate that was counted."""

    kind: Literal["stale_rate"]
    difficulty_adjustment: StrictBool = True
    """Always true for this kind."""
    stale_fraction: Annotated[Number, Field(ge=0, le=limits.MAX_STALE_FRACTION), Quantity.FRACTION]
    """The share of all blocks that go stale. u uncles for each block of the chain is u/(1 + u)."""

    def to_engine(self) -> "engine.Profile":
        return engine.StaleRateProfile(**self._fields())


PoolName = Annotated[str, Field(min_length=1, max_length=100)]


class Pool(Schema):
    name: PoolName
    """As `attacker_pools` names it."""
    share: Annotated[Number, Field(gt=0)]
    """Its hash power, in any one unit."""


class PoolsProfile(_Profile):
    """Mining pools, and how long each takes to hear of another's block."""

    kind: Literal["pools"]
    pools: Annotated[list[Pool], sized(limits.MAX_POOLS)]
    """All the miners, as pools."""
    delays_s: (
        Annotated[list[Annotated[list[Delay], sized(limits.MAX_POOLS)]], sized(limits.MAX_POOLS)] | None
    ) = None
    """From the pool of each row to that of each column. The diagonal is 0, unless a row stands for many small
    miners. Give this or `delay_s`."""
    delay_s: Delay | None = None
    """One delay between any two pools. Give this or `delays_s`."""

    def to_engine(self) -> "engine.PoolsProfile":
        return engine.PoolsProfile(**self._fields(pools=[(pool.name, pool.share) for pool in self.pools]))


_FirstKinds = (
    ZeroProfile
    | FixedProfile
    | ExponentialProfile
    | ErlangProfile
    | MatrixExponentialProfile
    | StepsProfile
    | SamplesProfile
    | PercentilesProfile
)
# What a response may hold. It never gains a kind, since generated clients refuse one that they do not know.
Profile = TypeAliasType("Profile", Annotated[_FirstKinds, Field(discriminator="kind")])
# What a request may hold.
AnyProfile = TypeAliasType(
    "AnyProfile", Annotated[_FirstKinds | StaleRateProfile | PoolsProfile, Field(discriminator="kind")]
)

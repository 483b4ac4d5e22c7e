"""The chain that a request asks about: its profile, and the calibrated model kept for it."""

import hashlib
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from threading import Lock
from typing import Literal

from cachetools import LRUCache, cached

from .. import engine
from ..base.errors import invalid
from ..base.wording import exact
from .cautions import Caution
from .presets import ROWS, find_preset, subsidy_of
from .profiles import AnyProfile, PoolsProfile

_MODELS_KEPT = 64


@dataclass(frozen=True, slots=True)
class Chain:
    profile: AnyProfile
    digest: str
    """Of the profile."""
    profile_json: str
    identity: str
    """Of all about the chain that an answer depends on."""
    preset: str | None = None
    """Its id."""
    assumed: bool = False
    """Whether the delays are borrowed from another chain."""
    has_own_delays: bool = False
    """Whether the caller's delays stand in for the preset's."""
    cautions: tuple[Caution, ...] = ()
    difficulty_growth: float = 1.0
    difficulty_lag: int = 1
    block_subsidy: float | None = None
    small_units: tuple[int, ...] = ()
    """The decimals of each unit below the coin that sums are often given in."""


def resolve(preset: str | None, profile: AnyProfile | None) -> Chain:
    """From a preset's name, a profile, or both. With both, the profile replaces only the preset's delays."""
    if profile is None:
        return _of_preset(preset or "")
    own = _of_profile(profile)
    return own if preset is None else _with_delays(_of_preset(preset), own)


def _of_profile(profile: AnyProfile) -> Chain:
    written = profile.model_dump_json()
    digest = _digest(written)
    return Chain(profile, digest, written, digest)


def _with_delays(named: Chain, own: Chain) -> Chain:
    if own.digest == named.digest:
        return named
    interval_s = named.profile.block_interval_s
    # A preset's difficulty rule and cautions hold at its own interval. Another interval most likely means
    # that the profile was made for another chain, so neither of the two is silently preferred.
    if own.profile.block_interval_s != interval_s:
        message = (
            f"It is {exact(own.profile.block_interval_s)} s, but {named.preset} makes a block every "
            f"{exact(interval_s)} s. Beside a preset, a profile replaces only the delays. Give the preset's "
            "interval; or, for another chain, leave out the preset"
        )
        raise invalid([("profile.block_interval_s", message)])
    return replace(
        named,
        profile=own.profile,
        digest=own.digest,
        profile_json=own.profile_json,
        identity=_digest(named.identity + own.digest),
        assumed=False,
        has_own_delays=True,
    )


@lru_cache
def _of_preset(name: str) -> Chain:
    preset = find_preset(name)
    return replace(
        _of_profile(preset.profile),
        identity=_digest(preset.model_dump_json()),
        preset=preset.id,
        assumed=preset.basis == "assumed",
        cautions=tuple(preset.cautions),
        difficulty_growth=preset.difficulty_growth,
        difficulty_lag=preset.difficulty_lag,
        block_subsidy=subsidy_of(preset),
        small_units=tuple(ROWS[preset.id].get("small_units", [8])),
    )


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()


@dataclass(frozen=True)
class Honest:
    """The miners who do not attack."""

    model: "engine.Model"
    block_interval_s: float
    beta_of_pools: float | None = None
    """The power of the pools that have left them, over their own."""

    @cached_property
    def has_long_delays(self) -> bool:
        """Whether the 90th percentile of the delay is over half the block interval."""
        return engine.idle_share(self.model, t_s=self.block_interval_s / 2) > 0.1


# Kept by the digest, since a profile can hold 200,000 samples.
@cached(LRUCache(_MODELS_KEPT), key=lambda chain, *rest: (chain.digest, *rest), lock=Lock())
def honest_of(
    chain: Chain, method: Literal["exact", "me"], me_order: int, hostile: tuple[str, ...]
) -> Honest:
    """`hostile` names pools of the profile."""
    try:
        if hostile and isinstance(chain.profile, PoolsProfile):
            profile, beta = chain.profile.to_engine().split(hostile)
            return Honest(profile.model(method=method, me_order=me_order), profile.block_interval_s, beta)
        model = chain.profile.to_engine().model(method=method, me_order=me_order)
        return Honest(model, chain.profile.block_interval_s)
    except engine.InvalidInputError as error:
        field = error.field if error.field.startswith("attacker_pools") else f"profile.{error.field}"
        raise invalid([(field, error.message[0].upper() + error.message[1:])]) from None

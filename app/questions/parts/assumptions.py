"""What an answer rests on, so that it can be explained and repeated later."""

from typing import Any

import orjson

from ...chains.models import Chain
from .requests import ChainRequest, Priced, Steering

# A profile with more JSON than this is the caller's own, and would swell every answer. Its digest names it.
_LONGEST_PROFILE = 16_000
_NOT_ASSUMED = {"preset", "profile", "deposits"}


def about_chain(chain: Chain) -> dict[str, Any]:
    return {
        "preset": chain.preset,
        "has_own_delays": chain.has_own_delays,
        "block_interval_s": chain.profile.block_interval_s,
        "profile_sha256": chain.digest,
    }


def assumptions(asked: ChainRequest, chain: Chain, *, whole: bool = False) -> dict[str, Any]:
    """The request with every default filled in, and a profile in place of a preset. Unless `whole`, a very
    long profile is left out."""
    fields = asked.model_dump(mode="json", exclude=_NOT_ASSUMED, exclude_none=True)
    if isinstance(asked, Steering):
        fields.setdefault("difficulty_growth", chain.difficulty_growth)
        fields.setdefault("difficulty_lag", chain.difficulty_lag)
    if isinstance(asked, Priced) and asked.is_priced():
        fields.setdefault("block_cost", fields.setdefault("block_reward", 0.0))
    if whole or len(chain.profile_json) <= _LONGEST_PROFILE:
        fields["profile"] = orjson.loads(chain.profile_json)
    return fields

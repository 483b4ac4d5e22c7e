"""The built-in chains, read from `presets.toml`, and the names that they go by."""

import re
import tomllib
from difflib import get_close_matches
from pathlib import Path
from typing import Any, Literal

from pydantic import Field

from ..base.errors import ProblemError
from ..base.schema import Reply
from .cautions import Caution
from .profiles import PercentilePoint, PercentilesProfile, Profile


class Preset(Reply):
    id: str
    """What to give as `preset`."""
    name: str
    """The chain's name, for people."""
    basis: Literal["measured", "quoted", "assumed"]
    """How far to trust the delays: measured on this chain, from a figure that others quote, or borrowed."""
    source: str
    """Where its delays come from."""
    profile: Profile
    """Its block interval and its delays."""
    ticker: str | None = None
    """Such as LTC. It may be given as `preset` too."""
    block_subsidy: float | None = None
    """New coins in each block, without fees. A hint for `block_reward`, and never its default."""
    miner_share: float = 1.0
    """The part of the subsidy that the miner keeps."""
    planning_share: float = 0.35
    """The attacker's share that `advice` plans for: about the most that one pool has lately had."""
    difficulty_growth: float = 1.0
    """The factor by which early timestamps can raise a private chain's difficulty with each block."""
    difficulty_lag: int = 1
    """How many of a private chain's blocks come before the first that is heavier."""
    cautions: list[Caution] = Field(default_factory=list)
    """What the chain's history and rules add to its delays."""
    notes: list[str] = Field(default_factory=list)
    """What else to know of the chain. Unlike a caution, none becomes a warning."""


class PresetList(Reply):
    presets: list[Preset]
    """The built-in chains."""


def _preset(id_: str, row: dict[str, Any]) -> Preset:
    points = [
        PercentilePoint(percentile=float(rank), delay_s=delay) for rank, delay in row["delays_s"].items()
    ]
    profile = PercentilesProfile(
        kind="percentiles", block_interval_s=row["block_interval_s"], percentiles=points
    )
    cautions = [Caution.from_row(caution) for caution in row.get("cautions", ())]
    return Preset(id=id_, profile=profile, **(row | {"cautions": cautions}))


def _plain(name: str) -> str:
    return "-".join(re.findall(r"[^\s_,()-]+", name.lower()))


ROWS = tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))
PRESETS = {id_: _preset(id_, row) for id_, row in ROWS.items()}
_ID_BY_NAME = {
    _plain(name): id_
    for id_, row in ROWS.items()
    for name in (id_, row["name"], row.get("ticker", id_), *row.get("aliases", ()))
}


def find_preset(name: str, *, status: int | None = None) -> Preset:
    """By its id, ticker or name, in any letter case."""
    name = _plain(name[:100])
    if name in _ID_BY_NAME:
        return PRESETS[_ID_BY_NAME[name]]
    nearest = f" Did you mean {near}?" if (near := _near_spelling(name)) else ""
    message = (
        f"No preset has this name.{nearest} Describe any other chain with a profile of kind stale_rate, "
        "which takes block_interval_s and stale_fraction; on the command line, give --block-interval-s and "
        "--stale-fraction. A block DAG, such as Kaspa, is outside the model"
    )
    raise ProblemError("unknown_preset", f"preset: {message}.", [("preset", message)], status=status)


def todays_preset(preset: Preset) -> Preset:
    """The preset that has this chain's ticker and subsidy. A dated one, such as bitcoin-2013, lacks them."""
    return preset if preset.ticker else PRESETS[_ID_BY_NAME[preset.id.partition("-")[0]]]


def subsidy_of(preset: Preset) -> float | None:
    return preset.block_subsidy or todays_preset(preset).block_subsidy


def chain_fields(saved: Any) -> dict[str, Any]:
    """A request's fields from a saved file: a profile alone, or one inside a fit, a preset or `assumptions`.

    A difficulty rule that was saved beside the profile comes with it, since the delays alone would give too
    low a risk. A saved preset also names its chain, unless its block interval has been edited."""
    if not isinstance(saved, dict) or not isinstance(profile := saved.get("profile"), dict):
        return {"profile": saved}
    fields = {
        name: saved[name] for name in ("profile", "difficulty_growth", "difficulty_lag") if name in saved
    }
    preset = PRESETS.get(str(saved.get("id")))
    if preset and profile.get("block_interval_s") == preset.profile.block_interval_s:
        fields["preset"] = preset.id
    return fields


def _near_spelling(name: str) -> str | None:
    """A slip of a letter or two. Tickers a letter apart, or a name with a word added, are other chains."""
    candidates = [known for known in _ID_BY_NAME if len(known) > 4 and abs(len(known) - len(name)) <= 1]
    found = get_close_matches(name, candidates, n=1, cutoff=0.82)
    return _ID_BY_NAME[found[0]] if found else None

"""What a preset says of its chain that a profile cannot show."""

from collections.abc import Callable, Sequence
from typing import Annotated, Any

from ..base.schema import LEFT_OUT_IF_NONE, Reply
from ..base.warnings import Notice, warning

# Whether a caution applies, given its depth, the answer's depths, and whether the request has a majority.
_APPLIES: dict[str, Callable[[int, Sequence[int], bool], bool]] = {
    "deep_reorg_on_record": lambda depth, depths, _: min(depths) <= depth,
    "finality_rule": lambda depth, depths, _: max(depths) >= depth,
    "majority_can_be_rented": lambda _, __, plans_for_majority: not plans_for_majority,
}


class Caution(Reply):
    """Something about a chain that its profile does not show. Answers carry it as a warning if it applies."""

    code: str
    message: str
    fact: str | None = None
    """What is known of the chain, without the advice of `message`."""
    depth: int | None = None
    """The depth of the reorg on record, or of the finality rule."""
    attacker_share: Annotated[float | None, LEFT_OUT_IF_NONE] = None
    """The share to plan for."""

    @classmethod
    def from_row(cls, row: dict[str, Any]) -> "Caution":
        """From `presets.toml`. A fault there must stop the start, and not some later request."""
        if row["code"] not in _APPLIES:
            raise ValueError(f"presets.toml: the caution {row['code']} is none of {', '.join(_APPLIES)}")
        unworded = cls(message="", **row)
        return cls(message=unworded.notice().message, **row)

    def applies(self, depths: Sequence[int], *, plans_for_majority: bool) -> bool:
        return _APPLIES[self.code](self.depth or 0, depths, plans_for_majority)

    def notice(self) -> Notice:
        return warning(self.code, **self.model_dump(include={"fact", "attacker_share"}, exclude_none=True))

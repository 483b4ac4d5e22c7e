"""What a preset says of its chain that a profile cannot show."""

from collections.abc import Callable, Sequence
from typing import Annotated, Any

from ..base.schema import LEFT_OUT_IF_NONE, Reply
from ..base.warnings import Notice, warning

# Whether a caution applies, given its depth, the answer's depths, and whether the request plans for its
# attacker.
_APPLIES: dict[str, Callable[[int, Sequence[int], bool], bool]] = {
    "deep_reorg_on_record": lambda depth, depths, is_planned_for: min(depths) <= depth or not is_planned_for,
    "majority_can_be_rented": lambda _, __, is_planned_for: not is_planned_for,
    "finality_rule": lambda depth, depths, _: max(depths) >= depth,
    "spend_lock": lambda depth, depths, _: min(depths) < depth,
    "historic_preset": lambda *_: True,
}


class Caution(Reply):
    """Something about a chain that its profile does not show. Answers carry it as a warning if it applies."""

    code: str
    message: str
    fact: str | None = None
    """What is known of the chain, without the advice of `message`."""
    depth: int | None = None
    """The depth of the reorg on record, of the finality rule or of the lock."""
    attacker_share: Annotated[float | None, LEFT_OUT_IF_NONE] = None
    """The share to plan for."""

    @classmethod
    def from_row(cls, row: dict[str, Any]) -> "Caution":
        """From `presets.toml`. A fault there must stop the start, and not some later request."""
        if row["code"] not in _APPLIES:
            raise ValueError(f"presets.toml: the caution {row['code']} is none of {', '.join(_APPLIES)}")
        unworded = cls(message="", **row)
        return cls(message=unworded.notice().message, **row)

    def applies(self, depths: Sequence[int], *, is_planned_for: bool) -> bool:
        return _APPLIES[self.code](self.depth or 0, depths, is_planned_for)

    def notice(self) -> Notice:
        return warning(
            self.code, k=self.depth, **self.model_dump(include={"fact", "attacker_share"}, exclude_none=True)
        )

"""What a preset says of its chain that a profile cannot show, and what a request should do about it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, Any

from ..base.schema import LEFT_OUT_IF_NONE, Reply
from ..base.warnings import Notice, warning
from ..base.wording import exact, listed

_ATTACKS = ("deep_reorg_on_record", "majority_can_be_rented")
# What a row of each code must give, besides its fact.
_NEEDS = {
    "deep_reorg_on_record": ("depth",),
    "majority_can_be_rented": ("attacker_share",),
    "finality_rule": ("depth",),
    "spend_lock": ("depth",),
    "historic_preset": (),
}
_MAJORITY = 0.5
# The fields of `confirmations` that a remedy may set. A question that lacks one sends its user there.
_BLANK_CONFIRMATIONS = dict.fromkeys(("attacker_share", "amount", "block_reward", "block_cost", "min_k"))


@dataclass(frozen=True)
class Precautions:
    """What a request does already about one caution."""

    fields: Mapping[str, Any]
    """Every field that its question takes, with None for those that were not given."""
    depths: Sequence[int]
    """The depths in its answer."""
    has_strong_attacker: bool
    """Whether its attacker is as strong as the caution's."""


class Caution(Reply):
    """Something about a chain that its profile does not show. Answers carry it as a warning if it applies."""

    code: str
    """The code of the warning that answers carry for it."""
    message: str
    """The caution, for people."""
    fact: str | None = None
    """What is known of the chain, without the advice of `message`."""
    depth: int | None = None
    """The depth of the reorg on record, of the finality rule or of the lock."""
    attacker_share: Annotated[float | None, LEFT_OUT_IF_NONE] = None
    """The share to plan for."""
    min_k: Annotated[int | None, LEFT_OUT_IF_NONE] = None
    """For an attack on record, the least depth that is beyond it."""

    @classmethod
    def from_row(cls, row: dict[str, Any]) -> "Caution":
        """From `presets.toml`. A fault there must stop the start, and not some later request."""
        if row["code"] not in _NEEDS:
            raise ValueError(f"presets.toml: the caution {row['code']} is none of {', '.join(_NEEDS)}")
        if missing := [name for name in _NEEDS[row["code"]] if name not in row]:
            raise ValueError(f"presets.toml: the caution {row['code']} needs {listed(missing)}")
        if row["code"] in _ATTACKS and "depth" in row:
            row = {"min_k": row["depth"] + 1} | row
        unworded = cls(message="", **row)
        nothing_done = Precautions(_BLANK_CONFIRMATIONS, [1], has_strong_attacker=False)
        return cls(message=unworded.notice(nothing_done).message, **row)

    def applies(self, taken: Precautions) -> bool:
        if self.code in _ATTACKS:
            return self._is_too_shallow(taken) or self._is_too_weak(taken)
        if self.code == "finality_rule":
            return max(taken.depths) >= (self.depth or 0)
        if self.code == "spend_lock":
            return min(taken.depths) < (self.depth or 0)
        return True

    def notice(self, taken: Precautions) -> Notice:
        """For an attack, it advises only what the request has yet to do."""
        figures = self.model_dump(include={"fact", "attacker_share", "min_k"})
        if self.code in _ATTACKS:
            figures["remedy"], figures["to_change"] = self._remedy(taken)
        return warning(self.code, k=self.depth, **figures)

    def _is_too_shallow(self, taken: Precautions) -> bool:
        return min(taken.depths) < (self.min_k or 0)

    def _is_too_weak(self, taken: Precautions) -> bool:
        return self.attacker_share is not None and not taken.has_strong_attacker

    def _remedy(self, taken: Precautions) -> tuple[str, list[str]]:
        """In words, and as the fields that they name."""
        fields, is_too_weak = taken.fields, self._is_too_weak(taken)
        steps = self._steps_to_attacker(fields) if is_too_weak else {}
        if is_elsewhere := not steps.keys() <= fields.keys():
            fields = _BLANK_CONFIRMATIONS | dict(fields)
            steps = self._steps_to_attacker(fields)
        # Another question finds its own depth, which may be shallower than this answer's.
        if self.min_k and (is_elsewhere or self._is_too_shallow(taken)):
            steps |= self._step_to_depth(fields)

        lead = "To plan for such an attacker" if is_too_weak else "To outlast a repeat of it"
        place = "ask the question `confirmations`, and there " if is_elsewhere else ""
        words = f"{lead}, {place}{listed(list(steps.values()))}."
        if is_too_weak and self.code == "majority_can_be_rented" and self.depth and "rented_blocks" in fields:
            words += f" For power that is rented only for a while, set rented_blocks to {self.depth} instead."
        return words, list(steps)

    def _steps_to_attacker(self, fields: Mapping[str, Any]) -> dict[str, str]:
        share = self.attacker_share or 0.0
        others = [name for name in ("beta", "attacker_pools") if fields.get(name)]
        in_place = f" in place of {listed(others)}" if others else ""
        steps = {"attacker_share": f"set attacker_share to {exact(share)}{in_place}"}
        if share < _MAJORITY:
            return steps
        # A majority wins every race, so no rule on risk can be met. Only its net cost deters it.
        reward, cost = fields.get("block_reward"), fields.get("block_cost")
        if "amount" in fields and fields["amount"] is None:
            steps["amount"] = "give amount"
        if reward is None and cost is None:
            steps["block_reward"] = "give block_reward"
        if (cost or 0) <= (reward or 0):
            steps["block_cost"] = "set block_cost to one block's rent (more than its reward)"
        rules_on_risk = [name for name in ("target_risk", "max_expected_loss") if fields.get(name)]
        return steps | {name: f"leave out {name}" for name in rules_on_risk}

    def _step_to_depth(self, fields: Mapping[str, Any]) -> dict[str, str]:
        if "min_k" in fields:
            return {"min_k": f"set min_k to {self.min_k}"}
        return {"ks" if "ks" in fields else "k": f"rely on no depth below {self.min_k:,}"}

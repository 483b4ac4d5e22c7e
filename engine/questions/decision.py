"""The depth for one payment: each rule needs some depth, and the strictest wins."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, TypedDict

from .. import limits
from ..errors import require_count, require_range
from ..honest.model import Model
from ..numerics.work import work_left
from ..race.stronger.steered import Steered
from ..race.stronger.strategies import Strategies
from ..race.transform import Burst, Premining, Race
from .cost import AttackCost, PricedAttack
from .risk import Depth, Risk, confirmations, curve, risk, steered_depth, steered_of, worse

Rule = Literal["target_risk", "expected_loss", "cost"]


class _Power(TypedDict):
    beta: float
    premining: Premining
    rented_blocks: float
    burst: Burst | None


class _Race(_Power):
    strategies: Strategies | None
    effort: float


@dataclass(frozen=True, kw_only=True)
class Threat:
    """One attacker against one chain. The fields are the arguments of `confirmations` and `cost`."""

    model: Model
    beta: float
    premining: Premining = "steady_state"
    rented_blocks: float = 0.0
    burst: Burst | None = None
    elapsed_s: float | None = None
    k_seen: int | None = None
    strategies: Strategies | None = None
    effort: float = limits.DEFAULT_EFFORT

    def risk(self, k: int) -> Risk:
        return risk(self.model, k=k, elapsed_s=self.elapsed_s, k_seen=self.k_seen, **self.race())

    def curve(self, ks: Sequence[int]) -> list[Risk]:
        return curve(self.model, ks=ks, **self.race())

    def depth(self, target_risk: float) -> Depth:
        return confirmations(
            self.model, target_risk=target_risk, elapsed_s=self.elapsed_s, k_seen=self.k_seen, **self.race()
        )

    def worst(self, private: Risk) -> Risk:
        """The risk at a depth, given that of the private attacker."""
        steered = self._steered()
        return worse(private, steered.chance(private.k)) if steered else private

    def still_meeting(self, target_risk: float, k: int) -> int:
        """For a k beyond one that meets the target, the first depth from there that does too.

        That is k itself, unless the steered risk has risen a little with its horizon."""
        steered = self._steered()
        return steered_depth(steered, target_risk, k) if steered else k

    def _steered(self) -> Steered | None:
        if self.strategies is None:
            return None
        return steered_of(Race(self.model, self.beta, self.premining), self.strategies, self.effort)

    def priced(self, block_reward: float | None, block_cost: float | None) -> PricedAttack:
        prices = block_reward or 0.0, block_cost
        return PricedAttack(
            self.model, self.beta, *prices, self.rented_blocks, self.burst, self.strategies, self.effort
        )

    def race(self) -> _Race:
        return _Race(**self.power(), strategies=self.strategies, effort=self.effort)

    def power(self) -> _Power:
        return _Power(
            beta=self.beta, premining=self.premining, rented_blocks=self.rented_blocks, burst=self.burst
        )


@dataclass(frozen=True, kw_only=True)
class Rules:
    """What a depth must meet. A rule that is None does not apply."""

    target_risk: float | None = None
    max_expected_loss: float | None = None
    block_reward: float | None = None
    block_cost: float | None = None
    min_k: int = 1

    @property
    def is_priced(self) -> bool:
        return self.block_reward is not None or self.block_cost is not None

    def target(self, amount: float | None) -> float:
        """The stricter of the two rules on risk. Where losing the whole amount is acceptable, it is 1."""
        by_loss = self.max_expected_loss / amount if self.max_expected_loss and amount else math.inf
        return min(1.0 if self.target_risk is None else self.target_risk, by_loss)


@dataclass(frozen=True)
class Decision:
    k: int
    rule: Rule
    """The one that needs the greatest depth. Of equals, a rule on risk."""
    is_least: bool
    """False where a bound may have hidden a smaller depth."""
    by_risk: Depth | None
    """What the rules on risk need, if there is one."""
    risk_work_s: float
    """The nominal work of finding that, where a work limit counts it."""
    attack: PricedAttack | None
    """Under the cost rule, the attack with all that has been worked out for it."""
    amount: float | None

    def cost(self) -> AttackCost | None:
        """At k, under the cost rule."""
        return self.attack.cost_covering(self.k, self.amount) if self.attack and self.amount else None


def decide(threat: Threat, rules: Rules, amount: float | None, field: str = "amount") -> Decision:
    """The least depth at which `amount` meets every rule. `field` is the amount's name in an error.

    Raises TargetUnreachableError if some rule cannot be met."""
    require_count("min_k", rules.min_k, limits.MAX_K)
    k, target = max(int(rules.min_k), threat.k_seen or 1), rules.target(amount)
    rule: Rule = "target_risk" if target == rules.target_risk else "expected_loss"

    by_risk, before_s = None, work_left()
    # A majority meets no target, but may still be deterred by cost.
    if target != 1 or not rules.is_priced:
        by_risk = threat.depth(target)
        k = max(k, by_risk.k)
    risk_work_s = before_s - work_left() if before_s < math.inf else 0.0

    attack, is_least = None, by_risk.is_least if by_risk and by_risk.k == k else True
    if rules.is_priced and amount is not None:
        require_range(field, amount, limits.MIN_MONEY, limits.MAX_MONEY)
        attack = threat.priced(rules.block_reward, rules.block_cost)
        by_cost, is_least_by_cost = attack.least_depth(field, amount, k)
        if by_cost > k or not by_risk:
            k, rule, is_least = by_cost, "cost", is_least_by_cost
    if by_risk and k > by_risk.k:
        k = threat.still_meeting(target, k)
    return Decision(k, rule, is_least, by_risk, risk_work_s, attack, amount)


def least_for_any_amount(threat: Threat, rules: Rules) -> int:
    """The depth that even the smallest payment needs: by `min_k` and `target_risk`."""
    if rules.target_risk is None:
        return int(rules.min_k)
    return decide(threat, Rules(target_risk=rules.target_risk, min_k=rules.min_k), None).k

"""The questions about what an attack costs (docs/math/cost.md).

`block_reward` is what the attacker can cash for each block of a winning chain, and `block_cost` what mining
one costs it. Money may be in any one unit. No figure is ever above the truth, and one that may be below it
says so.
"""

from dataclasses import dataclass, field

import numpy as np

from .. import limits
from ..errors import InvalidInputError, TargetUnreachableError, require_count, require_range
from ..honest.model import Model
from ..race.bursts import ladder
from ..race.game_budget import Budget
from ..race.private_game.bracket import CAP
from ..race.private_game.break_even import TIE, BreakEven
from ..race.private_game.rival import Rival
from ..race.stronger.amounts import Figure, SelfishGames
from ..race.stronger.strategies import Strategies, Strategy
from ..race.transform import Burst, bounding_races

# The steps of a burst's ladder are tried until this share of a search's budget is gone.
_LADDER_SHARE = 0.4


@dataclass
class AttackCost:
    """What one reversal of a payment k blocks deep costs the best attacker, failed attempts included."""

    k: int
    blocks_per_success: float
    cost_per_success: float
    mining_time_s: float
    break_even_amount: float
    """The attack pays only above this amount."""
    is_lower_bound: bool
    """Whether some figure is only known to be at least this."""
    strategy: Strategy = field(default="private", kw_only=True)
    """The attacker that has this break-even amount."""


@dataclass
class CostDepth(AttackCost):
    """The least depth whose break-even amount covers an amount."""

    is_least: bool
    """False where a lower bound may have hidden a smaller depth."""


def cost(
    model: Model,
    *,
    beta: float,
    k: int,
    block_reward: float = 0.0,
    block_cost: float | None = None,
    rented_blocks: float = 0.0,
    burst: Burst | None = None,
    strategies: Strategies | None = None,
    effort: float = limits.DEFAULT_EFFORT,
) -> AttackCost:
    """What one success costs at depth k, for any attacker (docs/math/cost.md).

    Args:
        model: The chain, from `Profile.model`.
        beta: The attacker's hash power over the honest hash power; see `beta_from_share`.
        k: The payment's confirmations, counting its own block.
        block_reward: What the attacker can cash for each block of a winning chain, in any unit of money.
        block_cost: What mining one block costs it. It is `block_reward` by default, and at the least.
        rented_blocks: Extra work, in blocks, that the attacker spends at the worst moment.
        burst: A spell at a higher share, at the worst moment, in place of `rented_blocks`.
        strategies: With this, the attacker is the worst that kdeep knows. Without it, it is the paper's.
        effort: About how many seconds of computing to allow, before a figure is left as a flagged bound.

    Returns:
        The blocks, money and time for each success, and the amount above which an attack pays.
    """
    require_count("k", k, limits.MAX_K)
    return PricedAttack(model, beta, block_reward, block_cost, rented_blocks, burst, strategies, effort).cost(
        int(k)
    )


def confirmations_by_cost(
    model: Model,
    *,
    beta: float,
    amount: float,
    block_reward: float = 0.0,
    block_cost: float | None = None,
    rented_blocks: float = 0.0,
    burst: Burst | None = None,
    min_k: int = 1,
    strategies: Strategies | None = None,
    effort: float = limits.DEFAULT_EFFORT,
) -> CostDepth:
    """The least depth at which stealing an amount does not pay (docs/math/cost.md, section 6).

    Args:
        model: The chain, from `Profile.model`.
        beta: The attacker's hash power over the honest hash power; see `beta_from_share`.
        amount: The payment, in the unit of the prices.
        block_reward: What the attacker can cash for each block of a winning chain, in any unit of money.
        block_cost: What mining one block costs it. It is `block_reward` by default, and at the least.
        rented_blocks: Extra work, in blocks, that the attacker spends at the worst moment.
        burst: A spell at a higher share, at the worst moment, in place of `rented_blocks`.
        min_k: A depth that some other rule already needs.
        strategies: With this, the attacker is the worst that kdeep knows. Without it, it is the paper's.
        effort: About how many seconds of computing to allow, before a figure is left as a flagged bound.

    Returns:
        The cost at that depth, and whether it is known to be the least.

    Raises:
        TargetUnreachableError: No depth up to a million is enough.
    """
    require_count("min_k", min_k, limits.MAX_K)
    require_range("amount", amount, limits.MIN_MONEY, limits.MAX_MONEY)
    attack = PricedAttack(model, beta, block_reward, block_cost, rented_blocks, burst, strategies, effort)
    k, is_least = attack.least_depth("amount", amount, int(min_k))
    return CostDepth(**vars(attack.cost_covering(k, amount)), is_least=is_least)


class PricedAttack:
    """One attacker and its money, for the length of one question."""

    @np.errstate(all="ignore")
    def __init__(
        self,
        model: Model,
        beta: float,
        block_reward: float,
        block_cost: float | None,
        rented_blocks: float,
        burst: Burst | None,
        strategies: Strategies | None,
        effort: float,
    ) -> None:
        for name, value in ("block_reward", block_reward), ("block_cost", block_cost or 0.0):
            if value and not limits.MIN_MONEY <= value <= limits.MAX_MONEY:
                raise InvalidInputError(
                    name, f"must be 0, or from {limits.MIN_MONEY:g} to {limits.MAX_MONEY:g}"
                )
        # An attacker who could mine for less would earn the reward by mining honestly.
        self.block_cost = float(max(block_cost or 0.0, block_reward))
        if not self.block_cost:
            raise InvalidInputError(
                "block_reward", "or block_cost must be above 0, since an attack that is free always pays"
            )
        self._races = bounding_races(model, beta, "none", None, None, rented_blocks, burst)
        self._varying = (
            "burst_share or burst_duration_s" if burst else "rented_blocks" if rented_blocks else None
        )
        self._budget = budget = Budget(effort)
        rivals = [Rival(race, budget, is_true=not self._varying) for race in self._races]
        self._net_cost = self.block_cost - block_reward
        self._premium = self._net_cost / self.block_cost
        self.break_even = BreakEven(rivals, self._premium)
        self._blocks = BreakEven(rivals, 1.0) if block_reward else self.break_even
        self.games = self._games(strategies, self._premium) if strategies else None
        """Against the stronger attackers, if they count."""
        self._block_games = self._games(strategies, 1.0) if strategies and block_reward else self.games

    def _games(self, strategies: Strategies, premium: float) -> SelfishGames:
        return SelfishGames(self._races[0].m, strategies, premium, self._budget)

    def amount(self, k: int, blocks: float) -> float:
        """An amount in blocks at depth k, as money. The premium goes apart, so that a round sum stays
        round."""
        return self._net_cost * k + self.block_cost * max(blocks - self._premium * k, 0.0)

    @np.errstate(all="ignore")
    def cost(self, k: int) -> AttackCost:
        private, private_blocks = self.break_even.figure(k), self._blocks.figure(k)
        # What is mined is at least what is not repaid, and the k blocks that are.
        repaid = 0.0 if private_blocks.is_exact else (1 - self._premium) * k
        amount = Figure(private.low, "private", private.is_exact and not self._varying)
        blocks = Figure(max(private_blocks.low, private.low + repaid), "private", private_blocks.is_exact)
        if self.games and self._block_games:
            amount = self.games.undercut(k, amount)
            # Without rewards the two games are one.
            blocks = amount if self._premium == 1 else self._block_games.undercut(k, blocks)
        mined = max(blocks.amount, amount.amount)
        # Rented work may be spent in no time. A burst is never quicker than its own rate, the last race's.
        quickest = self._races[-1]
        time_s = (mined - k if quickest.rented_blocks else mined) / quickest.attacker_rate
        figures = mined, mined * self.block_cost, time_s, self.amount(k, amount.amount)
        exact = amount.is_exact and blocks.is_exact and max(figures) < CAP and not self._varying
        mined, money, time_s, break_even = (min(figure, CAP) for figure in figures)
        return AttackCost(k, mined, money, time_s, break_even, not exact, strategy=amount.strategy)

    @np.errstate(all="ignore")
    def cheaper(self, strategies: Strategies, k: int, amount: float) -> Figure | None:
        """For a warning: about where the stronger attackers break even at depth k, if that is below `amount`.

        Where there is no room to find out, the figure is only a lower bound, and is not `is_exact`."""
        found = self._games(strategies, self._premium).estimate(k, amount / self.block_cost)
        return found and found._replace(amount=self.amount(k, found.amount))

    @np.errstate(all="ignore")
    def covers(self, k: int, amount: float) -> bool:
        """Whether stealing `amount` at depth k is shown not to pay. False where the effort runs out."""
        blocks = amount / self.block_cost / (1 + TIE)
        return self.break_even.covers(k, blocks) and (not self.games or self.games.covers(k, blocks))

    def cost_covering(self, k: int, amount: float) -> AttackCost:
        """At a depth that `least_depth` has shown to cover `amount`. The figure may stop a little short."""
        found = self.cost(k)
        found.break_even_amount = max(found.break_even_amount, amount)
        return found

    @np.errstate(all="ignore")
    def least_depth(self, field: str, amount: float, min_k: int) -> tuple[int, bool]:
        """With whether it is known to be the least."""
        found = self.break_even.least_depth(amount / self.block_cost, min_k)
        if found is None:
            raise self.unreachable(field, amount)
        if len(self._races) > 1:
            found = self._least_of_ladder(amount / self.block_cost, min_k, found)
        if not self.games:
            return found
        stronger = self.games.least_depth(amount / self.block_cost / (1 + TIE), found[0])
        if stronger is None:
            raise TargetUnreachableError(
                f"No depth is known to make stealing {amount:g} cost the stronger attackers more than it "
                f"gains: at {found[0]:,} confirmations and more, their game is too large for the effort "
                f"allowed. Lower {field}, assume a smaller share, or use the command with a higher --effort.",
                reason="game_too_large",
            )
        return stronger if stronger[0] > found[0] else found

    def _least_of_ladder(self, blocks: float, min_k: int, found: tuple[int, bool]) -> tuple[int, bool]:
        """Under a burst, a stronger steady attacker can have the tighter bound, and that holds here too."""
        for race in ladder(self._races)[1]:
            if found[0] == min_k or self._budget.spent > _LADDER_SHARE * self._budget.search_s:
                break
            stronger = BreakEven([Rival(race, self._budget, is_true=False)], self._premium)
            if stronger.covers(found[0] - 1, blocks / (1 + TIE)):
                found = min(found, ((stronger.least_depth(blocks, min_k) or found)[0], False))
        return found

    def unreachable(self, field: str, amount: float) -> TargetUnreachableError:
        steady = self._races[0]
        model = steady.model
        limit = model.attacker_share_limit
        if steady.outpaces and not self._premium:
            share = steady.attacker_rate / (steady.attacker_rate + model.honest_rate_per_s)
            return TargetUnreachableError(
                f"An attacker with a share of {share:.6g} keeps pace with this chain, so it wins in the end "
                "and its rewards repay all that it spent. No number of confirmations makes that cost "
                "anything. Set block_cost above block_reward if rented power costs more than it earns, lower "
                "block_reward if an attack would lower the coin's price, or assume a share below "
                f"{limit:.6g}.",
                reason="attack_is_free",
                attacker_share_limit=limit,
            )
        weaker = f", lower {self._varying}," if self._varying else ","
        return TargetUnreachableError(
            f"No depth up to {limits.MAX_K:,} confirmations is known to make stealing {amount:g} cost this "
            f"attacker more than it gains. Lower {field}, raise block_cost further above "
            f"block_reward{weaker} or assume a smaller share: the limit of this chain is {limit:.6g}.",
            reason="cost_too_deep",
            attacker_share_limit=limit,
        )

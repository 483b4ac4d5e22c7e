"""The stronger attackers of a request: in its figures under `strategies: "all"`, and else in a warning."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

from ... import engine
from ...base.warnings import Notice, warning
from ...chains.models import Chain
from .requests import ChainRequest, Steering, Strategic

# On a question with no rule, a stronger attack matters if it changes the figure by this factor.
MATTERS = 2


def known_strategies(asked: ChainRequest, chain: Chain) -> "engine.Strategies":
    steering = asked if isinstance(asked, Steering) else Steering()
    return engine.Strategies(
        tie_share=steering.tie_share,
        difficulty_growth=steering.difficulty_growth or chain.difficulty_growth,
        difficulty_lag=steering.difficulty_lag or chain.difficulty_lag,
    )


def strategies_in(asked: ChainRequest, chain: Chain) -> "engine.Strategies | None":
    """The engine's argument. A request that has their fields but no choice always counts them."""
    counts = asked.strategies == "all" if isinstance(asked, Strategic) else isinstance(asked, Steering)
    return known_strategies(asked, chain) if counts else None


@dataclass(frozen=True)
class Stronger:
    """Each method gives at most one warning, and none where the stronger attackers are counted already."""

    asked: ChainRequest
    chain: Chain
    threat: "engine.Threat"

    def riskier(self, limits: Iterable[tuple[int, float]]) -> Iterator[Notice]:
        """If at some (k, log10 of a risk) the steered attacker passes that risk."""
        growth = getattr(self.asked, "difficulty_growth", None) or self.chain.difficulty_growth
        if growth == 1 or self.threat.strategies:
            return
        threat = replace(self.threat, strategies=known_strategies(self.asked, self.chain))
        for k, log10_limit in limits:
            if log10_limit >= 0:
                continue
            found = threat.worst(engine.Risk(k, 10**log10_limit, log10_limit))
            if found.strategy == "steered":
                bound = found.is_upper_bound or None
                yield self._warning(
                    "stronger_attack", strategy="steered", k=k, log10_q=found.log10_q, is_bound=bound
                )
                return

    def doubles(self, risk: "engine.Risk") -> Iterator[Notice]:
        return self.riskier([(risk.k, risk.log10_q + math.log10(MATTERS))])

    def cheaper(
        self, attack: "engine.PricedAttack | None", amounts: Iterable[tuple[int, float]]
    ) -> Iterator[Notice]:
        """If at some (k, amount) a stronger attack pays for less than that amount."""
        if attack is None or self.threat.strategies:
            return
        strategies = known_strategies(self.asked, self.chain)
        for k, amount in amounts:
            if not (found := attack.cheaper(strategies, k, amount)):
                continue
            if found.is_exact:
                yield self._warning(
                    "stronger_attack", strategy=found.strategy, k=k, break_even_amount=found.amount
                )
            else:
                yield self._warning("stronger_attack_unknown", k=k)
            return

    def _warning(self, code: str, **figures: object) -> Notice:
        question = "" if isinstance(self.asked, Strategic) else " the question `risk`"
        remedy = f"To count it, ask{question} with strategies set to all."
        return warning(code, **figures, remedy=remedy, to_change=["strategies"])

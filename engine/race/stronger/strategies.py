"""What the stronger attackers need to know of a chain."""

from dataclasses import dataclass
from typing import Literal

from ... import limits
from ...errors import require_count, require_range

Strategy = Literal["private", "selfish", "steered"]

# An attacker who pays for its work may raise difficulty more slowly than it can: by these powers of the
# growth. The slightest rise already wins every tie.
_POWERS = (1, 1 / 2, 1 / 4, 1 / 16, 1 / 1000, 0)


@dataclass(frozen=True, kw_only=True)
class Strategies:
    """Asks for the worst attacker that kdeep knows, and not only the paper's (docs/math/strategies.md).

    Args:
        tie_share: The part of the honest power that builds on the attacker's chain when the two are level.
        difficulty_growth: The factor by which each block of a private chain can raise its difficulty.
        difficulty_lag: The blocks that such a chain has before the rise starts.
    """

    tie_share: float = limits.DEFAULT_TIE_SHARE
    difficulty_growth: float = 1.0
    difficulty_lag: int = 1

    def __post_init__(self) -> None:
        require_range("tie_share", self.tie_share, 0, limits.MAX_TIE_SHARE)
        require_range("difficulty_growth", self.difficulty_growth, 1, limits.MAX_GROWTH)
        require_count("difficulty_lag", self.difficulty_lag, limits.MAX_K)

    def growths(self) -> list[float]:
        """Those among which an attacker chooses, steepest first."""
        return list(dict.fromkeys(float(self.difficulty_growth) ** power for power in _POWERS))


def strategy_of(growth: float) -> Strategy:
    return "selfish" if growth == 1 else "steered"


def horizon_of(k: int) -> int:
    """The honest blocks at which a race for depth k ends."""
    return 10 * k + 100

"""Where the searches for the largest attacker look, and what they find.

Each is over the logarithm of `beta`. An attacker can leave some of its power idle, so a depth
that withstands one attacker withstands every smaller one.
"""

import math
from dataclasses import dataclass

from .. import limits
from ..honest.model import Model
from ..race.stronger.strategies import Strategy
from .decision import Rule
from .risk import beta_from_share

LEAST = math.log(beta_from_share(limits.MIN_ATTACKER) * (1 + 1e-12))
MOST = math.log(limits.MAX_BETA)


@dataclass(frozen=True)
class Tolerance:
    """The largest attacker against which a depth meets every rule."""

    beta: float
    rule: Rule
    """The one that holds the attacker down. Of equals, a rule on risk."""
    strategy: Strategy
    is_lower_bound: bool
    """Whether the depth may withstand more."""
    withstands_any_attacker: bool = False
    """Whether the rules hold at any share. `beta` is then the largest that the other questions take."""


def log_beta_at_the_limit(model: Model) -> float:
    return -math.log(model.honest_rate_per_s * model.mean_interval_s)

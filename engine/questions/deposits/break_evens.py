"""The amounts above which reorgs of several depths would pay, to set beside what they could take."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...race.stronger.amounts import Figure
from ..decision import Rules, Threat
from .table import LimitTable

# The relative error allowed, which is always on the low side.
_TOLERANCE = 1e-3


@np.errstate(all="ignore")
def break_even_amounts(
    threat: Threat, rules: Rules, depths: Sequence[int], table: LimitTable | None
) -> list[tuple[float, bool]]:
    """For each of the rising depths, the amount and whether it is only a lower bound.

    All the depths share one fixed effort, so the deepest may be left as bounds. `table` must meet the rules.
    Its limits are proved safe, so they are lower bounds too."""
    attack = replace(threat, effort=1).priced(rules.block_reward, rules.block_cost)
    found = []
    for k in depths:
        private = attack.break_even.figure(k, lambda known: known.ceiling <= known.low * (1 + _TOLERANCE))
        figure = Figure(private.low, "private", private.ceiling <= private.low * (1 + _TOLERANCE))
        if attack.games:
            figure = attack.games.undercut(k, figure, _TOLERANCE)
        proved = float(table.at(np.array([k]))[0]) if table else 0.0
        found.append((max(attack.amount(k, figure.amount), proved), not figure.is_exact))
    return found

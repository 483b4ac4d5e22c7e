"""What the games of one attacker share, whatever the depth and the money."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...numerics.arrays import Floats
from ...numerics.laws import Law
from ..recursions import Recursions
from ..transform import Race
from .budget import Budget
from .chase import Chase, Outlook

# More than the deepest game that is played stage by stage. With short delays P(Φ > j) is about 2⁻ʲ or less
# below the limit, so it also underflows by then.
TERMS = 1_200
# The deepest deficit that strides follow. A stake of 1e100 blocks needs about that 0.01 from the limit.
MOST_RUNGS = 6_000
# A chance that changes no figure, as a share of the blocks that an attempt loses over its stake.
NEGLIGIBLE = 1e-13
# Relative, in a Poisson law with a mean of up to TERMS. It is ten times the rounding of the exponent.
_POISSON_ROUNDING = 1e-11


class Play(NamedTuple):
    """One attempt at a given excess."""

    value: float
    """At least what the best policy gains, so the attack does not pay if this is at most 0."""
    chance: float
    """The slope of `value` in the excess."""
    break_even: float
    """An excess at which some policy breaks even, or infinity."""


class Game(NamedTuple):
    """A pass that is ready to be played, if it is worth its price."""

    price_s: float
    play: Callable[[], Play]


class Ending(NamedTuple):
    outlook: Outlook
    hope: Floats
    """By deficit from 0: at least the chance to win from those where `outlook` ends, and 0 if it is best to
    give up there."""


class Attacker:
    def __init__(self, race: Race, log_pole: float, budget: Budget) -> None:
        recursions = Recursions(race, TERMS)
        self.budget = budget
        self.m = 1.0 if race.outpaces and race.m < 1 else race.m
        self.interval = recursions.interval
        self.first: Law = self.interval.plus(recursions.delay())
        """Of the blocks in hand after stage 0: Φ + D, and all that the rented work will ever yield."""
        self._rented = Law.poisson(race.rented_blocks, TERMS)
        if race.rented_blocks:
            self.first = self.first.plus(self._rented)
        self._log_pole = log_pole

    @cached_property
    def _chase(self) -> Chase:
        return Chase(self.interval, self.m, MOST_RUNGS, self.budget)

    def free_blocks(self, k: int) -> float:
        """The mean number of rented blocks up to k. The game does not charge for them, since an attacker who
        rents only when that pays wastes next to none."""
        return float(self._rented.tail[:k].sum()) * (1 + _POISSON_ROUNDING)

    def longest_jump(self, stake: float, stages: int) -> int:
        """The Φ beyond which, in so many stages, nothing matters. It is TERMS if the law is too short."""
        rare = NEGLIGIBLE * min(self.m, 1.0) / stages / stake
        return int(np.count_nonzero(self.interval.tail > rare))

    def ending(self, stake: float, premium: float, deficits: int, deepest: int) -> Ending:
        """The chase for a stake up to the `deepest` deficit, with `hope` for at least so many `deficits`."""
        complete = self.longest_jump(stake, deepest**2) < TERMS
        outlook, gives_up = self._chase.outlook(stake, premium, deepest if complete else TERMS)
        behind = np.arange(max(deficits, len(outlook.wins)) + 1)
        if gives_up:
            return Ending(outlook, np.zeros(len(behind)))
        # Never to win from 1 is to climb to the end, and never to win from there. The margin is for rounding.
        ruin = 1 + 1e-9 - (1 - self.m) / outlook.loses[0] if self.m < 1 else math.inf
        return Ending(outlook, np.minimum(np.exp(-self._log_pole * (behind - 1).clip(0)), ruin))

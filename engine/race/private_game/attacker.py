"""What the games of one attacker share, whatever the depth and the money."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...numerics.arrays import Floats
from ...numerics.laws import Law
from ..game_budget import Budget
from ..recursions import Recursions
from ..transform import Race
from .chase import Chase, Outlook

# How many terms of each law are kept. That covers the deepest game that is played stage by stage. For a
# minority on a chain with short delays, P(Φ > j) is about 2⁻ʲ or less, so later terms would underflow anyway.
TERMS = 1_200
# The largest deficit that `strides.py` follows. An attacker whose share is 0.01 below the chain's limit gives
# up at about this deficit, even for the largest stake that can be asked about.
MOST_RUNGS = 6_000
# An event is ignored if its chance, times the stake, is below this share of what an attempt loses.
NEGLIGIBLE = 1e-13
# A bound on the relative rounding error in a Poisson law whose mean is at most TERMS.
_POISSON_ROUNDING = 1e-11


class Play(NamedTuple):
    """The result of one pass: what an attempt is worth at the trial excess."""

    value: float
    """At least what the best policy gains, so the attack does not pay if this is at most 0."""
    chance: float
    """The chance that the attempt wins, which is also the slope of `value` in the excess."""
    break_even: float
    """An excess at which some policy breaks even, or infinity."""


class Pass(NamedTuple):
    """A pass that has not been played yet. The caller plays it only if the budget can pay its price."""

    price_s: float
    play: Callable[[], Play]


class Ending(NamedTuple):
    """How the chase goes up to its edge, and beyond."""

    outlook: Outlook
    comeback: Floats
    """For each deficit from 0, an upper bound on the attacker's chance of ever winning from that deficit. It
    is used at the edge and beyond, and is all 0 if the attacker does best to give up at the edge."""


class Attacker:
    def __init__(self, race: Race, log_pole: float, budget: Budget) -> None:
        recursions = Recursions(race, TERMS)
        self.budget = budget
        self.m = 1.0 if race.outpaces and race.m < 1 else race.m
        self.interval = recursions.interval
        self.first: Law = self.interval.plus(recursions.delay())
        """The law of the blocks in hand after stage 0: Φ + D, and all that the rented work will yield."""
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
        """The most blocks in one stage that the game must allow for. More than that are too rare to change
        the value of so many stages. The result is TERMS if the law has too few terms to tell."""
        rare = NEGLIGIBLE * min(self.m, 1.0) / stages / stake
        return int(np.count_nonzero(self.interval.tail > rare))

    def ending(self, stake: float, premium: float, deficits: int, deepest: int) -> Ending:
        """The chase for this stake. Its edge is at most `deepest`, and its `comeback` reaches at least the
        deficit `deficits`."""
        complete = self.longest_jump(stake, deepest**2) < TERMS
        outlook, gives_up = self._chase.outlook(stake, premium, deepest if complete else TERMS)
        behind = np.arange(max(deficits, len(outlook.wins)) + 1)
        if gives_up:
            return Ending(outlook, np.zeros(len(behind)))
        # A minority that is one block short never wins with the chance 1 − m. For that it must first fall
        # back to the edge, and then never win from the edge. Dividing gives the chance of a comeback from the
        # edge. The 1e-9 keeps rounding on the attacker's side.
        ruin = 1 + 1e-9 - (1 - self.m) / outlook.loses[0] if self.m < 1 else math.inf
        return Ending(outlook, np.minimum(np.exp(-self._log_pole * (behind - 1).clip(0)), ruin))

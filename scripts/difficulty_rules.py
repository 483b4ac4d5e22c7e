"""How each chain sets its difficulty, and how early a timestamp it accepts.

The rules were read in Litecoin Core's `pow.cpp`, which stands for Bitcoin's too; Dogecoin Core's
`dogecoin.cpp`; the aserti3-2d specification by freetrader, Toomim, Culianu and Lundeberg; core-geth's
`consensus.go`; Zebra's `check/difficulty.rs` and ZIP 218; and Cuprate's book of Monero's consensus rules.

Difficulty is a float here. The chains' rounding of it is left out.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from statistics import fmean, harmonic_mean, median, median_high

Times = Sequence[int]
Difficulties = Sequence[float]
Retarget = Callable[[Times, Difficulties, int], float]


@dataclass(frozen=True)
class Rule:
    interval_s: int
    """The time between blocks at which difficulty holds steady."""
    retarget: Retarget
    """A block's difficulty, from those before it, oldest first, and from its own timestamp."""
    median_of: int = 11
    """A timestamp is checked against the median of so many before it."""
    may_equal_median: bool = False

    def earliest(self, times: Times) -> int:
        middle = math.floor(median(times[-self.median_of :]))
        return middle if self.may_equal_median else middle + 1


def bitcoin(interval_s: int) -> Rule:
    """Litecoin's span reaches one block further back, which moves a retarget by 1 part in 2,016."""
    period = 2016

    def retarget(times: Times, difficulties: Difficulties, _time: int) -> float:
        if len(times) % period:
            return difficulties[-1]
        aim = period * interval_s
        return difficulties[-1] * aim / _within(times[-1] - times[-period], aim / 4, aim * 4)

    return Rule(interval_s, retarget)


def bitcoin_cash() -> Rule:
    """ASERT: difficulty doubles for every two days that the chain is ahead of its schedule."""
    interval_s, half_life_s = 600, 172_800

    def retarget(times: Times, difficulties: Difficulties, _time: int) -> float:
        gained_s = interval_s - (times[-1] - times[-2])
        return difficulties[-1] * math.exp2(gained_s / half_life_s)

    return Rule(interval_s, retarget)


def dogecoin() -> Rule:
    interval_s = 60

    def retarget(times: Times, difficulties: Difficulties, _time: int) -> float:
        span = _damped(times[-1] - times[-2], interval_s, damping=8)
        return difficulties[-1] * interval_s / _within(span, 45, 90)

    return Rule(interval_s, retarget)


def ethereum_classic() -> Rule:
    """With an uncle in every block, which doubles the rise. The attacker is granted those for nothing."""

    def retarget(times: Times, difficulties: Difficulties, time: int) -> float:
        steps = max(2 - (time - times[-1]) // 9, -99)
        return difficulties[-1] * (1 + steps / 2048)

    return Rule(18, retarget, median_of=1)


def monero() -> Rule:
    interval_s, window, lag, cut = 120, 720, 15, 60

    def retarget(times: Times, difficulties: Difficulties, _time: int) -> float:
        blocks = slice(-window - lag, -lag)
        # The times are sorted before their ends are cut off, but the difficulties keep the chain's order.
        kept = sorted(times[blocks])[cut:-cut]
        work = sum(difficulties[blocks][cut + 1 : -cut])
        return work * interval_s / max(kept[-1] - kept[0], 1)

    return Rule(interval_s, retarget, median_of=60, may_equal_median=True)


def zcash(interval_s: int, window: int) -> Rule:
    aim = window * interval_s

    def retarget(times: Times, difficulties: Difficulties, _time: int) -> float:
        actual = median_high(times[-11:]) - median_high(times[-window - 11 : -window])
        span = _within(_damped(actual, aim, damping=4), aim * 84 // 100, aim * 132 // 100)
        # Zcash averages targets, and a target is the inverse of a difficulty.
        return harmonic_mean(difficulties[-window:]) * aim / span

    return Rule(interval_s, retarget)


def window_average(interval_s: int, window: int, max_rise: float, median_of: int) -> Rule:
    """The window's mean difficulty, times how much too fast the window came: by `max_rise` at most."""
    aim = window * interval_s

    def retarget(times: Times, difficulties: Difficulties, _time: int) -> float:
        return fmean(difficulties[-window:]) * aim / max(times[-1] - times[-window - 1], aim / max_rise)

    return Rule(interval_s, retarget, median_of)


def _damped(actual: int, aim: int, damping: int) -> int:
    return aim + math.trunc((actual - aim) / damping)


def _within(value: float, least: float, most: float) -> float:
    return min(max(value, least), most)


RULES = {
    "bitcoin": bitcoin(600),
    "bitcoin-cash": bitcoin_cash(),
    "litecoin": bitcoin(150),
    "monero": monero(),
    "dogecoin": dogecoin(),
    "ethereum-classic": ethereum_classic(),
    "zcash-75s": zcash(75, window=17),
    "zcash-25s": zcash(25, window=102),
}

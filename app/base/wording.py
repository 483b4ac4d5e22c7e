"""Numbers as people say them. The `exact` forms are for inputs, and lose no digit."""

import math
from collections.abc import Sequence
from decimal import ROUND_FLOOR, ROUND_HALF_EVEN, Context, Decimal


def exact(value: float | Decimal) -> str:
    digits = Decimal(str(value)).normalize()
    return f"{digits:,f}" if -7 < digits.adjusted() < 30 else f"{digits:e}"


def figure(value: float, digits: int = 4) -> str:
    """To so many digits, and whole where it has more before the point."""
    return f"{value:,.0f}" if 10 ** (digits - 1) <= value < 1e15 else f"{value:,.{digits}g}"


def counted(count: int, noun: str) -> str:
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def listed(items: Sequence[str]) -> str:
    """As in "a, b and c"."""
    return " and ".join(filter(None, (", ".join(items[:-1]), *items[-1:])))


def rounded_down(value: float, least: float) -> float:
    """To three digits, for a limit that must not be shown as more than it is, or as less than `least`."""
    return max(float(Context(3, ROUND_FLOOR).create_decimal(str(value))), least)


def percent(share: float, *, down: bool = False) -> str:
    """To four digits. `down` is for a limit, which must not be shown as more than it is."""
    rounded = Context(4, ROUND_FLOOR if down else ROUND_HALF_EVEN).create_decimal(str(share))
    return exact_percent(rounded)


def exact_percent(share: float | Decimal) -> str:
    return f"{exact(Decimal(str(share)) * 100)}%"


def odds(q: float, log10_q: float | None = None) -> str:
    """A probability with "1 in 1,518" beside it. `log10_q` carries on where `q` has underflowed."""
    if log10_q is None:
        if q == 0:
            return "0"
        log10_q = math.log10(q)
    shown = f"{q:.4g}" if q >= 1e-12 else _scientific(log10_q, 3)
    return f"{q if shown == '1' and q < 1 else shown} ({_one_in(q, log10_q)})"


def spoken_chance(q: float, *, is_bound: bool = False) -> str:
    """For a sentence: "about 38 times in 100". A bound is rounded up."""
    if q > 0.99:
        return "perhaps every time" if is_bound else "every time" if q == 1 else "almost every time"
    if q < 1e-9:
        return "less than once in a billion times"
    about = "at most" if is_bound else "about"
    if q >= 0.1:
        return f"{about} {math.ceil(100 * q) if is_bound else round(100 * q)} times in 100"
    times = Context(2, ROUND_FLOOR if is_bound else ROUND_HALF_EVEN).create_decimal(1 / q)
    return f"{about} once in {exact(times)} times"


def exact_odds(q: float) -> str:
    return f"{q} ({_one_in(q, math.log10(q))})"


def _one_in(q: float, log10_q: float) -> str:
    if q >= 0.95:
        return "certain" if q == 1 else "almost certain"
    if q >= 1e-12:
        return f"1 in {1 / q:,.0f}" if q < 0.1 else f"1 in {1 / q:.2g}"
    return f"1 in {_scientific(-log10_q, 1)}"


def _scientific(log10: float, decimals: int) -> str:
    exponent = math.floor(log10)
    digits, carry = f"{10 ** (log10 - exponent):.{decimals}e}".split("e")
    return f"{digits}e{exponent + int(carry)}"


def duration(seconds: float, *, rough: bool = False) -> str:
    """In two units at most. `rough` leaves out the minutes of a time that runs to hours."""
    if seconds < 9.95:
        return f"{seconds:.2g} s"
    if seconds < 119.5:
        return f"{seconds:.0f} s"
    if seconds < 600:
        return _in_two(round(seconds), 60, "min", "s")
    if seconds < 48 * 3600 - 30:
        if rough and seconds >= 3 * 3600:
            return f"{seconds / 3600:.0f} hours"
        return _in_two(round(seconds / 60), 60, "h", "min")
    if seconds < 1000 * 86_400:
        return _in_two(round(seconds / 3600), 24, "days", "h")
    return f"{figure(seconds / (365.25 * 86_400), 3)} years"


def _in_two(count: int, size: int, large: str, small: str) -> str:
    parts = zip(divmod(count, size), (large, small), strict=True)
    return " ".join(f"{part} {unit}" for part, unit in parts if part)


def exact_duration(seconds: float) -> str:
    """In seconds, and beside them in larger units where those say just the same."""
    whole = 120 <= seconds < 48 * 3600 and seconds % 60 == 0
    return f"{exact(seconds)} s ({duration(seconds)})" if whole else f"{exact(seconds)} s"

"""The rule of docs/derivation-deposits.md, section 4, checked at every depth and every block to come."""

from decimal import Decimal
from fractions import Fraction


def limit_at(rows, depth):
    return Fraction(max((limit for k, limit in rows if k <= depth), default=Decimal(0)))


def passed_depths(rows, standing):
    """`standing` has (depth, amount) pairs. The depths whose limits they pass."""
    sums, total = {}, 0
    for depth, amount in sorted(standing):
        sums[depth] = total = total + Fraction(amount)
    return [depth for depth, total in sums.items() if total > limit_at(rows, depth)]


def plain_times(rows, deposits):
    """For each deposit that waits, by its place, the blocks until it is credited; None for never."""
    settle_k = rows[-1][0]
    # Each is (amount, depth now, whether it gets deeper, from, until).
    spans = [
        (each.amount, each.confirmations, True, 0, each.credited_at_k + settle_k - each.confirmations)
        if each.confirmations
        else (each.amount, 0, False, 0, 10**9)
        for each in deposits
        if each.credited_at_k
    ]

    def fits(new, start):
        for t in range(start, start + settle_k):
            standing = [
                (depth + t if ages else depth, amount) for amount, depth, ages, a, b in spans if a <= t < b
            ]
            depth = new.confirmations + t
            if any(each >= depth for each in passed_depths(rows, [*standing, (depth, new.amount)])):
                return False
        return True

    times = {}
    for i, new in sorted(enumerate(deposits), key=lambda pair: -pair[1].confirmations):
        if new.credited_at_k or new.amount > rows[-1][1]:
            continue
        last = max([settle_k, new.locked_for, *(b for *_, b in spans if b < 10**9)])
        times[i] = next((start for start in range(new.locked_for, last + 1) if fits(new, start)), None)
        if times[i] is not None:
            spans.append((new.amount, new.confirmations, True, times[i], times[i] + settle_k))
    return times

"""The rule of docs/math/deposits.md, section 4, checked at every depth and every block to come."""

from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

_FOR_EVER = 10**9


def limit_at(rows, depth):
    return Fraction(max((limit for k, limit in rows if k <= depth), default=Decimal(0)))


def rows_of_large(rows, lane):
    return [(k, Fraction(limit) * (1 - Fraction(lane.share))) for k, limit in rows]


def passed_depths(rows, standing):
    """`standing` has (depth, amount) pairs. The depths whose limits they pass."""
    sums, total = {}, 0
    for depth, amount in sorted(standing):
        sums[depth] = total = total + Fraction(amount)
    return [depth for depth, total in sums.items() if total > limit_at(rows, depth)]


class Span(NamedTuple):
    """A deposit that counts from the time `start` until `end`. One that is in no block gets no deeper."""

    amount: Decimal
    depth_now: int
    gets_deeper: bool
    start: int
    end: int


def rows_in_the_way(rows, lane, spans, new, start):
    """The depths of the rows that `new` would pass, at some block, if it were credited at `start`."""
    checks = [(rows, spans)]
    if lane and new.amount > lane.amount:
        checks.append((rows_of_large(rows, lane), [each for each in spans if each.amount > lane.amount]))
    for limits, counted in checks:
        for t in range(start, start + rows[-1][0]):
            standing = [
                (each.depth_now + t * each.gets_deeper, each.amount)
                for each in counted
                if each.start <= t < each.end
            ]
            depth = new.confirmations + t
            for passed in passed_depths(limits, [*standing, (depth, new.amount)]):
                if passed >= depth:
                    yield max((k for k, _ in rows if k <= passed), default=rows[0][0])


def plain_turns(rows, deposits, lane=None):
    """For each deposit that waits, by its place: the blocks until it is credited, or None for never; and the
    rows that are in its way one block sooner."""
    settle_k = rows[-1][0]
    spans = [
        Span(each.amount, each.confirmations, True, 0, each.credited_at_k + settle_k - each.confirmations)
        if each.confirmations
        else Span(each.amount, 0, False, 0, _FOR_EVER)
        for each in deposits
        if each.credited_at_k
    ]
    turns = {}
    for i, new in sorted(enumerate(deposits), key=lambda pair: -pair[1].confirmations):
        most = (rows_of_large(rows, lane) if lane and new.amount > lane.amount else rows)[-1][1]
        if new.credited_at_k or new.amount > most:
            continue
        last = max([settle_k, new.locked_for, *(each.end for each in spans if each.end < _FOR_EVER)])
        starts = range(new.locked_for, last + 1)
        time = next((t for t in starts if not any(rows_in_the_way(rows, lane, spans, new, t))), None)
        sooner = last if time is None else time - 1
        turns[i] = time, set(rows_in_the_way(rows, lane, spans, new, sooner) if sooner in starts else ())
        if time is not None:
            spans.append(Span(new.amount, new.confirmations, True, time, time + settle_k))
    return turns

"""The races of docs/math/strategies.md over every state, one by one, with no thought for speed."""

import math
from fractions import Fraction


def works(growth, lag, horizon):
    """The work of the first i blocks, exactly, until it passes the horizon; and that of the next block."""
    totals, each = [Fraction(0)], []
    while True:
        each.append(Fraction(growth) ** max(0, len(totals) - lag))
        if totals[-1] > horizon:
            return totals, [float(one) for one in each]
        totals.append(totals[-1] + each[-1])


def plain_risk(m, k, growth, lag):
    horizon = 10 * k + 100
    totals, each = works(growth, lag, horizon)
    later = None
    for total, next_work in zip(totals[::-1], each[::-1], strict=True):
        finds, row, level_with = m / (m + next_work), [0.0] * (horizon + 2), math.floor(total)
        for n in range(horizon, -1, -1):
            row[n] = 1.0 if level_with >= max(n, k) else finds * later[n] + (1 - finds) * row[n + 1]
        later = row
    return later[0]


def plain_values(m, prize, reward, tie_share, growth, lag):
    """U(n, i), as a list for each i, where a block of work 1 costs 1."""
    horizon = len(prize) - 1
    totals, each = works(growth, lag, horizon)
    rows = [[0.0] * (horizon + 2)]
    for i in reversed(range(len(totals))):
        finds, later, row = m / (m + each[i]), rows[-1], [0.0] * (horizon + 2)
        ahead, is_whole = math.ceil(totals[i]), totals[i].denominator == 1
        after_honest_block = 0.0
        for n in range(horizon, -1, -1):
            mine = finds * (later[n] - each[i])
            choices = [0.0]
            if n < ahead:
                choices.append(prize[min(horizon, ahead - 1)] + reward * i)
            if n < horizon:
                choices.append(mine + (1 - finds) * after_honest_block)
            row[n] = after_honest_block = max(choices)
            if is_whole and ahead == n < horizon:
                rival = tie_share * (prize[n] + reward * i) + (1 - tie_share) * row[n + 1]
                after_honest_block = max(row[n], mine + (1 - finds) * rival)
        rows.append(row)
    return rows[:0:-1]


def plain_is_safe(m, prize, reward, tie_share=0.5, growth=1.0, lag=1):
    growths = {growth**power for power in (0, 1 / 1000, 1 / 16, 1 / 4, 1 / 2, 1)}
    # Honest mining gains exactly 0, which rounding may put a hair above.
    return all(plain_values(m, prize, reward, tie_share, each, lag)[0][0] <= 1e-14 for each in growths)


def one_payment(k, amount):
    return [amount if n >= k else 0.0 for n in range(10 * k + 101)]

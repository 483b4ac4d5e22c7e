"""Make up a month of Litecoin deposits: `python -m scripts.make_month > examples/month.csv`."""

import math
import random
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta

_START = datetime(2026, 6, 1, tzinfo=UTC)
_MONTH_S, _DAY_S = 30 * 86_400, 86_400
# The median deposit in coins, and the standard deviation of the amounts' logarithms.
_MEDIAN, _SPREAD = 0.8, 1.9
# A large customer sells in a hurry on the 18th day. Each pair is the minutes after noon, and an amount.
_RUSH = (0, 700), (4, 850), (9, 400), (21, 900)


def deposits(count: int) -> Iterator[tuple[float, float]]:
    """About so many, each as its seconds into the month and its amount. Afternoons are busier than nights."""
    chance = random.Random(count)
    for _ in range(2 * count):
        time = chance.uniform(0, _MONTH_S)
        if chance.random() < 0.5 - 0.3 * math.sin(2 * math.pi * (time / _DAY_S + 0.1)):
            amount = round(chance.lognormvariate(math.log(_MEDIAN), _SPREAD), chance.choice([2, 4, 8]))
            yield time, max(amount, 0.01)
    yield from ((17.5 * _DAY_S + 60 * minutes, amount) for minutes, amount in _RUSH)


def lines(count: int) -> Iterator[str]:
    yield "id,time,amount"
    for number, (seconds, amount) in enumerate(sorted(deposits(count)), 1):
        yield f"d{number},{_START + timedelta(seconds=seconds):%Y-%m-%d %H:%M:%S},{amount}"


if __name__ == "__main__":
    print(*lines(1_500), sep="\n")

"""The simulated chain's table. It is shallow, so that a short schedule credits and settles deposits."""

MAX_AMOUNT = 100
ROWS = (1, 1), (2, 5), (3, 20), (5, MAX_AMOUNT)


def depth_for(amount):
    """Of a payment alone, before any floor."""
    return next(k for k, limit in ROWS if amount <= limit)

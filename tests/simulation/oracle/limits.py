"""The simulated policy. Its table is shallow, so that a short schedule credits and settles deposits."""

FLOOR_SHARE, MAX_AMOUNT = 0.3, 100
_ROWS = (1, 1), (2, 5), (3, 20), (5, MAX_AMOUNT)
# From the first share on, no table is proved for the whole of max_amount. From the second, none at all.
_LOWERED_FROM, _UNSAFE_FROM = 0.77, 0.9


def rows_against(share):
    """Each depth and its limit, before any floor."""
    return () if share >= _UNSAFE_FROM else _ROWS[:-1] if share >= _LOWERED_FROM else _ROWS


def depth_for(amount):
    """Of a payment alone, before any floor."""
    return next(k for k, limit in _ROWS if amount <= limit)

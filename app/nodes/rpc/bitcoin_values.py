"""Values from the replies of Bitcoin Core and its kin. A wrong one raises what `checked_reply` catches."""

import re
from typing import Any

# The codes of a node's errors.
WARMING_UP, NO_SUCH_METHOD, OTHER_ERROR = -28, -32601, -1
NOT_FOUND = (-5, -8)
# A pruned block gives one of these, and so does a broken disk.
UNREADABLE = (OTHER_ERROR, -32603)

UNITS_IN_A_COIN = 10**8
_HASH = re.compile(r"[0-9a-f]{64}")


def expect(is_so: object) -> None:
    if not is_so:
        raise ValueError


def as_hash(value: Any) -> str:
    expect(_HASH.fullmatch(value))
    return str(value)


def as_whole(value: Any, least: int = 0) -> int:
    """A height, a count or a Unix time."""
    expect(type(value) is int and least <= value < 2**32)
    return int(value)


def as_number(value: Any, least: float = 0, most: float = 1e18) -> float:
    expect(type(value) in (int, float) and least <= value <= most)
    return float(value)


def as_flag(value: Any) -> bool:
    expect(type(value) is bool)
    return bool(value)


def as_list(value: Any) -> list[Any]:
    expect(type(value) is list)
    return list(value)


def as_txids(value: Any) -> bytes:
    """A block's, joined. They are checked all at once, since there are thousands."""
    expect(set(map(len, as_list(value))) == {64})
    txids = bytes.fromhex("".join(value))
    expect(len(txids) == 32 * len(value))
    return txids

"""Answers by key: a bounded cache in this process, in front of Redis."""

import asyncio
import hashlib
from collections.abc import Mapping, Sequence

from cachetools import TTLCache

from .link import RedisLink

MEMORY_BYTES = 16 * 2**20
_ENTRY_OVERHEAD_BYTES = 500
# No answer is this long, so no more of a value is ever fetched.
_LONGEST_VALUE = 2**20


def seal(key: str, answer: bytes) -> bytes:
    """JSON that ties the answer to its key, so that a damaged or misplaced value is a miss."""
    check = hashlib.sha256(key.encode() + answer).hexdigest().encode()
    return b'{"check":"%b","answer":%b}' % (check, answer)


_ANSWER = slice(len(seal("", b"")) - 1, -1)


def unseal(key: str, value: object) -> bytes | None:
    """None for anything but what `seal` made for this key."""
    if value and isinstance(value, bytes) and value == seal(key, inside := value[_ANSWER]):
        return inside
    return None


class Store:
    def __init__(self, link: RedisLink | None, ttl_s: int) -> None:
        self._link = link
        self._ttl_s = ttl_s
        self.memory: TTLCache[str, bytes] = TTLCache(
            MEMORY_BYTES, ttl_s, getsizeof=lambda answer: len(answer) + _ENTRY_OVERHEAD_BYTES
        )

    async def fetch(self, keys: Sequence[str]) -> dict[str, bytes]:
        """Those of the answers that Redis has."""
        if not (self._link and self._link.in_use):
            # As in a wait for Redis, the other requests that have arrived go first. Cached ones then wait for
            # no computing, and the rest are computed in a row, while the engine is in the CPU's cache.
            await asyncio.sleep(0)
            return {}
        values = await self._link.send([("GETRANGE", key, 0, _LONGEST_VALUE) for key in keys])
        found = {}
        for key, value in zip(keys, values or (), strict=False):
            if answer := unseal(key, value):
                found[key] = self.memory[key] = answer
        return found

    async def keep(self, answers: Mapping[str, bytes]) -> None:
        """It waits for Redis, so that the caller's next request is a hit on any replica."""
        self.memory.update(answers)
        if self._link and answers:
            await self._link.send(
                [("SET", key, seal(key, answer), "EX", self._ttl_s) for key, answer in answers.items()]
            )

"""Cuts the coinbase out of a block's bytes, for a node that cannot give a mined transaction by itself."""

from .bitcoin_values import expect

_HEADER, _HASH = 80, 32


def raw_coinbase(block: bytes, has_auxpow: bool) -> bytes:
    """Raises ValueError for bytes of another layout."""
    cursor = _Cursor(block)
    cursor.take(_HEADER)
    if has_auxpow:
        # The other chain's coinbase and block hash, two Merkle branches with their indexes, and its header.
        cursor.transaction()
        cursor.take(_HASH)
        for _ in range(2):
            cursor.take(_HASH * cursor.count() + 4)
        cursor.take(_HEADER)
    cursor.count()
    return cursor.transaction()


class _Cursor:
    def __init__(self, data: bytes) -> None:
        self._data, self._at = data, 0

    def take(self, size: int) -> bytes:
        self._at += size
        expect(self._at <= len(self._data))
        return self._data[self._at - size : self._at]

    def count(self) -> int:
        first = self.take(1)[0]
        return first if first < 253 else int.from_bytes(self.take(2 ** (first - 252)), "little")

    def transaction(self) -> bytes:
        start = self._at
        self.take(4)  # The version.
        inputs = self.count()
        if has_witnesses := inputs == 0:
            self.take(1)
            inputs = self.count()
        for _ in range(inputs):
            self.take(_HASH + 4)  # The coin that it spends.
            self.take(self.count() + 4)  # Its script and sequence.
        for _ in range(self.count()):
            self.take(8)  # An output's amount.
            self.take(self.count())
        for _ in range(inputs if has_witnesses else 0):
            for _ in range(self.count()):
                self.take(self.count())
        self.take(4)  # The lock time.
        return self._data[start : self._at]

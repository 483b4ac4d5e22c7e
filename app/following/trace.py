"""The `trace` of a verdict. Backends store it, so version 1 must stay readable.

It is "1." and then, in URL-safe base64 without padding:

    8 bytes    the start of the txid
    1 byte     flags: 1 if a block follows, and 2 if the transaction is inside MWEB
    36 bytes   its last block, if any: the height, big-endian and 0 if unknown, and the hash
    16 bytes   for each of its marks
    4 bytes    the CRC-32 of all that, big-endian

Anyone can write one, so a trace only says where to look. What it claims is checked against the chain."""

import binascii
import zlib
from base64 import b64decode, urlsafe_b64encode
from typing import NamedTuple

from .facts import MARK_BYTES, Tip

LONGEST_TRACE = 2_000
_MOST_MARKS = 88
_VERSION = "1."
_HAS_BLOCK, _IS_MWEB = 1, 2


class Trace(NamedTuple):
    block: Tip | None = None
    """Its hash has no prefix."""
    marks: bytes = b""
    is_mweb: bool = False

    def written(self, txid: str) -> str:
        data = _start_of(txid) + bytes([_HAS_BLOCK * bool(self.block) + _IS_MWEB * self.is_mweb])
        if self.block:
            data += self.block.height.to_bytes(4) + bytes.fromhex(self.block.hash[-64:])
        data += self.marks[: _MOST_MARKS * MARK_BYTES]
        return _VERSION + urlsafe_b64encode(data + zlib.crc32(data).to_bytes(4)).decode().rstrip("=")


def read_trace(text: str, txid: str) -> Trace:
    """Raises ValueError with a sentence for the caller."""
    damaged = ValueError("It is damaged, or of a later release. Send it as it came, or leave it out")
    try:
        body = text.removeprefix(_VERSION)
        whole = b64decode(body + "=" * (-len(body) % 4), b"-_", validate=True)
    except (binascii.Error, ValueError):
        raise damaged from None
    data = whole[:-4]
    if not text.startswith(_VERSION) or len(data) < 9 or zlib.crc32(data).to_bytes(4) != whole[-4:]:
        raise damaged
    marks_at = 45 if data[8] & _HAS_BLOCK else 9
    if len(data) < marks_at or (len(data) - marks_at) % MARK_BYTES:
        raise damaged
    if not data.startswith(_start_of(txid)):
        raise ValueError("It is another transaction's. Send the one that came with this txid, or none")
    block = Tip(int.from_bytes(data[9:13]), data[13:45].hex()) if data[8] & _HAS_BLOCK else None
    return Trace(block, data[marks_at:], bool(data[8] & _IS_MWEB))


def _start_of(txid: str) -> bytes:
    return bytes.fromhex(txid[-64:-48])

"""Reads and forges traces, from the description of their stored format."""

import zlib
from base64 import urlsafe_b64decode, urlsafe_b64encode
from typing import NamedTuple


class Claim(NamedTuple):
    txid_start: str = ""
    height: int = 0
    block_hash: str | None = None
    """Without 0x."""
    marks: bytes = b""


def read(trace):
    if not trace:
        return Claim()
    data = urlsafe_b64decode(trace[2:] + "==")[:-4]
    if data[8] & 1:
        return Claim(data[:8].hex(), int.from_bytes(data[9:13]), data[13:45].hex(), data[45:])
    return Claim(data[:8].hex(), marks=data[9:])


def forge(txid, height, block_hash, marks):
    data = bytes.fromhex(txid[-64:-48]) + b"\1" + height.to_bytes(4) + bytes.fromhex(block_hash[-64:]) + marks
    return "1." + urlsafe_b64encode(data + zlib.crc32(data).to_bytes(4)).decode().rstrip("=")

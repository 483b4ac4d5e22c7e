"""Bitcoin-family transactions and blocks, written byte by byte. It shares no code with what reads them."""

from hashlib import scrypt, sha256

ANYONE = b"\x51"  # OP_TRUE
NO_COIN = bytes(32), 2**32 - 1


def digest(data):
    return sha256(sha256(data).digest()).digest()


def txid_of(transaction):
    """Of one that has no witness."""
    return digest(transaction)[::-1].hex()


def _little(number, size=4):
    return number.to_bytes(size, "little")


def counted(number):
    if number < 253:
        return bytes([number])
    return b"\xfd" + _little(number, 2) if number < 2**16 else b"\xfe" + _little(number)


def transaction(coins, outputs, script=b"", has_witness=False):
    """`coins` are pairs of a digest and an index, and `outputs` pairs of base units and a script."""
    spends = [made + _little(index) + counted(len(script)) + script + b"\xff" * 4 for made, index in coins]
    pays = [_little(units, 8) + counted(len(code)) + code for units, code in outputs]
    body = b"".join([counted(len(spends)), *spends, counted(len(pays)), *pays])
    return (
        b"\1\0\0\0"
        + (b"\0\1" + body + (b"\1\x20" + bytes(32)) * len(coins) if has_witness else body)
        + bytes(4)
    )


def coinbase(height, outputs, free=b"\0"):
    # The height is a number of Script's, as BIP 34 has it.
    size = (height.bit_length() + 8) // 8
    number = bytes([0x50 + height]) if height <= 16 else bytes([size]) + _little(height, size)
    return transaction([NO_COIN], outputs, number + free)


def merkle_root(digests):
    while len(digests) > 1:
        digests = [*digests, digests[-1]]
        digests = [digest(digests[i] + digests[i + 1]) for i in range(0, len(digests) - 1, 2)]
    return digests[0]


def block(parent, time, transactions, *, version=0x20000000, auxpow=b"", digests=None):
    """With enough work for regtest, both by Litecoin's hash and by Bitcoin's."""
    root = merkle_root(digests or [digest(each) for each in transactions])
    start = _little(version) + bytes.fromhex(parent)[::-1] + root + _little(time) + _little(0x207FFFFF)
    headers = (start + _little(nonce) for nonce in range(2**32))
    header = next(
        h
        for h in headers
        if digest(h)[-1] < 0x7F and scrypt(h, salt=h, n=1024, r=1, p=1, dklen=32)[-1] < 0x7F
    )
    return b"".join([header, auxpow, counted(len(transactions)), *transactions])

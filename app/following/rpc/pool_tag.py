"""A pool's name for itself, from the bytes that a miner is free to put in a coinbase.

Blocks with one tag count as one pool's, so what many pools write must not become a tag."""

import re

LONGEST = 40
# Merged mining's marker, and the hash and two numbers that follow it.
_COMMITMENT = re.compile(rb"\xfa\xbemm.{0,40}", re.DOTALL)
_BETWEEN_SLASHES = re.compile(r"/([ -.0-~]+)(?=/)")
_RUN = re.compile(r"[A-Za-z0-9][A-Za-z0-9 .&'_-]*")
_PREAMBLE = re.compile(r"^.*?(mined|powered) ?by[ :]*", re.IGNORECASE)
_WORD = re.compile(r"[A-Z]?[a-z]{3,}|[A-Z]{4,}")
_GENERIC = re.compile(
    r"""
    # Votes on the rules, and versions.
    (eb|ad|mg|bip|bv|v)?\d+[mk]?b? | nya | p2sh | segwit(2x)? | taproot | uasf | csv
    # Software. A stray byte on either side can look like a letter.
    | .?(nodestratum|stratum|ckpool|eloipool|p2pool|yiimp|miningcore|coiniumserv|cgminer|bfgminer).?
    | nomp | datum | gateway | bchn | abc | core | knots | zebrad? | zcashd
    # Words that name nobody.
    | mined? | miners? | mining | by | with | solo | pool | public | block | coinbase | node | server | the
    | bitcoin | cash | litecoin | dogecoin | zcash | btc | bch | ltc | doge | zec
    """,
    re.IGNORECASE | re.VERBOSE,
)


def pool_tag(script: bytes) -> str | None:
    # The script starts with the block's height, after a byte that gives its length.
    free = script[1 + script[0] :] if script and script[0] <= 4 else script
    text = _COMMITMENT.sub(b"\0", free).decode("latin-1")
    for name in map(_bare, _BETWEEN_SLASHES.findall(text)):
        if len(name) >= 3 and re.search("[A-Za-z]", name) and not _is_generic(name):
            return name
    runs = [run for run in map(_bare, _RUN.findall(text)) if _is_words(run) and not _is_generic(run)]
    return max(runs, key=len, default=None)


def _bare(text: str) -> str:
    return _PREAMBLE.sub("", text).strip()[:LONGEST].rstrip()


def _is_generic(text: str) -> bool:
    words = re.findall("[A-Za-z0-9]+", text)
    return all(len(word) == 1 or _GENERIC.fullmatch(word) for word in words)


def _is_words(run: str) -> bool:
    """Random bytes and padding seldom are."""
    words = [set(word.lower()) for word in _WORD.findall(run)]
    return len(run) >= 5 and any(len(letters) >= 3 and letters & set("aeiouy") for letters in words)

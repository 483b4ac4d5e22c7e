"""API keys from a file, as an editor on any system may have saved it."""

import codecs
import os
import re
import stat

KEY = r"[!-~]+"
# Room for over ten thousand keys. A longer file was named by mistake.
_MOST_BYTES = 2**20


class KeyFileError(ValueError):
    """Its message holds neither the path nor any of the text, since either may be a key."""


def read_keys(path: str) -> tuple[str, ...]:
    """One key or more, separated by line ends or commas. A line that starts with # is a comment."""
    keys: list[str] = []
    for number, line in enumerate(_text(path).splitlines(), 1):
        if line.lstrip().startswith("#"):
            continue
        found = [key.strip() for key in line.split(",") if key.strip()]
        if not all(re.fullmatch(KEY, key) for key in found):
            raise KeyFileError(f"line {number} has a space or a character that is not printable ASCII")
        keys += found
    if not keys:
        raise KeyFileError("the file holds no key")
    return tuple(keys)


def _text(path: str) -> str:
    try:
        # Each worker reads it for itself, which a pipe would not allow.
        if not stat.S_ISREG(os.stat(path).st_mode):
            raise KeyFileError("it is not a plain file")
        with open(path, "rb") as file:
            data = file.read(_MOST_BYTES + 1)
    except OSError as error:
        raise KeyFileError(f"it cannot be read: {error.strerror}") from None
    if len(data) > _MOST_BYTES:
        raise KeyFileError(f"the file is larger than {_MOST_BYTES // 2**20} MiB")
    wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    return data.decode("utf-16" if wide else "utf-8-sig", errors="replace")

"""A user's text, made safe to show."""

import re

# Such as TRUE, "Mar 5" and "dec-1". A month's name in another language passes for a word.
_LOOKS_LIKE_A_VALUE = re.compile(
    r"true|false|(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*[\d ./:-]+", re.IGNORECASE
)


def printable(text: str, most: int = 40) -> str:
    """On one line, with control characters escaped, so that it can steer no terminal."""
    shown = "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text[:most])
    return f"{shown}…" if len(text) > most else shown


def as_text_cell(text: str) -> str:
    """For a CSV file. A spreadsheet takes a cell for a formula, a number, a date or a truth value unless it
    starts with an apostrophe, so all but plain words get one."""
    is_word = re.fullmatch(r"[^\W\d_][\w .:/@-]*", text) and not _LOOKS_LIKE_A_VALUE.fullmatch(text)
    return text if is_word or not text else f"'{text}"

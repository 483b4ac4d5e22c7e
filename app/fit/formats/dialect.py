"""Finds the delimiter of a text file from its first lines."""

import csv
import re
from collections import Counter
from itertools import chain, pairwise

from ..problems import ambiguous, quote
from ..schemas import FitOptions
from . import names
from .cells import is_data, is_number, number, split_unit

SPACES = " "
# Stands for the delimiter of a file with one column. Text never holds it.
NONE = "\0"

# Only so much of a line is looked at.
_LONGEST = 5000
# Longer text is no column's name, and a longer word is no unit.
_LONGEST_NAME, _LONGEST_UNIT = 99, 15
# How far down a header is looked for: above the data, and then under each delimiter.
_TITLE_LINES, _HEADER_LINES = 20, 30
# The part before a comma is a height if it is this large, and an index if it counts up for this many lines.
_LEAST_HEIGHT, _SHORTEST_INDEX = 10_000, 4


def split_on_spaces(line: str) -> list[str]:
    """A unit stays in the cell of the name before it, and a "#" in the cell of the word after it."""
    found: list[str] = []
    for word in re.findall(r'"[^"]*"|\S+(?: days?,? \+?\d+:\S+)?', line):
        name = found[-1] if found and len(found[-1]) <= _LONGEST_NAME else ""
        may_be_unit = name[:1].isalpha() and not word[0].isdigit() and len(word) <= _LONGEST_UNIT
        if name == "#" or (may_be_unit and (word == "in" or names.is_unit(word))):
            found[-1] += f" {word}"
        else:
            found.append(word.strip('"'))
    return found


def split(line: str, delimiter: str) -> list[str]:
    """The cells that are not empty."""
    if delimiter == SPACES:
        return split_on_spaces(line[:_LONGEST])
    row = next(csv.reader([line[:_LONGEST]], delimiter=delimiter, skipinitialspace=True))
    return [cell for cell in row if cell.strip()]


def find_delimiter(lines: list[str], options: FitOptions) -> str:
    """None of `lines` may be blank."""
    # Ignore any title above the header.
    headers = (at for at, line in enumerate(lines[:-1][:_TITLE_LINES]) if _is_header(line))
    lines = lines[max(headers, default=0) :]
    data = [line for line in lines if not line.lstrip().startswith("#")]
    rows = {mark: [split(line, mark) for line in data] for mark in ("\t", ";", "|", ",", SPACES, NONE)}
    numeric = {mark: [row for row in found if is_data(row)] for mark, found in rows.items()}
    most = max(map(len, numeric.values()))
    wide = [mark for mark, found in numeric.items() if 2 * sum(len(row) > 1 for row in found) > most]
    lone = [split_unit(row[0].strip())[0] for row in numeric[NONE]]

    # The space in "850 ms" is not a delimiter.
    if not wide or (wide == [SPACES] and len(lone) == most and " " not in "".join(lone)):
        # One column, perhaps with empty ones beside it. In ",317" the first is empty.
        if 2 * sum(not value.startswith(",") for value in lone) > most:
            return NONE
        return max((",", ";", "\t", "|"), key=lambda mark: sum(len(row) == 1 for row in numeric[mark]))
    if wide[0] in (",", SPACES):
        padded = next((mark for mark in ";\t" if len(numeric[mark]) == most and mark in data[-1]), None)
        if padded and 2 * len(lone) <= most:
            return padded
        if 2 * len(lone) > most:
            return _one_column_or_more(lines, lone, wide[0], options)
    return next((mark for mark in wide if _has_header(lines, numeric[mark], mark)), _likeliest(wide, numeric))


def _is_header(line: str) -> bool:
    cells = (cell for mark in "\t;|, " for cell in split(line, mark))
    return names.is_delay(line) and not line.lstrip().startswith("#") and not any(map(is_number, cells))


def _has_header(lines: list[str], numeric: list[list[str]], mark: str) -> bool:
    width = Counter(map(len, numeric)).most_common(1)[0][0]
    rows = (
        ["", *split(line, mark)] if line.startswith(",") else split(line, mark)
        for line in lines[:_HEADER_LINES]
    )
    return any(len(row) == width and any(map(names.is_delay, row)) for row in rows)


def _likeliest(wide: list[str], numeric: dict[str, list[list[str]]]) -> str:
    # In "a 1,5" the comma may be a decimal one, but not in "a, 1" or "a b,1".
    decimals = all(re.fullmatch(r"\d+,\d+", cell) for cell in chain(*numeric[SPACES]) if "," in cell)
    return SPACES if wide == [",", SPACES] and decimals else wide[0]


def _one_column_or_more(lines: list[str], lone: list[str], mark: str, options: FitOptions) -> str:
    """Choose the delimiter where each line, such as 1,5 or 1 234, could be one number or two."""
    first = next(at for at, line in enumerate(lines) if is_data(split(line, NONE)))
    texts = [line for line in lines[:first] if not all(map(names.is_unit, split(line, mark)))]
    above = (texts or lines[:first] or [""])[-1]
    header = split(above, mark) if above else []
    starts = [number(line.partition(mark)[0], "point") or 0 for line in lone]
    is_index = len(starts) >= _SHORTEST_INDEX and all(b - a == 1 for a, b in pairwise(starts))
    counts = is_index or min(starts) >= _LEAST_HEIGHT

    match header:
        case [name, unit] if names.is_delay(name) and names.is_unit(unit):
            header = [above]  # "Delay, ms" is one name.
    if mark == ",":
        # "Block delays, node A" may be a title, as the rows below it have no space after the comma.
        title = len(header) > 1 and " " in header[0].strip() and ", " in above
    else:
        title = names.is_delay(above) and not options.column
    # pandas leaves the name of its index empty.
    if (len(header) > 1 and (counts or not title)) or (mark == "," and above.startswith(",")):
        return mark
    by_number = (options.column or "").strip().isdigit()
    if options.decimal and (not by_number or (options.column, options.decimal) == ("1", "comma")):
        return NONE if all(number(line, options.decimal) is not None for line in lone) else mark
    if by_number:
        return mark

    named = len(header) == 1 and (names.is_delay(above) or names.is_plain(above))
    if not counts and (named or any(mark not in line for line in lone)):
        return NONE
    example = next((line for line in lone if mark in line), lone[0])
    raise ambiguous(
        f"The line {quote(example)} may be one number or several columns. For one number set `decimal` to "
        "comma or point; for columns set `column` to the number of the delays' column."
    )

"""From files of measured delays to a profile (docs/policy/delay-files.md).

A file goes one way: bytes → a table (`formats/`) → what its columns mean (`meaning/interpret`) → one
profile for all files (`meaning/pooling`). Nothing is guessed where a wrong guess would give a wrong profile:
the reader refuses, and names the option that settles the doubt.
"""

from collections.abc import Callable, Sequence
from itertools import chain

from ..base.errors import ProblemError, invalid
from ..base.text import printable
from .formats import delimited, json_files, prometheus, workbook
from .formats.source import DelayFile, decode, unpack
from .meaning.interpret import interpret
from .meaning.pooling import pool
from .meaning.readings import Reading
from .problems import LONGEST_NAME, in_file, unreadable
from .schemas import FitOptions, FitResponse

__all__ = ["DelayFile", "fit"]

_LONGEST_EMPTY_START = 2**20
# orjson and expat report a lack of memory as an error of syntax, which starts with these words.
_PARSER_LACKS_MEMORY = ("Not enough memory", "out of memory")


def fit(
    sources: Sequence[DelayFile],
    options: FitOptions,
    *,
    max_bytes: int | None = None,
    progress: Callable[[int], None] | None = None,
) -> FitResponse:
    """`max_bytes` limits each file, packed and unpacked. `progress` gets the size of each piece read."""
    if not sources:
        raise invalid([("files", "Give at least one file")])
    readings, file = [], None
    try:
        for source in sources:
            file = printable(source.name, LONGEST_NAME) if len(sources) > 1 else None
            readings.append(_read(source, options, max_bytes, progress or (lambda _: None)))
            readings[-1].origin.file = file
        file = None
        return pool(readings, options)
    except (ProblemError, MemoryError) as error:
        if isinstance(error, MemoryError) or str(error.__context__).startswith(_PARSER_LACKS_MEMORY):
            detail = "Memory ran out while reading. Use plain CSV, which needs the least, or fewer rows."
            raise ProblemError("too_large", in_file(file, detail)) from None
        raise ProblemError(error.code, in_file(file, error.detail), error.errors) from None


def _read(
    source: DelayFile, options: FitOptions, max_bytes: int | None, progress: Callable[[int], None]
) -> Reading:
    pieces = unpack(source.stream, max_bytes, progress)
    first = next(pieces, b"")
    pieces = chain([first], pieces)
    if first.startswith(b"PK\x03\x04"):
        return interpret(workbook.read(b"".join(pieces), options, max_bytes), options)

    texts = decode(first, pieces)
    start = ""
    for text in texts:
        # Leading empty lines are kept, so that rows keep their numbers.
        start += text
        if text.strip():
            break
        if len(start) > _LONGEST_EMPTY_START:
            raise unreadable("The file starts with a great many empty lines. Remove them.")
    else:
        raise unreadable("The file is empty. Give a file of measured delays.")
    texts = chain([start], texts)
    if json_files.recognise(start):
        table = json_files.read(texts, (), options, max_bytes)
        try:
            return interpret(table, options)
        except (json_files.LateKeyError, ProblemError):
            # The delays may stand under a key that the first lines lack.
            if table.format != "jsonl":
                raise
        texts, ahead = (decode(first, unpack(source.stream, None, lambda _: None)) for _ in range(2))
        table = json_files.read(texts, ahead, options, None)
    else:
        table = (prometheus if prometheus.recognise(start) else delimited).read(texts, options)
    return interpret(table, options)

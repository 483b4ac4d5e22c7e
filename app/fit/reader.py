"""From files of measured delays to a profile (docs/delay-files.md).

A file goes one way: bytes → a table (`formats/`) → what its columns mean (`meaning/interpret`) → one
profile for all files (`meaning/pooling`). Nothing is guessed where a wrong guess would give a wrong profile:
the reader refuses, and names the option that settles the doubt.
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import chain

from ..base.errors import ProblemError, invalid
from ..base.text import printable
from .formats import delimited, json_files, prometheus, workbook
from .formats.source import Source, decode, unpack
from .meaning.interpret import interpret
from .meaning.pooling import pool
from .meaning.readings import Reading
from .problems import LONGEST_NAME, in_file, unreadable
from .schemas import FitOptions, FitResponse

__all__ = ["Source", "fit"]

_LONGEST_EMPTY_START = 2**20


def fit(
    sources: Sequence[Source],
    options: FitOptions,
    *,
    max_bytes: int | None = None,
    progress: Callable[[int], None] | None = None,
) -> FitResponse:
    """`max_bytes` limits each file, packed and unpacked. `progress` gets the size of each piece read."""
    if not sources:
        raise invalid([("files", "Give at least one file")])
    readings = []
    for source in sources:
        file = printable(source.name, LONGEST_NAME) if len(sources) > 1 else None
        try:
            reading = _read(source, options, max_bytes, progress or (lambda _: None))
        except ProblemError as problem:
            raise ProblemError(problem.code, in_file(file, problem.detail), problem.errors) from None
        except MemoryError:
            detail = in_file(file, "The file does not fit in memory. Use CSV.")
            raise ProblemError("too_large", detail) from None
        reading.origin.file = file
        readings.append(reading)
    return pool(readings, options)


def _read(
    source: Source, options: FitOptions, max_bytes: int | None, progress: Callable[[int], None]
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
        table = json_files.read(texts, None, options, max_bytes)
        try:
            return interpret(table, options)
        except (json_files.LateKeyError, ProblemError):
            # The delays may stand under a key that the first lines lack.
            if table.format != "jsonl":
                raise
        return interpret(
            json_files.read(_again(source, first), _again(source, first), options, None), options
        )
    if prometheus.recognise(start):
        return interpret(prometheus.read(texts, options), options)
    return interpret(delimited.read(texts, options), options)


def _again(source: Source, first: bytes) -> Iterator[str]:
    """Read the text again from its start, and then put the stream's position back."""
    place = source.stream.tell()
    yield from decode(first, unpack(source.stream, None, lambda _: None))
    source.stream.seek(place)

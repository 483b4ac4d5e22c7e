"""From a stream of bytes to pieces of text: gzip, the size limit, encodings and line ends."""

import codecs
import gzip
import io
import zlib
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import accumulate, chain
from typing import BinaryIO, NamedTuple

from ...base.errors import ProblemError
from ..problems import unreadable

_PIECE_BYTES = 2**18
_LONGEST_LINE = 2**22
_BYTES_TO_TELL_ENCODING = 1000

# UTF-32 comes first, because its byte order mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an xls workbook, or one with a password",
    b"\x1f\x8b": "gzipped twice",
    b"BZh9": "packed with bzip2",
    b"\xfd7zXZ": "packed with xz",
    b"\x28\xb5\x2f\xfd": "packed with zstd",
    b"7z\xbc\xaf": "a 7z archive",
    b"%PDF": "a PDF",
    b"PAR1": "a Parquet file",
    b"\x93NUMPY": "a NumPy array",
}
_FORMATS = "Save it as CSV, JSON or xlsx, plain or gzipped."


class DelayFile(NamedTuple):
    """A file to read. The stream must be seekable."""

    name: str
    stream: BinaryIO


def check_size(size: int, max_bytes: int | None) -> None:
    if max_bytes is not None and size > max_bytes:
        raise ProblemError(
            "too_large",
            f"The file, once unpacked, is over the limit of {max_bytes:,} bytes. "
            "The command `kdeep fit` reads larger files.",
        )


def unpack(stream: BinaryIO, max_bytes: int | None, progress: Callable[[int], None]) -> Iterator[bytes]:
    check_size(stream.seek(0, io.SEEK_END), max_bytes)
    stream.seek(0)
    packed = stream.read(2) == b"\x1f\x8b"

    def pieces() -> Iterator[bytes]:
        stream.seek(0)
        read = gzip.GzipFile(fileobj=stream, mode="rb").read if packed else stream.read
        try:
            yield from iter(partial(read, _PIECE_BYTES), b"")
        except (gzip.BadGzipFile, EOFError, zlib.error):
            raise unreadable("The gzip data is damaged or cut short. Pack or copy the file again.") from None

    if packed and max_bytes is not None:
        # Measured first: unpacking is far quicker than parsing, so the refusal comes at once.
        for size in accumulate(map(len, pieces())):
            check_size(size, max_bytes)
    done = 0
    for piece in pieces():
        progress(stream.tell() - done)
        done = stream.tell()
        yield piece
        stream.seek(done)  # Another pass over the same stream may have moved it.
    progress(stream.tell() - done)


def decode(first: bytes, pieces: Iterable[bytes], remedy: str = _FORMATS) -> Iterator[str]:
    """Text in which every line ends with a line feed. `first` is the first of the pieces, and `remedy` is
    what to say of a file that is not text."""
    for magic, kind in _OTHER_FORMATS.items():
        if first.startswith(magic):
            raise unreadable(f"The file is {kind}. {remedy}")
    encoding = _encoding(first)
    decoder = codecs.getincrementaldecoder(encoding)()
    newlines = io.IncrementalNewlineDecoder(None, translate=True)
    for piece in chain(pieces, [b""]):
        try:
            text = decoder.decode(piece, final=not piece)
        except UnicodeError:
            if encoding != "utf-8":
                raise unreadable(f"The file is not valid {encoding.upper()}. Save it as UTF-8.") from None
            # Code pages agree on digits and delimiters, so a wrong one can garble only names.
            piece, decoder = decoder.getstate()[0] + piece, codecs.getincrementaldecoder("cp1252")("replace")
            text = decoder.decode(piece.replace(codecs.BOM_UTF8, b""))
        if "\0" in text:
            raise unreadable(f"The file holds binary data, not text. {remedy}")
        # Joined files have byte order marks in the middle; DOS tools end a file with Ctrl-Z.
        yield newlines.decode(text.replace("\ufeff", "").removesuffix("\x1a"), final=not piece)


def _encoding(start: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if start.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows by the zero byte of each ASCII character.
    even, odd = start[0:_BYTES_TO_TELL_ENCODING:2], start[1:_BYTES_TO_TELL_ENCODING:2]
    if odd.count(0) > len(odd) / 2 > even.count(0):
        return "utf-16-le"
    if even.count(0) > len(even) / 2 > odd.count(0):
        return "utf-16-be"
    return "utf-8"


def whole_lines(texts: Iterable[str]) -> Iterator[str]:
    """The same text, cut only between lines. The line feed at each cut is left out."""
    rest = ""
    for text in texts:
        lines, feed, rest = (rest + text).rpartition("\n")
        if feed:
            yield lines
        if len(rest) > _LONGEST_LINE:
            raise unreadable(f"A line is over {_LONGEST_LINE:,} characters long. Put each delay on a line.")
    if rest:
        yield rest

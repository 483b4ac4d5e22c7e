"""Files named on the command line."""

import io
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, BinaryIO

from ..base.errors import ProblemError
from ..base.parsing import load_json
from ..chains.presets import chain_fields
from .errors import CommandError


def read_chain(named: str) -> dict[str, Any]:
    """A request's fields from JSON, or a file of it: a profile alone, or inside what `fit --json` or
    `presets ID --json` printed."""
    if named.lstrip().startswith("{"):
        saved = load_json(named.encode(errors="replace"), "--profile")
    else:
        with file_errors(), open_seekable(named) as stream:
            try:
                saved = load_json(stream.read(), named)
            except ProblemError as problem:
                raise CommandError(
                    f"{problem} To make a profile from measurements, use `kdeep fit`."
                ) from None
    return chain_fields(saved)


def open_seekable(name: str) -> BinaryIO:
    """Even where the name is a pipe, or - for standard input."""
    stream = sys.stdin.buffer if name == "-" else open(name, "rb")  # noqa: SIM115
    if stream.seekable():
        return stream
    with stream:
        return io.BytesIO(stream.read())


@contextmanager
def file_errors() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise CommandError(f"{error.filename or 'A file'}: {error.strerror}. Check the path.") from None

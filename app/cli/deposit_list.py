"""A list of deposits that a command is given as a file."""

import re
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from ..base.errors import ProblemError
from ..base.parsing import validate
from . import display
from .errors import CommandError
from .files import file_errors, open_seekable

if TYPE_CHECKING:
    from ..deposit_files.reader import DepositList
    from ..deposit_files.schemas import Use

_MOST_PAST = 1_000_000
_MOST_BYTES_OF_HISTORY = 2**30


def add_list_flags(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--decimal",
        choices=("point", "comma"),
        help="The file's decimal mark, where 1.234 leaves it in doubt.",
    )
    parser.add_argument(
        "--unit",
        choices=("coins", "satoshis"),
        help="The unit of the file's amounts, where the file does not say.",
    )
    parser.add_argument(
        "--open",
        action="append",
        metavar="STATES",
        help="The states of the rows to keep, where the file has states that kdeep does not know: for "
        "example submitted, or state=new,state=seen. Rows in the other states are left out.",
    )


def read_list(arguments: Namespace, use: "Use", preset: str | None) -> "DepositList":
    """Reads `arguments.file`, which may be - for standard input."""
    from ..deposit_files import reader
    from ..deposit_files.schemas import ListOptions

    states = arguments.open and ",".join(arguments.open).split(",")
    given = {
        "use": use,
        "preset": preset,
        "decimal": arguments.decimal,
        "unit": arguments.unit,
        "open": states,
    }
    options = validate(ListOptions, given)
    try:
        with file_errors(), open_seekable(arguments.file) as stream:
            if use == "history":
                return reader.read(stream, options, most=_MOST_PAST, max_bytes=_MOST_BYTES_OF_HISTORY)
            return reader.read(stream, options)
    except ProblemError as problem:
        if problem.code == "unknown_preset":
            raise
        detail = re.sub(r"`(decimal|unit|open)`", r"--\1", problem.detail)
        raise CommandError(f"{name_of(arguments)}: {detail}") from None


def placed(arguments: Namespace, listed: "DepositList", message: str) -> str:
    """A message about the request, with `deposits.3.amount` turned into its place in the file."""
    with_places = listed.with_places(message)
    return message if with_places == message else f"{name_of(arguments)}: {with_places}"


@contextmanager
def rows_in_errors(arguments: Namespace, listed: "DepositList | None") -> Iterator[None]:
    """A refusal of one deposit then names its row."""
    try:
        yield
    except ProblemError as problem:
        raise CommandError(placed(arguments, listed, problem.detail) if listed else problem.detail) from None


def show_notes(arguments: Namespace, listed: "DepositList") -> None:
    for note in listed.notes:
        display.aside(f"{name_of(arguments)}: {note}")


def name_of(arguments: Namespace) -> str:
    return "Standard input" if arguments.file == "-" else str(arguments.file)

"""What there is to say about a command."""

import os
from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from typing import NamedTuple

from .errors import ExitCode
from .flags import Flags


class Command(NamedTuple):
    name: str
    summary: str
    example: str
    add_arguments: Callable[[ArgumentParser], None]
    run: Callable[[Namespace, Flags], ExitCode | None]
    """Gives None if its result is what it has printed. An exit code is a result in itself, and stands even if
    the output is lost."""
    description: str = ""


def add_json(parser: ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="Print JSON, as the service does.")


def add_json_and_url(parser: ArgumentParser) -> None:
    add_json(parser)
    parser.add_argument("--url", help="Ask the service here, such as http://127.0.0.1:8000.")
    parser.add_argument(
        "--api-key",
        default=os.environ.get("KDEEP_TOKEN"),
        metavar="KEY",
        help="The service's key. Better set as KDEEP_TOKEN, which other users cannot see.",
    )

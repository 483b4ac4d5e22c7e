"""`kdeep serve`."""

import os
from argparse import ArgumentParser, Namespace

from ..command import Command
from ..errors import CommandError
from ..flags import Flags


def _add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--host", default="127.0.0.1", help="The address to bind. Default: %(default)s.")
    parser.add_argument("--port", type=int, default=8000, help="Default: %(default)s.")
    parser.add_argument("--workers", type=int, default=1, help="Processes; one for each core. Default: 1.")
    parser.add_argument(
        "--config", metavar="FILE", help="The chains to follow, in TOML. Default: KDEEP_CONFIG."
    )


def _run(arguments: Namespace, flags: Flags) -> None:
    from ...service.settings import SettingsError
    from ...web import server

    if not 1 <= arguments.port <= 65_535:
        raise CommandError("--port must be from 1 to 65535.")
    if not 1 <= arguments.workers <= 256:
        raise CommandError("--workers must be from 1 to 256.")
    if arguments.config is not None:
        os.environ["KDEEP_CONFIG"] = arguments.config  # Each worker reads its own settings.
    try:
        server.serve(arguments.host, arguments.port, arguments.workers)
    except SettingsError as error:
        raise CommandError(str(error)) from None


COMMAND = Command(
    "serve",
    "Run the service",
    "--workers 2",
    _add_arguments,
    _run,
    "KDEEP_* environment variables configure it.",
)

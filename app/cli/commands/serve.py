"""`kdeep serve`."""

import os
from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING

from .. import display
from ..command import Command
from ..errors import CommandError, ExitCode
from ..flags import Flags

if TYPE_CHECKING:
    from ...following.config import ChainConfig


def _add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--host", default="127.0.0.1", help="The address to bind. Default: %(default)s.")
    parser.add_argument("--port", type=int, default=8000, help="Default: %(default)s.")
    parser.add_argument("--workers", type=int, default=1, help="Processes; one for each core. Default: 1.")
    parser.add_argument(
        "--config", metavar="FILE", help="The chains to follow, in TOML. Default: KDEEP_CONFIG."
    )
    parser.add_argument(
        "--check",
        action="store_true",
        help="Read the settings and the config, try each node, say what was found, and exit without serving.",
    )


def _run(arguments: Namespace, flags: Flags) -> ExitCode | None:
    from ...service.settings import Settings, SettingsError

    if not 1 <= arguments.port <= 65_535:
        raise CommandError("--port must be from 1 to 65535.")
    if not 1 <= arguments.workers <= 256:
        raise CommandError("--workers must be from 1 to 256.")
    if arguments.config is not None:
        os.environ["KDEEP_CONFIG"] = arguments.config  # Each worker reads its own settings.
    try:
        if arguments.check:
            from ..following import loop

            return loop.run(_check(Settings.from_environment().chains()))
        from ...web import server

        server.serve(arguments.host, arguments.port, arguments.workers)
    except SettingsError as error:
        raise CommandError(str(error)) from None
    return None


async def _check(configs: "dict[str, ChainConfig]") -> ExitCode | None:
    """Unlike `status`, it asks that every node work, and not only enough of them."""
    from ..following import conditions
    from ..following.local import LocalChains
    from ..following.screen import Screen

    with Screen() as screen:
        async with LocalChains(configs, screen).following() as chains:
            reports = [await chains.report(name) for name in configs]
            faults = {(name, node): each for name in configs for node, each in chains.faults(name).items()}
    conditions.show(reports)
    for (name, node), fault in faults.items():
        display.aside(f"kdeep: Node {node + 1} of {name} {fault.message}.")
    codes = [fault.code for fault in faults.values()] + [each.fault for each in reports if each.fault]
    if not codes:
        found = "every node works" if configs else "no chain is followed"
        display.aside(f"The settings are valid, and {found}.")
    return conditions.exit_code(codes)


COMMAND = Command(
    "serve",
    "Run the service",
    "--workers 2",
    _add_arguments,
    _run,
    "KDEEP_* environment variables configure it. With --check, the exit code is 0 if every node works, "
    "1 for a fault that you must mend, and 5 if a node is unavailable for another reason.",
)

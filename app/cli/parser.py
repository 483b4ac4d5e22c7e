"""Which commands there are, and the command line read into one of them.

A file in `commands/` that declares `COMMAND` is the command of its name. A question with no such file gets
its command from `commands/ask.py`.
"""

import argparse
import re
import textwrap
from collections.abc import Mapping, Sequence
from importlib import import_module
from pkgutil import iter_modules
from typing import NoReturn

from .. import engine
from ..questions import QUESTIONS
from . import commands, display
from .command import Command
from .commands import ask
from .errors import ExitCode

_FILES = [found.name for found in iter_modules(commands.__path__)]
# The help lists these first, in this order.
_EVERYDAY = "advice", "wait", "deposits", "replay", "status", "serve"
_WIDTH = 78


def find_command(name: str) -> Command | None:
    """Loads only that command, so that it does not wait for the others."""
    module = import_module(f".{name}", commands.__name__) if name in _FILES else None
    if isinstance(command := getattr(module, "COMMAND", None), Command):
        return command
    return ask.command_for(QUESTIONS[name]) if name in QUESTIONS else None


def all_commands() -> dict[str, Command]:
    """By name, in the order of the help."""
    names = dict.fromkeys([*_EVERYDAY, *sorted([*QUESTIONS, *_FILES])])
    return {name: command for name in names if (command := find_command(name))}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        display.aside(f"kdeep: {message}. See `{self.prog} --help`.")
        self.exit(ExitCode.USAGE)


def parse(argv: Sequence[str]) -> tuple[Command, argparse.Namespace]:
    """Raises SystemExit after the help, the version or a wrong usage."""
    command = find_command(argv[0]) if argv else None
    if command is None:
        known = all_commands()
        command = known[_overview(known).parse_args(argv[:1]).command]
    parser = parser_for(command)
    try:
        arguments, unknown = parser.parse_known_args(argv[1:])
    except SystemExit:
        # The help ends with exit code 0. From `wait` that means "safe", and a customer's txid may be "-h".
        if command.name == "wait" and len(argv) > 2:
            raise SystemExit(ExitCode.USAGE) from None
        raise
    if unknown:
        parser.error(f"unrecognized arguments: {_shown(unknown, 'password_file' in arguments)}")
    return command, arguments


def parser_for(command: Command) -> argparse.ArgumentParser:
    parser = _Parser(
        prog=f"kdeep {command.name}",
        description=textwrap.fill(f"{command.summary}. {command.description}", _WIDTH),
        epilog=f"example:\n  kdeep {command.name} {command.example}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    command.add_arguments(parser)
    return parser


def _shown(unknown: Sequence[str], logs_in: bool) -> str:
    """A command that logs in to a node repeats only the flags' names, since a value may be a password."""
    if not logs_in:
        return " ".join(unknown)
    names = " ".join(found[0] if (found := re.match(r"--[a-z-]+", each)) else "..." for each in unknown)
    return names + (". A password goes in a file, for --password-file" if "pass" in "".join(unknown) else "")


def _overview(known: Mapping[str, Command]) -> argparse.ArgumentParser:
    everyday = [command for name, command in known.items() if name in _EVERYDAY]
    others = [command for name, command in known.items() if name not in _EVERYDAY]
    parser = _Parser(
        prog="kdeep",
        usage="kdeep [-h] [--version] COMMAND ...",
        description="How many confirmations make this payment safe enough?\n\n"
        f"everyday commands:\n{_listing(everyday)}\n\ncommands for research:\n{_listing(others)}",
        epilog="Start with: kdeep advice LTC 25\nEach command has its own --help.",
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"kdeep {engine.VERSION}")
    parser.add_argument("command", choices=list(known), metavar="COMMAND", help=argparse.SUPPRESS)
    return parser


def _listing(listed: Sequence[Command]) -> str:
    return "\n".join(f"  {each.name:<15}{each.summary[0].lower()}{each.summary[1:]}" for each in listed)

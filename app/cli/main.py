"""The entry point: runs a command, and turns any refusal into one line and an exit code."""

import argparse
import atexit
import gc
import os
import re
import sys
import textwrap
import threading
from collections.abc import Sequence
from importlib import import_module
from typing import NoReturn

from .. import engine
from ..base.errors import ProblemError
from ..questions import QUESTIONS
from . import display
from .command import Command
from .commands import ask
from .errors import CommandError, ExitCode, UnavailableError
from .flags import Flags

# The commands that are no question.
OTHERS = ("status", "wait", "chains", "rate", "presets", "fit", "simulate", "serve")
# The questions that need more than flags.
_WITH_OWN_COMMAND = ("deposits",)
# The commands that log in to a node.
_WITH_A_LOGIN = ("status", "wait")


def _command(name: str) -> Command:
    if name in QUESTIONS and name not in _WITH_OWN_COMMAND:
        return ask.command_for(QUESTIONS[name])
    command: Command = import_module(f".commands.{name}", __package__).COMMAND
    return command


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        display.aside(f"kdeep: {message}. See `{self.prog} --help`.")
        self.exit(ExitCode.USAGE)


def _parse(argv: Sequence[str]) -> argparse.Namespace:
    parser = _Parser(
        prog="kdeep",
        description="How many confirmations make this payment safe enough?",
        epilog="Start with: kdeep confirmations --preset bitcoin --attacker-share 10% --target-risk 0.1%",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"kdeep {engine.VERSION}")
    subparsers = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    chosen = [name for name in argv[:1] if name in OTHERS or name in QUESTIONS]
    for name in chosen or (*QUESTIONS, *OTHERS):
        command = _command(name)
        subparser = subparsers.add_parser(
            name,
            help=command.summary[0].lower() + command.summary[1:],
            description=textwrap.fill(f"{command.summary}. {command.description}", 78),
            epilog=f"example:\n  kdeep {name} {command.example}",
            formatter_class=argparse.RawDescriptionHelpFormatter,
            allow_abbrev=False,
        )
        command.add_arguments(subparser)
    if chosen and chosen[0] in _WITH_A_LOGIN:
        return _parse_guardedly(parser, subparser, argv)
    return parser.parse_args(argv)


def _parse_guardedly(parser: _Parser, subparser: _Parser, argv: Sequence[str]) -> argparse.Namespace:
    try:
        arguments, unknown = parser.parse_known_args(argv)
    except SystemExit:
        # The help ends with exit code 0. From `wait` that means "safe", and a customer's txid may be "-h".
        if argv[0] == "wait" and len(argv) > 2:
            raise SystemExit(ExitCode.USAGE) from None
        raise
    if unknown:
        # Only the flags' names are repeated, since a value may be a password.
        names = " ".join(found[0] if (found := re.match(r"--[a-z-]+", each)) else "..." for each in unknown)
        hint = ". A password goes in a file, for --password-file" if "pass" in "".join(unknown) else ""
        subparser.error(f"unrecognized arguments: {names}{hint}")
    return arguments


def main(argv: Sequence[str] | None = None) -> int:
    atexit.register(gc.freeze)  # Collecting all that was imported would take a sixth of a command's time.
    try:
        arguments = _parse(sys.argv[1:] if argv is None else argv)
        flags = Flags(arguments)
        code = _command(arguments.command).run(arguments, flags)
        flags.say_readings()
        sys.stdout.flush()
    except (CommandError, ProblemError) as error:
        display.aside(f"kdeep: {error}")
        return ExitCode.UNAVAILABLE if isinstance(error, UnavailableError) else ExitCode.ERROR
    except KeyboardInterrupt:
        # Python can crash if it shuts down while such a thread is still inside a C library.
        if argv is None and any(thread.name == "in_thread" for thread in threading.enumerate()):
            sys.stderr.flush()
            os._exit(130)
        return 130
    except BrokenPipeError:
        # The reader left, as `head` does. Python's own flush at exit must not complain again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    return code or ExitCode.OK

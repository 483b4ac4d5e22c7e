"""How a command fails."""

from enum import IntEnum


class ExitCode(IntEnum):
    """Scripts branch on these (docs/command-line.md)."""

    OK = 0
    ERROR = 1
    USAGE = 2
    HELD = 3
    TIMED_OUT = 4
    UNAVAILABLE = 5


class CommandError(Exception):
    """A failure that the user can mend, in one line."""


class UnavailableError(CommandError):
    """A followed chain gives no answer just now, because of its nodes or its service."""

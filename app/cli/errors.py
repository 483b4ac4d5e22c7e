"""How a command fails."""

from enum import IntEnum


class ExitCode(IntEnum):
    """Scripts branch on these (docs/reference/command-line.md)."""

    OK = 0
    ERROR = 1
    USAGE = 2
    HELD = 3
    TIMED_OUT = 4
    UNAVAILABLE = 5
    # What a shell reports for a program that SIGINT or SIGPIPE has ended.
    INTERRUPTED = 130
    READER_LEFT = 141


class CommandError(Exception):
    """A failure that the user can mend, in one line."""

    exit_code = ExitCode.ERROR


class OutageError(CommandError):
    """A followed chain gives no answer just now, because of its nodes or its service."""

    exit_code = ExitCode.UNAVAILABLE

    def __init__(self, detail: str, fault: str | None = None) -> None:
        super().__init__(detail)
        self.fault = fault
        """The code of the nodes' fault. It is "unknown" where a service of release 1.2 sends none, and None
        where the service itself is at fault."""

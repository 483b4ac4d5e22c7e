"""What the command must outlast as a process: Ctrl-C at any moment, and streams that cannot be written."""

import io
import os
import select
import signal
import sys
from typing import Any, TextIO

from .errors import ExitCode


class CtrlC:
    """The first Ctrl-C ends the command in good order, and a second kills it."""

    was_pressed = False

    def listen(self) -> None:
        # A shell's background job ignores Ctrl-C, and must go on ignoring it.
        if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
            signal.signal(signal.SIGINT, self._interrupt)
            sys.unraisablehook = self._swallowed

    def _interrupt(self, *_: object) -> None:
        self.was_pressed = True
        signal.signal(signal.SIGINT, signal.SIG_DFL)
        raise KeyboardInterrupt

    def _swallowed(self, unraisable: "sys.UnraisableHookArgs") -> None:
        """Python drops an exception that is raised in a finalizer, and every import runs a finalizer. It
        would print a traceback, and carry on as if Ctrl-C had not been pressed."""
        if issubclass(unraisable.exc_type, KeyboardInterrupt):
            os._exit(ExitCode.INTERRUPTED)
        if not self.was_pressed:
            sys.__unraisablehook__(unraisable)


class Outlet(io.RawIOBase):
    """Standard output or error. A write that fails is dropped and noted, so that it stops nothing."""

    def __init__(self, stream: Any) -> None:
        self._stream = stream  # Kept, since it would close its file when it is collected.
        self._raw = getattr(stream.buffer, "raw", stream.buffer)
        self.failure: OSError | None = None

    def write(self, data: Any) -> int:
        try:
            # None means that a pipe which does not block is full just now.
            while (written := self._raw.write(data)) is None:
                select.select([], [self._raw], [])
        except OSError as error:
            self.failure = self.failure or error
            return len(data)
        return int(written)

    def writable(self) -> bool:
        return True

    def fileno(self) -> int:
        return int(self._raw.fileno())

    def isatty(self) -> bool:
        return bool(self._raw.isatty())


def guard_streams() -> Outlet:
    """Puts standard output and error behind outlets, and gives that of standard output."""
    sys.stdin = sys.stdin or _stand_in(0, "r")
    sys.stdout, output = _guarded(sys.stdout or _stand_in(1, "w"))
    sys.stderr, _ = _guarded(sys.stderr or _stand_in(2, "w"))
    return output


def _stand_in(number: int, mode: str) -> TextIO:
    """For a stream that was closed: reading gives nothing, and writing fails. Left free, its number would go
    to the next file or socket that is opened."""
    os.dup2(os.open(os.devnull, os.O_RDONLY), number)
    os.set_inheritable(number, True)
    return io.TextIOWrapper(io.FileIO(number, mode, closefd=False), "utf-8", "backslashreplace")


def _guarded(stream: Any) -> tuple[TextIO, Outlet]:
    outlet = Outlet(stream)
    by_line = stream.line_buffering or stream.write_through
    text = io.TextIOWrapper(io.BufferedWriter(outlet), stream.encoding, stream.errors, line_buffering=by_line)
    return text, outlet

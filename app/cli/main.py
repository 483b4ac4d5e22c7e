"""The entry point: runs a command, and turns each way that it can end into an exit code.

This module imports next to nothing, so that Ctrl-C is handled while the rest of kdeep loads.
"""

import atexit
import gc
import signal
import sys
from collections.abc import Sequence

from .errors import CommandError, ExitCode
from .process import CtrlC, guard_streams


def main(argv: Sequence[str] | None = None) -> int:
    """Without `argv`, kdeep is the whole process, and so takes charge of its streams and of Ctrl-C."""
    if argv is not None:
        return _run(argv) or ExitCode.OK
    atexit.register(gc.freeze)  # Collecting all that was imported would take a sixth of a command's time.
    ctrl_c = CtrlC()
    try:
        ctrl_c.listen()
        code = _run_and_deliver(sys.argv[1:])
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # The outcome is settled, and only the exit is left.
    except BaseException as error:
        # A library that is interrupted while it loads may raise an error of its own, such as ImportError.
        if ctrl_c.was_pressed or isinstance(error, KeyboardInterrupt):
            return ExitCode.INTERRUPTED
        raise
    return code


def _run_and_deliver(argv: Sequence[str]) -> int:
    output = guard_streams()
    try:
        code = _run(argv)
    except SystemExit as stop:  # Raised after the help, the version or a wrong usage.
        code = int(stop.code or 0) or None
    sys.stdout.flush()
    if output.failure is None:
        return code or ExitCode.OK
    reader_left = isinstance(output.failure, BrokenPipeError)  # As `head` does, which is no error.
    if not reader_left:
        print(f"kdeep: Standard output could not be written: {output.failure.strerror}.", file=sys.stderr)
    if code is not None:
        return code
    return ExitCode.READER_LEFT if reader_left else ExitCode.ERROR


def _run(argv: Sequence[str]) -> int | None:
    """None where the command has succeeded, and its result is what it has printed."""
    from ..base.errors import ProblemError
    from . import display
    from .flags import Flags
    from .parser import parse

    try:
        command, arguments = parse(argv)
        flags = Flags(arguments)
        code = command.run(arguments, flags)
        flags.say_readings()
    except (CommandError, ProblemError) as error:
        display.aside(f"kdeep: {error}")
        return error.exit_code if isinstance(error, CommandError) else ExitCode.ERROR
    return code

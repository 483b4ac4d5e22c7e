"""The process that reads uploaded files. `fit_process` starts it, and says why.

It takes pickled (file, options) pairs from standard input until that closes, and answers each on standard
output with the response's JSON, a ProblemError, or the text of a traceback.
"""

import ctypes
import io
import pickle
import signal
import sys
import traceback
from contextlib import suppress
from typing import Any

MAX_FILE_BYTES = 64 * 2**20
MEMORY_BYTES = 2 * 2**30
TIME_LIMIT_S = 25
_PR_SET_PDEATHSIG = 1


def main() -> None:
    _confine()
    with suppress(EOFError, pickle.UnpicklingError, BrokenPipeError):  # The worker has gone.
        while True:
            pickle.dump(_answer(*pickle.load(sys.stdin.buffer)), sys.stdout.buffer)
            sys.stdout.buffer.flush()


def _confine() -> None:
    # A stop signal sent to all of the service's processes must let the current request finish.
    for stop in (signal.SIGINT, signal.SIGTERM):
        signal.signal(stop, signal.SIG_IGN)
    if sys.platform == "linux":
        import resource

        # The kernel ends this process with its worker, even while a parser holds the GIL.
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
        for kind, most in (resource.RLIMIT_AS, MEMORY_BYTES), (resource.RLIMIT_CORE, 0):
            inherited = resource.getrlimit(kind)[0]
            limit = most if inherited == resource.RLIM_INFINITY else min(most, inherited)
            resource.setrlimit(kind, (limit, limit))


def _answer(data: bytes, options: Any) -> bytes | Exception | str:
    # Imported here, so that the signals are ignored before the slow part of the start.
    from ..base.errors import ProblemError

    _end_in(2 * TIME_LIMIT_S)
    try:
        return _read(io.BytesIO(data), options).encode()
    except ProblemError as problem:
        return problem.bare()
    except MemoryError:
        return ProblemError("too_large", "The file does not fit in memory. Use CSV, or the `kdeep` command.")
    except BaseException:  # A panic in a compiled parser is no Exception.
        return traceback.format_exc()
    finally:
        _end_in(0)


def _read(stream: io.BytesIO, options: Any) -> str:
    from ..deposit_files.schemas import ListOptions

    if isinstance(options, ListOptions):
        from ..deposit_files.reader import read

        return read(stream, options, max_bytes=MAX_FILE_BYTES).response().model_dump_json()
    from ..fit.reader import DelayFile, fit

    return fit([DelayFile("the file", stream)], options, max_bytes=MAX_FILE_BYTES).model_dump_json()


def _end_in(seconds: int) -> None:
    """End this process after so long, in case the worker fails to enforce the time limit. 0 cancels that."""
    if sys.platform != "win32":
        signal.alarm(seconds)


if __name__ == "__main__":
    main()

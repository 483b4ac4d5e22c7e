"""Reads uploaded files, of delays or of deposits, in a child process, one at a time.

The parsers hold the GIL for seconds and can use much memory. In a child they stall no other request, they
can be stopped, and a file that is too much for them ends only that child. It is a plain subprocess on two
pipes, because the fork server of `multiprocessing` needs a socket in the temporary folder.
"""

import asyncio
import os
import pickle
import signal
import subprocess
import sys
from contextlib import suppress
from threading import Thread

from ..base.errors import ProblemError
from ..deposit_files.schemas import ListOptions
from ..fit.schemas import FitOptions
from . import fit_child
from .callers import Caller
from .fit_child import MAX_FILE_BYTES, MEMORY_BYTES, TIME_LIMIT_S
from .lanes import Lane, overloaded
from .logs import log

__all__ = ["FIT_PLACES", "MAX_FILE_BYTES", "Fitter"]

# One caller can take three of them. Each holds a file in memory.
FIT_PLACES = 5
# A child takes far longer to start than to read a small file, so it is kept this long for the next one.
# Then its memory goes back to the system.
_IDLE_S = 30
_REMEDY = "Save it as plain CSV, or use the `kdeep` command."
_SIGKILL = 9


class Fitter:
    def __init__(self) -> None:
        self._lane = Lane("fit", FIT_PLACES)
        self._child: _Child | None = None
        self._idle: asyncio.TimerHandle | None = None

    def close(self) -> None:
        self._end_child()
        self._lane.close()

    async def fit(self, data: bytes, options: FitOptions | ListOptions, caller: Caller) -> bytes:
        """The JSON of the response."""
        async with caller.present(), self._lane.turn(caller.name):
            child = self._ready_child()
            try:
                async with asyncio.timeout(TIME_LIMIT_S):
                    outcome = await self._lane.run(lambda _: child.ask(data, options))
            except TimeoutError:
                self._end_child()
                detail = f"The file could not be read within {TIME_LIMIT_S} s. {_REMEDY}"
                raise ProblemError("unreadable_file", detail) from None
            except BaseException:
                self._end_child()
                raise
            self._idle = asyncio.get_running_loop().call_later(_IDLE_S, self._end_child)
        if isinstance(outcome, ProblemError):
            raise outcome
        return outcome

    def _ready_child(self) -> "_Child":
        if self._idle:
            self._idle.cancel()
        if not (self._child and self._child.alive):
            self._end_child()
            try:
                self._child = _Child()
            except OSError as error:
                log("error", "fit_not_started", reason=error.strerror)
                raise overloaded("No process could be started to read the file. Retry shortly.") from None
        return self._child

    def _end_child(self) -> None:
        if self._child:
            self._child.end()
            self._child = None


class _Child:
    def __init__(self) -> None:
        # It parses strangers' files, so it gets none of our secrets.
        environment = {name: value for name, value in os.environ.items() if not name.startswith("KDEEP_")}
        # Each BLAS thread would reserve a part of the memory limit.
        environment |= {"PYTHONPATH": os.pathsep.join(sys.path), "OPENBLAS_NUM_THREADS": "1"}
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", fit_child.__name__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=environment,
            start_new_session=True,
        )
        self._ended = False

    @property
    def alive(self) -> bool:
        return self._process.poll() is None

    def end(self) -> None:
        self._ended = True
        self._process.kill()
        # A large process takes a while to go, and the event loop must not wait for that.
        Thread(target=self._reap).start()

    def _reap(self) -> None:
        with suppress(OSError), self._process:  # Leaving the block closes the pipes, and waits.
            pass

    def ask(self, data: bytes, options: FitOptions | ListOptions) -> bytes | ProblemError:
        """It blocks, so call it off the event loop."""
        assert self._process.stdin and self._process.stdout
        try:
            pickle.dump((data, options), self._process.stdin)
            self._process.stdin.flush()
            outcome: bytes | ProblemError | str = pickle.load(self._process.stdout)
        except (OSError, EOFError, ValueError, pickle.UnpicklingError):
            raise self._cause_of_death() from None
        if isinstance(outcome, str):
            log("error", "failure", traceback=outcome.encode(errors="replace").decode())
            raise ProblemError("unreadable_file", f"The reader failed on this file. {_REMEDY}")
        return outcome

    def _cause_of_death(self) -> Exception:
        code = self._process.wait()
        if code >= 0 or self._ended:
            return RuntimeError(f"the process that reads files ended with code {code}")
        log("warning", "fit_killed", signal=-code)
        if -code == _SIGKILL:
            return overloaded(
                "The process that was reading the file was killed, most likely because the server ran out of "
                "memory. Retry shortly, send a smaller file, or use the `kdeep` command."
            )
        # A compiled parser aborts when it is refused memory.
        return ProblemError(
            "unreadable_file",
            f"The process that was reading the file crashed ({signal.strsignal(-code)}). The file may need "
            f"more than the {MEMORY_BYTES // 2**30} GiB that it is allowed. {_REMEDY}",
        )

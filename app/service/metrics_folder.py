"""The folder through which several workers add up their metrics. Each keeps its counts in files there.

This relies on prometheus-client's internals, which tests/app/service/test_prometheus_internals.py checks.
"""

import os
import time
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from prometheus_client import CollectorRegistry, values
from prometheus_client.multiprocess import MultiProcessCollector

from .logs import log

_VARIABLE = "PROMETHEUS_MULTIPROC_DIR"
# Shared memory goes first: a read-only container can write there, and cleaners of temporary files pass it by.
_PARENTS = ("/dev/shm", None)
_CHECK_EVERY_S = 1.0


def folder_for_workers() -> TemporaryDirectory[str] | None:
    """Make the folder, and name it in the environment for the workers. None if it cannot be made."""
    for parent in _PARENTS:
        with suppress(OSError):
            folder = TemporaryDirectory(prefix="kdeep-metrics-", dir=parent)
            os.environ[_VARIABLE] = folder.name
            log("info", "metrics_folder", path=folder.name)
            return folder
    return None


class MetricsFolder:
    """One worker's use of the folder. If its files are deleted, it starts new ones and counts from 0."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._check_at = 0.0
        self._start_files()
        # The library opens new files whenever this name changes.
        values.ValueClass = values.MultiProcessValue(lambda: self._name)  # type: ignore[no-untyped-call]

    @classmethod
    def from_environment(cls) -> "MetricsFolder | None":
        return cls(Path(os.environ[_VARIABLE])) if _VARIABLE in os.environ else None

    def all_workers(self) -> CollectorRegistry | None:
        registry = CollectorRegistry()
        try:
            MultiProcessCollector(registry, str(self._path))  # type: ignore[no-untyped-call]
        except ValueError:
            return None
        return registry

    def mend(self) -> None:
        if time.monotonic() < self._check_at:
            return
        self._check_at = time.monotonic() + _CHECK_EVERY_S
        with suppress(OSError):  # The deleted files still work, for this worker alone.
            if not (self._path / f"counter_{self._name}.db").exists():
                self._start_files()
                log("warning", "metrics_restarted")

    def _start_files(self) -> None:
        self._path.mkdir(0o700, parents=True, exist_ok=True)
        self._name = f"{os.getpid()}-{os.urandom(4).hex()}"

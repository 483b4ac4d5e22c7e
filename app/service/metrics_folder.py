"""The folder through which several workers add up their metrics. Each keeps its counts in files there."""

import os
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from prometheus_client import CollectorRegistry
from prometheus_client.multiprocess import MultiProcessCollector

from .logs import log

_VARIABLE = "PROMETHEUS_MULTIPROC_DIR"
# Shared memory goes first: a read-only container can write there, and cleaners of temporary files pass it by.
_PARENTS = ("/dev/shm", None)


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
    """One worker's use of the folder."""

    def __init__(self, path: Path) -> None:
        self._path = path
        # A worker that replaces another must be able to start, even if the folder has been deleted.
        path.mkdir(0o700, parents=True, exist_ok=True)

    @classmethod
    def from_environment(cls) -> "MetricsFolder | None":
        return cls(Path(os.environ[_VARIABLE])) if _VARIABLE in os.environ else None

    def all_workers(self) -> CollectorRegistry | None:
        """The sum of the workers' counts, or None once their files have been deleted.

        One worker's own counts are no substitute: scrapes reach the workers in turn, so they would jump.
        """
        if not any(self._path.glob("*.db")):
            detail = "The workers' files were deleted, so /metrics has no counts of requests. Restart kdeep."
            log("error", "metrics_lost", path=str(self._path), detail=detail)
            return None
        registry = CollectorRegistry()
        MultiProcessCollector(registry, str(self._path))  # type: ignore[no-untyped-call]
        return registry

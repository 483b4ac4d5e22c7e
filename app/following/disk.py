"""The shelf on disk: one SQLite file, which any number of processes may share."""

import asyncio
import os
import sqlite3
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing
from pathlib import Path
from typing import TypeVar

from platformdirs import user_cache_path

T = TypeVar("T")

_TABLE = """
CREATE TABLE IF NOT EXISTS shelf (key TEXT PRIMARY KEY, expires REAL NOT NULL, value BLOB NOT NULL);
CREATE INDEX IF NOT EXISTS by_expiry ON shelf (expires);
"""
_DAMAGED = sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_ERROR
# How long another process's write is waited for.
_BUSY_S = 3


def cache_folder(named: Path | None = None) -> Path:
    path = named or os.environ.get("KDEEP_CACHE_DIR", "").strip()
    return Path(os.path.expanduser(path)) if path else user_cache_path("kdeep")


class DiskShelf:
    # The developer who makes a reorg on regtest does not want it counted for months.
    keeps_test_networks = False

    def __init__(self, folder: Path, log: Callable[..., None]) -> None:
        self._path, self._log = folder / "chains.sqlite", log
        self._is_failing = False

    async def get(self, keys: Sequence[str]) -> Mapping[str, bytes]:
        def read(db: sqlite3.Connection) -> dict[str, bytes]:
            query = "SELECT key, CAST(value AS BLOB) FROM shelf WHERE key = ?"
            return dict(row for key in keys for row in db.execute(query, [key]))

        return await self._run(read, is_write=False) or {}

    async def put(self, values: Mapping[str, bytes], seconds: int) -> None:
        def write(db: sqlite3.Connection) -> None:
            now = time.time()
            with db:  # All or nothing, also if the process is killed.
                db.execute("DELETE FROM shelf WHERE expires < ?", [now])
                rows = ((key, now + seconds, value) for key, value in values.items())
                db.executemany("REPLACE INTO shelf VALUES (?, ?, ?)", rows)

        await self._run(write, is_write=True)

    async def _run(self, work: Callable[[sqlite3.Connection], T], *, is_write: bool) -> T | None:
        try:
            result = await asyncio.to_thread(self._rebuilding, work)
        except (OSError, ValueError, sqlite3.Error) as error:
            if not self._is_failing:
                cause = getattr(error, "strerror", None) or error
                detail = (
                    f"The cache folder cannot be used ({cause}), so each start reads the chain anew, and may "
                    "forget a reorg. Set KDEEP_CACHE_DIR to a folder that kdeep can write."
                )
                self._log("warning", "cache_unwritable", detail=detail)
            self._is_failing = True
            return None
        self._is_failing &= not is_write
        return result

    def _rebuilding(self, work: Callable[[sqlite3.Connection], T]) -> T:
        try:
            return self._with_file(work)
        except sqlite3.Error as error:
            if getattr(error, "sqlite_errorcode", 0) & 0xFF not in _DAMAGED:
                raise
        self._path.unlink(missing_ok=True)
        return self._with_file(work)

    def _with_file(self, work: Callable[[sqlite3.Connection], T]) -> T:
        """The file is opened each time, since anyone may delete a cache."""
        self._path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        with closing(sqlite3.connect(self._path, timeout=_BUSY_S)) as db:
            db.executescript(_TABLE)
            return work(db)

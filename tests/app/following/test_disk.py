"""The cache on disk, with real files and processes."""

import asyncio
import subprocess
import sys

import pytest

from app.following.disk import DiskShelf, cache_folder


class Shelf:
    def __init__(self, folder):
        self.events = []
        self._shelf = DiskShelf(folder, lambda level, event, detail: self.events.append((event, detail)))

    def get(self, *keys):
        return asyncio.run(self._shelf.get(keys))

    def put(self, seconds=60, **values):
        asyncio.run(self._shelf.put(values, seconds))


def test_the_folder_is_the_named_one_or_else_the_users(monkeypatch, cache_home, tmp_path):
    assert cache_folder() == cache_home / "kdeep"
    monkeypatch.setenv("KDEEP_CACHE_DIR", f" {tmp_path}/a ")
    assert (cache_folder(), cache_folder(tmp_path)) == (tmp_path / "a", tmp_path)


def test_values_outlast_the_shelf_until_they_expire(tmp_path):
    folder = tmp_path / "new" / "cache"
    Shelf(folder).put(-1, old=b"0")
    Shelf(folder).put(a=b"1", b=b"\0\xff")
    assert Shelf(folder).get("a", "b", "c", "old") == {"a": b"1", "b": b"\0\xff"}
    assert folder.stat().st_mode & 0o777 == 0o700


@pytest.mark.parametrize(
    "damage",
    [
        lambda data: b"no database" * 100,
        lambda data: data[:5_000],
        lambda data: data[:4_096] + bytes(len(data)),
    ],
    ids=["another file", "cut short", "zeros"],
)
def test_a_damaged_file_is_made_anew(tmp_path, damage):
    shelf = Shelf(tmp_path)
    shelf.put(a=b"1" * 50_000)
    (file,) = tmp_path.iterdir()
    file.write_bytes(damage(file.read_bytes()))
    assert shelf.get("a") == {}
    shelf.put(b=b"2")
    assert (shelf.get("b"), shelf.events) == ({"b": b"2"}, [])


def test_a_folder_that_cannot_be_written_gives_one_warning(tmp_path):
    (tmp_path / "a file").touch()
    shelf = Shelf(tmp_path / "a file" / "cache")
    shelf.put(a=b"1")
    assert shelf.get("a") == {}
    ((event, detail),) = shelf.events
    assert (event, "KDEEP_CACHE_DIR" in detail) == ("cache_unwritable", True)


# It stops in the middle of a write that is too large for SQLite to hold back in memory.
WRITER = """
import asyncio, pathlib, sys
from app.following.disk import DiskShelf

class Stalling(dict):
    def items(self):
        yield from (("a", bytes(4_000_000)), ("b", bytes(4_000_000)))
        print("half done", flush=True)
        input()

asyncio.run(DiskShelf(pathlib.Path(sys.argv[1]), print).put(Stalling(), 60))
"""


def test_a_process_that_is_killed_in_mid_write_changes_nothing(tmp_path):
    shelf = Shelf(tmp_path)
    shelf.put(a=b"1")
    command = [sys.executable, "-c", WRITER, tmp_path]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as writer:
        assert writer.stdout.readline() == "half done\n"
        writer.kill()
    shelf.put(c=b"3")
    assert (shelf.get("a", "b", "c"), shelf.events) == ({"a": b"1", "c": b"3"}, [])


def test_several_writers_lose_nothing(tmp_path):
    async def write_all():
        shelves = [DiskShelf(tmp_path, print) for _ in range(4)]
        await asyncio.gather(*(shelf.put({str(i): b"%d" % i}, 60) for i, shelf in enumerate(shelves)))

    asyncio.run(write_all())
    assert Shelf(tmp_path).get(*"0123") == {str(i): b"%d" % i for i in range(4)}

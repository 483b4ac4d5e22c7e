"""Replies on a terminal."""

import io
import json
import re
import sys
from argparse import Namespace
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from ..base.text import printable
from ..questions.parts.declaration import Json, Rows


def show(arguments: Namespace, reply: Json, rows: Rows) -> None:
    """As JSON, or as a table with its warnings."""
    if arguments.json:
        print(json.dumps(reply, indent=2))
        return
    table(rows)
    warn(reply)


def table(rows: Rows) -> None:
    cells = [list(map(plain, row)) for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        print("  ".join(map(str.ljust, row, widths)).rstrip())


def show_csv(reply: Json, rows: Rows) -> None:
    """With its warnings. A file gets UTF-8, so that no id is changed; a terminal gets what is safe for it."""
    on_terminal = sys.stdout.isatty()
    if not on_terminal and isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")
    for row in rows:
        print(",".join(_quoted(plain(cell) if on_terminal else cell) for cell in row))
    warn(reply)


def _quoted(cell: str) -> str:
    """Also for a semicolon or a tab, which the csv module leaves bare and some spreadsheets split at."""
    return '"' + cell.replace('"', '""') + '"' if re.search(r'[",;\t\r\n]', cell) else cell


def warn(reply: Json, about: str = "") -> None:
    for warning in reply.get("warnings", ()):
        aside(f"Warning: {about}{warning['message']}")


def aside(text: str) -> None:
    """On standard error, after all that has been printed."""
    sys.stdout.flush()
    print(plain(text), file=sys.stderr)


@contextmanager
def progress(title: str, total: int | None) -> Iterator[Callable[[int], None]]:
    """A bar on standard error, where that is a terminal. With no total, it only shows that work goes on."""
    from rich.console import Console
    from rich.progress import Progress

    console = Console(stderr=True)
    with Progress(console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task(title, total=total)
        yield lambda done: bar.advance(task, done)


def plain(text: str) -> str:
    """Safe for this terminal, whatever its encoding."""
    encoding = sys.stdout.encoding or "utf-8"
    return printable(text, 4000).encode(encoding, "replace").decode(encoding)

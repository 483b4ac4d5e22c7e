"""What is going on, on standard error: a bar on a terminal, and plain lines elsewhere."""

import sys
from typing import Self

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskID, TextColumn, TimeElapsedColumn
from rich.table import Column
from rich.text import Text

from .. import display


class Screen:
    def __init__(self) -> None:
        self._console = Console(stderr=True)
        self._is_live = sys.stderr.isatty() and self._console.is_interactive
        self._progress = Progress(
            TimeElapsedColumn(table_column=Column(min_width=7, no_wrap=True)),
            BarColumn(bar_width=14),
            TextColumn("{task.description}", markup=False, table_column=Column(no_wrap=False)),
            console=self._console,
            transient=True,
            refresh_per_second=4,
            redirect_stdout=False,
            redirect_stderr=False,
        )
        self._task: TaskID = self._progress.add_task("Starting", total=1)
        self._said: set[str] = set()
        self._state = ""

    def __enter__(self) -> Self:
        if self._is_live:
            self._progress.start()
            self._console.show_cursor()  # A command that is killed could not bring it back.
        return self

    def __exit__(self, *_: object) -> None:
        if self._is_live:
            self._progress.stop()

    def bar(self, text: str, done: int = 0, total: int = 1) -> None:
        """Shown only on a terminal."""
        self._progress.update(self._task, description=display.plain(text), completed=done, total=total)
        # rich stops the clock of a bar that has once been full, as this one is after the first read.
        self._progress.tasks[0].finished_time = None

    def state(self, text: str, done: int = 0, total: int = 1) -> None:
        """The bar, or where there is none a line for each change."""
        self.bar(text, done, total)
        if text != self._state and not self._is_live:
            display.aside(text)
        self._state = text

    def say(self, text: str) -> None:
        """A line that stays."""
        if self._is_live:
            self._console.print(Text(display.plain(text)))
        else:
            display.aside(text)

    def say_once(self, text: str) -> None:
        if text not in self._said:
            self._said.add(text)
            self.say(text)

"""Sorts rows by their states, and keeps count of those that are left out or that the user must decide on."""

from collections import Counter
from collections.abc import Sequence

from ..base.text import printable
from ..base.wording import counted
from ..fit.formats import names
from ..fit.formats.cells import Cell
from ..fit.problems import listing
from .columns import Columns
from .problems import undecided
from .schemas import ListOptions
from .states import TELLING, Meaning, StateColumn, any_column, word_of
from .words import key

_MOST_CHOICES = 100
_MOST_REMEMBERED = 1_000
_KEEP_CREDITED = " To keep a credited row, put its confirmations at the credit in a column credited_at_k."


class State:
    """What the state columns of one row say, all together."""

    def __init__(self) -> None:
        self.meanings: set[Meaning] = set()
        self.beyond_the_chain: set[Meaning] = set()
        """Those that no node could confirm or lift, such as an exchange's own hold."""
        self.choices: dict[str, str] = {}
        """The values that `open` decides on, as column=value, each with its label."""
        self.needs_choice = False


class Sorter:
    def __init__(self, options: ListOptions) -> None:
        self._is_history = options.use == "history"
        self._open = None if options.open is None else set(map(_spelling, options.open))
        self._known: dict[tuple[object, ...], State] = {}
        self._rows: Counter[str] = Counter()
        self._labels: dict[str, str] = {}
        self._first_doubt: str | None = None
        self._closed: Counter[str] = Counter()

    def state(self, columns: Columns, cells: Sequence[Cell]) -> State:
        found = [(column, cells[at]) for at, column in columns.states]
        for at in columns.others:
            if isinstance(cells[at], str) and cells[at] in TELLING:
                found.append((any_column(columns.header[at]), cells[at]))
        # Most rows are in one of a few states.
        signature = (columns, *[(column.name, str(cell)) for column, cell in found])
        if (state := self._known.get(signature)) is None:
            if len(self._known) > _MOST_REMEMBERED:
                self._known.clear()
            state = self._known[signature] = self._work_out(found)
        return state

    def _work_out(self, found: list[tuple[StateColumn, Cell]]) -> State:
        state = State()
        for column, cell in found:
            word = word_of(cell)
            meaning = column.meanings.get(word, column.otherwise)
            if self._is_history and (meaning is Meaning.CREDITED or word in ("credited", "settled")):
                continue
            state.meanings.add(meaning)
            if not column.about_the_chain:
                state.beyond_the_chain.add(meaning)
            if meaning in (Meaning.WAITING, Meaning.UNKNOWN, Meaning.CREDITED):
                shown = word if word in ("set", "empty") else printable(str(cell))
                name = "_".join(names.words(column.name))
                state.choices[f"{name}={word}"] = f"{printable(column.name)} is {shown}"
                state.needs_choice |= meaning is not Meaning.WAITING
        return state

    def is_open(self, state: State, place: str) -> bool:
        """For a row that has no `credited_at_k`."""
        if not state.choices:
            return True
        if self._open is None:
            self._rows.update(state.choices.keys())
            self._labels |= state.choices
            if state.needs_choice and not self._first_doubt:
                self._first_doubt = f"In {place}, {' and '.join(state.choices.values())}"
            return not state.needs_choice
        for choice, label in state.choices.items():
            name, _, word = choice.partition("=")
            if word not in self._open and f"{key(name)}={word}" not in self._open:
                self._closed[label] += 1
                return False
        return True

    def finish(self) -> list[str]:
        """Asks which states are open, if that is needed, and otherwise gives the notes."""
        if self._first_doubt:
            rows = dict(self._rows.most_common(_MOST_CHOICES))
            question = (
                "Which states are those of deposits that arrived, and are to be replayed?"
                if self._is_history
                else "A deposit that is not open could be credited twice. Which states are those of deposits "
                "that are still to be credited?"
            )
            credited = "" if self._is_history else _KEEP_CREDITED
            raise undecided(
                "open",
                f"{self._first_doubt}. {question}",
                f"Set `open` to some of {listing(list(rows))}, joined by commas, or to none.{credited}",
                {choice: f"{self._labels[choice]} ({counted(n, 'row')})" for choice, n in rows.items()},
            )
        if not self._closed:
            return []
        closed = listing([f"{counted(n, 'row')} where {label}" for label, n in self._closed.items()])
        if self._is_history:
            return [f"Left out {closed}."]
        return [
            f"Warning: left out {closed}. If any of those is credited and not settled, it uses up room that "
            "this answer takes to be free. Give it its credited_at_k, and it will count."
        ]


def _spelling(choice: str) -> str:
    column, equals, value = choice.rpartition("=")
    # To `word_of`, "none" is an empty cell. By itself in `open`, it stands for no state at all.
    word = "" if choice.strip().casefold() == "none" else word_of(value.strip())
    return f"{key(column)}={word}" if equals else word

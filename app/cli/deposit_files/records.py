"""The shape that CSV and JSON are both brought to."""

from typing import NamedTuple

from ...fit.formats.cells import Cell


class Record(NamedTuple):
    """One deposit, as the file has it."""

    place: str
    """Such as "row 4"."""
    fields: dict[str, Cell]
    """By the request's names."""
    others: list[tuple[str, Cell]]
    """The columns that the request has no field for."""
    split_amount: str | None = None
    """The amount with the cell after it, if the comma between them may not be a delimiter."""


class FileError(Exception):
    """The message says where in the file, and what to do. The reader adds the file's name."""

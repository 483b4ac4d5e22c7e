"""xlsx workbooks."""

import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NoReturn
from xml.parsers import expat

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from ...base.errors import ProblemError
from ..problems import quote, quoted, unclear, unreadable
from ..schemas import FitOptions
from .cells import is_data
from .source import check_size
from .table import Row, Table, from_rows, named, take_head

_DAMAGED = "The workbook is damaged or cut short. Save it again, as xlsx or CSV."
# The sheets' rectangles may span this many cells, and a few more for each cell that has a value.
_MOST_EMPTY_CELLS, _AREA_PER_CELL = 4_000_000, 3
_MOST_TEXT_BYTES = 2**29
_MOST_SHEETS = 200
# A sheet with no number in so many columns is taken to hold none.
_COLUMNS_PEEKED = 50
# Excel's last column is XFD.
_COLUMN_LETTERS = re.compile("[A-Za-z]{1,3}")


def read(data: bytes, options: FitOptions, max_bytes: int | None) -> Table:
    with _parsing():
        errors = _inspect(data, max_bytes)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        known = [
            sheet.name
            for sheet in book.sheets_metadata
            if sheet.typ == SheetTypeEnum.WorkSheet
            and (options.sheet or sheet.visible == SheetVisibleEnum.Visible)
        ]
        name = _choose(book, known, options)
        table = from_rows("xlsx", _rows(book, name), options)
    if len(known) > 1 and options.sheet is None:
        table.warn("one_sheet_read", place=f"sheet {quote(name)}")
    if errors:
        table.warn("error_cells", count=errors)
    return table


@contextmanager
def _parsing() -> Iterator[None]:
    """A parser's errors are told by exclusion: a panic in Rust is no Exception, and cannot be imported."""
    try:
        yield
    except (ProblemError, MemoryError, KeyboardInterrupt, SystemExit, GeneratorExit):
        raise
    except BaseException:
        raise unreadable(_DAMAGED) from None


def _rows(book: CalamineWorkbook, name: str) -> Iterator[Row]:
    with _parsing():
        sheet = book.get_sheet_by_name(name)
        if sheet.start is not None:
            margin = [""] * sheet.start[1]
            for at, row in enumerate(sheet.iter_rows(), 1):
                yield at, [*margin, *row]


def _choose(book: CalamineWorkbook, known: list[str], options: FitOptions) -> str:
    if not 0 < len(known) <= _MOST_SHEETS:
        raise unreadable(f"The workbook has {len(known):,} sheets. Save the delays alone, as xlsx or CSV.")
    if options.sheet:
        return known[named(known, "sheet", options.sheet, "sheet")]

    def has_data(name: str) -> bool:
        return is_data([cell for _, row in take_head(_rows(book, name)) for cell in row[:_COLUMNS_PEEKED]])

    found = list(filter(has_data, known)) if len(known) > 1 else known
    if len(found) > 1:
        raise unclear("sheet holds the delays", quoted(found), "Set `sheet`.")
    return (found or known)[0]


def _inspect(data: bytes, max_bytes: int | None) -> int:
    """Refuse what would make calamine abort the process for want of memory, and count the error cells.

    It lays out every cell of a sheet's rectangle, and copies a shared string into each cell that uses it.
    """
    archive = zipfile.ZipFile(io.BytesIO(data))
    parts = {name.casefold() for name in archive.namelist()}
    if "xl/workbook.xml" not in parts or parts & {"content.xml", "xl/workbook.bin"}:
        raise unreadable(
            "The file is a zip archive, but no xlsx workbook. Unpack it, or save it as xlsx or CSV."
        )
    check_size(sum(part.file_size for part in archive.infolist()), max_bytes)
    footprint = _Footprint()
    for part in archive.infolist():
        if part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise unreadable(_DAMAGED)
        # Reading checks the stated size against the checksum, and never unpacks more than is asked for.
        with archive.open(part) as stream:
            content = stream.read(part.file_size + 1)
        if re.search(rb"[<:](?:sheetData|sst)[\s>]", content):
            footprint.scan(content)
    return footprint.errors


class _Footprint:
    """Counts what the sheets would take in memory."""

    def __init__(self) -> None:
        self.errors = self._area = self._cells = self._shared_cells = self._longest_text = 0

    def scan(self, content: bytes) -> None:
        self._row = self._column = self._height = self._width = self._text_start = 0
        self._size = len(content)
        self._parser = expat.ParserCreate()
        self._parser.StartElementHandler = self._element
        self._parser.StartDoctypeDeclHandler = self._refuse
        self._parser.Parse(content, True)
        if self._text_start:
            self._longest_text = max(self._longest_text, self._size - self._text_start)
        self._area += self._height * self._width
        if self._area > _MOST_EMPTY_CELLS + _AREA_PER_CELL * self._cells:
            raise unreadable("A sheet has a cell far from all others. Delete that cell, or save as CSV.")
        if self._shared_cells * self._longest_text > _MOST_TEXT_BYTES:
            raise ProblemError("too_large", "The workbook holds too much text. Save the delays as CSV.")

    def _refuse(self, *_: object) -> NoReturn:
        raise unreadable(_DAMAGED)

    def _element(self, tag: str, attributes: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2]
        if tag == "c":
            self._shared_cells += attributes.get("t") == "s"
            self.errors += attributes.get("t") == "e"
            self._column += 1
            if place := attributes.get("r"):
                letters = place.rstrip("0123456789")
                self._row, self._column = int(place[len(letters) :]), _column_number(letters)
        elif tag in ("v", "is", "f"):
            # A cell that has only a style takes no room.
            self._cells += 1
            self._height, self._width = max(self._height, self._row), max(self._width, self._column)
        elif tag == "row":
            self._row, self._column = int(attributes.get("r", self._row + 1)), 0
        elif tag == "si":
            at = self._parser.CurrentByteIndex
            self._longest_text = max(self._longest_text, at - (self._text_start or at))
            self._text_start = at
        elif tag == "sst" and int(attributes.get("uniqueCount", 0)) > self._size:
            self._refuse()


def _column_number(letters: str) -> int:
    if not _COLUMN_LETTERS.fullmatch(letters):
        raise unreadable(_DAMAGED)
    return sum(26**place * (ord(letter) - ord("A") + 1) for place, letter in enumerate(letters.upper()[::-1]))

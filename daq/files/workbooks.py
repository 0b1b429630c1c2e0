"""The rows of an xlsx, xls or Excel 2003 XML file, as values."""

import io
import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import timedelta
from functools import partial
from itertools import islice, repeat
from typing import Any, BinaryIO

from daq.files.xml_sheets import is_xml_workbook, xml_rows

XLSX, XLS, XML = b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"<?xm"
MOST_COLUMNS = 4096

_HEAD = 50  # rows by which a sheet is judged
_SIGNATURE = 4096  # bytes


@dataclass(frozen=True)
class _Sheet:
    title: str
    rows: Callable[[], Iterator[Sequence[object]]]
    head: list[Sequence[object]] | None = None  # its first rows, if they were read on the way


def workbook_magic(file: BinaryIO) -> bytes | None:
    """Which kind of workbook it is, whatever its name says."""
    head = file.read(_SIGNATURE)
    file.seek(0)
    return head[:4] if head[:4] in (XLSX, XLS) else XML if is_xml_workbook(head) else None


def titles_in(file: BinaryIO, magic: bytes) -> list[str]:
    with warnings.catch_warnings(action="ignore"):
        return [sheet.title for sheet in _sheets(file, magic)]


def sheet_rows(
    file: BinaryIO, magic: bytes, only: str | None = None
) -> Iterator[tuple[str, Sequence[object]]]:
    """The fullest sheet, and those after it that repeat its first row: a split export."""
    with warnings.catch_warnings(action="ignore"):
        sheets = [sheet for sheet in _sheets(file, magic) if only in (None, sheet.title)]
        heads = [sheet.head or list(islice(sheet.rows(), _HEAD)) for sheet in sheets]
        filled = [sum(cell is not None for row in head for cell in row) for head in heads]
        first = next(index for index, count in enumerate(filled) if count >= max(filled) / 2)
        title = sheets[first].title
        yield from ((title, row) for row in sheets[first].rows())
        for sheet, head in zip(sheets[first + 1 :], heads[first + 1 :], strict=True):
            if not (sheet.title.startswith(title + " ") and head[:1] == heads[first][:1]):
                break
            yield from ((title, row) for row in islice(sheet.rows(), 1, None))


def _sheets(file: BinaryIO, magic: bytes) -> list[_Sheet]:
    return {XLSX: _xlsx_sheets, XLS: _xls_sheets, XML: _xml_sheets}[magic](file)


def _xml_sheets(file: BinaryIO) -> list[_Sheet]:
    def rows(wanted: int) -> Iterator[Sequence[object]]:
        latest = 0
        for sheet, _, row, cells in xml_rows(file, lambda sheet, _: sheet == wanted):
            if sheet > wanted:
                return
            if row:
                yield from repeat((), row - latest - 1)
                yield cells
                latest = row

    sheets: list[_Sheet] = []
    head: list[Sequence[object]] = []
    for sheet, title, row, cells in xml_rows(file, lambda _, row: row <= _HEAD):
        if row:
            head += [*repeat((), row - len(head) - 1), cells]
        else:
            head = []
            sheets.append(_Sheet(title, partial(rows, sheet), head))
    if not sheets:
        raise ValueError("it has no sheet")
    return sheets


def _xlsx_sheets(file: BinaryIO) -> list[_Sheet]:
    import openpyxl

    def of(sheet: Any) -> _Sheet:
        sheet.reset_dimensions()  # writers misstate them
        return _Sheet(sheet.title, lambda: map(_trimmed, sheet.iter_rows(values_only=True)))

    book = openpyxl.load_workbook(file, read_only=True, data_only=True)
    return [of(sheet) for sheet in book.worksheets]


def _trimmed(row: Sequence[object]) -> Sequence[object]:
    """A cell that is only formatted may stand 16,000 columns to the right."""
    if len(row) > _HEAD and row[-1] is None:
        filled, end = len(row) - row.count(None), _HEAD
        while len(row[:end]) - row[:end].count(None) < filled:
            end *= 2
        return row[:end]
    return row


def _xls_sheets(file: BinaryIO) -> list[_Sheet]:
    """xlrd is plain Python, so a damaged file raises an error and cannot end the process."""
    import xlrd

    book = xlrd.open_workbook(file_contents=file.read(), logfile=io.StringIO(), ragged_rows=True)

    def value(cell: Any) -> object:
        if cell.ctype == xlrd.XL_CELL_DATE:
            if 0 <= cell.value < 1:
                return timedelta(days=cell.value)
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        if cell.ctype == xlrd.XL_CELL_NUMBER:
            return int(cell.value) if cell.value.is_integer() else cell.value
        if cell.ctype == xlrd.XL_CELL_ERROR:  # its value is a code, not a number
            return xlrd.error_text_from_code[cell.value]
        return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value or None

    def of(sheet: Any) -> _Sheet:
        return _Sheet(sheet.name, lambda: ([*map(value, row)] for row in sheet.get_rows()))

    return [of(sheet) for sheet in book.sheets()]

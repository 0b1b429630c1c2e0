"""The document's first page and its tables as a workbook."""

import io
import re
from datetime import datetime
from pathlib import Path
from typing import Any

import xlsxwriter

from daq.evaluation.document.model import Cell, Document, Fields, Map, Number, Picture, Table, Toned
from daq.evaluation.document.widths import ample, row_height
from daq.evaluation.document.xlsx_opening import OpeningSheet
from daq.files.sheets import EXCEL_ROWS, Sheet, Value, write_sheet, write_text
from daq.words import in_language

_FIRST = ("verdicts", "losses", "validity", "record_sheet")
_SIZE, _PADDING = 11, 2  # points
_POINTS_A_MM, _MM_A_LETTER = 72 / 25.4, 1.85
_LONGEST_TITLE = 27  # Excel allows 31, and a long table's next sheet adds a number


def write(document: Document, path: Path) -> None:
    blocks = [block for section in document.sections for block in section.blocks]
    tables = [b.table if isinstance(b, Map) else b for b in blocks if isinstance(b, Table | Map)]
    tables.sort(key=lambda table: _FIRST.index(table.key) if table.key in _FIRST else len(_FIRST))
    *heading, signing = (
        "    ".join(f"{label}: {value}" for label, value in block.pairs)
        for block in blocks
        if isinstance(block, Fields)
    )
    book = xlsxwriter.Workbook(saved := io.BytesIO(), {"in_memory": True})
    if document.opening:
        name = in_language(document.language, "report")["opening_sheet"]
        first = OpeningSheet(book, name, document)
        for block in document.opening:
            first.add(block)
    for number, table in enumerate(tables, 1):
        above = [line for line in (document.mark, table.title, *heading) if line]
        below = [*table.notes, *[signing] * (table.key == "record_sheet")]
        _add_table(book, document, table, _sheet_name(number, table.title), above, below)
    book.close()
    path.write_bytes(saved.getvalue())


def _add_table(
    book: Any, document: Document, table: Table, name: str, above: list[str], below: list[str]
) -> None:
    # LibreOffice does not fit the rows of a workbook that has pictures, so each has its height.
    widths = ample(table, lambda cell: _as_shown(document, cell), _SIZE)
    head, *heights = (
        row_height(row, widths, _SIZE) * _POINTS_A_MM + _PADDING
        for row in (table.header, *table.rows)
    )
    sheet = Sheet(
        name,
        table.header,
        (list(map(_value, row)) for row in table.rows),
        above,
        document.mark,
        is_for_print=True,
        widths=[width / _MM_A_LETTER for width in widths],
        heights=heights,
    )
    write_sheet(book, sheet, EXCEL_ROWS)
    page = book.worksheets()[-1]
    page.set_row(len(sheet.above), head + _PADDING)
    style = book.add_format({"text_wrap": True, "valign": "top"})
    for line, note in enumerate(below, len(sheet.above) + len(table.rows) + 2):
        page.set_row(line, row_height([note], [sum(widths)], _SIZE) * _POINTS_A_MM + _PADDING)
        page.merge_range(line, 0, line, len(widths) - 1, "", style)
        write_text(page, line, 0, note, style)


def _as_shown(document: Document, cell: Cell) -> str:
    return f"{cell:%Y-%m-%d %H:%M:%S}" if isinstance(cell, datetime) else document.text(cell)


def _value(cell: Cell) -> Value:
    if isinstance(cell, Picture):
        return cell.caption
    return (
        cell.rounded if isinstance(cell, Number) else cell.text if isinstance(cell, Toned) else cell
    )


def _sheet_name(number: int, title: str) -> str:
    """The title up to its first stop, or to what Excel forbids in a name."""
    start = re.split(r"[][:：,*?/\\'\x00-\x1f]", title)[0]
    return f"{number} {start}"[:_LONGEST_TITLE].strip()

"""The document's first page and its tables as a workbook."""

import io
import re
from pathlib import Path

import xlsxwriter

from daq.evaluation.document.model import Cell, Document, Fields, Map, Number, Picture, Table, Toned
from daq.evaluation.document.xlsx_opening import OpeningSheet
from daq.files.sheets import EXCEL_ROWS, Sheet, Value, _write_sheet
from daq.words import in_language

_FIRST = ("verdicts", "losses", "validity", "record_sheet")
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
    sheets = [
        Sheet(
            _sheet_name(number, table.title),
            table.header,
            [list(map(_value, row)) for row in table.rows],
            [line for line in (document.mark, table.title, *heading) if line],
            document.mark,
            [*table.notes, *[signing] * (table.key == "record_sheet")],
            is_for_print=True,
        )
        for number, table in enumerate(tables, 1)
    ]
    book = xlsxwriter.Workbook(saved := io.BytesIO(), {"in_memory": True})
    if document.opening:
        name = in_language(document.language, "report")["opening_sheet"]
        first = OpeningSheet(book, name, document)
        for block in document.opening:
            first.add(block)
    for sheet in sheets:
        _write_sheet(book, sheet, EXCEL_ROWS)
    book.close()
    path.write_bytes(saved.getvalue())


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

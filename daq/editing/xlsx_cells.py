"""Write cells into an xlsx file's own XML.

openpyxl would save the file without its pictures, and without the results of its formulas, which
are what the loader reads.
"""

import io
import posixpath
import re
import zipfile
from bisect import bisect
from collections.abc import Iterable
from typing import Any
from xml.dom import minidom

from openpyxl.utils.cell import column_index_from_string, get_column_letter

from daq.editing.formulas import refuse_stale_results
from daq.editing.listing import CellValue, Listing
from daq.editing.records import refused

_BOOK, _LINKS, _TYPES = "xl/workbook.xml", "xl/_rels/workbook.xml.rels", "[Content_Types].xml"
_CHAIN = "xl/calcChain.xml"  # Excel makes it anew, and calls a file damaged if it is out of date
_FORMULA = re.compile(rb"<(\w+:)?f[ >/]")
_TIED_TO_ROWS = (
    "mergeCell", "hyperlink", "drawing", "legacyDrawing", "conditionalFormatting", "tablePart",
)  # fmt: skip


def changed_xlsx(content: bytes, listings: list[Listing]) -> bytes:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    sheets = _sheet_parts(parts)
    has_formulas = any(_FORMULA.search(parts[name]) for name in sheets.values())
    for listing in (each for each in listings if each.is_changed):
        sheet = _Sheet(parts[sheets[listing.sheet]], listing)
        sheet.change(may_move_rows=not has_formulas)
        parts[sheets[listing.sheet]] = sheet.document.toxml("utf-8")
    if has_formulas:
        refuse_stale_results(content, listings)
        _have_excel_calculate(parts)
    saved = io.BytesIO()
    with zipfile.ZipFile(saved, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, part in parts.items():
            archive.writestr(name, part)
    return saved.getvalue()


def _named(parent: Any, name: str) -> list[Any]:
    return list(parent.getElementsByTagNameNS("*", name))


def _sheet_parts(parts: dict[str, bytes]) -> dict[str, str]:
    links = _named(minidom.parseString(parts[_LINKS]), "Relationship")
    targets = {each.getAttribute("Id"): each.getAttribute("Target") for each in links}
    return {
        sheet.getAttribute("name"): posixpath.join("/xl", targets[link]).lstrip("/")
        for sheet in _named(minidom.parseString(parts[_BOOK]), "sheet")
        for (_, attribute), link in sheet.attributes.itemsNS()
        if attribute == "id"
    }


def _have_excel_calculate(parts: dict[str, bytes]) -> None:
    if parts.pop(_CHAIN, None):
        for name in (_LINKS, _TYPES):
            parts[name] = re.sub(rb"<[^<>]*calcChain\.xml[^<>]*/>", b"", parts[name])
    book = minidom.parseString(parts[_BOOK])
    for settings in _named(book, "calcPr"):
        settings.setAttribute("fullCalcOnLoad", "1")
    parts[_BOOK] = book.toxml("utf-8")


class _Sheet:
    def __init__(self, xml: bytes, listing: Listing) -> None:
        self.document, self._listing = minidom.parseString(xml), listing
        self._data = _named(self.document, "sheetData")[0]
        self._rows: dict[int, Any] = {}
        number = 0
        for row in _named(self._data, "row"):
            number = int(row.getAttribute("r") or number + 1)
            row.setAttribute("r", str(number))
            self._rows[number] = row
        self._column_styles = [
            (int(each.getAttribute("min")), int(each.getAttribute("max")), style)
            for each in _named(self.document, "col")
            if (style := each.getAttribute("style"))
        ]

    def change(self, may_move_rows: bool) -> None:
        for (row, column), value in sorted(self._listing.written.items()):
            cell = self._cell(row, column)
            if _named(cell, "f"):
                problem = "Its cell in the workbook holds a formula. Change it in Excel."
                raise refused(self._listing.path_of(row, column), problem)
            self._fill(cell, value)
        removed = sorted(self._listing.removed & self._rows.keys())
        if may_move_rows and not any(_named(self.document, each) for each in _TIED_TO_ROWS):
            self._close_up(removed)
        else:
            self._empty(removed)
        for stated in _named(self.document, "dimension"):  # it is optional, and now out of date
            stated.parentNode.removeChild(stated)

    def _empty(self, rows: Iterable[int]) -> None:
        for row in rows:
            if any(each.getAttribute("ref") for each in _named(self._rows[row], "f")):
                problem = "Other rows share a formula in its row. Remove the row in Excel."
                raise refused(self._listing.path_of(row, -1), problem)
            for cell in _named(self._rows[row], "c"):
                self._fill(cell, None)

    def _close_up(self, removed: list[int]) -> None:
        for number in removed:
            self._data.removeChild(self._rows.pop(number))
        for number, row in self._rows.items():
            if gone := bisect(removed, number):
                row.setAttribute("r", str(number - gone))
                for column, cell in _cells_of(row).items():
                    cell.setAttribute("r", _reference(number - gone, column))

    def _cell(self, number: int, column: int) -> Any:
        if number not in self._rows:
            self._insert(self._data, self._rows, number, "row").setAttribute("r", str(number))
        row = self._rows[number]
        cells = _cells_of(row)
        if column not in cells:
            cell = self._insert(row, cells, column, "c")
            cell.setAttribute("r", _reference(number, column))
            if row.hasAttribute("spans"):
                row.removeAttribute("spans")
            if style := self._style_for(number, column, cells):
                cell.setAttribute("s", style)
        return cells[column]

    def _style_for(self, number: int, column: int, cells: dict[int, Any]) -> str:
        """A new title looks like its neighbour, and any other new cell like its column."""
        if number == self._listing.header and column - 1 in cells:
            return str(cells[column - 1].getAttribute("s"))
        styles = self._column_styles
        return next((style for first, last, style in styles if first <= column + 1 <= last), "")

    def _insert(self, parent: Any, members: dict[int, Any], at: int, name: str) -> Any:
        following = min((each for each in members if each > at), default=-1)
        members[at] = self._element(name)
        return parent.insertBefore(members[at], members.get(following))

    def _element(self, name: str) -> Any:
        prefix = f"{self._data.prefix}:" if self._data.prefix else ""
        return self.document.createElementNS(self._data.namespaceURI, prefix + name)

    def _fill(self, cell: Any, value: CellValue) -> None:
        while cell.firstChild:
            cell.removeChild(cell.firstChild)
        if cell.hasAttribute("t"):
            cell.removeAttribute("t")
        if isinstance(value, str):
            cell.setAttribute("t", "inlineStr")
            holder = cell.appendChild(self._element("is")).appendChild(self._element("t"))
            holder.setAttribute("xml:space", "preserve")
            holder.appendChild(self.document.createTextNode(value))
        elif value is not None:
            holder = cell.appendChild(self._element("v"))
            holder.appendChild(self.document.createTextNode(repr(value)))


def _cells_of(row: Any) -> dict[int, Any]:
    cells, column = {}, -1
    for cell in (each for each in row.childNodes if each.localName == "c"):
        letters = cell.getAttribute("r").rstrip("0123456789")
        column = column_index_from_string(letters) - 1 if letters else column + 1
        cell.setAttribute("r", _reference(int(row.getAttribute("r")), column))
        cells[column] = cell
    return cells


def _reference(row: int, column: int) -> str:
    return f"{get_column_letter(column + 1)}{row}"

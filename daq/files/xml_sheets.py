"""The rows of an Excel 2003 XML workbook, which loggers often name .xls. It is read in pieces."""

import codecs
import re
from collections.abc import Callable, Iterator
from datetime import datetime
from typing import BinaryIO
from xml.parsers import expat

_NAMESPACE = "urn:schemas-microsoft-com:office:spreadsheet"
_SHEET, _ROW, _CELL, _DATA, _COMMENT = (
    f"{_NAMESPACE} {tag}" for tag in ("Worksheet", "Row", "Cell", "Data", "Comment")
)
_PIECE = 2**16  # bytes
_EXCEL_ROWS, _EXCEL_COLUMNS, _LONGEST_CELL = 1_048_576, 16_384, 32_767
_DAYS_OF_A_BARE_TIME = ("1899-12-30", "1899-12-31")

# The sheet's number from 0, its title, the row's number from 1, and its values.
XmlRow = tuple[int, str, int, list[object]]


def is_xml_workbook(head: bytes) -> bool:
    text = head.decode(_encoding_by_mark(head) or "latin-1", "replace").lstrip()
    is_workbook = re.search(r"<(\w+:)?Workbook\s", text) and _NAMESPACE in text
    return text.startswith("<") and bool(is_workbook) and "<html" not in text.lower()


def xml_rows(file: BinaryIO, is_wanted: Callable[[int, int], bool]) -> Iterator[XmlRow]:
    """The rows wanted, by sheet and row. Each sheet begins with an empty row 0, wanted or not."""
    file.seek(0)
    piece = file.read(_PIECE)
    decoder = codecs.getincrementaldecoder(_encoding(piece))("replace")
    handler = _Handler(is_wanted)
    parser = expat.ParserCreate("utf-8", " ")  # expat itself cannot decode GBK or Shift JIS
    parser.buffer_text = True
    parser.StartDoctypeDeclHandler = _refuse_doctype
    parser.StartElementHandler, parser.EndElementHandler = handler.start, handler.end
    parser.CharacterDataHandler = handler.text
    parser.Parse(decoder.decode(piece).lstrip(), False)
    while piece:
        piece = file.read(_PIECE)
        parser.Parse(decoder.decode(piece, not piece), not piece)
        yield from handler.rows
        handler.rows.clear()


def _refuse_doctype(*_: object) -> None:
    """Entities are declared nowhere else, so none is ever expanded or fetched."""
    raise ValueError("it has a DOCTYPE, which Excel never writes")


def _encoding_by_mark(head: bytes) -> str | None:
    if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    return "utf-8-sig" if head.startswith(codecs.BOM_UTF8) else None


def _encoding(head: bytes) -> str:
    declared = re.match(rb"""\s*<\?xml[^>]*encoding=["']([\w-]+)""", head)
    name = declared[1].decode() if declared else "utf-8"
    "".encode(name)  # refuses a codec that is not for text
    return _encoding_by_mark(head) or ("utf-8" if name.lower() == "utf-16" else name)


class _Handler:
    def __init__(self, is_wanted: Callable[[int, int], bool]) -> None:
        self.rows: list[XmlRow] = []
        self._is_wanted = is_wanted
        self._sheet, self._title = -1, ""
        self._row = self._next_row = self._column = self._next_column = 1
        self._cells: list[object] | None = None  # None outside a wanted row
        self._type: str | None = None  # None outside a cell's value
        self._text = ""
        self._is_in_comment = False

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == _ROW:
            self._row, self._next_row = _span(attributes, self._next_row, "Span", _EXCEL_ROWS)
            self._cells = [] if self._is_wanted(self._sheet, self._row) else None
            self._next_column = 1
        elif tag == _SHEET:
            self._sheet, self._next_row = self._sheet + 1, 1
            self._title = _attribute(attributes, "Name")
            self.rows.append((self._sheet, self._title, 0, []))
        elif self._cells is None:
            return
        elif tag == _CELL:
            self._column, self._next_column = _span(
                attributes, self._next_column, "MergeAcross", _EXCEL_COLUMNS
            )
        elif tag == _COMMENT:
            self._is_in_comment = True
        elif tag == _DATA and not self._is_in_comment:
            self._type, self._text = _attribute(attributes, "Type"), ""

    def text(self, text: str) -> None:
        if self._type is not None and len(self._text) < _LONGEST_CELL:
            self._text += text

    def end(self, tag: str) -> None:
        if self._cells is None:
            return
        if tag == _DATA and self._type is not None:
            self._cells += [None] * (self._column - len(self._cells))
            self._cells[self._column - 1] = _value(self._type, self._text.strip())
            self._type = None
        elif tag == _COMMENT:
            self._is_in_comment = False
        elif tag == _ROW:
            self.rows.append((self._sheet, self._title, self._row, self._cells))
            self._cells = None


def _attribute(attributes: dict[str, str], name: str) -> str:
    return attributes.get(f"{_NAMESPACE} {name}") or attributes.get(name, "")


def _span(attributes: dict[str, str], expected: int, further: str, most: int) -> tuple[int, int]:
    """Where this row or cell stands, and where the next does. Empty ones are not written."""
    place = int(_attribute(attributes, "Index") or expected)
    if not expected <= place <= most:
        raise ValueError(f"a row or a cell has the impossible index {place}")
    return place, place + 1 + max(0, int(_attribute(attributes, further) or 0))


def _value(kind: str, text: str) -> object:
    if kind == "Boolean":
        return text == "1"
    if kind == "DateTime" and text.startswith(_DAYS_OF_A_BARE_TIME):
        return datetime.fromisoformat(text).time()
    return text or None

"""Rows of objects from what Excel puts on the clipboard."""

import csv
import io
import re
import unicodedata
from typing import NamedTuple

from daq import units
from daq.editing.blank import SHAPES
from daq.editing.columns import COLUMNS, Column, titles
from daq.editing.listing import titles_of
from daq.editing.printed_values import without_unit
from daq.editing.records import refused
from daq.editing.typed import number_as_text, number_in
from daq.editing.vocabulary import chosen, other_names
from daq.errors import Refusal
from daq.files.columns import simplified
from daq.files.rows import trimmed
from daq.station.workbook import MOST_ROWS
from daq.words import LANGUAGES

_TITLE = re.compile(r"(.+?)(?:\s*[(\[,/]\s*(.*?)[)\]]?|\s+(mm|cm|m|m2|мм|см|м|м2|°.))?", re.S)
_METRES = {"mm": 0.001, "cm": 0.01, "m": 1.0}
_LATIN = {"毫米": "mm", "厘米": "cm", "平方米": "m2", "米": "m", "Вт": "W", "°С": "°C"}
_LATIN |= {"см": "cm", "м": "m", "К": "K"}
_DIGITS_KEPT = 9  # a conversion's last digits are noise
_SIZE = Column("size", "mm")  # read only for the diameter in it
_PIPE_SIZE = re.compile(
    r"(?i)([φϕфø⌀∅])?\s*(\d+(?:[.,]\d+)?)(?:\s*[×xх*]\s*(\d+(?:[.,]\d+)?))?\s*(?:mm|мм)?"
)
_THICKEST_WALL = 0.2  # of the diameter
_LONGEST_TITLE, _MOST_TITLES = 60, 30  # in a message


class _Title(NamedTuple):
    text: str
    column: Column | None
    unit: str = ""


def rows_from_paste(text: str) -> list[dict[str, str]]:
    """Empty cells are left out, and so are columns with titles of the user's own."""
    header, lines = _table(text)
    return [_row(header, cells) for cells in lines]


def unread_titles(text: str) -> list[str]:
    """The titles of the columns that `rows_from_paste` passes over. It refuses the same pastes."""
    header, lines = _table(text)
    without_size = [each._replace(column=None) if each.column == _SIZE else each for each in header]
    if all(_row(header, cells) == _row(without_size, cells) for cells in lines):
        header = without_size
    return [each.text for each in header if each.text and not each.column]


def _table(text: str) -> tuple[list[_Title], list[list[str]]]:
    try:
        read = csv.reader(io.StringIO(text, newline=""), delimiter="\t")
        lines = [cells for line in read if any(cells := [trimmed(cell) for cell in line])]
    except csv.Error:
        raise refused(("objects",), "That is not a table. Copy its cells in Excel.") from None
    if len(lines) > MOST_ROWS:
        raise refused(("objects",), f"That is over the limit of {MOST_ROWS} objects.")
    top = lines[:2]  # a caption may stand above the titles
    for index, cells in enumerate(top):
        header = _header(cells)
        keys = [each.column.key for each in header if each.column]
        if len(keys) > 1 or (keys == ["name"] and index == 0 and not _is_an_object(cells)):
            if "name" not in keys:
                raise _no_name_column(cells)
            if len(keys) > len(set(keys)):
                raise refused(("objects",), "Two columns have the same title. Leave one out.")
            return header, lines[index + 1 :]
    first = next((cells for cells in top if any(cells[1:2])), None)
    if first and not _is_an_object(first) and all(number_in(cell) is None for cell in first):
        raise _no_name_column(first)
    return [_Title("", column) for column in COLUMNS], lines


def _is_an_object(cells: list[str]) -> bool:
    """Without titles the columns are ours, and the second is the shape."""
    return len(cells) > 1 and chosen(cells[1], SHAPES) in SHAPES


def _no_name_column(cells: list[str]) -> Refusal:
    found = ", ".join([cell[:_LONGEST_TITLE] for cell in cells if cell][:_MOST_TITLES])
    message = f'No column has the names. Give it the title "Name". The titles found are: {found}.'
    return Refusal(message, "no_name_column", titles=found)


def _header(cells: list[str]) -> list[_Title]:
    """Beside our own title, such as Name, a looser one, such as Equipment, is the user's own."""
    own, stems = _own_titles(), [_split(cell) for cell in cells]
    lacking = {*COLUMNS, _SIZE} - {own.get(stem) for stem, _ in stems}
    known = {_split(text)[0]: each for each in lacking for text in other_names(each.key)} | own
    return [
        _Title(cell, known.get(stem), unit) for cell, (stem, unit) in zip(cells, stems, strict=True)
    ]


def _own_titles() -> dict[str, Column]:
    known: dict[str, Column] = {}
    for column in COLUMNS:
        texts = [column.key, *(titles(language)[column.key] for language in LANGUAGES)]
        texts += titles_of("objects").get(column.key, [])
        known |= {_split(text)[0]: column for text in texts}
    return known


def _row(header: list[_Title], cells: list[str]) -> dict[str, str]:
    row, diameter = {}, None
    filled = [(t.column, t.unit, c) for t, c in zip(header, cells, strict=False) if t.column and c]
    for column, unit, cell in filled:
        if column != _SIZE:
            row[column.key] = _in_our_terms(column, unit, cell)
    for column, unit, cell in filled:
        if column == _SIZE and _plain(unit) in ("", _SIZE.unit):
            diameter = _diameter_in(cell, row.get("shape"))
    return {"diameter_mm": diameter} | row if diameter else row


def _diameter_in(size: str, shape: str | None) -> str | None:
    """φ273×25 is an outer diameter and a wall. With no φ, 800×600 may be the sides of a duct."""
    found = _PIPE_SIZE.fullmatch(unicodedata.normalize("NFKC", size))
    if not found or shape == "wall" or not (diameter := number_in(found[2])):
        return None
    wall = number_in(found[3] or "")
    is_a_tube = shape == "pipe" and wall and wall <= diameter * _THICKEST_WALL
    return number_as_text(diameter) if found[1] or is_a_tube else None


def _split(title: str) -> tuple[str, str]:
    found = _TITLE.fullmatch(unicodedata.normalize("NFKC", title[:100]))
    return (simplified(found[1]), found[2] or found[3] or "") if found else ("", "")


def _in_our_terms(column: Column, unit: str, cell: str) -> str:
    if column.choices:
        return chosen(cell, column.choices)
    given, ours = _plain(unit), _plain(column.unit)
    cell = without_unit(cell, unit) if ours else cell
    if not (given and ours) or given == ours or (number := number_in(cell)) is None:
        return cell
    if given in _METRES and ours in _METRES:
        converted: float | None = number * _METRES[given] / _METRES[ours]
    else:
        converted = units.converted(number, units.canonical(unit), units.canonical(column.unit))
    if converted is None:
        title = titles("en")[column.key]
        raise refused(("objects",), f'The column "{title}" is in {unit}. Convert it first.')
    return number_as_text(round(float(converted), _DIGITS_KEPT))


def _plain(unit: str) -> str:
    for local, latin in _LATIN.items():
        unit = unit.replace(local, latin)
    return re.sub(r"[\^()·*°]", "", simplified(unit))

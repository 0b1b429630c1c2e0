"""Rows of objects from what Excel puts on the clipboard."""

import csv
import io
import re
import unicodedata

from daq import units
from daq.editing.columns import COLUMNS, Column, titles
from daq.editing.listing import titles_of
from daq.editing.records import refused
from daq.editing.typed import number_as_text, number_in
from daq.editing.vocabulary import chosen
from daq.files.columns import simplified
from daq.files.rows import trimmed
from daq.station.workbook import MOST_ROWS
from daq.words import LANGUAGES, catalogue

_TITLE = re.compile(r"(.+?)(?:\s*[(\[,/]\s*(.*?)[)\]]?|\s+(mm|cm|m|m2|мм|см|м|м2|°.))?", re.S)
_METRES = {"mm": 0.001, "cm": 0.01, "m": 1.0}
_LATIN = {"毫米": "mm", "厘米": "cm", "平方米": "m2", "米": "m", "Вт": "W", "°С": "°C"}
_LATIN |= {"см": "cm", "м": "m", "К": "K"}
_DIGITS_KEPT = 9  # a conversion's last digits are noise


def rows_from_paste(text: str) -> list[dict[str, str]]:
    """Empty cells are left out, and so are columns with titles of the user's own."""
    try:
        read = csv.reader(io.StringIO(text, newline=""), delimiter="\t")
        lines = [cells for line in read if any(cells := [trimmed(cell) for cell in line])]
    except csv.Error:
        raise refused(("objects",), "That is not a table. Copy its cells in Excel.") from None
    if len(lines) > MOST_ROWS:
        raise refused(("objects",), f"That is over the limit of {MOST_ROWS} objects.")
    known = _known_titles()
    header: list[tuple[Column | None, str]] = [(column, "") for column in COLUMNS]
    for index, cells in enumerate(lines[:2]):  # a caption may stand above the titles
        found = [(known.get(stem), unit) for stem, unit in map(_split, cells)]
        keys = [column.key for column, _ in found if column]
        if len(keys) > 1 or (keys == ["name"] and index == 0):
            if "name" not in keys:
                raise refused(("objects",), "Copy the column of names too.", "missing")
            if len(keys) > len(set(keys)):
                raise refused(("objects",), "Two columns have the same title. Leave one out.")
            header, lines = found, lines[index + 1 :]
            break
    return [
        {
            column.key: _in_our_terms(column, unit, cell)
            for (column, unit), cell in zip(header, cells, strict=False)
            if column and cell
        }
        for cells in lines
    ]


def _known_titles() -> dict[str, Column]:
    known: dict[str, Column] = {}
    for column in COLUMNS:
        texts = [column.key, *(titles(language)[column.key] for language in LANGUAGES)]
        texts += titles_of("objects").get(column.key, [])
        for others in catalogue("object_table").get(f"also_{column.key}", []):
            texts += others.split("; ")
        known |= {_split(text)[0]: column for text in texts}
    return known


def _split(title: str) -> tuple[str, str]:
    found = _TITLE.fullmatch(unicodedata.normalize("NFKC", title[:100]))
    return (simplified(found[1]), found[2] or found[3] or "") if found else ("", "")


def _in_our_terms(column: Column, unit: str, cell: str) -> str:
    if column.choices:
        return chosen(cell, column.choices)
    given, ours = _plain(unit), _plain(column.unit)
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

"""How much room text takes on paper, and columns in which no word of a header is broken."""

import re
from collections.abc import Callable, Sequence
from datetime import datetime

from daq.evaluation.document.model import Cell, Picture, Table, shown

# Widths in ems, about those of DejaVu Sans: it is wide, and stands in where Arial is missing.
_CHINESE, _WIDE, _CAPITAL, _NARROW, _OTHER, _BOLD = 1.0, 0.96, 0.74, 0.37, 0.63, 1.13
_WIDE_LETTERS, _NARROW_LETTERS = "mwMW%жмшщюфыЖМШЩЮФЫ№✓✗⚠▲▼", " .,:;/()ijlt·²"
_MM_A_POINT = 25.4 / 72
_PADDING = 2.2  # mm, on both sides together
_LEAST, _LONGEST_WORD, _LONGEST_LINE, _PHOTO = 2.0, 9.0, 19.0, 8.0  # ems
_WORD = re.compile("[^\\s\u2e80-\uffff]+")
_UNBROKEN = re.compile("[^ \u2e80-\uffff]+ ?|.")
_LINE, _CHINESE_LINE = 1.25, 1.5  # ems


def text_height(text: str, width: float, size: float) -> float:
    """In mm, of text in type of `size` points that wraps in a cell `width` mm wide."""
    em, count = size * _MM_A_POINT, 0
    room = (width - _PADDING) / em
    for line in text.split("\n"):
        count, used = count + 1, 0.0
        for word in _UNBROKEN.findall(line):
            if used and used + ems(word.rstrip()) > room:
                count, used = count + 1, 0.0
            more, used = (
                divmod(used + ems(word), room) if ems(word) > room else (0, used + ems(word))
            )
            count += int(more)
    return count * em * (_CHINESE_LINE if max(text, default="") >= "\u2e80" else _LINE)


def row_height(cells: Sequence[Cell], widths: Sequence[float], size: float) -> float:
    return max(
        cell.size[1]
        if isinstance(cell, Picture) and cell.size
        else text_height(shown(cell, "."), width, size)
        for cell, width in zip(cells, widths, strict=True)
    )


def ems(text: str) -> float:
    return sum(map(_letter, text))


def _letter(letter: str) -> float:
    if letter >= "\u2e80":
        return _CHINESE
    if letter in _WIDE_LETTERS:
        return _WIDE
    return _NARROW if letter in _NARROW_LETTERS else _CAPITAL if letter.isupper() else _OTHER


def fitted(
    table: Table, text: Callable[[Cell], str], width: float, size: float
) -> tuple[list[float], float]:
    """The columns in mm, and the size of type in points: `size`, or less if the words need it."""
    if table.widths:
        return [width * each / sum(table.widths) for each in table.widths], size
    needs = _columns(table, text)
    room, least = width - _PADDING * len(needs), sum(low for low, _ in needs)
    size = min(size, int(2 * room / least / _MM_A_POINT) / 2)  # Word counts in half points
    em = size * _MM_A_POINT
    spare, wanted = room / em - least, sum(high - low for low, high in needs)
    given = [low + (high - low) * min(spare / wanted if wanted else 0, 1) for low, high in needs]
    return [_PADDING + room * each / sum(given) for each in given], size


def ample(table: Table, text: Callable[[Cell], str], size: float) -> list[float]:
    """The columns in mm, where there is no lack of room."""
    return [2 * _PADDING + most * size * _MM_A_POINT for _, most in _columns(table, text)]


def _columns(table: Table, text: Callable[[Cell], str]) -> list[tuple[float, float]]:
    columns = zip(table.header, *table.rows, strict=True)
    return [_needs(title, cells, text) for title, *cells in columns]


def _needs(title: str, cells: list[Cell], text: Callable[[Cell], str]) -> tuple[float, float]:
    """In ems: for its longest word, and for its longest line."""
    lines = {line for cell in cells for line in text(cell).split("\n")}
    word = max((ems(each) for line in lines for each in _WORD.findall(line)), default=0)
    line = min(max(map(ems, lines), default=0), _LONGEST_LINE)
    least = max(
        _PHOTO if any(isinstance(cell, Picture) for cell in cells) else _LEAST,
        min(word, _LONGEST_WORD),
        line if any(isinstance(cell, datetime) for cell in cells) else line / 2,
        *(_BOLD * ems(each) for each in _WORD.findall(title)),
    )
    return least, max(least, line, ems(title) / 3)

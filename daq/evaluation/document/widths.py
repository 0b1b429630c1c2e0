"""Column widths for paper, such that no word of a header is broken."""

import re
from collections.abc import Callable

from daq.evaluation.document.model import Cell, Picture, Table

# Widths in ems, a little over Arial's.
_CHINESE, _WIDE, _CAPITAL, _NARROW, _OTHER, _BOLD = 1.0, 0.85, 0.74, 0.33, 0.57, 1.08
_WIDE_LETTERS, _NARROW_LETTERS = "mwMW%жмшщюфыЖМШЩЮФЫ№✓✗⚠▲▼", " .,:;/()ijlt·²"
_MM_A_POINT = 25.4 / 72
_PADDING = 2.2  # mm, on both sides together
_LEAST, _LONGEST_WORD, _LONGEST_LINE, _PHOTO = 2.0, 9.0, 19.0, 8.0  # ems
_WORD = re.compile("[^\\s\u2e80-\uffff]+")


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
    needs = [
        _needs(title, cells, text) for title, *cells in zip(table.header, *table.rows, strict=True)
    ]
    room, least = width - _PADDING * len(needs), sum(low for low, _ in needs)
    size = min(size, int(2 * room / least / _MM_A_POINT) / 2)  # Word counts in half points
    em = size * _MM_A_POINT
    spare, wanted = room / em - least, sum(high - low for low, high in needs)
    given = [low + (high - low) * min(spare / wanted if wanted else 0, 1) for low, high in needs]
    return [_PADDING + room * each / sum(given) for each in given], size


def _needs(title: str, cells: list[Cell], text: Callable[[Cell], str]) -> tuple[float, float]:
    """In ems: for its longest word, and for its longest line."""
    lines = {line for cell in cells for line in text(cell).split("\n")}
    word = max((ems(each) for line in lines for each in _WORD.findall(line)), default=0)
    line = min(max(map(ems, lines), default=0), _LONGEST_LINE)
    least = max(
        _PHOTO if any(isinstance(cell, Picture) for cell in cells) else _LEAST,
        min(word, _LONGEST_WORD),
        line / 3,
        *(_BOLD * ems(each) for each in _WORD.findall(title)),
    )
    return least, max(least, line, ems(title) / 3)

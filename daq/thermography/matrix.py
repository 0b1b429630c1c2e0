"""Find the block of temperatures in a table, among its preamble, labels and numbering."""

import re
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from daq.errors import BadInput
from daq.files.cells import is_missing_word, read_number
from daq.thermography.matrix_rows import numbered_rows
from daq.thermography.picture import HOW_TO_EXPORT, Grid, NoTemperatures, Thermogram, check_size
from daq.thermography.stated import in_celsius, stated_emissivity, stated_height

_CELL = re.compile(r"'?([<>]?)\s*(.*?)\s*([°º]\s?[CСF]|[℃℉CFK])?", re.DOTALL)
_SUMMARY = re.compile(r"total|sum|av[eg]|mean|min|max|итог|всего|сред|мин|макс|合计|平均|最", re.I)
_LONGEST_CELL, _LONGEST_WORDS, _MOST_WORDS = 60, 300, 100_000
_MOST_SLENDER = 16  # rows to a column; a longer table is a log, or a list of pixels
_SIZE_LINE = 3  # so many numbers alone may stand above a matrix
_FEWEST_NUMBERED = 3
_SPLIT_DECIMALS = 3  # how much more alike every second column is then


@dataclass
class _Row:
    line: int
    numbers: Grid  # NaN where a cell is empty or a word, and infinite where it says "no value"
    words: dict[int, str] = field(default_factory=dict)  # by column
    bounds: dict[str, list[int]] = field(default_factory=dict)  # the columns with < and with >
    units: set[str] = field(default_factory=set)
    text: str = ""

    @property
    def filled(self) -> int:
        return int((~np.isnan(self.numbers)).sum())

    @property
    def end(self) -> int:
        return int(np.flatnonzero(~np.isnan(self.numbers))[-1]) + 1


def read_matrix(content: bytes, unit: str | None) -> Thermogram:
    rows = _rows(content)
    block, end = _block(rows)
    numbers = np.array([row.numbers[:end] for row in block])
    first = _first_column(numbers)
    _check_cells(block, first, end)
    _check_shape(numbers[:, first:])
    in_block = {row.line for row in block}
    lines = [row.text for row in rows if row.line not in in_block]
    lines += [word for row in block for word in row.words.values()]
    lines += [f"unit: {each}" for each in {each for row in block for each in row.units}]
    _check_stated_size(lines, end - first, len(block))
    celsius = in_celsius(numbers[:, first:], lines, unit)
    below, above = np.zeros((2, *numbers.shape), bool)
    for index, row in enumerate(block):
        below[index, row.bounds.get("<", [])] = above[index, row.bounds.get(">", [])] = True
    saturated = above[:, first:] & np.isfinite(celsius)
    marked = saturated | below[:, first:] | np.isnan(celsius)
    return Thermogram(celsius, marked, saturated, stated_emissivity(lines))


def _no_matrix() -> NoTemperatures:
    return NoTemperatures(f"the file holds no matrix of temperatures. {HOW_TO_EXPORT}")


def _rows(content: bytes) -> list[_Row]:
    rows: list[_Row] = []
    widest = words = 0
    for line, cells in numbered_rows(content):
        if any(map(str.strip, cells)):
            widest = max(widest, len(cells))
            check_size(widest, len(rows) + 1)
            rows.append(_parsed(line, cells))
            if (words := words + len(rows[-1].words)) > _MOST_WORDS:
                raise _no_matrix()
    return rows


def _parsed(line: int, cells: list[str]) -> _Row:
    text = " ".join(cells)
    if not re.search("[_nN]", text):  # Python reads 1_000 and NaN too
        with suppress(ValueError):
            return _Row(line, np.array([float(cell.replace(",", ".") or "nan") for cell in cells]))
    row = _Row(line, np.full(len(cells), np.nan), text=text[:_LONGEST_WORDS])
    for column, cell in enumerate(map(str.strip, cells)):
        if not cell or is_missing_word(cell):
            row.numbers[column] = np.inf if cell[-1:].isalpha() else np.nan
            continue
        match = _CELL.fullmatch(cell) if len(cell) <= _LONGEST_CELL else None
        if not match or (number := read_number(match[2], "both")) is None:
            row.words[column] = cell[:_LONGEST_CELL]
            continue
        row.numbers[column] = number
        if match[1]:
            row.bounds.setdefault(match[1], []).append(column)
        if match[3]:
            row.units.add(match[3])
    return row


def _block(rows: list[_Row]) -> tuple[list[_Row], int]:
    """The rows of pixels, and the column at which they end."""
    ends: Counter[int] = Counter()
    for row in rows:
        if row.filled > max(len(row.words), 1):
            ends[row.end] += row.filled
    if not ends:
        raise _no_matrix()
    end = ends.most_common(1)[0][0]
    full = [n for n, row in enumerate(rows) if row.filled > 1 and _is_of_pixels(row, end)]
    if not full:
        raise _no_matrix()
    start, stop = full[0], full[-1] + 1
    # Bare numbers next to the block are rows of it that lack pixels, or that are cut short.
    while start and _is_bare(rows[start - 1]) and not _is_size(rows[start - 1]):
        start -= 1
    while stop < len(rows) and _is_bare(rows[stop]):
        stop += 1
    block = rows[start:stop]
    if len(block) > 1 and _is_heading(block[0].numbers, block[1].numbers):
        block = block[1:]
    for row in block:
        if row.filled <= len(row.words) and row.words:
            raise BadInput(
                f'row {row.line} has "{next(iter(row.words.values()))}" among the temperatures. '
                "Export one picture to a file."
            )
        if len(row.numbers) < end or (row.filled and row.end > end):
            raise BadInput(
                f"row {row.line} has {row.end if row.filled else 0} cells, and most have {end}. "
                "The file is cut short or edited; export it again."
            )
    return block, end


def _is_of_pixels(row: _Row, end: int) -> bool:
    is_summary = any(_SUMMARY.match(word) for word in row.words.values())
    return row.filled > max(end / 2, len(row.words)) and not is_summary


def _is_bare(row: _Row) -> bool:
    return not row.words and not row.text.startswith("#")


def _is_size(row: _Row) -> bool:
    numbers = row.numbers[np.isfinite(row.numbers)]
    return 0 < len(numbers) <= _SIZE_LINE and _is_whole(numbers)


def _is_whole(numbers: Grid) -> bool:
    return bool((numbers[np.isfinite(numbers)] % 1 == 0).all())


def _is_numbering(numbers: Grid, pixels: Grid) -> bool:
    """It counts from 0 or 1, or else in whole numbers beside pixels that have fractions."""
    steps = np.diff(numbers)
    if not len(steps) or not _is_whole(numbers) or not ((steps == 1).all() or (steps == -1).all()):
        return False
    return numbers.min() in (0, 1) or (len(numbers) >= _FEWEST_NUMBERED and not _is_whole(pixels))


def _is_heading(top: Grid, below: Grid) -> bool:
    numbers = top[np.isfinite(top)]
    has_corner = len(numbers) > _FEWEST_NUMBERED and numbers[0] == 0
    return _is_numbering(numbers[1:] if has_corner else numbers, below)


def _first_column(numbers: Grid) -> int:
    """After the labels and the numbers of the rows."""
    first = int(np.isnan(numbers).all(axis=0).argmin())
    return first + _is_numbering(numbers[:, first], numbers[:, first + 1 :])


def _check_cells(block: list[_Row], first: int, end: int) -> None:
    for row in block:
        for column, word in row.words.items():
            if first <= column < end:
                raise BadInput(
                    f'row {row.line}, column {column + 1}: "{word}" is not a temperature. '
                    "Empty that cell, or export the file again."
                )


def _check_stated_size(lines: list[str], width: int, height: int) -> None:
    """Nothing else shows that a file ends after a whole row."""
    stated = stated_height(lines, width)
    if stated and height < stated:
        raise BadInput(
            f"the matrix says that it has {stated} rows, and has {height}. "
            "The file is cut short; export it again."
        )


def _check_shape(numbers: Grid) -> None:
    height, width = numbers.shape
    if min(height, width) < 2 or height > _MOST_SLENDER * width:
        raise _no_matrix()
    if width > 2 and width % 2 == 0 and _is_whole(numbers):
        beside, next_but_one = (
            np.nansum(np.abs(numbers[:, step:] - numbers[:, :-step])) / (width - step)
            for step in (1, 2)
        )
        if beside > _SPLIT_DECIMALS * (next_but_one + height):
            raise BadInput(
                "commas seem to part both the cells and their decimals. "
                "Export the file with semicolons between the cells."
            )

"""Stream the rows of a CSV or TSV file, or of a workbook, as trimmed text."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from itertools import islice
from pathlib import Path

from daq.errors import BadInput
from daq.files.cells import looks_numeric
from daq.files.lines import PLAIN_DELIMITERS, Lines, plain_cells
from daq.files.stamps import parse_stamp
from daq.files.text import detect_encoding, require_file
from daq.files.workbooks import MOST_COLUMNS, XLS, XLSX, XML, sheet_rows, titles_in, workbook_magic

Row = tuple[int, list[str]]  # line number, cells

_WORKBOOKS = {XLSX: "xlsx file", XLS: "xls file, or is locked", XML: "Excel 2003 XML file"}
_ENOUGH_OF_A_LINE = 2000  # characters, to find the delimiter
_BLANKS = " \t\r\n\xa0\u3000\u200b\ufeff\x00\x1a"


class RowSource:
    """Can be read any number of times. Empty rows and `#` comments are kept for the caller."""

    def __init__(self, path: Path, encoding: str | None = None, sheet: str | None = None) -> None:
        self.path, self._only = path, sheet
        self.size = require_file(path)
        self.progress = 0.0
        self.unfinished_line: int | None = None  # the last line, if it has no line end
        with path.open("rb") as file:
            self._magic = workbook_magic(file) or b""
        self.is_workbook = bool(self._magic)
        self.delimiter = self.sheet = self.encoding = ""
        if not self.is_workbook:
            cure = "Save it as CSV in UTF-8, or give replay its --encoding."
            self.encoding = encoding or detect_encoding(path, cure)
            self.delimiter = self._find_delimiter()

    def __iter__(self) -> Iterator[Row]:
        return self.rows(self.lines())

    def lines(self) -> Lines:
        return Lines(self.path, self.encoding)

    def rows(self, lines: Lines) -> Iterator[Row]:
        """Without the lines that the caller skips meanwhile."""
        for number, cells in self._sheet_rows() if self.is_workbook else self._text_rows(lines):
            if len(cells) > MOST_COLUMNS:
                if any(cells[MOST_COLUMNS:]):
                    raise self._too_wide(number)
                cells = cells[:MOST_COLUMNS]
            yield number, cells

    def matching_cells(self, column: int, pattern: re.Pattern[str]) -> Iterator[str]:
        """A batch of plain lines without a match is passed over whole."""
        lines, searched = self.lines(), None
        for number, cells in self.rows(lines):
            if len(cells) <= column:
                continue
            if pattern.search(cells[column]):
                yield cells[column]
            elif lines.batch and lines.batch is not searched and number == lines.number:
                searched, ahead, width = lines.batch, lines.batch[lines.taken :], len(cells)
                if self.delimiter in PLAIN_DELIMITERS:
                    every, odd = plain_cells(ahead, self.delimiter, width)
                    if not odd and not pattern.search("\n".join(every[column::width])):
                        lines.skip(len(ahead))

    def place(self, row: int, column: int | None = None) -> str:
        """As a spreadsheet would name it."""
        sheet = f', sheet "{self.sheet}"' if self.is_workbook else ""
        if column is None:
            return f"{self.path}{sheet}, {'row' if self.is_workbook else 'line'} {row}"
        letters = ""
        while column >= 0:
            letters, column = chr(ord("A") + column % 26) + letters, column // 26 - 1
        return f"{self.path}{sheet}, row {row}, column {letters}"

    def _too_wide(self, row: int) -> BadInput:
        return BadInput(
            f"{self.place(row)}: is over the limit of {MOST_COLUMNS} columns. Cut some."
        )

    def _texts(self, lines: Lines) -> Iterator[tuple[int, str]]:
        for number, line in lines:
            if not line.endswith("\n"):
                self.unfinished_line = number
            self.progress = lines.bytes_read / max(self.size, 1)
            yield number, line.lstrip("\ufeff")

    def _text_rows(self, source: Lines) -> Iterator[Row]:
        lines = self._texts(source)
        for number, line in lines:
            if line.count('"') % 2 and re.search(rf'(^|{re.escape(self.delimiter)})"[^"]*$', line):
                # A quoted cell may hold line breaks; a stray quote must not swallow the file.
                following = list(islice(_until_quote(lines), 10))
                if not following or '"' not in following[-1][1] or _is_whole(following[-1][1]):
                    for each_number, each in [(number, line), *following]:
                        yield each_number, split_line(each, self.delimiter)
                    continue
                line += "".join(text for _, text in following)
            yield number, split_line(line, self.delimiter)

    def _find_delimiter(self) -> str:
        lines = [line for _, line in islice(self._texts(self.lines()), 400) if trimmed(line)]
        if lines and (declared := re.fullmatch(r'"?sep=(.)"?\s*', lines[0], re.IGNORECASE)):
            return declared[1]
        lines = [line for line in lines if not line.startswith("#")] or lines
        sample = [line[:_ENOUGH_OF_A_LINE] for line in lines[:20] + lines[20:][-40:]]

        def merit(delimiter: str) -> tuple[float, float]:
            rows = [[cell for cell in split_line(line, delimiter) if cell] for line in sample]
            split = [row for row in rows if len(row) > 1]
            if not split:
                return 0.0, 0.0
            cells = [cell for row in split for cell in row]
            values = sum(looks_numeric(cell) or parse_stamp(cell) is not None for cell in cells)
            # A decimal comma splits rows as well, but leaves the true delimiter inside cells.
            foreign = sum(bool(re.search(r"\d[;\t|]|[;\t|]-?\d", cell)) for cell in cells)
            even = Counter(len(split_line(line, delimiter)) for line in sample).most_common(1)[0][1]
            share = len(split) / len(rows)
            return round(share * (1 + (values - 3 * foreign) / len(cells)), 2), even

        best = max("\t;|,", key=merit)
        return best if merit(best)[0] > 0.3 else " " if merit(" ")[0] > 1.5 else ","

    def _sheet_rows(self) -> Iterator[Row]:
        try:
            with self.path.open("rb") as file:
                for number, (sheet, row) in enumerate(sheet_rows(file, self._magic, self._only), 1):
                    self.sheet, self.progress = sheet, file.tell() / self.size
                    yield number, [_as_text(cell) for cell in row]
        except Exception as error:  # a damaged workbook fails in zip, XML or the library itself
            kind = _WORKBOOKS[self._magic]
            raise BadInput(
                f"{self.path}: is not a whole {kind} ({str(error)[:100]}). Save it as xlsx again."
            ) from None


def sheet_titles(path: Path) -> list[str]:
    """None for a file that is no whole workbook; reading its rows says why."""
    with suppress(Exception), path.open("rb") as file:
        if magic := workbook_magic(file):
            return titles_in(file, magic)
    return []


def _until_quote(lines: Iterable[tuple[int, str]]) -> Iterator[tuple[int, str]]:
    for number, line in lines:
        yield number, line
        if '"' in line:
            return


def _is_whole(line: str) -> bool:
    return line.count('"') % 2 == 0


def trimmed(text: str) -> str:
    return text.strip(_BLANKS)


def split_line(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        line = line.strip()
    if '"' in line:
        try:
            cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        except csv.Error:
            cells = line.split(delimiter)
        cells = [cell[2:-1] if cell.startswith('="') else cell for cell in cells]
    else:
        cells = line.split(None if delimiter == " " else delimiter)
    return [cell.strip(_BLANKS) for cell in cells]


def _as_text(cell: object) -> str:
    if isinstance(cell, datetime | date | time):
        return cell.isoformat()
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(cell.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    return "" if cell is None else str(cell).strip(_BLANKS)

"""The rows of a text file or a workbook, as cells of text, within limits of size."""

import codecs
import csv
import io
import zipfile
from collections.abc import Iterator
from itertools import islice

from daq.errors import BadInput
from daq.files.cells import looks_numeric
from daq.files.workbooks import XLSX, sheet_rows, workbook_magic
from daq.thermography.picture import HOW_TO_EXPORT, LARGEST_FILE, LONGEST_SIDE, NoTemperatures

_MOST_LINES = 3 * LONGEST_SIDE  # with a preamble, and an empty line after each row
_LONGEST_LINE = 32 * LONGEST_SIDE
_DELIMITERS = "\t;,| "
_SAMPLED_LINES, _SAMPLED_LETTERS, _HEAD = 200, 200, 4096
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def numbered_rows(content: bytes) -> Iterator[tuple[int, list[str]]]:
    """A workbook's row 0 is the title of its sheet, which may state the unit."""
    magic = workbook_magic(io.BytesIO(content))
    rows = _workbook_rows(content, magic) if magic else _text_rows(content)
    for number, cells in enumerate(rows, start=0 if magic else 1):
        if number > _MOST_LINES:
            raise _too_large()
        yield number, cells


def _too_large() -> BadInput:
    return BadInput("the table is too large for a thermogram. Export one picture, as CSV.")


def _workbook_rows(content: bytes, magic: bytes) -> Iterator[list[str]]:
    try:
        if magic == XLSX:
            with zipfile.ZipFile(io.BytesIO(content)) as archive:
                if sum(member.file_size for member in archive.infolist()) > LARGEST_FILE:
                    raise _too_large()
        for index, (title, row) in enumerate(sheet_rows(io.BytesIO(content), magic)):
            if not index:
                yield [title]
            yield ["" if cell is None else str(cell) for cell in row]
    except BadInput:
        raise
    except Exception:  # a damaged workbook raises many kinds
        raise BadInput(f"the file is not a whole workbook. {HOW_TO_EXPORT}") from None


def _text_rows(content: bytes) -> Iterator[list[str]]:
    encoding = _encoding(content)
    sample = [line[:_SAMPLED_LETTERS] for line in islice(_lines(content, encoding), _SAMPLED_LINES)]
    delimiter = max(
        _DELIMITERS,
        key=lambda mark: sum(
            looks_numeric(cell.strip(" °CFK℃℉")) for line in sample for cell in _cells(line, mark)
        ),
    )
    return (_cells(line, delimiter) for line in _lines(content, encoding))


def _cells(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        return [cell.strip('"') for cell in line.split()]
    if '"' in line:
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    return line.split(delimiter)


def _lines(content: bytes, encoding: str) -> Iterator[str]:
    file = io.TextIOWrapper(io.BytesIO(content), encoding, "replace")
    while line := file.readline(_LONGEST_LINE):
        if len(line) == _LONGEST_LINE:
            raise _too_large()
        yield line.strip("\n\0\x1a\ufeff")


def _encoding(content: bytes) -> str:
    """Only the unit hangs on this, and a unit that is not found is asked for."""
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    head = content[:_HEAD]
    for encoding, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if high_bytes.count(0) > len(head) / 4 > head.count(0) - high_bytes.count(0):
            return encoding
    if b"\0" in head.rstrip(b"\0"):
        raise NoTemperatures(f"no temperatures can be read from this kind of file. {HOW_TO_EXPORT}")
    for encoding in ("utf-8", "gb2312"):
        try:
            codecs.getincrementaldecoder(encoding)().decode(head)
        except UnicodeDecodeError:
            continue
        return encoding
    return "cp1251"  # its degree sign is that of Windows-1252 too

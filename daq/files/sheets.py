"""Write tables that a spreadsheet opens as they were meant: text as text, numbers as numbers."""

import csv
import tempfile
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import Any

from daq.errors import BadInput
from daq.files.archives import archive_file

Value = str | float | int | datetime | None

EXCEL_ROWS = 1_048_576
_EXCEL_COLUMNS = 16_384
A4_PAPER = 9  # Excel's number for the paper
_LETTERS_A_COLUMN, _LINE_HEIGHT = 19, 15
_CHOICES_SHEET = "Choices"  # hidden; a list that stands in the rule itself holds 255 letters


@dataclass(frozen=True)
class DropDown:
    choices: Sequence[str]
    takes_others: bool = False


@dataclass(frozen=True)
class Sheet:
    title: str
    header: Sequence[str]
    rows: Iterable[Sequence[Value]]
    above: Sequence[str] = ()  # lines of text over the header
    page_header: str = ""
    below: Sequence[str] = ()
    is_for_print: bool = False  # with ruled cells, whose text wraps
    widths: Sequence[float] = ()  # of the first columns, in letters
    heights: Sequence[float] = ()  # of the first rows, in points
    drop_downs: Mapping[int, DropDown] = field(default_factory=dict)  # by column


def write_csv(path: Path, sheet: Sheet) -> None:
    # Excel takes a file for UTF-8 only if it begins with the byte-order mark.
    with path.open("w", encoding="utf-8-sig", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(map(csv_cell, sheet.header))
        writer.writerows(map(csv_cell, row) for row in sheet.rows)


def csv_cell(value: Value) -> Value:
    if isinstance(value, str):
        return "'" + value if value.lstrip().startswith(("=", "+", "-", "@")) else value
    return value.isoformat(timespec="milliseconds") if isinstance(value, datetime) else value


def write_xlsx(path: Path, sheets: Iterable[Sheet], most_rows: int = EXCEL_ROWS) -> int:
    """A table that is too long goes on in further sheets. Returns how many were written."""
    import xlsxwriter

    with tempfile.TemporaryDirectory() as spool, archive_file(path) as file:
        book = xlsxwriter.Workbook(
            file, {"constant_memory": True, "tmpdir": spool, "use_zip64": True}
        )
        try:
            listed = []
            for sheet in sheets:
                write_sheet(book, sheet, most_rows)
                listed += [(sheet, column) for column in sheet.drop_downs]
            written = len(book.worksheets())
            if listed:
                _add_drop_downs(book, listed)
            book.close()
        except xlsxwriter.exceptions.FileCreateError as error:
            raise error.args[0] from None
        finally:
            _close_spools(book)
        return written


def _add_drop_downs(book: Any, listed: list[tuple[Sheet, int]]) -> None:
    from xlsxwriter.utility import xl_range_abs

    hidden = book.add_worksheet(_CHOICES_SHEET)
    hidden.hide()
    for line, (sheet, column) in enumerate(listed):
        drop_down = sheet.drop_downs[column]
        for at, choice in enumerate(drop_down.choices):
            write_text(hidden, line, at, choice)
        cells = xl_range_abs(line, 0, line, len(drop_down.choices) - 1)
        rule = {"validate": "list", "source": f"={_CHOICES_SHEET}!{cells}"}
        book.get_worksheet_by_name(sheet.title).data_validation(
            len(sheet.above) + 1,
            column,
            EXCEL_ROWS - 1,
            column,
            rule | {"show_error": not drop_down.takes_others},
        )


def _close_spools(book: Any) -> None:
    """After an error they are still open, and would fail once more when they are freed."""
    for page in book.worksheets():
        for spool in filter(None, (page.row_data_fh, page.fh)):
            with suppress(OSError):
                spool.close()


def write_sheet(book: Any, sheet: Sheet, most_rows: int) -> None:
    wrapped = {"text_wrap": True, "valign": "top"}
    ruled = wrapped | {"border": 1} if sheet.is_for_print else {}
    plain = book.add_format(ruled) if ruled else None
    bold = book.add_format(ruled | wrapped | {"bold": True})
    stamp = book.add_format(ruled | {"num_format": "yyyy-mm-dd hh:mm:ss"})
    if len(sheet.header) > _EXCEL_COLUMNS:
        raise BadInput(f"Excel holds {_EXCEL_COLUMNS} columns. Choose fewer channels.")
    page, line, part = _begin(book, sheet, sheet.title, bold), len(sheet.above) + 1, 1
    heights = iter(sheet.heights)
    for row in sheet.rows:
        if line == most_rows:
            part += 1
            page = _begin(book, sheet, f"{sheet.title} {part}", bold)
            line = len(sheet.above) + 1
        if height := next(heights, None):
            page.set_row(line, height)
        for column, value in enumerate(row):
            if isinstance(value, str):
                write_text(page, line, column, value, plain)
            elif isinstance(value, datetime):
                page.write_datetime(line, column, value.replace(tzinfo=None), stamp)
            elif value is not None:
                page.write_number(line, column, value, plain)
            elif plain:
                page.write_blank(line, column, None, plain)
        line += 1
    for number, text in enumerate(sheet.below, line + 1):
        across, style = len(sheet.header), book.add_format(wrapped)
        page.set_row(number, _LINE_HEIGHT * (1 + 2 * len(text) // (across * _LETTERS_A_COLUMN)))
        page.merge_range(number, 0, number, across - 1, "", style)
        write_text(page, number, 0, text, style)


def write_text(page: Any, line: int, column: int, text: str, style: Any = None) -> None:
    # XlsxWriter passes text of this shape into the file as raw XML.
    is_markup = text.startswith("<r>") and text.endswith("</r>")
    page.write_string(line, column, text + " " if is_markup else text, style)


def _begin(book: Any, sheet: Sheet, title: str, bold: Any) -> Any:
    page = book.add_worksheet(title)
    page.set_column(len(sheet.widths), len(sheet.header), _LETTERS_A_COLUMN)
    for column, width in enumerate(sheet.widths):
        page.set_column(column, column, width)
    page.set_paper(A4_PAPER)
    page.repeat_rows(len(sheet.above))
    page.set_footer("&C&P / &N")
    page.set_landscape()
    page.fit_to_pages(1, 0)
    if sheet.page_header:
        page.set_header("&C" + sheet.page_header)
    for line, text in enumerate(sheet.above):
        write_text(page, line, 0, text)
    for column, name in enumerate(sheet.header):
        write_text(page, len(sheet.above), column, name, bold)
    page.freeze_panes(len(sheet.above) + 1, 0)
    return page

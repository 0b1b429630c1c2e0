"""Only Excel can work a formula out, so no change may leave a result that we read out of date."""

import io
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import openpyxl
from openpyxl.formula.tokenizer import Tokenizer, TokenizerError
from openpyxl.utils.cell import range_boundaries

from daq.editing.listing import Listing
from daq.editing.records import refused

Cell = tuple[str, int, int]  # sheet, row from 1, column from 0
_INDIRECT = ("INDIRECT(", "OFFSET(")


@dataclass(frozen=True)
class _Range:
    sheet: str | None = None  # None where it could be anywhere, as with a defined name
    bounds: tuple[int | None, ...] = (None,) * 4

    def holds(self, cell: Cell) -> bool:
        sheet, row, column = cell
        left, top, right, bottom = self.bounds
        return (
            self.sheet in (None, sheet)
            and (left or 1) <= column + 1 <= (right or column + 1)
            and (top or 1) <= row <= (bottom or row)
        )


def refuse_stale_results(content: bytes, listings: list[Listing]) -> None:
    changed = {(each.sheet, *at) for each in listings for at in each.written}
    changed |= {(e.sheet, row, at) for e in listings for row in e.removed for at in range(e.width)}
    formulas = {cell: ranges for cell, ranges in _formulas(content) if cell not in changed}
    while changed := {
        cell
        for cell, ranges in formulas.items()
        if any(each.holds(other) for each in ranges for other in changed)
    }:
        for sheet, row, column in sorted(changed):
            del formulas[sheet, row, column]
            for listing in (each for each in listings if each.sheet == sheet):
                if row in listing.names and column in listing.columns.values():
                    problem = "Its formula uses a cell that would change. Make the change in Excel."
                    raise refused(listing.path_of(row, column), problem)


def _formulas(content: bytes) -> Iterator[tuple[Cell, list[_Range]]]:
    with warnings.catch_warnings(action="ignore"):
        book: Any = openpyxl.load_workbook(io.BytesIO(content), read_only=True)
        for sheet in book.worksheets:
            sheet.reset_dimensions()
            for cell in (each for row in sheet.iter_rows() for each in row):
                if cell.data_type == "f":
                    formula = getattr(cell.value, "text", cell.value)
                    yield (sheet.title, cell.row, cell.column - 1), _ranges(formula, sheet.title)


def _ranges(formula: Any, sheet: str) -> list[_Range]:
    if not isinstance(formula, str) or any(each in formula.upper() for each in _INDIRECT):
        return [_Range()]
    try:
        tokens = Tokenizer(formula).items
        named = [each.value.rpartition("!") for each in tokens if each.subtype == "RANGE"]
        return [
            _Range(title.strip("'").replace("''", "'") or sheet, range_boundaries(cells))
            if ":" not in title and (":" in cells or cells[-1].isdigit())
            else _Range()
            for title, _, cells in named
        ]
    except (TokenizerError, ValueError, IndexError):
        return [_Range()]

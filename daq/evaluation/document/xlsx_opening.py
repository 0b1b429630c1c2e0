"""The first page as a worksheet, which prints on one sheet of A4."""

import io
from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import Any

from PIL import Image

from daq.evaluation.document.model import (
    SHADES,
    Block,
    Cell,
    Document,
    Heading,
    Number,
    Paragraph,
    Picture,
    Signatures,
    Table,
    Toned,
)
from daq.evaluation.document.opening import CELL_SIZE, COLUMNS, HEADING_SIZES, TEXT_SIZE
from daq.evaluation.document.widths import row_height
from daq.files.sheets import A4_PAPER, write_text

_PIXELS_A_MM, _POINTS_A_MM = 96 / 25.4, 72 / 25.4
_PADDING, _ROOM_TO_SIGN = 6, 10  # points
_EDGES = [0, *accumulate(COLUMNS)]
_SIGNERS_COLUMNS = ((0, 2), (3, 4), (5, 7))


class OpeningSheet:
    def __init__(self, book: Any, name: str, document: Document) -> None:
        self._book, self._document, self._line = book, document, 0
        self._page = page = book.add_worksheet(name)
        for column, width in enumerate(COLUMNS):
            page.set_column_pixels(column, column, round(width * _PIXELS_A_MM))
        page.set_paper(A4_PAPER)
        page.fit_to_pages(1, 1)
        page.center_horizontally()
        page.hide_gridlines(2)
        if document.mark:
            page.set_header("&C" + document.mark)
            self._across(document.mark, TEXT_SIZE, bold=True, bg_color="yellow")

    def add(self, block: Block) -> None:
        if isinstance(block, Heading):
            self._heading(block.text, block.level)
        elif isinstance(block, Paragraph):
            self._across(block.text, TEXT_SIZE)
        elif isinstance(block, Signatures):
            self._signatures(block)
        elif isinstance(block, Table):
            self._heading(block.title, 2)
            edges = [_EDGES.index(each) for each in (0, *accumulate(block.widths))]
            spans = [(first, after - 1) for first, after in pairwise(edges)]
            ruled = {"border": 1, "valign": "vcenter"}
            head = {"bold": True, "align": "center", "bg_color": "#" + SHADES["head"]}
            self._row(block.header, spans, CELL_SIZE, ruled | head)
            for row in block.rows:
                self._row(row, spans, CELL_SIZE, ruled)
            for note in block.notes:
                self._across(note, CELL_SIZE)

    def _heading(self, text: str, level: int) -> None:
        self._across(text, HEADING_SIZES[level], _PADDING, bold=True, font_color="#12395B")

    def _signatures(self, block: Signatures) -> None:
        self._row(block.signers, _SIGNERS_COLUMNS, TEXT_SIZE, {}, _ROOM_TO_SIGN)
        lines = [f"\n{'_' * 24}\n{block.hint}"] * len(block.signers)
        self._row(lines, _SIGNERS_COLUMNS, CELL_SIZE, {})

    def _across(self, text: str, size: int, above: int = 0, **style: object) -> None:
        self._row([text], [(0, len(COLUMNS) - 1)], size, style, above)

    def _row(
        self,
        cells: Sequence[Cell],
        spans: Sequence[tuple[int, int]],
        size: int,
        style: Any,
        above: int = 0,
    ) -> None:
        # Excel does not fit a row to merged cells or to pictures.
        widths = [_EDGES[last + 1] - _EDGES[first] for first, last in spans]
        height = row_height(cells, widths, size) * _POINTS_A_MM
        self._page.set_row(self._line, height + _PADDING + above)
        for cell, (first, last) in zip(cells, spans, strict=True):
            own = {"font_name": "Arial", "font_size": size, "text_wrap": True} | style
            if isinstance(cell, Toned):
                own["bg_color"] = "#" + SHADES[cell.tone]
            elif isinstance(cell, Number):
                own["num_format"] = f"{0:.{max(cell.places, 0)}f}"
            elif cell is None:
                own["align"] = "right"
            self._cell(cell, first, last, self._book.add_format(own))
        self._line += 1

    def _cell(self, cell: Cell, first: int, last: int, style: Any) -> None:
        page, line = self._page, self._line
        if last > first:
            page.merge_range(line, first, line, last, "", style)
        if isinstance(cell, Number | int):
            page.write_number(
                line, first, cell.rounded if isinstance(cell, Number) else cell, style
            )
        else:
            write_text(page, line, first, self._document.text(cell), style)
        if isinstance(cell, Picture) and cell.size:
            with Image.open(io.BytesIO(cell.content)) as image:
                scale = cell.size[0] * _PIXELS_A_MM / image.width
            placed = {"x_scale": scale, "y_scale": scale, "x_offset": 3, "y_offset": 4}
            page.insert_image(line, first, "", {"image_data": io.BytesIO(cell.content)} | placed)

"""The document for Word, with styles that an editor can change."""

import math
import re
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import docx
from docx.enum.section import WD_ORIENT, WD_SECTION
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH, WD_COLOR_INDEX
from docx.image.image import Image
from docx.opc.constants import RELATIONSHIP_TYPE
from docx.opc.packuri import PackURI
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.oxml.shape import CT_Inline
from docx.parts.image import ImagePart
from docx.shared import Emu, Mm, Pt, RGBColor

from daq.evaluation.document.model import (
    SHADES,
    Block,
    Cell,
    Document,
    Fields,
    Gallery,
    Heading,
    Paragraph,
    Picture,
    Table,
    Toned,
    text_width,
)
from daq.files.archives import archive_file
from daq.words import in_language

_A4, _MARGIN, _PICTURE_BOX = (210, 297), 18, (80, 70)  # mm
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_BOLD = 1.3  # times as wide
_SHORT_TABLE = 12  # rows, which stay on one page
_WIDEST_COLUMN = 30  # letters
_CELL_MARGIN = "50"  # twentieths of a point


def write(document: Document, path: Path) -> None:
    writer = _Writer(document)
    writer.cover()
    for section in document.sections:
        writer.new_page(is_landscape=section.is_landscape)
        for block in section.blocks:
            writer.add(block)
    with archive_file(path) as file:
        writer.file.save(file)


def _element(tag: str, **attributes: str) -> Any:
    return OxmlElement(f"w:{tag}", {qn(f"w:{name}"): value for name, value in attributes.items()})


def _clean(text: str) -> str:
    return _NOT_XML.sub("\ufffd", text)


class _Writer:
    def __init__(self, document: Document) -> None:
        self._document, self._pictures, self._width = document, 0, 0
        self.file: Any = docx.Document()
        about = self.file.core_properties
        about.title, about.author, about.comments = document.title, "", ""
        about.created = about.modified = datetime.now(UTC)
        self._styles()
        first = self.file.sections[0]
        self._paper(first, is_landscape=False)
        header, footer = first.header.paragraphs[0], first.footer.paragraphs[0]
        header.alignment = footer.alignment = WD_ALIGN_PARAGRAPH.CENTER
        header.add_run(document.mark).font.highlight_color = WD_COLOR_INDEX.YELLOW
        footer._p.append(number := _element("fldSimple", instr="PAGE"))
        number.append(footer.add_run("1")._r)

    def cover(self) -> None:
        self.file.add_paragraph(self._document.title, "Title")
        table = self.file.add_table(0, 2)
        for pair in self._document.cover:
            for cell, text in zip(table.add_row().cells, pair, strict=True):
                cell.text = _clean(text)
                cell.paragraphs[0].style = "Cover"

    def new_page(self, *, is_landscape: bool) -> None:
        self._paper(self.file.add_section(WD_SECTION.NEW_PAGE), is_landscape=is_landscape)

    def add(self, block: Block) -> None:
        add = self.file.add_paragraph
        if isinstance(block, Heading):
            add(_clean(block.text), f"Heading {block.level}")
        elif isinstance(block, Paragraph):
            add(_clean(block.text), "Note" if block.is_note else "Normal")
        elif isinstance(block, Fields):
            line = add(_clean((" " * 8).join(f"{label}: {value}" for label, value in block.pairs)))
            line.paragraph_format.space_before = Pt(16)
        elif isinstance(block, Gallery):
            table = self.file.add_table(0, 2)
            for start in range(0, len(block.pictures), 2):
                for cell, picture in zip(
                    self._row(table), block.pictures[start : start + 2], strict=False
                ):
                    self._picture(cell, picture)
        else:
            add(_clean(block.title), "Caption")
            self._table(block)
            for note in block.notes or [""]:  # Word joins a table to whatever follows it
                add(_clean(note), "Note")

    def _styles(self) -> None:
        styles = self.file.styles
        for name in ("Note", "Cell", "Figure", "Head", "Cover"):
            styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH).base_style = styles["Normal"]
        for name, size, before, after in (  # points
            ("Normal", 10.5, 0, 5), ("Title", 26, 150, 80), ("Cover", 13, 4, 8),
            ("Heading 1", 14, 14, 5), ("Heading 2", 11.5, 10, 4), ("Caption", 10, 9, 3),
            ("Note", 8.5, 2, 0), ("Cell", 8, 1, 1), ("Figure", 8, 1, 1), ("Head", 8, 1, 1),
        ):  # fmt: skip
            style = styles[name]
            style.font.size, form = Pt(size), style.paragraph_format
            form.space_before, form.space_after, form.line_spacing = Pt(before), Pt(after), 1.05
            properties = style.element.get_or_add_rPr()
            properties._remove_rFonts()
            style.font.name = "Arial"
            properties.rFonts.set(qn("w:eastAsia"), "SimSun")
        tag = in_language(self._document.language, "language")["tag"]
        language = _element("lang", val=tag, eastAsia="zh-CN")
        styles["Normal"].element.rPr.append(language)
        for name in ("Title", "Heading 1", "Heading 2", "Caption"):
            styles[name].font.color.rgb = RGBColor.from_string("12395B")
        styles["Head"].font.bold = styles["Caption"].paragraph_format.keep_with_next = True
        for name in ("Title", "Head"):
            styles[name].paragraph_format.alignment = WD_ALIGN_PARAGRAPH.CENTER
        styles["Figure"].paragraph_format.alignment = WD_ALIGN_PARAGRAPH.RIGHT

    def _paper(self, section: Any, *, is_landscape: bool) -> None:
        width, height = reversed(_A4) if is_landscape else _A4
        section.orientation = WD_ORIENT.LANDSCAPE if is_landscape else WD_ORIENT.PORTRAIT
        section.page_width, section.page_height = Mm(width), Mm(height)
        section.left_margin = section.right_margin = section.bottom_margin = Mm(_MARGIN)
        self._width = Mm(width - 2 * _MARGIN)

    def _row(self, table: Any, *marks: str) -> Any:
        row = table.add_row()
        row._tr.get_or_add_trPr().extend(map(_element, ("cantSplit", *marks)))
        return row.cells

    def _table(self, block: Table) -> None:
        table = self.file.add_table(0, len(block.header), "Table Grid")
        table.autofit = False
        table._tbl.tblPr.insert(-1, margins := _element("tblCellMar"))
        margins.extend(_element(side, w=_CELL_MARGIN, type="dxa") for side in ("left", "right"))
        needs = [
            self._need(title, cells)
            for title, *cells in zip(block.header, *block.rows, strict=True)
        ]
        for column, need in zip(table.columns, needs, strict=True):
            column.width = Emu(self._width * need // sum(needs))
        for cell, title in zip(self._row(table, "tblHeader"), block.header, strict=True):
            self._fill(cell, title, "Head", SHADES["head"], is_kept=True)
        for number, row in enumerate(block.rows, 1):
            is_kept = number < len(block.rows) < _SHORT_TABLE
            for cell, value in zip(self._row(table), row, strict=True):
                style = "Cell" if isinstance(value, str | Toned) else "Figure"
                shade = SHADES[value.tone] if isinstance(value, Toned) else None
                self._fill(cell, self._document.text(value), style, shade, is_kept=is_kept)

    def _need(self, title: str, cells: list[Cell]) -> int:
        """A column's width in letters: its longest line, or the longest word of its title."""
        lines = [line for cell in cells for line in self._document.text(cell).split("\n")]
        words = re.findall("[^ \u2e80-\uffff]+", title)
        bold = (math.ceil(_BOLD * len(word)) for word in words)
        return min(max(5, *map(text_width, lines), *bold), _WIDEST_COLUMN) + 2

    def _fill(self, cell: Any, text: str, style: str, shade: str | None, *, is_kept: bool) -> None:
        paragraph = cell.paragraphs[0]
        paragraph._p.style = style  # by its id, since looking a name up is slow
        paragraph.add_run(_clean(text))
        if is_kept:
            paragraph.paragraph_format.keep_with_next = True
        if shade:
            cell._tc.get_or_add_tcPr().append(_element("shd", val="clear", fill=shade))

    def _picture(self, cell: Any, picture: Picture) -> None:
        """`add_picture` searches the whole file each time, so many would take quadratic time."""
        self._pictures += 1
        image, link = Image.from_blob(picture.content), f"picture{self._pictures}"
        part = ImagePart.from_image(image, PackURI(f"/word/media/{link}.{image.ext}"))
        self.file.part.rels.add_relationship(RELATIONSHIP_TYPE.IMAGE, part, link)
        scale = min(Mm(_PICTURE_BOX[0]) / image.px_width, Mm(_PICTURE_BOX[1]) / image.px_height)
        size = (Emu(int(scale * side)) for side in (image.px_width, image.px_height))
        drawing = CT_Inline.new_pic_inline(self._pictures, link, image.filename, *size)
        cell.paragraphs[0].add_run()._r.add_drawing(drawing)
        cell.add_paragraph(_clean(picture.caption))._p.style = "Note"

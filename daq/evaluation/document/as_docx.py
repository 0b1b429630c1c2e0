"""The document for Word, with styles that an editor can change."""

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
    Document,
    Fields,
    Gallery,
    Heading,
    Map,
    Paragraph,
    Picture,
    Signatures,
    Table,
    Toned,
)
from daq.evaluation.document.widths import fitted
from daq.files.archives import archive_file
from daq.words import in_language

_A4, _MARGIN, _PICTURE_BOX = (210, 297), 18, (80, 70)  # mm
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_CELL_SIZE, _TALLEST_MAP = 8, 220  # points, mm
_OPENING_TOP = 16  # mm
_SHORT_TABLE = 12  # rows, which stay on one page
_CELL_MARGIN = "50"  # twentieths of a point


def write(document: Document, path: Path) -> None:
    writer = _Writer(document)
    if document.opening:
        writer.opening()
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

    def opening(self) -> None:
        first = self.file.sections[0]
        usual, first.top_margin, first.header_distance = first.top_margin, Mm(_OPENING_TOP), Mm(8)
        for block in self._document.opening:
            if isinstance(block, Heading):
                style = "Opening" if block.level == 1 else "Caption"
                self.file.add_paragraph(_clean(block.text), style)
            elif isinstance(block, Paragraph):
                self.file.add_paragraph(_clean(block.text), "Brief")
            else:
                self.add(block)
        self.new_page(is_landscape=False)
        self.file.sections[-1].top_margin = usual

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
                    self._picture(cell.paragraphs[0], picture, _PICTURE_BOX)
                    cell.add_paragraph(_clean(picture.caption))._p.style = "Note"
        elif isinstance(block, Map):
            add(_clean(block.table.title), "Caption")
            (line := add()).paragraph_format.keep_with_next = True
            self._picture(line, block.picture, (Emu(self._width).mm, _TALLEST_MAP))
            add(block.picture.caption, "Note")
        elif isinstance(block, Signatures):
            self._signatures(block)
        else:
            add(_clean(block.title), "Caption")
            self._table(block)
            for note in block.notes or [""]:  # Word joins a table to whatever follows it
                add(_clean(note), "Note")

    def _signatures(self, block: Signatures) -> None:
        table = self.file.add_table(0, len(block.signers))
        for cell, signer in zip(self._row(table), block.signers, strict=True):
            self._fill(cell, signer, "Brief", None, is_kept=True)
            cell.paragraphs[0].paragraph_format.space_before = Pt(10)
        for cell in self._row(table):
            self._fill(cell, f"\n{'_' * 28}\n{block.hint}", "Note", None, is_kept=False)

    def _styles(self) -> None:
        styles = self.file.styles
        for name in ("Note", "Cell", "Figure", "Head", "Cover", "Opening", "Brief"):
            styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH).base_style = styles["Normal"]
        for name, size, before, after in (  # points
            ("Normal", 10.5, 0, 5), ("Title", 26, 150, 80), ("Cover", 13, 4, 8),
            ("Heading 1", 14, 14, 5), ("Heading 2", 11.5, 10, 4), ("Caption", 10, 9, 3),
            ("Note", 8.5, 2, 0), ("Cell", 8, 1, 1), ("Figure", 8, 1, 1), ("Head", 8, 1, 1),
            ("Opening", 13, 0, 2), ("Brief", 9, 0, 0),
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
        for name in ("Title", "Heading 1", "Heading 2", "Caption", "Opening"):
            styles[name].font.color.rgb = RGBColor.from_string("12395B")
        styles["Opening"].font.bold = True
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
        widths, size = fitted(block, self._document.text, Emu(self._width).mm, _CELL_SIZE)
        for column, width in zip(table.columns, widths, strict=True):
            column.width = Mm(width)
        for cell, title in zip(self._row(table, "tblHeader"), block.header, strict=True):
            self._fill(cell, title, "Head", SHADES["head"], is_kept=True, size=size)
        for number, row in enumerate(block.rows, 1):
            is_kept = number < len(block.rows) < _SHORT_TABLE
            for cell, value in zip(self._row(table), row, strict=True):
                style = "Cell" if isinstance(value, str | Toned | Picture) else "Figure"
                shade = SHADES[value.tone] if isinstance(value, Toned) else None
                text = self._document.text(value)
                self._fill(cell, text, style, shade, is_kept=is_kept, size=size)
                if isinstance(value, Picture):
                    self._picture(cell.paragraphs[0], value, value.size or _PICTURE_BOX)

    def _fill(
        self,
        cell: Any,
        text: str,
        style: str,
        shade: str | None,
        *,
        is_kept: bool,
        size: float = _CELL_SIZE,
    ) -> None:
        paragraph = cell.paragraphs[0]
        paragraph._p.style = style  # by its id, since looking a name up is slow
        run = paragraph.add_run(_clean(text))
        if size != _CELL_SIZE:
            run.font.size = Pt(size)
        if is_kept:
            paragraph.paragraph_format.keep_with_next = True
        if shade:
            cell._tc.get_or_add_tcPr().append(_element("shd", val="clear", fill=shade))

    def _picture(self, paragraph: Any, picture: Picture, box: tuple[float, float]) -> None:
        """`add_picture` searches the whole file each time, so many would take quadratic time."""
        self._pictures += 1
        image, link = Image.from_blob(picture.content), f"picture{self._pictures}"
        part = ImagePart.from_image(image, PackURI(f"/word/media/{link}.{image.ext}"))
        self.file.part.rels.add_relationship(RELATIONSHIP_TYPE.IMAGE, part, link)
        scale = min(Mm(box[0]) / image.px_width, Mm(box[1]) / image.px_height)
        size = (Emu(int(scale * side)) for side in (image.px_width, image.px_height))
        drawing = CT_Inline.new_pic_inline(self._pictures, link, image.filename, *size)
        for side in "TBLR":  # LibreOffice would leave a gap
            drawing.set(f"dist{side}", "0")
        paragraph.add_run()._r.add_drawing(drawing)

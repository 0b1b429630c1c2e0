"""The document as one HTML file, which prints on A4."""

import base64
from pathlib import Path

import jinja2

from daq.evaluation.document.model import SHADES, Document, Table
from daq.evaluation.document.widths import fitted

_WIDTH, _WIDE, _CELL_SIZE = 178, 265, 8.5  # mm, mm and points, as in the style sheet


def write(document: Document, path: Path) -> None:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
    )
    environment.filters["kind"] = lambda each: type(each).__name__
    environment.filters["base64"] = lambda content: base64.b64encode(content).decode()
    pages = [
        *[("opening", document.opening)] * bool(document.opening),
        ("cover", ()),
        *(("wide" if each.is_landscape else "", each.blocks) for each in document.sections),
    ]

    def type_size(table: Table, page: str) -> float | None:
        """Only where the usual one is too large for the table's words."""
        _, size = fitted(table, document.text, _WIDE if page == "wide" else _WIDTH, _CELL_SIZE)
        return size if size < _CELL_SIZE else None

    page = environment.get_template("report.html").generate(
        document=document, pages=pages, shades=SHADES, type_size=type_size
    )
    with path.open("w", encoding="utf-8") as file:  # piece by piece, since photos make it large
        file.writelines(page)

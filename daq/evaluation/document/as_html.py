"""The document as one HTML file, which prints on A4."""

import base64
from pathlib import Path

import jinja2

from daq.evaluation.document.model import SHADES, Document


def write(document: Document, path: Path) -> None:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
    )
    environment.filters["kind"] = lambda each: type(each).__name__
    environment.filters["base64"] = lambda content: base64.b64encode(content).decode()
    page = environment.get_template("report.html").generate(document=document, shades=SHADES)
    with path.open("w", encoding="utf-8") as file:  # piece by piece, since photos make it large
        file.writelines(page)

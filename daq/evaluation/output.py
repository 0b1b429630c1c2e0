"""Write the report in the format that the file's extension names."""

from importlib import import_module
from pathlib import Path

import msgspec

from daq.evaluation.as_json import as_json
from daq.evaluation.document.outline import Choices, compose
from daq.evaluation.photos import Photo, photos_of
from daq.evaluation.report import Report
from daq.files.output import whole_file

ENDINGS = (".docx", ".html", ".xlsx", ".json")


def write_report(
    report: Report,
    path: Path,
    language: str = "en",
    heat_unit: str = "W",
    *,
    curves: str = "flagged",
    store: Path | None = None,
) -> list[Photo]:
    """Gives the pictures that cannot be read, which the report names and leaves out."""
    ending, photos = path.suffix.lower(), photos_of(report, store)
    unreadable = [each for each in photos if each.content is None]
    with whole_file(path) as partial:
        if ending == ".json":
            encoded = msgspec.json.encode(as_json(report, unreadable), enc_hook=str)
            partial.write_bytes(msgspec.json.format(encoded) + b"\n")
        else:
            writer = import_module(f"daq.evaluation.document.as_{ending[1:]}")
            writer.write(compose(report, Choices(language, heat_unit, curves, photos)), partial)
    return unreadable

"""Write the report in the format that the file's extension names."""

from importlib import import_module
from pathlib import Path

import msgspec

from daq.evaluation.as_json import as_json
from daq.evaluation.document.outline import Choices, compose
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
) -> None:
    ending = path.suffix.lower()
    with whole_file(path) as partial:
        if ending == ".json":
            partial.write_bytes(
                msgspec.json.format(msgspec.json.encode(as_json(report), enc_hook=str)) + b"\n"
            )
        else:
            writer = import_module(f"daq.evaluation.document.as_{ending[1:]}")
            writer.write(compose(report, Choices(language, heat_unit, curves, store)), partial)

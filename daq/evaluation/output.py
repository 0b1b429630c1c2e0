"""Write the report as HTML, xlsx or JSON, by the file's extension."""

from datetime import datetime
from pathlib import Path
from typing import Any

import jinja2
import msgspec

from daq.evaluation.tables import Layout, Report
from daq.files.output import whole_file
from daq.files.sheets import Sheet, Value, write_xlsx

_HEADING = ("plant", "unit", "date", "tester", "checker")


def write_report(report: Report, path: Path, language: str = "en", heat_unit: str = "W") -> None:
    layout = Layout(report, language, heat_unit)
    with whole_file(path) as partial:
        if path.suffix.lower() == ".json":
            partial.write_bytes(msgspec.json.format(msgspec.json.encode(report)) + b"\n")
        elif path.suffix.lower() == ".xlsx":
            write_xlsx(partial, _sheets(report, layout))
        else:
            partial.write_text(_page(report, layout, language), "utf-8")


def _sheets(report: Report, layout: Layout) -> list[Sheet]:
    words = layout.words
    mark = words["simulated"] if report["simulated"] else ""
    heading = "    ".join(f"{words[key]}: {report[key] or '________'}" for key in _HEADING)
    return [
        Sheet(
            f"{number} {words[table.key]}",
            table.header,
            table.rows,
            [line for line in (mark, table.title, heading, *table.notes) if line],
            mark,
        )
        for number, table in enumerate(layout.tables(), 1)
    ]


def _page(report: Report, layout: Layout, language: str) -> str:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
    )
    environment.filters |= {"cell": _cell, "curve": _curve}
    return environment.get_template("report.html").render(
        report=report,
        tables=list(layout.tables()),
        words=layout.words,
        language=language,
        heading=_HEADING,
    )


def _cell(value: Value) -> str:
    if isinstance(value, datetime):
        return value.strftime("%Y-%m-%d %H:%M")
    return "–" if value is None else str(value)


def _curve(measurement: dict[str, Any]) -> dict[str, Any]:
    """A settling curve and its result, scaled into a box of 200 by 60."""
    times, values = zip(*measurement["curve"], strict=True)
    result = measurement["surface" if measurement["flux"] is None else "flux"]
    low, high = min(*values, result), max(*values, result)
    margin = max(0.03 * abs(result) - (high - low) / 2, 1e-9)  # noise must not look like a swing
    low, high, span = low - margin, high + margin, max(-times[0], 1e-9)

    def height(value: float) -> float:
        return round(float(60 * (high - value) / (high - low)), 1)

    points = " ".join(f"{200 * (1 + t / span):.1f},{height(v)}" for t, v in measurement["curve"])
    return {
        "points": points,
        "result": height(result),
        "low": low,
        "high": high,
        "minutes": span / 60,
    }

"""A sheet with the crew's points, to fill in on paper or in a spreadsheet."""

from collections.abc import Mapping
from pathlib import Path
from unicodedata import east_asian_width

from daq.files.output import check_target, whole_file
from daq.files.sheets import Sheet, Value, write_csv, write_xlsx
from daq.importing.values import SIGNS
from daq.settings.survey import PointSettings
from daq.units import STORED_BY_ROLE
from daq.words import in_language

# In letters. Together they fill the width of A4 in landscape.
_WIDTHS = {
    "object": 14, "point": 14, "where": 20, "date": 11, "time": 8, "flux": 10, "surface": 13,
    "ambient": 10, "wind": 8, "tester": 12, "note": 20,
}  # fmt: skip
_LINE_HEIGHT, _FEWEST_LINES = 15, 2  # points; two lines leave room for handwriting


def write_blank(path: Path, points: Mapping[str, PointSettings], language: str) -> None:
    check_target(path, endings=(".xlsx", ".csv"))
    words = {k: text.partition("|")[0] for k, text in in_language(language, "sheet_titles").items()}
    header = [
        f"{words[key]} ({SIGNS[STORED_BY_ROLE[key]]})" if key in STORED_BY_ROLE else words[key]
        for key in _WIDTHS
    ]
    known = [{"object": p.object, "point": name, "where": p.where} for name, p in points.items()]
    rows: list[list[Value]] = [[each.get(key) for key in _WIDTHS] for each in known]
    heights = [_LINE_HEIGHT * max(_FEWEST_LINES, *map(_lines, each.items())) for each in known]
    widths = [*_WIDTHS.values()]
    sheet = Sheet(
        words["readings"], header, rows, is_for_print=True, widths=widths, heights=heights
    )
    with whole_file(path) as partial:
        if path.suffix.lower() == ".csv":
            write_csv(partial, sheet)
        else:
            write_xlsx(partial, [sheet])


def _lines(cell: tuple[str, str | None]) -> int:
    key, text = cell
    letters = sum(1 + (east_asian_width(letter) in "WF") for letter in text or "")
    return 1 + letters // _WIDTHS[key]

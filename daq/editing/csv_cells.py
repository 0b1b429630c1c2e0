"""Write cells into a CSV list. Lines that do not change stay as they are."""

import csv
import io
from itertools import pairwise
from pathlib import Path

from daq.editing.listing import CellValue, Listing
from daq.files.rows import RowSource
from daq.files.sheets import csv_cell


def changed_csv(path: Path, text: str, listing: Listing) -> str:
    source = RowSource(path)
    lines = io.StringIO(text, newline="").readlines()
    starts = [*(row for row, _ in source), len(lines) + 1]
    records = {row: "".join(lines[row - 1 : end - 1]) for row, end in pairwise(starts)}
    changes: dict[int, dict[int, CellValue]] = {}
    for (row, column), value in listing.written.items():
        changes.setdefault(row, {})[column] = value
    for row, values in changes.items():
        cells = next(csv.reader([records.get(row, "")], delimiter=source.delimiter), [])
        cells += [""] * (listing.width - len(cells))
        for column, value in values.items():
            cells[column] = _as_text(value, source.delimiter)
        line = io.StringIO()
        csv.writer(line, delimiter=source.delimiter, lineterminator="\n").writerow(cells)
        records[row] = line.getvalue()
    kept = [records[row] for row in sorted(records.keys() - listing.removed)]
    ended = (each if each.endswith(("\n", "\r")) else each + "\n" for each in kept[:-1])
    return "".join(ended) + kept[-1]


def _as_text(value: CellValue, delimiter: str) -> str:
    if isinstance(value, float) and delimiter == ";":  # Excel's list where decimals have a comma
        return str(value).replace(".", ",")
    return "" if value is None else str(csv_cell(value))

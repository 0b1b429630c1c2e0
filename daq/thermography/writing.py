"""A thermogram as a bare matrix in °C, a cell for each pixel, or as a picture."""

import math
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from daq.files.archives import archive_file
from daq.thermography.drawing import as_png
from daq.thermography.picture import Grid

DECIMALS = 3

_NO_VALUE = "NaN"


def _rows(celsius: Grid) -> Iterator[list[float | str]]:
    for row in celsius.round(DECIMALS):
        yield [_NO_VALUE if math.isnan(value) else value for value in row.tolist()]


def _write_csv(path: Path, celsius: Grid) -> None:
    with path.open("w", encoding="ascii") as file:
        file.writelines(",".join(map(str, row)) + "\n" for row in _rows(celsius))


def _write_xlsx(path: Path, celsius: Grid) -> None:
    import xlsxwriter

    with archive_file(path) as file:
        book = xlsxwriter.Workbook(file, {"in_memory": True})
        sheet = book.add_worksheet("°C")
        for index, row in enumerate(_rows(celsius)):
            sheet.write_row(index, 0, row)
        try:
            book.close()
        except xlsxwriter.exceptions.FileCreateError as error:
            raise error.args[0] from None


def _write_png(path: Path, celsius: Grid) -> None:
    path.write_bytes(as_png(celsius, float(np.nanmin(celsius)), float(np.nanmax(celsius))))


WRITERS: dict[str, Callable[[Path, Grid], None]] = {
    ".csv": _write_csv,
    ".xlsx": _write_xlsx,
    ".png": _write_png,
}

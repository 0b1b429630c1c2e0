"""Read the user's own table of limits, which `[test] limits` names."""

from dataclasses import dataclass
from pathlib import Path

from daq.errors import BadInput
from daq.files.cells import decimal_marks, looks_numeric, read_number
from daq.files.lists import Cells, read_named_rows
from daq.files.rows import RowSource
from daq.metrology.own_limits import Curves, LimitTable, limit_table
from daq.words import catalogue

MOST_ROWS = 2000
_MEDIUM = "name"  # a list's header is found by the column with this key
_TITLES = {
    _MEDIUM: ["medium (°C)"],
    "flux": ["flux (W/m²)"],
    "dn": ["dn (mm)"],
    "loss_per_metre": ["loss_per_metre (W/m)", "loss_per_meter (W/m)"],
    "surface": ["surface (°C)", "surface temperature (°C)", "surface limit (°C)"],
}
_RANGES = {
    _MEDIUM: (-273, 3000),
    "flux": (1, 100_000),
    "dn": (1, 100_000),
    "loss_per_metre": (1, 100_000),
    "surface": (1, 1000),
}
_FORMS = '"medium" and "flux", or "medium", "dn" and "loss_per_metre"'


@dataclass(frozen=True)
class _Row:
    cells: Cells
    medium: float
    dn: float | None
    loss: float
    surface: float | None


def read_limits(path: Path, remarks: list[str]) -> LimitTable:
    filled = _filled_rows(path, remarks)
    decimal = _decimal_mark(path, filled)
    rows = [_row(cells, decimal) for cells in filled]
    by_size: dict[float | None, dict[float, _Row]] = {}
    for row in rows:
        if by_size.setdefault(row.dn, {}).setdefault(row.medium, row) is not row:
            raise BadInput(
                f"{row.cells.place()}: a medium at {row.medium:g} °C has a row already; remove one."
            )
        if row.surface is None and any(other.surface for other in rows):
            raise BadInput(f"{row.cells.place('surface')}: is empty. Fill it in every row or none.")
    per_metre = {dn: _curves(each) for dn, each in by_size.items() if dn is not None}
    return limit_table(path.name, _curves(by_size.get(None, {})), per_metre)


def _filled_rows(path: Path, remarks: list[str]) -> list[Cells]:
    words, rows = catalogue("lists"), []
    titles = {
        key: [*own, *words.get(f"column_{'medium' if key == _MEDIUM else key}", [])]
        for key, own in _TITLES.items()
    }
    keys = [key for key in titles if key != _MEDIUM]
    try:
        for _, cells in read_named_rows(path, keys, None, titles, remarks):
            is_a_note = len(cells) <= 1 and not any(map(looks_numeric, cells.values()))
            rows += [] if is_a_note else [cells]
            if len(rows) > MOST_ROWS:
                raise BadInput(f"{path}: is over the limit of {MOST_ROWS} rows.")
    except BadInput as error:
        if not str(error).startswith(f"{path}: no header"):
            raise
    if not rows:
        raise BadInput(f"{path}: holds no limits. It needs the columns {_FORMS}, and rows below.")
    return rows


def _decimal_mark(path: Path, rows: list[Cells]) -> str:
    """1,250 may be either of two limits, unless another cell shows which mark is decimal."""
    source = RowSource(path)
    proven = decimal_marks(cell for cells in rows for cell in cells.values()) & {",", "."}
    if proven:
        return proven.pop() if len(proven) == 1 else "both"
    unclear = {"?,", "?."} if source.delimiter == ";" else {"?,"}
    for cells in rows:
        for key in (key for key, cell in cells.items() if decimal_marks([cell]) & unclear):
            raise BadInput(
                f'{_place(cells, key)}: "{cells[key]}" can be read in two ways. Write it with no '
                "thousands mark, and with at most two decimals."
            )
    return "."


def _row(cells: Cells, decimal: str) -> _Row:
    numbers = {key: _number(cells, key, decimal) for key in cells}
    if numbers.keys() - {"surface"} not in ({_MEDIUM, "flux"}, {_MEDIUM, "dn", "loss_per_metre"}):
        raise BadInput(f"{cells.place()}: a row needs {_FORMS}.")
    loss = numbers.get("flux") or numbers["loss_per_metre"]
    return _Row(cells, numbers[_MEDIUM], numbers.get("dn"), loss, numbers.get("surface"))


def _number(cells: Cells, key: str, decimal: str) -> float:
    number, (least, most) = read_number(cells[key], decimal), _RANGES[key]
    if number is None or not least <= number <= most:
        raise BadInput(
            f'{_place(cells, key)}: "{cells[key][:60]}" is not a number from {least} to {most}; '
            "type digits only, such as 150."
        )
    return number


def _place(cells: Cells, key: str) -> str:
    place = cells.place(key)
    return place.removesuffix(f"({_MEDIUM})") + "(medium)" if key == _MEDIUM else place


def _curves(by_medium: dict[float, _Row]) -> Curves:
    rows = [by_medium[medium] for medium in sorted(by_medium)]
    surfaces = [(row.medium, row.surface) for row in rows if row.surface is not None]
    return Curves([(row.medium, row.loss) for row in rows], surfaces)

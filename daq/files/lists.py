"""The two short tables that users type: a correction table and a list of points."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from pathlib import Path

from daq.errors import BadInput, nearest
from daq.files.cells import decimal_marks, is_missing_number, looks_numeric, read_number, unguarded
from daq.files.columns import simplified, split_unit
from daq.files.rows import Row, RowSource
from daq.files.text import LARGEST_TEXT

_SPREADSHEET_ERROR = re.compile(r"#[A-ZА-Я/0#]+[!?]?")
# Such as "Block", "Group" and "Materials".
_TOO_LIKE_OTHER_WORDS = {
    "up",
    "across",
    "clock",
    "formerly",
    "part",
    "section",
    "material",
    "layers",
}
_SUM_ROWS = ("total", "sum", "合计", "итого")


class Cells(dict[str, str]):
    """A row's filled cells by key, which knows where each stands."""

    def __init__(self, source: RowSource, row: int, columns: dict[str, int]) -> None:
        super().__init__()
        self._source, self._row, self._columns = source, row, columns

    def place(self, key: str | None = None) -> str:
        if key not in self._columns:
            return self._source.place(self._row)
        return f"{self._source.place(self._row, self._columns[key or ''])} ({key})"


def _filled_rows(source: RowSource) -> list[Row]:
    if source.size > LARGEST_TEXT:
        raise BadInput(f"{source.path}: is larger than the limit of {LARGEST_TEXT // 2**20} MiB.")
    rows = [
        (line, [cell.replace("\xa0", " ") for cell in cells])
        for line, cells in source
        if any(cells)
    ]
    for line, cells in rows:
        if "\ufffd" in "".join(cells):
            raise BadInput(f"{source.place(line)}: holds a damaged character. Type it again.")
    return rows


def _is_comment(cells: list[str]) -> bool:
    """A spreadsheet's error begins with # too, and stands where a number should be."""
    is_error = _SPREADSHEET_ERROR.fullmatch(cells[0]) and any(map(looks_numeric, cells))
    return cells[0].startswith("#") and not is_error


def _stem(title: str) -> str:
    return simplified(split_unit(title)[0])


def _plain(unit: str) -> str:
    return re.sub(r"[\^()·*]", "", simplified(unit))


def read_pairs(path: Path) -> list[list[float]]:
    """Rows of two numbers. Text around them is skipped; a broken row among them is refused."""
    source = RowSource(path)
    rows = [row for row in _filled_rows(source) if not _is_comment(row[1])]
    numeric = [i for i, (_, cells) in enumerate(rows) if looks_numeric(next(filter(None, cells)))]
    if not numeric:
        raise BadInput(f"{path}: holds no rows of two numbers, such as 20,1.5")
    above = [cell for cell in rows[numeric[0] - 1][1] if cell] if numeric[0] else []
    is_broken_pair = len(above) == 2 and looks_numeric(above[1])
    body = rows[numeric[0] - is_broken_pair : numeric[-1] + 1]
    after = rows[numeric[-1] + 1 :]
    body += [row for row in after if any(looks_numeric(cell) for cell in row[1])]
    marks = decimal_marks(cell for _, cells in body for cell in cells)
    decimal = "both" if marks & {",", "?,"} else "."
    pairs = []
    for line, cells in body:
        filled = [cell for cell in cells if cell]
        if filled == above and not is_broken_pair:
            continue  # the header again
        numbers = [read_number(cell, decimal) for cell in filled]
        pair = [n for n in numbers[:2] if n is not None and not is_missing_number(n)]
        if len(pair) != 2 or any(number is not None for number in numbers[2:]):
            wrong = (
                i for i, cell in enumerate(cells) if cell and read_number(cell, decimal) is None
            )
            place = source.place(line, next(wrong, None) if source.is_workbook else None)
            cure = (
                "" if source.is_workbook else " With decimal commas, put a semicolon between them."
            )
            raise BadInput(
                f"{place}: needs exactly two numbers, (indicated - air) and the °C to add.{cure}"
            )
        pairs.append(pair)
    if max(abs(added) for _, added in pairs) > max(abs(rise) for rise, _ in pairs):
        raise BadInput(
            f"{path}: the corrections are larger than the temperatures. Put (indicated - air) "
            "in the first column."
        )
    return pairs


def read_named_rows(
    path: Path,
    keys: Collection[str],
    sheet: str | None = None,
    other_titles: Mapping[str, Sequence[str]] | None = None,
    remarks: list[str] | None = None,
) -> Iterator[tuple[int, Cells]]:
    """The rows under a header that has a `name` column, by key. Other columns are the user's."""
    other_titles = other_titles or {"name": ["point"]}
    known = {simplified(key): key for key in (*keys, "name")}
    known |= {_stem(title): key for key, titles in other_titles.items() for title in titles}
    source = RowSource(path, sheet=sheet)
    rows = iter(_filled_rows(source))
    for line, header in rows:  # noqa: B007  (the loop stops at the header)
        titles = [simplified(cell) if simplified(cell) in known else _stem(cell) for cell in header]
        if "name" in (known.get(title) for title in titles):
            break
    else:
        raise BadInput(f'{path}: no header. Begin with a row such as "name,flux,object".')
    columns: dict[str, int] = {}
    for index, (title, cell) in enumerate(zip(titles, header, strict=True)):
        place, key = source.place(line, index), known.get(title)
        if key is None:
            if near := nearest(cell, set(keys) - _TOO_LIKE_OTHER_WORDS):
                raise BadInput(f'{place}: unknown column "{cell}"; did you mean "{near}"?')
            if cell and remarks is not None:
                remarks.append(f'{place}: the column "{cell}" is not one of ours, and is ignored.')
        elif columns.setdefault(key, index) != index:
            raise BadInput(f'{place}: "{cell}" appears twice; remove one.')
        elif title != simplified(cell):
            wanted = [unit for each in other_titles.get(key, ()) if (unit := split_unit(each)[1])]
            if wanted and _plain(split_unit(cell)[1]) not in map(_plain, wanted):
                raise BadInput(f'{place}: "{cell}" must be in {_plain(wanted[0])}. Convert it.')
    for line, cells in rows:
        if cells == header or (cells[0].startswith("# ") and not any(cells[1:])):
            continue
        for index in (i for i, cell in enumerate(cells) if cell and not "".join(titles[i : i + 1])):
            cure = "" if source.is_workbook else ", or put text that holds a comma in quotes"
            raise BadInput(
                f"{source.place(line, index)}: a cell has no column name above it. Name it{cure}."
            )
        row = Cells(source, line, columns)
        row |= {key: unguarded(cells[i]) for key, i in columns.items() if "".join(cells[i : i + 1])}
        if row.get("name", "").lower().rstrip(":") not in _SUM_ROWS:
            yield line, row

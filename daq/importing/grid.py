"""Find the table of a sheet that people fill in: its worksheet, its titles and its rows."""

import zipfile
from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import islice, pairwise, zip_longest
from pathlib import Path

from daq.errors import BadInput
from daq.files.cells import looks_numeric
from daq.files.columns import plain_unit
from daq.files.rows import Row, RowSource, sheet_titles
from daq.files.series import ReadOptions
from daq.files.stamps import parse_stamp
from daq.importing.titles import Title, misspelt, read_title
from daq.units import STORED_BY_ROLE

MOST_ROWS = 100_000

_HEAD = 100  # filled rows among which the titles are looked for
_CHUNK = 2**22  # bytes
_POINT_KEYS = ("point", "place", "name")  # the first that a sheet has names its points
_DELIMITERS = ",;\t|"


@dataclass(frozen=True)
class Form:
    """The columns of one kind of sheet."""

    read: tuple[str, ...]
    passed_over: tuple[str, ...]  # ours too, so they need no remark
    telling: tuple[str, ...]  # a worksheet without any of these is not the one
    example: str

    @property
    def keys(self) -> tuple[str, ...]:
        return (*_POINT_KEYS, *self.read, *self.passed_over)


@dataclass
class Grid:
    source: RowSource
    header_line: int
    titles: list[Title]
    columns: dict[str, int]  # by key; the points' is "point", whatever its title
    above: list[Row]
    rows: list[Row] = field(default_factory=list)
    mistakes: list[tuple[int, str]] = field(default_factory=list)  # after their line
    remarks: list[str] = field(default_factory=list)

    def cell(self, cells: list[str], key: str) -> str:
        index = self.columns.get(key)
        return cells[index] if index is not None and index < len(cells) else ""

    def column(self, key: str) -> list[str]:
        return [cell for _, cells in self.rows if (cell := self.cell(cells, key))]

    def title(self, key: str) -> Title:
        return self.titles[self.columns[key]]

    def place(self, line: int) -> str:
        source = self.source
        return source.place(line) if source.is_workbook else f"{source.path}, row {line}"

    def refuse(self, line: int, problem: str) -> None:
        stop = "" if problem.endswith((".", "?")) else "."
        self.mistakes.append((line, f"{self.place(line)}: {problem}{stop}"))

    def remark(self, text: str) -> None:
        if (remark := f"{self.source.path}: {text}") not in self.remarks:
            self.remarks.append(remark)

    def sorted_mistakes(self) -> list[str]:
        return [text for _, text in sorted(self.mistakes, key=lambda each: each[0])]


def read_grid(path: Path, form: Form, options: ReadOptions) -> Grid:
    worksheets: list[str | None] = [*sheet_titles(path)]
    if len(worksheets) == 1 and _has_too_many_rows(path):
        raise _too_long(path)
    found = [
        each
        for worksheet in worksheets or [None]
        if (each := _find_header(RowSource(path, options.encoding, worksheet), form, options))
    ]
    if not found:
        raise BadInput(f'{path}: has no row of titles. Begin with a row such as "{form.example}".')
    best = max(_merit(grid, form) for grid, _ in found)
    grids = [_filled(grid, rows) for grid, rows in found if _merit(grid, form) == best]
    used = [grid for grid in grids if any(map(grid.column, form.telling))] or grids[:1]
    if len(used) > 1:
        names = " and ".join(f'"{grid.source.sheet}"' for grid in used)
        raise BadInput(
            f"{path}: the worksheets {names} each hold such a table. Put their rows on one "
            "worksheet, or save each in a file of its own."
        )
    _check_titles(used[0], form)
    return used[0]


def _merit(grid: Grid, form: Form) -> tuple[bool, bool, bool]:
    """Other tables of our report have points and fluxes too, but only C.1 has its entries."""
    is_record_sheet = {"place", "seq"} <= grid.columns.keys()
    return "point" in grid.columns, any(k in grid.columns for k in form.telling), is_record_sheet


def _find_header(
    source: RowSource, form: Form, options: ReadOptions
) -> tuple[Grid, Iterator[Row]] | None:
    """A sheet may be mostly text, so its titles are the better proof of its delimiter."""
    others = "" if source.is_workbook else _DELIMITERS
    for source.delimiter in (source.delimiter, *others):  # noqa: B020
        rows = (row for row in source if any(row[1]))
        head = list(islice(rows, _HEAD + (options.header_row or 0)))
        merits = {
            at: _header_merit(cells, form)
            for at, (line, cells) in enumerate(head)
            if line == (options.header_row or line) and not _has_values(cells)
        }
        at = max(merits, key=merits.__getitem__, default=None)
        if at is None or not merits[at]:
            continue
        (line, cells), body = head[at], head[at + 1 :]
        titles = [read_title(cell, form.keys) for cell in cells]
        if body and (joined := _with_second_row(titles, body[0][1], form)):
            titles, body = joined, body[1:]
        grid = Grid(source, line, titles, _columns(titles), head[:at])
        repeated = [row for _, row in head[at : len(head) - len(body)]]
        return grid, (row for part in (body, rows) for row in part if row[1] not in repeated)
    return None


def _has_values(cells: list[str]) -> bool:
    return sum(map(looks_numeric, cells)) > sum(map(bool, cells)) / 2


def _header_merit(cells: list[str], form: Form) -> int:
    keys = {read_title(cell, form.keys).key for cell in cells if cell} - {None}
    has_point = not keys.isdisjoint(_POINT_KEYS)
    if sum(map(bool, cells)) < 2 or not (has_point or len(keys) > 1 or keys & {*form.telling}):
        return 0
    return len(keys) + len(form.keys) * (has_point + bool(keys & {*form.telling}))


def _with_second_row(titles: list[Title], cells: list[str], form: Form) -> list[Title] | None:
    """Units, or the titles under a merged one such as "Temperature, °C"."""
    point = _columns(titles).get("point", len(cells))
    has_values = any(looks_numeric(cell) or parse_stamp(cell) for cell in cells)
    if has_values or plain_unit("".join(cells[point : point + 1])):
        return None
    joined, group, is_of_header = [], "", False
    for upper, cell in zip_longest(titles, cells):
        upper, lower = upper or Title("", None), read_title(cell or "", form.keys)
        group = upper.text or group
        if lower.key and not upper.key:
            group_unit = read_title(f"{lower.key} {group.partition(' ')[2]}", form.keys).unit
            joined.append(Title(f"{group} {lower.text}", lower.key, lower.unit or group_unit))
            is_of_header = True
        elif (unit := plain_unit(lower.text)) and upper.key in STORED_BY_ROLE:
            both = unit if upper.unit in ("", unit) else f"{upper.unit} or {unit}"
            joined.append(Title(upper.text, upper.key, both))
            is_of_header = True
        else:
            joined.append(upper)
    return joined if is_of_header else None


def _columns(titles: list[Title]) -> dict[str, int]:
    columns = {title.key: at for at, title in reversed([*enumerate(titles)]) if title.key}
    if key := next((key for key in _POINT_KEYS if key in columns), None):
        columns["point"] = columns[key]
    return columns


def _filled(grid: Grid, rows: Iterator[Row]) -> Grid:
    body = list(islice(rows, MOST_ROWS + 1))
    if len(body) > MOST_ROWS:
        raise _too_long(grid.source.path)
    width, has_commas = len(grid.titles), grid.source.delimiter == ","
    untitled = [at for at, title in enumerate(grid.titles) if not title.text]
    for line, cells in body:
        if cells[0].startswith("# ") and not grid.source.is_workbook and len(cells) < width:
            continue
        if has_commas and len(cells) > width and (any(cells[width:]) or _may_be_split(cells)):
            grid.refuse(
                line,
                "has more cells than there are titles. Put text that holds a comma in quotes. "
                "With decimal commas, put semicolons between the cells",
            )
            continue
        if any(cells[width:]) or any(cells[at] for at in untitled if at < len(cells)):
            grid.remark("cells that have no title above them are ignored.")
        grid.rows.append((line, cells))
    return grid


def _may_be_split(cells: list[str]) -> bool:
    return any(a.lstrip("-").isdigit() and b.isdigit() for a, b in pairwise(cells))


def _check_titles(grid: Grid, form: Form) -> None:
    lacking = {"point", *form.read} - grid.columns.keys()
    unknown, line = [], grid.header_line
    for at, title in enumerate(grid.titles):
        if title.key in {"point", *form.read} - {"note"} and grid.columns[title.key] != at:
            first = grid.title(title.key).text
            grid.refuse(line, f'"{first}" and "{title.text}" are both the {title.key}; keep one')
        elif title.text and title.key is None:
            if key := misspelt(title, form.keys, lacking):
                grid.refuse(
                    line,
                    f'unknown column "{title.text}"; did you mean "{key}"? '
                    "Correct the title, or delete the column",
                )
            else:
                unknown.append(f'"{title.text}"')
    if unknown and not is_export(grid.columns):
        grid.remark(f"these columns are not ours, and are ignored: {', '.join(unknown)}.")
    if "point" in lacking:
        grid.refuse(line, 'no column names the points. Give one the title "point"')


def is_export(keys: Collection[str]) -> bool:
    return "seq" in keys and "discarded" in keys


def _has_too_many_rows(path: Path) -> bool:
    """Counted in an xlsx file's own text, which is far quicker than reading its cells."""
    filled = 0
    with (
        suppress(Exception),  # reading its rows says what is wrong
        zipfile.ZipFile(path) as book,
        book.open("xl/worksheets/sheet1.xml") as sheet,
    ):
        while filled <= MOST_ROWS + _HEAD and (chunk := sheet.read(_CHUNK)):
            filled += sum(b"<v>" in row or b"<is>" in row for row in chunk.split(b"</row>"))
    return filled > MOST_ROWS + _HEAD


def _too_long(path: Path) -> BadInput:
    return BadInput(
        f"{path}: is over the limit of {MOST_ROWS:,} rows. Split it, or give --visits if it is "
        "a logger's file."
    )

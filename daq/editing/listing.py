"""The rows of a workbook or a CSV list, and which cells a change writes."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from daq.editing.records import KeyPath, refused
from daq.editing.typed import GROUPS, layers_as_text
from daq.editing.vocabulary import choice_words
from daq.errors import BadInput, suggest
from daq.files.columns import simplified, split_unit
from daq.files.lists import Cells, read_named_rows
from daq.files.rows import RowSource, sheet_titles
from daq.station.workbook import object_table, table_of
from daq.words import LANGUAGES, catalogue, in_language

NO_CELL_HOLDS = ("simulate", "inlet", "outlet")
_WORDS = ("shape", "location", "service", "cladding")  # written in the sheet's language
CellValue = str | float | int | None


@dataclass
class Listing:
    """One sheet. Rows count from 1 and columns from 0, as `RowSource` counts them."""

    group: str
    sheet: str
    language: str = "en"
    header: int = 0
    last_row: int = 0
    width: int = 0
    columns: dict[str, int] = field(default_factory=dict)
    names: dict[int, str] = field(default_factory=dict)  # by row, also those that repeat
    rows: dict[str, int] = field(default_factory=dict)
    values: dict[str, dict[str, Any]] = field(default_factory=dict)
    written: dict[tuple[int, int], CellValue] = field(default_factory=dict)
    removed: set[int] = field(default_factory=set)

    @property
    def is_changed(self) -> bool:
        return bool(self.written or self.removed)

    def path_of(self, row: int, column: int) -> KeyPath:
        keys = [key for key, index in self.columns.items() if index == column and key != "name"]
        return (self.group, self.names[row], *keys) if row in self.names else (self.group,)

    def set_row(self, name: str, table: dict[str, Any] | None) -> None:
        if table is None:
            self.removed.add(row := self.rows.pop(name))
            self.written = {at: each for at, each in self.written.items() if at[0] != row}
            del self.values[name]
            return
        if name not in self.rows:
            self.last_row += 1
            self._name(self.last_row, name, {})
        for key in {**self.values[name], **table}:
            self.set_key(name, key, table.get(key))

    def set_key(self, name: str, key: str, value: Any) -> None:
        if self.values[name].get(key) == value:
            return
        cell = self._cell((self.group, name, key), value)
        if key not in self.columns:
            self.columns[key], self.width = self.width, self.width + 1
            title = in_language(self.language, "lists").get(f"column_{key}", key)
            self.written[self.header, self.columns[key]] = title
        self.written[self.rows[name], self.columns[key]] = cell
        self.values[name][key] = value

    def rename(self, old: str, new: str) -> None:
        self._name(self.rows.pop(old), new, self.values.pop(old))

    def _name(self, row: int, name: str, values: dict[str, Any]) -> None:
        self.rows[name], self.names[row], self.values[name] = row, name, values
        self.written[row, self.columns["name"]] = name

    def _cell(self, path: KeyPath, value: Any) -> CellValue:
        key, known = path[-1], GROUPS[self.group].model_fields
        if key not in known:
            raise refused(path, f'unknown key "{key}"; {suggest(key, known)}')
        if isinstance(value, bool):
            return choice_words(self.language)["yes" if value else "no"]
        if key == "handhelds" and isinstance(value, list):
            return ", ".join(map(str, value)) or None
        if not fits_a_cell(key, value):
            raise refused(path, "A cell of the list cannot hold this. It needs the station file.")
        if isinstance(value, list):
            return layers_as_text(value) or None
        cell: CellValue = value
        return choice_words(self.language).get(value, cell) if key in _WORDS else cell


def fits_a_cell(key: str, value: Any) -> bool:
    if isinstance(value, list):
        return key == "handhelds" or (key == "layers" and layers_as_text(value) is not None)
    return key not in NO_CELL_HOLDS and not isinstance(value, dict)


def read_listings(path: Path, materials: list[str]) -> dict[str, Listing]:
    """By group, as far as they can be read. The loader says what is wrong with the rest."""
    found = {}
    for group, sheet in _sheets(path):
        try:
            found[group] = _read(path, group, sheet, materials)
        except BadInput:
            continue
    return found


def _sheets(path: Path) -> Iterator[tuple[str, str | None]]:
    titles = sheet_titles(path)
    points, objects = (_titled(titles, group) for group in ("points", "objects"))
    if objects:
        yield "objects", objects
        points = points or next((title for title in titles if title != objects), None)
    if points or not objects:
        yield "points", points


def _titled(titles: list[str], group: str) -> str | None:
    wanted = set(map(simplified, catalogue("lists")[f"sheet_{group}"]))
    return next((title for title in titles if simplified(title) in wanted), None)


def titles_of(group: str) -> dict[str, list[str]]:
    """Each key's titles in every language."""
    words = catalogue("lists")
    keys = (key for key in GROUPS[group].model_fields if key not in NO_CELL_HOLDS)
    names = ["point", "测点", "точка"] if group == "points" else words["column_object"]
    return {"name": [*words["column_name"], *names]} | {
        key: words.get(f"column_{key}", []) for key in keys
    }


def _read(path: Path, group: str, sheet: str | None, materials: list[str]) -> Listing:
    titles = titles_of(group)
    known = {simplified(key): key for key in titles}
    known |= {_stem(title): key for key, texts in titles.items() for title in texts}
    source, listing = RowSource(path, sheet=sheet), Listing(group, "")
    for row, cells in source:
        if not any(cells):
            continue
        listing.sheet, listing.last_row = source.sheet, row
        listing.width = max(listing.width, *(at for at, cell in enumerate(cells, 1) if cell))
        if listing.header:
            continue
        keys = [known.get(simplified(cell)) or known.get(_stem(cell)) for cell in cells]
        if "name" in keys:
            listing.header, listing.language = row, _language_of(cells)
            listing.columns = {key: at for at, key in enumerate(keys) if key}
    for row, named in read_named_rows(path, titles, sheet, titles):
        listing.names[row] = name = named.pop("name", "")
        # Of two rows with one name, the later is the mistake, and is the one to rename or remove.
        listing.rows[name] = row
        listing.values[name] = _values(group, named, materials)
    return listing


def _values(group: str, cells: Cells, materials: list[str]) -> dict[str, Any]:
    if group == "points":
        return table_of(cells)
    values = {**cells, **object_table(cells, materials, [])}
    if isinstance(values.get("layers"), list) and None in values["layers"]:
        values["layers"] = cells["layers"]
    return values


def _stem(title: str) -> str:
    return simplified(split_unit(title)[0])


def _language_of(header: list[str]) -> str:
    return max(LANGUAGES, key=lambda each: len({*header} & {*in_language(each, "lists").values()}))

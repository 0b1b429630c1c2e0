"""A station's two files in memory. Each key is changed in the one where it stands."""

import math
import os
from contextlib import suppress
from datetime import date, time
from pathlib import Path
from typing import Any

from daq.editing.listing import Listing, fits_a_cell, read_listings
from daq.editing.records import Edit, KeyPath, refused, table_at
from daq.editing.saved_text import SavedText
from daq.editing.saving import Contents, is_inside
from daq.editing.station_text import StationText
from daq.editing.typed import converted
from daq.errors import BadInput
from daq.files.rows import RowSource
from daq.files.text import LARGEST_TEXT, read_text, require_file
from daq.files.toml import parse_toml
from daq.files.workbooks import XLSX
from daq.metrology.materials import MATERIALS

LISTED = ("objects", "points")


class WorkingCopy:
    def __init__(self, path: Path) -> None:
        self.path = path
        require_file(path)
        content = content_of(path)
        self.saved: SavedText | None = None  # None for a file that is not TOML
        self.station = StationText("")
        with suppress(BadInput, ValueError):
            parse_toml(read_text(path), path)
            saved = SavedText.of(path, content)
            self.station, self.saved = StationText(saved.text), saved
        name = self.points_file()
        self.list_path = list_path(path, name) if name else None
        self.contents = Contents(content, name, content_of(self.list_path))
        self.materials = [*MATERIALS, *table_at(self.station.values, "materials")]
        self.listings: dict[str, Listing] = {}
        if self.list_path and self.contents.listed:
            self.listings = read_listings(self.list_path, self.materials)
        self._takes_new_rows = bool(self.listings) and not self.why_list_is_fixed()

    def points_file(self) -> str:
        name = table_at(self.station.values, "station").get("points_file")
        return name if isinstance(name, str) and "\0" not in name else ""

    def why_list_is_fixed(self) -> str:
        if self.list_path is None or not is_inside(self.list_path, self.path.parent):
            return "The list is outside the station's folder. Move it in, or change it in Excel."
        source = RowSource(self.list_path)
        is_old = source.is_workbook and not self.contents.listed.startswith(XLSX)
        return "Save the list as xlsx, and then try again." * (is_old or source.delimiter == " ")

    def members(self, group: str) -> dict[str, Any]:
        own = table_at(self.station.values, group)
        listed = self.listings[group].values if group in self.listings else {}
        return own | {name: row for name, row in listed.items() if name not in own}

    def values(self) -> dict[str, Any]:
        merged = self.station.values | {group: self.members(group) for group in LISTED}
        return {key: _as_json(value) for key, value in merged.items()}

    def apply(self, edit: Edit) -> None:
        path = tuple(edit.path)
        if not path or not all(isinstance(part, str) for part in path):
            raise refused((), "A change needs the name of a key.")
        self.set(path, converted(path, edit.value, self.station.values))

    def set(self, path: KeyPath, value: Any) -> None:
        listing = self.listings.get(path[0])
        if listing and len(path) <= 2 and not isinstance(value, dict | None):
            raise refused(path, "should be a table")
        if listing and len(path) == 1:
            for name in {**self.members(path[0]), **(value or {})}:
                self.set((*path, name), (value or {}).get(name))
        elif not listing or not self._belongs_in(listing, path, value):
            self.station.set(path, value)
        elif len(path) == 2:
            listing.set_row(path[1], value)
        elif len(path) > 3:
            raise refused(path, "A cell of the list is changed as a whole.")
        else:
            if path[1] not in listing.rows:
                listing.set_row(path[1], {})
            listing.set_key(path[1], path[2], value)

    def rename(self, group: str, old: str, new: str) -> None:
        if old in table_at(self.station.values, group):
            self.station.rename(group, old, new)
        else:
            self.listings[group].rename(old, new)

    def _belongs_in(self, listing: Listing, path: KeyPath, value: Any) -> bool:
        if path[1] in table_at(self.station.values, path[0]):
            return False
        if path[1] in listing.rows:
            return True
        if value is None or len(path) > 3 or not self._takes_new_rows:
            return False
        row = value if len(path) == 2 else {path[2]: value}
        return all(fits_a_cell(key, each) for key, each in row.items())


def list_path(station: Path, name: str) -> Path:
    return station.parent / os.path.expanduser(name)


def content_of(path: Path | None) -> bytes:
    """Nothing for a file that the loader will not read either."""
    with suppress(OSError):
        if path and path.is_file() and path.stat().st_size <= LARGEST_TEXT:
            return path.read_bytes()
    return b""


def _as_json(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _as_json(each) for key, each in value.items() if each is not None}
    if isinstance(value, list):
        return [_as_json(each) for each in value]
    if isinstance(value, date | time):
        return value.isoformat()
    return str(value) if isinstance(value, float) and not math.isfinite(value) else value

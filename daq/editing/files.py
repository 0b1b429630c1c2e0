"""The one way in which the set-up pages read and change a station."""

import os
import threading
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

from daq.editing.blank import create
from daq.editing.checking import mistakes_in
from daq.editing.csv_cells import changed_csv
from daq.editing.former_names import former_name
from daq.editing.listing import read_listings
from daq.editing.records import Draft, Edit, Mistake, Refused, Stale, refused, table_at
from daq.editing.saved_text import SavedText
from daq.editing.saving import Contents, History, replace_together
from daq.editing.station_text import StationText
from daq.editing.working_copy import LISTED, WorkingCopy, content_of, list_path
from daq.editing.xlsx_cells import changed_xlsx
from daq.errors import BadInput
from daq.files.text import read_text
from daq.files.workbooks import XLSX
from daq.settings.values import check_label

__all__ = ["Draft", "Edit", "Mistake", "Refused", "Stale", "StationFiles", "create"]

_ONE_AT_A_TIME = threading.RLock()


class StationFiles:
    def __init__(self, path: Path) -> None:
        self.path = path
        self._history = History(path)

    def version(self) -> str:
        """That of `read`, for a fraction of its cost."""
        station = content_of(self.path)
        name = _list_name(self.path, station)
        return Contents(station, name, content_of(list_path(self.path, name))).version

    def read(self) -> Draft:
        with _ONE_AT_A_TIME:
            copy = WorkingCopy(self.path)
            version = copy.contents.version
            can_undo = self._history.before(version) is not None
            return Draft(version, copy.values(), _mistakes(copy), can_undo)

    def change(self, version: str, edits: Iterable[Edit]) -> Draft:
        with _ONE_AT_A_TIME:
            copy = self._open(version)
            for edit in edits:
                copy.apply(edit)
            return self._save(copy)

    def rename(self, version: str, table: str, old: str, new: str) -> Draft:
        with _ONE_AT_A_TIME:
            copy, new = self._open(version), new.strip()
            if table not in LISTED or old not in copy.members(table):
                raise refused((table, old), "There is no object or point of this name.")
            if new == old:
                return self.read()
            if new in copy.members(table):
                raise refused((table, old), f'The name "{new}" is in use. Choose another.')
            try:
                copy.rename(table, old, check_label(new))
            except ValueError as error:
                raise refused((table, old), str(error)) from None
            earlier = table_at(copy.members(table), new).get("formerly")
            if (former := former_name(self.path, table, earlier, old, new)) != earlier:
                copy.set((table, new, "formerly"), former)
            if table == "objects":
                for name, point in copy.members("points").items():
                    if table_at(point).get("object") == old:
                        copy.set(("points", name, "object"), new)
            return self._save(copy, {(table, old): (table, new)})

    def undo(self, version: str) -> Draft:
        with _ONE_AT_A_TIME:
            now = self._open(version).contents
            before = self._history.before(version)
            if before is None:
                raise refused((), "There is no earlier version to bring back.")
            self._write(now, before)
            self._history.forget_latest()
            return self.read()

    def _open(self, version: str) -> WorkingCopy:
        copy = WorkingCopy(self.path)
        if copy.contents.version != version:
            raise Stale("The station was changed elsewhere. Look at it again, and then change it.")
        return copy

    def _save(
        self, copy: WorkingCopy, moved: dict[tuple[str, ...], tuple[str, ...]] | None = None
    ) -> Draft:
        if copy.saved is None:
            raise Refused(_mistakes(copy))
        now = copy.contents
        station = self._encoded(copy.saved, copy.station.text())
        wanted = replace(now, station=station, listed=self._changed_list(copy))
        if wanted == now:
            return self.read()
        found = self._try(copy, wanted)
        earlier = self._open(now.version)
        known = Counter(
            _gist(
                replace(each, path=(moved or {}).get(each.path[:2], each.path[:2]) + each.path[2:])
            )
            for each in (_mistakes(earlier) if found else ())
        )
        added = Counter(map(_gist, found)) - known
        if added:
            raise Refused(each for each in found if _gist(each) in added)
        following = wanted
        if (name := copy.points_file()) != now.list_name:
            following = replace(wanted, listed=content_of(list_path(self.path, name)))
        self._history.keep(now, following.version)
        try:
            self._refuse_if_changed(now)
            self._write(now, wanted)
        except BadInput:
            self._history.forget_latest()
            raise
        self._history.forget_oldest()
        return self.read()

    def _refuse_if_changed(self, now: Contents) -> None:
        """The check takes a moment, in which Excel may have saved."""
        listed = content_of(list_path(self.path, now.list_name))
        if replace(now, station=content_of(self.path), listed=listed) != now:
            self._open(now.version)

    def _changed_list(self, copy: WorkingCopy) -> bytes:
        content, listings = copy.contents.listed, list(copy.listings.values())
        if copy.list_path is None or not any(each.is_changed for each in listings):
            return content
        if copy.points_file() != copy.contents.list_name:
            raise refused(("station", "points_file"), "Change the list first, and then its rows.")
        if reason := copy.why_list_is_fixed():
            raise refused(("station", "points_file"), reason)
        if content.startswith(XLSX):
            return changed_xlsx(content, listings)
        saved = SavedText.of(copy.list_path, content)
        return self._encoded(saved, changed_csv(copy.list_path, saved.text, listings[0]))

    def _encoded(self, saved: SavedText, text: str) -> bytes:
        """A legacy encoding is guessed from the words, and new words can change the guess."""
        *own, universal = saved.encodings_of(text)
        for content in own:
            with self._on_trial("text", content) as trial, suppress(BadInput):
                if read_text(trial).splitlines() == text.splitlines():
                    return content
        return universal

    def _try(self, copy: WorkingCopy, wanted: Contents) -> list[Mistake]:
        """Load the result from beside the station, where its relative paths hold."""
        with ExitStack() as trials:
            station, listings = StationText(copy.station.text()), copy.listings
            listed = list_path(self.path, name) if (name := copy.points_file()) else None
            if wanted.listed != copy.contents.listed:
                listed = trials.enter_context(self._on_trial("list", wanted.listed))
                station.set(("station", "points_file"), listed.name)
                listings = read_listings(listed, copy.materials)
            trial = trials.enter_context(self._on_trial("station", station.text().encode()))
            return mistakes_in(trial, listed, listings) + [
                Mistake((group, name), "A list cannot have this name. Choose another.")
                for group, listing in listings.items()
                if group in copy.listings
                for name in copy.listings[group].rows.keys() - listing.rows.keys()
            ]

    @contextmanager
    def _on_trial(self, kind: str, content: bytes) -> Iterator[Path]:
        trial = self.path.with_name(f".{kind}.{os.getpid()}.trial")
        try:
            try:
                trial.unlink(missing_ok=True)
                trial.touch(mode=0o600, exist_ok=False)
                trial.write_bytes(content)
            except OSError as error:
                cure = "Check that it may be written, and that the disk has room."
                raise refused((), f"The station's folder: {error.strerror}. {cure}") from None
            yield trial
        finally:
            with suppress(OSError):
                trial.unlink()

    def _write(self, now: Contents, wanted: Contents) -> None:
        changes = []
        # The list goes first, since it is the one that Excel may hold.
        if wanted.list_name == now.list_name and wanted.listed != now.listed:
            changes.append((list_path(self.path, now.list_name), wanted.listed))
        if wanted.station != now.station:
            changes.append((self.path, wanted.station))
        replace_together(self.path.parent, changes)


@lru_cache(maxsize=1)
def _list_name(path: Path, _content: bytes) -> str:
    return WorkingCopy(path).contents.list_name


def _mistakes(copy: WorkingCopy) -> list[Mistake]:
    return mistakes_in(copy.path, copy.list_path, copy.listings)


def _gist(mistake: Mistake) -> tuple[tuple[str, ...], str]:
    """Without the cure, whose list of choices grows with the station."""
    return mistake.path, mistake.message.partition(";")[0]

"""What a station has recorded: its surveys, their reports, and a backup."""

import tempfile
import time
import zipfile
from contextlib import suppress
from dataclasses import dataclass
from itertools import count
from pathlib import Path

from daq.editing.files import StationFiles
from daq.errors import BadInput, JobFailed, Refusal
from daq.files.output import whole_file
from daq.setup.folder import Folder
from daq.station.station import Station
from daq.store import opening
from daq.store.copies import copy_store
from daq.survey.history import whole_state

_BACKUPS = "backups"


@dataclass(frozen=True)
class Recorded:
    is_simulated: bool
    surveys: list[str]  # the earliest first; "" is the time before any was named


def recorded(station: Station) -> list[Recorded]:
    found = []
    for is_simulated in (False, True):
        if (store := station.store_path(simulate=is_simulated)).exists():
            with opening.snapshot(store) as connection:
                state = whole_state(connection)
            used = [s for s in state.surveys if s.name or s.points or s is state.current]
            found.append(Recorded(is_simulated, [each.name or "" for each in used]))
    return found


def measured_objects(station: Station) -> list[str]:
    """By today's names. A store that cannot be read must not stop the set-up."""
    on_record: set[str] = set()
    for store in _stores_of(station):
        with suppress(BadInput, JobFailed), opening.snapshot(store) as connection:
            on_record |= {
                p for (p,) in connection.execute("SELECT DISTINCT point FROM measurements")
            }
    points = (p for name, p in station.points.items() if on_record & {name, p.formerly})
    return sorted({point.object for point in points if point.object})


def back_up(folder: Folder, station: Station) -> Path:
    """A zip file. Unpacked into an empty folder, it is the station again."""
    if not (stores := _stores_of(station)):
        raise Refusal("nothing is recorded yet", "nothing_recorded")
    if not folder.holds(backups := folder.path / _BACKUPS):
        raise Refusal(f"{backups}: leads out of the folder. Remove that link.")
    backups.mkdir(exist_ok=True)
    stem = f"{station.path.stem} {time.strftime('%Y-%m-%d')}"
    target = next(p for n in count(1) if not (p := backups / f"{stem} {n}.zip").exists())
    with (
        tempfile.TemporaryDirectory(dir=backups) as scratch,
        whole_file(target) as partial,
        zipfile.ZipFile(partial, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as archive,
    ):
        for file in filter(folder.holds, _files_of(station)):
            archive.write(file, file.resolve().relative_to(folder.path))
        for store in stores:
            copy_store(store, copy := Path(scratch, store.name))
            inside = store.resolve().relative_to(folder.path) if folder.holds(store) else store.name
            archive.write(copy, inside)
    return target


def _files_of(station: Station) -> list[Path]:
    listed = StationFiles(station.path).read().values["station"].get("points_file")
    names = filter(None, (listed, station.test.limits if station.own_limits else None))
    return [station.path, *(station.path.parent / Path(name).expanduser() for name in names)]


def _stores_of(station: Station) -> list[Path]:
    return [p for p in (station.store_path(), station.store_path(simulate=True)) if p.exists()]

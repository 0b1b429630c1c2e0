"""Replace a station's two files together, and keep the versions before."""

import hashlib
import shutil
import sys
import zipfile
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from daq.editing.records import refused
from daq.errors import JobFailed
from daq.files.output import whole_file

KEPT_VERSIONS = 20


@dataclass(frozen=True)
class Contents:
    station: bytes
    list_name: str = ""  # as `points_file` gives it
    listed: bytes = b""

    @property
    def version(self) -> str:
        digests = (hashlib.sha256(each).digest() for each in (self.station, self.listed))
        return hashlib.sha256(b"".join(digests)).hexdigest()


def is_inside(path: Path, folder: Path) -> bool:
    return path.resolve().is_relative_to(folder.resolve())


def replace_together(folder: Path, changes: list[tuple[Path, bytes]]) -> None:
    for path, _ in changes:
        if not is_inside(path, folder):
            problem = f"{path.name} is outside the station's folder, so it is not changed here."
            raise refused((), f"{problem} Move it into the folder.")
        _refuse_if_open(path.resolve())
    done: list[tuple[Path, bytes]] = []
    for path, content in changes:
        try:
            before = path.read_bytes()
            _replace(path.resolve(), content)
        except (OSError, JobFailed):
            for each, earlier in done:
                _replace(each.resolve(), earlier)
            cure = "If it is open in Excel, close it there. Else check that the disk has room."
            raise refused((), f"{path.name} cannot be saved. {cure}") from None
        done.append((path, before))


def _refuse_if_open(path: Path) -> None:
    """Windows itself refuses to replace an open file. Elsewhere only the program's mark tells."""
    for mark in (f"~${path.name}", f".~lock.{path.name}#") if sys.platform != "win32" else ():
        if path.with_name(mark).exists():
            cure = f"Close it there. If it is closed already, delete the file {mark}"
            raise refused((), f"{path.name} is open in Excel or a like program. {cure}")


def _replace(path: Path, content: bytes) -> None:
    with whole_file(path) as partial:
        partial.write_bytes(content)
        shutil.copymode(path, partial)


class History:
    """A version comes back only over the one that replaced it, so no edit by hand is lost."""

    def __init__(self, station: Path) -> None:
        self._home = station.parent
        self._folder = station.with_name(f".{station.name}.versions")

    def keep(self, before: Contents, replaced_by: str) -> None:
        entries = self._entries()
        number = int(entries[-1].name.partition("-")[0]) + 1 if entries else 1
        entry = self._folder / f"{number:09}-{replaced_by}.zip"
        try:
            if not is_inside(self._folder, self._home):
                raise JobFailed
            self._folder.mkdir(mode=0o700, exist_ok=True)  # a station file may hold a password
            with whole_file(entry) as partial, zipfile.ZipFile(partial, "w") as archive:
                for name, content in vars(before).items():
                    archive.writestr(name, content)
        except (OSError, JobFailed):
            cure = "Check that the folder may be written, and that the disk has room."
            raise refused((), f"The version before cannot be kept. {cure}") from None

    def before(self, version: str) -> Contents | None:
        for entry in self._entries()[-1:]:
            if entry.stem.endswith(version):
                with suppress(OSError, KeyError, zipfile.BadZipFile), zipfile.ZipFile(entry) as old:
                    name = old.read("list_name").decode()
                    return Contents(old.read("station"), name, old.read("listed"))
        return None

    def forget_latest(self) -> None:
        self._entries()[-1].unlink()

    def forget_oldest(self) -> None:
        for entry in self._entries()[:-KEPT_VERSIONS]:
            with suppress(OSError):
                entry.unlink()

    def _entries(self) -> list[Path]:
        if not is_inside(self._folder, self._home):
            return []
        return sorted(self._folder.glob("[0-9]" * 9 + "-*.zip"))

"""Notice a store that was restored, copied or rolled back, before it gives a seq a second meaning.

Beside the store lies a witness, a small file that says how far the store has come.
"""

import hashlib
import os
import platform
import sqlite3
from contextlib import closing, suppress
from pathlib import Path

import msgspec

from daq.store.lineage import read_lineage
from daq.store.uris import read_only_uri

_ROLLBACK_JOURNAL = b"\x01\x01"  # at byte 18 of the file; a live store is always in WAL mode


class Witness(msgspec.Struct, frozen=True):
    store: str
    starts: int  # how often it had been opened to write, as the file shows even without its log
    last_seq: int


def witness_path(path: Path) -> Path:
    return Path(f"{path.resolve()}.seen")


def read_witness(path: Path) -> Witness | None:
    try:
        return msgspec.json.decode(witness_path(path).read_bytes(), type=Witness)
    except (OSError, ValueError, msgspec.DecodeError):
        return None


def write_witness(path: Path, witness: Witness) -> None:
    """It may lag, or be lost. It is never ahead, since it follows the commit."""
    with suppress(OSError):
        witness_path(path).write_bytes(msgspec.json.encode(witness))


def is_backup(path: Path) -> bool:
    """Not while this process has the store open: closing the file would drop its locks."""
    with path.open("rb") as file:
        return file.read(20)[18:] == _ROLLBACK_JOURNAL


def has_log(path: Path) -> bool:
    """In one look, since the last reader to close takes the log away."""
    try:
        return Path(f"{path.resolve()}-wal").stat().st_size > 0
    except OSError:
        return False


def has_foreign_log(path: Path) -> bool:
    """Whether another file was put in the store's place, beside the store's write-ahead log."""
    if not has_log(path):
        return False
    if is_backup(path):
        return True
    witness = read_witness(path)
    with suppress(sqlite3.Error, TypeError), closing(_alone(path)) as file:
        stores = [branch.store for branch in read_lineage(file).branches]
        has_count = file.execute("PRAGMA user_version").fetchone()[0] > 1
        starts = file.execute("SELECT starts FROM home").fetchone()[0] if has_count else 0
        return witness is not None and (witness.store not in stores or starts < witness.starts)
    return False


def reason_to_part(connection: sqlite3.Connection, path: Path, *, was_backup: bool) -> str | None:
    """Why this file may not be the only one that goes on from its last entry."""
    if was_backup:
        return "it was restored from a backup"
    machine, former, starts = connection.execute(
        "SELECT machine, path, starts FROM home"
    ).fetchone()
    last_seq = connection.execute("SELECT last_seq FROM journal").fetchone()[0]
    stores = {branch.store for branch in read_lineage(connection).branches}
    if machine and machine != this_machine():
        return "it was last run on another machine"
    homes = [path, Path(os.fsdecode(former))] if former else [path]
    for witness in filter(None, map(read_witness, homes)):
        if witness.store in stores and (witness.starts > starts or witness.last_seq > last_seq):
            return "it is an older copy of a store that has run on"
    if _holds_one_of(homes[-1], stores, besides=path):
        return "it is a copy of a store that is still in its place"
    return None


def this_machine() -> str:
    """With what a cloned disk leaves behind: the board's serial number and its network cards."""
    marks = [platform.node()] if not Path("/etc/machine-id").exists() else []
    cards = (
        card / "address"
        for card in sorted(Path("/sys/class/net").glob("e*"))
        if (card / "device").exists() and "usb" not in str(card.resolve())
    )
    for file in (Path("/etc/machine-id"), Path("/proc/device-tree/serial-number"), *cards):
        with suppress(OSError):
            marks.append(file.read_bytes().hex())
    return hashlib.sha256(" ".join(marks).encode(errors="replace")).hexdigest()[:16]


def _holds_one_of(other: Path, stores: set[str], *, besides: Path) -> bool:
    with suppress(OSError, sqlite3.Error, TypeError):
        if other.is_file() and not other.samefile(besides):
            with closing(_alone(other)) as file:
                return any(branch.store in stores for branch in read_lineage(file).branches)
    return False


def _alone(path: Path) -> sqlite3.Connection:
    return sqlite3.connect(read_only_uri(path.resolve()) + "&immutable=1", uri=True)

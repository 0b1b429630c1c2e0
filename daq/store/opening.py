"""Open a store, after making sure that it is ours and whole."""

import os
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path, PurePath
from urllib.parse import quote

from filelock import FileLock, Timeout

from daq.errors import BadInput, JobFailed
from daq.store import schema

_CHECK_WHOLLY_BELOW = 200 * 2**20  # reading all of a larger one would delay the first poll
_TABLES = ("journal", "run_log", "scans", "samples", "measurement_log", "event_log")


def connect_read_only(path: Path) -> sqlite3.Connection:
    """Refuses a foreign, newer or damaged file without writing to it.

    Only SQLite may open the file. On POSIX, closing any other descriptor of it drops this
    process's locks, and the next outside reader would then delete the live log.
    """
    if not path.is_file():
        raise BadInput(f"{path}: no such store. Check the path, or run the station first.")
    with damage_reported(path):
        uri = read_only_uri(path.resolve())
        connection = sqlite3.connect(uri, uri=True, isolation_level=None, check_same_thread=False)
    try:
        with damage_reported(path):
            if connection.execute("PRAGMA application_id").fetchone()[0] != schema.APPLICATION_ID:
                raise _foreign(path)
            version = connection.execute("PRAGMA user_version").fetchone()[0]
        if version > len(schema.STEPS):
            raise BadInput(
                f"{path}: has format {version}, from a newer heatloss-daq; this one reads up to "
                f"{len(schema.STEPS)}. Upgrade the program."
            )
    except BaseException:
        connection.close()
        raise
    return connection


def read_only_uri(path: PurePath) -> str:
    """SQLite refuses a host in a URI, so a Windows share's goes into the path."""
    name = quote(os.fsencode(path.as_posix()), safe="/:")
    return f"file://{'' if name.startswith('/') else '/'}{name}?mode=ro"


@contextmanager
def snapshot(path: Path) -> Iterator[sqlite3.Connection]:
    """One consistent view of a store, live or not."""
    with closing(connect_read_only(path)) as connection, damage_reported(path):
        connection.execute("BEGIN")
        yield connection


@contextmanager
def damage_reported(path: Path) -> Iterator[None]:
    try:
        yield
    except sqlite3.OperationalError as error:
        raise JobFailed(f"{path}: {error}. Check the folder's rights and free space.") from None
    except sqlite3.DatabaseError as error:
        if getattr(error, "sqlite_errorcode", None) == sqlite3.SQLITE_NOTADB:
            raise _foreign(path) from None
        raise BadInput(
            f"{path}: is damaged ({error}), and is left as it is. Restore a backup, or move it "
            "aside and try sqlite3's .recover."
        ) from None


def _foreign(path: Path) -> BadInput:
    return BadInput(f"{path}: is not a heatloss-daq store, and is left as it is. Name another.")


def check_whole(path: Path) -> None:
    with snapshot(path) as connection:
        if path.stat().st_size < _CHECK_WHOLLY_BELOW:
            verdict = connection.execute("PRAGMA quick_check(1)").fetchone()[0]
            if verdict != "ok":
                raise sqlite3.DatabaseError(verdict.splitlines()[-1])
        for table in _TABLES:
            connection.execute(f"SELECT * FROM {table} ORDER BY 1 DESC LIMIT 1").fetchall()


def make_durable(connection: sqlite3.Connection) -> None:
    """A commit outlasts a loss of power, whatever defaults this SQLite was built with."""
    connection.execute("PRAGMA synchronous = FULL")
    connection.execute("PRAGMA fullfsync = ON")  # macOS's plain fsync stops at the disk's cache


def lock_for(path: Path) -> FileLock:
    return FileLock(f"{path.resolve()}.lock", thread_local=False)


def is_in_use(path: Path) -> bool:
    try:
        with lock_for(path).acquire(timeout=0):
            return False
    except Timeout:
        return True

"""Open a store, after making sure that it is ours and whole."""

import sqlite3
import sys
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from daq.errors import BadInput, JobFailed
from daq.store import schema
from daq.store.identity import has_foreign_log, has_log
from daq.store.uris import read_only_uri as read_only_uri

_CHECK_WHOLLY_BELOW = 200 * 2**20  # reading all of a larger one would delay the first poll
_TABLES = ("journal", "run_log", "scans", "samples", "measurement_log", "event_log")
_CANNOT_WRITE = (
    sqlite3.SQLITE_READONLY, sqlite3.SQLITE_CANTOPEN, sqlite3.SQLITE_IOERR, sqlite3.SQLITE_FULL,
)  # fmt: skip
_WITHOUT_LOCKS = "&vfs=win32-none" if sys.platform == "win32" else "&vfs=unix-none"
DAMAGE_CURE = "`daq restore` puts a backup in its place, and keeps it for sqlite3's .recover."

opened_here: set[Path] = set()  # whose files only SQLite may open from now on


def connect_read_only(path: Path) -> sqlite3.Connection:
    """Refuses a foreign, newer or damaged file without writing to it.

    Only SQLite may open the file. On POSIX, closing any other descriptor of it drops this
    process's locks, and the next outside reader would then delete the live log.
    """
    if not path.is_file():
        raise BadInput(f"{path}: no such store. Check the path, or run the station first.")
    with damage_reported(path):
        connection = _connect(path)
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


def _connect(path: Path) -> sqlite3.Connection:
    """SQLite wants to make a log and its index even to read, which a disk may not allow."""
    uri, log = read_only_uri(path.resolve()), Path(f"{path.resolve()}-wal")
    ways = ["", _WITHOUT_LOCKS if has_log(path) else "&immutable=1"]
    if path.resolve() not in opened_here and has_foreign_log(path):
        print(f"{log}: is another file's log, and is not read.", file=sys.stderr)
        ways = ["&immutable=1"]
    else:
        opened_here.add(path.resolve())
    for way in ways:
        connection = sqlite3.connect(
            uri + way, uri=True, isolation_level=None, check_same_thread=False
        )
        try:
            if way == _WITHOUT_LOCKS:
                connection.execute("PRAGMA locking_mode = EXCLUSIVE")  # keeps the index in memory
            connection.execute("PRAGMA user_version")
            break
        except sqlite3.Error as error:
            connection.close()
            if (
                way == ways[-1]
                or error.sqlite_errorcode & 0xFF not in _CANNOT_WRITE
                or is_in_use(path)
            ):
                raise
    return connection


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
            f"{path}: is damaged ({error}), and is left as it is. {DAMAGE_CURE}"
        ) from None


def _foreign(path: Path) -> BadInput:
    return BadInput(f"{path}: is not a heatloss-daq store, and is left as it is. Name another.")


def check_whole(path: Path) -> None:
    with snapshot(path) as connection:
        if path.stat().st_size < _CHECK_WHOLLY_BELOW:
            require_sound(connection)
        for table in _TABLES:
            connection.execute(f"SELECT * FROM {table} ORDER BY 1 DESC LIMIT 1").fetchall()


def require_sound(connection: sqlite3.Connection) -> None:
    """A query can miss half of a damaged table and report nothing, so every page is read."""
    verdict = connection.execute("PRAGMA quick_check(1)").fetchone()[0]
    if verdict != "ok":
        raise sqlite3.DatabaseError(verdict.splitlines()[-1])


def make_durable(connection: sqlite3.Connection) -> None:
    """A commit outlasts a loss of power, whatever defaults this SQLite was built with."""
    connection.execute("PRAGMA synchronous = FULL")
    connection.execute("PRAGMA fullfsync = ON")  # macOS's plain fsync stops at the disk's cache


def lock_for(path: Path) -> FileLock:
    return FileLock(f"{path.resolve()}.lock", thread_local=False)


def locked(path: Path) -> FileLock:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        lock = lock_for(path)
        lock.acquire(timeout=1)
        return lock
    except Timeout:
        raise JobFailed(f"{path}: is in use by another daemon. Stop that one first.") from None
    except OSError as error:
        raise JobFailed(f"{path}: {error.strerror}. Choose another [store] path.") from None


def is_in_use(path: Path) -> bool:
    try:
        with lock_for(path).acquire(timeout=0):
            return False
    except Timeout:
        return True
    except OSError:  # a disk on which no daemon could run
        return False

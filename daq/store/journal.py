"""Write to the store. Every call blocks, so the daemon makes them from one thread of its own."""

import os
import sqlite3
import time
import uuid
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from msgspec import Struct
from msgspec.structs import astuple

from daq import __version__
from daq.records import Entry, Event, Measurement, Scan, as_columns, event_columns
from daq.store import identity, opening, schema
from daq.store.copies import set_aside
from daq.store.lineage import Branch, read_lineage
from daq.store.opening import check_whole, damage_reported, make_durable

_WITNESS_EVERY = 30.0  # seconds
_QUALITY_CODES = {quality: code for code, quality in enumerate(schema.QUALITIES)}
_MEASUREMENT_SLOTS = ", ".join("?" * (1 + len(Measurement.__struct_fields__)))


class RunStarted(Struct, frozen=True):
    time: float
    station_file: str
    simulated: bool
    first_seq: int
    station: str | None = None


class RunStopped(Struct, frozen=True):
    time: float


class PictureFile(Struct, frozen=True):
    id: int
    measurement: int  # 0 while it has none
    kind: str
    media_type: str
    content: bytes
    point: str | None = None
    survey: str | None = None


class Answer(Struct, frozen=True):
    """To a request with an idempotency key. It is committed together with what the request did."""

    key: str
    request: str  # a digest
    status: int
    body: bytes


Change = Entry | RunStarted | RunStopped | PictureFile | Answer


class Journal:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.news: list[tuple[str, str]] = []  # events for the run to record: kind, message
        self._lock = opening.locked(path)
        try:
            with damage_reported(path):
                self.connection = self._connect()
        except BaseException:
            self._lock.release()
            raise
        self.lineage = read_lineage(self.connection)
        row = self.connection.execute("SELECT * FROM journal").fetchone()
        self.last_seq: int = row[1]
        self.acknowledged: int = row[2]
        self.uptime_before: float = row[3]  # running time of all earlier runs; retention's clock
        self.was_cut_short = bool(
            self.connection.execute(
                "SELECT 1 FROM run_log WHERE stopped IS NULL AND NOT cut_short"
            ).fetchone()
        )
        newest = self.connection.execute("SELECT max(id) FROM picture_files").fetchone()
        self.last_picture: int = newest[0] or 0
        self._instruments: dict[str, int] = {}
        self._channels: dict[tuple[int, str, str], int] = {}

    @property
    def uuid(self) -> str:
        return self.lineage.current.store

    def part(self, after: int) -> Branch:
        """Give the entries after that seq, up to any later parting, to a new store."""
        branch = _part(self.connection, after)
        self.lineage = read_lineage(self.connection)
        self.acknowledged = min(self.acknowledged, after)
        return branch

    def _connect(self) -> sqlite3.Connection:
        path = self.path.resolve()
        is_new = not path.exists() or (path.is_file() and not path.stat().st_size)
        if identity.has_log(path) and (is_new or identity.has_foreign_log(path)):
            aside = set_aside(path, ("-wal",))
            self.news.append(("log-set-aside", f"another file's log is kept as {aside.name}-wal"))
        if is_new:
            self._create()
        self.was_backup = was_backup = path.is_file() and identity.is_backup(path)
        opening.opened_here.add(path)
        check_whole(self.path)
        connection = sqlite3.connect(self.path, isolation_level=None, check_same_thread=False)
        try:
            schema.upgrade(connection, "")
            make_durable(connection)
            self._move_in(connection, was_backup=was_backup)
            connection.execute("PRAGMA busy_timeout = 200")
            connection.execute(f"PRAGMA journal_size_limit = {8 * 2**20}")
        except BaseException:
            connection.close()
            raise
        return connection

    def _move_in(self, connection: sqlite3.Connection, *, was_backup: bool) -> None:
        execute = connection.execute
        if why := identity.reason_to_part(connection, self.path, was_backup=was_backup):
            branch = _part(connection, execute("SELECT last_seq FROM journal").fetchone()[0])
            self.news.append(("store-parted", parting_words(branch, why)))
        execute("PRAGMA journal_mode = WAL")
        home = identity.this_machine(), os.fsencode(self.path.resolve())
        execute("UPDATE home SET machine = ?, path = ?, starts = starts + 1", home)
        self._witnessed = _start_in_the_file(connection)
        self._testify(execute("SELECT last_seq FROM journal").fetchone()[0])

    def _testify(self, last_seq: int) -> None:
        self._witness_due = time.monotonic() + _WITNESS_EVERY
        if self._witnessed:
            store, starts = self._witnessed
            identity.write_witness(self.path, identity.Witness(store, starts, last_seq))

    def _create(self) -> None:
        """Under another name first, so that a crash or a reader never meets half a store."""
        partial = self.path.with_name(self.path.name + "-new")
        for ending in ("-new", "-new-journal", "-wal", "-shm", ".seen"):
            self.path.with_name(self.path.name + ending).unlink(missing_ok=True)
        connection = sqlite3.connect(partial, isolation_level=None)
        try:
            schema.upgrade(connection, str(uuid.uuid4()))
            connection.execute("PRAGMA journal_mode = WAL")
        finally:
            connection.close()
        partial.replace(self.path.resolve())

    def commit(self, changes: Sequence[Change], acknowledged: int = 0, uptime: float = 0.0) -> None:
        """All or nothing. `uptime` is this run's, in seconds."""
        uptime += self.uptime_before
        try:
            with self.connection:
                self.connection.execute("BEGIN IMMEDIATE")
                last_seq = self._write(changes, int(uptime))
                self.connection.execute(
                    "UPDATE journal SET last_seq = ?, uptime = ?, "
                    "acknowledged = max(acknowledged, ?)",
                    (last_seq, uptime, acknowledged),
                )
        except BaseException:
            self._instruments.clear()  # their rows were rolled back
            self._channels.clear()
            raise
        self.last_seq, self.acknowledged = last_seq, max(self.acknowledged, acknowledged)
        if not self._witnessed:  # a reader held the log back at the start
            with suppress(sqlite3.Error):
                self._witnessed, self._witness_due = _start_in_the_file(self.connection), 0.0
        if time.monotonic() > self._witness_due:
            self._testify(last_seq)

    def keep_picture(self, measurement: int, kind: str, media_type: str, content: bytes) -> int:
        self.last_picture += 1
        self._keep(PictureFile(self.last_picture, measurement, kind, media_type, content))
        return self.last_picture

    def close(self) -> None:
        self._testify(self.last_seq)
        self.connection.close()
        self._lock.release()

    def _write(self, changes: Sequence[Change], uptime: int) -> int:
        execute = self.connection.execute
        # A commit that reported failure may have landed all the same.
        last_seq: int = execute("SELECT last_seq FROM journal").fetchone()[0]
        scans, samples = [], []
        for change in changes:
            if not isinstance(change, Entry):
                self._keep(change)
                continue
            seq, record = change.seq, change.record
            if seq <= last_seq:
                continue
            last_seq = seq
            if isinstance(record, Scan):
                instrument = self._instrument_id(record.instrument)
                scans.append((seq, record.time, instrument, uptime))
                known = self._channels
                samples += [
                    (
                        seq,
                        known.get(key := (instrument, name, r.unit)) or self._channel_id(key),
                        r.value,
                        r.raw,
                        _QUALITY_CODES[r.quality],
                    )
                    for name, r in record.readings.items()
                ]
            elif isinstance(record, Event):
                row = (seq, *event_columns(record))
                execute("INSERT INTO event_log VALUES (?, ?, ?, ?, ?, ?, ?)", row)
            else:
                row = (seq, *as_columns(record))
                execute(f"INSERT INTO measurement_log VALUES ({_MEASUREMENT_SLOTS})", row)
        self.connection.executemany("INSERT INTO scans VALUES (?, ?, ?, ?)", scans)
        self.connection.executemany("INSERT INTO samples VALUES (?, ?, ?, ?, ?)", samples)
        return last_seq

    def _keep(self, change: RunStarted | RunStopped | PictureFile | Answer) -> None:
        if isinstance(change, RunStarted | RunStopped):
            self._note_run(change)
            return
        table, row = "answers" if isinstance(change, Answer) else "picture_files", astuple(change)
        slots = ", ".join("?" * len(row))
        self.connection.execute(f"INSERT OR IGNORE INTO {table} VALUES ({slots})", row)

    def _note_run(self, run: RunStarted | RunStopped) -> None:
        unfinished = "WHERE stopped IS NULL AND NOT cut_short"
        if isinstance(run, RunStopped):
            self.connection.execute(f"UPDATE run_log SET stopped = ? {unfinished}", (run.time,))
            return
        self.connection.execute(f"UPDATE run_log SET cut_short = 1 {unfinished}")
        self.connection.execute(
            "INSERT INTO run_log (started, version, station_file, simulated, first_seq, station) "
            "VALUES (?, ?, ?, ?, ?, ?)",
            (run.time, __version__, run.station_file, run.simulated, run.first_seq, run.station),
        )

    def _instrument_id(self, name: str) -> int:
        if name not in self._instruments:
            execute = self.connection.execute
            execute("INSERT OR IGNORE INTO instrument_names (name) VALUES (?)", (name,))
            found = execute("SELECT id FROM instrument_names WHERE name = ?", (name,))
            self._instruments[name] = found.fetchall()[0][0]
        return self._instruments[name]

    def _channel_id(self, key: tuple[int, str, str]) -> int:
        execute = self.connection.execute
        execute("INSERT OR IGNORE INTO channel_names VALUES (NULL, ?, ?, ?)", key)
        found = execute(
            "SELECT id FROM channel_names WHERE (instrument, name, unit) = (?, ?, ?)", key
        )
        self._channels[key] = found.fetchall()[0][0]
        return self._channels[key]


def _start_in_the_file(connection: sqlite3.Connection) -> tuple[str, int] | None:
    """A witness of what only the log holds would make that log look foreign."""
    is_busy, logged, moved = connection.execute("PRAGMA wal_checkpoint(PASSIVE)").fetchone()
    if is_busy or logged != moved:
        return None
    store, starts = connection.execute("SELECT uuid, starts FROM journal, home").fetchone()
    return store, starts


def parting_words(branch: Branch, why: str) -> str:
    return f"after seq {branch.parted_at}, store {branch.parent} goes on as {branch.store}: {why}"


def _part(connection: sqlite3.Connection, after: int) -> Branch:
    branch = Branch(str(uuid.uuid4()), read_lineage(connection).owner(after + 1).store, after)
    with connection:
        connection.execute("BEGIN IMMEDIATE")
        connection.execute(
            "INSERT INTO branches VALUES (?, ?, ?)", (branch.store, branch.parent, after)
        )
        connection.execute(
            "UPDATE journal SET uuid = ?, acknowledged = min(acknowledged, ?)",
            (read_lineage(connection).current.store, after),
        )
    return branch

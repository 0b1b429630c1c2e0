"""Read entries back from the store, as the records that they were."""

import math
import sqlite3
from bisect import bisect_right
from collections.abc import Callable, Sequence
from itertools import pairwise
from statistics import median
from typing import Any

import msgspec

from daq.records import WORD_LISTS, Act, Basis, Entry, Event, Measurement, Reading, Scan
from daq.store.schema import QUALITIES

_CLOCK_STEP = 20  # times the usual time between two readings
_MOST_READINGS = 8_000  # in one batch, so that a backlog drains with flat memory


class Reader:
    def __init__(self, connection: sqlite3.Connection) -> None:
        self.connection = connection
        self._channels: dict[int, tuple[str, str]] = {}
        self._instruments: dict[int, str] = {}
        self._newest_run: int | None = None
        self._simulated = simulated_by_seq(connection)

    def entries(self, first: int, last: int) -> tuple[list[Entry], int]:
        """Entries from `first` on, in order, and the seq up to which all that exist are there."""
        with self.connection:
            self.connection.execute("BEGIN")
            last = self._end_of_batch(first, last)
            execute, span = self.connection.execute, (first, last)
            between = "WHERE seq BETWEEN ? AND ?"
            records: dict[int, Scan | Measurement | Event] = dict(self._scans(first, last))
            for seq, *row in execute(f"SELECT * FROM events {between}", span):
                records[seq] = event_from(row)
            for seq, *row in execute(f"SELECT * FROM measurement_log {between}", span):
                records[seq] = measurement_from(row)
            newest_run = execute("SELECT max(id) FROM run_log").fetchone()[0]
            if newest_run != self._newest_run:
                self._newest_run, self._simulated = newest_run, simulated_by_seq(self.connection)
        return [Entry(seq, self._simulated(seq), records[seq]) for seq in sorted(records)], last

    def next_kept(self, first: int, last: int) -> int:
        found = (
            self.connection.execute(f"SELECT min(seq) FROM {table} WHERE seq >= ?", (first,))
            for table in ("scans", "measurement_log", "event_log")
        )
        return min(last + 1, *(rows.fetchall()[0][0] or last + 1 for rows in found))

    def _end_of_batch(self, first: int, last: int) -> int:
        last = min(last, first + 999)
        beyond = self.connection.execute(
            "SELECT seq FROM samples WHERE seq BETWEEN ? AND ? ORDER BY seq LIMIT 1 OFFSET ?",
            (first, last, _MOST_READINGS),
        ).fetchone()
        return int(beyond[0]) if beyond else last

    def _scans(self, first: int, last: int) -> dict[int, Scan]:
        execute, span = self.connection.execute, (first, last)
        heads = execute("SELECT seq, time, instrument FROM scans WHERE seq BETWEEN ? AND ?", span)
        heads_found = heads.fetchall()
        samples = execute("SELECT * FROM samples WHERE seq BETWEEN ? AND ?", span).fetchall()
        newest = execute("SELECT max(id) FROM channel_names").fetchone()[0]
        if newest not in self._channels:
            self._instruments = dict(execute("SELECT id, name FROM instrument_names"))
            rows = execute("SELECT id, name, unit FROM channel_names")
            self._channels = {number: (name, unit) for number, name, unit in rows}
        scans = {seq: Scan(time, self._instruments[i], {}) for seq, time, i in heads_found}
        channels = self._channels
        for seq, channel, value, raw, quality in samples:
            name, unit = channels[channel]
            scans[seq].readings[name] = Reading(value, unit, raw, QUALITIES[quality])
        return scans


def simulated_by_seq(connection: sqlite3.Connection) -> Callable[[int], bool]:
    """An entry is simulated if the run that made it was."""
    runs = connection.execute("SELECT first_seq, simulated FROM run_log ORDER BY id").fetchall()
    starts = [first_seq for first_seq, _ in runs]
    return lambda seq: bool(runs[bisect_right(starts, seq) - 1][1])


def station_by_seq(connection: sqlite3.Connection) -> Callable[[int], str | None]:
    """The name that the station had when it made an entry, where that is on record."""
    runs = connection.execute("SELECT first_seq, station FROM run_log ORDER BY id").fetchall()
    starts = [first_seq for first_seq, _ in runs]
    return lambda seq: runs[bisect_right(starts, seq) - 1][1] if runs else None


def has_simulated_run(connection: sqlite3.Connection) -> bool:
    return bool(connection.execute("SELECT max(simulated) FROM runs").fetchone()[0])


def event_from(row: Sequence[Any]) -> Event:
    """From the columns after `seq`. A store of format 1 has no `data`."""
    time, kind, source, message, about, *rest = row
    data = msgspec.json.decode(rest[0], type=Act) if any(rest) else None
    return Event(time, kind, source, message, about, data)


def measurement_from(row: Sequence[Any]) -> Measurement:
    """From the columns after `seq`. A store of an older format has fewer."""
    fields = dict(zip(Measurement.__struct_fields__, row, strict=False))
    for name in WORD_LISTS:
        fields[name] = tuple(filter(None, (fields.get(name) or "").split(",")))
    if fields.get("basis"):
        fields["basis"] = msgspec.json.decode(fields["basis"], type=Basis)
    return Measurement(**fields)


def measurements(connection: sqlite3.Connection) -> list[tuple[int, Measurement, str | None]]:
    """Each as first recorded, with its seq and, if it was discarded, the reason."""
    rows = connection.execute(
        "SELECT m.*, discarded FROM measurement_log m JOIN measurements USING (seq) ORDER BY seq"
    )
    return [(seq, measurement_from(row), discarded) for seq, *row, discarded in rows]


def as_dicts(
    connection: sqlite3.Connection, query: str, *parameters: object
) -> list[dict[str, Any]]:
    rows = connection.execute(query, parameters)
    names = [column[0] for column in rows.description]
    return [dict(zip(names, row, strict=True)) for row in rows]


def position(connection: sqlite3.Connection) -> tuple[str, int, int]:
    """The store's UUID, its last seq, and the last that the broker has acknowledged."""
    uuid, last, acknowledged, _ = connection.execute("SELECT * FROM journal").fetchone()
    return uuid, last, acknowledged


def channels(connection: sqlite3.Connection) -> list[tuple[str, str]]:
    """Every channel that was ever recorded, with its unit."""
    rows = connection.execute("SELECT name, unit FROM channel_names GROUP BY 1, 2 ORDER BY min(id)")
    return rows.fetchall()


def latest_scans(connection: sqlite3.Connection, after: int) -> dict[str, int]:
    """The seq of each instrument's newest scan."""
    rows = connection.execute(
        "SELECT name, max(seq) FROM scans CROSS JOIN instrument_names ON id = instrument "
        "WHERE seq > ? GROUP BY name",
        (after,),
    )
    return dict(rows)


def history(
    connection: sqlite3.Connection, channel: str, since: float, until: float, buckets: int
) -> list[tuple[float, float | None, float | None]]:
    """Time, lowest and highest value of each bucket, so that thinning loses no peak."""
    rows = connection.execute(
        "SELECT avg(time), min(value), max(value) FROM readings "
        "WHERE channel = ?1 AND time BETWEEN ?2 AND ?3 "
        "GROUP BY CAST((time - ?2) / ?4 AS INTEGER) ORDER BY 1",
        (channel, since, until, max(until - since, 1e-3) / buckets),
    )
    return rows.fetchall()


def end_of_curve(
    connection: sqlite3.Connection, channel: str, first: int, last: int, buckets: int, seconds: int
) -> list[tuple[float, float | None, float | None, float | None]]:
    """Like `curve`, but only the last `seconds` of the span."""
    newest = (
        "SELECT seq, time FROM readings WHERE channel = ? AND seq BETWEEN ? AND ? "
        "AND +time NOT BETWEEN ? AND ? ORDER BY seq DESC LIMIT 1"
    )
    if end := connection.execute(newest, (channel, first, last, math.inf, math.inf)).fetchone():
        wanted = (end[1] - seconds, end[1])
        if before := connection.execute(newest, (channel, first, end[0], *wanted)).fetchone():
            first = before[0] + 1
        rows = curve(connection, channel, first, end[0], buckets)
        return [row for row in rows if row[0] >= wanted[0]]
    return []


def curve(
    connection: sqlite3.Connection, channel: str, first: int, last: int, buckets: int
) -> list[tuple[float, float | None, float | None, float | None]]:
    """Like `history`, over a span of seq, and with the mean of the readings that count."""
    last = min(last, position(connection)[1])
    rows = connection.execute(
        "SELECT max(time), min(value), max(value), "
        "avg(CASE WHEN quality IN ('good', 'uncorrected') THEN value END) FROM readings "
        "WHERE channel = ?1 AND seq BETWEEN ?2 AND ?3 GROUP BY (seq - ?2) / ?4 ORDER BY min(seq)",
        (channel, first, last, (last - first) // buckets + 1),
    ).fetchall()
    steps = [b[0] - a[0] for a, b in pairwise(rows)]
    usual = max(median(steps), 1e-3) if steps else 0.0
    # Where the clock stepped, the earlier readings are moved so that the curve runs on.
    times = [rows[-1][0]] if rows else []
    for step in reversed(steps):
        times.append(times[-1] - (step if 0 < step < _CLOCK_STEP * usual else usual))
    return [(time, *row[1:]) for time, row in zip(reversed(times), rows, strict=True)]


def good_value(
    connection: sqlite3.Connection, channel: str, since: float, until: float
) -> float | None:
    """The channel's last one between two times."""
    found = connection.execute(
        "SELECT value FROM readings WHERE channel = ? AND time BETWEEN ? AND ? "
        "AND quality = 'good' ORDER BY time DESC LIMIT 1",
        (channel, since, until),
    ).fetchone()
    return float(found[0]) if found else None

"""The collector's tables, which are private, and its views, which are public."""

from collections.abc import Sequence
from typing import Any

from sqlalchemy import (
    BigInteger,
    Boolean,
    Column,
    Double,
    Integer,
    LargeBinary,
    MetaData,
    Table,
    Text,
)

from daq.records import Measurement

FORMAT = 3
metadata = MetaData()


def _entry_key() -> list[Column[Any]]:
    return [
        Column("store_id", Integer, primary_key=True),
        Column("seq", BigInteger, primary_key=True),
    ]


identity = Table(
    "daq_identity", metadata, Column("format", Integer, primary_key=True), Column("uuid", Text)
)
stores = Table(
    "daq_stores",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("uuid", Text, nullable=False, unique=True),
    Column("station", Text, nullable=False),
    Column("published", BigInteger, nullable=False, default=0),  # the broker has had these
    Column("complete", BigInteger, nullable=False, default=0),  # no gap up to here
    Column("asked_at", Double, nullable=False, default=0),
    Column("latest_station", Text),  # after a rename
    Column("parent", Text),
    Column("parted_at", BigInteger),
)
entries = Table(
    "daq_entries",
    metadata,
    *_entry_key(),
    Column("time", Double, nullable=False, index=True),
    Column("simulated", Boolean, nullable=False),
    Column("instrument", Text),
    Column("station", Text),  # where it is not its store's
    sqlite_with_rowid=False,
)
readings = Table(
    "daq_readings",
    metadata,
    *_entry_key(),
    Column("channel", Text, primary_key=True),
    Column("value", Double),
    Column("unit", Text),
    Column("raw", Double),
    Column("quality", Text),
    sqlite_with_rowid=False,
)
_NUMBERS = {
    "flux",
    "surface",
    "ambient",
    "wind",
    "wind_direction",
    "change",
    "forecast",
    "duration",
    "area",
    "load",
    "uncertainty",
    "scatter",
    "drift",
}
_MEASURED = Measurement.__struct_fields__[1:]
_AMENDED = (
    "point", "tester", "weather", "photo", "thermogram", "note", "flux", "surface", "ambient",
    "wind", "wind_direction", "flags", "uncertainty", "unstated",
)  # fmt: skip
FIRST_MEASURED = _MEASURED[: _MEASURED.index("survey")]
_SINCE_FORMAT_2 = _MEASURED[len(FIRST_MEASURED) :]
measurements = Table(
    "daq_measurements",
    metadata,
    *_entry_key(),
    *(Column(name, Double() if name in _NUMBERS else Text()) for name in _MEASURED),
)
events = Table(
    "daq_events",
    metadata,
    *_entry_key(),
    *(Column(name, Text) for name in ("kind", "source", "message")),
    Column("about", BigInteger, index=True),
    Column("data", Text),
    Column("about_store_id", Integer),  # where the measurement is an ancestor's
)
BODIES = (readings, measurements, events)
gone = Table("daq_gone", metadata, *_entry_key(), Column("last_seq", BigInteger, primary_key=True))
# Entries to ask for again.
incomplete = Table("daq_incomplete", metadata, *_entry_key())
rejected = Table(
    "daq_rejected",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("time", Double),
    Column("topic", Text),
    Column("reason", Text),
    Column("payload", LargeBinary),
)


def _entry_view(table: Table, columns: str, added: Sequence[str] = (), joined: str = "") -> str:
    """Added columns come last, so that the views of users that rest on this one stay valid."""
    last = "".join(f", {column}" for column in added)
    return (
        f"SELECT e.seq, e.time, {columns}, coalesce(e.station, s.station) AS station, "
        f"s.uuid AS store, e.simulated{last} "
        f"FROM daq_entries e JOIN {table.name} t ON t.store_id = e.store_id AND t.seq = e.seq "
        f"JOIN daq_stores s ON s.id = e.store_id{joined}"
    )


def _latest(column: str, kinds: str) -> str:
    """Of the latest event of those kinds about the measurement."""
    return (
        f"(SELECT {column} FROM daq_events d WHERE d.about = e.seq AND d.kind IN ({kinds}) "
        "AND coalesce(d.about_store_id, d.store_id) = e.store_id ORDER BY d.seq DESC LIMIT 1)"
    )


def _measurements(*, is_postgres: bool) -> str:
    def amended(key: str) -> str:
        return (
            f"CAST(a.data AS json) ->> '{key}'"
            if is_postgres
            else f"json_extract(a.data, '$.{key}')"
        )

    def column(name: str) -> str:
        stored = f't."{name}"'
        new = f"CAST({amended(name)} AS {'DOUBLE PRECISION' if name in _NUMBERS else 'TEXT'})"
        if name in ("object", "area"):
            return f'CASE WHEN {amended("point")} IS NULL THEN {stored} ELSE {new} END AS "{name}"'
        if name not in _AMENDED:
            return stored
        is_cleared = f"""{"strpos" if is_postgres else "instr"}({amended("cleared")}, '"{name}"')"""
        return (
            f'CASE WHEN {is_cleared} > 0 THEN NULL ELSE coalesce({new}, {stored}) END AS "{name}"'
        )

    discarded = _latest(
        "CASE d.kind WHEN 'discarded' THEN d.message END", "'discarded', 'undiscarded'"
    )
    accepted = f"coalesce(CAST({amended('accepted')} AS BOOLEAN), FALSE) AS accepted"
    return _entry_view(
        measurements,
        ", ".join([*map(column, FIRST_MEASURED), f"{discarded} AS discarded"]),
        [*map(column, _SINCE_FORMAT_2), accepted, "a.message AS amended"],
        " LEFT JOIN daq_events a ON a.about = e.seq AND a.kind = 'amended' "
        "AND coalesce(a.about_store_id, a.store_id) = e.store_id "
        "AND a.seq = " + _latest("d.seq", "'amended'") + " "
        "AND a.store_id = " + _latest("d.store_id", "'amended'"),
    )


def views(*, is_postgres: bool) -> dict[str, str]:
    return {
        "readings": _entry_view(
            readings, "e.instrument, t.channel, t.value, t.unit, t.raw, t.quality"
        ),
        "measurements": _measurements(is_postgres=is_postgres),
        "events": _entry_view(events, "t.kind, t.source, t.message, t.about", ["t.data"]),
        "stations": "SELECT coalesce(latest_station, station) AS station, uuid AS store, "
        "published, complete, parent, parted_at FROM daq_stores s "
        "WHERE uuid = replace(uuid, '~', '') "
        "OR EXISTS (SELECT 1 FROM daq_entries WHERE store_id = s.id)",
        "gone": "SELECT s.station, s.uuid AS store, g.seq AS first_seq, g.last_seq "
        "FROM daq_gone g JOIN daq_stores s ON s.id = g.store_id "
        "WHERE g.last_seq > coalesce(s.parted_at, 0)",
        "rejected": "SELECT id, time, topic, reason, payload FROM daq_rejected",
    }

"""The store's format, as numbered steps. A released step never changes: add another."""

import sqlite3
from collections.abc import Sequence

from daq.records import Quality

APPLICATION_ID = 0x484C4451  # "HLDQ"
QUALITIES: tuple[Quality, ...] = (
    "good", "settling", "uncorrected", "out-of-range", "sensor-fault", "no-reply", "bad-reply",
)  # fmt: skip

# Samples are keyed by seq, and a time is found through its scan. An index on (channel, time)
# would rewrite a page per channel at every commit, and wear out a flash card.
_FORMAT_1 = """
CREATE TABLE journal (
    uuid TEXT NOT NULL, last_seq INTEGER NOT NULL, acknowledged INTEGER NOT NULL,
    uptime REAL NOT NULL);
CREATE TABLE run_log (
    id INTEGER PRIMARY KEY, started REAL NOT NULL, stopped REAL, version TEXT NOT NULL,
    station_file TEXT NOT NULL, simulated INTEGER NOT NULL, first_seq INTEGER NOT NULL,
    cut_short INTEGER NOT NULL DEFAULT 0);
CREATE TABLE instrument_names (id INTEGER PRIMARY KEY, name TEXT NOT NULL UNIQUE);
CREATE TABLE channel_names (
    id INTEGER PRIMARY KEY, instrument INTEGER NOT NULL, name TEXT NOT NULL, unit TEXT NOT NULL,
    UNIQUE (instrument, name, unit));
CREATE TABLE scans (
    seq INTEGER PRIMARY KEY, time REAL NOT NULL, instrument INTEGER NOT NULL,
    uptime INTEGER NOT NULL);
CREATE INDEX scans_by_time ON scans (time);
CREATE TABLE samples (
    seq INTEGER NOT NULL, channel INTEGER NOT NULL, value REAL, raw REAL, quality INTEGER NOT NULL,
    PRIMARY KEY (seq, channel)) WITHOUT ROWID;
CREATE TABLE measurement_log (
    seq INTEGER PRIMARY KEY, time REAL NOT NULL, point TEXT NOT NULL, flux REAL, surface REAL,
    ambient REAL, wind REAL, wind_direction REAL, change REAL, forecast REAL, flags TEXT NOT NULL,
    rule TEXT, channel TEXT, duration REAL, object TEXT, area REAL, tester TEXT, weather TEXT,
    photo TEXT, thermogram TEXT, note TEXT);
CREATE TABLE event_log (
    seq INTEGER PRIMARY KEY, time REAL NOT NULL, kind TEXT NOT NULL, source TEXT NOT NULL,
    message TEXT NOT NULL, about INTEGER);
CREATE INDEX events_by_measurement ON event_log (about) WHERE about IS NOT NULL;

CREATE VIEW readings AS
    SELECT s.seq AS seq, s.time AS time, i.name AS instrument, c.name AS channel, r.value AS value,
        c.unit AS unit, r.raw AS raw,
        CASE r.quality WHEN 0 THEN 'good' WHEN 1 THEN 'settling' WHEN 2 THEN 'uncorrected'
            WHEN 3 THEN 'out-of-range' WHEN 4 THEN 'sensor-fault' WHEN 5 THEN 'no-reply'
            ELSE 'bad-reply' END AS quality
    FROM scans s
    CROSS JOIN instrument_names i ON i.id = s.instrument
    CROSS JOIN channel_names c ON c.instrument = s.instrument
    CROSS JOIN samples r ON r.seq = s.seq AND r.channel = c.id;
CREATE VIEW measurements AS
    SELECT m.*, (SELECT message FROM event_log WHERE about = m.seq AND kind = 'discarded')
        AS discarded
    FROM measurement_log m;
CREATE VIEW events AS SELECT seq, time, kind, source, message, about FROM event_log;
CREATE VIEW runs AS
    SELECT started, stopped, version, station_file, simulated, first_seq, cut_short FROM run_log
"""

# The view's new columns come last, so that a query by position still works. The indexes are
# partial, so that a query without ORDER BY does not use them, and still gives rows by seq.
_FORMAT_2 = """
ALTER TABLE measurement_log ADD COLUMN survey TEXT;
ALTER TABLE measurement_log ADD COLUMN probe TEXT;
ALTER TABLE measurement_log ADD COLUMN load REAL;
ALTER TABLE measurement_log ADD COLUMN uncertainty REAL;
ALTER TABLE measurement_log ADD COLUMN unstated TEXT;
ALTER TABLE measurement_log ADD COLUMN scatter REAL;
ALTER TABLE measurement_log ADD COLUMN drift REAL;
ALTER TABLE measurement_log ADD COLUMN basis TEXT;
ALTER TABLE run_log ADD COLUMN station TEXT;
CREATE TABLE branches (uuid TEXT NOT NULL, parent TEXT NOT NULL, parted_at INTEGER NOT NULL);
CREATE TABLE home (machine TEXT, path BLOB, starts INTEGER NOT NULL);
INSERT INTO home VALUES (NULL, NULL, 0);
CREATE VIEW lineage AS SELECT uuid AS store, parent, parted_at FROM branches;
ALTER TABLE event_log ADD COLUMN data TEXT;
CREATE INDEX survey_acts ON event_log (seq) WHERE kind IN (
    'survey-started', 'point-added', 'visit-started', 'visit-abandoned', 'visit-stopped',
    'visit-cut-short', 'skipped', 'unskipped', 'discarded', 'undiscarded', 'amended',
    'picture-added');
CREATE INDEX measurements_by_point ON measurement_log (point) WHERE seq > 0;
CREATE TABLE picture_files (
    id INTEGER PRIMARY KEY, measurement INTEGER NOT NULL, kind TEXT NOT NULL,
    media_type TEXT NOT NULL, content BLOB NOT NULL);
CREATE VIEW pictures AS SELECT id, measurement, kind, media_type, content FROM picture_files;
DROP VIEW events;
CREATE VIEW events AS SELECT seq, time, kind, source, message, about, data FROM event_log;
DROP VIEW measurements;
CREATE VIEW measurements AS
    SELECT m.seq AS seq, m.time AS time,
        coalesce(json_extract(a.data, '$.point'), m.point) AS point,
        flux, surface, ambient, wind, wind_direction, change, forecast, flags, rule, channel,
        duration,
        CASE WHEN json_extract(a.data, '$.point') IS NULL THEN object
            ELSE json_extract(a.data, '$.object') END AS object,
        CASE WHEN json_extract(a.data, '$.point') IS NULL THEN area
            ELSE json_extract(a.data, '$.area') END AS area,
        coalesce(json_extract(a.data, '$.tester'), tester) AS tester,
        coalesce(json_extract(a.data, '$.weather'), weather) AS weather,
        coalesce(json_extract(a.data, '$.photo'), photo) AS photo,
        coalesce(json_extract(a.data, '$.thermogram'), thermogram) AS thermogram,
        coalesce(json_extract(a.data, '$.note'), note) AS note,
        (SELECT CASE kind WHEN 'discarded' THEN message END FROM event_log
            WHERE about = m.seq AND +kind IN ('discarded', 'undiscarded')
            ORDER BY seq DESC LIMIT 1) AS discarded,
        survey, probe, load, uncertainty, unstated, scatter, drift, basis,
        coalesce(json_extract(a.data, '$.accepted'), 0) AS accepted, a.message AS amended
    FROM measurement_log m LEFT JOIN event_log a
        ON a.seq = (SELECT max(seq) FROM event_log WHERE about = m.seq AND +kind = 'amended')
"""


def _amended(name: str) -> str:
    """A column of format 3's `measurements`, as the latest amendment leaves it."""
    return (
        f"""CASE WHEN instr(json_extract(a.data, '$.cleared'), '"{name}"') THEN NULL """
        f"ELSE coalesce(json_extract(a.data, '$.{name}'), m.{name}) END AS {name}"
    )


def _of_the_picture(column: str, kinds: str) -> str:
    return (
        f"(SELECT {column} FROM event_log WHERE json_extract(data, '$.picture') = +p.id "
        f"AND +kind IN ({kinds}) ORDER BY seq DESC LIMIT 1)"
    )


# A picture that was taken before its measurement has 0 for it, and its events tell the rest.
_FORMAT_3 = f"""
CREATE TABLE answers (
    key TEXT PRIMARY KEY, request TEXT NOT NULL, status INTEGER NOT NULL, body BLOB NOT NULL)
    WITHOUT ROWID;
ALTER TABLE picture_files ADD COLUMN point TEXT;
ALTER TABLE picture_files ADD COLUMN survey TEXT;
DROP INDEX survey_acts;
CREATE INDEX survey_acts ON event_log (seq) WHERE kind IN (
    'survey-started', 'point-added', 'visit-started', 'visit-abandoned', 'visit-stopped',
    'visit-cut-short', 'skipped', 'unskipped', 'discarded', 'undiscarded', 'amended',
    'picture-added', 'picture-taken', 'picture-discarded', 'details', 'entry-conflict',
    'survey-resumed', 'hand-reading', 'defect', 'defect-discarded', 'thermogram-added',
    'thermogram-placed', 'thermogram-discarded');
CREATE INDEX events_by_picture ON event_log (json_extract(data, '$.picture'))
    WHERE json_extract(data, '$.picture') IS NOT NULL;
DROP VIEW measurements;
CREATE VIEW measurements AS
    SELECT m.seq AS seq, m.time AS time,
        coalesce(json_extract(a.data, '$.point'), m.point) AS point,
        {", ".join(map(_amended, ("flux", "surface", "ambient", "wind", "wind_direction")))},
        change, forecast, {_amended("flags")}, rule, channel, duration,
        CASE WHEN json_extract(a.data, '$.point') IS NULL THEN object
            ELSE json_extract(a.data, '$.object') END AS object,
        CASE WHEN json_extract(a.data, '$.point') IS NULL THEN area
            ELSE json_extract(a.data, '$.area') END AS area,
        {", ".join(map(_amended, ("tester", "weather", "photo", "thermogram", "note")))},
        (SELECT CASE kind WHEN 'discarded' THEN message END FROM event_log
            WHERE about = m.seq AND +kind IN ('discarded', 'undiscarded')
            ORDER BY seq DESC LIMIT 1) AS discarded,
        survey, probe, load, {_amended("uncertainty")}, {_amended("unstated")}, scatter, drift,
        basis, coalesce(json_extract(a.data, '$.accepted'), 0) AS accepted, a.message AS amended
    FROM measurement_log m LEFT JOIN event_log a
        ON a.seq = (SELECT max(seq) FROM event_log WHERE about = m.seq AND +kind = 'amended');
DROP VIEW pictures;
CREATE VIEW pictures AS
    SELECT id, measurement, kind, media_type, content,
        coalesce((SELECT point FROM measurements WHERE seq = measurement), taken_at) AS point,
        CASE WHEN measurement IS NULL THEN taken_in
            ELSE (SELECT survey FROM measurement_log WHERE seq = measurement) END AS survey,
        discarded
    FROM (SELECT id, kind, media_type, content, point AS taken_at, survey AS taken_in,
            coalesce(nullif(measurement, 0), {_of_the_picture("about", "'picture-added'")})
                AS measurement,
            {_of_the_picture("message", "'picture-discarded', 'thermogram-discarded'")} AS discarded
        FROM picture_files p)
"""

STEPS: Sequence[str] = (_FORMAT_1, _FORMAT_2, _FORMAT_3)


def upgrade(connection: sqlite3.Connection, new_uuid: str) -> None:
    """Take every step that is missing, all in one transaction."""
    version = connection.execute("PRAGMA user_version").fetchone()[0]
    if version == len(STEPS):
        return
    if version == 0:
        connection.execute("PRAGMA auto_vacuum = INCREMENTAL")  # so that retention frees the disk
    with connection:
        connection.execute("BEGIN IMMEDIATE")
        for step in STEPS[version:]:
            for statement in step.split(";"):  # executescript would commit
                connection.execute(statement)
        if version == 0:
            connection.execute("INSERT INTO journal VALUES (?, 0, 0, 0)", (new_uuid,))
            connection.execute(f"PRAGMA application_id = {APPLICATION_ID}")
        connection.execute(f"PRAGMA user_version = {len(STEPS)}")

-- A small store of format 2, as the program wrote it. Never edit it.
PRAGMA auto_vacuum = INCREMENTAL;
PRAGMA application_id = 0x484C4451;
PRAGMA user_version = 2;
BEGIN TRANSACTION;
CREATE TABLE branches (uuid TEXT NOT NULL, parent TEXT NOT NULL, parted_at INTEGER NOT NULL);
CREATE TABLE channel_names (
    id INTEGER PRIMARY KEY, instrument INTEGER NOT NULL, name TEXT NOT NULL, unit TEXT NOT NULL,
    UNIQUE (instrument, name, unit));
INSERT INTO "channel_names" VALUES(1,1,'q','W/m2');
INSERT INTO "channel_names" VALUES(2,1,'t','degC');
CREATE TABLE event_log (
    seq INTEGER PRIMARY KEY, time REAL NOT NULL, kind TEXT NOT NULL, source TEXT NOT NULL,
    message TEXT NOT NULL, about INTEGER, data TEXT);
INSERT INTO "event_log" VALUES(1,1798138541.312,'survey-started','验收','every point is waiting again',NULL,NULL);
INSERT INTO "event_log" VALUES(2,1798138541.312,'visit-started','a','the windows start afresh',NULL,'{"probe":"pad","channels":{"surface":"t","flux":"q"}}');
INSERT INTO "event_log" VALUES(16,1798138551.629,'amended','a','wrong label',10,'{"point":"b","note":"by the door"}');
INSERT INTO "event_log" VALUES(17,1798138551.631,'discarded','b','a slip',12,NULL);
CREATE TABLE home (machine TEXT, path BLOB, starts INTEGER NOT NULL);
INSERT INTO "home" VALUES(NULL,NULL,1);
CREATE TABLE instrument_names (id INTEGER PRIMARY KEY, name TEXT NOT NULL UNIQUE);
INSERT INTO "instrument_names" VALUES(1,'rack');
CREATE TABLE journal (
    uuid TEXT NOT NULL, last_seq INTEGER NOT NULL, acknowledged INTEGER NOT NULL,
    uptime REAL NOT NULL);
INSERT INTO "journal" VALUES('218a26ef-3259-489d-bc93-9f43ac5a0f4e',17,0,12.837);
CREATE TABLE measurement_log (
    seq INTEGER PRIMARY KEY, time REAL NOT NULL, point TEXT NOT NULL, flux REAL, surface REAL,
    ambient REAL, wind REAL, wind_direction REAL, change REAL, forecast REAL, flags TEXT NOT NULL,
    rule TEXT, channel TEXT, duration REAL, object TEXT, area REAL, tester TEXT, weather TEXT,
    photo TEXT, thermogram TEXT, note TEXT, survey TEXT, probe TEXT, load REAL, uncertainty REAL, unstated TEXT, scatter REAL, drift REAL, basis TEXT);
INSERT INTO "measurement_log" VALUES(10,1798138547.312,'a',9.60666681925455776501e+01,33.3,NULL,NULL,NULL,2.18598033389904335133e-02,NULL,'nonstandard','dlt934','q',6.0,NULL,NULL,'李',NULL,NULL,NULL,NULL,'验收','pad',NULL,4.22480450119706407718e+00,'flux,indicator',2.28581882534075825352e-01,2.09999847412109375e+00,'{"channels":{"surface":"t","flux":"q"},"first_seq":2,"window":3.0,"tolerance":0.2}');
INSERT INTO "measurement_log" VALUES(12,1798138548.953,'b',140.0,NULL,NULL,0.2,NULL,NULL,NULL,'typed','typed',NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,'验收',NULL,NULL,NULL,'flux,indicator,scatter,drift',NULL,NULL,'{}');
CREATE TABLE picture_files (
    id INTEGER PRIMARY KEY, measurement INTEGER NOT NULL, kind TEXT NOT NULL,
    media_type TEXT NOT NULL, content BLOB NOT NULL);
CREATE TABLE run_log (
    id INTEGER PRIMARY KEY, started REAL NOT NULL, stopped REAL, version TEXT NOT NULL,
    station_file TEXT NOT NULL, simulated INTEGER NOT NULL, first_seq INTEGER NOT NULL,
    cut_short INTEGER NOT NULL DEFAULT 0, station TEXT);
INSERT INTO "run_log" VALUES(1,1798138541.312,1798138554.149,'0.1.0','[station]
name = "unit"

[instruments.rack]
driver = "modbus"
port = "tcp://127.0.0.1:1"
every = "1s"
[instruments.rack.channels]
q = { register = 0, type = "float32", unit = "W/m2", simulate = { lag = 0 } }
t = { register = 2, type = "int16", scale = 0.1, unit = "degC", simulate = { lag = 0 } }
[steady]
window = "3s"
tolerance = "20%"
[probes.pad]
flux = "q"
surface = "t"
[points.a]
[points.b]
',1,1,0,'unit');
CREATE TABLE samples (
    seq INTEGER NOT NULL, channel INTEGER NOT NULL, value REAL, raw REAL, quality INTEGER NOT NULL,
    PRIMARY KEY (seq, channel)) WITHOUT ROWID;
INSERT INTO "samples" VALUES(3,1,99.0999984741211,99.0999984741211,0);
INSERT INTO "samples" VALUES(3,2,33.3,33.3,0);
INSERT INTO "samples" VALUES(4,1,98.5,98.5,0);
INSERT INTO "samples" VALUES(4,2,33.3,33.3,0);
INSERT INTO "samples" VALUES(5,1,98.5999984741211,98.5999984741211,0);
INSERT INTO "samples" VALUES(5,2,33.3,33.3,0);
INSERT INTO "samples" VALUES(6,1,97.4000015258789,97.4000015258789,0);
INSERT INTO "samples" VALUES(6,2,33.3,33.3,0);
INSERT INTO "samples" VALUES(7,1,9.63000030517578124982e+01,9.63000030517578124982e+01,0);
INSERT INTO "samples" VALUES(7,2,33.3,33.3,0);
INSERT INTO "samples" VALUES(8,1,96.4000015258789,96.4000015258789,0);
INSERT INTO "samples" VALUES(8,2,33.3,33.3,0);
INSERT INTO "samples" VALUES(9,1,95.5,95.5,0);
INSERT INTO "samples" VALUES(9,2,33.3,33.3,0);
INSERT INTO "samples" VALUES(11,1,9.51999969482421874982e+01,9.51999969482421874982e+01,0);
INSERT INTO "samples" VALUES(11,2,33.3,33.3,0);
INSERT INTO "samples" VALUES(13,1,94.4000015258789,94.4000015258789,0);
INSERT INTO "samples" VALUES(13,2,33.3,33.3,0);
INSERT INTO "samples" VALUES(14,1,9.51999969482421874982e+01,9.51999969482421874982e+01,0);
INSERT INTO "samples" VALUES(14,2,33.3,33.3,0);
INSERT INTO "samples" VALUES(15,1,99.0,99.0,0);
INSERT INTO "samples" VALUES(15,2,33.3,33.3,0);
CREATE TABLE scans (
    seq INTEGER PRIMARY KEY, time REAL NOT NULL, instrument INTEGER NOT NULL,
    uptime INTEGER NOT NULL);
INSERT INTO "scans" VALUES(3,1798138541.312,1,1);
INSERT INTO "scans" VALUES(4,1798138542.312,1,1);
INSERT INTO "scans" VALUES(5,1798138543.312,1,4);
INSERT INTO "scans" VALUES(6,1798138544.312,1,4);
INSERT INTO "scans" VALUES(7,1798138545.312,1,4);
INSERT INTO "scans" VALUES(8,1798138546.312,1,7);
INSERT INTO "scans" VALUES(9,1798138547.312,1,7);
INSERT INTO "scans" VALUES(11,1798138548.312,1,7);
INSERT INTO "scans" VALUES(13,1798138549.312,1,10);
INSERT INTO "scans" VALUES(14,1798138550.312,1,10);
INSERT INTO "scans" VALUES(15,1798138551.312,1,10);
CREATE INDEX scans_by_time ON scans (time);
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
CREATE VIEW runs AS
    SELECT started, stopped, version, station_file, simulated, first_seq, cut_short FROM run_log;
CREATE VIEW lineage AS SELECT uuid AS store, parent, parted_at FROM branches;
CREATE INDEX survey_acts ON event_log (seq) WHERE kind IN (
    'survey-started', 'point-added', 'visit-started', 'visit-abandoned', 'visit-stopped',
    'visit-cut-short', 'skipped', 'unskipped', 'discarded', 'undiscarded', 'amended',
    'picture-added');
CREATE INDEX measurements_by_point ON measurement_log (point) WHERE seq > 0;
CREATE VIEW pictures AS SELECT id, measurement, kind, media_type, content FROM picture_files;
CREATE VIEW events AS SELECT seq, time, kind, source, message, about, data FROM event_log;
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
        ON a.seq = (SELECT max(seq) FROM event_log WHERE about = m.seq AND +kind = 'amended');
COMMIT;

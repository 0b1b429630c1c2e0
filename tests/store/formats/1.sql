-- A small store of format 1, as the program wrote it. Never edit it.
PRAGMA auto_vacuum = INCREMENTAL;
PRAGMA application_id = 0x484C4451;
PRAGMA user_version = 1;
BEGIN TRANSACTION;
CREATE TABLE channel_names (
    id INTEGER PRIMARY KEY, instrument INTEGER NOT NULL, name TEXT NOT NULL, unit TEXT NOT NULL,
    UNIQUE (instrument, name, unit));
INSERT INTO "channel_names" VALUES(1,1,'q','W/m2');
INSERT INTO "channel_names" VALUES(2,1,'t','degC');
CREATE TABLE event_log (
    seq INTEGER PRIMARY KEY, time REAL NOT NULL, kind TEXT NOT NULL, source TEXT NOT NULL,
    message TEXT NOT NULL, about INTEGER);
INSERT INTO "event_log" VALUES(2,1797870333.873,'out-of-range','t','rack (tcp://127.0.0.1:1, address 1), channel "t": it is outside 0 to 10. Check the sensor.',NULL);
CREATE TABLE instrument_names (id INTEGER PRIMARY KEY, name TEXT NOT NULL UNIQUE);
INSERT INTO "instrument_names" VALUES(1,'rack');
CREATE TABLE journal (
    uuid TEXT NOT NULL, last_seq INTEGER NOT NULL, acknowledged INTEGER NOT NULL,
    uptime REAL NOT NULL);
INSERT INTO "journal" VALUES('d153739c-6c05-45c9-aa3e-f4f4c3ab9def',11,0,8.559);
CREATE TABLE measurement_log (
    seq INTEGER PRIMARY KEY, time REAL NOT NULL, point TEXT NOT NULL, flux REAL, surface REAL,
    ambient REAL, wind REAL, wind_direction REAL, change REAL, forecast REAL, flags TEXT NOT NULL,
    rule TEXT, channel TEXT, duration REAL, object TEXT, area REAL, tester TEXT, weather TEXT,
    photo TEXT, thermogram TEXT, note TEXT);
INSERT INTO "measurement_log" VALUES(10,1797870340.514,'elbow',1.02421272277832031249e+02,NULL,NULL,NULL,NULL,4.81997139422287237953e-03,NULL,'','dlt934','q',6.896,NULL,NULL,NULL,NULL,NULL,NULL,NULL);
CREATE TABLE run_log (
    id INTEGER PRIMARY KEY, started REAL NOT NULL, stopped REAL, version TEXT NOT NULL,
    station_file TEXT NOT NULL, simulated INTEGER NOT NULL, first_seq INTEGER NOT NULL,
    cut_short INTEGER NOT NULL DEFAULT 0);
INSERT INTO "run_log" VALUES(1,1797870333.51,1797870342.015,'0.1.0','[station]
name = "一号炉"
[store]
path = "s.sqlite"
[steady]
window = "3s"
[instruments.rack]
driver = "modbus"
port = "tcp://127.0.0.1:1"
channels.q = { register = 0, type = "float32", unit = "W/m2", simulate = { lag = 0 } }
channels.t = { register = 2, type = "int16", unit = "degC", limits = [0, 10], simulate = { value = 40 } }
[points.elbow]
flux = "q"
',1,1,0);
CREATE TABLE samples (
    seq INTEGER NOT NULL, channel INTEGER NOT NULL, value REAL, raw REAL, quality INTEGER NOT NULL,
    PRIMARY KEY (seq, channel)) WITHOUT ROWID;
INSERT INTO "samples" VALUES(1,1,1.02416664123535156244e+02,1.02416664123535156244e+02,0);
INSERT INTO "samples" VALUES(1,2,NULL,40.0,3);
INSERT INTO "samples" VALUES(3,1,1.02908538818359375e+02,1.02908538818359375e+02,0);
INSERT INTO "samples" VALUES(3,2,NULL,40.0,3);
INSERT INTO "samples" VALUES(4,1,1.03085144042968750003e+02,1.03085144042968750003e+02,0);
INSERT INTO "samples" VALUES(4,2,NULL,40.0,3);
INSERT INTO "samples" VALUES(5,1,1.02693153381347656249e+02,1.02693153381347656249e+02,0);
INSERT INTO "samples" VALUES(5,2,NULL,40.0,3);
INSERT INTO "samples" VALUES(6,1,1.02966522216796875e+02,1.02966522216796875e+02,0);
INSERT INTO "samples" VALUES(6,2,NULL,40.0,3);
INSERT INTO "samples" VALUES(7,1,1.02513168334960937501e+02,1.02513168334960937501e+02,0);
INSERT INTO "samples" VALUES(7,2,NULL,40.0,3);
INSERT INTO "samples" VALUES(8,1,1.023172607421875e+02,1.023172607421875e+02,0);
INSERT INTO "samples" VALUES(8,2,NULL,40.0,3);
INSERT INTO "samples" VALUES(9,1,1.02433387756347656246e+02,1.02433387756347656246e+02,0);
INSERT INTO "samples" VALUES(9,2,NULL,40.0,3);
INSERT INTO "samples" VALUES(11,1,1.03666412353515625e+02,1.03666412353515625e+02,0);
INSERT INTO "samples" VALUES(11,2,NULL,40.0,3);
CREATE TABLE scans (
    seq INTEGER PRIMARY KEY, time REAL NOT NULL, instrument INTEGER NOT NULL,
    uptime INTEGER NOT NULL);
INSERT INTO "scans" VALUES(1,1797870333.618,1,0);
INSERT INTO "scans" VALUES(3,1797870334.514,1,1);
INSERT INTO "scans" VALUES(4,1797870335.515,1,2);
INSERT INTO "scans" VALUES(5,1797870336.516,1,3);
INSERT INTO "scans" VALUES(6,1797870337.514,1,4);
INSERT INTO "scans" VALUES(7,1797870338.515,1,5);
INSERT INTO "scans" VALUES(8,1797870339.515,1,6);
INSERT INTO "scans" VALUES(9,1797870340.514,1,7);
INSERT INTO "scans" VALUES(11,1797870341.518,1,8);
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
CREATE VIEW measurements AS
    SELECT m.*, (SELECT message FROM event_log WHERE about = m.seq AND kind = 'discarded')
        AS discarded
    FROM measurement_log m;
CREATE VIEW events AS SELECT seq, time, kind, source, message, about FROM event_log;
CREATE VIEW runs AS
    SELECT started, stopped, version, station_file, simulated, first_seq, cut_short FROM run_log;
COMMIT;

import json
import socket
import sqlite3
import subprocess
import time
from collections import Counter
from contextlib import suppress

import pytest
import sqlalchemy as sql
from hypothesis import given
from hypothesis import strategies as st

from daq.collector.database import Database
from daq.collector.parsing import Malformed, Received, parse
from daq.errors import JobFailed
from tests.mqtt.test_publisher import cursor, fill_backlog, station
from tests.support import (
    ROOT,
    Process,
    all_seqs,
    daq,
    program,
    rows,
    wait_until,
)

POINT = '[steady]\nwindow = "0.5s"\n[points.p]\nflux = "q"\n'
VIEWS = {
    "readings": "seq, time, instrument, channel, value, unit, raw, quality",
    "measurements": "seq, time, point, flux, change, flags, rule",
    "events": "seq, time, kind, source, message",
}
HEAD = {
    "v": 1,
    "station": "s",
    "store": "u",
    "seq": 1,
    "time": "2026-03-02T08:00:01.004Z",
    "simulated": False,
}
SCAN = HEAD | {
    "instrument": "i",
    "readings": {"c": {"value": 1.5, "unit": "V", "raw": 2, "quality": "good"}},
}


@pytest.fixture(params=["sqlite", "postgresql"])
def database(request, tmp_path):
    if request.param == "sqlite":
        return f"sqlite:///{tmp_path / 'plant.sqlite'}"
    return request.getfixturevalue("postgres").new_database()


def ask(database, query):
    engine = sql.create_engine(
        database.replace("postgresql:", "postgresql+psycopg:"), poolclass=sql.NullPool
    )
    with engine.connect() as connection:
        return [tuple(row) for row in connection.execute(sql.text(query))]


def collector(broker, database):
    process = Process("collect", "--broker", broker.url, "--database", database)
    process.wait_for("collecting into")
    return process


def publish(broker, topic, payload):
    command = [
        program("mosquitto_pub"),
        "-h",
        "127.0.0.1",
        "-p",
        str(broker.port),
        "-q",
        "1",
        "-t",
        topic,
        "-s",
    ]
    subprocess.run(
        command,
        input=payload if isinstance(payload, bytes) else json.dumps(payload).encode(),
        check=True,
    )


def wait_for_all(database, name, store):
    """Every entry that the store holds now, exactly once and unchanged."""
    last = max(all_seqs(store))
    complete = f"SELECT 1 FROM stations WHERE station = '{name}' AND complete >= {last}"
    wait_until(
        lambda: time.sleep(0.2) or ask(database, complete),
        lambda: ask(database, "SELECT * FROM stations"),
        120,
    )
    for view, columns in VIEWS.items():
        query = f"SELECT {columns} FROM {view} WHERE seq <= {last}"
        assert Counter(ask(database, f"{query} AND station = '{name}'")) == Counter(
            rows(store, query)
        )
    return last


def test_a_repeat_changes_nothing_and_a_malformed_message_is_set_aside(broker, database):
    name = "'); DROP TABLE daq_readings; --\0"
    malformed = [
        b"\xff",
        b"[]",
        b"[" * 5000,
        SCAN | {"seq": 2**70},
        SCAN | {"v": 2},
        SCAN | {"time": "soon"},
        SCAN | {"station": "t"},
        b" " * 2**21,
    ]
    with collector(broker, database) as process:
        for payload in (SCAN, *malformed, SCAN):
            publish(broker, "daq/s/readings/i", payload)
        publish(
            broker,
            "daq/s/measurements/p",
            HEAD | {"seq": 2, "point": name, "flux": 5, "flags": ["a", "b"]},
        )
        publish(
            broker,
            "daq/s/events",
            HEAD | {"seq": 3, "kind": "discarded", "source": "p", "message": "loose", "about": 2},
        )
        wait_until(lambda: ask(database, "SELECT * FROM events"), lambda: process.text)
        assert process.stop() == 0
    assert ask(database, "SELECT * FROM readings") == [
        (1, 1772438401.004, "i", "c", 1.5, "V", 2, "good", "s", "u", False)
    ]
    assert ask(database, "SELECT point, flags, discarded FROM measurements") == [
        (name[:-1] + "\ufffd", "a,b", "loose")
    ]
    assert ask(database, "SELECT count(*) FROM rejected") == [(len(malformed),)]
    assert f"stored 3 entries; set aside {len(malformed)}" in process.text


@given(
    st.sampled_from(list(SCAN)),
    st.recursive(
        st.none() | st.integers() | st.floats() | st.text(),
        lambda inner: st.lists(inner) | st.dictionaries(st.text(), inner),
        max_leaves=4,
    ),
)
def test_any_value_in_any_field_is_taken_or_malformed(key, value):
    with suppress(Malformed):
        assert isinstance(
            parse("daq/s/readings/i", json.dumps(SCAN | {key: value}).encode()), Received
        )


@pytest.mark.parametrize("mishap", ["overflow", "restart"])
def test_what_the_broker_drops_while_the_collector_is_away_is_fetched_again(
    tmp_path, broker, postgres, mishap
):
    database, store = postgres.new_database(), tmp_path / "unit.simulated.sqlite"
    with collector(broker, database) as process:
        assert process.stop() == 0
    fill_backlog(store, 1800)
    with Process(
        "run", station(tmp_path, broker.url, every="1h"), "--simulate"
    ):  # so the gap is the tail
        wait_until(lambda: cursor(store) > 1800)
        if mishap == "restart":
            broker.kill()
            broker.start()
        with collector(broker, database):
            assert wait_for_all(database, "unit", store) > 1800


def test_what_retention_has_taken_is_on_record_as_gone(tmp_path, broker):
    database, store = f"sqlite:///{tmp_path / 'plant.sqlite'}", tmp_path / "unit.simulated.sqlite"
    fill_backlog(store, 50)
    with Process("run", station(tmp_path, broker.url, "[store]\nkeep_for = 1", "1h"), "--simulate"):
        wait_until(lambda: 50 not in all_seqs(store))
        with collector(broker, database):
            wait_until(lambda: ask(database, "SELECT 1 FROM stations WHERE complete >= 50"))
    assert ask(database, "SELECT station, first_seq, last_seq >= 50 FROM gone") == [
        ("unit", 1, True)
    ]


def test_two_collectors_share_the_load_and_outlast_the_database(tmp_path, broker, postgres):
    database, store = postgres.new_database(), tmp_path / "unit.simulated.sqlite"
    with collector(broker, database) as one, collector(broker, database) as two:
        with Process("run", station(tmp_path, broker.url, POINT), "--simulate"):
            wait_until(lambda: ask(database, "SELECT 1 FROM measurements"))
            postgres.stop()
            one.wait_for("Messages wait at the broker")
            postgres.start()
            wait_for_all(database, "unit", store)
        assert (one.stop(), two.stop()) == (0, 0)
    assert all(int(each.text.rpartition("stored ")[2].split()[0]) > 5 for each in (one, two))
    query = (ROOT / "docs" / "fleet.md").read_text("utf-8").split("```sql")[1].split("```")[0]
    assert ask(
        database,
        query.replace("$__unixEpochFilter(time)", "time > 0").replace("NOT simulated", "simulated"),
    )


@pytest.mark.parametrize(
    ("broker_url", "url", "status", "words"),
    [
        ("http://127.0.0.1", "sqlite:///x", 2, "mqtt://host"),
        ("mqtt://127.0.0.1:1", "mysql://127.0.0.1/x", 2, "postgresql://"),
        ("mqtt://127.0.0.1:1", "postgresql://li:hunter2@127.0.0.1:1/x", 1, "Check the URL"),
        ("mqtt://127.0.0.1:1", "sqlite:///theirs", 2, "Use a new database"),
    ],
)
def test_a_wrong_url_is_one_message(tmp_path, broker_url, url, status, words):
    rows(tmp_path / "theirs", "CREATE TABLE readings (a)")
    message = daq(
        "collect", "--broker", broker_url, "--database", url, status=status, cwd=tmp_path
    ).stderr
    assert words in message and "hunter2" not in message


def test_a_broker_that_never_answers_is_reported(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as mute:
        url = f"mqtt://127.0.0.1:{mute.getsockname()[1]}"
        with Process("collect", "--broker", url, "--database", tmp_path / "plant") as process:
            process.wait_for("does not answer")
            assert process.stop() == 0


def test_an_sqlite_that_is_too_old_is_refused_at_once(tmp_path, monkeypatch):
    monkeypatch.setattr(sqlite3, "sqlite_version_info", (3, 34, 1))
    with pytest.raises(JobFailed, match=r"needs 3\.35"):
        Database(f"sqlite:///{tmp_path}/plant.sqlite")

import re
import signal
import sqlite3
import subprocess
import sys
import time
from contextlib import closing
from pathlib import Path, PurePosixPath, PureWindowsPath

import pytest

from daq.collector.database import Database
from daq.records import Entry, Event, Measurement, Reading, Scan
from daq.settings.sections import StoreSettings
from daq.store import opening, schema
from daq.store.journal import Journal, RunStarted
from daq.store.reader import Reader
from daq.store.retention import prune
from tests.support import (
    Process,
    all_seqs,
    column,
    daq,
    meter,
    rows,
    running,
    until,
    wait_until,
    write_station,
)

FORMATS = sorted(Path(__file__).with_name("formats").glob("*.sql"))


def scan(seq, channels=1):
    return Entry(
        seq,
        False,
        Scan(seq, "i", {f"c{n}": Reading(seq + 0.5, "V", 0.25, "good") for n in range(channels)}),
    )


def restore(dump, path):
    with closing(sqlite3.connect(path)) as connection:
        connection.executescript(dump.read_text("utf-8"))
    return path


def test_the_views_begin_with_the_contracts_columns(tmp_path):
    Journal(tmp_path / "s").close()
    for view, columns in {
        "readings": "seq time instrument channel value unit raw quality",
        "measurements": (
            "seq time point flux surface ambient wind wind_direction change forecast flags"
        ),
        "events": "seq time kind source message",
        "runs": "started stopped version station_file simulated",
    }.items():
        assert " ".join(
            column(tmp_path / "s", "SELECT name FROM pragma_table_info(?)", view)
        ).startswith(columns)


@pytest.mark.parametrize("dump", FORMATS, ids=lambda path: path.stem)
def test_a_store_of_each_released_format_opens_whole_and_goes_on(tmp_path, dump):
    assert len(FORMATS) >= len(schema.STEPS) - 1  # the newest may be unreleased
    store = restore(dump, tmp_path / "unit.simulated.sqlite")
    before = {
        view: rows(store, f"SELECT * FROM {view}")
        for view in ("readings", "measurements", "events", "runs")
    }
    assert all(before.values())
    daq("report", store, "--to", tmp_path / "report.html")
    daq("export", store, "--what", "measurements", "--to", tmp_path / "measurements.csv")
    assert column(store, "PRAGMA user_version") == [int(dump.stem)]  # reading upgrades nothing
    daq("run", write_station(tmp_path, meter()), "--simulate", "--for", 0.5)
    assert column(store, "PRAGMA user_version") == [len(schema.STEPS)]
    of_format_2 = rows(store, "SELECT DISTINCT survey, probe, load, uncertainty FROM measurements")
    assert (of_format_2 == [(None,) * 4]) == (dump.stem == "1")
    for view, former in before.items():
        assert [row[: len(former[0])] for row in rows(store, f"SELECT * FROM {view}")][
            : len(former)
        ] == former
    assert all_seqs(store) == list(range(1, len(all_seqs(store)) + 1))


def test_an_upgrade_takes_all_its_steps_or_none(tmp_path, monkeypatch):
    store, released = restore(FORMATS[0], tmp_path / "s"), schema.STEPS
    monkeypatch.setattr(
        schema, "STEPS", (*released, "CREATE TABLE new (a)", "CREATE TABLE new (b)")
    )
    with pytest.raises(Exception, match="already exists"):
        Journal(store)
    assert column(store, "PRAGMA user_version") == [1]
    monkeypatch.setattr(schema, "STEPS", (*released, "CREATE TABLE new (a)"))
    Journal(store).close()
    assert column(store, "PRAGMA user_version") == [len(released) + 1]


@pytest.mark.parametrize(
    "words", ["newer", "is not a heatloss-daq store", "not a heatloss", "damaged", "is damaged"]
)
def test_a_newer_foreign_or_damaged_file_is_refused_and_left_untouched(tmp_path, words):
    store = tmp_path / "unit.simulated.sqlite"
    if words == "not a heatloss":
        store.write_text("a tester's notes")
    elif "store" in words:
        rows(store, "CREATE TABLE theirs (a)")
    else:
        whole = restore(FORMATS[0], store).read_bytes()
        if words == "newer":
            rows(store, "PRAGMA user_version = 99")
        else:
            store.write_bytes(
                whole[:9000]
                if words == "damaged"
                else whole[:20480] + b"\xff" * 8192 + whole[28672:]
            )
    before = store.read_bytes()
    message = daq(
        "run", write_station(tmp_path, meter()), "--simulate", "--for", 1, status=2
    ).stderr
    assert message.startswith(str(store)) and words in message and store.read_bytes() == before


def test_entries_come_back_as_they_went_in(tmp_path):
    entries = [
        scan(1),
        Entry(2, False, Event(2.0, "k", "s", "m", 1)),
        Entry(3, True, Measurement(3.0, "p", 1.5, flags=("a", "b"))),
    ]
    journal = Journal(tmp_path / "s")
    journal.commit(
        [RunStarted(0, "", False, 1), *entries[:2], RunStarted(0, "", True, 3), entries[2]]
    )
    journal.commit(entries)  # as after a commit that landed but reported failure
    assert Reader(journal.connection).entries(1, 3) == (entries, 3)
    journal.close()


def test_after_kill_9_the_store_is_whole_and_the_run_is_marked(tmp_path):
    path, store = write_station(tmp_path, meter("20ms")), tmp_path / "unit.simulated.sqlite"
    for _ in range(3):
        seen = len(all_seqs(store))
        with Process("run", path, "--simulate"):
            seen = wait_until(lambda seen=seen: len(now := all_seqs(store)) > seen + 3 and len(now))
        assert len(all_seqs(store)) >= seen
    daq("run", path, "--simulate", "--for", 0.2)
    assert column(store, "PRAGMA integrity_check") == ["ok"]
    assert all_seqs(store) == list(range(1, len(all_seqs(store)) + 1))
    assert rows(store, "SELECT cut_short, stopped IS NULL FROM runs") == [(1, 1)] * 3 + [(0, 0)]
    assert column(store, "SELECT kind FROM events") == ["cut-short"] * 3


async def test_a_held_write_lock_buffers_counts_what_overflows_and_floods_no_log(tmp_path, caplog):
    async with running(write_station(tmp_path, meter("20ms") + "[store]\nbuffer = 100")) as run:
        with closing(sqlite3.connect(run.store, isolation_level=None)) as other:
            other.execute("BEGIN IMMEDIATE")
            await until(lambda: run.daemon.status()["storage"]["lost"] > 40)
            assert "locked" in run.daemon.status()["storage"]["problem"]
        await run.event("readings were lost")
        poller = run.daemon.acquisition.pollers["rack"]
    (lost,) = (int(message.split()[0]) for message in run.events("overflow"))
    assert lost + column(run.store, "SELECT count(*) FROM readings")[0] == 2 * poller.polls
    assert all_seqs(run.store) == list(range(1, run.daemon.writer.committed + 1))
    assert len([record for record in caplog.records if record.levelname != "INFO"]) == 3


@pytest.mark.skipif(sys.platform != "linux", reason="needs prlimit")
def test_on_a_full_disk_polling_goes_on_and_everything_lands_later(tmp_path):
    import resource

    store = tmp_path / "unit.simulated.sqlite"
    with Process("run", write_station(tmp_path, meter("0.1s")), "--simulate") as daemon:
        wait_until(lambda: all_seqs(store))
        unlimited = resource.prlimit(daemon.popen.pid, resource.RLIMIT_FSIZE, (1, -1))
        daemon.wait_for("cannot write")
        committed = len(all_seqs(store))
        time.sleep(1)
        assert len(all_seqs(store)) == committed
        resource.prlimit(daemon.popen.pid, resource.RLIMIT_FSIZE, unlimited)
        daemon.wait_for("nothing was lost")
        assert daemon.stop(signal.SIGINT) == 0
    blocked, back = column(store, "SELECT time FROM events")
    assert (
        column(store, "SELECT count(*) FROM readings WHERE time BETWEEN ? AND ?", blocked, back)[0]
        >= 2
    )
    assert daemon.text.count("cannot write") == 1


@pytest.mark.parametrize(
    ("keys", "oldest"),
    [({}, 1), ({"keep_for": 1500}, 2001), ({"keep_for": 1}, 3001), ({"keep_under": "100kB"}, 3001)],
)
def test_retention_spares_measurements_and_all_that_is_unacknowledged(tmp_path, keys, oldest):
    journal = Journal(tmp_path / "s")
    kept = {500: Measurement(0, "p", 1), 501: Event(0, "discarded", "p", "loose", 500)}
    for start in range(0, 4000, 1000):
        seqs = range(start + 1, start + 1001)
        journal.commit(
            [Entry(s, False, kept[s]) if s in kept else scan(s, 20) for s in seqs], uptime=start
        )
    pages = column(journal.path, "PRAGMA page_count")[0]
    while prune(journal.connection, StoreSettings(**keys), up_to=3000, uptime=3000):
        pass
    assert all_seqs(journal.path) == sorted({*kept, *range(oldest, 4001)})
    assert column(journal.path, "PRAGMA page_count")[0] <= pages * (1.05 - oldest / 4000)
    journal.close()


async def test_a_running_station_keeps_its_store_within_its_age(tmp_path):
    async with running(write_station(tmp_path, meter("1s") + "[store]\nkeep_for = 20"), 50) as run:
        await until(lambda: min(all_seqs(run.store), default=0) > 30)
    assert len(all_seqs(run.store)) < run.daemon.writer.committed


def test_a_backup_of_a_live_store_is_consistent(tmp_path):
    path, store = write_station(tmp_path, meter("10ms")), tmp_path / "unit.simulated.sqlite"
    with Process("run", path, "--simulate"):
        wait_until(lambda: all_seqs(store))
        seq = int(daq("backup", store, "--to", tmp_path / "copy").stdout.split()[-1].rstrip("."))
        assert "unit: running" in daq("status", path, "--simulate").stdout
    assert all_seqs(tmp_path / "copy") == list(range(1, seq + 1))
    opening.check_whole(tmp_path / "copy")
    assert "never overwritten" in daq("backup", store, "--to", tmp_path / "copy", status=2).stderr
    assert re.search("not running.*simulated data", daq("status", path).stdout)


async def test_reading_inside_the_daemon_keeps_its_hold_on_the_live_log(tmp_path):
    async with running(write_station(tmp_path, meter("20ms"))) as run:
        with opening.snapshot(run.store):
            pass
        outsider = (
            f"import sqlite3; c = sqlite3.connect({str(run.store)!r}); c.execute('SELECT * FROM "
            "runs'); c.close()"
        )
        subprocess.run([sys.executable, "-c", outsider], check=True)
        assert Path(f"{run.store}-wal").exists()


def test_a_commit_is_synced_to_the_medium_in_the_station_and_in_the_collector(tmp_path):
    engine = Database(f"sqlite:///{tmp_path}/plant.sqlite").engine
    with (
        closing(Journal(tmp_path / "s.sqlite")) as journal,
        closing(engine.raw_connection()) as raw,
    ):
        for connection in (journal.connection, raw):
            assert connection.execute("PRAGMA synchronous").fetchone() == (2,)  # FULL
            assert connection.execute("PRAGMA fullfsync").fetchone() == (1,)
    engine.dispose()


@pytest.mark.parametrize(
    ("path", "uri"),
    [
        (PureWindowsPath(r"C:\Test 3\炉.sqlite"), "file:///C:/Test%203/%E7%82%89.sqlite?mode=ro"),
        (PureWindowsPath(r"\\nas\tests\a.sqlite"), "file:////nas/tests/a.sqlite?mode=ro"),
        (PurePosixPath("/50%?#/a.sqlite"), "file:///50%25%3F%23/a.sqlite?mode=ro"),
    ],
)
def test_a_store_on_a_drive_or_a_share_has_a_uri_without_a_host(path, uri):
    assert opening.read_only_uri(path) == uri

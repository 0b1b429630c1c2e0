"""What operators do to a store: (store, seq) must go on naming one entry."""

import os
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest

from daq.records import Entry
from daq.store import identity
from daq.store.journal import Journal, RunStarted
from daq.store.lineage import Branch
from tests.store.test_store import scan
from tests.support import Process, column, daq, meter, rows, unix_only, wait_until, write_station


def run_on(path, count=3):
    journal = Journal(path)
    first = journal.last_seq + 1
    journal.commit([RunStarted(0, "", False, first), *map(scan, range(first, first + count))])
    journal.close()
    return journal


def test_a_store_that_is_moved_or_restarted_stays_itself(tmp_path):
    before = run_on(tmp_path / "a").uuid
    (tmp_path / "new").mkdir()
    shutil.copy(tmp_path / "a", tmp_path / "new/b")
    (tmp_path / "a").unlink()
    assert [run_on(tmp_path / "new/b").uuid for _ in range(2)] == [before] * 2


@pytest.mark.parametrize("act", ["backup", "copy", "older copy", "older, moved", "other machine"])
def test_a_store_that_may_have_a_double_goes_on_as_a_new_one(tmp_path, monkeypatch, act):
    store, copy = tmp_path / "a", tmp_path / "b"
    parent = run_on(store).uuid
    daq("backup", store, "--to", copy) if act == "backup" else shutil.copy(store, copy)
    if act.startswith("older"):
        run_on(store)
        store.unlink()
        copy = shutil.copy(copy, store) if act == "older copy" else copy
    elif act == "other machine":
        monkeypatch.setattr(identity, "this_machine", lambda: "another")
        copy = store
    child = run_on(copy)
    assert child.lineage.branches == (Branch(parent), Branch(child.uuid, parent, 3))
    assert [child.lineage.owner(seq).store for seq in (3, 4)] == [parent, child.uuid]
    assert run_on(copy).uuid == child.uuid != parent
    assert act != "copy" or run_on(store).uuid == parent


def test_a_reader_that_closes_as_the_station_starts_does_not_stop_it(tmp_path, monkeypatch):
    run_on(store := tmp_path / "a")
    (log := tmp_path / "a-wal").touch()
    look = Path.stat

    def look_and_lose_the_log(path, **options):
        found = look(path, **options)
        if path.name == log.name:
            log.unlink()
        return found

    monkeypatch.setattr(Path, "stat", look_and_lose_the_log)
    assert not identity.has_foreign_log(store)


def test_a_start_beside_a_reader_is_witnessed_once_that_has_gone(tmp_path):
    Journal(store := tmp_path / "a").close()
    with closing(sqlite3.connect(store, isolation_level=None)) as reader:
        reader.execute("BEGIN")
        reader.execute("SELECT * FROM journal").fetchall()
        journal = Journal(store)
        assert identity.read_witness(store).starts == 1
    with closing(journal):
        journal.commit([])
        assert identity.read_witness(store).starts == 2


def crashed(folder):
    """A backup and a plain copy of a station's store, which then ran on and was killed."""
    path, store = write_station(folder, meter("20ms")), folder / "unit.simulated.sqlite"
    daq("run", path, "--simulate", "--for", 0.3)
    daq("backup", path, "--to", folder / "backup")
    shutil.copy(store, folder / "copy")
    kept = column(store, "SELECT count(*) FROM readings")[0]
    with Process("run", path, "--simulate") as daemon:
        query = "SELECT count(*) FROM readings"
        wait_until(lambda: column(store, query)[0] > kept + 100, lambda: daemon.text)
    assert (folder / "unit.simulated.sqlite-wal").stat().st_size
    return path, store, kept


@pytest.mark.parametrize("source", ["backup", "copy"])
def test_a_file_copied_over_a_crashed_store_does_not_take_its_log(tmp_path, source):
    path, store, kept = crashed(tmp_path)
    shutil.copyfile(tmp_path / source, store)
    exported = daq("export", store, "--to", tmp_path / "all.csv").text
    assert f"Wrote {kept} rows" in exported and "another file's log" in exported
    text = daq("run", path, "--simulate", "--for", 0.3).text
    assert "another file's log is kept as" in text and "goes on as" in text
    assert (
        len(list(tmp_path.glob("*set-aside*-wal"))) == 1 and "is whole" in daq("verify", path).text
    )


def test_restore_keeps_what_was_there_and_waits_for_no_running_daemon(tmp_path):
    path, store, kept = crashed(tmp_path)
    daq("restore", tmp_path / "backup", "--to", path)
    (aside,) = tmp_path.glob("*set-aside*.sqlite")
    query = "SELECT count(*) FROM readings"
    assert column(store, query) == [kept] and column(aside, query)[0] > kept + 100
    with Process("run", path, "--simulate") as daemon:
        daemon.wait_for("restored from a backup")
        assert "in use" in daq("restore", tmp_path / "backup", "--to", path, status=1).text
    assert "not a heatloss" in daq("restore", path, "--to", store, status=2).text


@pytest.mark.parametrize("is_practice", [False, True])
def test_practice_and_real_data_never_take_each_others_place(tmp_path, is_practice):
    journal = Journal(backup := tmp_path / "backup")
    journal.commit([RunStarted(0, "", is_practice, 1)])
    journal.close()
    other, ours = sorted(("unit.sqlite", "unit.simulated.sqlite"), reverse=is_practice)
    (tmp_path / other).write_text("untouched")
    daq("restore", backup, "--to", write_station(tmp_path, meter()))
    assert (tmp_path / other).read_text() == "untouched"
    assert column(tmp_path / ours, "SELECT simulated FROM runs") == [is_practice]


@pytest.mark.parametrize("flaw", ["page", "hole", "readings"])
def test_verify_finds_damage_and_no_export_passes_for_whole(tmp_path, flaw):
    journal = Journal(store := tmp_path / "s")
    scans = [Entry(n, False, scan(n, 20).record) for n in range(1, 2000)]
    journal.commit([RunStarted(0, "", False, 1), *scans])
    journal.close()
    if flaw == "page":
        with store.open("r+b") as file:
            file.seek(store.stat().st_size // 8192 * 4096 + 3)
            file.write(b"\0\1")  # a page that claims to hold one row
        assert "is damaged" in daq("export", store, "--to", tmp_path / "x.csv", status=2).text
    else:
        rows(store, f"DELETE FROM {'scans' if flaw == 'hole' else 'samples'} WHERE seq = 70")
    found = daq("verify", store, status=1).text
    assert "is damaged" in found and (flaw == "page" or "seq 70" in found)


@unix_only("permission bits")
@pytest.mark.parametrize("was_killed", [False, True])
def test_a_stopped_store_is_read_where_nothing_can_be_written(tmp_path, was_killed):
    """Root may write anywhere, so the command gives that right up."""
    (folder := tmp_path / "card").mkdir()
    path, store, _ = crashed(folder)
    if not was_killed:
        daq("run", path, "--simulate", "--for", 0.1)
    for file in [*folder.glob("*-shm"), *folder.glob("*.lock")]:
        file.unlink()
    for file in [*folder.iterdir(), folder]:
        file.chmod(0o555)
    drop = ["setpriv", "--bounding-set=-dac_override"] if os.geteuid() == 0 else []
    for words in (
        ("status", path),
        ("verify", store),
        ("export", store, "--to", tmp_path / "x.csv"),
        ("report", path, "--to", tmp_path / "x.json"),
        ("backup", store, "--to", tmp_path / "x.sqlite"),
    ):
        done = subprocess.run([*drop, sys.executable, "-m", "daq", *words], capture_output=True)
        assert done.returncode == 0, done.stderr
    assert not list(folder.glob("*-shm"))
    folder.chmod(0o755)
    query = "SELECT count(*) FROM readings"
    assert column(tmp_path / "x.sqlite", query) == column(store, query)


@unix_only("a limit on file size")
def test_on_a_full_disk_the_status_works_and_an_export_says_why_not(tmp_path):
    import resource

    path, store, _ = crashed(tmp_path)
    daq("run", path, "--simulate", "--for", 0.1)

    def full():
        resource.setrlimit(resource.RLIMIT_FSIZE, (3000, 3000))

    assert "not running" in daq("status", path, preexec_fn=full).text
    for name in ("x.xlsx", "x.csv"):
        done = daq("export", store, "--to", tmp_path / name, status=1, preexec_fn=full)
        assert done.text.count("\n") == 1 and "free space" in done.text

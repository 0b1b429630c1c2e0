"""Stores that are restored, cloned, renamed and rolled back, and a database that is restored."""

import glob
import json
import random
import shutil
import subprocess
import time
from collections import Counter
from contextlib import ExitStack, closing
from types import SimpleNamespace

import pytest
import sqlalchemy as sql

from daq.collector.collector import Collector
from daq.collector.database import Database
from daq.collector.parsing import parse
from daq.settings.sections import MqttSettings
from daq.store import opening
from daq.store.reader import station_by_seq
from tests.collector.test_collector import POINT, SCAN, ask, collector, database  # noqa: F401
from tests.mqtt.listening import Relay
from tests.mqtt.test_publisher import cursor, fill_backlog, station
from tests.support import DAQ, Process, all_seqs, column, daq, program, rows, wait_until

READINGS = "SELECT seq, time, channel, value FROM readings"


def message(seq, value, **more):
    readings = {"c": {"value": value, "unit": "V", "raw": 0, "quality": "good"}}
    body = SCAN | {"seq": seq, "readings": readings, **more}
    return parse(f"daq/{body['station']}/readings/i", json.dumps(body).encode())


def test_other_content_is_never_a_repeat_and_moves_to_its_new_store(database):  # noqa: F811
    (filed := Database(database)).prepare()
    query = "SELECT store, seq, value, station FROM readings ORDER BY seq, value"
    first, second = (
        [message(n, n) for n in (1, 2)],
        [message(n, n + 0.5, station="t") for n in (2, 3)],
    )
    assert filed.write([*first, *second, *first, *second]) == 4 and filed.conflicts[0] is second[0]
    assert ask(database, query)[1:] == [("u", 2, 2, "s"), ("u~1", 2, 2.5, "t"), ("u", 3, 3.5, "t")]
    anew = [message(n, n + 0.5, station="t", store="v", parent="u", parted_at=1) for n in (2, 3)]
    assert filed.write(anew) == filed.write([*first, *second, *anew]) == 0
    assert ask(database, query)[1:] == [("u", 2, 2, "s"), ("v", 2, 2.5, "t"), ("v", 3, 3.5, "t")]
    filed.engine.dispose()


def held_by(store):
    """Each reading with the station that made it."""
    with closing(opening.connect_read_only(store)) as connection:
        connection.execute("BEGIN")
        made_by = station_by_seq(connection)
        found = connection.execute(READINGS).fetchall()
    return [(*row, made_by(row[0])) for row in found]


def wait_for_each_once(url, stores):
    wanted = [(row[:4], row[4]) for store in stores for row in held_by(store)]
    lacking = []

    def has_all():
        time.sleep(0.5)
        found = ask(url, READINGS.replace(" FROM", ", station FROM"))
        counts = Counter((row[:4], row[4]) for row in found)
        lacking[:] = [(each, counts[each]) for each in wanted if counts[each] != 1]
        return not lacking and len({row[:4] for row in found}) == len(found)

    wait_until(
        has_all, lambda: (lacking[:4], len(lacking), ask(url, "SELECT * FROM stations")), 120
    )
    return len(set(wanted))


def run_a_while(path, store, entries=15):
    before = max(all_seqs(store), default=0)
    with Process("run", path, "--simulate") as daemon:
        wait_until(lambda: max(all_seqs(store), default=0) > before + entries)
        assert daemon.stop() == 0


@pytest.mark.parametrize("act", ["restore", "roll back", "clone"])
def test_nothing_is_lost_or_doubled(tmp_path, broker, postgres, act):
    (home := tmp_path / "home").mkdir()
    url, path = postgres.new_database(), station(home, broker.url)
    stores = [home / "unit.simulated.sqlite"]
    with collector(broker, url) as collecting, ExitStack() as stack:
        run_a_while(path, stores[0])
        daq("backup", path, "--to", tmp_path / "backup")
        shutil.copytree(home, tmp_path / "snapshot")
        run_a_while(path, stores[0], 40)
        shutil.copy(stores[0], tmp_path / "former")
        if act == "restore":
            daq("restore", tmp_path / "backup", "--to", path)
        elif act == "roll back":
            shutil.rmtree(home)
            shutil.copytree(tmp_path / "snapshot", home)
        else:
            stores.append(tmp_path / "snapshot" / "unit.simulated.sqlite")
            keys = '[store]\npath = "unit.sqlite"'
            clone = station(tmp_path / "snapshot", broker.url, keys, name="clone")
            stack.enter_context(Process("run", clone, "--simulate")).wait_for("goes on as")
        daemon = stack.enter_context(Process("run", path, "--simulate"))
        daemon.wait_for(", store " if act == "clone" else "goes on as")
        wait_until(lambda: max(all_seqs(stores[0])) > max(all_seqs(tmp_path / "former")) + 10)
        wait_for_each_once(url, [*stores, tmp_path / "former"])
        assert daemon.stop() == 0
        wait_until(lambda: "unchanged" in subprocess.run(
            [*DAQ, "verify", stores[0], "--database", url], capture_output=True, text=True
        ).stdout)  # fmt: skip
        assert ("Both are kept" in collecting.text) == (act == "roll back")
    assert ask(url, "SELECT count(*) FROM readings WHERE store LIKE '%~%'") == [(0,)]
    assert ask(url, "SELECT count(*) FROM gone") == [(0,)]
    rows(stores[0], "UPDATE samples SET value = 1 WHERE seq = 5")
    assert "seq 5 to 5: 1 entries differ" in daq("verify", path, "--database", url, status=1).text


def test_the_gaps_of_a_renamed_station_are_filled(tmp_path, broker, postgres):
    url, store, keys = postgres.new_database(), tmp_path / "s.simulated", '[store]\npath = "s"'
    with collector(broker, url):
        run_a_while(station(tmp_path, broker.url, keys, name="old"), store)
        wait_for_each_once(url, [store])
    broker.kill()
    broker.start()
    run_a_while(station(tmp_path, broker.url, keys, name="old"), store)
    renamed = station(tmp_path, broker.url, keys, name="new")
    with Process("run", renamed, "--simulate") as daemon:
        daemon.wait_for(", store ")
        with collector(broker, url):
            wait_until(lambda: ask(url, "SELECT 1 FROM readings WHERE station = 'new'"))
            wait_for_each_once(url, [store])
    assert ask(url, "SELECT station FROM stations") == [("new",)]


def postgres_tool(name, *words, check=True):
    return subprocess.run(
        [program(name, *glob.glob("/usr/lib/postgresql/*/bin")), *words], check=check
    )


def restore_database(url, dump):
    """Whether it went through; it may lose a deadlock to a collector."""
    words = "--clean", "--if-exists", "--single-transaction", "-d", url, dump
    return postgres_tool("pg_restore", *words, check=False).returncode == 0


@pytest.mark.timeout(1800)
def test_chaos_ends_with_every_entry_exactly_once(tmp_path, broker, postgres, long, figures):
    url, chance, boxes = postgres.new_database(), random.Random(934), []
    with Relay(broker.port) as relay, ExitStack() as stack:

        def start(box):
            path = station(box.folder, relay.url, '[store]\npath = "s"\n' + POINT, "0.1s", box.name)
            box.process = stack.enter_context(Process("run", path, "--simulate"))

        def add_box(name):
            boxes.append(box := SimpleNamespace(name=name, folder=tmp_path / name))
            box.store, box.snapshot = box.folder / "s.simulated", tmp_path / f"{name}-snapshot"
            box.folder.mkdir(exist_ok=True)
            start(box)
            box.process.wait_for(", store ")
            box.process.kill()
            shutil.copytree(box.folder, box.snapshot)
            daq("backup", box.store, "--to", tmp_path / f"{name}-backup")
            box.backup = tmp_path / f"{name}-backup"
            start(box)

        def befall(box, act):
            box.process.kill()
            assert "Traceback" not in box.process.text
            if act == "restore":
                daq("restore", box.backup, "--to", box.store)
            elif act == "roll back":
                shutil.rmtree(box.folder)
                shutil.copytree(box.snapshot, box.folder)
            elif act == "rename":
                box.name += "x"
            elif act == "clone" and len(boxes) < (5 if long else 3):
                shutil.copytree(box.folder, tmp_path / f"clone{len(boxes)}")
                add_box(f"clone{len(boxes)}")
            start(box)

        command = "collect", "--broker", relay.url, "--database", url
        collectors = [stack.enter_context(Process(*command)) for _ in range(2 if long else 1)]
        collectors[0].wait_for("collecting into")
        postgres_tool("pg_dump", "-Fc", "-f", tmp_path / "dump", url)
        for name in "ab":
            add_box(name)
        acts = ["kill", "restore", "roll back", "rename", "clone", "collector", "broker", "link"]
        acts = [*acts, "dump", "undump"] * (8 if long else 1)
        chance.shuffle(acts)
        for act in acts:
            time.sleep(chance.uniform(0.5, 2.5))
            if act == "link":
                relay.cut()
            elif act == "broker":
                broker.kill()
                broker.start()
            elif act == "dump":
                postgres_tool("pg_dump", "-Fc", "-f", tmp_path / "dump", url)
            elif act == "undump":
                wait_until(lambda: restore_database(url, tmp_path / "dump"))
            elif act == "collector":
                (victim := collectors.pop(0)).kill()
                assert "Traceback" not in victim.text
                collectors.append(stack.enter_context(Process(*command)))
            else:
                befall(chance.choice(boxes), act)
        for box in boxes:
            box.process.wait_for(", store ")
        readings = wait_for_each_once(url, [box.store for box in boxes])
        assert all(each.popen.poll() is None for each in collectors)
    for box in boxes:
        assert "is whole" in daq("verify", box.store).text
    figures(f"chaos: {Counter(acts)}; {readings} readings, each exactly once")


def test_a_dump_is_restored_under_a_running_collector(tmp_path, broker, postgres):
    url, stores = postgres.new_database(), [tmp_path / f"{n}.simulated.sqlite" for n in "ab"]
    with collector(broker, url), ExitStack() as stack:
        postgres_tool("pg_dump", "-Fc", "-f", tmp_path / "dump", url)
        run_a_while(station(tmp_path, broker.url, name="a"), stores[0])
        wait_for_each_once(url, stores[:1])
        wait_until(lambda: restore_database(url, tmp_path / "dump"))
        for name, store in (("b", stores[1]), ("a", stores[0])):  # so that b takes a's id
            stack.enter_context(
                Process("run", station(tmp_path, broker.url, name=name), "--simulate")
            )
            wait_until(
                lambda name=name: ask(url, f"SELECT 1 FROM readings WHERE station = '{name}'")
            )
            assert store.exists()
        wait_for_each_once(url, stores)


@pytest.mark.parametrize("encoding", ["WIN1252", "SQL_ASCII"])
def test_a_database_that_cannot_hold_every_name_is_refused(postgres, encoding):
    url = postgres.new_database(f"ENCODING '{encoding}' LOCALE 'C' TEMPLATE template0")
    done = daq("collect", "--broker", "mqtt://127.0.0.1:1", "--database", url, status=2)
    assert encoding in done.text and "--encoding=UTF8" in done.text


def test_while_the_database_is_down_only_the_newest_status_is_kept(tmp_path):
    filed = Database(f"sqlite:///{tmp_path}/plant")
    collecting = Collector(MqttSettings(url="mqtt://127.0.0.1:1"), filed, None)
    for seq in range(5000):
        payload = json.dumps({"station": "s", "store": "u", "seq": seq}).encode()
        collecting._on_message(
            None, None, SimpleNamespace(topic="daq/s/status", qos=0, payload=payload)
        )
    assert len(collecting._waiting) + len(collecting._statuses) == 1
    collecting._commit()
    with filed.engine.connect() as connection:
        assert connection.scalar(sql.text("SELECT published FROM stations")) == 4999


def test_an_entry_that_was_too_large_is_fetched_once_the_limit_is_raised(tmp_path, mosquitto):
    broker, url = mosquitto("max_packet_size 2000").start(), f"sqlite:///{tmp_path}/plant"
    fill_backlog(store := tmp_path / "unit.simulated.sqlite", 5, channels=60)
    with Process("run", station(tmp_path, broker.url), "--simulate"), collector(broker, url):
        wait_until(lambda: cursor(store) > 20)
        broker.kill()
        broker.configure()
        broker.start()
        wait_until(lambda: ask(url, "SELECT 1 FROM stations WHERE complete > 20"))
    assert ask(url, "SELECT count(*) FROM readings WHERE seq <= 5") == [(300,)]
    assert column(store, "SELECT count(*) FROM events WHERE message LIKE '%unsent%'") == [1]


def test_a_rollback_is_found_though_the_collector_was_away_and_the_broker_forgot(tmp_path, broker):
    (home := tmp_path / "home").mkdir()
    url, path, store = (
        f"sqlite:///{tmp_path}/plant",
        station(home, broker.url),
        home / "unit.simulated.sqlite",
    )
    with collector(broker, url):
        run_a_while(path, store)
        shutil.copytree(home, tmp_path / "snapshot")
        run_a_while(path, store)
        wait_for_each_once(url, [store])
    home.rename(tmp_path / "former")
    shutil.copytree(tmp_path / "snapshot", home)
    run_a_while(path, store, 80)
    broker.kill()
    broker.start()
    with collector(broker, url), Process("run", path, "--simulate") as daemon:
        daemon.wait_for("goes on as")
        wait_for_each_once(url, [store, tmp_path / "former" / store.name])
    assert len(rows(store, "SELECT * FROM lineage")) == 1

import asyncio
import json
import os
import subprocess
from datetime import datetime

import aiomqtt
import psutil
import pytest
import trustme

from daq.demo.broker import embedded_broker, subscribed
from daq.mqtt import connection
from daq.mqtt.source import Source
from daq.records import Entry, Reading, Scan
from daq.settings.sections import MqttSettings
from daq.store.journal import Journal, RunStarted, RunStopped
from tests.mqtt.listening import Relay, Subscriber
from tests.support import (
    PATIENCE,
    Process,
    all_seqs,
    column,
    daq,
    free_port,
    meter,
    program,
    rows,
    running,
    unix_only,
    until,
    wait_until,
    write_station,
)

FOUR_PROTOCOLS = """
[instruments.chain]
driver = "modbus"
port = "/dev/ttyUSB0"
channels.air = { register = 0, type = "int16", scale = 0.1, unit = "degC" }
[instruments.vane]
driver = "nmea"
port = "/dev/ttyUSB1"
channels.wind = { field = "speed" }
[instruments.dmm]
driver = "scpi"
port = "TCPIP::127.0.0.1::5025::SOCKET"
channels.volts = { query = "READ?", unit = "V" }
[steady]
window = "10s"
[points."一号炉 <b>"]
flux = "q"
"""


def station(folder, url, keys="", every="50ms", name="unit"):
    return write_station(folder, meter(every) + f'[mqtt]\nurl = "{url}"\n{keys}\n', name)


def cursor(store):
    return column(store, "SELECT acknowledged FROM journal")[0]


def fill_backlog(store, scans, channels=1):
    journal = Journal(store)
    journal.commit([RunStarted(0, "", True, 1), RunStopped(0)])
    readings = {f"c{n}": Reading(n + 0.1, "V", n + 0.2, "good") for n in range(channels)}
    for start in range(1, scans + 1, 1000):
        journal.commit(
            [
                Entry(s, True, Scan(s, "old", readings))
                for s in range(start, min(start + 1000, scans + 1))
            ]
        )
    journal.close()


def test_mosquitto_sub_hears_four_protocols_as_the_store_holds_them(tmp_path, broker):
    path, store = (
        station(tmp_path, broker.url, FOUR_PROTOCOLS, "1s"),
        tmp_path / "unit.simulated.sqlite",
    )
    with Subscriber(broker) as subscriber:
        with Process("run", path, "--simulate", "--speed", 10) as daemon:
            wait_until(lambda: subscriber.messages("measurements"), lambda: daemon.text)
            assert daemon.stop() == 0
        wait_until(lambda: subscriber.messages("status")[-1][1]["online"] is False)
    assert subscriber.seqs() == all_seqs(store)
    heard = [
        (
            m["seq"],
            datetime.fromisoformat(m["time"]).timestamp(),
            topic.split("/")[3],
            name,
            r["value"],
            r["unit"],
            r["raw"],
            r["quality"],
        )
        for topic, m in subscriber.messages("readings")
        for name, r in sorted(m["readings"].items())
    ]
    assert heard == rows(store, "SELECT * FROM readings ORDER BY seq, channel")
    assert {(row[2], row[-1]) for row in heard} == {
        (name, "good") for name in ("rack", "chain", "vane", "dmm")
    }
    topic, measurement = subscriber.messages("measurements")[0]
    assert topic == "daq/unit/measurements/一号炉 <b>"
    assert list(measurement)[:7] == ["v", "station", "store", "seq", "time", "simulated", "point"]
    assert (measurement["flux"], measurement["flags"], measurement["simulated"]) == (
        column(store, "SELECT flux FROM measurements")[0],
        ["nonstandard"],
        True,
    )


def test_an_absent_broker_an_outage_and_a_kill_lose_nothing(tmp_path, mosquitto):
    broker, store = mosquitto(), tmp_path / "unit.simulated.sqlite"
    with Relay(broker.port) as relay:
        path = station(tmp_path, relay.url)
        with Process("run", path, "--simulate") as daemon:
            wait_until(lambda: len(all_seqs(store)) > 5)
            relay.swallows = True
            subscriber = Subscriber(broker.start())
            relay.swallows = False
            relay.cut()
            wait_until(lambda: cursor(store) > 5, lambda: daemon.text)
            relay.cut()
            wait_until(lambda: cursor(store) > 40)
        with subscriber:
            wait_until(lambda: subscriber.messages("status")[-1][1] == {"online": False})
            stored, heard = cursor(store), len(subscriber.seqs())
            daq("run", path, "--simulate", "--for", 0.5)
            wait_until(lambda: sorted(set(subscriber.seqs())) == all_seqs(store))
    assert subscriber.seqs()[heard] == stored + 1


async def test_a_link_that_drops_in_a_backlog_repeats_only_what_was_in_flight(tmp_path, broker):
    fill_backlog(tmp_path / "unit.simulated.sqlite", 900)
    with Relay(broker.port) as relay, Subscriber(broker) as subscriber:
        relay.cut_after = 100_000
        async with running(station(tmp_path, relay.url)) as run:
            await until(lambda: 900 in subscriber.seqs())
            await run.event("connection was lost")
    backlog = [seq for seq in subscriber.seqs() if seq <= 900]
    assert set(backlog) == set(range(1, 901)) and len(backlog) <= 900 + connection.WINDOW


async def test_a_broker_that_is_slow_to_accept_is_reached(tmp_path, broker, long):
    with Relay(broker.port) as relay:
        relay.answers_after = 13 if long else 3.5
        async with running(station(tmp_path, relay.url)) as run:
            await until(lambda: cursor(run.store), run.events, relay.answers_after + 10)
            assert run.events() == []


async def test_a_broker_that_never_acknowledges_moves_no_cursor(tmp_path, broker, monkeypatch):
    monkeypatch.setattr(connection, "ACK_SECONDS", 1)
    with Relay(broker.port) as relay:
        async with running(station(tmp_path, relay.url, "[store]\nkeep_for = 1")) as run:
            await until(lambda: run.daemon.writer.acknowledged > 3)
            relay.swallows = True
            stuck_at = run.daemon.writer.committed
            await run.event("Entries wait in the store")
            assert run.daemon.writer.acknowledged <= stuck_at < run.daemon.writer.committed - 20
            assert stuck_at + 1 in all_seqs(run.store)  # though it is past its age
            relay.swallows = False
            relay.cut()
            await until(lambda: run.daemon.writer.acknowledged > stuck_at + 20)


@pytest.fixture
def guarded(tmp_path, mosquitto):
    """A broker with TLS, a private CA, client certificates, passwords and an access list."""
    authority = trustme.CA()
    authority.cert_pem.write_to_path(tmp_path / "ca.pem")
    for name, identity in (("server", "127.0.0.1"), ("client", "unit")):
        authority.issue_cert(identity).private_key_and_cert_chain_pem.write_to_path(
            tmp_path / f"{name}.pem"
        )
    (tmp_path / "users").write_text("unit:hunter2\nmute:hunter2\n")
    subprocess.run([program("mosquitto_passwd"), "-U", tmp_path / "users"], check=True)
    (tmp_path / "acl").write_text("user unit\ntopic daq/#\nuser mute\ntopic daq/unit/status\n")
    (tmp_path / "secret").write_text("hunter2\r\n", "utf-16")
    files = {
        "cafile": "ca.pem",
        "certfile": "server.pem",
        "keyfile": "server.pem",
        "password_file": "users",
        "acl_file": "acl",
    }
    broker = mosquitto(
        "require_certificate true", *(f"{key} {tmp_path / name}" for key, name in files.items())
    )
    return broker.start().url.replace("mqtt", "mqtts")


TLS = 'ca_file = "ca.pem"\ncert_file = "client.pem"\n'


def test_tls_with_a_private_ca_a_client_certificate_and_a_password(tmp_path, guarded):
    printed = daq(
        "run",
        station(tmp_path, guarded, TLS + 'username = "unit"\npassword_file = "secret"'),
        "--simulate",
        "--for",
        1,
    ).text
    store = tmp_path / "unit.simulated.sqlite"
    assert cursor(store) == max(all_seqs(store))
    assert "hunter2" not in printed and b"hunter2" not in store.read_bytes()


@pytest.mark.parametrize(
    ("keys", "password", "words"),
    [
        (TLS + 'username = "unit"', "hunter3", "refuses the user name or password"),
        ('cert_file = "client.pem"\nusername = "unit"', "hunter2", "certificate is not trusted"),
        (
            TLS + 'username = "mute"',
            "hunter2",
            "refused a publish to daq/unit/readings/rack: Not authorized",
        ),
    ],
    ids=["password", "certificate", "publish"],
)
def test_a_refusal_is_one_clear_message_and_the_cursor_stays(
    tmp_path, guarded, keys, password, words
):
    path, store = (
        station(tmp_path, guarded, keys + '\npassword_env = "SECRET"'),
        tmp_path / "unit.simulated.sqlite",
    )
    assert "SECRET is not set" in daq("run", path, "--simulate", status=2).stderr
    printed = daq("run", path, "--simulate", "--for", 3, env=os.environ | {"SECRET": password}).text
    assert printed.count("broker 127.0.0.1") == printed.count(words) == 1, printed
    assert cursor(store) == 0 and len(all_seqs(store)) > 20 and "hunter" not in printed


async def test_default_client_ids_differ_and_a_shared_one_gets_a_hint(tmp_path, broker):
    async with (
        running(station(tmp_path, broker.url, name="a")) as a,
        running(station(tmp_path, broker.url, name="b"), alone=False) as b,
    ):
        await until(lambda: min(a.daemon.writer.acknowledged, b.daemon.writer.acknowledged) > 20)
        assert a.events() == b.events() == []
        for run in (a, b):
            station(tmp_path, broker.url, 'client_id = "twin"', name=run.daemon.station.name)
            run.daemon.reload()
        await until(lambda: "same client id" in str(a.events() + b.events()))


async def test_entries_are_sent_again_on_request_or_said_to_be_gone(tmp_path, broker):
    store = tmp_path / "unit.simulated.sqlite"
    fill_backlog(store, 30)
    rows(store, "DELETE FROM samples WHERE seq <= 10")
    rows(store, "DELETE FROM scans WHERE seq <= 10")
    with Subscriber(broker) as subscriber:
        async with running(station(tmp_path, broker.url)) as run:
            await until(lambda: run.daemon.writer.acknowledged > 30)
            request = {"store": run.daemon.writer.journal.uuid, "ranges": [[3, 12], [20, 20]]}
            for text in ("{}", json.dumps(request | {"store": "another"}), json.dumps(request)):
                subprocess.run(
                    [
                        program("mosquitto_pub"),
                        "-h",
                        "127.0.0.1",
                        "-p",
                        str(broker.port),
                        "-t",
                        "daq/unit/resend",
                        "-m",
                        text,
                    ],
                    check=True,
                )
            await until(lambda: subscriber.messages("gone"))
    assert subscriber.messages("gone")[0][1]["ranges"] == [[3, 10]]
    first_time = {body["seq"]: body for _, body in subscriber.messages("readings")}
    assert subscriber.messages("resent") == [
        ("daq/unit/resent/readings/old", first_time[seq]) for seq in (11, 12, 20)
    ]


def watch(daemon, finished):
    """MiB and descriptors, sampled until the work is done."""
    process, samples = psutil.Process(daemon.popen.pid), []
    wait_until(
        lambda: (
            samples.append((process.memory_info().rss / 2**20, process.num_fds())) or finished()
        ),
        patience=1500,
    )
    early, late = samples[: len(samples) // 3], samples[len(samples) // 3 :]
    return [[max(each[n] for each in part) for part in (early, late)] for n in (0, 1)]


def test_memory_is_flat_and_the_status_fresh_while_a_million_readings_drain(
    tmp_path, broker, figures
):
    store = tmp_path / "unit.simulated.sqlite"
    fill_backlog(store, 31_250, 32)
    with Process("run", station(tmp_path, broker.url, every="0.2s"), "--simulate") as daemon:
        wait_until(lambda: cursor(store))
        command = [
            program("mosquitto_sub"),
            "-h",
            "127.0.0.1",
            "-p",
            str(broker.port),
            "-t",
            "daq/unit/status",
            "-C",
            "1",
        ]
        assert json.loads(subprocess.check_output(command))["backlog"] > 0
        memory, descriptors = watch(daemon, lambda: cursor(store) > 31_250)
    figures(f"draining: {memory} MiB and {descriptors} descriptors, first third and the rest")
    assert memory[1] < memory[0] + 8 and descriptors[1] <= descriptors[0] + 1
    assert column(store, "SELECT count(*) FROM readings WHERE instrument = 'rack'")[0] > 2


@unix_only("a count of descriptors")
@pytest.mark.timeout(1800)
def test_memory_and_descriptors_are_flat_over_a_simulated_week(tmp_path, broker, long, figures):
    days, store = 7 if long else 1, tmp_path / "unit.simulated.sqlite"
    keys = '[store]\nkeep_for = "6h"\n[points.p]\nflux = "q"\nsurface = "t"\n'
    keys += (
        '[instruments.flaky]\ndriver = "dcon"\nport = "socket://127.0.0.1:2"\nevery = 60\n'
        "timeout = 0.02\nchannels.x = { input = 0 }\nsimulate.faults = { hang-up = 0.05 }"
    )
    with Process(
        "run",
        station(tmp_path, broker.url, keys, "30s"),
        "--simulate",
        "--speed",
        2000 if long else 8000,
    ) as daemon:
        daemon.wait_for("measurement")
        memory, descriptors = watch(
            daemon, lambda: column(store, "SELECT uptime FROM journal")[0] > days * 86400
        )
        assert daemon.stop() == 0
    figures(
        f"{days} days, {max(all_seqs(store))} entries: {memory} MiB and {descriptors} "
        "descriptors, first third and the rest"
    )
    assert memory[1] < memory[0] + 4 and descriptors[1] <= descriptors[0] + 2


async def test_a_broker_without_mqtt_5_is_served_in_3_1_1(tmp_path):
    port = free_port()
    async with embedded_broker(port), running(station(tmp_path, f"mqtt://127.0.0.1:{port}")) as run:
        await until(lambda: run.daemon.writer.acknowledged > 5, run.events)


async def test_a_socket_that_closes_just_after_a_publish_logs_no_error(broker, caplog):
    settings = MqttSettings(url=broker.url)
    async with connection.connect(settings, "unit", "id", (None, None), version_5=True) as link:
        await link.publish("daq/unit/events", b"{}")
        link.client._client._sock_close()
        await asyncio.sleep(0.05)
    assert [record for record in caplog.records if record.name == "asyncio"] == []


async def test_the_demos_broker_passes_on_all_that_it_acknowledged_before_a_client_left():
    port = free_port()
    payloads = [json.dumps({"seq": seq}) for seq in range(300)]
    async with embedded_broker(port), subscribed(port) as subscriber:
        async with aiomqtt.Client("127.0.0.1", port, max_inflight_messages=300) as client:
            await asyncio.gather(*(client.publish("daq/u/events", each, 1) for each in payloads))
        await subscriber.catch_up(300)
    assert subscriber.seqs == set(range(300))


async def test_an_entry_is_the_same_message_from_memory_as_from_the_store(tmp_path):
    path = write_station(tmp_path, meter("0.1s") + FOUR_PROTOCOLS.replace("10s", "3s"))
    kinds = set()
    async with running(path, 5) as run:
        writer, run.bench.devices["dmm"].powered = run.daemon.writer, False
        with Source("unit", writer) as source:
            while kinds != {"readings", "measurements", "events"}:
                writer.on_commit.clear()
                await asyncio.wait_for(writer.on_commit.wait(), PATIENCE)
                seqs = [entry.seq for entry in writer.just_committed] or [1]
                fresh, _ = await source.read(seqs[0], seqs[-1])
                stored, _ = await source.read(seqs[0], seqs[-1], resent=True)
                assert [json.loads(m[2]) for m in fresh] == [json.loads(m[2]) for m in stored]
                kinds |= {topic.split("/")[2] for _, topic, _ in fresh}

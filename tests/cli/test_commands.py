import json
import os
import re
import select
import shutil
import signal
import socket
import subprocess
import sys

import pytest

from daq.station.plugins import installed_drivers
from tests.support import (
    DAQ,
    ROOT,
    UNDER_WINE,
    Process,
    all_seqs,
    column,
    daq,
    free_port,
    meter,
    program,
    rows,
    simulators,
    unix_only,
    wait_until,
    write_station,
)


def test_the_demo_measures_the_truth_delivers_everything_and_reports(tmp_path, figures):
    printed = daq("demo", "--dir", tmp_path).stdout
    table = re.findall(r"(?m)^(\w+) +([\d.]+) +([\d.]+) +([\d.]+) +([\d.]+)", printed)
    assert {row[0] for row in table} == {"straight_run", "wet_elbow", "front_wall"}
    for _, flux, true_flux, surface, true_surface in table:
        assert float(flux) == pytest.approx(float(true_flux), rel=0.03)
        assert float(surface) == pytest.approx(float(true_surface), abs=1)
    assert "wet_bend does not count. The flux has the wrong sign" in printed
    entries = len(all_seqs(tmp_path / "demo.sqlite"))
    assert f"received {entries} of {entries} journal" in printed
    assert "✗ FAIL" in (tmp_path / "report.html").read_text("utf-8")
    daq("report", tmp_path / "demo.toml", "--to", tmp_path / "r.json")
    objects = json.loads((tmp_path / "r.json").read_text("utf-8"))["objects"]
    found = {
        name: (each["verdict"], each["apparent_conductivity"]) for name, each in objects.items()
    }
    figures(f"{table}\n{found}")
    assert found["sound_pipe"] == ("pass", pytest.approx(0.08, rel=0.05))
    # Its two points differ, and only one of them counts.
    assert found["damaged_pipe"] == ("fail", pytest.approx(0.22, rel=0.12))


def test_the_demo_replaces_only_its_own_files(tmp_path):
    for _ in range(2):
        daq("demo", "--dir", tmp_path, "--for", 10)
    assert len(rows(tmp_path / "demo.sqlite", "SELECT * FROM runs")) == 1
    (tmp_path / "demo.toml").write_text("mine")
    assert "not written by the demo" in daq("demo", "--dir", tmp_path, status=2).stderr


@pytest.mark.parametrize("name", sorted(path.name for path in (ROOT / "config").glob("*.toml")))
def test_every_file_in_config_runs_on_simulators_into_a_store_of_its_own(tmp_path, name):
    shutil.copytree(
        ROOT / "config", tmp_path, dirs_exist_ok=True, ignore=shutil.ignore_patterns("*.sqlite*")
    )
    text = re.sub(
        r"127\.0\.0\.1:(876\d|1883)",
        lambda _: f"127.0.0.1:{free_port()}",
        (tmp_path / name).read_text("utf-8"),
    )
    (tmp_path / name).write_text(text, "utf-8")
    daq("run", tmp_path / name, "--simulate", "--speed", 30, "--for", 60)
    (store,) = tmp_path.glob("*.sqlite")
    assert store.name.endswith(".simulated.sqlite") and column(
        store, "SELECT simulated FROM runs"
    ) == [1]
    assert set(column(store, "SELECT count(value) > 0 FROM readings GROUP BY channel")) == {1}


def test_init_writes_a_file_that_runs_for_every_driver_and_overwrites_nothing(tmp_path):
    ours = [
        name for name, point in installed_drivers().items() if point.module.startswith("drivers")
    ]
    daq("init", *ours, "modbus", cwd=tmp_path)
    before = (tmp_path / "station.toml").read_text("utf-8")
    assert "17 instruments" in daq("check", "station.toml", "--offline", cwd=tmp_path).stdout
    daq("run", "station.toml", "--simulate", "--for", 30, "--speed", 10, cwd=tmp_path)
    assert (
        rows(
            tmp_path / "station.simulated.sqlite",
            "SELECT channel FROM readings GROUP BY 1 HAVING count(value) = 0",
        )
        == []
    )
    assert "left as it is" in daq("init", "scpi", cwd=tmp_path, status=2).stderr
    assert 'did you mean "modbus"' in daq("init", "modbs", cwd=tmp_path, status=2).stderr
    assert (tmp_path / "station.toml").read_text("utf-8") == before


def test_check_shows_values_requests_other_word_orders_and_failures(tmp_path):
    served = meter().replace("lag = 0 }", "value = 181.2 }", 1)
    with simulators(write_station(tmp_path, served)) as ports:
        body = served.replace("tcp://127.0.0.1:1", ports["rack"]["port"]).replace(
            ", simulate = { value = 181.2 }", ""
        )
        assert re.search(
            r"q +1[78]\d\S* +1[78]\d\S* +W/m2 +good",
            daq("check", write_station(tmp_path, body)).stdout,
        )
        swapped = write_station(tmp_path, body.replace('"float32"', '"float32", order = "BADC"'))
        with Process(
            "check", swapped
        ) as check:  # whether the noise makes it absurd sets the status
            check.wait_for("gives")
        printed = check.text
        assert "holding registers 0 to 2" in printed and re.search(r'"ABCD" gives 1[78]\d', printed)
        printed = daq(
            "check", write_station(tmp_path, body.replace("every", "address = 9\nevery")), status=1
        ).stdout
    assert "address 9): no reply in 0.5 s. The connection is open" in printed
    assert [path.name for path in tmp_path.iterdir()] == ["unit.toml"]


def test_scan_finds_modbus_and_dcon_devices_on_one_port(tmp_path):
    unit = (
        '[instruments.u{0}]\ndriver = "{1}"\nport = "COM1"\naddress = {0}\n{2}\n'
        "channels.c{0} = {{ {3} }}\n"
    )
    body = unit.format(2, "modbus", "", 'register = 7, type = "int16"') + unit.format(
        3, "dcon", "", "input = 0"
    )
    with simulators(
        write_station(tmp_path, body + unit.format(4, "dcon", "checksum = true", "input = 0"))
    ) as ports:
        found = daq("scan", ports["u2"]["port"], "--addresses", "1-4", "--timeout", "0.3").stdout
        assert (
            "nothing answered"
            in daq("scan", ports["u2"]["port"], "--addresses", "9", status=1).stderr
        )
    assert found.splitlines() == [
        'driver = "modbus", baud = 9600, address = 2',
        'driver = "dcon", baud = 9600, address = 3',
        'driver = "dcon", baud = 9600, address = 4, checksum = true',
    ]
    assert "daq ports" in daq("scan", tmp_path / "absent", status=1).stderr
    assert "port" in daq("ports", status=int(UNDER_WINE)).text


def test_a_signal_ends_a_command_that_has_nothing_to_wake_it(tmp_path):
    with Process("simulate", write_station(tmp_path, meter())) as served:
        served.wait_for("tcp://")
        assert served.stop(signal.SIGINT) == 0


def test_the_demo_with_its_page_runs_until_it_is_stopped(tmp_path):
    with Process("demo", "--dir", tmp_path, "--web") as demo:
        demo.wait_for("the page is at")
        query = "SELECT DISTINCT instrument FROM readings WHERE value NOT NULL"
        wanted = {"rack", "climate", "meter", "anemometer", "itp2"}
        wait_until(
            lambda: wanted <= set(column(tmp_path / "demo.sqlite", query)), lambda: demo.text
        )
        assert demo.stop(signal.SIGINT) == 0
    assert re.search(r"received (\d+) of \1 journal", demo.text)


@pytest.mark.skipif(sys.platform != "linux", reason="needs systemd")
def test_the_unit_verifies_and_the_daemon_notifies_and_reloads(tmp_path):
    unit = (
        (ROOT / "config" / "heatloss-daq.service")
        .read_text()
        .replace("/opt/heatloss-daq/bin/daq", sys.executable)
    )
    (tmp_path / "daq.service").write_text(unit)
    verified = subprocess.run(
        [program("systemd-analyze"), "verify", tmp_path / "daq.service"],
        capture_output=True,
        text=True,
    )
    assert (verified.returncode, "daq.service" in verified.stderr) == (0, False), verified.stderr
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind(f"\0daq-{os.getpid()}")
        environment = os.environ | {"NOTIFY_SOCKET": f"@daq-{os.getpid()}"}
        with Process(
            "run", write_station(tmp_path, meter()), "--simulate", env=environment
        ) as daemon:
            assert [systemd.recv(99), systemd.recv(99)] == [b"READY=1", b"WATCHDOG=1"]
            daemon.popen.send_signal(signal.SIGHUP)
            daemon.wait_for("was read again")


@unix_only("a pty")
def test_on_a_terminal_there_is_a_live_table_and_the_survey_can_be_typed(tmp_path):
    body = (
        meter() + '[steady]\nwindow = "20s"\n[points."[red]a"]\nflux = "q"\n[points.b]\nflux = "q"'
    )
    ours, theirs = os.openpty()
    command = [*DAQ, "run", write_station(tmp_path, body), "--simulate", "--speed", "20"]
    daemon = subprocess.Popen(
        command, stdin=theirs, stdout=theirs, stderr=theirs, env=os.environ | {"TERM": "xterm"}
    )
    screen = bytearray()

    def shows(text):
        while select.select([ours], [], [], 0)[0]:
            screen.extend(os.read(ours, 65536))
        return text.encode() in screen

    try:
        wait_until(lambda: shows("Δ/2%") and shows("[red]a") and shows("SIMULATED"), lambda: screen)
        os.write(ours, b"nexx\x7ft\r")
        wait_until(lambda: shows("settling") and shows("measurement: [red]a"), lambda: screen)
        daemon.terminate()
        wait_until(lambda: shows("") and daemon.poll() == 0)
    finally:
        daemon.kill()
        os.close(ours)
        os.close(theirs)


def test_help_loads_no_library():
    code = (
        "import sys; from daq.cli import main\ntry: main(['--help'])\nfinally: print(*sys.modules)"
    )
    loaded = set(subprocess.check_output([sys.executable, "-c", code], text=True).split())
    assert "replay" in loaded and not loaded & {
        "asyncio",
        "pydantic",
        "numpy",
        "sqlite3",
        "msgspec",
    }


def test_no_large_library_is_loaded_while_polling(tmp_path):
    """Loading one holds up every poll, for seconds on an SD card."""
    code = """
import sys
from daq.acquisition.acquisition import Acquisition
from daq.cli import main

def start(self, start=Acquisition.start):
    start(self)
    print(*sys.modules, flush=True)

Acquisition.start = start
main(["run", sys.argv[1], "--for", "0.2"])
"""
    dmm = '[instruments.d]\ndriver = "scpi"\nport = "ASRL/no/such/port::INSTR"\n'
    dmm += 'visa_library = "@py"\nchannels.v = { query = "READ?", unit = "V" }'
    for library, keys in (("numpy", '[points.p]\nflux = "q"'), ("pyvisa", dmm)):
        body = meter().replace(":1", f":{free_port()}") + keys
        path = write_station(tmp_path, body, library)
        assert (
            library
            in subprocess.check_output([sys.executable, "-c", code, path], text=True).split()
        )

"""The daemon beside its peers, all measured from outside."""

import shutil
import sqlite3
import subprocess
import sys
import tempfile
import time
import venv
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from functools import partial
from pathlib import Path
from statistics import median

import psutil

from benchmarks.rig import DAQ, HERE, modbus_units, started, write_station
from tests.servers import Mosquitto

Command = Callable[[Path, int, list[int]], list[object]]  # folder, broker's port, units' ports

_WARM_UP, _SECONDS = 5, 8
_WINDOWS_FULL, _LIVE_SECONDS = 610, 40  # the steady rule holds 600 s of readings


def ours(
    folder: Path, broker: int, ports: list[int], every: float = 1, points: int = 0
) -> list[object]:
    return [DAQ, "run", write_station(folder, broker, ports, every, points)]


def baseline(folder: Path, broker: int, ports: list[int]) -> list[object]:
    return [sys.executable, HERE / "baseline.py", folder / "bench.sqlite", broker, *ports]


def modpoll_in(home: Path) -> Command:
    venv.create(home, with_pip=True)  # it pins a pymodbus of its own
    subprocess.run(
        [home / "bin/pip", "install", "-q", "modpoll==1.6.0"], check=True, capture_output=True
    )

    def command(folder: Path, broker: int, ports: list[int]) -> list[object]:
        lines = []
        for unit in range(1, len(ports) + 1):  # it speaks to one host, so units go by address
            lines += [f"device,u{unit},{unit}", "poll,holding_register,0,32,BE_BE"]
            lines += [f"ref,c{n},{n},int16,r,degC,0.1" for n in range(32)]
        (folder / "map.csv").write_text("\n".join(lines))
        options = f"--tcp 127.0.0.1 --tcp-port {ports[0]} --rate 1 --interval 0 --daemon"
        mqtt = f"--mqtt-host 127.0.0.1 --mqtt-port {broker} --mqtt-qos 1 --mqtt-version 5.0"
        return [
            home / "bin/modpoll",
            "--config",
            folder / "map.csv",
            *options.split(),
            *mqtt.split(),
        ]

    return command


def collectd(folder: Path, broker: int, ports: list[int]) -> list[object]:
    data = "".join(
        f'<Data "c{n}">\nRegisterBase {n}\nRegisterType Int16\nRegisterCmd ReadHolding\n'
        f'Type gauge\nInstance "c{n}"\nScale 0.1\n</Data>\n'
        for n in range(32)
    )
    collect = "".join(f'Collect "c{n}"\n' for n in range(32))
    hosts = "".join(
        f'<Host "u{port}">\nAddress "127.0.0.1"\nPort "{port}"\n<Slave 1>\n'
        f"{collect}</Slave>\n</Host>\n"
        for port in ports
    )
    (folder / "collectd.conf").write_text(
        f'Hostname "bench"\nInterval 1\nBaseDir "{folder}"\nLoadPlugin modbus\nLoadPlugin mqtt\n'
        f'<Plugin modbus>\n{data}{hosts}</Plugin>\n<Plugin mqtt>\n<Publish "b">\n'
        f'Host "127.0.0.1"\nPort {broker}\nQoS 1\n</Publish>\n</Plugin>\n'
    )
    return ["/usr/sbin/collectd", "-f", "-C", folder / "collectd.conf"]


def measure(
    command: Command,
    count: int,
    every: float = 1,
    warm_up: float = _WARM_UP,
    seconds: float = _SECONDS,
) -> dict[str, float]:
    with tempfile.TemporaryDirectory() as name, modbus_units(count) as units:
        folder = Path(name)
        with (
            Mosquitto(folder) as broker,
            started(command(folder, broker.port, units.ports)) as child,
        ):
            time.sleep(warm_up)
            process = psutil.Process(child.pid)
            units.report()
            cpu, written = cpu_seconds(process), process.io_counters().write_bytes
            memory = process.memory_info().rss
            time.sleep(seconds)
            seen = units.report()
            figures = {
                "µs a value": (cpu_seconds(process) - cpu) / seen["values"] * 1e6,
                "MiB": process.memory_info().rss / 2**20,
                "MiB grown": (process.memory_info().rss - memory) / 2**20,
                "B written a value": (process.io_counters().write_bytes - written) / seen["values"],
                "values a second": seen["values"] / seconds,
            }
        return figures | punctuality(list(seen["polls"].values()), every) | _left_behind(folder)


def cpu_seconds(process: psutil.Process) -> float:
    """From the scheduler's own count, since clock ticks are too coarse for the small size."""
    threads = Path(f"/proc/{process.pid}/task").glob("*/schedstat")
    return sum(int(each.read_text().split()[0]) for each in threads) / 1e9


def punctuality(polls: list[list[float]], every: float) -> dict[str, float]:
    """Against the grid through each unit's earliest poll, as the units saw it."""
    late, missed = [], 0
    for times in polls:
        slots = [round((time - times[0]) / every) for time in times]
        offsets = [time - slot * every for time, slot in zip(times, slots, strict=True)]
        late += [offset - min(offsets) for offset in offsets]
        missed += slots[-1] + 1 - len(times)
    return {"missed": missed, "ms late, 99 %": sorted(late)[int(0.99 * len(late))] * 1000}


def _left_behind(folder: Path) -> dict[str, float]:
    if not (folder / "bench.sqlite.lock").exists():
        return {}
    with closing(sqlite3.connect(folder / "bench.sqlite")) as store:
        (readings,) = store.execute("SELECT count(*) FROM readings").fetchone()
        (backlog,) = store.execute("SELECT last_seq - acknowledged FROM journal").fetchone()
        (measurements,) = store.execute("SELECT count(*) FROM measurements").fetchone()
    size = (folder / "bench.sqlite").stat().st_size
    return {"B a reading": size / readings, "backlog": backlog, "measurements": measurements}


def show(title: str, runs: list[dict[str, float]]) -> dict[str, float]:
    medians = {key: median(run[key] for run in runs) for key in runs[0]}
    print(
        f"{title}: " + "; ".join(f"{value:.2f} {key}" for key, value in medians.items()), flush=True
    )
    return medians


def peers(runs: int, folder: Path) -> None:
    contenders: dict[str, Command] = {"baseline": baseline, "daq": ours}
    contenders["modpoll"] = modpoll_in(folder / "modpoll")
    if shutil.which("/usr/sbin/collectd"):
        contenders["collectd"] = collectd
    for count in (16, 160):
        # Turn about, so that a slow minute of the machine falls on all alike.
        rounds = [
            {name: measure(each, count) for name, each in contenders.items()} for _ in range(runs)
        ]
        for name in contenders:
            for each in rounds:
                each[name]["× baseline"] = each[name]["µs a value"] / each["baseline"]["µs a value"]
            show(f"{count} units, {name}", [each[name] for each in rounds])


def live_points(runs: int, folder: Path) -> None:
    """Side by side and once, since the windows take ten minutes to fill."""

    def run(points: int) -> dict[str, float]:
        return measure(partial(ours, points=points), 16, 1, _WINDOWS_FULL, _LIVE_SECONDS)

    counts = (0, 100)
    with ThreadPoolExecutor() as threads:
        for points, figures in zip(counts, threads.map(run, counts), strict=True):
            show(f"16 units, {points} live points", [figures])


def most_a_station_sustains(runs: int, folder: Path) -> None:
    for every in (0.25, 0.16, 0.125, 0.1, 0.08, 0.064, 0.052):
        run = measure(lambda *where, every=every: ours(*where, every), 160, every)
        if show(f"160 units every {every} s", [run])["missed"] > 0.001 * 160 * _SECONDS / every:
            return

"""What a long list of points costs, while a page is open and the tester taps."""

import itertools
import json
import os
import subprocess
import time
import urllib.request
from pathlib import Path
from statistics import median
from types import SimpleNamespace

import psutil

from benchmarks.polling import cpu_seconds, punctuality, show
from benchmarks.rig import DAQ, EPOCH, modbus_units, started
from daq.clock import Clock
from daq.records import Entry, Measurement
from daq.station.loading import load_station
from daq.store.journal import Journal, RunStarted
from daq.survey.survey import Survey
from tests.servers import Mosquitto
from tests.support import free_port

_WARM_UP, _TAPS, _PROBES = 6, 12, 4
_TYPED = {"flux": 160.0, "surface": 38.0, "ambient": 20.0, "wind": 0.1}


def points(runs: int, folder: Path) -> None:
    for count in (200, 2000):
        show(f"{count} points", [_run(folder / f"{count}-{n}", count) for n in range(runs)])


def judging(runs: int, folder: Path) -> None:
    """What one more typed result costs, where every point has one. All is in this process."""
    for count, each_object in ((20, 20), (2000, 20), (2000, 200)):
        places = [folder / f"{count}-{each_object}-{n}" for n in range(runs)]
        found = [_judging(place, count, each_object) for place in places]
        show(f"{count} points, {each_object} on an object", found)


def _judging(folder: Path, count: int, each_object: int) -> dict[str, float]:
    folder.mkdir()
    station, seqs = load_station(_station(folder, count, 1, 1, 1, each_object)), itertools.count(1)
    journal = SimpleNamespace(record=lambda _: next(seqs), next_seq=1)
    survey = Survey(station, Clock(), journal)
    survey.reload(station, set())

    def measure(n: int) -> float:
        began = time.perf_counter()
        survey.start(f"p{n}", _TYPED)
        survey.findings.object(station.points[f"p{n}"].object)
        return time.perf_counter() - began

    for n in range(count):
        survey.start(f"p{n}", _TYPED)
    began = time.perf_counter()
    survey.reload(station, set())
    whole = time.perf_counter() - began
    return {
        "ms a result": 1000 * median(measure(n) for n in range(0, count, count // 20)),
        "ms for all": 1000 * whole,
    }


def report(runs: int, folder: Path) -> None:
    """CPU seconds with start-up."""
    for count in (200, 2000):
        (place := folder / str(count)).mkdir()
        station = _station(place, count, 1, 1, 1)
        _fill(place, count)
        for ending in ("docx", "html", "xlsx"):
            command = [DAQ, "report", station, "--to", place / f"report.{ending}"]
            show(f"{count} points, {ending}", [{"s": _cpu_of(command)} for _ in range(runs)])


def _fill(folder: Path, count: int) -> None:
    """A store with one result at each point."""
    journal = Journal(folder / "bench.sqlite")
    results = (Measurement(EPOCH + n, f"p{n}", 150.0 + n % 50, 40.0, 20.0) for n in range(count))
    entries = (Entry(seq, False, each) for seq, each in enumerate(results, 1))
    journal.commit([RunStarted(EPOCH, "", False, 1), *entries])
    journal.close()


def _cpu_of(command: list[object]) -> float:
    before = os.times()
    subprocess.run(list(map(str, command)), check=True, capture_output=True)
    return sum(os.times()[2:4]) - sum(before[2:4])


def _station(
    folder: Path, count: int, unit: int, broker: int, page: int, each_object: int = 20
) -> Path:
    text = f"""[station]\nname = "bench"\n[mqtt]\nurl = "mqtt://127.0.0.1:{broker}"
[web]\nlisten = "127.0.0.1:{page}"
[instruments.u]\ndriver = "modbus"\nport = "tcp://127.0.0.1:{unit}"\nevery = 0.25\n"""
    for n in range(_PROBES):
        text += f'[instruments.u.channels.q{n}]\nregister = {n}\ntype = "int16"\nunit = "W/m2"\n'
        text += f'[probes.pad{n}]\nflux = "q{n}"\n'
    for n in range(count // each_object):
        text += f'[objects.o{n}]\nshape = "wall"\nmedium = 300\narea = 80\n'
    text += "".join(
        f'[points.p{n}]\nobject = "o{n // each_object}"\narea = 4\n' for n in range(count)
    )
    (folder / "bench.toml").write_text(text)
    return folder / "bench.toml"


def _tap(page: int, n: int) -> float:
    """Seconds for a Start, and the board with its whole plan."""
    began, url = time.perf_counter(), f"http://127.0.0.1:{page}/api"
    body = json.dumps({"probe": f"pad{n % _PROBES}", "abandon": True}).encode()
    headers = {"Content-Type": "application/json"}
    urllib.request.urlopen(urllib.request.Request(f"{url}/points/p{n}/start", body, headers)).read()
    urllib.request.urlopen(f"{url}/board?point=p{n}").read()
    return time.perf_counter() - began


def _run(folder: Path, count: int) -> dict[str, float]:
    folder.mkdir()
    page, taps = free_port(), []
    _fill(folder, count)
    with (
        modbus_units(1) as units,
        Mosquitto(folder) as broker,
        started([DAQ, "run", _station(folder, count, units.ports[0], broker.port, page)]) as child,
    ):
        time.sleep(_WARM_UP)
        process = psutil.Process(child.pid)
        units.report()
        cpu, began = cpu_seconds(process), time.monotonic()
        for n in range(_TAPS):
            taps.append(_tap(page, n))
            time.sleep(1)
        return {
            "% of a core": 100 * (cpu_seconds(process) - cpu) / (time.monotonic() - began),
            "MiB": process.memory_info().rss / 2**20,
            "ms a tap": 1000 * median(taps),
        } | punctuality(list(units.report()["polls"].values()), 0.25)

"""`daq report` on a year of fixed points, each with a result every ten minutes."""

import math
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from random import Random

from benchmarks.polling import show
from benchmarks.rig import DAQ, EPOCH
from benchmarks.throughput import seconds_and_memory
from daq.records import Basis, Entry, Measurement
from daq.store.journal import Journal, RunStarted

_POINTS, _ON_AN_OBJECT, _DAYS, _EACH_DAY, _EVERY = 16, 4, 365, 144, 600
_MEDIUM, _RESISTANCE, _ALPHA = 400.0, 2.5, 10.0
_EACH_COMMIT = 10_000


def year(runs: int, folder: Path) -> None:
    station = _write_station(folder)
    journal = Journal(folder / "year.sqlite")
    journal.commit([RunStarted(EPOCH, station.read_text(), False, 1)])
    entries = (Entry(seq, False, each) for seq, each in enumerate(_results(), 1))
    while batch := list(islice(entries, _EACH_COMMIT)):
        journal.commit(batch)
    journal.close()
    command = [DAQ, "report", station, "--store", journal.path, "--to", folder / "year.docx"]
    rounds = (seconds_and_memory(command) for _ in range(runs))
    show(f"a year of {_POINTS} points, docx", [{"s": s, "MiB": memory} for s, memory in rounds])


def _write_station(folder: Path) -> Path:
    text = '[station]\nname = "year"\n[test.accuracy]\nflux = 0.05\n'
    text += '[instruments.rack]\ndriver = "modbus"\nport = "tcp://127.0.0.1:1"\n'
    text += '[instruments.rack.channels]\nair = { register = 99, type = "int16", unit = "degC" }\n'
    for n in range(_POINTS):
        text += f'q{n} = {{ register = {2 * n}, type = "int16", unit = "W/m2" }}\n'
        text += f't{n} = {{ register = {2 * n + 1}, type = "int16", unit = "degC" }}\n'
    for n in range(_POINTS // _ON_AN_OBJECT):
        text += f'[objects.o{n}]\nshape = "wall"\nlocation = "indoors"\nmedium = {_MEDIUM}\n'
    for n in range(_POINTS):
        text += f'[points.p{n}]\nobject = "o{n // _ON_AN_OBJECT}"\narea = 4\n'
        text += f'flux = "q{n}"\nsurface = "t{n}"\nambient = "air"\n'
    (folder / "year.toml").write_text(text)
    return folder / "year.toml"


def _results() -> Iterator[Measurement]:
    """The air swings with the seasons, and the first point's loss grows by a fifth."""
    noise, steps = Random(1).gauss, _DAYS * _EACH_DAY
    for step in range(steps):
        air = 15 + 15 * math.sin(2 * math.pi * step / steps)
        for n in range(_POINTS):
            flux = noise((_MEDIUM - air) / _RESISTANCE, 1) * (1 + 0.2 * step / steps * (n == 0))
            channels = {"flux": f"q{n}", "surface": f"t{n}", "ambient": "air"}
            yield Measurement(
                EPOCH + step * _EVERY,
                f"p{n}",
                flux,
                air + flux / _ALPHA,
                air,
                rule="dlt934",
                channel=f"q{n}",
                duration=_EVERY,
                object=f"o{n // _ON_AN_OBJECT}",
                area=4,
                scatter=0.2,
                drift=0.1,
                basis=Basis(channels, step * _POINTS, 300, 0.02, flux_accuracy=0.05),
            )

"""`daq import` into a new store: a logger's day, its proposed visits, and a long sheet."""

import math
import shutil
import time
from pathlib import Path
from random import Random

from benchmarks.polling import show
from benchmarks.rig import DAQ, EPOCH
from benchmarks.throughput import seconds_and_memory

_DAY, _VISITS, _CARRIED, _LAG = 86_400, 60, 120, 60
_SHEET_ROWS, _SHEET_POINTS = 10_000, 1000


def imports(runs: int, folder: Path) -> None:
    log, unsteady, visits, sheet = (folder / f"{n}.csv" for n in ("log", "ramp", "visits", "sheet"))
    _write_log(log, ramp=0.0)
    _write_log(unsteady, ramp=0.3)
    _write_visits(visits)
    _write_sheet(sheet)
    columns = ["--flux", "flux", "--surface", "surface", "--air", "air"]
    fresh = folder / "station"
    jobs: dict[str, tuple[int, list[object]]] = {
        "a day with 60 visits": (_VISITS, [log, "--visits", visits, *columns]),
        "the same, none steady": (_VISITS, [unsteady, "--visits", visits, *columns]),
        "proposing its visits": (_VISITS, [log, "--propose", fresh / "visits.xlsx", *columns]),
        f"a sheet of {_SHEET_ROWS} rows": (_SHEET_POINTS, [sheet]),
    }
    for title, (points, words) in jobs.items():
        show(f"import, {title}", [_round(fresh, points, words) for _ in range(runs)])


def _round(folder: Path, points: int, words: list[object]) -> dict[str, float]:
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    station = folder / "unit.toml"
    station.write_text(
        '[station]\nname = "unit"\n'
        + "".join(f"[objects.o{n}]\nmedium = 400\n" for n in range(points // 10))
        + "".join(f'[points.p{n}]\nobject = "o{n // 10}"\n' for n in range(points))
    )
    seconds, memory = seconds_and_memory([DAQ, "import", station, *words])
    return {"s": seconds, "MiB": memory}


def _stamp(second: int) -> str:
    return time.strftime("%F %T", time.gmtime(EPOCH + second))


def _write_log(path: Path, ramp: float) -> None:
    noise, flux, stay = Random(1).gauss, 0.0, _DAY // _VISITS
    with path.open("w") as file:
        file.write("time,flux (W/m2),surface (degC),air (degC)\n")
        for n in range(_DAY):
            met = (150 + n // stay) * (1 + ramp * (n % stay) / stay) if n % stay >= _CARRIED else 0
            flux += (met - flux) * (1 - math.exp(-1 / _LAG))
            cells = noise(flux, 1), noise(21.5 + flux / 10, 0.1), noise(21.5, 0.1)
            file.write(f"{_stamp(n)},{cells[0]:.2f},{cells[1]:.2f},{cells[2]:.2f}\n")


def _write_visits(path: Path) -> None:
    stay = _DAY // _VISITS
    rows = (
        f"p{n},{_stamp(n * stay + _CARRIED)},{_stamp((n + 1) * stay - 1)}\n" for n in range(_VISITS)
    )
    path.write_text("point,from,until\n" + "".join(rows))


def _write_sheet(path: Path) -> None:
    noise = Random(1).gauss
    rows = (
        f"p{n % _SHEET_POINTS},{_stamp(n * 60)},{noise(180, 2):.1f},{noise(40, 0.2):.1f},21.5\n"
        for n in range(_SHEET_ROWS)
    )
    path.write_text("point,time,flux (W/m2),surface (degC),ambient (degC)\n" + "".join(rows))

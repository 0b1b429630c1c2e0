"""A picture of 640 × 480 pixels, from its bytes to its zones and the places for their pads."""

import time
from pathlib import Path

import numpy as np

from benchmarks.polling import show
from daq.metrology.dlt934 import indoor_coefficient
from daq.metrology.mosaic import Grid
from daq.metrology.surface_maps import unpacked
from daq.metrology.zones import hot_spots, places_for_pads, zoned
from daq.records import Placing
from daq.thermography.placing import surface_map
from daq.thermography.reading import read_thermogram
from tests.thermography.encoders import flir_jpeg, state_grid_jpeg, xlsx

_PLACING = Placing(
    "wall",
    covers=(0, 0, 12, 8),
    air=20,
    corners=((10, 10), (630, 60), (620, 430), (15, 470)),
    masks=(((300, 0), (330, 0), (330, 480), (300, 480)),),
)


def thermograms(runs: int, _: Path) -> None:
    y, x = np.indices((480, 640))
    wall = 35 + y / 60 + np.random.default_rng(1).normal(0, 0.1, x.shape)
    for across, down in ((100, 120), (420, 300), (540, 150)):
        wall += 40 * np.exp(-((x - across) ** 2 + (y - down) ** 2) / 800)
    rows = wall.round(2).tolist()
    files = {
        "FLIR": flir_jpeg(wall, png="<"),
        "State Grid": state_grid_jpeg(wall),
        "CSV": "\n".join(",".join(map(str, row)) for row in rows).encode(),
        "xlsx": xlsx(rows),
    }
    for title, content in files.items():
        show(f"thermogram, {title}", [_round(content) for _ in range(runs)])


def _round(content: bytes) -> dict[str, float]:
    began = time.perf_counter()
    thermogram = read_thermogram(content, unit="degC")
    read = time.perf_counter()
    found = surface_map(thermogram, _PLACING, None)
    placed = time.perf_counter()
    grid = Grid(found.across, found.up, found.width, found.height, found.columns, found.rows)
    rises = unpacked(found)[::-1] - _PLACING.air
    places_for_pads(grid, rises, zoned(grid, rises, rises * indoor_coefficient("flat", rises)))
    hot_spots(grid, rises)
    ended = time.perf_counter()
    return {
        "ms to read": 1000 * (read - began),
        "ms to place": 1000 * (placed - read),
        "ms to zone": 1000 * (ended - placed),
        "ms in all": 1000 * (ended - began),
    }

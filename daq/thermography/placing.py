"""A thermogram's pixels on a true grid of its object."""

import math
from dataclasses import dataclass

import numpy as np

from daq.errors import BadInput
from daq.metrology.surface_maps import packed
from daq.records import Placing, SurfaceMap
from daq.thermography.outlines import checked_corners, masked, perspective, projected
from daq.thermography.picture import Grid, Mask, Thermogram

MOST_CELLS = 4000
DEFAULT_CLOCK = 3.0

_HALF_BAND = math.radians(45)  # DL/T 934 §6.1.3.2
_HOURS = 12
_SMALLEST, _LARGEST = 0.001, 100_000.0  # m
_FEWEST_SAMPLES = 100_000  # large pixels are split, so that each cell gets its true share
_SAMPLES_AT_ONCE = 200_000
_LEAST_SEEN = 0.5  # of a cell


@dataclass(frozen=True)
class _View:
    """Shares of the map, from the left and from the picture's top, against the marked outline."""

    to_pixels: Grid
    is_pipe: bool

    def pixels(self, along: Grid, down: Grid) -> tuple[Grid, Grid]:
        if self.is_pipe:
            down = (1 + np.sin((2 * down - 1) * _HALF_BAND)) / 2
        return projected(self.to_pixels, along, down)[:2]

    def shares(self, x: Grid, y: Grid) -> tuple[Grid, Grid, Grid]:
        """Also how much surface a pixel has there, in proportion."""
        along, down, divisor = projected(np.linalg.inv(self.to_pixels).astype(np.float64), x, y)
        with np.errstate(all="ignore"):  # beside the pipe, or beyond the horizon
            area = 1 / (divisor * divisor * divisor)
            if not self.is_pipe:
                return along, down, area
            angle = np.arcsin(2 * down - 1)
            return along, (1 + angle / _HALF_BAND) / 2, area / np.cos(angle)


def surface_map(thermogram: Thermogram, placing: Placing, girth: float | None) -> SurfaceMap:
    """`girth` is that of a pipe over its cladding, in m; a wall has none.

    A pipe is taken as seen from afar, and with the top of its outline towards twelve o'clock.
    """
    across, up, width, height = placing.covers
    runs_downwards = False
    if girth is not None:
        clock = DEFAULT_CLOCK if placing.clock is None else placing.clock
        if not 0 <= clock <= _HOURS:
            raise BadInput("the side of a pipe is an hour of the clock. Give one from 0 to 12.")
        height = girth * _HALF_BAND / math.pi
        up = girth * (clock % _HOURS) / _HOURS - height / 2
        runs_downwards = clock % _HOURS <= _HOURS / 2
    if not all(_SMALLEST <= size <= _LARGEST for size in (width, height)) or not all(
        abs(start) <= _LARGEST for start in (across, up)
    ):
        raise BadInput("the picture must cover a width and a height above 0. Give them in metres.")
    corners = checked_corners(placing.corners, thermogram.width, thermogram.height)
    view = _View(perspective(corners), is_pipe=girth is not None)
    is_seen = ~masked(placing.masks, thermogram.width, thermogram.height)
    is_seen &= np.isfinite(thermogram.celsius) & (thermogram.saturated | ~thermogram.marked)
    rows, columns = _cell_counts(view, width, height)
    cells, is_used = _means(thermogram.celsius, is_seen, view, rows, columns)
    if np.isnan(cells).all():
        raise BadInput(
            "no temperature is left between the corners. Check the corners and the masks, and "
            "that the camera's range suits the surface."
        )
    return SurfaceMap(
        across=across,
        up=up,
        width=width,
        height=height,
        columns=columns,
        rows=rows,
        cells=packed(cells[::-1] if runs_downwards else cells),
        hottest=round(float(thermogram.celsius[is_used].max()), 3),
        is_saturated=bool(thermogram.saturated[is_used].any()),
        emissivity=thermogram.emissivity,
        camera=thermogram.camera,
    )


def _cell_counts(view: _View, width: float, height: float) -> tuple[int, int]:
    """Rows and columns of near-square cells, no more than the shorter edges have pixels."""
    x, y = view.pixels(np.array([0.0, 1, 1, 0, 0]), np.array([0.0, 0, 1, 1, 0]))
    top, right, bottom, left = np.hypot(np.diff(x), np.diff(y))
    side = max(
        math.sqrt(width * height / MOST_CELLS),
        max(width, height) / MOST_CELLS,
        width / min(top, bottom),
        height / min(left, right),
    )
    rows, columns = (max(math.floor(round(size / side, 6)), 1) for size in (height, width))
    return rows, columns


def _means(celsius: Grid, is_seen: Mask, view: _View, rows: int, columns: int) -> tuple[Grid, Mask]:
    """Each cell's mean by true area, and the pixels that lie on the map and are seen."""
    height, width = celsius.shape
    x, y = view.pixels(np.array([0.0, 1, 1, 0]), np.array([0.0, 0, 1, 1]))
    split = math.ceil(math.sqrt(_FEWEST_SAMPLES / (np.ptp(x) * np.ptp(y))))
    xs, ys = _samples(x, width, split), _samples(y, height, split)
    whole, seen, heat = np.zeros((3, rows * columns))
    is_used = np.zeros(celsius.shape, bool)
    for strip in np.array_split(ys, len(xs) * len(ys) // _SAMPLES_AT_ONCE + 1):
        along, down, area = view.shares(xs[None, :], strip[:, None])
        is_on = (area > 0) & (along >= 0) & (along < 1) & (down >= 0) & (down < 1)
        cell = (down[is_on] * rows).astype(int) * columns + (along[is_on] * columns).astype(int)
        in_strip, in_row = np.nonzero(is_on)
        pixel = strip.astype(int)[in_strip], xs.astype(int)[in_row]
        area, counts = area[is_on], is_seen[pixel]
        is_used[pixel] = counts
        whole += np.bincount(cell, area, len(whole))
        seen += np.bincount(cell, area * counts, len(whole))
        heat += np.bincount(cell, area * np.where(counts, celsius[pixel], 0), len(whole))
    down, along = (np.indices((rows, columns)).reshape(2, -1) + 0.5) / [[rows], [columns]]
    x, y = view.pixels(along, down)
    is_in_picture = (x >= 0) & (x < width) & (y >= 0) & (y < height)
    is_known = is_in_picture & (seen > 0) & (seen >= _LEAST_SEEN * whole)
    cells = np.divide(heat, seen, out=np.full(len(heat), np.nan), where=is_known)
    return cells.reshape(rows, columns), is_used


def _samples(corners: Grid, size: int, split: int) -> Grid:
    """The middles of the pixels' parts, along one side of the picture."""
    first, last = max(math.floor(corners.min()), 0), min(math.ceil(corners.max()), size)
    return (np.arange(first * split, last * split, dtype=np.float64) + 0.5) / split

"""Several maps of one surface on one grid. Importing this loads numpy."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from daq.metrology.surface_maps import Cells

_MOST_CELLS = 400  # along a side
_SEEN = 0.5  # of a cell
_ROUNDING = 1e-6


@dataclass(frozen=True)
class Grid:
    """In metres. The rows of its cells count from `up`, and the columns from `across`."""

    across: float
    up: float
    width: float
    height: float
    columns: int
    rows: int

    @property
    def steps(self) -> tuple[float, float]:
        """Of rows, and of columns."""
        return self.height / self.rows, self.width / self.columns

    @property
    def cell_area(self) -> float:
        return math.prod(self.steps)

    def cell_at(self, across: float, up: float) -> tuple[int, int] | None:
        x, y = (across - self.across) / self.width, (up - self.up) / self.height
        if not all(-_ROUNDING <= each <= 1 + _ROUNDING for each in (x, y)):
            return None
        return min(int(y * self.rows), self.rows - 1), min(int(x * self.columns), self.columns - 1)

    def middle_of(self, row: float, column: float) -> tuple[float, float]:
        """Across, and up."""
        tall, wide = self.steps
        return self.across + (column + 0.5) * wide, self.up + (row + 0.5) * tall


def grid_around(grids: Sequence[Grid], girth: float | None) -> Grid:
    """As fine as the finest. It goes once round a pipe, if a map crosses the pipe's top."""
    left, right = min(g.across for g in grids), max(g.across + g.width for g in grids)
    low, high = min(g.up for g in grids), max(g.up + g.height for g in grids)
    if girth and (low < -_ROUNDING or high > girth + _ROUNDING):
        low, high = 0.0, girth
    tall, wide = (min(g.steps[axis] for g in grids) for axis in (0, 1))
    columns, rows = (
        min(max(round(count), 1), _MOST_CELLS)
        for count in ((right - left) / wide, (high - low) / tall)
    )
    return Grid(left, low, right - left, high - low, columns, rows)


def laid_on(whole: Grid, parts: Sequence[tuple[Grid, Cells]], girth: float | None) -> Cells:
    """Each cell is a mean by area. A later part covers an earlier one."""
    found = np.full((whole.rows, whole.columns), np.nan)
    rows = np.linspace(whole.up, whole.up + whole.height, whole.rows + 1)
    columns = np.linspace(whole.across, whole.across + whole.width, whole.columns + 1)
    for part, cells in parts:
        starts = [part.up % girth - girth, part.up % girth] if girth else [part.up]
        by_row = np.sum([_overlaps(rows, up, part.height, part.rows) for up in starts], axis=0)
        by_column = _overlaps(columns, part.across, part.width, part.columns).T
        seen = by_row @ np.isfinite(cells) @ by_column
        np.divide(by_row @ np.nan_to_num(cells) @ by_column, seen, out=found, where=seen >= _SEEN)
    return found


def _overlaps(edges: Cells, start: float, length: float, count: int) -> NDArray[np.float64]:
    """The share of each cell between `edges` that each of `count` others covers."""
    own = np.linspace(start, start + length, count + 1)
    common = np.minimum.outer(edges[1:], own[1:]) - np.maximum.outer(edges[:-1], own[:-1])
    shares: Cells = np.maximum(common, 0.0) / (edges[1] - edges[0])
    return shares

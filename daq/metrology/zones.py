"""A surface's zones of like temperature, a place for a pad in each, and its hot spots."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from daq.metrology.mosaic import Grid
from daq.metrology.surface_maps import Cells

Labels = NDArray[np.int64]  # a zone's index, from the coolest; −1 where unseen
Mask = NDArray[np.bool_]

ZONES = 4
PAD_REACH = 0.05  # m from a pad's middle to its edge

_SMOOTHING = 0.1  # m each way, so that noise makes no zone
_TILT = 0.3  # K from end to end, so that an even surface is cut into strips
_HOT, _LEAST_EXCESS = 1.5, 3.0  # times the usual rise over the air, and K over it
_OWN_ZONE = 0.03  # of the loss; hot spots that lose less share the warmest zone
_CLEARANCE = 0.3  # m from an edge or a mask
_SLIP = 0.1  # m by which a pad may miss its place
_APART = 0.25  # of the longer side: pads so far apart meet different draughts
_OFF_THE_MIDDLE = 0.25  # a degree from the zone's mean costs this much of a degree of slope
_LEAST_SPOT, _MOST_SPOTS = 0.005, 12  # m², and how many


def smoothed(grid: Grid, cells: Cells, reach: float) -> Cells:
    """The mean of what is seen within `reach` metres."""
    is_seen = np.isfinite(cells)
    total, seen = (_box(grid, each, reach) for each in (np.nan_to_num(cells), is_seen * 1.0))
    found: Cells = np.divide(total, seen, out=np.full(cells.shape, np.nan), where=is_seen)
    return found


def zoned(grid: Grid, rises: Cells, fluxes: Cells) -> Labels:
    """Each zone has about the same loss, and hot spots are not mixed with the sound surface."""
    is_seen, losses = np.isfinite(rises), np.maximum(np.nan_to_num(fluxes), 1.0)
    rows, columns = np.indices(rises.shape)
    along = columns / grid.columns if grid.width >= grid.height else rows / grid.rows
    warmth = smoothed(grid, rises, _SMOOTHING) + _TILT * along
    is_hot = _hot(rises)
    share = losses[is_hot].sum() / losses[is_seen].sum()
    of_hot = 0 if share < _OWN_ZONE else min(max(round(ZONES * share), 1), ZONES - 1)
    labels = np.full(rises.shape, -1, np.int64)
    sound = is_seen & ~is_hot if of_hot else is_seen
    labels[sound] = _equal_shares(warmth[sound], losses[sound], ZONES - of_hot)
    if of_hot:
        labels[is_hot] = ZONES - of_hot + _equal_shares(warmth[is_hot], losses[is_hot], of_hot)
    labels[is_seen] = np.unique(labels[is_seen], return_inverse=True)[1]
    return labels


def places_for_pads(grid: Grid, rises: Cells, labels: Labels) -> list[tuple[int, int]]:
    """A cell of each zone: clear of edges, flat, typical of the zone, and far from the others."""
    is_seen, level = labels >= 0, smoothed(grid, rises, PAD_REACH)
    slopes = np.sqrt(np.abs(smoothed(grid, level**2, _SLIP) - smoothed(grid, level, _SLIP) ** 2))
    clear = [_box(grid, is_seen.astype(float), _CLEARANCE / n) > 1 - 1e-9 for n in (1, 2, 4)]
    rows, columns = np.indices(labels.shape)
    tall, wide = grid.steps
    crowding, found = np.zeros(labels.shape), []
    for zone in range(labels.max(), -1, -1):  # a hot zone has the least choice
        inside = labels == zone
        allowed = next((both for each in clear if (both := inside & each).any()), inside)
        mean = rises[inside].mean()
        cost = slopes + _OFF_THE_MIDDLE * np.abs(level - mean) + crowding
        cost += _TILT * (1 - _box(grid, inside * 1.0, _CLEARANCE))
        row, column = divmod(int(np.argmin(np.where(allowed, cost, np.inf))), grid.columns)
        found.append((row, column))
        distance = np.hypot((rows - row) * tall, (columns - column) * wide)
        crowding += np.maximum(1 - distance / (_APART * max(grid.width, grid.height)), 0.0)
    return found[::-1]


def hot_spots(grid: Grid, rises: Cells) -> list[Mask]:
    """Each patch that is well over the usual temperature, the one that loses most first."""
    patches = _patches(_hot(rises))
    large = [each for each in patches if len(each) * grid.cell_area >= _LEAST_SPOT]
    masks = []
    for cells in sorted(large, key=lambda each: -rises.flat[each].sum())[:_MOST_SPOTS]:
        masks.append(mask := np.zeros(rises.shape, np.bool_))
        mask.flat[cells] = True
    return masks


def without_its_rim(patch: Mask) -> Mask:
    around = np.pad(patch, 1, mode="edge")
    return patch & around[:-2, 1:-1] & around[2:, 1:-1] & around[1:-1, :-2] & around[1:-1, 2:]


def _hot(rises: Cells) -> Mask:
    usual = float(np.nanmedian(rises))
    return rises > max(_HOT * usual, usual + _LEAST_EXCESS)


def _equal_shares(warmth: Cells, losses: Cells, count: int) -> Labels:
    order = np.argsort(warmth, kind="stable")
    before = np.cumsum(losses[order]) - losses[order] / 2
    labels = np.empty(len(order), np.int64)
    labels[order] = before * count // losses.sum()
    return labels


def _box(grid: Grid, cells: Cells, reach: float) -> Cells:
    """The mean over a square, with zeros beyond the edge."""
    for step in grid.steps:
        half = min(round(reach / step), len(cells))
        sums, span = np.cumsum(np.pad(cells, ((half + 1, half), (0, 0))), axis=0), 2 * half + 1
        cells = ((sums[span:] - sums[:-span]) / span).T
    return cells


def _patches(mask: Mask) -> Iterator[list[int]]:
    """The flat indices of each group of cells that touch."""
    columns, left = mask.shape[1], set(np.flatnonzero(mask).tolist())
    while left:
        patch = [left.pop()]
        for cell in patch:
            beside = (cell + step for step in (-1, 1) if 0 <= cell % columns + step < columns)
            near = left.intersection((cell - columns, cell + columns, *beside))
            left -= near
            patch += near
        yield patch

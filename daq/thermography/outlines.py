"""What a tester marks in a picture: the object's four corners, and masks.

A pixel is a unit square, so a picture's own corners are (0, 0) and (width, height).
"""

import numpy as np

from daq.errors import BadInput
from daq.records import Pixel
from daq.thermography.picture import Grid, Mask

_FARTHEST_OUTSIDE = 0.5  # of the picture's size
_SHORTEST_SIDE = 2.0  # pixels
_SHARPEST_CORNER = np.sin(np.radians(5))
_MOST_MASKS, _MOST_MASK_POINTS = 100, 10_000
_IN_ORDER = "Mark four corners clockwise: top left, top right, bottom right, bottom left."


def checked_corners(marked: tuple[Pixel, ...], width: int, height: int) -> Grid:
    if not marked:
        return np.array([(0, 0), (width, 0), (width, height), (0, height)], float)
    if len(marked) != 4:
        raise BadInput(f"the picture has {len(marked)} corners marked. {_IN_ORDER}")
    corners = np.array(marked, float)
    if not (np.abs(corners / (width, height) - 0.5) <= 0.5 + _FARTHEST_OUTSIDE).all():
        raise BadInput(
            f"a corner lies far outside the picture, which has {width} × {height} pixels of "
            "temperature. Mark a part of the object that the picture shows."
        )
    sides = np.roll(corners, -1, axis=0) - corners
    following, lengths = np.roll(sides, -1, axis=0), np.hypot(*sides.T)
    turns = sides[:, 0] * following[:, 1] - sides[:, 1] * following[:, 0]
    least_turns = _SHARPEST_CORNER * lengths * np.roll(lengths, -1)
    if lengths.min() < _SHORTEST_SIDE or (np.abs(turns) < least_turns).any():
        raise BadInput(f"the corners lie together or in a line. {_IN_ORDER}")
    if (turns < 0).any():
        raise BadInput(f"the corners are crossed or out of order. {_IN_ORDER}")
    return corners


def perspective(corners: Grid) -> Grid:
    """The matrix that takes the unit square to the corners, with a positive third coordinate."""
    top_left, top_right, bottom_right, bottom_left = np.column_stack([corners, np.ones(4)])
    # Seen from the camera, a rectangle's diagonals have the same middle.
    right, down, _ = np.linalg.solve(
        np.column_stack([top_right, bottom_left, -bottom_right]), top_left
    )
    return np.column_stack([right * top_right - top_left, down * bottom_left - top_left, top_left])


def projected(matrix: Grid, x: Grid, y: Grid) -> tuple[Grid, Grid, Grid]:
    """The points' images, and the divisor, whose cube is how much areas shrink there."""
    first, second, divisor = (a * x + b * y + c for a, b, c in matrix)
    with np.errstate(all="ignore"):  # on the horizon
        return first / divisor, second / divisor, divisor


def masked(masks: tuple[tuple[Pixel, ...], ...], width: int, height: int) -> Mask:
    """The pixels whose middles lie inside any of the outlines."""
    if len(masks) > _MOST_MASKS or sum(map(len, masks)) > _MOST_MASK_POINTS:
        raise BadInput("there are too many masks. Draw fewer and simpler ones.")
    hidden = np.zeros((height, width), bool)
    middles = np.arange(height) + 0.5
    for outline in masks:
        if len(outline) < 3 or not (np.abs(outline) < np.iinfo(np.int32).max).all():
            raise BadInput("a mask needs three or more points in the picture. Draw it again.")
        windings = np.zeros((height, width + 1), np.int32)
        for (x0, y0), (x1, y1) in zip(outline, (*outline[1:], outline[0]), strict=True):
            rows = np.flatnonzero((middles >= y0) != (middles >= y1))
            crossings = x0 + (middles[rows] - y0) / (y1 - y0) * (x1 - x0)
            columns = np.clip(np.ceil(crossings - 0.5), 0, width).astype(int)
            windings[rows, columns] += 1 if y1 > y0 else -1
        hidden |= windings.cumsum(axis=1)[:, :width] != 0
    return hidden

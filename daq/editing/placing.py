"""An object's size, and the points that go with it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice, product
from typing import Any

from daq.editing.records import table_at
from daq.station.workbook import MOST_ROWS
from daq.survey.layout import Planned, on_a_pipe, on_a_wall

_PLACE_STEP = 0.01  # m, to which the layout rounds a place
_AROUND = [each.clock for each in on_a_pipe("", 1.0)]


@dataclass(frozen=True)
class Size:
    shape: str | None
    width: float | None = None  # or a pipe's length
    height: float | None = None
    area: float | None = None


def positive(value: Any) -> float | None:
    return value if type(value) in (int, float) and 0 < value < math.inf else None


def size_of(described: dict[str, Any], points: dict[str, Any]) -> Size:
    shape, area = described.get("shape"), positive(described.get("area"))
    if shape == "pipe":
        length = positive(described.get("length"))
        return Size(shape, length, None, area or _pipe_area(described, length))
    width, height = (_sides(points, area) if area and shape == "wall" else None) or (None, None)
    return Size(shape, width, height, area)


def _pipe_area(described: dict[str, Any], length: float | None) -> float | None:
    layers = described.get("layers")
    parts = layers if isinstance(layers, list) and layers else [described]
    thickness = sum(positive(table_at(each).get("thickness_mm")) or 0 for each in parts)
    diameter = positive(described.get("diameter_mm"))
    return math.pi * (diameter + 2 * thickness) / 1000 * length if diameter and length else None


def _sides(points: dict[str, Any], area: float) -> tuple[float, float] | None:
    """The files keep a wall's area. Its sides show in its points, which lie evenly on it."""
    spans = []
    for key in ("across", "up"):
        places = [place for each in points.values() if (place := positive(each.get(key)))]
        if not places:
            return None
        span = min(places) + max(places)
        spans.append([round(span + steps * _PLACE_STEP, 2) for steps in (0, -1, 1)])
    width, height = min(product(*spans), key=lambda pair: round(abs(math.prod(pair) - area), 6))
    return (width, height) if abs(width * height - area) <= _PLACE_STEP * (width + height) else None


def planned(name: str, size: Size, count: int | None = None) -> dict[str, dict[str, Any]]:
    """By the standard, unless a count is given. Empty while a size is missing."""
    if size.shape == "pipe" and size.width:
        found = _along(name, size.width, count) if count else on_a_pipe(name, size.width)
    elif size.shape == "wall" and size.width and size.height:
        sides = size.width, size.height
        found = _across(name, *sides, count) if count else on_a_wall(name, *sides)
    elif size.shape in ("wall", "fitting") and size.area:
        count = count or (1 if size.shape == "fitting" else _count_for(size.area))
        share = round(size.area / count, 6)
        return {f"{name} {number + 1}": {"area": share} for number in range(count)}
    else:
        return {}
    return {
        each.name: {k: v for k, v in vars(each).items() if k != "name" and v is not None}
        for each in islice(found, MOST_ROWS + 1)
    }


def _count_for(area: float) -> int:
    """As many as a square wall of that area has."""
    side = math.sqrt(area)
    return len(list(islice(on_a_wall("", side, side), MOST_ROWS + 1)))


def _across(name: str, width: float, height: float, count: int) -> Iterator[Planned]:
    """In the grid of that many equal cells whose cells are nearest to squares."""
    grids = ((each, count // each) for each in range(count, 0, -1) if count % each == 0)
    columns, rows = min(grids, key=lambda grid: abs(math.log(width / grid[0] * grid[1] / height)))
    area = round(width * height / count, 4)
    for row, column in product(range(rows), range(columns)):
        across, up = (column + 0.5) * width / columns, (rows - row - 0.5) * height / rows
        yield Planned(f"{name} {row + 1}-{column + 1}", round(across, 2), round(up, 2), area=area)


def _along(name: str, length: float, count: int) -> Iterator[Planned]:
    sections = math.ceil(count / len(_AROUND))
    for section, clock in islice(product(range(sections), _AROUND), count):
        along = round((section + 0.5) * length / sections, 2)
        yield Planned(f"{name} {section + 1}-{clock}h", along, clock=clock)

"""An object's mean over its points, DL/T 934 §7.1: arithmetic on a pipe, by area on equipment."""

from collections.abc import Iterable, Mapping
from statistics import fmean

from daq.judgement.described import Described
from daq.judgement.figures import Figure, Missing, required
from daq.judgement.points import PointFinding
from daq.station.mistakes import quoted

ByPoint = Mapping[PointFinding, float]


def weights(described: Described, points: Iterable[PointFinding]) -> list[float]:
    points = list(points)
    if len(points) == 1 or described.is_pipe:
        return [1.0] * len(points)
    return [required(each.area, "area", f"points.{quoted(each.name)}") for each in points]


def mean(described: Described, values: ByPoint) -> Figure:
    """Where a shape or an area is lacking, it still says what no weights could bring it below."""
    try:
        return Figure(fmean(values.values(), weights(described, values)))
    except Missing as missing:
        return Figure(None, missing.note, min(_extremes(described, values)))


def _extremes(described: Described, values: ByPoint) -> list[float]:
    """A point of unknown area may stand for nearly all of the object, or for nearly none."""
    areas = {point: point.area for point in values if point.area is not None}
    found = [value for point, value in values.items() if point not in areas]
    if areas:
        found.append(fmean([values[point] for point in areas], list(areas.values())))
    if described.settings.shape is None:
        found.append(fmean(values.values()))
    return found

"""The least time that one tester needs for the walk."""

from collections import Counter

from daq.metrology.timed_rules import NULL_HELD
from daq.readiness.imagined import kits_of
from daq.settings.survey import PointSettings
from daq.station.station import Station
from daq.survey.probes import with_probe

HANDLING = 120.0  # seconds to reach a point, fix a sensor and type; assumed, not measured


def walk_time(station: Station) -> float:
    """Seconds, if every point is steady as early as its rule allows.

    The tester serves one point at a time, and sensors settle side by side. A hand meter is one
    sensor, and waits as a wired one does.
    """
    kit, points = kits_of(station)[0], station.points
    sharing = Counter(point.lead for point in points.values())
    carried = {probe.lead for probe in station.probes.values()}
    free_at: dict[str | None, float] = {}  # by each sensor's channel
    now = end = 0.0
    for name in _visits(station):
        point = points[name]
        if point.lead:
            ways = [point]
        else:
            ways = [with_probe(station, name, point, probe)[1] for probe in kit.probes] or [point]
        wired = min(ways, key=lambda each: free_at.get(each.lead, 0.0))
        start = free_at.get(wired.lead, 0.0)
        is_fixed = point.lead and sharing[point.lead] == 1 and point.lead not in carried
        if not is_fixed:
            start = now = max(now, start) + HANDLING
        free_at[wired.lead] = start + _wait(station, wired, kit.has_flux)
        end = max(end, free_at[wired.lead])
    return end


def _visits(station: Station) -> list[str]:
    """With the repeats that the grade needs."""
    names = list(station.points)
    return names * 3 if station.test.grade == 1 else names + names[:1]


def _wait(station: Station, wired: PointSettings, types_flux: bool) -> float:
    steady = station.steady
    if wired.flux and wired.rule == "orgres":
        return NULL_HELD
    has_flux = wired.flux if wired.lead else types_flux
    return steady.windows * steady.window if has_flux else steady.surface_wait

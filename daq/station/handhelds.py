"""Which hand meter a typed or imported value was read from."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

from daq.errors import BadInput, suggest
from daq.metrology.dlt934 import WORST_CAMERA
from daq.settings.handhelds import HAND_ROLES, HandheldSettings
from daq.settings.survey import PointSettings
from daq.station.station import Station


def handhelds_used(
    station: Station, point: PointSettings, roles: Iterable[str], named: Sequence[str] = ()
) -> dict[str, str]:
    """By role. One that several could have measured, with nothing to choose, is left out."""
    chosen: dict[str, str] = {}
    for names in (station.survey.handhelds, point.handhelds, named):
        chosen |= by_role(names, station.handhelds)
    used = {}
    for role in roles:
        if role in chosen:
            used[role] = chosen[role]
        elif len(found := measuring(station, role)) == 1:
            used[role] = found[0]
    return used


def measuring(station: Station, role: str) -> list[str]:
    return [name for name, each in station.handhelds.items() if each.measures == role]


def camera_accuracy(station: Station, reading: float) -> float:
    """K, of the worst of its cameras; table 1's where none is stated."""
    cameras = (each for each in station.handhelds.values() if each.kind == "camera")
    bounds = (each.degrees or (each.share or 0.0) * abs(reading) for each in cameras)
    return max((bound or WORST_CAMERA for bound in bounds), default=WORST_CAMERA)


def by_role(names: Iterable[str], handhelds: Mapping[str, HandheldSettings]) -> dict[str, str]:
    found: dict[str, str] = {}
    for name in names:
        if name not in handhelds:
            cure = suggest(name, handhelds) if handhelds else "add it under [handhelds]"
            raise BadInput(f'no handheld is called "{name}"; {cure}')
        role = handhelds[name].measures
        if found.setdefault(role, name) != name:
            raise BadInput(f'"{found[role]}" and "{name}" both measure {role}; name only one')
    return found


def unchosen(station: Station) -> Iterator[tuple[str, list[str]]]:
    """Each role that several handhelds measure, where a point that needs one has no choice."""
    points = list(station.points.values()) or [PointSettings()]
    for role in HAND_ROLES:
        if len(names := measuring(station, role)) > 1 and any(
            not getattr(point, role) and not handhelds_used(station, point, [role])
            for point in points
        ):
            yield role, names

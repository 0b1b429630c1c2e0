"""Check what the tester enters, on the page or at the terminal."""

from typing import Any

from daq.errors import BadInput
from daq.settings.sections import ROLES, PointSettings
from daq.settings.values import Settings, Surroundings, Text, key
from daq.station.mistakes import Mistakes
from daq.station.relations import point_problems
from daq.station.station import Station


class Details(Settings):
    """What the tester adds to a visit for record sheet C.1."""

    tester: Text | None = None
    weather: Text | None = None
    photo: Text | None = None
    thermogram: Text | None = None
    note: Text | None = None
    flux: float | None = key("W/m²", None, ge=-1e6, le=1e6)
    surface: float | None = key("°C", None, ge=-273, le=3000)
    ambient: float | None = key("°C", None, ge=-273, le=3000)
    wind: float | None = key("m/s", None, ge=0, le=200)
    wind_direction: float | None = key("degrees", None, ge=0, le=360)

    def typed_values(self) -> dict[str, float]:
        return {role: value for role in ROLES if (value := getattr(self, role)) is not None}


def checked_details(station: Station, point: PointSettings, table: Any) -> Details:
    mistakes = _mistakes(station)
    details = mistakes.validate(Details, table, "")
    for role in details.typed_values() if details else ():
        if channel := getattr(point, role):
            mistakes.add(role, f'is read from "{channel}", so it cannot be typed in')
    mistakes.raise_if_any()
    assert details is not None
    return details


def checked_point(station: Station, name: str, keys: Any) -> PointSettings:
    mistakes = _mistakes(station)
    if settings := mistakes.validate(PointSettings, keys, name):
        for problem in point_problems(settings, station.owners, station.steady):
            mistakes.add(name, problem)
    mistakes.raise_if_any()
    assert settings is not None
    return settings


def checked_reason(text: Any) -> str:
    if not isinstance(text, str) or not text.strip() or len(text) > 1000:
        raise BadInput("give a reason, in up to 1000 characters; it stays on record")
    return text


def _mistakes(station: Station) -> Mistakes:
    return Mistakes(None, Surroundings(station.path.parent, station.owners, station.objects))

"""Check what the tester enters, on the page or at the terminal."""

from collections.abc import Container
from typing import Any

from daq.errors import BadInput
from daq.settings.survey import ROLES, PointSettings
from daq.settings.values import Settings, Surroundings, Text, check_label, key
from daq.station.mistakes import Mistakes
from daq.station.relations import point_problems, with_defaults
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


class _Amendment(Settings):
    reason: Text
    point: Text | None = None
    tester: Text | None = None
    weather: Text | None = None
    photo: Text | None = None
    thermogram: Text | None = None
    note: Text | None = None
    accepted: bool | None = None


def with_choice(table: Any) -> tuple[Any, object, bool]:
    """The details of a start, its probe, and whether a running visit may be abandoned."""
    if not isinstance(table, dict):
        return table, None, False
    details = dict(table)
    probe, may_abandon = details.pop("probe", None), details.pop("abandon", False)
    if not isinstance(may_abandon, bool):
        raise BadInput("abandon: should be true or false")
    return details, probe, may_abandon


def checked_amendment(station: Station, table: dict[str, Any]) -> tuple[str, dict[str, Any]]:
    """The reason, and the changes."""
    reason, mistakes = checked_reason(table.get("reason")), _mistakes(station)
    amendment = mistakes.validate(_Amendment, table, "")
    mistakes.raise_if_any()
    assert amendment is not None
    if changes := amendment.model_dump(exclude_none=True, exclude={"reason"}):
        return reason, changes
    raise BadInput(f"say what changes: {', '.join(list(_Amendment.model_fields)[1:])}")


def checked_name(name: Any, kind: str, taken: Container[str | None]) -> None:
    try:
        check_label(name if isinstance(name, str) else "")
    except ValueError as error:
        raise BadInput(str(error)) from None
    if name in taken:
        raise BadInput(f'there is a {kind} "{name}" already; choose another name')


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
    return with_defaults(settings, station.survey)


def checked_reason(text: Any) -> str:
    if not isinstance(text, str) or not text.strip() or len(text) > 1000:
        raise BadInput("give a reason, in up to 1000 characters; it stays on record")
    return text


def _mistakes(station: Station) -> Mistakes:
    return Mistakes(None, Surroundings(station.path.parent, station.owners, station.objects))

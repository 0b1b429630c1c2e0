"""Check what the tester enters, on the page or at the terminal."""

from collections.abc import Container
from typing import Annotated, Any, TypeVar

from pydantic import AfterValidator

from daq.errors import BadInput, Refusal
from daq.records import DefectKind
from daq.settings.survey import ROLES, PointSettings
from daq.settings.values import ObjectName, Settings, Surroundings, check_label, key
from daq.settings.values import Text as AnyText
from daq.station.mistakes import Mistakes
from daq.station.relations import point_problems, with_defaults
from daq.station.station import Station

M = TypeVar("M", bound=Settings)


def _without_nul(text: str) -> str:
    """SQLite's JSON functions would end the text there."""
    return text.replace("\0", "\ufffd")


Text = Annotated[AnyText, AfterValidator(_without_nul)]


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


class _Amendment(Details):
    reason: Text
    point: Text | None = None
    accepted: bool | None = None


class _Defect(Settings):
    kind: DefectKind
    area: float = key("m²", gt=0, le=1e5)
    surface: float = key("°C", ge=-100, le=1500)
    ambient: float | None = key("°C", None, ge=-100, le=200)
    wind: float | None = key("m/s", None, ge=0, le=200)
    object: ObjectName | None = None
    point: Text | None = None
    where: Text | None = None
    note: Text | None = None
    within_reach: bool | None = None


def checked_defect(station: Station, table: Any) -> dict[str, Any]:
    return _valid(station, _Defect, table).model_dump()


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
    reason, amendment = checked_reason(table.get("reason")), _valid(station, _Amendment, table)
    if changes := amendment.model_dump(exclude_none=True, exclude={"reason"}):
        return reason, changes
    keys = (name for name in _Amendment.model_fields if name != "reason")
    raise BadInput(f"say what changes: {', '.join(keys)}")


def checked_name(name: Any, kind: str, taken: Container[str | None]) -> None:
    try:
        check_label(name if isinstance(name, str) else "")
    except ValueError as error:
        raise Refusal(str(error), "bad_name") from None
    if name in taken:
        message = f'there is a {kind} "{name}" already; choose another name'
        raise Refusal(message, "name_taken", name=name)


def checked_details(station: Station, point: PointSettings, table: Any) -> Details:
    details = _valid(station, Details, table)
    for role in details.typed_values():
        if channel := getattr(point, role):
            raise refusal_of_a_wired(role, channel)
    return details


def checked_changes(station: Station, point: PointSettings | None, table: Any) -> dict[str, Any]:
    """Only the keys that `table` has, with None for one that is cleared."""
    details = checked_details(station, point or PointSettings(), table)
    return details.model_dump(exclude_unset=True)


def checked_reading(station: Station, point: PointSettings, table: dict[str, Any]) -> float | None:
    if table.keys() != {"flux"}:
        raise BadInput('give "flux" alone, or null for it to take the last reading back')
    return checked_details(station, point, table).flux


def refusal_of_a_wired(role: str, channel: str) -> Refusal:
    message = f'{role}: is read from "{channel}", so it cannot be typed in'
    return Refusal(message, "is_wired", field=role)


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
        raise Refusal("give a reason, in up to 1000 characters; it stays on record", "no_reason")
    return _without_nul(text)


def _valid(station: Station, model: type[M], table: Any) -> M:
    mistakes = _mistakes(station)
    if (found := mistakes.validate(model, table, "")) is None:
        field = mistakes.lines[0].partition(":")[0]
        code = "bad_value" if field in (*Details.model_fields, "area") else ""
        raise Refusal("\n".join(mistakes.lines), code, field=field)
    return found


def _mistakes(station: Station) -> Mistakes:
    return Mistakes(None, Surroundings(station.path.parent, station.owners, station.objects))

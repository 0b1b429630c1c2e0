"""A figure names only the first key that it lacks. With a stand-in for that, it names the next.

Each stand-in is the value that asks least of the rest, and none reaches a user.
"""

from dataclasses import replace
from datetime import date
from typing import Any

from daq.metrology.materials import MATERIALS
from daq.settings.plant import BoilerSettings, PriceSettings, SteamState
from daq.settings.values import Settings
from daq.station.station import Station

Path = tuple[str, ...]

_MATERIAL = max(MATERIALS, key=lambda name: MATERIALS[name].highest or 0.0)
_BY_KEY: dict[str, object] = {
    "annuity": 0.2,
    "calibration_due": date.max,
    "diameter_mm": 100.0,
    "dn": 100.0,
    "element": "other",
    "emissivity": 0.9,
    "grade": 3,
    "hours": 8000.0,
    "inlet": SteamState(pressure=1.0, temperature=300.0),
    "insulation": 100.0,
    "location": "indoors",
    "material": _MATERIAL,
    "medium": 200.0,
    "outlet": SteamState(pressure=1.0, temperature=290.0),
    "supports": "hangers",
    "thickness_mm": 100.0,
    "valve_dn": 100.0,
    "years": 10,
}
_ANY_NUMBER = 1.0


def with_stand_in(station: Station, path: Path) -> Station:
    """`path` is a key's."""
    section, key = path[0], path[-1]
    value = _BY_KEY.get(key, _ANY_NUMBER)
    if section == "instruments":
        return _with_instrument(station, path, value)
    if path[:2] == ("test", "accuracy"):
        accuracy = _with(station.test.accuracy, key, 0.0)
        return replace(station, test=_with(station.test, "accuracy", accuracy))
    changed: Any
    if section == "boiler":
        boiler = station.boiler or BoilerSettings()
        is_load = key in ("load", "rated_load")
        changed = _with(boiler, key, (is_load and (boiler.load or boiler.rated_load)) or value)
    elif section in ("test", "prices"):
        changed = _with(getattr(station, section) or PriceSettings(), key, value)
    else:
        members = getattr(station, section)
        member = members[path[1]]
        if key == "shape":
            value = "pipe" if member.diameter_mm or member.length else "wall"
        changed = members | {path[1]: _with(member, key, value)}
    return replace(station, **{section: changed})


def _with(settings: Settings, key: str, value: object) -> Any:
    return settings.model_copy(update={key: value})


def _with_instrument(station: Station, path: Path, value: object) -> Station:
    owner = station.instruments[path[1]]
    if path[2] == "channels":
        channel = _with(owner.channels[path[3]], path[4], value)
        owner = replace(owner, channels=owner.channels | {path[3]: channel})
    else:
        owner = replace(owner, settings=_with(owner.settings, path[2], value))
    return replace(station, instruments=station.instruments | {owner.name: owner})

"""A measurement's amendment, with the flags that follow from its new values."""

from collections.abc import Mapping
from typing import Any

from msgspec.structs import replace

from daq.errors import Refusal
from daq.judgement.points import PointFinding
from daq.metrology import grades
from daq.metrology.observation import with_uncertainty
from daq.metrology.plausibility import cause_of_doubt
from daq.records import Act, Measurement
from daq.settings.survey import ROLES
from daq.station.station import Station
from daq.station.surfaces import known_surface
from daq.survey.completion import flag_of_a_repeat
from daq.survey.entered import refusal_of_a_wired
from daq.survey.state import Result, amended

_MAY_BE_SILENT = ("surface", "ambient", "wind")
_JUDGED = ("flux", "surface")  # a tester who accepted one value has not accepted the next


def amendment_of(
    result: Result, changes: Mapping[str, Any], station: Station, point: PointFinding
) -> Act:
    """All that will then differ from the original. A change to None clears its field."""
    original, wired = result.original, channels_of(result.original, station)
    for role in changes.keys() & wired.keys():
        if getattr(original, role) is not None:
            raise refusal_of_a_wired(role, wired[role])
    cleared = {*result.amendment.cleared} - changes.keys()
    cleared |= {name for name, value in changes.items() if value is None}
    act = replace(result.amendment, **changes, cleared=tuple(sorted(cleared)))
    before, after = result.measurement, amended(original, act)
    changed = {role for role in ROLES if getattr(before, role) != getattr(after, role)}
    if not changed:
        return act
    if after.flux is None and after.surface is None:
        message = "a measurement needs a flux or a surface temperature; discard it instead"
        raise Refusal(message, "no_value_left")
    if "flux" in changed:
        act = _with_its_uncertainty(act, after, station)
    flags = _flags(result, after, wired, station, point)
    if "accepted" not in changes and (changed & {*_JUDGED} or {*flags} - {*before.flags, "typed"}):
        act = replace(act, accepted=None)
    return replace(act, flags=",".join(flags))


def channels_of(m: Measurement, station: Station) -> dict[str, str]:
    """By role. Format 1 kept only the judged one, so there the station file tells."""
    if m.basis and m.basis.channels:
        return m.basis.channels
    point = None if m.basis else station.points.get(m.point)
    judged = {"surface" if m.rule == "surface" else "flux": m.channel} if m.channel else {}
    return (point.channels() if point else {}) | judged


def _with_its_uncertainty(act: Act, m: Measurement, station: Station) -> Act:
    cleared = tuple(name for name in act.cleared if name != "uncertainty")
    if m.flux is None:
        return replace(act, uncertainty=None, unstated="", cleared=(*cleared, "uncertainty"))
    m = with_uncertainty(m, station.test.accuracy.of_meter)
    return replace(act, uncertainty=m.uncertainty, unstated=",".join(m.unstated), cleared=cleared)


def _flags(
    result: Result, m: Measurement, wired: Mapping[str, str], station: Station, point: PointFinding
) -> list[str]:
    typed = (r for r in ROLES if r not in wired or getattr(result.original, r) is None)
    on = m.object if m.object in station.objects else point.evidence.bears_on  # if it was renamed
    known = known_surface(station, on, m.probe)
    doubt = cause_of_doubt(known, m.flux, m.surface, m.ambient, m.wind)
    value = grades.repeated_quantity(m.flux, m.surface, m.ambient)
    others = [each for each in point.counted if each.seq != result.seq]
    holds = {
        "wind": (m.wind or 0.0) > grades.STILL_AIR,
        "typed": any(getattr(m, role) is not None for role in typed),
        "implausible": doubt is not None and "unconverted" not in m.flags,
        "repeat": bool(flag_of_a_repeat(value, others, station, is_flux=m.flux is not None)),
        **{f"no-{role}": role in wired and getattr(m, role) is None for role in _MAY_BE_SILENT},
    }
    return [flag for flag in dict.fromkeys([*m.flags, *holds]) if holds.get(flag, True)]

"""The values of a measurement that no channel of the station gave, and their hand meters."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from daq.judgement.notes import Note, Term, note
from daq.metrology import infrared
from daq.records import Basis, Measurement
from daq.settings.handhelds import HAND_ROLES, HandheldSettings
from daq.settings.survey import PointSettings
from daq.station.handhelds import handhelds_used, measuring
from daq.station.sensors import Sensor, sensor_of, sensor_of_a_handheld
from daq.station.station import Station


@dataclass(frozen=True)
class HandReading:
    role: str
    value: float
    meters: Mapping[str, HandheldSettings]  # each that it may have been read from
    lost: str | None = None  # the one on record, where the station file no longer has it

    @property
    def name(self) -> str | None:
        """Of its meter, where that is known."""
        return next(iter(self.meters)) if len(self.meters) == 1 else None

    @property
    def doubt(self) -> Note | None:
        """Why its meter is not known, although the station file describes or described one."""
        if self.lost:
            return note("handheld_gone", name=self.lost)
        if len(self.meters) > 1:
            return note("which_handheld", sensor=Term("term", self.role), names=[*self.meters])
        return None

    @property
    def infrared_setting(self) -> float | None:
        """The highest emissivity that its instrument may have been set to. None for contact."""
        if self.role == "surface" and self.lost:
            return infrared.HIGHEST_SETTING
        radiometric = (each for each in self.meters.values() if each.is_radiometric)
        settings = (each.emissivity or infrared.HIGHEST_SETTING for each in radiometric)
        return max(settings, default=None)

    def bound(self, default: float | None) -> float | None:
        """The worst accuracy, in the unit of its key in [test.accuracy]."""
        return worst([self._bound_of(each, default) for each in self.meters.values()] or [default])

    def _bound_of(self, meter: HandheldSettings, default: float | None) -> float | None:
        if (share := meter.share) is None:
            return default if meter.degrees is None else meter.degrees
        return share * abs(self.value) if self.role in ("surface", "ambient") else share


def worst(bounds: list[float | None]) -> float | None:
    """None unless all are stated."""
    return None if None in bounds else max((each or 0.0 for each in bounds), default=None)


def hand_readings(m: Measurement, station: Station) -> dict[str, HandReading]:
    """By role. Where the record names no meter, today's station file does."""
    recorded = m.basis.handhelds if m.basis else {}
    point = station.points.get(m.point)
    wired, found = _wired_roles(m, point, station), {}
    for role in HAND_ROLES:
        value, name = getattr(m, role), recorded.get(role)
        if value is None or (role in wired and name is None):
            continue
        if name and name not in station.handhelds:
            found[role] = HandReading(role, value, {}, lost=name)
            continue
        names = measuring(station, role)
        if len(names) > 1:
            if name not in names:
                name = handhelds_used(station, point or PointSettings(), [role]).get(role)
            names = [name] if name else names
        found[role] = HandReading(role, value, {each: station.handhelds[each] for each in names})
    return found


def with_hand_sensors(
    sensors: tuple[Sensor, ...], m: Measurement, hand: Mapping[str, HandReading], station: Station
) -> tuple[Sensor, ...]:
    """A logger's columns are its probe's sensors, and any other value is its handheld's."""
    by_role = {each.role: each for each in sensors if each.role not in hand}
    for role, channel in _of_a_loggers_probe(m, station):
        if role not in hand and getattr(m, role) is not None:
            by_role.setdefault(role, sensor_of(station.owners[channel], channel, role))
    for role, reading in hand.items():
        if name := reading.name:
            by_role[role] = sensor_of_a_handheld(name, reading.meters[name])
    return tuple(by_role.values())


def is_logged(m: Measurement) -> bool:
    return bool(m.basis and m.basis.source and m.basis.source.kind == "log")


def _wired_roles(m: Measurement, point: PointSettings | None, station: Station) -> set[str]:
    channels = dict((m.basis or Basis()).channels)
    if m.basis is None and point:  # format 1 kept only the judged channel
        channels = point.channels()
    if m.channel and m.channel not in channels.values():
        channels["surface" if m.rule == "surface" else "flux"] = m.channel
    if not is_logged(m):
        return set(channels)
    known = {role for role, name in channels.items() if name in station.owners}
    return known | {role for role, _ in _of_a_loggers_probe(m, station) if role in channels}


def _of_a_loggers_probe(m: Measurement, station: Station) -> Iterator[tuple[str, str]]:
    if is_logged(m) and (probe := station.probes.get(m.probe or "")):
        yield from PointSettings(flux=probe.flux, surface=probe.surface).channels().items()

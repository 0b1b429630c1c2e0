"""Which probe serves a visit, and whether its readings show that it was carried there."""

from dataclasses import dataclass

from daq.errors import Refusal, suggest
from daq.records import Reading
from daq.settings.survey import PointSettings
from daq.station.station import Station

_DISTURBED, _ANOTHER_LEVEL = 0.3, 0.05  # of the flux: in one reading, and in a mean
_DISTURBED_KELVIN = 2.0
_TOLD_AFTER = 30.0  # seconds into a visit


def with_probe(
    station: Station, name: str, point: PointSettings, probe: object
) -> tuple[str | None, PointSettings]:
    """The probe of a visit, and the point with that probe's channels."""
    if probe is not None and (not isinstance(probe, str) or probe not in station.probes):
        wanted = str(probe)[:100]
        message = f'no probe is called "{wanted}"; {suggest(wanted, station.probes)}'
        raise Refusal(message, "choose_probe")
    if point.lead:
        if probe is not None and station.probes[probe].lead != point.lead:
            message = f'"{name}" is wired to "{point.lead}", which "{probe}" does not read'
            raise Refusal(message, "choose_probe")
        return probe or station.probe_with(point.lead), point
    if probe is None and len(station.probes) != 1:
        message = f'say which probe is at "{name}"; {suggest("", station.probes)}'
        raise Refusal(message, "choose_probe")
    probe = probe or next(iter(station.probes))
    chosen = station.probes[probe]
    can_null = chosen.flux is not None and station.channel(chosen.flux).nulling
    rule = "orgres" if can_null and "orgres" in (point.rule, chosen.rule) else "dlt934"
    sensors = {"flux": chosen.flux, "surface": chosen.surface, "rule": rule}
    return probe, point.model_copy(update=sensors)


def share_a_sensor(a: PointSettings, b: PointSettings) -> bool:
    return a.lead in (b.flux, b.surface) or b.lead in (a.flux, a.surface)


@dataclass
class LastPlace:
    """Lifting a pad, or pulling a head's plug, shows in its readings."""

    point: str
    level: float
    is_flux: bool
    was_disturbed: bool = False

    def watch(self, reading: Reading) -> None:
        allowed = _DISTURBED * abs(self.level) if self.is_flux else _DISTURBED_KELVIN
        is_sound = reading.quality in ("good", "uncorrected") and reading.value is not None
        if not is_sound or abs((reading.value or 0.0) - self.level) > allowed:
            self.was_disturbed = True

    def is_unmoved(self, point: str, mean: float | None, seconds: float) -> bool:
        if self.was_disturbed or point == self.point or seconds < _TOLD_AFTER:
            return False
        return mean is None or abs(mean - self.level) <= _ANOTHER_LEVEL * abs(self.level)

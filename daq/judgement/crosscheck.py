"""One measurement, against today's station file and the physics of its surface."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from dataclasses import replace as replace_field

from msgspec.structs import replace

from daq.judgement import flags
from daq.judgement.by_hand import HandReading, hand_readings, is_logged, with_hand_sensors
from daq.judgement.estimates import Estimate, estimates_of, hidden_by_the_pad
from daq.judgement.evidence import PointEvidence, Repeat
from daq.judgement.flags import Trust
from daq.judgement.notes import Note, Term, note
from daq.metrology import grades, infrared
from daq.metrology.plausibility import Cause, KnownSurface, cause_of_doubt
from daq.metrology.uncertainty import MeterAccuracy, meter_budget
from daq.records import Basis, Measurement
from daq.station.station import Station
from daq.station.surfaces import known_surface

_OF_THE_OBJECT = ("implausible", "emissivity")  # found against the object that it was measured on


@dataclass(frozen=True)
class CheckedRepeat:
    repeat: Repeat
    measurement: Measurement  # at its point of today, with today's flags and uncertainty
    known: KnownSurface
    cause: Cause | None  # why it is implausible
    hand: Mapping[str, HandReading] = field(default_factory=dict)  # by role

    @property
    def seq(self) -> int:
        return self.repeat.seq

    @property
    def flags_in_force(self) -> list[str]:
        return flags.in_force(self.measurement.flags, is_accepted=self.repeat.is_accepted)

    @property
    def trust(self) -> Trust:
        return flags.trust_in(self.flags_in_force)

    @property
    def flux(self) -> float | None:
        """The meter's reading, if it is in W/m²."""
        return None if flags.voids_flux(self.measurement.flags) else self.measurement.flux

    @property
    def repeated_quantity(self) -> float | None:
        m = self.measurement
        return grades.repeated_quantity(m.flux, m.surface, m.ambient)

    @property
    def remarks(self) -> tuple[Note, ...]:
        if self.cause is None:
            return self.repeat.remarks
        return (*self.repeat.remarks, note("was_implausible", cause=Term("cause", self.cause)))

    @property
    def hidden_by_the_pad(self) -> float | None:
        return None if self.flux is None else hidden_by_the_pad(self.measurement, self.known)

    @property
    def infrared_setting(self) -> float | None:
        return self.hand["surface"].infrared_setting if "surface" in self.hand else None

    def surface_by_its_emissivity(self, air: float | None) -> float | None:
        """What it truly is, where an infrared instrument was set to another emissivity."""
        m, setting, emissivity = self.measurement, self.infrared_setting, self.known.emissivity
        air = air if m.ambient is None else m.ambient
        if m.surface is None or air is None or not (setting and emissivity):
            return m.surface
        return infrared.true_surface(m.surface, air, setting, emissivity)

    def estimates(self) -> list[Estimate]:
        measurement = replace(self.measurement, flux=self.flux)
        found = list(estimates_of(measurement, self.flags_in_force, self.known))
        if self.cause == "reversed" and self.flux:  # even if the tester has accepted it
            found.append(Estimate(note("wrong_sign"), -self.flux))
        return found


def cross_check(repeat: Repeat, point: PointEvidence, station: Station) -> CheckedRepeat:
    """The station file may say more today than it did when the point was measured."""
    m = replace(repeat.measurement, point=point.name, object=point.object, area=point.area)
    hand = hand_readings(m, station)
    known = _known(m, point.bears_on, station, hand.get("flux"))
    sensors = with_hand_sensors(repeat.sensors, m, hand, station)
    as_read = CheckedRepeat(replace_field(repeat, sensors=sensors), m, known, None, hand)
    found = list(m.flags)
    if point.bears_on != repeat.measured_on and repeat.measured_on in station.objects:
        found = [flag for flag in found if flag not in _OF_THE_OBJECT]
    cause = None
    if not flags.voids_flux(found):
        cause = cause_of_doubt(known, m.flux, m.surface, m.ambient, m.wind)
        if cause and _is_explained_by_infrared(as_read):
            cause, found = None, [flag for flag in found if flag != "implausible"]
        found += ["implausible"] if cause else []
        if m.flux is not None:
            found += ["emissivity"] if known.is_mismatched else []
            today = station.test.accuracy.of_meter
            if "flux" in hand:
                today = replace_field(today, flux=hand["flux"].bound(today.flux))
            accuracy = accuracy_of([m], today)
            budget = meter_budget(m.flux, accuracy, m.scatter, m.drift)
            m = replace(m, uncertainty=budget.expanded, unstated=budget.unstated)
    found = _with_conditions(found, m, station)
    found += ["infrared"] if point.bears_on and _is_blind(as_read) else []
    found += ["calibration"] if _may_be_overdue(as_read) else []
    if point.is_gone:
        found.append("gone")
    m = replace(m, flags=tuple(dict.fromkeys(found)))
    return CheckedRepeat(as_read.repeat, m, known, cause, hand)


def _is_blind(read: CheckedRepeat) -> bool:
    """An infrared instrument sees mostly the surroundings in a bright surface."""
    is_dull = (read.known.emissivity or 0.0) >= infrared.LEAST_EMISSIVITY
    return read.infrared_setting is not None and not is_dull


def _is_explained_by_infrared(read: CheckedRepeat) -> bool:
    """A true flux must not be set aside because the thermometer beside it reads bright metal."""
    m, surface = read.measurement, read.surface_by_its_emissivity(None)
    return _is_blind(read) and not cause_of_doubt(read.known, m.flux, surface, m.ambient, m.wind)


def _may_be_overdue(read: CheckedRepeat) -> bool:
    """The station flags a wired sensor as it measures."""
    dues = [meter.calibration_due for each in read.hand.values() for meter in each.meters.values()]
    if is_logged(read.measurement):
        dues += [each.calibration_due for each in read.repeat.sensors]
    return any(read.repeat.is_past(due) for due in dues if due)


def accuracy_of(measurements: list[Measurement], today: MeterAccuracy) -> MeterAccuracy:
    """As the station file states it, or else the worst that all the measurements have on record."""
    bases = [each.basis or Basis() for each in measurements]

    def bound(stated: float | None, recorded: list[float | None]) -> float | None:
        if stated is not None or not recorded or None in recorded:
            return stated
        return max(each or 0.0 for each in recorded)

    return MeterAccuracy(
        bound(today.flux, [each.flux_accuracy for each in bases]),
        bound(today.indicator, [each.indicator_accuracy for each in bases]),
    )


def load_during(measurement: Measurement, station: Station) -> float | None:
    stated = station.boiler.load if station.boiler else None
    return stated if measurement.load is None else measurement.load


def _known(
    m: Measurement, lies_on: str | None, station: Station, flux: HandReading | None
) -> KnownSurface:
    """Of several pads that it may have been, the one that can hide most."""
    probe = m.probe or station.probe_with(m.channel)
    pads: list[str | None] = [*flux.meters] if flux and flux.meters else [None]
    known = max(
        (known_surface(station, lies_on, probe, pad) for pad in pads),
        key=lambda each: (each.is_mismatched, each.pad_resistance or 0.0),
    )
    basis, resistance = m.basis or Basis(), known.pad_resistance
    return replace_field(
        known,
        pad_emissivity=known.pad_emissivity or basis.pad_emissivity,
        pad_resistance=basis.pad_resistance if resistance is None else resistance,
    )


def _with_conditions(found: list[str], m: Measurement, station: Station) -> list[str]:
    """The rated load may have been stated, or corrected, since."""
    if (m.wind or 0.0) > grades.STILL_AIR:
        found = [*found, "wind"]
    load, rated = load_during(m, station), station.boiler and station.boiler.rated_load
    if load is None or not rated:
        return found
    if grades.is_low_load(load, rated):
        return [*found, "load"]
    return [flag for flag in found if flag != "load"]

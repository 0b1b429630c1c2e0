"""One measurement, against today's station file and the physics of its surface."""

from dataclasses import dataclass
from dataclasses import replace as replace_field

from msgspec.structs import replace

from daq.judgement import flags
from daq.judgement.estimates import Estimate, estimates_of, hidden_by_the_pad
from daq.judgement.evidence import PointEvidence, Repeat
from daq.judgement.flags import Trust
from daq.judgement.notes import Note, Term, note
from daq.metrology import grades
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

    def estimates(self) -> list[Estimate]:
        measurement = replace(self.measurement, flux=self.flux)
        found = list(estimates_of(measurement, self.flags_in_force, self.known))
        if self.cause == "reversed" and self.flux:  # even if the tester has accepted it
            found.append(Estimate(note("wrong_sign"), -self.flux))
        return found


def cross_check(repeat: Repeat, point: PointEvidence, station: Station) -> CheckedRepeat:
    """The station file may say more today than it did when the point was measured."""
    m = replace(repeat.measurement, point=point.name, object=point.object, area=point.area)
    known = _known(m, point.bears_on, station)
    found = list(m.flags)
    if point.bears_on != repeat.measured_on and repeat.measured_on in station.objects:
        found = [flag for flag in found if flag not in _OF_THE_OBJECT]
    cause = None
    if not flags.voids_flux(found):
        if cause := cause_of_doubt(known, m.flux, m.surface, m.ambient, m.wind):
            found.append("implausible")
        if m.flux is not None:
            found += ["emissivity"] if known.is_mismatched else []
            accuracy = accuracy_of([m], station.test.accuracy.of_meter)
            budget = meter_budget(m.flux, accuracy, m.scatter, m.drift)
            m = replace(m, uncertainty=budget.expanded, unstated=budget.unstated)
    found = _with_conditions(found, m, station)
    if point.is_gone:
        found.append("gone")
    return CheckedRepeat(repeat, replace(m, flags=tuple(dict.fromkeys(found))), known, cause)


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


def _known(m: Measurement, lies_on: str | None, station: Station) -> KnownSurface:
    known = known_surface(station, lies_on, m.probe or station.probe_with(m.channel))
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

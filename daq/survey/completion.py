"""What the tester and the station file add to a measurement, and the flags that follow."""

from collections.abc import Iterable, Sequence

from msgspec.structs import replace

from daq.clock import local_time
from daq.judgement.crosscheck import CheckedRepeat
from daq.metrology import grades
from daq.metrology.observation import with_uncertainty
from daq.metrology.plausibility import cause_of_doubt
from daq.records import Basis, Measurement
from daq.settings.survey import PointSettings
from daq.station.handhelds import handhelds_used
from daq.station.station import Station
from daq.station.surfaces import known_surface
from daq.survey.entered import Details


def completed(
    measurement: Measurement,
    station: Station,
    wired: PointSettings,
    details: Details,
    handhelds: Sequence[str] = (),
) -> Measurement:
    """`wired` is the point, with the channels of its probe."""
    described = station.objects.get(wired.object or "")
    used = handhelds_used(station, wired, details.typed_values(), handhelds)
    stated_load = station.boiler.load if station.boiler else None
    m = replace(
        measurement,
        channel=wired.lead,
        object=wired.object,
        area=wired.area,
        basis=replace(
            measurement.basis or Basis(),
            channels=wired.channels(),
            handhelds=used,
            thickness_mm=described.thickness_mm if described else None,
        ),
        load=stated_load if measurement.load is None else measurement.load,
        **details.model_dump(exclude_none=True),
    )
    flags = [*m.flags, *flags_of_the_conditions(station, wired, details, m.time, m.load)]
    if not lacks_unit(station, wired.flux):
        m = with_uncertainty(m, station.test.accuracy.of_meter)
        known = known_surface(station, wired.object, handheld=used.get("flux"))
        if "implausible" not in flags and cause_of_doubt(
            known, m.flux, m.surface, m.ambient, m.wind
        ):
            flags.append("implausible")  # with what was typed in
    silent = (role for role in ("surface", "ambient", "wind") if getattr(m, role) is None)
    return replace(m, flags=(*flags, *(f"no-{role}" for role in silent if getattr(wired, role))))


def flags_of_the_conditions(
    station: Station, wired: PointSettings, details: Details, wall: float, load: float | None
) -> list[str]:
    flags = ["wind"] if (details.wind or 0.0) > grades.STILL_AIR else []
    flags += ["typed"] if details.typed_values() else []
    flags += ["unconverted"] if lacks_unit(station, wired.flux) else []
    rated = station.boiler.rated_load if station.boiler else None
    if load is not None and rated and grades.is_low_load(load, rated):
        flags.append("load")
    known = station.owners.keys() & wired.channels().values()  # a logger's file has its own
    dates = [*filter(None, map(station.calibration_due, known))]
    return flags + (["calibration"] if dates and min(dates) < local_time(wall).date() else [])


def flag_of_a_repeat(
    value: float | None, earlier: Iterable[CheckedRepeat], station: Station, *, is_flux: bool
) -> list[str]:
    """`value` is a flux, or else a rise above the air. Each is compared with its own kind."""
    if value is None:
        return []
    alike = (each for each in earlier if (each.measurement.flux is not None) == is_flux)
    values = [found for each in alike if (found := each.repeated_quantity) is not None]
    return ["repeat"] if grades.repeats_disagree([*values, value], station.test.grade) else []


def lacks_unit(station: Station, flux: str | None) -> bool:
    return flux is not None and flux in station.owners and not station.channel(flux).stored_unit

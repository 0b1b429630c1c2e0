"""A survey that has not been walked yet: flawless, and over every limit, so that it is costed."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime, time

from daq.judgement.evidence import PointEvidence, Repeat, ThermalEvidence
from daq.metrology.steady import SteadyRule
from daq.records import Basis, Measurement, Placing, SurfaceMap
from daq.settings.survey import PointSettings
from daq.station.handhelds import handhelds_used, measuring
from daq.station.station import Station
from daq.survey.probes import with_probe
from daq.survey.rework import no_rework

# None of these reaches a user. They only lead the judgement down the path of a failure.
AIR, RISE, FLUX = 20.0, 40.0, 2000.0
_MOST_OF_THE_SPAN = 0.8  # a surface stays cooler than its medium
_PICTURE_SIDE, _PICTURE_CELLS = 2.0, 4  # m, and cells along it


@dataclass(frozen=True)
class Kit:
    """One way to measure the points that have no sensor of their own."""

    probes: tuple[str, ...] = ()  # none where the values are typed
    has_flux: bool = True


def kits_of(station: Station) -> list[Kit]:
    kits = []
    for has_flux in (True, False):
        if alike := [name for name, p in station.probes.items() if bool(p.flux) == has_flux]:
            kits.append(Kit(tuple(alike), has_flux))
    pads, thermometers = measuring(station, "flux"), measuring(station, "surface")
    serve_a_probe = any(not probe.surface for probe in station.probes.values())
    if pads or not kits or (thermometers and not serve_a_probe):
        kits.append(Kit(has_flux=bool(pads) or not thermometers))
    return kits


def imagined_survey(station: Station, kit: Kit, today: date) -> Iterator[PointEvidence]:
    noon, seen = datetime.combine(today, time(12)).timestamp(), set[str | None]()
    for name, point in station.points.items():
        # Any probe may come to any object, so an object's first free point gets them all.
        probes: tuple[str | None, ...] = (None,)
        if kit.probes and not point.lead:
            probes = kit.probes[:1] if point.object in seen else kit.probes
            seen.add(point.object)
        repeats = tuple(_repeat(station, name, point, kit, probe, noon) for probe in probes)
        yield PointEvidence(
            name, point.object, point.area, repeats,
            across=point.across, up=point.up, clock=point.clock,
        )  # fmt: skip


def imagined_thermograms(station: Station) -> list[ThermalEvidence]:
    pictured = (name for name, each in station.objects.items() if each.method == "thermogram")
    return [_thermogram(name, _surface_of(station, name)) for name in pictured]


def _thermogram(name: str, surface: float) -> ThermalEvidence:
    import numpy as np  # only an object with a picture loads it

    from daq.metrology.surface_maps import packed

    covers, count = (0.0, 0.0, _PICTURE_SIDE, _PICTURE_SIDE), _PICTURE_CELLS
    cells = packed(np.full((count, count), surface))
    placing = Placing(name, covers, AIR, wind=0.0)
    return ThermalEvidence(0, placing, SurfaceMap(*covers, count, count, cells, surface))


def _surface_of(station: Station, name: str | None) -> float:
    medium = described.medium if (described := station.objects.get(name or "")) else None
    if medium is None or medium <= AIR:
        return AIR + RISE
    return AIR + min(RISE, _MOST_OF_THE_SPAN * (medium - AIR))


def _repeat(
    station: Station, name: str, point: PointSettings, kit: Kit, probe: str | None, when: float
) -> Repeat:
    if probe or point.lead:
        probe, point = with_probe(station, name, point, probe)
    values = {"surface": _surface_of(station, point.object), "ambient": AIR, "wind": 0.0}
    flux = FLUX if point.flux or (kit.has_flux and not point.lead) else None
    typed = [role for role in (*values, "flux") if not getattr(point, role)]
    steady, boiler = station.steady, station.boiler
    is_standard = SteadyRule(steady.window, steady.tolerance, steady.window).is_standard
    m = Measurement(
        when, name, flux, values["surface"], values["ambient"], values["wind"],
        flags=("nonstandard",) if flux and point.rule != "orgres" and not is_standard else (),
        channel=point.lead,
        probe=probe,
        load=((boiler and boiler.rated_load) or 1.0) if station.survey.load else None,
        basis=Basis(point.channels(), handhelds=handhelds_used(station, point, typed)),
    )  # fmt: skip
    # Accepted, since these values need not be plausible on this surface.
    return Repeat(0, m, point.object, is_accepted=True, sensors=no_rework(m, station).sensors)

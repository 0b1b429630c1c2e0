"""What a station file says about the surface at a point."""

from daq.metrology import limits
from daq.metrology.plausibility import KnownSurface
from daq.metrology.surface import conduction_path
from daq.station.station import Station


def known_surface(
    station: Station,
    object_name: str | None,
    probe_name: str | None = None,
    handheld: str | None = None,
) -> KnownSurface:
    """`handheld` is the flux meter that was read by hand. Its pad comes before the probe's."""
    pad = station.handhelds.get(handheld or "") or station.probes.get(probe_name or "")
    described = station.objects.get(object_name or "")
    if described is None:
        return KnownSurface()
    thickness = None if described.thickness_mm is None else described.thickness_mm / 1000
    diameter, path = None, thickness if described.shape == "wall" else None
    if described.shape != "wall" and described.diameter_mm and thickness is not None:
        bare = described.diameter_mm / 1000
        diameter = bare + 2 * thickness
        path = conduction_path(thickness, bare)
    return KnownSurface(
        described.shape == "wall",
        diameter,
        described.emissivity,
        described.medium,
        path,
        described.conductivity if path else None,
        pad.emissivity if pad else None,
        pad.resistance if pad else None,
    )


def flux_limit(station: Station, object_name: str | None) -> float | None:
    described = station.objects.get(object_name or "")
    if described is None or described.medium is None:
        return None
    return limits.STANDARDS[station.test.limits].flux_limit(described.medium, described.service)

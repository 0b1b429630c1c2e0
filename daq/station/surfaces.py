"""What a station file says about the surface at a point."""

import math

from daq.metrology.layers import joint_conductivity
from daq.metrology.limits import Standard
from daq.metrology.plausibility import KnownSurface
from daq.metrology.surface import conduction_path
from daq.settings.plant import ObjectSettings
from daq.station.materials import layers_of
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
    bare, diameter, path = None, None, thickness if described.is_flat else None
    if not described.is_flat and described.diameter_mm and thickness is not None:
        bare = described.diameter_mm / 1000
        diameter = bare + 2 * thickness
        path = conduction_path(thickness, bare)
    layers = layers_of(described, station.materials)
    return KnownSurface(
        described.is_flat,
        diameter,
        described.emissivity,
        described.medium,
        path,
        joint_conductivity(layers, 0.0, 0.0, bare) if layers and path else None,
        pad.emissivity if pad else None,
        pad.resistance if pad else None,
    )


def flux_limit(station: Station, object_name: str | None) -> float | None:
    described = station.objects.get(object_name or "")
    if described is None or described.medium is None:
        return None
    return standard_for(station, described).flux_limit(described.medium, described.service)


def standard_for(station: Station, described: ObjectSettings) -> Standard:
    girth = None
    if described.shape == "pipe" and described.diameter_mm and described.thickness_mm is not None:
        girth = math.pi * (described.diameter_mm + 2 * described.thickness_mm) / 1000
    return station.standard.for_object(described.medium, described.is_flat, described.dn, girth)

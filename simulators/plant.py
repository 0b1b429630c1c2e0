"""An insulated pipe or wall in still air."""

import math
from dataclasses import dataclass

from daq.settings.plant import ObjectSettings

AIR = 22.0  # °C
WIND, WIND_DIRECTION = 0.2, 200.0


@dataclass(frozen=True)
class Surface:
    flux: float
    temperature: float


def surface_of(thing: ObjectSettings) -> Surface:
    """Conduction through the insulation balanced against the loss to the air.

    Whatever the station file leaves open is taken from a middling steam pipe.
    """
    medium = 300.0 if thing.medium is None else thing.medium
    thickness = (120.0 if thing.thickness_mm is None else thing.thickness_mm) / 1000
    if thing.shape != "wall":
        inner = (thing.diameter_mm or 325.0) / 1000
        outer = inner + 2 * thickness
        thickness = outer / 2 * math.log(outer / inner)  # of the wall that resists as much
    temperature = AIR
    for _ in range(60):
        stated = (thing.conductivity or 0.06) + thing.conductivity_slope * (
            medium + temperature
        ) / 2
        conductivity = thing.simulate.conductivity if thing.simulate else stated
        rise = abs(temperature - AIR)
        to_air = 9.77 + 0.07 * rise if thing.shape == "wall" else 9.42 + 0.05 * rise
        flux = (medium - AIR) / (thickness / conductivity + 1 / to_air)
        temperature = AIR + flux / to_air
    return Surface(flux, temperature)

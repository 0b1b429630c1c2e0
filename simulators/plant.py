"""An insulated pipe or wall, and what it loses to the air around it."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from itertools import accumulate, pairwise

from daq.settings.plant import ObjectSettings

USUAL_MEDIUM = 300.0
PAINT, FOIL = 0.9, 0.1  # emissivities
_STEFAN_BOLTZMANN = 5.67e-8
_WALL_HEIGHT = 3.0
_SAG = 0.08  # more conduction for each metre of height

Curve = Callable[[float], float]  # a conductivity by the temperature


@dataclass(frozen=True)
class Conditions:
    air: float
    wind: float
    load: float = 1.0  # scales the medium's rise above the air
    wear: float = 1.0  # scales the insulation's conductivity
    sun: float = 0.0  # W/m² absorbed


@dataclass(frozen=True)
class Surface:
    flux: float
    temperature: float
    emissivity: float
    convection: float  # W/(m²·K)
    black_radiation: float  # the same, for an emissivity of 1

    def to_air(self, emissivity: float) -> float:
        return self.convection + emissivity * self.black_radiation


def surface_of(
    thing: ObjectSettings, around: Conditions, materials: Mapping[str, Curve] | None = None
) -> Surface:
    """Conduction through the insulation, balanced against convection and radiation.

    Whatever the station file leaves open is taken from a middling painted steam pipe.
    """
    truth, air = thing.simulate, around.air
    medium = USUAL_MEDIUM if thing.medium is None else thing.medium
    medium = air + (medium - air) * (around.load if not truth or truth.in_service else 0.0)
    emissivity = (truth and truth.emissivity) or thing.emissivity or PAINT
    thicknesses, curves = zip(*_layers(thing, materials or {}), strict=True)
    paths, outer = list(thicknesses), None
    if not thing.is_flat:
        diameters = list(
            accumulate((2 * each for each in paths), initial=(thing.diameter_mm or 325.0) / 1000)
        )
        outer = diameters[-1]  # each path is the thickness of the wall that resists as much
        paths = [outer / 2 * math.log(wider / inner) for inner, wider in pairwise(diameters)]
    temperature, shares = air, [index / len(paths) for index in range(len(paths) + 1)]
    for _ in range(100):
        faces = [medium + share * (temperature - medium) for share in shares]
        resistances = [
            path / (((truth and truth.conductivity) or curve((hotter + colder) / 2)) * around.wear)
            for path, curve, (hotter, colder) in zip(paths, curves, pairwise(faces), strict=True)
        ]
        if resistance := sum(resistances):
            shares = [each / resistance for each in accumulate(resistances, initial=0.0)]
        convection = _convection(abs(temperature - air), around.wind, outer)
        hot, cold = temperature + 273.15, air + 273.15
        black = _STEFAN_BOLTZMANN * (hot**2 + cold**2) * (hot + cold)
        to_air = convection + emissivity * black
        balanced = air + (medium - air + around.sun * resistance) / (1 + to_air * resistance)
        if abs(balanced - temperature) < 1e-6:
            break
        temperature += 0.7 * (balanced - temperature)
    flux = to_air * (temperature - air) - around.sun
    return Surface(flux, temperature, emissivity, convection, black)


def wear_at(wall: ObjectSettings, across: float, up: float) -> float:
    """Of a wall with a bad place, whose insulation has also sagged a little from its top."""
    if not (wall.simulate and wall.simulate.patch):
        return 1.0
    at_across, at_up, radius, times = wall.simulate.patch
    distance = math.hypot(across - at_across, up - at_up) / max(radius, 1e-3)
    return 1 + _SAG * max(up, 0.0) + max(times - 1, 0.0) * math.exp(-(min(distance, 10) ** 4))


def _layers(thing: ObjectSettings, materials: Mapping[str, Curve]) -> list[tuple[float, Curve]]:
    """Each thickness in metres with its curve, from the inside out."""

    def curve(material: str | None, terms: tuple[float, ...]) -> Curve:
        if material is not None:
            return materials[material]
        return lambda mean: sum(term * mean**power for power, term in enumerate(terms))

    if thing.layers:
        return [
            (each.thickness_mm / 1000, curve(each.material, each.conductivity or ()))
            for each in thing.layers
        ]
    thickness = (120.0 if thing.thickness_mm is None else thing.thickness_mm) / 1000
    terms = (thing.conductivity or 0.06, thing.conductivity_slope)
    return [(thickness, curve(thing.material, terms))]


def _convection(rise: float, wind: float, diameter: float | None) -> float:
    """Engineers' short formulas for room air, on purpose not the product's correlations."""
    free = 1.31 * rise ** (1 / 3)
    if diameter is None:  # turbulent flow along a plate
        forced = 5.9 * wind**0.8 / _WALL_HEIGHT**0.2
    else:  # Hilpert's, across a cylinder
        free = max(free, 1.32 * (rise / diameter) ** 0.25)
        forced = max(4.2 * wind**0.618 / diameter**0.382, 4.6 * wind**0.805 / diameter**0.195)
    return max(0.5, math.cbrt(free**3 + forced**3))

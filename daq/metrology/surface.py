"""Heat on its way out: through the insulation, and from the surface to the air around it."""

import math

_STEFAN_BOLTZMANN = 5.670374e-8
_GRAVITY = 9.80665
_KELVIN = 273.15
_PRANDTL = 0.707
_WALL_HEIGHT = 3.0  # m; above about 1 m it hardly matters
_HOTTEST_RISE, _FINE_ENOUGH = 1000.0, 1e-3  # K


def radiation(surface: float, air: float, emissivity: float) -> float:
    """W/(m²·K), to surroundings that are as warm as the air."""
    hot, cold = surface + _KELVIN, air + _KELVIN
    return emissivity * _STEFAN_BOLTZMANN * (hot**2 + cold**2) * (hot + cold)


def convection(surface: float, air: float, diameter: float | None, wind: float) -> float:
    """W/(m²·K), of a horizontal pipe in a cross wind or, with no diameter, an upright wall."""
    film = max((surface + air) / 2 + _KELVIN, 1.0)
    conductivity, viscosity, _ = air_properties(film)
    length = diameter or _WALL_HEIGHT
    rayleigh = _GRAVITY * abs(surface - air) * length**3 * _PRANDTL / (film * viscosity**2)
    reynolds = max(wind, 0.0) * length / viscosity
    if diameter:
        free, forced = _churchill_chu(rayleigh, 0.60, 0.559), _churchill_bernstein(reynolds)
    else:  # along a plate, turbulent from its edge (Kreith)
        free, forced = _churchill_chu(rayleigh, 0.825, 0.492), 0.036 * reynolds**0.8
        forced *= math.cbrt(_PRANDTL)
    return math.pow(free**4 + forced**4, 1 / 4) * conductivity / length


def loss(
    surface: float, air: float, diameter: float | None, emissivity: float, wind: float = 0.0
) -> float:
    """W/m²."""
    to_air = convection(surface, air, diameter, wind) + radiation(surface, air, emissivity)
    return to_air * (surface - air)


def surface_that_loses(flux: float, air: float, diameter: float | None, emissivity: float) -> float:
    """°C, in still air."""
    low, high = air, air + _HOTTEST_RISE
    while high - low > _FINE_ENOUGH:
        middle = (low + high) / 2
        is_too_cool = loss(middle, air, diameter, emissivity) < flux
        low, high = (middle, high) if is_too_cool else (low, middle)
    return low


def air_properties(kelvin: float) -> tuple[float, float, float]:
    """Conductivity, kinematic viscosity and Prandtl number (U.S. Standard Atmosphere, 1976)."""
    viscosity = 1.458e-6 * kelvin**1.5 / (kelvin + 110.4)
    conductivity = 2.64638e-3 * kelvin**1.5 / (kelvin + 245.4 * 10 ** (-12 / kelvin))
    return conductivity, viscosity * 287.05 * kelvin / 101325, viscosity * 1006 / conductivity


def conduction_path(thickness: float, bare_diameter: float | None) -> float:
    """The length in q = λ·ΔT/length at the outer surface: DL/T 934's formulas 9 and 10."""
    if bare_diameter is None:
        return thickness
    outer = bare_diameter + 2 * thickness
    return outer / 2 * math.log(outer / bare_diameter)


def _churchill_chu(rayleigh: float, at_rest: float, prandtl_scale: float) -> float:
    damping = math.pow(1 + (prandtl_scale / _PRANDTL) ** (9 / 16), 8 / 27)
    return (at_rest + 0.387 * math.pow(rayleigh, 1 / 6) / damping) ** 2


def _churchill_bernstein(reynolds: float) -> float:
    laminar = 0.62 * math.sqrt(reynolds) * math.cbrt(_PRANDTL)
    laminar /= math.pow(1 + (0.4 / _PRANDTL) ** (2 / 3), 1 / 4)
    return 0.3 + laminar * math.pow(1 + (reynolds / 282_000) ** (5 / 8), 0.8)

"""Fang Duorong's economic optimisation of insulation, formulas 1 to 20. SI units and °C."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from daq.metrology.grades import STILL_AIR
from daq.metrology.layers import Conductivity, Layer, Profile, scaled, solve
from daq.metrology.surface import air_properties, convection

_STEFAN_BOLTZMANN = 5.6697e-8
_KELVIN = 273.15
_WALL_HEIGHT = 3.0  # turbulent free convection, where the height cancels out
_THICKEST = 1.5


class BeyondCorrelation(ValueError):
    pass


def surface_coefficient(
    surface: float, air: float, diameter: float | None, emissivity: float, wind: float
) -> float:
    """Convection plus radiation, formulas 8 and 12 to 18. No diameter means a wall."""
    hot, cold, size = surface + _KELVIN, air + _KELVIN, diameter or _WALL_HEIGHT
    film = (hot + cold) / 2
    radiation = emissivity * _STEFAN_BOLTZMANN * (hot**2 + cold**2) * (hot + cold)
    conductivity, viscosity, prandtl = air_properties(film)
    rayleigh = 9.81 / film * abs(hot - cold) * size**3 / viscosity**2 * prandtl
    factor, power = (
        (1.18, 1 / 8) if rayleigh < 500 else (0.54, 1 / 4) if rayleigh < 2e7 else (0.135, 1 / 3)
    )
    nusselt: float = factor * rayleigh**power
    if wind > STILL_AIR:
        reynolds = wind * size / viscosity
        if diameter is None or reynolds > 2e5:  # beyond Fang's formulas
            return convection(surface, air, diameter, wind) + radiation
        forced = 0.43 + 0.5 * reynolds**0.5 if reynolds < 1e3 else 0.25 * reynolds**0.6
        nusselt = max(nusselt, forced * prandtl**0.38)
    return nusselt * conductivity / size + radiation


@dataclass(frozen=True)
class Design:
    medium: float
    air: float
    wind: float
    emissivity: float
    conductivity: float  # at 0 °C
    conductivity_slope: float
    bare_diameter: float | None
    layers: tuple[Layer, ...] = ()  # in place of the conductivity; they keep their proportions

    def flux(self, thickness: float) -> float:
        """W/m² of outer surface."""
        return self._profile(thickness).flux

    def rise(self, thickness: float) -> float:
        """Of the surface above the air."""
        return self._profile(thickness).surface - self.air

    def _profile(self, thickness: float) -> Profile:
        """Formula 19."""
        air, outer = self.air, self.bare_diameter and self.bare_diameter + 2 * thickness
        single = Layer(1.0, Conductivity((self.conductivity, self.conductivity_slope)))

        def surface_loss(surface: float) -> float:
            coefficient = surface_coefficient(surface, air, outer, self.emissivity, self.wind)
            return coefficient * (surface - air)

        layers = scaled(self.layers or [single], thickness)
        return solve(layers, self.medium, air, self.bare_diameter, surface_loss)


def upkeep_factor(growth: float, years: int) -> float:
    """Formula 3: the mean yearly upkeep over the first year's."""
    return ((1 + growth) ** years - 1) / (growth * years) if growth else 1.0


def cheapest_thickness(yearly_cost: Callable[[float], float]) -> float:
    """A golden-section search for the least of formula 1."""
    low, high, share = 1e-3, _THICKEST, (math.sqrt(5) - 1) / 2
    while high - low > 2e-5:
        thin, thick = high - share * (high - low), low + share * (high - low)
        low, high = (low, thick) if yearly_cost(thin) < yearly_cost(thick) else (thin, high)
    if high == _THICKEST:
        raise BeyondCorrelation(f"the cost still falls at {_THICKEST} m; check the prices")
    return (low + high) / 2

"""FLIR's formula from a detector's counts to the temperature of a surface."""

from dataclasses import dataclass

import numpy as np

from daq.thermography.picture import ZERO_CELSIUS, Grid

_WATER = (6.8455e-7, -0.00027816, 0.06939, 1.5587)  # ln of saturated air's content, by °C


@dataclass(frozen=True)
class Planck:
    r1: float
    b: float
    f: float
    o: float
    r2: float

    def signal(self, kelvin: float) -> float:
        return float(self.r1 / (self.r2 * (np.exp(np.divide(self.b, kelvin)) - self.f)) - self.o)

    def kelvin(self, signal: Grid) -> Grid:
        radiance = self.r2 * (signal + self.o)
        return np.where(radiance > 0, self.b / np.log(self.r1 / radiance + self.f), np.nan)


@dataclass(frozen=True)
class Atmosphere:
    alpha1: float
    alpha2: float
    beta1: float
    beta2: float
    x: float

    def transmission(self, distance: float, air: float, humidity: float) -> float:
        """Over the whole distance at once, as FLIR's own export has it."""
        water = np.sqrt(humidity * np.exp(np.polyval(_WATER, air - ZERO_CELSIUS)))
        first = np.exp(-np.sqrt(distance) * (self.alpha1 + self.beta1 * water))
        second = np.exp(-np.sqrt(distance) * (self.alpha2 + self.beta2 * water))
        return float(self.x * first + (1 - self.x) * second)


@dataclass(frozen=True)
class Scene:
    """Temperatures are in K."""

    emissivity: float
    reflected: float
    air: float
    through_air: float
    window: float
    through_window: float


def surface_kelvin(counts: Grid, planck: Planck, scene: Scene) -> Grid:
    """NaN where the surroundings alone would give more than was seen."""

    def share(part: float, kelvin: float) -> float:
        return part * planck.signal(kelvin) if part else 0.0  # an absent window has no temperature

    at_window = (counts - share(1 - scene.through_window, scene.window)) / scene.through_window
    at_surface = (at_window - share(1 - scene.through_air, scene.air)) / scene.through_air
    own = (at_surface - share(1 - scene.emissivity, scene.reflected)) / scene.emissivity
    return planck.kelvin(own)

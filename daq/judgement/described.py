"""An object as the station file describes it. A key that is absent raises `Missing`."""

import math
from dataclasses import dataclass
from typing import TypeVar

from daq.judgement.figures import Missing, required
from daq.metrology.surface import conduction_path
from daq.settings.plant import ObjectSettings
from daq.station.mistakes import quoted

T = TypeVar("T")


@dataclass(frozen=True)
class Described:
    name: str
    settings: ObjectSettings

    def required(self, value: T | None, key: str) -> T:
        return required(value, key, f"objects.{quoted(self.name)}")

    @property
    def medium(self) -> float:
        return self.required(self.settings.medium, "medium")

    @property
    def shape(self) -> str:
        return self.required(self.settings.shape, "shape")

    @property
    def is_pipe(self) -> bool:
        return self.shape == "pipe"

    @property
    def is_bare(self) -> bool:
        return self.settings.thickness_mm == 0

    @property
    def location(self) -> str:
        return self.required(self.settings.location, "location")

    @property
    def is_outdoors(self) -> bool:
        return self.location == "outdoors"

    @property
    def emissivity(self) -> float:
        return self.required(self.settings.emissivity, "emissivity")

    @property
    def conductivity(self) -> float:
        """At 0 °C."""
        return self.required(self.settings.conductivity, "conductivity")

    @property
    def length(self) -> float:
        return self.required(self.settings.length, "length")

    @property
    def thickness(self) -> float:
        return self.required(self.settings.thickness_mm, "thickness_mm") / 1000

    @property
    def bare_diameter(self) -> float | None:
        """None for a wall."""
        return self._diameter if self.is_pipe else None

    @property
    def girth(self) -> float:
        """Of a pipe, over its cladding."""
        return math.pi * (self._diameter + 2 * self.thickness)

    @property
    def conduction_path(self) -> float:
        if not self.thickness:
            raise Missing("no_insulation")
        return conduction_path(self.thickness, self.bare_diameter)

    def conductivity_at(self, surface: float) -> float:
        """At the mean temperature of the insulation."""
        mean_temperature = (self.medium + surface) / 2
        return self.conductivity + self.settings.conductivity_slope * mean_temperature

    def drop_to(self, surface: float) -> float:
        if (drop := self.medium - surface) <= 0:
            raise Missing("surface_as_warm")
        return drop

    def span_to(self, air: float) -> float:
        """The loss goes with the medium's rise over the air."""
        if (span := self.medium - air) <= 0:
            raise Missing("air_as_warm")
        return span

    @property
    def _diameter(self) -> float:
        return self.required(self.settings.diameter_mm, "diameter_mm") / 1000

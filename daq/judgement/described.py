"""An object as the station file describes it. A key that is absent raises `Missing`."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TypeVar

from daq.judgement.figures import Missing, needs, required
from daq.metrology.layers import Layer
from daq.metrology.materials import MATERIALS, Material
from daq.settings.plant import ObjectSettings
from daq.station.materials import layers_of, make_up
from daq.station.mistakes import quoted

T = TypeVar("T")


@dataclass(frozen=True)
class Described:
    name: str
    settings: ObjectSettings
    materials: Mapping[str, Material] = field(default_factory=MATERIALS.copy, compare=False)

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
    def is_fitting(self) -> bool:
        return self.settings.shape == "fitting"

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
    def layers(self) -> tuple[Layer, ...]:
        """From the inside out. Empty if it is bare."""
        if (layers := layers_of(self.settings, self.materials)) is not None:
            return layers
        if self.settings.layers:
            raise Missing("earlier_layers")
        key = "thickness_mm" if self.make_up else "conductivity"
        raise Missing(needs(key, f"objects.{quoted(self.name)}"))

    @property
    def make_up(self) -> tuple[Layer, ...]:
        """The materials that it names, even if it is bare, at no particular thickness."""
        return make_up(self.settings, self.materials)

    @property
    def length(self) -> float:
        return self.required(self.settings.length, "length")

    @property
    def thickness(self) -> float:
        return self.required(self.settings.thickness_mm, "thickness_mm") / 1000

    @property
    def bare_diameter(self) -> float | None:
        """None for a wall or a fitting."""
        return self._diameter if self.is_pipe else None

    @property
    def girth(self) -> float:
        """Of a pipe, over its cladding."""
        return math.pi * (self._diameter + 2 * self.thickness)

    def outer_diameter(self, thickness: float) -> float | None:
        return (bare := self.bare_diameter) and bare + 2 * thickness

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

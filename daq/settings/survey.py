"""The station file's sections about the points, and the sensors that a crew carries."""

from typing import Literal, Self

from pydantic import model_validator

from daq.settings.instruments import Cladding
from daq.settings.simulation import SimulatedPoint
from daq.settings.values import ChannelName, ObjectName, Settings, Text, key

ROLES = ("surface", "ambient", "wind", "wind_direction", "flux")  # a verdict needs flux last


class PointSettings(Settings):
    flux: ChannelName | None = key(
        "Heat flux. Without it the surface rule applies; without `surface` too, any probe serves.",
        None,
    )
    surface: ChannelName | None = key("Surface temperature.", None)
    ambient: ChannelName | None = key("Air temperature.", None)
    wind: ChannelName | None = key("Wind speed.", None)
    wind_direction: ChannelName | None = key("Wind direction.", None)
    cladding: Cladding | None = key("Overrides the surface channel's during a visit.", None)
    rule: Literal["dlt934", "orgres"] = key(
        "`orgres` averages an ITP-2's good readings for as long as the draught demands.",
        "dlt934",
    )
    object: ObjectName | None = key("What the point lies on, for the report.", None)
    area: float | None = key("The area that it stands for, m².", None, gt=0)
    formerly: Text | None = key("Its name before you renamed it, so that its results follow.", None)
    across: float | None = key("For the map: m from a wall's left edge, or along a pipe.", None)
    up: float | None = key("m above a wall's lower edge.", None)
    clock: float | None = key("Where on a pipe's girth; 12 is the top.", None, gt=0, le=12)
    where: Text | None = key("A few words that lead a tester to it.", None)
    handhelds: list[Text] = key("Those used here, where several measure one quantity.", [])
    simulate: SimulatedPoint | None = key("A mishap under `--simulate`.", None)

    @property
    def lead(self) -> str | None:
        """The channel whose readings are judged."""
        return self.flux or self.surface

    def channels(self) -> dict[str, str]:
        return {role: name for role in ROLES if (name := getattr(self, role))}


class SurveySettings(Settings):
    ambient: ChannelName | None = key("For every point that names none.", None)
    wind: ChannelName | None = key("Likewise.", None)
    wind_direction: ChannelName | None = key("Likewise.", None)
    load: ChannelName | None = key("The unit's load, in the unit of `[boiler] rated_load`.", None)
    handhelds: list[Text] = key("Those used, where several measure one quantity.", [])


class ProbeSettings(Settings):
    flux: ChannelName | None = key("Its heat-flux sensor.", None)
    surface: ChannelName | None = key("Its surface thermometer.", None)
    emissivity: float | None = key("Of the pad's outer face.", None, gt=0, le=1)
    resistance: float | None = key(
        "Thermal resistance of the pad, m²·K/W. A thick pad reads too low.", None, ge=0, le=1
    )
    head: Literal["flat", "rubber"] | None = key("Of an ITP-2; by default the instrument's.", None)
    rule: Literal["dlt934", "orgres"] = key("As a point's, for all its visits.", "dlt934")

    @property
    def lead(self) -> str | None:
        return self.flux or self.surface

    @model_validator(mode="after")
    def _has_a_sensor(self) -> Self:
        if not (self.flux or self.surface):
            raise ValueError('give "flux", "surface" or both')
        return self

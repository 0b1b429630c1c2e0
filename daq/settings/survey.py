"""The station file's sections about the sensors that a crew carries."""

from typing import Literal, Self

from pydantic import model_validator

from daq.settings.values import ChannelName, Settings, key


class SurveySettings(Settings):
    ambient: ChannelName | None = key("For every point that names none.", None)
    wind: ChannelName | None = key("Likewise.", None)
    wind_direction: ChannelName | None = key("Likewise.", None)
    load: ChannelName | None = key("The unit's load, in the unit of `[boiler] rated_load`.", None)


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

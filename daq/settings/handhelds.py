"""An instrument whose readings are typed or imported."""

from typing import Literal, Self

from pydantic import model_validator

from daq.settings.values import Date, Settings, Text, key, parse_fraction

HAND_ROLES = ("flux", "surface", "ambient", "wind")
_COARSEST = 100.0  # °C


class HandheldSettings(Settings):
    measures: Literal["flux", "surface", "ambient", "wind"] = key("The quantity that it reads.")
    kind: Literal["contact", "infrared", "camera"] = key("Of a surface thermometer.", "contact")
    serial: Text | None = key("Its number, for the report.", None)
    calibration_due: Date | None = key("Measurements after this day are flagged.", None)
    accuracy: float | str | None = key(
        'A share of the reading, such as `"1%"`, or °C as a number; '
        "by default that of `[test.accuracy]`.",
        None,
    )
    emissivity: float | None = key(
        "Of a flux pad's face, or what an infrared instrument was set to.", None, gt=0, le=1
    )
    resistance: float | None = key("Thermal resistance of a flux pad, m²·K/W.", None, ge=0, le=1)

    @property
    def is_radiometric(self) -> bool:
        return self.kind != "contact"

    @property
    def degrees(self) -> float | None:
        """Its accuracy, where that is stated in °C."""
        is_thermometer = self.measures in ("surface", "ambient")
        return self.accuracy if is_thermometer and not isinstance(self.accuracy, str) else None

    @property
    def share(self) -> float | None:
        """Its accuracy, where that is stated as a share of the reading."""
        if self.accuracy is None or self.degrees is not None:
            return None
        return parse_fraction(self.accuracy)

    @model_validator(mode="after")
    def _keys_suit_it(self) -> Self:
        if self.is_radiometric and self.measures != "surface":
            raise ValueError('"kind" is for a surface thermometer; leave it out')
        if self.resistance is not None and self.measures != "flux":
            raise ValueError('"resistance" is for a flux pad; leave it out')
        if self.emissivity is not None and not (self.measures == "flux" or self.is_radiometric):
            raise ValueError(
                '"emissivity" is for a flux pad, or for kind = "infrared" or "camera"; '
                "add the kind, or leave it out"
            )
        try:
            is_sound = (self.share or 0.0) <= 1 and 0 <= (self.degrees or 0.0) <= _COARSEST
        except ValueError:
            is_sound = False
        if not is_sound:
            degrees = ", or °C like 0.5" if self.measures in ("surface", "ambient") else ""
            raise ValueError(f'"accuracy" cannot be {self.accuracy!r}; write it like "2%"{degrees}')
        return self

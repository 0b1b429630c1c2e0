"""A channel's `sensor` and `correction`."""

from itertools import pairwise
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import Discriminator, Field, Tag, ValidationInfo, field_validator, model_validator

from daq import units
from daq.errors import BadInput
from daq.files.lists import read_pairs
from daq.settings.values import ChannelName, Pair, Settings, Unit, key, resolve_path

_ChannelOrCelsius = Annotated[
    Annotated[ChannelName, Tag("channel")] | Annotated[float, Tag("number")],
    Discriminator(lambda value: "channel" if isinstance(value, str) else "number"),
]


class Thermocouple(Settings):
    takes: ClassVar = tuple(units.MICROVOLTS)
    unit: ClassVar = "degC"

    kind: Literal["thermocouple"] = key("ITS-90 thermocouple.")
    type: Literal["B", "E", "J", "K", "N", "R", "S", "T"] = key("Its letter.")
    cold_junction: _ChannelOrCelsius = key("The channel that reads the terminals, or their °C.")

    @property
    def needs(self) -> str | None:
        return self.cold_junction if isinstance(self.cold_junction, str) else None


class Rtd(Settings):
    takes: ClassVar = ("ohm",)
    unit: ClassVar = "degC"
    needs: ClassVar = None

    kind: Literal["rtd"] = key("Resistance thermometer.")
    curve: Literal["Pt100", "Pt1000", "Cu50", "Cu100", "Cu53"] = key("Its curve.")
    lead: float = key("Resistance of both leads together, Ω, which is subtracted.", 0.0, ge=0)


class HeatFlux(Settings):
    takes: ClassVar = tuple(units.MICROVOLTS)
    unit: ClassVar = "W/m2"

    kind: Literal["heat-flux"] = key("Heat-flux sensor.")
    sensitivity: float | None = key("µV per W/m², from its certificate.", None, gt=0)
    factor: float | None = key("W/m² per mV, in place of `sensitivity`.", None, gt=0)
    temperature: ChannelName | None = key("The sensor's own temperature.", None)
    coefficient: float | None = key("Relative change of sensitivity per °C.", None)
    reference: float | None = key("°C at which the sensitivity was calibrated.", None)

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if (self.sensitivity is None) == (self.factor is None):
            raise ValueError('give either "sensitivity" or "factor"')
        if len({v is None for v in (self.temperature, self.coefficient, self.reference)}) > 1:
            raise ValueError('give "temperature", "coefficient" and "reference" together')
        return self

    @property
    def needs(self) -> str | None:
        return self.temperature

    @property
    def microvolts_per_flux(self) -> float:
        return self.sensitivity or 1000 / (self.factor or 1)


class Linear(Settings):
    takes: ClassVar = None
    needs: ClassVar = None

    kind: Literal["linear"] = key("A transmitter with a straight line.")
    given: Pair = key("Two raw values, such as `[4, 20]`.", alias="from")
    to: Pair = key("What they stand for, such as `[0, 10]`.")
    unit: Unit = key("The unit of `to`.")

    @model_validator(mode="after")
    def _has_a_slope(self) -> Self:
        if self.given[0] == self.given[1] or self.to[0] == self.to[1]:
            raise ValueError('"from" and "to" each need two different numbers')
        return self


Sensor = Annotated[Thermocouple | Rtd | HeatFlux | Linear, Field(discriminator="kind")]


class Correction(Settings):
    table: list[Pair] = key(
        "A CSV file, or a list of pairs: (indicated − air, °C to add). Never extrapolated."
    )
    ambient: ChannelName = key("The air temperature.")

    @field_validator("table", mode="before")
    @classmethod
    def _read_file(cls, table: Any, info: ValidationInfo) -> Any:
        try:
            return read_pairs(resolve_path(table, info)) if isinstance(table, str) else table
        except BadInput as error:
            raise ValueError(str(error)) from None

    @field_validator("table")
    @classmethod
    def _in_order(cls, table: list[list[float]]) -> list[list[float]]:
        pairs = sorted({(rise, added) for rise, added in table})
        if len(pairs) < 2:
            raise ValueError("needs at least two pairs to interpolate between")
        for (rise, _), (following, _) in pairwise(pairs):
            if rise == following:
                raise ValueError(f"has two different corrections for {rise:g} °C; keep one")
        return [list(pair) for pair in pairs]

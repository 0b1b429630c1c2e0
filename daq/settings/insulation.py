"""Layers of insulation, the user's own materials, and claddings by name."""

from collections.abc import Sequence
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, WithJsonSchema, model_validator

from daq.errors import suggest
from daq.metrology.layers import Conductivity
from daq.metrology.materials import CLADDINGS
from daq.settings.values import MaterialName, Settings, Text, key

_MOST_TERMS = 5
_MOST_CONDUCTIVITY = 500  # W/(m·K)
_CHECKED_FROM, _CHECKED_TO, _CHECKED_EVERY = -50, 1000, 10  # °C


def _as_terms(value: object) -> tuple[float, ...]:
    terms: Sequence[Any] = value if isinstance(value, list | tuple) else [value]
    if not 1 <= len(terms) <= _MOST_TERMS or any(type(each) not in (int, float) for each in terms):
        raise ValueError(
            f"should be a number, or up to {_MOST_TERMS} of them such as [0.037, 8.25e-5, 2.035e-7]"
        )
    return tuple(terms)


def _as_emissivity(value: object) -> object:
    if not isinstance(value, str):
        return value
    if not any(map(str.isalpha, value)):
        return value  # and is refused as a number in quotes
    if value not in CLADDINGS:
        raise ValueError(f'no cladding is called "{value[:60]}"; {suggest(value, CLADDINGS)}')
    return CLADDINGS[value].emissivity


def _check_curve(terms: tuple[float, ...], highest: float | None) -> None:
    curve = Conductivity(terms)
    for temperature in range(_CHECKED_FROM, int(highest or _CHECKED_TO) + 1, _CHECKED_EVERY):
        if not 0 < curve(temperature) <= _MOST_CONDUCTIVITY:
            raise ValueError(
                f'"conductivity" gives {curve(temperature):.3g} W/(m·K) at {temperature} °C; '
                "write a + b·t + c·t² as [a, b, c], with t in °C"
            )


Terms = Annotated[
    tuple[float, ...],
    BeforeValidator(_as_terms),
    WithJsonSchema({"type": ["number", "array"], "x-kind": "number or list"}),
]
ByCladding = BeforeValidator(_as_emissivity)
_CURVE = "W/(m·K): a number, or [a, b, c] for a + b·t + c·t² at the mean temperature in °C."


class MaterialSettings(Settings):
    conductivity: Terms = key(_CURVE)
    highest: float | None = key("The highest temperature that it stands, °C.", None, gt=0, le=3000)
    source: Text | None = key("Where its figures come from.", None)

    @model_validator(mode="after")
    def _conducts(self) -> Self:
        _check_curve(self.conductivity, self.highest)
        return self


class LayerSettings(Settings):
    thickness_mm: float = key("Of this layer.", ge=0.01, le=1e4)
    material: MaterialName | None = key("A built-in one, or one of `[materials]`.", None)
    conductivity: Terms | None = key(f"In place of `material`. {_CURVE}", None)
    highest: float | None = key("°C that it stands; by default the material's.", None, gt=0, le=3e3)

    @model_validator(mode="after")
    def _conducts(self) -> Self:
        if (self.material is None) == (self.conductivity is None):
            raise ValueError('give either "material" or "conductivity"')
        if self.conductivity:
            _check_curve(self.conductivity, self.highest)
        return self

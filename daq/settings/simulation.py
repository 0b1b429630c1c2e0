"""The keys that shape the plant under `--simulate`. A real run ignores them."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from daq.settings.values import Duration, FilePath, Fraction, Settings, key

SimulatedFault = Literal[
    "silent", "late", "corrupt", "cut", "foreign", "echo", "split", "noise", "flood", "hang-up",
    "power-cycle",
]  # fmt: skip
Mishap = Literal[
    "reversed", "fallen", "unmoved", "frozen", "emissivity", "millivolts", "sun", "head-swap"
]


class SimulatedPlant(Settings):
    draught: Fraction = key(
        "How far the loss to the air wanders, rms, with a memory of 20 s.", "5%", le=0.3
    )
    drift: Fraction = key(
        "How far air and load move the flux over hours; `0%` holds them still.", "1%", le=0.3
    )
    spread: Fraction = key("How much the points of one object differ, rms.", "8%", le=0.3)
    air: float = key("Mean air temperature, °C.", 22.0, ge=-60, le=80)
    wind: float = key("Mean wind, m/s.", 0.2, ge=0, le=50)
    heads: Literal["cold", "warm"] = key("`warm`: ITP-2 heads were set out ahead.", "cold")
    seed: int = key("Another number gives other draughts and noise.", 0)


class SimulatedPoint(Settings):
    mishap: Mishap = key("What goes wrong at the first visit; a repeat is sound.")
    after: Duration = key("How long into the visit.", "0s")


class SimulatedObject(Settings):
    conductivity: float | None = key("The insulation's true conductivity, W/(m·K).", None, gt=0)
    emissivity: float | None = key("The true one; else as stated, or 0.9.", None, gt=0, le=1)
    patch: Annotated[list[float], Field(min_length=4, max_length=4)] | None = key(
        "A wall's bad place: m across, m up, its radius, and how many times more it conducts.", None
    )
    in_service: bool = key("`false` leaves it cold.", True)


class SimulatedInstrument(Settings):
    faults: dict[SimulatedFault, Annotated[float, Field(ge=0, le=1)]] = key(
        "The chance of each fault per reply, such as `{ late = 0.01 }`.", {}
    )


class SimulatedChannel(Settings):
    value: float | None = key("The true value, in the stored unit.", None)
    drift: float = key("How much `value` changes in an hour.", 0.0)
    draught: Fraction | None = key("By default the plant's, or none with `value`.", None, le=0.3)
    file: FilePath | None = key("A logger's file whose numbers are played as raw values.", None)
    column: str | None = key("The column of `file`.", None)
    lag: Duration | None = key("The time constant of the sensor, or of an ITP-2's body.", None)

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if (self.file is None) != (self.column is None):
            raise ValueError('give "file" and "column" together')
        return self

"""The sections that describe the plant and the test. The judgement and simulators use them."""

from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from daq.errors import suggest
from daq.files.toml import refuse_control_characters
from daq.metrology.limits import STANDARDS
from daq.metrology.uncertainty import MeterAccuracy
from daq.settings.insulation import ByCladding, LayerSettings
from daq.settings.simulation import SimulatedObject
from daq.settings.values import ChannelName, Fraction, MaterialName, Prose, Settings, Text, key

Element = Literal[
    "lining", "lining-beams", "boiler-beams", "downcomers", "convective-pipes", "drum",
    "main-steam", "air-ducts", "platforms", "other",
]  # fmt: skip
Method = Literal["meter", "surface", "conduction", "enthalpy", "thermogram"]


class SteamState(Settings):
    pressure: float = key("Absolute, MPa.", gt=0.001, le=100)
    temperature: float = key("°C.", gt=0, le=800)


class ObjectSettings(Settings):
    description: Text | None = key("Its insulation and cladding, for the report.", None)
    shape: Literal["pipe", "wall", "fitting"] | None = key(
        "Equipment counts as a wall. A fitting is a valve or a flange, with its `area`.", None
    )
    medium: float | None = key("Temperature inside, °C.", None, ge=-273, le=3000)
    medium_channel: ChannelName | None = key(
        "Reads it; the report then takes the mean in place of `medium`.", None
    )
    service: Literal["all-year", "seasonal"] = key("Chooses the row of limits.", "all-year")
    location: Literal["indoors", "outdoors"] | None = key("For α and equivalent length.", None)
    method: Method | None = key(
        "Where flux comes from; by default the meter, else surface temperature.", None
    )
    diameter_mm: float | None = key("Outer diameter of the bare pipe.", None, ge=1, le=1e5)
    dn: float | None = key("Nominal size of the pipe, for a table of limits per metre.", None, gt=0)
    thickness_mm: float | None = key("Of the insulation; 0 for a bare surface.", None, ge=0, le=1e4)
    length: float | None = key("Of the pipe, m.", None, gt=0)
    area: float | None = key("Outer area, m²; by default from the pipe or the points.", None, gt=0)
    conductivity: float | None = key("The maker's value at 0 °C, W/(m·K).", None, gt=0, le=500)
    conductivity_slope: float = key("Its rise per °C of mean temperature.", 0.0, ge=0, le=1)
    material: MaterialName | None = key("In place of `conductivity`.", None)
    layers: list[LayerSettings] = key(
        "From the inside out, in place of `thickness_mm` and `conductivity`.", [], max_length=10
    )
    emissivity: Annotated[Annotated[float, Field(gt=0, le=1)] | None, ByCladding] = key(
        "Of the outer surface; or a [cladding's name](methods.md#materials-and-claddings).", None
    )
    within_reach: bool = key("Somebody can touch it, so over 60 °C it can burn.", True)
    supports: Literal["hangers", "supports"] | None = key("What carries the pipe.", None)
    flanges: int = key("How many.", 0, ge=0)
    flange_length: float | None = key("Equivalent length of one, m.", None, ge=1, le=1.5)
    valves: int = key("How many.", 0, ge=0)
    valve_dn: float | None = key("Their nominal size, mm.", None, gt=0)
    mass_flow: float | None = key("kg/s, for the enthalpy method.", None, gt=0)
    enthalpy_drop: float | None = key("Inlet minus outlet, kJ/kg.", None)
    inlet: SteamState | None = key("With `outlet`, in place of `enthalpy_drop`.", None)
    outlet: SteamState | None = key("Water or steam, not both.", None)
    design_ambient: float | None = key("The flux is judged at this air temperature, °C.", None)
    design_surface: float | None = key("The surface that goes with it, °C; else derived.", None)
    element: Element | None = key("ORGRES class; puts the object into the boiler's sums.", None)
    section: Text | None = key("The ORGRES card that it appears on.", None)
    part: Text | None = key("Part of the boiler, such as furnace.", None)
    formerly: Text | None = key(
        "Its name before you renamed it, so that its pictures, defects and points follow.", None
    )
    simulate: SimulatedObject | None = key("The truth under `--simulate`.", None)

    @model_validator(mode="after")
    def _has_one_drop(self) -> Self:
        if self.enthalpy_drop is not None and (self.inlet or self.outlet):
            raise ValueError('give either "enthalpy_drop", or "inlet" and "outlet"')
        return self

    @model_validator(mode="after")
    def _has_one_insulation(self) -> Self:
        has_curve = self.conductivity is not None or self.conductivity_slope
        if self.layers and (has_curve or self.material or self.thickness_mm is not None):
            raise ValueError(
                'give either "layers", or "thickness_mm" with "conductivity" or "material"'
            )
        if self.material and has_curve:
            raise ValueError('give either "material" or "conductivity"')
        if self.layers:  # all that needs only the whole thickness reads it from one key
            self.__dict__["thickness_mm"] = self.thickness_of_layers
        return self

    @property
    def thickness_of_layers(self) -> float:
        return round(sum(layer.thickness_mm for layer in self.layers), 6)

    @property
    def is_flat(self) -> bool:
        return self.shape in ("wall", "fitting")


class Accuracy(Settings):
    flux: Fraction | None = key("Of the heat-flux sensor.", None)
    indicator: Fraction | None = key("Of the instrument that reads it.", None)
    surface: float | None = key("Of the surface thermometer, °C.", None, ge=0)
    ambient: float | None = key("Of the air thermometer, °C.", None, ge=0)
    wind: Fraction | None = key("Of the anemometer.", None)
    method: Fraction | None = key("Of α, the conductivity or the enthalpy balance.", None)
    medium: float | None = key("Of the thermometers at `inlet` and `outlet`, °C.", None, ge=0)
    pressure: Fraction | None = key("Of the gauges there.", None)

    @property
    def of_meter(self) -> MeterAccuracy:
        return MeterAccuracy(self.flux, self.indicator)


class TestSettings(Settings):
    grade: Literal[1, 2, 3] | None = key("DL/T 934's grade. Without it repeats get 10 %.", None)
    limits: Text = key(
        f"Whose table gives the verdict: {', '.join(f'`{name}`' for name in STANDARDS)}, or the "
        "file of [your own](files.md#your-own-limits).",
        "dlt934",
    )
    plant: Text | None = key("For the record sheet.", None)
    unit: Text | None = key("For the record sheet.", None)
    tester: Text | None = key("For the record sheet.", None)
    checker: Text | None = key("For the record sheet.", None)
    number: Text | None = key("The report's own, for its cover.", None)
    organisation: Text | None = key("Who made the test, for the cover.", None)
    overview: Prose | None = key("The report's chapter on the insulation works.", None)
    purpose: Prose | None = key("Why the test was made.", None)
    accuracy: Accuracy = key("Stated accuracies, as bounds, for the uncertainty.", {})

    @field_validator("limits")
    @classmethod
    def _is_a_standard_or_a_file(cls, limits: str) -> str:
        if limits not in STANDARDS and "." not in limits:
            choices = [*STANDARDS, "a file such as limits.csv"]
            raise ValueError(f'"{limits[:60]}" is not a choice; {suggest(limits, choices)}')
        return refuse_control_characters(limits)


class BoilerSettings(Settings):
    fuel_rate: float | None = key("During the test, kg/h (or m³/h).", None, gt=0)
    heating_value: float | None = key("Net, kJ/kg (or kJ/m³).", None, gt=0)
    load: float | None = key("Steam output during the test, t/h.", None, gt=0)
    rated_load: float | None = key("t/h.", None, gt=0)
    q5_norm: Fraction | None = key("The q5 that is allowed at rated load.", None, gt=0, le=0.1)


class PriceSettings(Settings):
    currency: Text | None = key("Its name, for the report.", None)
    co2: float | None = key(
        "kg for each GJ of heat, for the report's repairs.", None, ge=0, le=1000
    )
    heat: float | None = key("Per GJ.", None, gt=0)
    hours: float | None = key("In service per year.", None, gt=0, le=8784)
    exergy_factor: float = key("The worth of the medium's heat, DL/T 5072 §5.4.4.", 1.0, gt=0, le=1)
    material: MaterialName | None = key("For new insulation, where the object names none.", None)
    insulation: float | None = key("Per m³, installed.", None, gt=0)
    cladding: float | None = key("Per m², installed.", None, ge=0)
    annuity: float | None = key("Yearly share of the outlay.", None, gt=0, le=2)
    interest: Fraction | None = key("With `years`, in place of `annuity`.", None, le=1)
    years: int | None = key("Life of the insulation.", None, ge=1, le=100)
    upkeep: float | None = key("Fang: first year's upkeep per m² of cladding.", None, ge=0)
    upkeep_growth: Fraction = key("Fang: its yearly rise.", "0%", le=1)
    surface_coefficient: float | None = key(
        "α for DL/T 5072 §5.2, W/(m²·K); by default the measured one.", None, gt=0
    )

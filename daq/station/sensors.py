"""The instruments behind the measurements, as a report lists them."""

from dataclasses import dataclass
from datetime import date

from daq.settings.handhelds import HandheldSettings
from daq.settings.instruments import ChannelSettings
from daq.settings.sensors import HeatFlux, Rtd, Thermocouple
from daq.station.station import Instrument


@dataclass(frozen=True)
class Sensor:
    channel: str
    role: str
    instrument: str
    serial: str | None
    constant: str | None  # in symbols that every language shares
    calibration_due: date | None


@dataclass(frozen=True)
class HandSensor(Sensor):
    """Its name stands for both the instrument and the channel."""

    kind: str | None  # of a surface thermometer
    handheld: bool = True


def sensor_of_a_handheld(name: str, meter: HandheldSettings) -> HandSensor:
    stated = [
        f"±{meter.share * 100:g} %" if meter.share is not None else "",
        f"±{meter.degrees:g} °C" if meter.degrees is not None else "",
        f"ε = {meter.emissivity:g}" if meter.emissivity else "",
        f"R = {meter.resistance:g} m²·K/W" if meter.resistance is not None else "",
    ]
    constant = "; ".join(filter(None, stated)) or None
    kind = meter.kind if meter.measures == "surface" else None
    return HandSensor(
        name, meter.measures, name, meter.serial, constant, meter.calibration_due, kind
    )


def sensor_of(owner: Instrument, channel: str, role: str) -> Sensor:
    settings = owner.channels[channel]
    due = min(
        filter(None, [settings.calibration_due, owner.settings.calibration_due]), default=None
    )
    return Sensor(channel, role, owner.name, settings.serial, _constant(settings), due)


def _constant(settings: ChannelSettings) -> str | None:
    sensor = settings.sensor
    if isinstance(sensor, HeatFlux):
        is_factor = sensor.factor is not None
        return f"{sensor.factor:g} (W/m²)/mV" if is_factor else f"{sensor.sensitivity:g} µV/(W/m²)"
    if isinstance(sensor, Thermocouple):
        return f"{sensor.type}, ITS-90"
    return sensor.curve if isinstance(sensor, Rtd) else None

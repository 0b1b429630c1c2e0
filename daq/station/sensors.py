"""The instruments behind the measurements, as a report lists them."""

from dataclasses import dataclass
from datetime import date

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

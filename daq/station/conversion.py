"""From one channel's number to its reading: scale, sensor, unit, correction, limits."""

import math
import struct
from collections.abc import Callable

from daq import units
from daq.driver import Fault, Sample, Value
from daq.metrology import sensors
from daq.metrology.interpolation import interpolate
from daq.records import Quality, Reading
from daq.settings.instruments import ChannelSettings, Cladding
from daq.settings.sensors import HeatFlux, Linear, Rtd, Sensor
from daq.station.stated_units import StatedUnits

_OVERLOAD, _LARGEST_FLOAT32 = units.OVERLOAD, 3.40282356e38
_BEYOND_CURVE = Fault("out-of-range", "it is beyond the sensor's curve. Check wiring and unit.")

Lookup = Callable[[str], Reading | None]  # another channel's reading, if it is fresh


def convert_again(
    settings: ChannelSettings, number: float, lookup: Lookup, cladding: Cladding | None
) -> Reading:
    """What an instrument's number gives under these settings."""
    return ChannelConversion("", settings).convert(number, lookup, cladding)[0]


class ChannelConversion:
    def __init__(self, name: str, settings: ChannelSettings) -> None:
        self.name, self._settings = name, settings
        self.unit, self._raw_unit = settings.stored_unit, settings.raw_unit
        self.offset = settings.offset
        # 219 / 10 is 21.9, where 219 * 0.1 is 21.900000000000002.
        divides = abs(settings.scale) < 1 and (1 / settings.scale).is_integer()
        self.factor, self.divisor = (1.0, 1 / settings.scale) if divides else (settings.scale, 1.0)
        self.low, self.high = settings.limits or units.bounds(self.unit)
        self._or_limits = "" if settings.limits else ', "unit" and "scale", or set "limits"'
        self._stated = StatedUnits(settings)
        # A device that keeps 999.9 as a float32 sends 999.900024.
        near = (_as_float32(each) for each in settings.invalid if abs(each) < _LARGEST_FLOAT32)
        self._invalid = {*settings.invalid, *near}
        extras = settings.sensor or settings.correction or settings.cladding or settings.invalid
        self.is_plain = not extras and self.unit == self._raw_unit

    def convert(
        self, sample: Sample, lookup: Lookup, cladding: Cladding | None
    ) -> tuple[Reading, Fault | None]:
        if isinstance(sample, Fault):
            return self._null(sample, None)
        given = sample if isinstance(sample, Value) else Value(sample)
        if fault := self._sentinel(given.number):
            return self._null(fault, None)
        stated = self._stated
        ours = stated.in_ours(given.number, given.unit) if given.unit else stated.bare(given.number)
        self.is_plain &= not given.unit  # a later number without that unit needs a look too
        if isinstance(ours, Fault):
            return self._null(ours, given.number if given.raw is None else given.raw)
        raw = number = ours * self.factor / self.divisor + self.offset
        raw_unit, sensor = self._raw_unit, self._settings.sensor
        if given.raw is not None:
            raw = given.raw
        elif number == ours and sensor is None and not units.is_electrical(raw_unit):
            raw = given.number  # as the instrument said it, in knots or °F
        if sensor is None:
            value = units.to_stored(number, raw_unit)
        else:
            sensed = _sense(sensor, number, raw_unit, lookup)
            if isinstance(sensed, Fault):
                return self._null(sensed, raw)
            value = units.to_stored(sensed, sensor.unit)
        quality: Quality = "good"
        added = self._correction(value, lookup, cladding or self._settings.cladding)
        if added is None:
            quality = "uncorrected"
        value += added or 0.0
        if not self.low <= value <= self.high:
            reason = (
                f"it is outside {self.low:g} to {self.high:g}. Check the sensor{self._or_limits}."
            )
            return self._null(Fault("out-of-range", reason), raw)
        return Reading(value, self.unit, raw, "settling" if given.settling else quality), None

    def _null(self, fault: Fault, raw: float | None) -> tuple[Reading, Fault]:
        known = raw is not None and math.isfinite(raw)
        return Reading(None, self.unit, raw if known else None, fault.quality), fault

    def _sentinel(self, number: float) -> Fault | None:
        if math.isnan(number) or 9.905e37 < abs(number) < 9.915e37 or number in self._invalid:
            return Fault("sensor-fault", "it reports no value for this input. Check the sensor.")
        if abs(number) >= _OVERLOAD:
            return Fault("out-of-range", "the input is overloaded or open. Check sensor and range.")
        return None

    def _correction(self, value: float, lookup: Lookup, cladding: Cladding | None) -> float | None:
        """What to add, or None if something is due and it is not known how much."""
        correction = self._settings.correction
        if cladding == "metal" or (cladding is None and correction is None):
            return 0.0
        air = lookup(correction.ambient) if correction else None
        if correction is None or air is None or air.value is None or air.quality != "good":
            return None
        return interpolate(correction.table, value - air.value)


def _as_float32(number: float) -> float:
    return float(struct.unpack("f", struct.pack("f", number))[0])


def _sense(sensor: Sensor, number: float, unit: str, lookup: Lookup) -> float | Fault:
    if isinstance(sensor, Linear):
        return sensors.linear(number, sensor.given, sensor.to)
    if isinstance(sensor, Rtd):
        result = sensors.rtd_celsius(sensor.curve, number - sensor.lead)
        return _BEYOND_CURVE if result is None else result
    celsius = None
    if sensor.needs:
        needed = lookup(sensor.needs)
        if needed is None or needed.value is None or needed.quality != "good":
            reason = f'it needs "{sensor.needs}", which has no fresh value. Check that channel.'
            silent = needed is None or needed.quality == "no-reply"
            return Fault("no-reply" if silent else "sensor-fault", reason)
        celsius = needed.value
    microvolts = number * units.MICROVOLTS[unit]
    if isinstance(sensor, HeatFlux):
        above = 0.0 if celsius is None else celsius - (sensor.reference or 0.0)
        result = sensors.heat_flux(
            microvolts, sensor.microvolts_per_flux, sensor.coefficient or 0.0, above
        )
    else:
        junction = float(sensor.cold_junction) if celsius is None else celsius
        result = sensors.thermocouple_celsius(sensor.type, microvolts / 1000, junction)
    return _BEYOND_CURVE if result is None else result

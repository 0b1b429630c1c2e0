"""What a sensor puts out for a true value: the way back from the product's conversions."""

import math

from daq.settings.sensors import HeatFlux, Linear, Rtd, Sensor

# µV at these °C, from NIST's ITS-90 tables (SRD 60).
_CELSIUS = (-50, -25, 0, 25, 50, 75, 100, 150, 200, 300, 400, 500, 600, 700)
_MICROVOLTS = {
    "B": (None, None, 0, -2, 2, 14, 33, 92, 178, 431, 787, 1242, 1792, 2431),
    "E": (-2787, -1432, 0, 1495, 3048, 4656, 6319, 9789, 13421, 21036, 28946, 37005, 45093, 53112),
    "J": (-2431, -1239, 0, 1277, 2585, 3918, 5269, 8010, 10779, 16327, 21848, 27393, 33102, 39132),
    "K": (-1889, -968, 0, 1000, 2023, 3059, 4096, 6138, 8138, 12209, 16397, 20644, 24905, 29129),
    "N": (-1269, -646, 0, 659, 1340, 2045, 2774, 4302, 5913, 9341, 12974, 16748, 20613, 24527),
    "R": (-226, -123, 0, 141, 296, 466, 647, 1041, 1469, 2401, 3408, 4471, 5583, 6743),
    "S": (-236, -127, 0, 143, 299, 467, 646, 1029, 1441, 2323, 3259, 4233, 5239, 6275),
    "T": (-1819, -940, 0, 992, 2036, 3132, 4279, 6704, 9288, 14862, 20872, None, None, None),
}
_PER_MICROVOLT = {"V": 1e-6, "mV": 1e-3, "uV": 1.0}
_FROM_STORED = {  # times, plus
    "degF": (1.8, 32.0),
    "K": (1.0, 273.15),
    "kW/m2": (0.001, 0.0),
    "kcal/m2h": (3600 / 4186.8, 0.0),
    "kn": (1.943844, 0.0),
    "km/h": (3.6, 0.0),
    "mph": (2.236936, 0.0),
    "ft/min": (196.8504, 0.0),
}


def thermocouple_microvolts(letter: str, celsius: float) -> float:
    """A cubic through the four nearest table values."""
    table = [(t, v) for t, v in zip(_CELSIUS, _MICROVOLTS[letter], strict=True) if v is not None]
    near = sorted(table, key=lambda row: abs(row[0] - celsius))[:4]
    return sum(
        volts * math.prod((celsius - other) / (t - other) for other, _ in near if other != t)
        for t, volts in near
    )


def rtd_ohms(curve: str, celsius: float) -> float:
    at_zero = float(curve[2:])
    if curve.startswith("Cu"):
        return at_zero * (1 + (0.426 if curve == "Cu53" else 0.428) * celsius / 100)
    hundreds = celsius / 100  # Callendar and Van Dusen's own form, with α, δ and β
    bend = 1.49979 * (hundreds - 1) * hundreds + 0.10863 * (hundreds - 1) * min(hundreds, 0) ** 3
    return at_zero * (1 + 0.00385055 * (celsius - bend))


def raw_value(value: float, unit: str, sensor: Sensor | None, other_celsius: float) -> float:
    """`other_celsius` is the truth of the channel that the sensor depends on."""
    if sensor is None or isinstance(sensor, Linear):
        times, plus = _FROM_STORED.get(sensor.unit if sensor else unit, (1.0, 0.0))
        value = value * times + plus
        if sensor is None:
            return value
        share = (value - sensor.to[0]) / (sensor.to[1] - sensor.to[0])
        return sensor.given[0] * (1 - share) + sensor.given[1] * share
    if isinstance(sensor, Rtd):
        return rtd_ohms(sensor.curve, value) + sensor.lead
    if isinstance(sensor, HeatFlux):
        microvolts = (
            value * sensor.sensitivity
            if sensor.sensitivity
            else 1000 * value / (sensor.factor or 1)
        )
        microvolts *= 1 + (sensor.coefficient or 0.0) * (other_celsius - (sensor.reference or 0.0))
    else:
        junction = other_celsius if isinstance(sensor.cold_junction, str) else sensor.cold_junction
        microvolts = thermocouple_microvolts(sensor.type, value)
        microvolts -= thermocouple_microvolts(sensor.type, junction)
    return microvolts * _PER_MICROVOLT[unit]

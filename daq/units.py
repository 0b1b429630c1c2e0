"""Unit spellings, and conversion to the units that are stored."""

WATTS_PER_KCAL_H = 1.163
MICROVOLTS = {"V": 1e6, "mV": 1e3, "uV": 1.0}
STORED_BY_ROLE = {
    "flux": "W/m2",
    "surface": "degC",
    "ambient": "degC",
    "wind": "m/s",
    "wind_direction": "deg",
}

_SPELLINGS = {
    "degC": ("°C", "℃", "C", "ºC", "°С", "deg C", "celsius"),
    "degF": ("°F", "℉", "F", "ºF", "deg F", "fahrenheit"),
    "K": ("kelvin",),
    "W/m2": ("W/m²", "W/m^2", "W m-2", "W m^-2", "W/㎡", "Вт/м2", "Вт/м²"),
    "kW/m2": ("kW/m²", "kW/m^2"),
    "kcal/m2h": ("kcal/m²h", "kcal/(m²·h)", "kcal/(m2h)", "kcal/(m2·h)", "kcal/m2/h"),
    "m/s": ("m s-1", "м/с", "meters/second"),
    "kn": ("kt", "knots"),
    "km/h": ("kph",),
    "mph": (),
    "ft/min": ("fpm",),
    "deg": ("°", "degrees"),
    "V": ("VDC", "volts", "В"),
    "mV": ("мВ",),
    "uV": ("µV", "μV", "мкВ"),
    "mA": (),
    "ohm": ("Ω", "ohms"),
}
_CANONICAL = {
    spelling.casefold().replace(" ", ""): unit
    for unit, others in _SPELLINGS.items()
    for spelling in (unit, *others)
}

# unit: (stored unit, offset added first, factor)
_TO_STORED = {
    "degF": ("degC", -32.0, 5 / 9),
    "K": ("degC", -273.15, 1.0),
    "kW/m2": ("W/m2", 0.0, 1000.0),
    "kcal/m2h": ("W/m2", 0.0, WATTS_PER_KCAL_H),
    "kn": ("m/s", 0.0, 1852 / 3600),
    "km/h": ("m/s", 0.0, 1 / 3.6),
    "mph": ("m/s", 0.0, 0.44704),
    "ft/min": ("m/s", 0.0, 0.00508),
}


def canonical(unit: str) -> str:
    """Our spelling of a unit. One that we do not know passes through."""
    return _CANONICAL.get(unit.casefold().replace(" ", ""), unit)


def is_known(unit: str) -> bool:
    return canonical(unit) in _SPELLINGS


def stored_unit(unit: str) -> str:
    return _TO_STORED[unit][0] if unit in _TO_STORED else unit


def to_stored(number: float, unit: str) -> float:
    if unit not in _TO_STORED:
        return number
    _, offset, factor = _TO_STORED[unit]
    return (number + offset) * factor

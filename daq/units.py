"""Unit spellings, and conversion to the units that are stored."""

from functools import cache

WATTS_PER_KCAL_H = 1.163
MICROVOLTS = {"V": 1e6, "mV": 1e3, "uV": 1.0}
STORED_BY_ROLE = {
    "flux": "W/m2",
    "surface": "degC",
    "ambient": "degC",
    "wind": "m/s",
    "wind_direction": "deg",
}


def _degrees(letter: str) -> list[str]:
    """The sign as keyboards, code pages and failed conversions leave it."""
    signs = ("", *"°º˚゜ﾟ*'^ø?\ufffd", "Â°", "deg", "deg.", "deg_", "degree", "degrees", "grad")
    lost = ("??", "\ufffd\ufffd", "ï¿½", "锟斤拷")
    escaped = ("&deg;", "&#176;", "&#xb0;", "\\xb0", "\\xc2\\xb0", "\\u00b0", "%b0", "%c2%b0")
    return [sign + letter for sign in (*signs, *lost, *escaped)]


def _speeds(lengths: str, times: str) -> list[str]:
    per = ("/", "per", "_per_")
    return [a + word + b for a in lengths.split() for word in per for b in times.split()]


_SECOND, _MINUTE, _HOUR = "s sec second", "min minute", "h hr hour"


_SPELLINGS = {
    "degC": ("celsius", "degrees celsius", "℃", "°С", "С", "摄氏度", *_degrees("C")),
    "degF": ("fahrenheit", "degrees fahrenheit", "℉", *_degrees("F")),
    "K": ("kelvin", "kelvins", *_degrees("K")),
    "W/m2": (
        "W/m²", "W/m^2", "W m-2", "W m^-2", "W/㎡", "W/m**2", "W·m⁻²", "W/sq m", "W/meter^2",
        "W/meter²", "Вт/м2", "Вт/м²", "Вт/кв.м", "瓦/平方米",
    ),
    "W/cm2": ("W/cm²", "W/cm^2"),
    "Btu/hft2": ("Btu/(h·ft²)", "Btu/h/ft2", "Btu/hr/ft2", "Btu/hr-ft2", "Btu/(h ft2)", "Btu/ft2h"),
    "kW/m2": ("kW/m²", "kW/m^2", "кВт/м2", "кВт/м²"),
    "kcal/m2h": (
        "kcal/m²h", "kcal/(m²·h)", "kcal/(m2h)", "kcal/(m2·h)", "kcal/m2/h", "kcal/(m²h)",
        "kcal/m²·h", "kcal/m²/h", "ккал/м2ч", "ккал/м²ч", "ккал/(м²·ч)", "ккал/(м2·ч)",
    ),
    "m/s": (
        "m s-1", "m s^-1", "m·s⁻¹", "mps", "м/с", "м/сек", "米/秒",
        *_speeds("m meter meters metre metres", _SECOND),
    ),
    "kn": ("kt", "kts", "knot", "knots"),
    "km/h": (
        "kph", "kmh", "kmph", "km h-1", "км/ч", "公里/小时", "千米/小时",
        *_speeds("km kilometer kilometers kilometre kilometres", _HOUR),
    ),
    "mph": ("mi h-1", "m.p.h.", *_speeds("mi mile miles", _HOUR)),
    "ft/min": ("fpm", *_speeds("ft foot feet", _MINUTE)),
    "ft/s": (*_speeds("ft foot feet", _SECOND),),
    "cm/s": (*_speeds("cm", _SECOND),),
    "deg": ("°", "degrees"),
    "V": ("VDC", "volt", "volts", "В"),
    "mV": ("мВ", "mVDC", "millivolts"),
    "uV": ("µV", "μV", "мкВ", "uVDC", "microvolts"),
    "nV": (),
    "A": ("amps",),
    "mA": ("mADC",),
    "uA": ("µA", "μA"),
    "ohm": ("Ω", "ohms"),
    "kohm": ("kΩ", "kohms"),
}  # fmt: skip
_CANONICAL = {
    spelling.casefold().replace(" ", ""): unit
    for unit, others in _SPELLINGS.items()
    for spelling in (unit, *others)
}

_CODE_PAGES = (
    "cp1252", "latin-1", "cp1250", "cp1251", "cp1253", "cp437", "cp850", "cp866", "koi8-r",
    "mac_roman", "mac_greek", "mac_cyrillic", "gbk", "cp932", "cp949", "cp950",
)  # fmt: skip
_LONGEST_GARBLED = 10  # characters

# unit: (stored unit, offset added first, factor)
_TO_STORED = {
    "degF": ("degC", -32.0, 5 / 9),
    "K": ("degC", -273.15, 1.0),
    "kW/m2": ("W/m2", 0.0, 1000.0),
    "W/cm2": ("W/m2", 0.0, 1e4),
    "Btu/hft2": ("W/m2", 0.0, 1055.05585262 / 3600 / 0.3048**2),
    "kcal/m2h": ("W/m2", 0.0, WATTS_PER_KCAL_H),
    "kn": ("m/s", 0.0, 1852 / 3600),
    "km/h": ("m/s", 0.0, 1 / 3.6),
    "mph": ("m/s", 0.0, 0.44704),
    "ft/min": ("m/s", 0.0, 0.00508),
    "ft/s": ("m/s", 0.0, 0.3048),
    "cm/s": ("m/s", 0.0, 0.01),
}
# Electrical units are stored as they are read: unit: (base unit, factor)
_ELECTRICAL = {
    "V": ("V", 1.0), "mV": ("V", 1e-3), "uV": ("V", 1e-6), "nV": ("V", 1e-9),
    "A": ("A", 1.0), "mA": ("A", 1e-3), "uA": ("A", 1e-6),
    "ohm": ("ohm", 1.0), "kohm": ("ohm", 1e3),
}  # fmt: skip
# What no plant passes. Liquid nitrogen is within; an open thermocouple's -270 °C is not.
_BOUNDS = {
    "degC": (-200.001, 3000.0),
    "W/m2": (-1e6, 1e6),
    "m/s": (-150.0, 150.0),
    "deg": (-360.0, 720.0),
    "V": (-1e6, 1e6),
    "A": (-1e6, 1e6),
    "ohm": (-1.0, 1e12),
}
OVERLOAD = 9e37  # SCPI writes infinity as 9.9E37 and "not a number" as 9.91E37


def canonical(unit: str) -> str:
    """Our spelling of a unit. One that we do not know passes through."""
    if unit in ("oC", "oF"):  # in no other case, since "of" is a word and "OF" an overflow
        return f"deg{unit[1]}"
    known = _CANONICAL.get("".join(unit.casefold().split()))
    if known or unit.isascii() or len(unit) > _LONGEST_GARBLED:
        return known or unit
    return _garbled_degrees().get("".join(unit.split()), unit)


@cache
def _garbled_degrees() -> dict[str, str]:
    """What is left of °C and °F when a file is opened in the wrong encoding, once or twice."""
    meanings: dict[str, set[str]] = {}
    for unit, signs in (("degC", ("°C", "ºC", "°С", "℃")), ("degF", ("°F", "ºF", "℉"))):
        once = {text for sign in signs for text in _misread(sign, "utf-8", _CODE_PAGES)}
        twice = {again for text in once for again in _misread(text, "utf-8", _CODE_PAGES)}
        older = {
            text
            for sign in signs
            for written in ("cp1252", "mac_roman", "gbk")
            for text in _misread(sign, written, ("cp1252", "cp437", "mac_roman"))
        }
        for text in once | twice | older:
            meanings.setdefault("".join(text.split()), set()).add(unit)
    return {text: found.pop() for text, found in meanings.items() if len(found) == 1}


def _misread(text: str, written: str, code_pages: tuple[str, ...]) -> set[str]:
    data = text.encode(written, "replace")
    readings = () if b"?" in data else (data.decode(page, "replace") for page in code_pages)
    return {reading for reading in readings if "\ufffd" not in reading}


def is_known(unit: str) -> bool:
    return canonical(unit) in _SPELLINGS


def stored_unit(unit: str) -> str:
    return _TO_STORED[unit][0] if unit in _TO_STORED else unit


def to_stored(number: float, unit: str) -> float:
    if unit not in _TO_STORED:
        return number
    _, offset, factor = _TO_STORED[unit]
    return (number + offset) * factor


def is_electrical(unit: str) -> bool:
    return unit in _ELECTRICAL


def converted(number: float, unit: str, wanted: str) -> float | None:
    """None if the two are not of one quantity."""
    unit = canonical(unit)
    if unit.casefold().removesuffix("rh") == wanted.casefold().removesuffix("rh"):  # % is %RH
        return number
    (base, offset, factor), (other, wanted_offset, wanted_factor) = map(_to_base, (unit, wanted))
    if base != other:
        return None
    if not abs(number) < OVERLOAD:
        return number
    return float(f"{(number + offset) * factor / wanted_factor - wanted_offset:.15g}")


def bounds(stored: str) -> tuple[float, float]:
    base, _, factor = _to_base(stored)
    low, high = _BOUNDS.get(base, (-OVERLOAD, OVERLOAD))
    return low / factor, high / factor


def _to_base(unit: str) -> tuple[str, float, float]:
    base, factor = _ELECTRICAL.get(unit, (unit, 1.0))
    return _TO_STORED.get(unit, (base, 0.0, factor))

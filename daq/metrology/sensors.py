"""Sensor curves. Each gives None where its input lies outside the curve."""

import math

# IEC 60751
_PLATINUM_A, _PLATINUM_B, _PLATINUM_C = 3.9083e-3, -5.775e-7, -4.183e-12
_PLATINUM_OHMS = {"Pt100": 100.0, "Pt1000": 1000.0}

# Ohms at 0 °C, slope per °C, and the span in which copper is linear. Cu53 is calibration 23 of
# GOST 6651-59; Cu50 and Cu100 have R100/R0 = 1.428.
_COPPER = {
    "Cu50": (50.0, 0.00428, -50.0, 150.0),
    "Cu100": (100.0, 0.00428, -50.0, 150.0),
    "Cu53": (53.0, 0.00426, -50.0, 180.0),
}
_TABLE_ROUNDING_MV = 0.0005


def thermocouple_millivolts(letter: str, celsius: float) -> float | None:
    import thermocouple_its90  # most stations never need it

    try:
        return thermocouple_its90.TYPES[letter].emf(celsius)
    except thermocouple_its90.RangeError:
        return None


def thermocouple_celsius(letter: str, millivolts: float, cold_junction: float) -> float | None:
    """The junction's voltage is added before inverting, since the curve is not linear."""
    import thermocouple_its90

    junction = thermocouple_millivolts(letter, cold_junction)
    if junction is None:
        return None
    curve = thermocouple_its90.TYPES[letter]
    low, high = curve.invertible_emf_range
    total = millivolts + junction
    if not low - _TABLE_ROUNDING_MV <= total <= high + _TABLE_ROUNDING_MV:
        return None
    return curve.temperature(min(max(total, low), high))


def rtd_celsius(curve: str, ohms: float) -> float | None:
    if curve in _COPPER:
        at_zero, slope, low, high = _COPPER[curve]
        celsius = (ohms / at_zero - 1) / slope
        return celsius if low - 0.05 <= celsius <= high + 0.05 else None
    ratio = ohms / _PLATINUM_OHMS[curve]
    if not 0.1851 <= ratio <= 3.9049:  # -200 to 850 °C
        return None
    celsius = 0.0
    for _ in range(4):  # the fourth-order term, below 0 °C only, is small enough to iterate
        excess = ratio - 1 - (_PLATINUM_C * (celsius - 100) * celsius**3 if celsius < 0 else 0)
        celsius = 2 * excess / (_PLATINUM_A + math.sqrt(_PLATINUM_A**2 + 4 * _PLATINUM_B * excess))
    return celsius


def heat_flux(
    microvolts: float, sensitivity: float, coefficient: float = 0.0, above_reference: float = 0.0
) -> float | None:
    factor = 1 + coefficient * above_reference
    return microvolts / (sensitivity * factor) if factor > 0 else None


def linear(number: float, given: list[float], wanted: list[float]) -> float:
    return wanted[0] + (number - given[0]) * (wanted[1] - wanted[0]) / (given[1] - given[0])

"""What an infrared thermometer or a camera can tell of a surface."""

LEAST_EMISSIVITY = 0.6  # below it a reading is largely a reflection of the surroundings
HIGHEST_SETTING = 1.0  # the one that reads a warm surface lowest

_ZERO_CELSIUS = 273.15


def true_surface(reading: float, air: float, setting: float, emissivity: float) -> float:
    """By Stefan and Boltzmann's law, for a grey surface in surroundings as warm as the air."""
    seen, around = ((each + _ZERO_CELSIUS) ** 4 for each in (reading, air))
    emitted = around + (seen - around) * setting / emissivity
    return float(max(emitted, 0.0) ** 0.25) - _ZERO_CELSIUS

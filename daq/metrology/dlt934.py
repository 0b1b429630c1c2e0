"""DL/T 934-2005: hot-state testing and evaluation of insulation. Lengths are in metres."""

import math

from daq.metrology.interpolation import interpolate
from daq.metrology.limits import STANDARDS
from daq.metrology.limits import look_up_limit as look_up_limit
from daq.metrology.limits import surface_limit as surface_limit
from daq.metrology.surface import conduction_path as conduction_path

AIR_THRESHOLD = STANDARDS["dlt934"].air_threshold
flux_limit = STANDARDS["dlt934"].flux_limit
_SUPPORTS = {  # table 3
    "indoors": {"hangers": 1.10, "supports": 1.15},
    "outdoors": {"hangers": 1.15, "supports": 1.20},
}
_VALVES = {  # table 2: metres by DN, at 100 and 400 °C
    "indoors": {100: (2.3, 4.8), 500: (3.0, 7.5)},
    "outdoors": {100: (4.5, 6.2), 500: (5.5, 8.5)},
}
UNCOUNTED_FITTINGS = {"indoors": 1.2, "outdoors": 1.25}  # §7.4; outdoors the upper of 1.2 to 1.25
WORST_ACCURACY = {  # by grade 1, 2, 3
    "flux": (0.05, 0.05, 0.05),
    "indicator": (0.01, 0.01, 0.01),
    "surface": (0.5, 0.5, 1.0),
    "ambient": (0.2, 0.2, 0.5),
    "wind": (0.02, 0.02, 0.05),
}
AREA_PER_POINT, POINTS_ON_A_PIPE = 4.0, 3  # §5.4.2: a grid of 2 m at most; one section
GRADES_SERVED = {"infrared": (3,), "camera": (2, 3)}  # table 1 and §6.1.3.1
WORST_INFRARED = 0.01  # of the reading in °C
WORST_CAMERA = 2.0  # °C


def indoor_coefficient(shape: str, rise: float) -> float:
    """Formulas 4 and 5. A fitting counts as flat."""
    return 9.42 + 0.05 * rise if shape == "pipe" else 9.77 + 0.07 * rise


def outdoor_coefficient(wind: float) -> float:
    """Formula 6."""
    return 11.63 + 7.0 * math.sqrt(wind)


def at_other_air(flux: float, rise: float, other_rise: float) -> float:
    """Formula 13."""
    return flux * other_rise / rise


def valve_length(location: str, size: float, medium: float) -> float | None:
    by_size = [
        (dn, interpolate([(100, cool), (400, hot)], medium))
        for dn, (cool, hot) in _VALVES[location].items()
    ]
    known = [(dn, length) for dn, length in by_size if length is not None]
    return interpolate(known, size) if known else None


def equivalent_length(length: float, location: str, supports: str, fittings: float) -> float:
    """Formula 15."""
    return _SUPPORTS[location][supports] * length + fittings

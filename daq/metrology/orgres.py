"""ORGRES 1967: thermal testing of boiler lining."""

import math

from daq.units import WATTS_PER_KCAL_H

LINING_FLUX_LIMIT = 300 * WATTS_PER_KCAL_H
LINING_SURFACE_LIMIT = 55.0  # at about 30 °C of air
_AREA_PER_MEASUREMENT = {
    **dict.fromkeys(("lining", "downcomers", "main-steam"), 6.0),
    **dict.fromkeys(("lining-beams", "boiler-beams"), 10.0),
    **dict.fromkeys(("convective-pipes", "drum", "air-ducts", "platforms"), 15.0),
}


def measurements_needed(element: str, area: float) -> int | None:
    each = _AREA_PER_MEASUREMENT.get(element)
    return None if each is None else math.ceil(round(area / each, 9))


def lining_holds(flux: float, surface: float) -> bool:
    return round(flux - LINING_FLUX_LIMIT, 9) <= 0 and round(surface - LINING_SURFACE_LIMIT, 9) <= 0


def q5_percent(loss_watts: float, heating_value_kj: float, fuel_per_hour: float) -> float:
    return 100 * loss_watts * 3.6 / (heating_value_kj * fuel_per_hour)


def q5_at_rated_load(q5: float, load: float, rated_load: float) -> float:
    return q5 * load / rated_load

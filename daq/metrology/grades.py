"""The conditions and grades of a test, DL/T 934-2005 §5 and §8.2."""

import math
from collections.abc import Sequence

STILL_AIR = 0.5  # m/s
LEAST_LOAD = 0.85  # of the rated load, which the unit must be above
REPEATS_COMPARED = 3  # the latest ones of a point
REPEAT_ERROR = {1: 0.05, 2: 0.08, 3: 0.10}
COMBINED_ERROR = {1: 0.15, 2: 0.20, 3: None}


def repeat_error(repeats: Sequence[float]) -> float | None:
    """The range over the mean. The standard gives limits but no formula; this is the strict one."""
    if len(repeats) < 2:
        return None
    level = abs(math.fsum(repeats)) / len(repeats)
    return (max(repeats) - min(repeats)) / level if level else None


def repeats_disagree(repeats: Sequence[float], grade: int | None) -> bool:
    """Whether the latest ones differ by more than the grade allows. No grade counts as 3."""
    error = repeat_error(repeats[-REPEATS_COMPARED:])
    return error is not None and error > REPEAT_ERROR[grade or 3]


def is_low_load(load: float, rated_load: float) -> bool:
    return load <= LEAST_LOAD * rated_load


def repeated_quantity(flux: float | None, surface: float | None, air: float | None) -> float | None:
    """What repeats are compared by: flux, or the rise above the air that stands in for it."""
    if flux is not None:
        return flux
    return None if surface is None or air is None else surface - air

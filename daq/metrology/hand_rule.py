"""The 2 % rule for a hand meter, whose readings are typed now and then."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean

from daq.metrology.steady import FEWEST_READINGS, relative_change


@dataclass(frozen=True)
class HandSeries:
    started: float
    latest: float  # the time of the latest reading
    flux: float  # the mean of the last window once the rule is met, and else the latest reading
    previous: float | None  # the mean of the window before
    change: float | None  # the largest between two means, once there are enough readings
    is_met: bool


def hand_series(
    readings: Sequence[tuple[float, float]], window: float, tolerance: float, windows: int
) -> HandSeries:
    """From times and fluxes. As in `SteadyRule`, the straddling windows must agree too."""
    (started, _), (latest, flux) = min(readings), max(readings, key=lambda each: each[0])
    ends = [latest - half * window / 2 for half in range(2 * windows - 1)]
    groups = [[q for time, q in readings if end - window < time <= end] for end in ends]
    if latest - started < windows * window or min(map(len, groups[::2])) < FEWEST_READINGS:
        return HandSeries(started, latest, flux, None, None, False)
    means = [fmean(group) for group in groups if group]
    change = relative_change(min(means), max(means))
    is_met, previous = change <= tolerance + 1e-12, fmean(groups[2])
    shown = change if math.isfinite(change) else None
    return HandSeries(started, latest, means[0] if is_met else flux, previous, shown, is_met)

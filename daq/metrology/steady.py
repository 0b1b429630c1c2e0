"""Pseudo-steady state, DL/T 934-2005 §3.10 and §6.2.1.6."""

import math

from daq.metrology.window import SAME_MOMENT, Window, mean

FEWEST_READINGS = 3
_COVERAGE = 0.8
_STANDARD_WINDOW, _STANDARD_TOLERANCE = 300.0, 0.02


def relative_change(a: float | None, b: float | None) -> float:
    """Against the smaller mean, which satisfies every reading of the clause.

    A mean of exactly zero is a dead sensor, so it agrees with nothing.
    """
    return abs(a - b) / min(abs(a), abs(b)) if a and b else math.inf


def longest_gap(window: float, period: float) -> float:
    return max(window / 5, 3 * period) + SAME_MOMENT


class SteadyRule:
    """Two consecutive means agree, and so does the mean that straddles them."""

    name = "dlt934"

    def __init__(self, window: float, tolerance: float, period: float) -> None:
        self.window = window
        self.tolerance = tolerance
        self.longest_gap = longest_gap(window, period)
        self._needed = max(FEWEST_READINGS, math.ceil(_COVERAGE * window / period - 1e-3))
        self._restart(-math.inf)

    @property
    def is_standard(self) -> bool:
        return self.window >= _STANDARD_WINDOW and self.tolerance <= _STANDARD_TOLERANCE + 1e-12

    def _restart(self, time: float) -> None:
        self.started = self.latest = time
        self.due = time + 2 * self.window
        self._halves = [Window() for _ in range(4)]  # half-windows, newest first
        self.last: float | None = None
        self.previous: float | None = None
        self.change: float | None = None
        self.worst_change: float | None = None  # of all three pairs, once a verdict is possible
        self.covered = False
        self.steady = False

    def add(self, time: float, flux: float) -> float | None:
        """Take a good reading. Return the measured flux when a measurement is due."""
        if time - self.latest > self.longest_gap:
            self._restart(time)
        self.latest = time
        halves = self._halves
        halves[0].add(time, flux)
        for index, half in enumerate(halves):
            older = halves[index + 1] if index < 3 else None
            half.expire(time - (index + 1) * self.window / 2, older)

        self.last, straddling, self.previous = (mean(*halves[i : i + 2]) for i in range(3))
        change = relative_change(self.last, self.previous)
        self.change = change if math.isfinite(change) else None
        self.covered = all(len(halves[i]) + len(halves[i + 1]) >= self._needed for i in range(3))
        self.worst_change = None
        if self.covered and time + SAME_MOMENT >= self.started + 2 * self.window:
            # While a disturbance slides from one window into the other their means cross,
            # and only the straddling window still shows it.
            self.worst_change = max(
                change,
                relative_change(straddling, self.last),
                relative_change(straddling, self.previous),
            )
        self.steady = self.worst_change is not None and self.worst_change <= self.tolerance + 1e-12
        if not self.steady or time + SAME_MOMENT < self.due:
            return None
        self.due = time + 2 * self.window  # repeats share no reading
        return self.last

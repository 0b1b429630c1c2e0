"""Pseudo-steady state, DL/T 934-2005 §3.10 and §6.2.1.6."""

import math
from bisect import bisect_left
from collections.abc import Iterator, Sequence

from daq.metrology.window import SAME_MOMENT, ThreeWindows

FEWEST_READINGS = 3
STANDARD_WINDOWS = 2
MOST_WINDOWS = 12  # an hour of the standard's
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
    """The means of `windows` consecutive windows, and of those that straddle them, all agree.

    Each is held to every other. Neighbours alone would let a slow ramp through.
    """

    name = "dlt934"

    def __init__(
        self, window: float, tolerance: float, period: float, windows: int = STANDARD_WINDOWS
    ) -> None:
        self.window, self.windows = window, windows
        self.wait = windows * window  # the least, from the first reading
        self.tolerance = tolerance
        self.longest_gap = longest_gap(window, period)
        self._needed = max(FEWEST_READINGS, math.ceil(_COVERAGE * window / period - 1e-3))
        self.nearest = math.inf, math.nan  # until it passes: the least `worst_change`, and when
        self._restart(-math.inf)

    @property
    def is_standard(self) -> bool:
        return self.window >= _STANDARD_WINDOW and self.tolerance <= _STANDARD_TOLERANCE + 1e-12

    def least_left(self, now: float) -> float:
        """Before the first reading, and after a gap, all of the wait is still to come."""
        return self.wait if now - self.latest > self.longest_gap else max(0.0, self.due - now)

    def _restart(self, time: float) -> None:
        self.started = self.latest = time
        self.due = time + self.wait
        self._windows = ThreeWindows(self.window, self.windows)
        self.last: float | None = None
        self.previous: float | None = None
        self.change: float | None = None
        self.worst_change: float | None = None  # of all pairs, once a verdict is possible
        self.covered = False
        self.steady = False

    def add(self, time: float, flux: float) -> float | None:
        """Take a good reading. Return the measured flux when a measurement is due."""
        if time - self.latest > self.longest_gap:
            self._restart(time)
        self._windows.add(time, flux)
        return self._judge(time)

    def extend(
        self, times: Sequence[float], fluxes: Sequence[float]
    ) -> Iterator[tuple[int, float]]:
        """As `add` for each of readings that go on from the latest, in order and without a gap.

        Yields the index and the flux of each measurement, with the rule as it stands then.
        """
        self._windows.extend(times, fluxes)
        index, last = 0, len(times) - 1
        while index <= last:
            if times[index] + SAME_MOMENT < self.due:  # until then no verdict has a consequence
                index = bisect_left(times, self.due, index, last, key=lambda t: t + SAME_MOMENT)
            if (flux := self._judge(times[index], last - index)) is not None:
                yield index, flux
            index += 1

    def _judge(self, time: float, ahead: int = 0) -> float | None:
        self.latest = time
        self.last, straddling, self.previous, fewest = self._windows.slide(time, ahead)
        change = relative_change(self.last, self.previous)
        self.change = change if math.isfinite(change) else None
        earlier = None
        if self.windows > STANDARD_WINDOWS:
            earlier, fewest_earlier = self._windows.earlier(time)
            fewest = min(fewest, fewest_earlier)
        self.covered = fewest >= self._needed
        self.worst_change = None
        if self.covered and time + SAME_MOMENT >= self.started + self.wait:
            # While a disturbance slides from one window into the other their means cross,
            # and only the straddling window still shows it.
            self.worst_change = max(
                change,
                relative_change(straddling, self.last),
                relative_change(straddling, self.previous),
            )
            if earlier:
                means = [*earlier, self.previous or 0.0, straddling or 0.0, self.last or 0.0]
                self.worst_change = max(self.worst_change, relative_change(min(means), max(means)))
            if self.worst_change < self.nearest[0]:
                self.nearest = self.worst_change, time
        self.steady = self.worst_change is not None and self.worst_change <= self.tolerance + 1e-12
        if not self.steady or time + SAME_MOMENT < self.due:
            return None
        self.due = time + self.wait  # repeats share no reading
        return self.last

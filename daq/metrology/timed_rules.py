"""The two rules that wait for a time rather than for two means to agree."""

import math

from daq.metrology.steady import FEWEST_READINGS, longest_gap
from daq.metrology.window import SAME_MOMENT

NULL_HELD = 60.0

_SHORTEST_MEAN = 12.0  # seconds, which is enough to see that the air moves
_DRAUGHT_MEMORY, _SHOWN_WITHIN = 20.0, 120.0  # seconds
_FINE_ENOUGH = 1.0  # W/m²


class TimedRule:
    """After `wait` seconds of good readings, the mean of the next `count`."""

    change = None
    standard_error: float | None = None  # of the latest result, where the rule knows it

    def __init__(self, name: str, wait: float, count: int, repeat: float, period: float) -> None:
        self.name = name
        self.window = max(NULL_HELD, count * period)  # for the air temperature and the wind
        self.longest_gap = longest_gap(wait, period)
        self.started = self.latest = self.due = -math.inf
        self.steady = False
        self.wait, self._count, self._repeat = wait, count, repeat
        self._taken: list[float] = []

    def least_left(self, now: float) -> float:
        return max(self.due - now, self.wait if now - self.latest > self.longest_gap else 0.0)

    def add(self, time: float, value: float) -> float | None:
        if time - self.latest > self.longest_gap:
            self.started, self.due, self.steady = time, max(self.due, time + self.wait), False
            self._taken.clear()
        self.latest = time
        if time + SAME_MOMENT < self.due:
            return None
        self._taken.append(value)
        if len(self._taken) < self._count:
            return None
        result = math.fsum(self._taken) / self._count
        self._taken.clear()
        self.due, self.steady = time + self._repeat, True
        return result


class NullRule(TimedRule):
    """The mean of an ITP-2's good readings, over as long as their scatter demands."""

    def __init__(self, longest: float, period: float, tolerance: float) -> None:
        super().__init__("orgres", _SHORTEST_MEAN, 1, longest, period)
        self.longest_gap = longest_gap(NULL_HELD, period)
        self._tolerance = tolerance
        self._next_from = -math.inf
        self._squares = self._sum = 0.0
        self._count = 0

    def least_left(self, now: float) -> float:
        """Not until `due`, which comes nearer if the air calms down."""
        is_averaging = self._count and now - self.latest <= self.longest_gap
        begins = self.started if is_averaging else max(now, self._next_from)
        return max(0.0, begins + min(_SHORTEST_MEAN, self._repeat) - now)

    def add(self, time: float, value: float) -> float | None:
        if time - self.latest > self.longest_gap:
            self._count, self.steady = 0, False
        self.latest = time
        if time + SAME_MOMENT < self._next_from:
            return None
        if not self._count:
            self.started, self._squares, self._sum = time, 0.0, 0.0
        self._count += 1
        self._sum += value
        self._squares += value**2
        mean, seconds = self._sum / self._count, time - self.started
        scatter = math.sqrt(max(self._squares / self._count - mean**2, 0.0))
        self.wait = self._seconds_needed(scatter, mean)
        self.due, self.window = self.started + self.wait, max(NULL_HELD, seconds)
        if time + SAME_MOMENT < self.due or self._count < FEWEST_READINGS:
            return None
        self._count, self.steady = 0, True
        self.standard_error = _standard_error(scatter, max(seconds, _SHORTEST_MEAN))
        self.due = self._next_from = max(self.started + self._repeat, time + 2 * SAME_MOMENT)
        return mean

    def _seconds_needed(self, scatter: float, mean: float) -> float:
        """Until the mean's standard error is half the tolerance."""
        allowed, seconds = max(self._tolerance / 2 * abs(mean), _FINE_ENOUGH), _SHORTEST_MEAN
        while seconds < self._repeat:
            if _standard_error(scatter, seconds) <= allowed:
                return seconds
            seconds += _SHORTEST_MEAN
        return self._repeat


def _standard_error(scatter: float, seconds: float) -> float:
    unseen = 1 + _SHOWN_WITHIN / seconds  # a short record shows only a part of the scatter
    return scatter * unseen * math.sqrt(2 * _DRAUGHT_MEMORY / seconds)


def surface_rule(wait: float, period: float) -> TimedRule:
    """DL/T 934 §6.2.2.3: wait 3 to 5 minutes, then average three readings."""
    return TimedRule("surface", wait, 3, wait, period)


def orgres_rule(repeat: float, period: float, tolerance: float = 0.02) -> TimedRule:
    """ORGRES 1967, appendix 1. A good ITP-2 reading already is a null held for a minute."""
    return NullRule(repeat, period, tolerance)

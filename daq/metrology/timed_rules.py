"""The two rules that wait for a time rather than for two means to agree."""

import math

from daq.metrology.steady import longest_gap
from daq.metrology.window import SAME_MOMENT

NULL_HELD = 60.0


class TimedRule:
    """After `wait` seconds of good readings, the mean of the next `count`."""

    change = None

    def __init__(self, name: str, wait: float, count: int, repeat: float, period: float) -> None:
        self.name = name
        self.window = max(NULL_HELD, count * period)  # for the air temperature and the wind
        self.longest_gap = longest_gap(wait, period)
        self.started = self.latest = self.due = -math.inf
        self.steady = False
        self.wait, self._count, self._repeat = wait, count, repeat
        self._taken: list[float] = []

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


def surface_rule(wait: float, period: float) -> TimedRule:
    """DL/T 934 §6.2.2.3: wait 3 to 5 minutes, then average three readings."""
    return TimedRule("surface", wait, 3, wait, period)


def orgres_rule(repeat: float, period: float) -> TimedRule:
    """ORGRES 1967, appendix 1. A good ITP-2 reading already is a null held for a minute."""
    return TimedRule("orgres", 0.0, 1, repeat, period)

"""The power that the heater really gave, from currents that were read now and then."""

import math
from collections import deque

from drivers.itp2.null import HOLD, LONGEST_MEAN


class PowerLog:
    def __init__(self) -> None:
        self.polled_at = self._changed_at = -math.inf
        self._power = 0.0
        self._doubts: deque[tuple[float, float]] = deque()  # when, and J/m²

    def since_last_poll(self, now: float, power: float) -> float:
        """The mean. The former power went on until the last poll's change took effect."""
        whole = now - self.polled_at
        share = (self._changed_at - self.polled_at) / whole if 0 < whole < math.inf else 0.0
        share = min(max(share, 0.0), 1.0)
        mean = share * self._power + (1 - share) * power
        self.polled_at, self._power = now, power
        return mean

    def changed(self, sent: float, confirmed: float, step: float) -> None:
        """The heater took its new setting at some moment between the two."""
        self._changed_at = (sent + confirmed) / 2
        self._doubts.append((confirmed, abs(step) * (confirmed - sent) / 2))
        while self._doubts[0][0] < confirmed - LONGEST_MEAN:
            self._doubts.popleft()

    @property
    def doubt(self) -> float:
        """How far, in W/m², a slow link may have put a mean of a minute or more out."""
        return math.hypot(*(joules for _, joules in self._doubts)) / HOLD

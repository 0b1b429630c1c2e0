"""A sliding window whose cost per reading does not grow with its length."""

from collections import deque

SAME_MOMENT = 1e-5  # seconds; keeps a reading that lies on an edge from falling either way

# Sums are integers in units of 2**-80, so they are exact: months of adding and removing leave
# no residue, and one wild reading is forgotten once it has left.
_ONE = 2**80


class Window:
    def __init__(self) -> None:
        self._readings: deque[tuple[float, int]] = deque()
        self._sum = 0

    def __len__(self) -> int:
        return len(self._readings)

    def add(self, time: float, value: float) -> None:
        exact = int(value * _ONE)
        self._readings.append((time, exact))
        self._sum += exact

    def expire(self, edge: float, into: "Window | None" = None) -> None:
        """Remove the readings at or before `edge`, handing them to an older window."""
        readings = self._readings
        while readings and readings[0][0] <= edge + SAME_MOMENT:
            reading = readings.popleft()
            self._sum -= reading[1]
            if into is not None:
                into._readings.append(reading)
                into._sum += reading[1]


def mean(*windows: Window) -> float | None:
    count = sum(len(window) for window in windows)
    return sum(window._sum for window in windows) / (count * _ONE) if count else None

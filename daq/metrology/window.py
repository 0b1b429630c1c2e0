"""Sliding windows whose cost per reading does not grow with their length."""

from bisect import bisect_right
from collections.abc import Sequence
from itertools import accumulate, repeat
from math import trunc
from operator import mul

SAME_MOMENT = 1e-5  # seconds; keeps a reading that lies on an edge from falling either way

# Sums are integers in units of 2**-80, so they are exact: months of adding and removing leave
# no residue, and one wild reading is forgotten once it has left.
_BITS = 80
_ONE = 2.0**_BITS
_MOST_EXPIRED = 0.25  # of the readings held; they are dropped together, which is cheaper


class Window:
    def __init__(self) -> None:
        self._times: list[float] = []  # never falling, so readings leave in the order they came
        self._sums = [0]  # of all before each reading, and then of all
        self._start = 0  # the oldest reading that has not expired

    def __len__(self) -> int:
        return len(self._times) - self._start

    def add(self, time: float, value: float) -> None:
        self._sums.append(self._sums[-1] + trunc(value * _ONE))
        self._times.append(max(time, self._times[-1]) if self else time)

    def extend(self, times: Sequence[float], values: Sequence[float]) -> None:
        """As `add` for each, in order of time."""
        if self and times and times[0] < self._times[-1]:
            times = [max(time, self._times[-1]) for time in times]
        exact = map(trunc, map(mul, values, repeat(_ONE)))
        self._sums += accumulate(exact, initial=self._sums.pop())
        self._times += times

    def expire(self, edge: float) -> None:
        """Remove the readings at or before `edge`."""
        self._start = bisect_right(self._times, edge + SAME_MOMENT, self._start)
        self._drop_expired()

    def _drop_expired(self) -> int:
        if (count := self._start) <= _MOST_EXPIRED * len(self._times):
            return 0
        del self._times[:count], self._sums[:count]
        self._start = 0
        return count


def mean(window: Window) -> float | None:
    count = len(window)
    return (window._sums[-1] - window._sums[window._start]) / (count << _BITS) if count else None


class ThreeWindows(Window):
    """The last window, the one before it, and the one that straddles the two.

    With more than two `windows` it also keeps the readings of those before.
    """

    def __init__(self, length: float, windows: int = 2) -> None:
        super().__init__()
        self._row = [halves * length / 2 for halves in range(2 * windows, 2, -1)]  # ages of edges
        self._keeps_more = windows > 2
        self._ages = [halves * length / 2 for halves in (1, 2, 3, 4)]
        self._cuts = 0, 0, 0  # where the three newer half-windows begin

    def slide(self, now: float, ahead: int) -> tuple[float | None, float | None, float | None, int]:
        """Their means, newest first, and the fewest readings in one.

        The last `ahead` readings are still to come.
        """
        times, sums, (half, one, one_and_half, two) = self._times, self._sums, self._ages
        end, (b, c, d) = len(times) - ahead, self._cuts
        b = bisect_right(times, now - half + SAME_MOMENT, b, end)
        c = bisect_right(times, now - one + SAME_MOMENT, c, b)
        d = bisect_right(times, now - one_and_half + SAME_MOMENT, d, c)
        oldest = start = bisect_right(times, now - two + SAME_MOMENT, self._start, d)
        if self._keeps_more:
            oldest = bisect_right(times, now - self._row[0] + SAME_MOMENT, self._start, start)
        self._start = oldest
        last, straddling, previous = end - c, b - d, c - start
        means = (
            (sums[end] - sums[c]) / (last << _BITS) if last else None,
            (sums[b] - sums[d]) / (straddling << _BITS) if straddling else None,
            (sums[c] - sums[start]) / (previous << _BITS) if previous else None,
            min(last, straddling, previous),
        )
        if not ahead and (dropped := self._drop_expired()):
            b, c, d = b - dropped, c - dropped, d - dropped
        self._cuts = b, c, d
        return means

    def earlier(self, now: float) -> tuple[list[float], int]:
        """After `slide`: the means of all older windows, half a window apart, and the fewest."""
        times, sums = self._times, self._sums
        cuts = [bisect_right(times, now - age + SAME_MOMENT, self._start) for age in self._row]
        spans = list(zip(cuts, cuts[2:], strict=False))
        means = [(sums[b] - sums[a]) / ((b - a) << _BITS) for a, b in spans if b > a]
        return means, min(b - a for a, b in spans)

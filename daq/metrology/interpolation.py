"""Look-up in a table of pairs: a probe's correction, or a standard's limits."""

from bisect import bisect_left
from collections.abc import Sequence


def interpolate(pairs: Sequence[Sequence[float]], x: float) -> float | None:
    """Linear between the pairs, which rise in x. None outside them: nothing is extrapolated."""
    if not pairs[0][0] <= x <= pairs[-1][0]:
        return None
    right = max(1, bisect_left(pairs, x, key=lambda pair: pair[0]))
    (x0, y0), (x1, y1) = pairs[right - 1], pairs[right]
    return y0 + (y1 - y0) * (x - x0) / (x1 - x0)

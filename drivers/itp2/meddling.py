"""Whether somebody turned the supply's knob. Nobody knows when, so that poll's heat is unknown."""

from collections import deque

_REMEMBERED = 600  # polls
_USUAL_SHARE = 0.9  # a slow supply misses at each edge of the rocking, which is one poll in six
_OVER_USUAL = 2.0
_HARMLESS = 6.0  # seconds' worth of the tolerance; at most a twelfth of it in the longest mean


class Meddling:
    """A supply's own error in the current it was asked for stays the same, or recurs."""

    def __init__(self, flux_per_square_ampere: float) -> None:
        self._flux_per_square_ampere = flux_per_square_ampere
        self._error: float | None = None  # A, at the poll before
        self._surprises: deque[float] = deque(maxlen=_REMEMBERED)  # W/m²

    def shows(self, asked: float | None, amperes: float, tolerance: float) -> bool:
        """`asked` is None while the output is off."""
        before, self._error = self._error, None if asked is None else amperes - asked
        if asked is None or before is None:
            return False
        surprise = abs(amperes**2 - (asked + before) ** 2) * self._flux_per_square_ampere
        self._surprises.append(surprise)
        return surprise > _HARMLESS * tolerance and surprise > _OVER_USUAL * self._usual()

    def _usual(self) -> float:
        return sorted(self._surprises)[int(_USUAL_SHARE * (len(self._surprises) - 1))]

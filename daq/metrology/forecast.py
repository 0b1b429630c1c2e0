"""Where a settling flux will end, from a fit of final + step·exp(-t/τ)."""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import chain

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

_BINS_PER_WINDOW = 20
_MOST_BINS = 400
_FEWEST_BINS = 8
_TAU_IN_WINDOWS = np.geomspace(0.03, 60, 80)
_FINER = np.geomspace(0.93, 1.07, 40)
_WIDEST_DOUBT = 0.05  # of the final value; a wider 95 % interval is "unknown"
_CLEAR_RAMP = 0.8  # of the variance, which a draught seldom puts on one line
_KEPT_CURVES = 8  # sets of decays, of up to 0.4 MB each
_NEGLIGIBLE = 5e-4  # of the level; a smaller misfit changes no forecast


@dataclass(frozen=True)
class Forecast:
    final: float
    remaining: float  # flux minus final, at `time`
    tau: float
    time: float

    def passes_at(self, window: float, tolerance: float, windows: int = 2) -> float:
        """When the means of that many consecutive windows on this curve will agree."""
        if not self.remaining:
            return -math.inf
        growth = math.exp(window / self.tau)
        in_last = abs(self.remaining) * self.tau / window * (growth - 1)
        growth **= windows - 1  # from the last window back to the first
        # The smaller mean is the older one while the flux grows, else the newer one.
        rising = self.remaining * self.final < 0
        allowed = (
            tolerance * abs(self.final) / (growth - 1 + tolerance * (growth if rising else -1))
        )
        return (
            self.time + self.tau * math.log(max(in_last / allowed, 1e-300))
            if allowed > 0
            else -math.inf
        )


class Forecaster:
    """Keeps a bounded history of short means, so a fit costs the same however long the wait."""

    def __init__(self, window: float) -> None:
        self._window = window
        self.bins: deque[tuple[float, float]] = deque(maxlen=_MOST_BINS)
        self._open_times: list[float] = []
        self._open_fluxes: list[float] = []
        self._forecast: Forecast | None = None
        self._stale = False

    def add(self, time: float, flux: float) -> None:
        self.extend((time,), (flux,))

    def extend(self, times: Sequence[float], fluxes: Sequence[float]) -> None:
        open_times, open_fluxes = self._open_times, self._open_fluxes
        width = self._window / _BINS_PER_WINDOW - 1e-5
        for time, flux in zip(times, fluxes, strict=True):
            if open_times and time - open_times[0] >= width:
                count = len(open_times)
                self.bins.append((sum(open_times) / count, sum(open_fluxes) / count))
                open_times.clear()
                open_fluxes.clear()
                self._stale = True
            open_times.append(time)
            open_fluxes.append(flux)

    def forecast(self) -> Forecast | None:
        if self._stale and len(self.bins) >= _FEWEST_BINS:
            self._forecast, self._stale = self._fit_recent(), False
        return self._forecast

    def shows_a_ramp(self, share: float) -> bool:
        """Whether the last two windows lie on a line that moves by that share in a window."""
        if len(self.bins) < _FEWEST_BINS:
            return False
        times, fluxes = self.columns()
        recent = times > times[-1] - 2 * self._window
        level = float(fluxes[recent].mean())
        times, fluxes = times[recent] - times[recent].mean(), fluxes[recent] - level
        slope = float(times @ fluxes) / max(float(times @ times), 1e-9)
        is_clear = slope * float(times @ fluxes) > _CLEAR_RAMP * float(fluxes @ fluxes)
        return is_clear and abs(slope) * self._window > share * abs(level)

    def columns(self) -> Array:
        """The times and the fluxes of the bins."""
        return np.fromiter(chain.from_iterable(self.bins), float).reshape(-1, 2).T

    def _fit_recent(self) -> Forecast | None:
        """Drop the oldest readings, where a faster lag or a knock shows, until one curve fits."""
        times, fluxes = self.columns()
        while True:
            fits, forecast = _fit(times, fluxes, self._window)
            if fits:
                return forecast
            cut = len(times) // 4
            times, fluxes = times[cut:], fluxes[cut:]
            if len(times) < _FEWEST_BINS or times[-1] - times[0] < 1.5 * self._window:
                return None


@lru_cache(maxsize=_KEPT_CURVES)
def _curves(elapsed: bytes, taus: bytes) -> tuple[Array, Array, Array, Array]:
    """Of each decay: its last value, its mean, itself less the mean, and the squares of that.

    Evenly spaced readings ask for the same ones at every fit.
    """
    decays = -np.frombuffer(elapsed) / np.frombuffer(taus)[:, None]
    np.exp(decays, out=decays)
    ends, means = decays[:, -1].copy(), decays.mean(axis=1)
    decays -= means[:, None]
    return ends, means, decays, (decays**2).sum(axis=1)


def _fit(times: Array, fluxes: Array, window: float) -> tuple[bool, Forecast | None]:
    """Whether one exponential describes the data, and its forecast if that is well determined."""
    count, level = len(times), float(fluxes.mean())
    taus, elapsed, about_level = _TAU_IN_WINDOWS * window, times - times[0], fluxes - level
    for is_fine in (False, True):  # finer steps near the best, or a quiet signal would not fit
        decay_ends, decay_means, centred, spreads = _curves(elapsed.tobytes(), taus.tobytes())
        steps = centred @ about_level / spreads
        squares = steps[:, None] * centred
        np.subtract(about_level, squares, out=squares)  # in place: fresh memory costs the most
        misfits = np.square(squares, out=squares).sum(axis=1)
        best = int(misfits.argmin())
        if not is_fine:
            taus = np.union1d(taus, taus[best] * _FINER)
    tau, residuals = float(taus[best]), about_level - steps[best] * centred[best]
    finals = level - steps * decay_means

    floor = (_NEGLIGIBLE * level) ** 2
    variance = float(misfits[best]) / (count - 3)
    noise = float((np.diff(residuals) ** 2).mean()) / 2
    if variance > (1 + 4 / math.sqrt(count)) * noise + floor:
        return False, None  # the residuals wander: more than noise is left

    if float((about_level**2).sum()) - misfits[best] <= 12 * variance:
        # No trend stands out. Only a whole window of that shows that none is hiding in the noise.
        known = times[-1] - times[0] >= window and 2 * math.sqrt(variance / count) < (
            _WIDEST_DOUBT * abs(level)
        )
        return True, Forecast(level, 0.0, window, float(times[-1])) if known else None

    plausible = misfits <= misfits[best] + 4 * variance
    final = float(finals[best])
    doubt = float(np.abs(finals[plausible] - final).max()) + 2 * math.sqrt(
        variance * (1 / count + decay_means[best] ** 2 / spreads[best])
    )
    if plausible[-1] or doubt >= _WIDEST_DOUBT * abs(final):
        return True, None  # as good as a straight line, which has no end
    remaining = float(steps[best] * decay_ends[best])
    return True, Forecast(final, remaining, tau, float(times[-1]))

"""Decide whether the null holds, and at what power."""

import math
from collections import deque
from itertools import takewhile

import numpy as np

from drivers.itp2.plant import Array, Plant, Response, regress

HOLD = 60.0  # ORGRES: the null must hold for a minute
DITHER_PERIOD = 12.0
_RECENT = 2 * DITHER_PERIOD
_LONGEST_MEAN = 240.0
_RIPPLE = 5.0  # the dither's trace in the signal, in units of its noise
_MOST_DITHER = 45.0


def tolerance(flux: float) -> float:
    return max(1.0, 0.01 * flux)


class NullWatch:
    """A shorted thermopile also reads zero. So the heater is always rocked a little about its
    mean, and a null counts only while the thermopile follows that."""

    def __init__(self, plant: Plant, body_tau: float, power: float) -> None:
        self._plant, self._body_tau = plant, body_tau
        self._response = Response(plant.tau, plant.lag, power)
        self._history: deque[tuple[float, float, float, float, float]] = deque()
        self._noise = 1.0
        self._held_since = math.inf
        self.answering = False
        self.near = False

    def dither(self, power: float) -> float:
        """Enough to stand out from the noise, and to move a supply that has coarse steps."""
        lag_loss = math.hypot(1, self._plant.lag * 2 * math.pi / DITHER_PERIOD)
        for_noise = _RIPPLE * self._noise * lag_loss / (self._plant.gain * DITHER_PERIOD / 4)
        return min(_MOST_DITHER, max(for_noise, 0.4 * math.sqrt(max(power, 0.0))))

    def add(self, now: float, seconds: float, power: float, signal: float) -> float | None:
        """The plate's loss, once it is sure."""
        history, gain = self._history, self._plant.gain
        history.append((now, seconds, power, signal, gain * self._response.step(seconds, power)))
        while now - history[0][0] > _LONGEST_MEAN + self._body_tau + HOLD:
            history.popleft()
        recent = np.array([*takewhile(lambda row: row[0] > now - _RECENT, reversed(history))][::-1])
        self.answering = self.near = False
        if len(recent) >= 8 and now - history[0][0] >= _RECENT:
            slope, _, noise = regress(recent[:, 0], recent[:, 3], recent[:, 4], 2)
            self._noise += 0.05 * (min(max(noise, 0.8), 10.0) - self._noise)
            self.answering = 0.4 < slope < 2.5
            level = float(recent[:, 2].mean())
            ripple = gain * self.dither(level) * DITHER_PERIOD / 4
            self.near = abs(signal) < 2 * ripple + 5 * self._noise + 5 * gain * tolerance(level)
        if not (self.answering and self.near):
            self._held_since = math.inf
            return None
        self._held_since = min(self._held_since, now)
        return self._settled_power(now) if now - self._held_since >= HOLD else None

    def _settled_power(self, now: float) -> float | None:
        rows = np.array(self._history)
        power, loss = self._means(rows, now, HOLD)
        span = HOLD
        while span < _LONGEST_MEAN and 5.5 * self._scatter(span) > tolerance(power):
            span += DITHER_PERIOD
        # An exponential that moves this little in one time constant has little left to go.
        if (
            rows[0, 0] > now - self._body_tau - span * 0.9
            or self._scatter(span) > tolerance(power) / 3
        ):
            return None
        power, loss = self._means(rows, now, span)
        _, earlier = self._means(rows, now - self._body_tau, span)
        _, latest = self._means(rows, now, _RECENT)
        allowed = tolerance(power)
        is_still = abs(loss - earlier) < 0.7 * allowed * min(1, 1.5 * self._body_tau / span)
        is_current = abs(latest - loss) < max(0.5 * allowed, 4 * self._scatter(_RECENT))
        return power if is_still and is_current and abs(loss - power) < 0.4 * allowed else None

    def _means(self, rows: Array, end: float, span: float) -> tuple[float, float]:
        """The mean power, and the loss that it implies with what went into the plate and gasket.

        A Hann taper keeps the dither out of both, however unevenly the polls fell.
        """
        times, seconds, powers, signals, _ = rows[(rows[:, 0] > end - span) & (rows[:, 0] <= end)].T
        if len(times) < 2:
            return math.nan, math.nan
        weights = np.sin(np.pi * np.clip((end - times + seconds / 2) / span, 0, 1)) ** 2 * seconds
        weights /= weights.sum()
        slopes = np.diff(signals, prepend=signals[0]) / np.maximum(seconds, 1e-3)
        imbalance = (weights @ signals / self._plant.tau + weights @ slopes) / self._plant.gain
        return float(weights @ powers), float(weights @ powers + imbalance)

    def _scatter(self, span: float) -> float:
        """The standard deviation that the signal's noise gives such a mean."""
        step = (self._history[-1][0] - self._history[0][0]) / (len(self._history) - 1)
        variance = step * (1.5 / span / self._plant.tau**2 + 2 * math.pi**2 / span**3)
        return self._noise / self._plant.gain * math.sqrt(variance)

"""Decide whether the null holds, and at what power."""

import math

import numpy as np

from drivers.itp2.plant import Array, Plant, Response, regress

HOLD = 60.0  # ORGRES: the null must hold for a minute
LONGEST_MEAN = 160.0  # seconds that a reading may rest on
_RIPPLE = 6.0  # the dither's trace in the signal, in units of its noise
_MOST_DITHER = 25.0  # W/m²; less than the least flux, since a heater cannot go below zero


def tolerance(flux: float) -> float:
    return max(1.0, 0.01 * flux)


class NullWatch:
    """A shorted thermopile also reads zero. So the heater is always rocked a little about its
    mean, and a null counts only while the thermopile follows that."""

    def __init__(self, plant: Plant, body_tau: float, power: float) -> None:
        self._plant, self._body_tau = plant, body_tau
        self._response = Response(plant.tau, plant.lag, power)
        self._rows: Array = np.empty((0, 5))  # time, seconds, power, signal, the heater's part
        self._noise = 1.0
        self._held_since = math.inf
        self._was_sure = False
        # A dull head needs slower rocking to answer. Either period divides a minute.
        self._period = 12.0 if _RIPPLE / self._ripple_per_watt(12.0) < _MOST_DITHER / 2 else 20.0
        self.answering = self.near = False

    def dither(self, now: float, power: float) -> float:
        """What to add to the heater's power at this moment."""
        return self._swing(power) * (1 if now % self._period < self._period / 2 else -1)

    def add(self, now: float, seconds: float, power: float, signal: float) -> float | None:
        """The plate's loss, once it is sure."""
        row = (now, seconds, power, signal, self._plant.gain * self._response.step(seconds, power))
        memory = LONGEST_MEAN + self._body_tau + 2 * HOLD
        self._rows = np.vstack((self._between(now - memory, now), row))
        self._look(now, signal)
        self._held_since = min(self._held_since, now) if self.answering and self.near else math.inf
        flux = self._settled_loss(now) if now - self._held_since >= HOLD else None
        self._was_sure = flux is not None
        return flux

    def _ripple_per_watt(self, period: float) -> float:
        plant = self._plant
        lag_loss = math.hypot(1, plant.lag * 2 * math.pi / period)
        return plant.gain * plant.tau * math.tanh(period / 4 / plant.tau) / lag_loss

    def _swing(self, power: float) -> float:
        """Enough to stand out from the noise, and to move a supply that has coarse steps."""
        for_noise = _RIPPLE * self._noise / self._ripple_per_watt(self._period)
        return min(_MOST_DITHER, max(for_noise, 0.4 * math.sqrt(max(power, 0.0))))

    def _look(self, now: float, signal: float) -> None:
        times, _, powers, signals, heater = self._between(now - 2 * self._period, now).T
        self.answering = self.near = False
        if len(times) < 8 or now - self._rows[0, 0] < 2 * self._period:
            return
        slope, error, noise = regress(times, signals, heater, 2)
        self._noise += 0.03 * (min(max(noise, 0.9), 10.0) - self._noise)
        self.answering = max(0.3, 2.5 * error) < slope < 3
        half = len(times) // 2  # the last period alone notices sooner when the answer stops
        lately, _, _ = regress(times[half:], signals[half:], heater[half:], 0)
        level = float(powers.mean())
        ripple = self._swing(level) * self._ripple_per_watt(self._period)
        room = 1.5 * ripple + 5 * self._noise + 5 * self._plant.gain * tolerance(level)
        ours = slope * (heater[-1] - heater.mean())  # a late poll lets the rocking run on
        self.near = lately > 0.3 and abs(signal - ours) < room

    def _settled_loss(self, now: float) -> float | None:
        allowed, span = tolerance(self._means(now, HOLD)[0]), HOLD
        while span < LONGEST_MEAN and 7.5 * self._scatter(span) > allowed:
            span += self._period
        if self._rows[0, 0] > now - self._body_tau - span or self._scatter(span) > allowed / 3:
            return None
        power, loss = self._means(now, span)
        slack = 3 * self._scatter(span) * self._was_sure  # so that noise does not make it flicker
        # An exponential that has moved this little has little left to go. Looking further back
        # as well keeps noise from passing for stillness.
        for ago, most in ((self._body_tau, 0.7), (2 * HOLD, 2.5)):
            if not abs(loss - self._means(now - ago, span)[1]) < most * allowed + slack:
                return None
        for shorter in (HOLD, 2 * self._period):
            lately = self._means(now, shorter)[1]
            if not abs(lately - loss) < max(0.5 * allowed, 3 * self._scatter(shorter)) + slack:
                return None
        return loss if abs(loss - power) < 0.5 * allowed + slack and loss > 0 else None

    def _between(self, start: float, end: float) -> Array:
        first, last = np.searchsorted(self._rows[:, 0], (start, end), side="right")
        return self._rows[first:last]

    def _means(self, end: float, span: float) -> tuple[float, float]:
        """The mean power, and the loss that it implies with what went into the plate and gasket.

        A Hann taper keeps the dither out of both. It is integrated over each step, so that this
        holds however unevenly the polls fell.
        """
        times, seconds, powers, signals, _ = self._between(end - span, end).T
        if len(times) < 2:
            return math.nan, math.nan
        ages = np.clip((end - np.stack((times - seconds, times))) / span, 0, 1)
        begin, finish = ages - np.sin(2 * np.pi * ages) / (2 * np.pi)
        weights = (begin - finish) / (begin - finish).sum()
        rises = np.diff(signals, prepend=signals[0])
        gasket, stored = (signals - rises / 2) / self._plant.tau, rises / np.maximum(seconds, 1e-3)
        power = float(weights @ powers)
        return power, power + float(weights @ (gasket + stored)) / self._plant.gain

    def _scatter(self, span: float) -> float:
        """The standard deviation that the signal's noise gives such a mean."""
        step = (self._rows[-1, 0] - self._rows[0, 0]) / (len(self._rows) - 1)
        variance = step * (1.5 / span / self._plant.tau**2 + 2 * math.pi**2 / span**3)
        return self._noise / self._plant.gain * math.sqrt(variance)

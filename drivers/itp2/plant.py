"""What the loop learns about a head: how its thermopile answers the heater.

    d(signal)/dt = -signal/tau + gain·(loss - power)

with the signal in µV, and loss and power in W/m². The heater may add a lag of its own.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

_TAUS = (7.0, 10.0, 14.0, 20.0, 28.0, 40.0, 60.0, 85.0)
_LAGS = (0.0, 1.0, 2.0, 3.0, 4.5, 6.0)
_SIGNIFICANT = 10.0  # standard errors
_LEAST_GAIN = 0.004  # a tenth of the dullest head's


@dataclass(frozen=True)
class Plant:
    gain: float  # µV/s per W/m²; negative if the thermopile is reversed
    tau: float
    lag: float


class Response:
    """The part of the signal that is the heater's doing, for a gain of 1."""

    def __init__(self, tau: float, lag: float, power: float = 0.0) -> None:
        self._tau, self._lag = tau, lag
        self._heat, self._signal = power, -power * tau

    def step(self, seconds: float, power: float) -> float:
        heat = power
        if self._lag and seconds:
            left = math.exp(-seconds / self._lag)
            heat += (self._heat - power) * self._lag / seconds * (1 - left)  # the step's mean
            self._heat = power + (self._heat - power) * left
        self._signal += (-heat * self._tau - self._signal) * (1 - math.exp(-seconds / self._tau))
        return self._signal


def regress(
    times: Array, signals: Array, response: Array, degree: int, decays: tuple[float, ...] = ()
) -> tuple[float, float, float]:
    """The signal's slope against the response, its standard error, and the noise that is left.

    A polynomial and decays in time take up whatever is slow, such as a body that is still warming.
    """
    span = (times - times[0]) / (times[-1] - times[0]) * 2 - 1
    shapes = [np.vander(span, degree + 1), *(np.exp((times[0] - times) / tau) for tau in decays)]
    slow, _ = np.linalg.qr(np.column_stack(shapes))
    x, y = response - slow @ (slow.T @ response), signals - slow @ (slow.T @ signals)
    spread = max(float(x @ x), 1e-12)
    slope = float(x @ y) / spread
    noise = math.sqrt(float(((y - slope * x) ** 2).sum()) / max(1, len(times) - slow.shape[1] - 1))
    return slope, noise / math.sqrt(spread), noise


def identify(times: Array, powers: Array, signals: Array, body_tau: float) -> Plant | None:
    """From a few steps of the heater. None if the thermopile does not answer them."""
    steps = list(zip(np.diff(times, prepend=times[0]).tolist(), powers.tolist(), strict=True))
    fits = []
    for tau in _TAUS:
        for lag in _LAGS:
            model = Response(tau, lag, steps[0][1])
            response = np.array([model.step(seconds, power) for seconds, power in steps])
            decays = (tau, 1.01 * body_tau, lag or 0.5)  # of whatever went before the probe
            gain, error, noise = regress(times, signals, response, 2, decays)
            fits.append((noise, gain, error, tau, lag))
    _, gain, error, tau, lag = min(fits)
    answers = abs(gain) > max(_SIGNIFICANT * error, _LEAST_GAIN)
    return Plant(gain, tau, lag) if answers else None

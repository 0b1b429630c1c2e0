"""What the loop learns about a head: how its thermopile answers the heater.

    d(signal)/dt = -signal/tau + gain·(need - power)

with the signal in µV. `need` is the power that would hold the null, in W/m²: the plate's loss,
and what it stores while the body warms. The heater may add a lag of its own.
"""

import math
from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

_TAUS = tuple(np.geomspace(8, 70, 26).tolist())
_LAGS = (0.0, 0.5, 1.0, 1.5, 2.0, 2.5, 3.0, 3.7, 4.5, 6.0)
_ROUGHNESS = (1e-5, 1e-3, 0.03, 1.0, 100.0)  # of the need, against the voltmeter's noise
_DRAUGHT_MEMORY, _BLUR = 20.0, 2.0  # seconds; a second's mean blurs the quickest gusts
_WARMING_TAUS, _SECONDS_PER_TREND = np.array([60.0, 300.0, 30.0]), 18
_UNBOUNDED = 1e4  # a variance so large that the fit is free to choose
_LAG_KERNEL = 40  # seconds; several times the longest lag
_LONGEST_TRACE = 4 * 3600


@dataclass(frozen=True)
class Plant:
    gain: float  # µV/s per W/m²; negative if the thermopile is reversed
    tau: float
    lag: float
    error: float = 0.0  # of the gain


class Trace:
    """Power and signal at whole seconds, however unevenly the polls fell."""

    def __init__(self, now: float, power: float, signal: float) -> None:
        self.powers, self.signals = np.array([power]), np.array([signal])
        self.seconds = 0
        self._began, self._age, self._signal, self._joules = now, 0.0, signal, 0.0

    def add(self, now: float, power: float, signal: float) -> None:
        """`power` is the mean since the poll before."""
        age, filled = now - self._began, self._age
        while self.seconds + 1 <= age + 1e-6:
            self.seconds += 1
            share = (self.seconds - self._age) / (age - self._age)
            joules = self._joules + power * (self.seconds - filled)
            self.powers = np.append(self.powers[-_LONGEST_TRACE:], joules)
            then = self._signal + share * (signal - self._signal)
            self.signals = np.append(self.signals[-_LONGEST_TRACE:], then)
            self._joules, filled = 0.0, self.seconds
        self._joules += power * (age - filled)
        self._age, self._signal = age, signal

    def needs(self, plant: Plant, seconds: int) -> Array:
        """The need in each of the last seconds."""
        return self._heat(plant.lag, seconds) + self._rises(plant.tau, seconds) / plant.gain

    def identify(self, seconds: int, like: Plant | None = None) -> Plant:
        """The likeliest head, where the need may wander as much as the data show.

        With `like`, only the gain is fitted.
        """
        taus, lags = ((like.tau,), (like.lag,)) if like else (_TAUS, _LAGS)
        whiteners, volumes = _whiteners(seconds)
        x = whiteners @ -np.cumsum([self._heat(lag, seconds) for lag in lags], axis=1).T
        y = whiteners @ np.cumsum([self._rises(tau, seconds) for tau in taus], axis=1).T
        spreads = (x * x).sum(axis=1)[:, :, None] + 1e-9  # by roughness, lag and tau from here on
        gains = x.transpose(0, 2, 1) @ y / spreads
        squares = (y * y).sum(axis=1)[:, None, :] - gains**2 * spreads
        variances = np.maximum(squares, 1e-9) / (seconds - 3)
        misfits = (seconds - 2) * np.log(variances) + volumes[:, None, None]
        best = np.unravel_index(misfits.argmin(), misfits.shape)
        error = math.sqrt((variances / spreads)[best])
        return Plant(float(gains[best]), taus[best[2]], lags[best[1]], error)

    def _heat(self, lag: float, seconds: int) -> Array:
        """What reached the plate, behind the heater's lag."""
        powers = self.powers[-(seconds + _LAG_KERNEL - 1) :]
        before = np.full(seconds + _LAG_KERNEL - 1 - len(powers), powers[0])
        heat: Array = np.convolve(np.concatenate((before, powers)), _lag_kernel(lag), "valid")
        return heat

    def _rises(self, tau: float, seconds: int) -> Array:
        """The signal's steps, with what leaked through the gasket meanwhile put back."""
        signals = self.signals[-(seconds + 1) :]
        rises: Array = np.diff(signals) + (signals[1:] + signals[:-1]) / 2 / tau
        return rises


@cache
def _lag_kernel(lag: float) -> Array:
    """The share of one second's power that arrives in that second, and in each after it."""
    ends = np.maximum(np.arange(-1.0, _LAG_KERNEL + 1), 0)
    kernel = np.diff(ends - lag * (1 - np.exp(-ends / max(lag, 1e-9))), 2)
    shares: Array = kernel / kernel.sum()
    return shares


@lru_cache(maxsize=8)
def _whiteners(count: int) -> tuple[Array, Array]:
    """For each roughness, the matrix that leaves white noise, and the log of its determinant.

    Second differences of the summed rises hold the need's own steps, and the voltmeter's noise.
    The steps are those of a draught, once the trend of a warming body is taken out.
    """
    differences, ages = np.diff(np.eye(count), 2, axis=0), np.arange(count - 1)
    apart = np.hypot(ages[:, None] - ages, _BLUR)
    draught = np.exp(-apart / _DRAUGHT_MEMORY) * _DRAUGHT_MEMORY / 2
    steps = np.diff(np.diff(draught, axis=0), axis=1)
    warming = np.exp(-ages[1:, None] / _WARMING_TAUS[: count // _SECONDS_PER_TREND])
    noise = differences @ differences.T + _UNBOUNDED * warming @ warming.T
    roots = np.linalg.cholesky([noise + each * steps for each in _ROUGHNESS])
    volumes = 2 * np.log(np.diagonal(roots, axis1=1, axis2=2)).sum(axis=1)
    return np.linalg.inv(roots) @ differences, volumes

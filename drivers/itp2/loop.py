"""The nulling loop, as a state machine with no I/O. It works in power, where the plant is linear.

probe ──▶ track ──▶ probe again, if the heater sits at a limit or the thermopile stops answering
  └──▶ rest, with the heater off, after a fault ──▶ probe
"""

import math
from typing import Literal

import numpy as np

from daq.driver import Fault
from drivers.itp2.null import HOLD, NullWatch
from drivers.itp2.plant import Plant, identify

BODY_TAU = {"flat": 60.0, "rubber": 300.0}

_PROBE_SECONDS, _PROBE_PERIOD, _PROBE_POWER = 48.0, 24.0, 300.0
_REST = 60.0
_LONGEST_STEP = 20.0  # after a longer one the history says nothing about the null
_MOST_LURCHES = 15
_PATIENCE = {"full": 60.0, "zero": 180.0, "deaf": 55.0}

_DEAF = Fault(
    "sensor-fault",
    "the thermopile does not answer the heater: it is open or shorted. Check its leads and plug.",
)
_REVERSED = Fault("sensor-fault", "the thermopile is reversed. Swap its two leads.")
_BEYOND = Fault(
    "out-of-range", "the flux is beyond the heater. Use a heat-flux sensor, or surface temperature."
)
_INWARD = Fault(
    "out-of-range",
    "heat flows into the surface, and a heater cannot cool. Shade the spot, let the head cool, "
    "or use a heat-flux sensor.",
)


class NullingLoop:
    def __init__(self, head: str, full_power: float) -> None:
        self.power = 0.0  # what the heater should give next, W/m²
        self.flux: float | None = None  # while the null holds
        self.fault: Fault | None = None
        self.stage: Literal["probe", "track", "rest"] = "rest"
        self._body_tau, self._full = BODY_TAU[head], full_power
        self._until = self._latest = self._warm_at = -math.inf
        self._mean_power = 0.0
        self._probed: list[tuple[float, float, float]] = []
        self._stuck: tuple[str, float, float] | None = None  # how, since when, the signal then
        self._lurches = 0  # from one way of being stuck to another
        self._watch: NullWatch | None = None
        self._plant = Plant(0.0, 1.0, 0.0)

    def step(self, now: float, power: float, signal: float) -> None:
        """`power` is what the heater gave since the last step; `signal` the thermopile in µV."""
        seconds, self._latest, self.flux = now - self._latest, now, None
        if self.stage == "rest":
            if now >= self._until:
                # A body that warms at the rate at which the plate stores heat looks settled.
                self._warm_at = now + 5 * self._body_tau + HOLD
                self._mean_power, self._stuck = 0.0, None
                self._begin_probe(now)
        elif self.stage == "probe":
            if seconds > _PROBE_PERIOD / 2:
                self._begin_probe(now)
            else:
                self._probe(now, power, signal)
        elif seconds > _LONGEST_STEP:
            self._watch, self._stuck = NullWatch(self._plant, self._body_tau, power), None
        elif seconds > 0:
            self._track(now, seconds, power, signal)

    def give_up(self, now: float, fault: Fault) -> None:
        self.stage, self._until, self.fault = "rest", now + _REST, fault
        self.power, self.flux = 0.0, None

    def _begin_probe(self, now: float) -> None:
        self.stage, self._until, self._probed = "probe", now + _PROBE_SECONDS, []
        self._lurches = 0
        self._set_probe_power(now)

    def _set_probe_power(self, now: float) -> None:
        swing = min(_PROBE_POWER, self._full)
        low = min(max(self._mean_power - swing / 2, 0.0), self._full - swing)
        is_high = (now - self._until) % _PROBE_PERIOD < _PROBE_PERIOD / 2
        self.power = low + swing * is_high

    def _probe(self, now: float, power: float, signal: float) -> None:
        self._probed.append((now, power, signal))
        if now < self._until:
            self._set_probe_power(now)
            return
        if len(self._probed) < 12:  # too few polls came through to judge by
            self._begin_probe(now)
            return
        times, powers, signals = np.array(self._probed).T
        plant = identify(times, powers, signals, self._body_tau)
        how, _, signal_then = self._stuck or ("", 0.0, 0.0)
        if plant is None or plant.gain < 0:
            self.give_up(now, _DEAF if plant is None else _REVERSED)
        elif how == "full" and signal > 0.9 * signal_then > 0 and self._is_warm(now):
            self.give_up(now, _BEYOND)
        else:
            if how == "zero":
                self.fault = _INWARD
            elif self.fault is not _BEYOND:
                self.fault = None
            self.stage, self._plant, self._stuck = "track", plant, None
            self._watch = NullWatch(plant, self._body_tau, power)
            self._track(now, 1e-3, power, signal)

    def _is_warm(self, now: float) -> bool:
        """Past the time in which a warming body can need more than the heater has."""
        return self.fault is _BEYOND or now > self._warm_at - 2 * self._body_tau - HOLD

    def _track(self, now: float, seconds: float, power: float, signal: float) -> None:
        watch, plant = self._watch, self._plant
        assert watch is not None
        flux = watch.add(now, seconds, power, signal)
        self.flux = flux if now >= self._warm_at else None
        if watch.near and watch.answering:
            self.fault = None

        # PI control, at a bandwidth that leaves room for the heater's lag and the poll's delay.
        bandwidth = 0.7 / (4 + plant.lag + seconds)
        push = bandwidth / plant.gain * signal
        integral = self._mean_power + push * seconds * max(1 / plant.tau, bandwidth / 4)
        self._mean_power = min(max(integral, 0.0), self._full)
        if self._mean_power + push > self._full:  # wind up no further than the heater can go
            self._mean_power = max(0.0, min(self._mean_power, max(self._full - push, power)))
        wanted = self._mean_power + push
        dithered = min(max(wanted, 0.0), self._full) + watch.dither(now, self._mean_power)
        self.power = min(max(dithered, 0.0), self._full)

        how = "full" if wanted >= self._full else "zero" if wanted <= 0 else ""
        how = how or ("" if watch.answering else "deaf")
        if not how:
            self._stuck, self._lurches = None, 0
        elif self._lurches > _MOST_LURCHES:  # an open input that picks up noise
            self._stuck = None
            self._begin_probe(now)
        elif self._stuck is None or self._stuck[0] != how:
            self._stuck, self._lurches = (how, now, signal), self._lurches + 1
        elif now - self._stuck[1] > _PATIENCE[how]:
            if how == "full" and 0 < signal < 0.8 * self._stuck[2] and self.fault is None:
                self._stuck = (how, now, signal)  # the plate is catching up with a warming body
            else:
                self._begin_probe(now)

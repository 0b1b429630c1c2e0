"""The nulling loop, as a state machine with no I/O. It works in power, where the plant is linear.

probe ──▶ track ──▶ probe again, if the thermopile stops answering
  └──▶ rest, with the heater off, after a fault ──▶ probe
"""

import math
from collections import deque
from statistics import median
from typing import Literal

import numpy as np

from daq.driver import Fault
from drivers.itp2.null import HOLD, PERIOD, Null
from drivers.itp2.plant import Plant, Trace

BODY_TAU = {"flat": 60.0, "rubber": 300.0}

_REST = 60.0
_LONGEST_STEP = 20.0  # after a longer one the head may be another
_STALL, _STALL_STEPS = 2.5, 1.6  # seconds, and usual steps: a longer step leaves the trace in doubt
_PROBE_POWER = 300.0  # W/m², which is 85 mA
_PROBE_SECONDS = (3 * PERIOD, 6 * PERIOD)  # the second where a draught leaves the first in doubt
_LEAST_GAIN = 0.004  # a tenth of the dullest head's
_SURE = 5.0  # standard errors

_POLL_AND_MARGIN = 3.0  # seconds of delay, beside the heater's lag, that the controller allows for
_PHASE = 0.7  # radians that all the delay may cost at the controller's bandwidth
_ROCKING, _LEAST_ROCKING = 0.12, 25.0  # of the power; W/m²
_LEAST_POWER = 4.0  # W/m²; so that there is always something to rock
_GLANCE, _LOOK = 16, 10 * PERIOD  # seconds over which the thermopile must follow the rocking
_MOST_DEAF = 30
_OVERSHOOT = 2 * PERIOD  # seconds after the first crossing, which are no null yet
_MOST_NOISE = 3.0  # µV
_MOST_JITTER, _MOST_JITTER_SHARE = 20.0, 0.25  # µV/s², and of the power

_PATIENCE = 400.0  # seconds that a warming has to show itself, where a draught may hide it
_COLD_PATIENCE = {"flat": 540.0, "rubber": 1680.0}  # by then the usual body is warm
_COLD = 0.25  # a warm head's signal with the heater off is 1 on this scale
_USUAL_PLATE = 25.0  # seconds; a draught can make a quick plate look far slower
_LONGEST_AT_FULL, _LONGEST_AT_ZERO = 480.0, 180.0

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
        self._head, self.body_tau, self._full = head, BODY_TAU[head], full_power
        self._rest_until = self._latest = self._free_at = -math.inf
        self._mean_power = 0.0
        self._trace, self._plant = Trace(0.0, 0.0, 0.0), Plant(1.0, 1.0, 0.0)
        self._null: Null | None = None
        self._null_from = self._deaf_for = self._doubted_until = 0
        self._unbroken_from = 0  # the second of the trace at which the last break ended
        self._steps: deque[float] = deque(maxlen=9)  # seconds
        self._is_heat_unknown = False  # since the last step
        self._is_guess = True  # whether the plant rests on the probe alone

    def step(self, now: float, power: float, signal: float) -> None:
        """`power` is what the heater gave since the last step; `signal` the thermopile in µV."""
        seconds, self._latest, self.flux = now - self._latest, now, None
        is_unknown, self._is_heat_unknown = self._is_heat_unknown, False
        if self.stage == "rest":
            if now >= self._rest_until:
                self._free_at = now
                self._begin_probe(now, power, signal)
        elif seconds > _LONGEST_STEP or self._deaf_for > _MOST_DEAF:
            self._begin_probe(now, power, signal)
        elif (is_break := self._is_a_stall(seconds) or is_unknown) and (
            self.stage == "probe" or self._is_guess
        ):
            self._free_at = now
            self._begin_probe(now, power, signal)  # a head is learnt from an unbroken trace only
        elif seconds > 0:
            self._trace.add(now, power, signal)
            if is_break:  # nobody saw the signal or the heat, so the null must be proven anew
                self._null, self._unbroken_from = None, self._trace.seconds
            if self.stage == "probe":
                self._probe(now)
            if self.stage == "track":
                self._judge(signal)
                self._control(now, seconds, signal)

    def doubt_the_heat(self) -> None:
        """The power that the next step is told may not be what the heater gave."""
        self._is_heat_unknown = True

    def rest(self, until: float, fault: Fault | None) -> None:
        """Heater off, and all that was learnt about the head forgotten."""
        self.stage, self._rest_until, self.fault = "rest", until, fault
        self.power, self._mean_power, self.flux = 0.0, 0.0, None

    def use_head(self, head: str) -> None:
        if head != self._head:
            self._head, self.body_tau = head, BODY_TAU[head]
            self._latest = -math.inf  # so the next step learns it anew

    def give_up(self, now: float, fault: Fault) -> None:
        self.rest(now + _REST, fault)

    def _is_a_stall(self, seconds: float) -> bool:
        """A link that is always slow has steps of one length."""
        usual = median(self._steps) if self._steps else 1.0
        self._steps.append(seconds)
        return seconds > max(_STALL, _STALL_STEPS * usual)

    def _begin_probe(self, now: float, power: float, signal: float) -> None:
        self.stage, self._trace, self._null = "probe", Trace(now, power, signal), None
        self._deaf_for = self._doubted_until = self._unbroken_from = 0
        self._probe(now)

    def _probe(self, now: float) -> None:
        swing = min(_PROBE_POWER, self._full) / 2
        self._rock(min(max(self._mean_power, swing), self._full - swing), swing)
        seconds = max((each for each in _PROBE_SECONDS if each <= self._trace.seconds), default=0)
        if not seconds:
            return
        plant = self._trace.identify(seconds)
        if abs(plant.gain) <= max(_SURE * plant.error, _LEAST_GAIN):
            if seconds == _PROBE_SECONDS[-1] or _SURE * plant.error < _LEAST_GAIN:
                self.give_up(now, _DEAF)
        elif plant.gain < 0:
            self.give_up(now, _REVERSED)
        else:
            self.stage, self._plant, self._is_guess = "track", plant, True
            self._mean_power = min(max(self._need(PERIOD), 0.0), self._full)
            if self.fault not in (_BEYOND, _INWARD):  # those stand until there is a null
                self.fault = None

    def _control(self, now: float, seconds: float, signal: float) -> None:
        """PI. The integral follows what the heater can give, so it cannot wind up."""
        plant = self._plant
        bandwidth = _PHASE / (_POLL_AND_MARGIN + plant.lag + seconds)
        wanted = self._mean_power + bandwidth / plant.gain * signal
        given = min(max(wanted, _LEAST_POWER), self._full - _LEAST_ROCKING)
        rate = max(1 / plant.tau, bandwidth / 4)
        self._mean_power += (given - self._mean_power) * min(1.0, seconds * rate)
        swing = max(_LEAST_ROCKING, _ROCKING * self._mean_power)
        self._rock(given, min(swing, given, self._full - given))
        if given == wanted:
            self._free_at = now
        elif given < wanted and now - self._free_at > max(_LONGEST_AT_FULL, 3 * self.body_tau):
            if self._need(_LOOK) > given:
                self.give_up(now, _BEYOND)
        elif given > wanted and now - self._free_at > _LONGEST_AT_ZERO and self._need(_LOOK) < 0:
            self.give_up(now, _INWARD)

    def _rock(self, mean: float, swing: float) -> None:
        """A shorted thermopile also reads zero, so a null counts only while it follows this."""
        self.power = mean + (swing if self._trace.seconds % PERIOD < PERIOD / 2 else -swing)

    def _judge(self, signal: float) -> None:
        trace = self._trace
        if self._is_guess and self._null and trace.seconds >= self._null_from + HOLD:
            # The way to the null shows the plate's time constant better than the probe could.
            learnt, self._is_guess = trace.identify(min(trace.seconds, 2 * _LOOK)), False
            self._plant = learnt if self._follows(learnt) else self._plant
        if not self._answers():
            self._doubted_until = trace.seconds + PERIOD  # noise can pass for an answer, briefly
        is_doubted = trace.seconds < self._doubted_until
        self._deaf_for = self._deaf_for + 1 if is_doubted else 0
        is_unbroken = trace.seconds - self._unbroken_from >= PERIOD // 2
        crossed = is_unbroken and signal * trace.signals[-PERIOD // 2] < 0
        if self._null is None and crossed and not is_doubted:
            self._null = Null(self.body_tau, self._patience())
            self._null_from, self.fault = trace.seconds + _OVERSHOOT, None
        if self._null and (age := trace.seconds - self._null_from) > 0:
            needs = trace.needs(self._plant, max(1, self._null.seconds_wanted(age)))
            flux = self._null.loss(age, needs, self._plant)  # also in doubt, to see a jump
            self.flux = None if is_doubted else flux

    def _answers(self) -> bool:
        """A glance shows a short at once. Only a long look tells an open input from a draught."""
        trace, plant = self._trace, self._plant
        if self._is_noise():
            return False
        glance = trace.identify(_GLANCE, plant)
        if glance.gain + 3 * glance.error < plant.gain / 2:
            return False
        return trace.seconds < _LOOK or self._follows(trace.identify(_LOOK, plant))

    def _is_noise(self) -> bool:
        """The heater chases an open input's noise, which then looks like an answer."""
        trace, plant = self._trace, self._plant
        steps = np.diff(trace.signals[-_GLANCE:])
        # Noise turns back, where a plate goes on. Uneven polls can put that off by a step.
        zigzag = -float((steps[2:] * (steps[1:-1] + steps[:-2])).mean())
        jitter = float(np.diff(trace.needs(plant, _GLANCE)).std())
        most_jitter = _MOST_JITTER / plant.gain + _MOST_JITTER_SHARE * self._mean_power
        return zigzag > _MOST_NOISE**2 or jitter > most_jitter

    def _follows(self, found: Plant) -> bool:
        return found.gain > max(self._plant.gain / 3, 2 * found.error)

    def _patience(self) -> float:
        """Before the heater was on, a warm head's signal stood for its whole loss."""
        trace, plant = self._trace, self._plant
        at_first = trace.powers[0] + trace.signals[0] / (plant.gain * min(plant.tau, _USUAL_PLATE))
        was_cold = at_first < _COLD * self._need(PERIOD)
        return (_COLD_PATIENCE[self._head] if was_cold else _PATIENCE) - trace.seconds

    def _need(self, seconds: int) -> float:
        return float(self._trace.needs(self._plant, min(seconds, self._trace.seconds)).mean())

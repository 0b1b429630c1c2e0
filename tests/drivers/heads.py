"""ITP-2 heads in virtual time, under the product's loop or a plain PI loop."""

import itertools
import math
import random
from dataclasses import dataclass

import numpy as np

from daq.metrology.steady import SteadyRule
from drivers.itp2.loop import NullingLoop
from simulators.draught import Draught
from simulators.head import Head

FULL_POWER = 0.167**2 * 25 / 6e-4
DEADLINE = {"flat": 600, "rubber": 1800}
BODY_TAU = {"flat": 60.0, "rubber": 300.0}


def head_of(kind, flux=300, microvolts=500, plate_tau=30, capacity=2500.0, to_air=12.0):
    return Head(flux, microvolts, plate_tau, BODY_TAU[kind], capacity, to_air)


def corners(kind):
    ranges = itertools.product((30, 1000), (200, 800), (10, 60), (1200, 3500))
    return [head_of(kind, *corner) for corner in ranges]


def random_head(kind, chance):
    flux = math.exp(chance.uniform(math.log(30), math.log(1000)))
    limits = ((200, 800), (10, 60), (1200, 3500), (8, 16))
    return head_of(kind, flux, *(chance.uniform(*each) for each in limits))


class PlainPi:
    """The baseline. It is told the head's constants, and calls every power its reading."""

    fault = None

    def __init__(self, head):
        self.gain, self.rate = head.microvolts_per_kelvin / head.capacity, 1 / head.plate_tau
        self.power = self.integral = self.latest = 0.0

    def step(self, now, power, signal):
        push = 0.15 / self.gain * signal
        self.integral += push * (now - self.latest) * max(self.rate, 0.04)
        self.integral = min(max(self.integral, 0), FULL_POWER)
        self.power = min(max(self.integral + push, 0), FULL_POWER)
        self.flux, self.latest = power, now


def steps(kind, head, seconds, seed=0, draught=0.0, wiring=None, loop=None, lag=0.0, stall=None):
    """Yields the time and the loop after each poll. Polls come unevenly, and some not at all.

    `stall` gives, for a time, the seconds for which the process then stands still.
    """
    loop, chance = loop or NullingLoop(kind, FULL_POWER), random.Random(seed)
    air, now, heat = Draught(draught, chance), 0.0, 0.0
    while now < seconds:
        step, power = chance.uniform(0.9, 1.1) + (chance.random() < 0.02), loop.power
        step += stall(now) if stall else 0
        for part, share in air.over(step):
            before, heat = heat, power + (heat - power) * (math.exp(-part / lag) if lag else 0)
            head.advance(part, power + (before - heat) * lag / part, share)
        now += step
        microvolts = wiring(now, head.microvolts) if wiring else head.microvolts
        loop.step(now, power, microvolts + chance.gauss(0, 1))
        yield now, loop


@dataclass
class Record:
    """One run: each poll's time, reading (NaN unless good), and the plate's losses so far."""

    times: np.ndarray
    readings: np.ndarray
    lost: np.ndarray
    allowed: float

    def share_good(self, since):
        return float(np.isfinite(self.readings[self.times > since]).mean())

    def first_good(self):
        return float(min(self.times[np.isfinite(self.readings)], default=math.inf))

    def worst_five_minutes(self, since):
        """The largest error of a mean of five minutes' good readings, over the allowance."""
        seconds, good = np.diff(self.times, prepend=0), np.isfinite(self.readings)
        sums = [
            np.cumsum(np.where(good, each, 0))
            for each in (1, self.readings, seconds, np.diff(self.lost, prepend=0))
        ]
        first = np.flatnonzero((self.times > since) & (self.times < self.times[-1] - 300))
        last = np.searchsorted(self.times, self.times[first] + 300)
        count, read, covered, lost = (each[last] - each[first] for each in sums)
        whole = count > 240
        errors = abs(read[whole] / count[whole] - lost[whole] / covered[whole])
        return float(errors.max(initial=0)) / self.allowed

    def measurement(self):
        """When DL/T 934's rule first passes, its value, and the plate's true mean meanwhile."""
        rule = SteadyRule(300, 0.02, 1.0)
        for time, reading in zip(self.times, self.readings, strict=True):
            if not math.isnan(reading) and (flux := rule.add(time, reading)) is not None:
                before, after = np.interp((time - 300, time), self.times, self.lost)
                return time, flux, (after - before) / 300
        return None


def record(kind, head, seconds, seed=0, draught=0.0, as_warm=False, **more):
    """`as_warm` counts what the plate would lose on a warm body, which is what the surface does."""
    rows, lost, before = [], 0.0, 0.0
    for now, loop in steps(kind, head, seconds, seed, draught, **more):
        assert loop.fault is None, (head, seed, now, loop.fault)
        assert 0 <= loop.power <= FULL_POWER
        lost += (head.lost - before) * (head.flux / head.to_air / head.body if as_warm else 1)
        before = head.lost
        rows.append((now, math.nan if loop.flux is None else loop.flux, lost))
    return Record(*np.array(rows).T, max(1.0, 0.01 * head.flux))

"""One channel's source of numbers: a sensor that lags in moving air, and its converter."""

import math
from bisect import bisect_right
from pathlib import Path

from daq.errors import BadInput
from daq.files.series import Series
from simulators import curves
from simulators.world import World

_LAG = {"flux": 60.0, "surface": 20.0}
_CLADDING_LAG = 250.0  # seconds; half a millimetre of steel, and the wool just behind it
_NOISE = {"degC": 0.02, "m/s": 0.02, "deg": 5.0}
_FLUX_NOISE = 0.005  # of the value
_GUSTS = 4.0  # the wind wanders by more than the loss that it causes
_AIR_FLUTTER = 2.0  # °C for a draught of 100 %
_STEP = {"V": 1e-6, "mV": 1e-3, "uV": 1.0, "ohm": 1e-3, "mA": 1e-3, "degC": 0.01, "W/m2": 0.1}


class Sensor:
    def __init__(self, name: str, world: World) -> None:
        self.name, self.world = name, world
        self.channel = world.station.channel(name)
        self._chance, self._draught = world.chance(name), world.draught(name)
        wishes = self.channel.simulate
        self._lag = wishes.lag if wishes else None
        self._place = world.places.get(name)
        self._value = self._when_cold()
        self._cooled = 0.0  # the share of its rise that the draught has taken from the surface
        self._at = world.clock.monotonic()
        self._latest: float | None = None
        self._recording = None
        if wishes and wishes.file and wishes.column:
            self._recording = _Recording(wishes.file, wishes.column)

    def felt(self, lag: float | None = None) -> float:
        """In the stored unit, before any noise. `lag` serves unless the station file has one."""
        world, role = self.world, self.world.role(self.name)
        now, truth, place = world.clock.monotonic(), world.truth(self.name), self._place
        self._place = world.places.get(self.name)
        if self._place and self._place is not place:
            self._value, self._at = self._when_cold(), max(self._at, self._place.since)
        lag = next(each for each in (self._lag, lag, _LAG.get(role or "", 0.0)) if each is not None)
        for seconds, share in self._draught.over(max(now - self._at, 1e-6)):
            self._cooled += (share - self._cooled) * (1 - math.exp(-seconds / _CLADDING_LAG))
            met = self._in_draught(truth, role, share)
            self._value = met + (self._value - met) * (math.exp(-seconds / lag) if lag else 0.0)
        self._at = now
        return self._value

    def number(self) -> float:
        """What the instrument puts on the wire."""
        channel, world = self.channel, self.world
        mishap = world.mishap_of(self.name) if world.role(self.name) == "flux" else None
        if self._recording:
            raw = self._recording.value_at(world.clock.monotonic())
        elif mishap == "frozen" and self._latest is not None:
            raw = self._latest
        else:
            needs = channel.sensor.needs if channel.sensor else None
            other = world.truth(needs) if needs else 0.0
            value = self._noisy() * {"reversed": -1.0, "millivolts": 1e-3}.get(mishap or "", 1.0)
            raw = curves.raw_value(value, channel.raw_unit, channel.sensor, other)
            if step := _STEP.get(channel.raw_unit):
                raw = round(raw / step) * step
        self._latest = raw
        return (raw - channel.offset) / channel.scale

    def _when_cold(self) -> float:
        return self.world.air if self.channel.stored_unit == "degC" else 0.0

    def _in_draught(self, truth: float, role: str | None, share: float) -> float:
        if role == "flux":
            return truth * (1 + share)
        if role == "ambient":
            return truth + _AIR_FLUTTER * share
        if role == "wind":
            return truth * (1 + _GUSTS * share)
        if role == "surface" or self.channel.cladding:
            return truth - (truth - self.world.air) * self._cooled
        return truth

    def _noisy(self) -> float:
        value, unit = self.felt(), self.channel.stored_unit
        noise = abs(value) * _FLUX_NOISE if unit == "W/m2" else _NOISE.get(unit, 0.0)
        value = self._chance.gauss(value, noise)
        return abs(value) if unit == "m/s" else value


class _Recording:
    """A column of a logger's file. It starts at the first poll, and stays at its last row."""

    def __init__(self, file: Path, column: str) -> None:
        self._times: list[float] = []
        self._values: list[float] = []
        self._began: float | None = None
        series = Series(file)
        for seconds, cells in series.samples([series.find(column)]):
            for value, _ in cells.values():
                self._times.append(seconds)
                self._values.append(math.nan if value is None else value)
        if not self._times:
            raise BadInput(f'{file}: column "{column}" has no rows to play.')

    def value_at(self, now: float) -> float:
        times = self._times
        if self._began is None:  # the first poll falls mid-row, so jitter repeats no row
            self._began = now - (times[:2][-1] - times[0]) / 2
        return self._values[bisect_right(times, times[0] + now - self._began) - 1]

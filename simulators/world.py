"""What each channel of a station would find, and sensors that lag behind it."""

import math
import random
from bisect import bisect_right

from daq.clock import Clock
from daq.errors import BadInput
from daq.files.series import Series
from daq.settings.plant import ObjectSettings
from daq.station.station import Station
from simulators import curves, plant

_LAG = {"flux": 60.0, "surface": 20.0}
_NOISE = {"degC": 0.02, "m/s": 0.02, "deg": 5.0}
_FLUX_NOISE = 0.005  # of the value


class World:
    def __init__(self, station: Station, clock: Clock) -> None:
        self.clock = clock
        self.places: dict[str, tuple[str, str]] = {}  # channel: the point that it is at, its role
        self.use(station)

    def use(self, station: Station) -> None:
        self.station = station
        self.points = dict(station.points)
        self._surfaces: dict[str | None, plant.Surface] = {}
        self._numbers = {name: number for number, name in enumerate(station.owners)}
        self.places = {c: at for c, at in self.places.items() if at[0] in self.points}
        for name, point in self.points.items():
            for role, channel in point.channels().items():
                self.places.setdefault(channel, (name, role))

    def visit(self, name: str) -> None:
        """The tester carries the sensors to a point."""
        for role, channel in self.points[name].channels().items():
            self.places[channel] = (name, role)

    def surface_at(self, point: str) -> plant.Surface:
        name = self.points[point].object
        if name not in self._surfaces:
            self._surfaces[name] = plant.surface_of(
                self.station.objects.get(name or "", ObjectSettings())
            )
        return self._surfaces[name]

    def truth(self, name: str) -> float:
        """In the stored unit. Channels at no point differ a little, so that a mix-up shows."""
        if name not in self.station.owners:
            return 0.0  # a reload has removed it
        channel, (point, role) = self.station.channel(name), self.places.get(name, ("", ""))
        if channel.simulate and channel.simulate.value is not None:
            return channel.simulate.value + channel.simulate.drift * self.clock.monotonic() / 3600
        if role in ("flux", "surface"):
            surface = self.surface_at(point)
            return surface.flux if role == "flux" else surface.temperature
        if role:
            return {"ambient": plant.AIR, "wind": plant.WIND}.get(role, plant.WIND_DIRECTION)
        number = self._numbers[name] % 100
        usual = {
            "degC": plant.AIR + number / 10,
            "W/m2": 150.0 + number,
            "m/s": plant.WIND,
            "deg": plant.WIND_DIRECTION,
        }.get(channel.stored_unit, (100 + number) * abs(channel.scale) + channel.offset)
        low, high = channel.limits or (-math.inf, math.inf)
        return usual if low <= usual <= high else (low + high) / 2

    def cladding(self, name: str) -> str | None:
        point = self.points.get(self.places.get(name, ("", ""))[0])
        return (point and point.cladding) or self.station.channel(name).cladding


class Sensor:
    """One channel's source of numbers."""

    def __init__(self, name: str, world: World) -> None:
        self.name, self.world = name, world
        self.channel = world.station.channel(name)
        self.random = random.Random(name)
        wishes, role = self.channel.simulate, world.places.get(name, ("", ""))[1]
        self._lag = wishes.lag if wishes and wishes.lag is not None else _LAG.get(role, 0.0)
        self._value = plant.AIR if role == "surface" else 0.0
        self._at = world.clock.monotonic()
        self._began: float | None = None
        self._times: list[float] = []
        self._played: list[float] = []
        if wishes and wishes.file and wishes.column:
            series = Series(wishes.file)
            for seconds, cells in series.samples([series.find(wishes.column)]):
                for value, _ in cells.values():
                    self._times.append(seconds)
                    self._played.append(math.nan if value is None else value)
            if not self._times:
                raise BadInput(f'{wishes.file}: column "{wishes.column}" has no rows to play.')

    def value(self) -> float:
        """In the stored unit."""
        now, truth = self.world.clock.monotonic(), self.world.truth(self.name)
        left = math.exp((self._at - now) / self._lag) if self._lag else 0.0
        self._value, self._at = truth + (self._value - truth) * left, now
        unit = self.channel.stored_unit
        noise = abs(self._value) * _FLUX_NOISE if unit == "W/m2" else _NOISE.get(unit, 0.0)
        value = self.random.gauss(self._value, noise)
        return abs(value) if unit == "m/s" else value

    def number(self) -> float:
        """What the instrument puts on the wire. A played file stays at its last row."""
        channel = self.channel
        if self._times:
            now = self.world.clock.monotonic()
            if self._began is None:  # the first poll falls mid-row, so jitter repeats no row
                self._began = now - (self._times[:2][-1] - self._times[0]) / 2
            due = self._times[0] + now - self._began
            raw = self._played[bisect_right(self._times, due) - 1]
        else:
            needs = channel.sensor.needs if channel.sensor else None
            other = self.world.truth(needs) if needs else 0.0
            raw = curves.raw_value(self.value(), channel.raw_unit, channel.sensor, other)
        return (raw - channel.offset) / channel.scale

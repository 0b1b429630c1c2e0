"""The plant around a station: its air, its surfaces, and where each sensor is."""

import math
import random
from dataclasses import dataclass, replace
from statistics import fmean

from daq.clock import Clock
from daq.settings.plant import ObjectSettings
from daq.settings.simulation import Mishap, SimulatedPoint
from daq.settings.survey import PointSettings
from daq.station.station import Station
from simulators import plant
from simulators.draught import Draught

WIND_DIRECTION = 200.0
_AIR_PERIOD, _LOAD_PERIOD = 24 * 3600.0, 7 * 3600.0
_AIR_SWING = 200.0  # °C for a drift of 100 %, so 2 °C by default
_STEADY_FOR = 10.0  # seconds in which the drift is not worked out anew
_SUN = 150.0  # W/m² absorbed; a hazy or glancing sun
_DANGLING = 0.017  # of the flux, through a pad that hangs by its lead


@dataclass(frozen=True)
class Place:
    """Where a channel's sensor is. A new one means that it was taken off and fixed again."""

    point: str
    role: str
    since: float
    head: str | None = None


class World:
    def __init__(self, station: Station, clock: Clock) -> None:
        self.clock = clock
        self.places: dict[str, Place] = {}  # by channel
        self._visited: set[str] = set()
        self._mishaps: dict[str, tuple[Mishap, float]] = {}  # by point, with when it begins
        self.use(station)

    def use(self, station: Station) -> None:
        self.station, self.settings = station, station.simulate
        self.points = dict(station.points)
        self._surfaces: dict[str, tuple[plant.Conditions, plant.Surface]] = {}
        self._numbers = {name: number for number, name in enumerate(station.owners)}
        self._wear = self._wear_of(self.points)
        self.places = {c: at for c, at in self.places.items() if at.point in self.points}
        for name, point in self.points.items():
            for role, channel in point.channels().items():
                self.places.setdefault(channel, Place(name, role, self.clock.monotonic()))
            if name not in self._visited and name not in self._mishaps:
                self._plan(name, point.simulate)

    def visit(
        self, name: str, channels: dict[str, str] | None = None, probe: str | None = None
    ) -> None:
        """The tester carries the sensors to a point, and at a repeat mends what went wrong."""
        point, mended = self.points.setdefault(name, PointSettings()), self._mishaps.pop(name, None)
        head = self.station.probes[probe].head if probe else None
        if is_new := name not in self._visited:
            self._plan(name, point.simulate)
        self._visited.add(name)
        if self.mishap_at(name) == "unmoved":
            return
        for role, channel in (channels or point.channels()).items():
            if is_new or mended or getattr(self.places.get(channel), "point", None) != name:
                self.places[channel] = Place(name, role, self.clock.monotonic(), head)

    def mishap_at(self, point: str) -> Mishap | None:
        mishap, begins = self._mishaps.get(point, (None, math.inf))
        return mishap if self.clock.monotonic() >= begins else None

    def mishap_of(self, channel: str) -> Mishap | None:
        return self.mishap_at(self.places[channel].point) if channel in self.places else None

    def role(self, channel: str) -> str | None:
        return self.places[channel].role if channel in self.places else None

    def chance(self, *names: object) -> random.Random:
        return random.Random(repr((self.settings.seed, *names)))

    def draught(self, name: str) -> Draught:
        wishes, rms = self.station.channel(name).simulate, self.settings.draught
        if wishes and (wishes.draught is not None or wishes.value is not None):
            rms = wishes.draught or 0.0
        return Draught(rms, self.chance(name, "draught"))

    @property
    def air(self) -> float:
        return self.settings.air + _AIR_SWING * self._drift(_AIR_PERIOD)

    def surface_at(self, point: str) -> plant.Surface:
        """Its state now, without the draught."""
        settings, wear = self.points[point], self._wear.get(point, 1.0)
        thing = self.station.objects.get(settings.object or "", ObjectSettings())
        if thing.simulate and thing.simulate.patch:
            wear = plant.wear_at(thing, settings.across or 0.0, settings.up or 0.0)
        around = plant.Conditions(
            self.air,
            self.settings.wind,
            load=1 + self._drift(_LOAD_PERIOD),
            wear=wear,
            sun=_SUN if self.mishap_at(point) == "sun" else 0.0,
        )
        if point not in self._surfaces or self._surfaces[point][0] != around:
            curves = {name: each.conductivity for name, each in self.station.materials.items()}
            self._surfaces[point] = (around, plant.surface_of(thing, around, curves))
        return self._surfaces[point][1]

    def truth(self, name: str) -> float:
        """What the sensor is exposed to, in the stored unit and without the draught."""
        if name not in self.station.owners:
            return 0.0  # a reload has removed it
        channel, place = self.station.channel(name), self.places.get(name)
        if channel.simulate and channel.simulate.value is not None:
            return channel.simulate.value + channel.simulate.drift * self.clock.monotonic() / 3600
        if place is None:
            return self._unplaced(name)
        if place.role in ("flux", "surface"):
            surface = (self.surface_at if channel.nulling else self._as_met)(place.point)
            return surface.flux if place.role == "flux" else surface.temperature
        return {"ambient": self.air, "wind": self.settings.wind}.get(place.role, WIND_DIRECTION)

    def cladding(self, name: str) -> str | None:
        point = self.points[self.places[name].point] if name in self.places else None
        return (point and point.cladding) or self.station.channel(name).cladding

    def _as_met(self, point: str) -> plant.Surface:
        """The surface as a pad finds it. The thermometer beside a fallen pad stays in place."""
        surface, mishap = self.surface_at(point), self.mishap_at(point)
        if mishap == "fallen":
            return replace(surface, flux=_DANGLING * surface.flux)
        if mishap == "emissivity":  # sheet metal keeps the pad at its own temperature
            face = plant.FOIL if surface.emissivity > 0.5 else plant.PAINT
            share = surface.to_air(face) / surface.to_air(surface.emissivity)
            return replace(surface, flux=share * surface.flux)
        return surface

    def _unplaced(self, name: str) -> float:
        """Channels at no point differ a little, so that a mix-up shows."""
        channel, number = self.station.channel(name), self._numbers[name] % 100
        for thing in self.station.objects.values():
            if thing.medium_channel == name:
                return thing.medium or plant.USUAL_MEDIUM
        if name == self.station.survey.load and self.station.boiler:
            return self.station.boiler.load or self.station.boiler.rated_load or 100.0
        usual = {
            "degC": self.air + number / 10,
            "W/m2": 150.0 + number,
            "m/s": self.settings.wind,
            "deg": WIND_DIRECTION,
        }.get(channel.stored_unit, (100 + number) * abs(channel.scale) + channel.offset)
        low, high = channel.limits or (-math.inf, math.inf)
        return usual if low <= usual <= high else (low + high) / 2

    def _plan(self, point: str, wishes: SimulatedPoint | None) -> None:
        if wishes:
            self._mishaps[point] = (wishes.mishap, self.clock.monotonic() + wishes.after)

    def _drift(self, period: float) -> float:
        now = self.clock.monotonic() // _STEADY_FOR * _STEADY_FOR
        return self.settings.drift * math.sin(2 * math.pi * now / period)

    def _wear_of(self, points: dict[str, PointSettings]) -> dict[str, float]:
        """Each point's conductivity over its object's. They average 1, whatever the seed."""
        by_object: dict[str | None, dict[str, float]] = {}
        for name, point in points.items():
            wear = random.Random(name).lognormvariate(0, self.settings.spread)
            by_object.setdefault(point.object, {})[name] = wear
        means = {thing: fmean(wears.values()) for thing, wears in by_object.items()}
        return {name: by_object[p.object][name] / means[p.object] for name, p in points.items()}

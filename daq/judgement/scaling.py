"""An object's thermograms, scaled by the points that were measured on them."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from statistics import fmean

from daq.judgement.pictured import Level, Pictured, to_other_air
from daq.judgement.points import PointFinding
from daq.judgement.thermography import Thermography, Zone
from daq.metrology import dlt934, infrared
from daq.metrology.uncertainty import of_bound, of_sampling, through

ByPoint = Mapping[PointFinding, float]

_FAINT = 20.0  # W/m², about 2 K: a ratio to less than this shows only the camera's error
_LEAST_RATIO, _MOST_RATIO = 0.25, 4.0
_AS_WARM = 0.5  # K
_LOCAL = 0.15  # by which sound field tests differ from the model, and one place from another
_MODEL = 0.3  # twice that, as a bound, where no pad checks it
# A point and the picture differ grossly beyond such a ratio, and such a difference.
_GROSS, _GROSS_BY_FLUX_ALONE = 1.5, 3.0  # an unknown wind changes the picture's flux too
_GROSS_RISE, _GROSS_FLUX = 10.0, 100.0  # K and W/m², five times a usual camera's error


@dataclass(frozen=True)
class Views:
    """An object's pictures, with what the station file says of it and of the camera."""

    pictured: Pictured
    area: float | None  # of the whole object
    medium: float | None
    camera_accuracy: float  # K


class Scaled:
    """`fluxes` are the pads'. Levels are for `air`, which is that of the points."""

    def __init__(
        self, views: Views, points: Sequence[PointFinding], fluxes: ByPoint, air: float
    ) -> None:
        self.views, self.pictured, self.air, self.points = views, views.pictured, air, points
        self._scale = to_other_air(views.medium, self.pictured.air, air)
        spots = {point: self.pictured.spot_of(point.evidence) for point in points}
        self.unplaced = [point for point, spot in spots.items() if spot is None]
        found = {point: self.pictured.under(spot) for point, spot in spots.items() if spot}
        self.misfits = [
            point
            for point, each in found.items()
            if each and self.is_dull and self._is_misfit(point, fluxes.get(point), each[1])
        ]
        found = {point: each for point, each in found.items() if point not in self.misfits}
        self._under = {point: each for point, each in found.items() if each}
        self.outside = [point for point, each in found.items() if each is None]
        self.pads = {point: flux for point, flux in fluxes.items() if point in self._under}
        self.rises = {point: rise for point in found if (rise := self._rise_at(point)) is not None}
        # A thermometer stands in for a pad beside the picture, or where the picture has none.
        self.fluxes = {point: flux for point, flux in fluxes.items() if point in found}
        for point, rise in self.rises.items():
            if point not in self._under or not self.pads:
                self.fluxes.setdefault(point, self.pictured.model(rise))
        self.covered = views.area and min(self.pictured.area / views.area, 1.0)

    @property
    def is_dull(self) -> bool:
        return (self.pictured.emissivity or 0.0) >= infrared.LEAST_EMISSIVITY

    @property
    def has_a_pad_in_each_zone(self) -> bool:
        return len({self._under[point][0] for point in self.pads}) == len(self.pictured.zones)

    @property
    def has_enough_pads(self) -> bool:
        """Zones that are as warm as each other may share their pads."""
        zones, under = self.pictured.zones, [self._under[point] for point in self.pads]
        if not self.is_dull or len(under) < len(zones):
            return self.has_a_pad_in_each_zone
        return all(
            any(at == n or abs(seen.rise - zone.level.rise) <= _AS_WARM for at, seen in under)
            for n, zone in enumerate(zones)
        )

    @property
    def has_a_point_on_it(self) -> bool:
        return any(point in self._under for point in self.fluxes)

    @property
    def has_a_thermometer_on_it(self) -> bool:
        return any(point in self._under for point in self.rises)

    @cached_property
    def flux(self) -> float:
        return self.flux_with(self.fluxes)

    @cached_property
    def surface(self) -> float:
        return self.air + self._whole(self._zone_rises, self.rises)

    @property
    def seen_flux(self) -> float:
        """Of the area that is covered. No pad lowers what a warmer zone adds to it."""
        return self._by_area(self._zone_fluxes(self.fluxes, cautious=True))

    @property
    def seen_rise(self) -> float:
        return self._by_area(self._zone_rises)

    @property
    def alone(self) -> Level:
        """The mean of the area that is covered, by the picture and the model only."""
        levels = [self._moved(zone.level) for zone in self.pictured.zones]
        rises, fluxes = [each.rise for each in levels], [each.flux for each in levels]
        return Level(self._by_area(rises), self._by_area(fluxes))

    @property
    def usual(self) -> Level:
        return self._moved(self.pictured.usual)

    @property
    def least_alone(self) -> Level:
        """The same, if the camera reads as high as it may."""
        return self._moved(self.alone, -self.views.camera_accuracy, scale=1.0)

    @property
    def unsampled(self) -> float:
        """The share of the object for which neither a picture nor a point stands."""
        return max(1 - (self.covered or 1.0) - sum(self._beside(self.fluxes).values()), 0.0)

    def flux_with(self, fluxes: ByPoint, offset: float = 0.0, cautious: bool = False) -> float:
        """`offset` is added to all that the camera read."""
        return self._whole(self._zone_fluxes(fluxes, offset, cautious), fluxes)

    @cached_property
    def weights(self) -> dict[PointFinding, float]:
        """By how much the mean rises with one W/m² more at each point."""
        return {
            point: max(self.flux_with({**self.fluxes, point: flux + 1}) - self.flux, 0.0)
            for point, flux in self.fluxes.items()
        }

    def terms(self) -> dict[str, float | None]:
        """The standard uncertainties that the picture adds to those of the pads."""
        camera = through(lambda k: self.flux_with(self.fluxes, k), self.views.camera_accuracy)
        # What is not seen may have none of the picture's hot patches, or twice as many.
        patches = 1 - self.usual.flux / self.alone.flux if self.alone.flux > _FAINT else 0.0
        uncovered = self.unsampled * max(abs(patches), _LOCAL) * abs(self.flux)
        beside = self._beside(self.fluxes)
        spread = of_sampling([self.fluxes[each] for each in beside], list(beside.values()))
        spread = _LOCAL * abs(self.flux) if spread is None else spread
        return {
            "camera": camera,
            **({"agreement": self._agreement()} if self.pads else {}),
            **({} if self.pads else {"method": of_bound(_MODEL, self.flux)}),
            "uncovered": math.hypot(uncovered, spread * sum(beside.values())),
        }

    def area_of(self, point: PointFinding) -> float | None:
        """Its zone's size, shared with the zone's other points."""
        if point not in self._under:
            return None
        zone = self._under[point][0]
        return self.pictured.zones[zone].area / len(self._in(zone, self._under))

    def shown(self, planned: Sequence[PointFinding]) -> Thermography:
        """`planned` are all of the object's points."""
        pictured, grid = self.pictured, self.pictured.grid
        spots = {point: spot for point in planned if (spot := pictured.spot_of(point.evidence))}
        fitting = ((p, s) for p, s in spots.items() if p not in self.misfits)
        wanted = (s for p, s in fitting if p.counted or p.evidence.skipped is None)
        taken = {under[0] for spot in wanted if (under := pictured.under(spot))}
        fluxes = self._zone_fluxes(self.fluxes)
        losses = [max(flux, 0.0) * z.area for flux, z in zip(fluxes, pictured.zones, strict=True)]
        zones = (
            Zone(
                area=zone.area,
                surface=self.air + self._zone_rises[index],
                flux=fluxes[index],
                share=losses[index] / sum(losses) if any(losses) else 0.0,
                points=tuple(point.name for point in self._in(index, self._under)),
                proposal=None if index in taken else zone.proposal,
            )
            for index, zone in enumerate(pictured.zones)
        )
        return Thermography(
            across=grid.across,
            up=grid.up,
            width=grid.width,
            height=grid.height,
            celsius=pictured.celsius[::-1],
            labels=pictured.labels[::-1],
            covered=self.covered,
            hottest=pictured.hottest,
            pictures=tuple(each.picture for each in pictured.pictures),
            zones=tuple(zones),
            pads={point.name: spot for point, spot in spots.items()},
            hot_spots=pictured.hot_spots,
        )

    def _rise_at(self, point: PointFinding) -> float | None:
        air = self.air if point.ambient is None else point.ambient
        return None if point.surface is None else point.surface - air

    def _is_misfit(self, point: PointFinding, flux: float | None, under: Level) -> bool:
        """Whether all that it measured says that it lies somewhere else."""
        seen, rise = self._moved(under), self._rise_at(point)
        if rise is None:
            return flux is not None and _differ(flux, seen.flux, _GROSS_BY_FLUX_ALONE, _GROSS_FLUX)
        by_flux = flux is None or _differ(flux, seen.flux, _GROSS, _GROSS_FLUX)
        return by_flux and _differ(rise, seen.rise, _GROSS, _GROSS_RISE)

    def _agreement(self) -> float:
        """From the scatter of the pads' ratios to the picture, but never less than is usual."""
        seen = [max(self._moved(self._under[point][1]).flux, _FAINT) for point in self.pads]
        ratios = [flux / each for flux, each in zip(self.pads.values(), seen, strict=True)]
        weights = [max(self.weights[p] * q, 1e-9) for p, q in zip(self.pads, seen, strict=True)]
        usual = (of_bound(_LOCAL, self.flux) or 0.0) * math.hypot(*weights) / sum(weights)
        return max((of_sampling(ratios, weights) or 0.0) * sum(weights), usual)

    def _zone_fluxes(
        self, fluxes: ByPoint, offset: float = 0.0, cautious: bool = False
    ) -> list[float]:
        def scaled(zone: float, seen: float, measured: float) -> float:
            ratio = measured / seen if seen > _FAINT else 1.0
            ratio = min(max(ratio, _LEAST_RATIO), _MOST_RATIO)
            if cautious and zone > seen:
                ratio = max(ratio, 1.0)
            return measured + (zone - seen) * ratio

        return self._anchored(fluxes, lambda level: self._moved(level, offset).flux, scaled)

    @cached_property
    def _zone_rises(self) -> list[float]:
        return self._anchored(
            self.rises,
            lambda level: level.rise * self._scale,
            lambda zone, seen, measured: measured + zone - seen,
        )

    def _anchored(
        self,
        values: ByPoint,
        read: Callable[[Level], float],
        corrected: Callable[[float, float, float], float],
    ) -> list[float]:
        """Each zone by its own points, or else by those of the zone that is most like it."""
        levels = [read(zone.level) for zone in self.pictured.zones]
        anchors = {
            zone: (fmean(read(self._under[p][1]) for p in own), fmean(values[p] for p in own))
            for zone in range(len(levels))
            if (own := self._in(zone, values))
        }

        def of(zone: int) -> float:
            nearest = min(anchors, key=lambda z: (abs(levels[z] - levels[zone]), z != zone))
            return corrected(levels[zone], *anchors[nearest])

        return [of(zone) for zone in range(len(levels))] if anchors else levels

    def _in(self, zone: int, points: Mapping[PointFinding, object]) -> list[PointFinding]:
        return [point for point in points if point in self._under and self._under[point][0] == zone]

    def _moved(self, level: Level, offset: float = 0.0, scale: float | None = None) -> Level:
        model, scale = self.pictured.model, scale or self._scale
        more = model(level.rise + offset) - model(level.rise) if offset else 0.0
        return Level((level.rise + offset) * scale, (level.flux + more) * scale)

    def _by_area(self, by_zone: Sequence[float]) -> float:
        return fmean(by_zone, [zone.area for zone in self.pictured.zones])

    def _beside(self, values: ByPoint) -> dict[PointFinding, float]:
        """The share of the object that each point stands for, where no picture sees it."""
        area, rest = self.views.area, 1 - (self.covered or 1.0)
        if not (area and rest):
            return {}
        usual = area * rest / dlt934.POINTS_ON_A_PIPE if self.pictured.girth else None
        shares = {
            point: (usual or point.area or dlt934.AREA_PER_POINT) / area
            for point in self.outside
            if point in values
        }
        room = rest / max(sum(shares.values()), rest)
        return {point: share * room for point, share in shares.items()}

    def _whole(self, by_zone: Sequence[float], values: ByPoint) -> float:
        beside = self._beside(values)
        parts = [self._by_area(by_zone), *(values[point] for point in beside)]
        return fmean(parts, [self.covered or 1.0, *beside.values()])


def _differ(one: float, other: float, ratio: float, difference: float) -> bool:
    low, high = sorted((one, other))
    return high - low > difference and high > ratio * low

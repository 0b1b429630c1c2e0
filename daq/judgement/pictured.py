"""What an object's thermograms show before any pad is measured. Importing this loads numpy."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache, partial

import numpy as np

from daq.judgement.evidence import PointEvidence, ThermalEvidence
from daq.judgement.thermography import HotSpot, Spot
from daq.metrology import infrared, zones
from daq.metrology.mosaic import Grid, grid_around, laid_on
from daq.metrology.plausibility import DULL, KnownSurface
from daq.metrology.surface import loss
from daq.metrology.surface_maps import Cells, unpacked

_HOURS = 12
_TABLE = 200  # temperatures at which a formula is worked out, for all cells
_REMEMBERED = 64  # objects; a new result must not have its pictures zoned again


@dataclass(frozen=True)
class Level:
    """Of a cell or a zone, as the camera and the model of the loss give it."""

    rise: float  # K over the air
    flux: float


@dataclass(frozen=True)
class PicturedZone:
    area: float
    level: Level
    proposal: Spot


class Pictured:
    """Levels are for the air of the latest picture. Rows count upwards, as a `Grid`'s do."""

    def __init__(self, pictures: tuple[ThermalEvidence, ...], known: KnownSurface) -> None:
        self.pictures, self._known, self.air = pictures, known, pictures[-1].placing.air
        self.girth = math.pi * known.diameter if known.diameter else None
        grids = [_grid_of(each) for each in pictures]
        self.grid = grid_around(grids, self.girth)
        layers = zip(*map(self._layers_of, pictures), strict=True)
        self.celsius, self._rises, self._fluxes = (
            laid_on(self.grid, list(zip(grids, each, strict=True)), self.girth) for each in layers
        )
        self.hottest = max(self._corrected(each, each.map.hottest) for each in pictures)
        self.area = float(np.isfinite(self.celsius).sum()) * self.grid.cell_area
        if self.area:
            self._find_zones()

    @property
    def emissivity(self) -> float | None:
        """The lowest that is stated; None if a picture has none."""
        stated = [
            min(filter(None, (self._known.emissivity, each.placing.emissivity)), default=0.0)
            for each in self.pictures
        ]
        return min(stated) or None

    def model(self, rise: float) -> float:
        return self._loss(self.pictures[-1], self.air + rise)

    def spot_of(self, point: PointEvidence) -> Spot | None:
        up = point.up
        if self.girth and point.clock is not None:
            up = point.clock % _HOURS / _HOURS * self.girth
        return None if point.across is None or up is None else self._spot(point.across, up)

    def under(self, spot: Spot) -> tuple[int, Level] | None:
        """The zone, and what a pad there covers. None where no picture sees it."""
        ups = (spot.up, spot.up + self.girth) if self.girth else (spot.up,)
        cell = next(filter(None, (self.grid.cell_at(spot.across, up) for up in ups)), None)
        if cell is None or self.labels[cell] < 0:
            return None
        return int(self.labels[cell]), Level(*(float(each[cell]) for each in self._under_a_pad))

    def area_over(self, celsius: float) -> float:
        spots = sum(each.area for each in self.hot_spots if each.surface >= celsius)
        return max(spots, float((self.celsius >= celsius).sum()) * self.grid.cell_area)

    def _find_zones(self) -> None:
        grid, rises, fluxes = self.grid, self._rises, self._fluxes
        self.labels = zones.zoned(grid, rises, fluxes)
        self._under_a_pad = [zones.smoothed(grid, e, zones.PAD_REACH) for e in (rises, fluxes)]
        self.usual = Level(float(np.nanmedian(rises)), float(np.nanmedian(fluxes)))
        self.zones = []
        for index, cell in enumerate(zones.places_for_pads(grid, rises, self.labels)):
            inside = self.labels == index
            level = Level(float(rises[inside].mean()), float(fluxes[inside].mean()))
            area = float(inside.sum()) * grid.cell_area
            self.zones.append(PicturedZone(area, level, self._spot(*grid.middle_of(*cell))))
        self.hot_spots = tuple(map(self._hot_spot, zones.hot_spots(grid, rises)))

    def _hot_spot(self, inside: zones.Mask) -> HotSpot:
        rows, columns = np.nonzero(inside)
        spot = self._spot(*self.grid.middle_of(float(rows.mean()), float(columns.mean())))
        core, peak = zones.without_its_rim(inside), float(self.celsius[inside].max())
        surface = float(self.celsius[core].mean()) if core.any() else peak
        excess = self._rises - self.usual.rise
        whole = float(excess[core].mean() if core.any() else excess[inside].max())
        cells = min(float(excess[inside].sum()) / whole, len(rows))  # a rim's cell counts in part
        is_hottest = peak >= np.nanmax(self.celsius)  # then the hottest pixel is taken to be in it
        return HotSpot(
            spot, cells * self.grid.cell_area, surface, self.hottest if is_hottest else peak
        )

    def _spot(self, across: float, up: float) -> Spot:
        clock = (round(up / self.girth * _HOURS, 3) % _HOURS or _HOURS) if self.girth else None
        return Spot(round(across, 3), round(up, 3), clock)

    def _layers_of(self, picture: ThermalEvidence) -> tuple[Cells, Cells, Cells]:
        celsius = _mapped(partial(self._corrected, picture), unpacked(picture.map)[::-1])
        air = picture.placing.air
        scale = to_other_air(self._known.medium, air, self.air)
        fluxes = _mapped(partial(self._loss, picture), celsius)
        return celsius, (celsius - air) * scale, fluxes * scale

    def _corrected(self, picture: ThermalEvidence, celsius: float) -> float:
        """For the object's emissivity of today, unless the tester chose one for the picture."""
        placing, setting, today = picture.placing, picture.map.emissivity, self._known.emissivity
        if placing.emissivity or not setting or not today or math.isclose(setting, today):
            return celsius
        around = placing.air if placing.reflected is None else placing.reflected
        return infrared.true_surface(celsius, around, setting, today)

    def _loss(self, picture: ThermalEvidence, celsius: float) -> float:
        placing, known = picture.placing, self._known
        emissivity = known.emissivity or placing.emissivity or DULL
        return loss(celsius, placing.air, known.diameter, emissivity, placing.wind or 0.0)


@lru_cache(_REMEMBERED)
def pictured(pictures: tuple[ThermalEvidence, ...], known: KnownSurface) -> Pictured | None:
    """None if they show nothing of the object."""
    found = Pictured(pictures, known)
    return found if found.area else None


def to_other_air(medium: float | None, air: float, other: float) -> float:
    """Flux and rise go with the medium's rise over the air."""
    if medium is None or medium <= max(air, other):
        return 1.0
    return (medium - other) / (medium - air)


def _grid_of(picture: ThermalEvidence) -> Grid:
    m = picture.map
    return Grid(m.across, m.up, m.width, m.height, m.columns, m.rows)


def _mapped(formula: Callable[[float], float], cells: Cells) -> Cells:
    if not (is_seen := np.isfinite(cells)).any():
        return cells
    table = np.linspace(cells[is_seen].min(), cells[is_seen].max(), _TABLE)
    values = np.interp(cells, table, [formula(float(each)) for each in table])
    return np.where(is_seen, values, np.nan)

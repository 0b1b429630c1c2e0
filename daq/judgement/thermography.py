"""What an object's thermograms show, for the page and the report."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from daq.metrology.surface_maps import Cells
    from daq.metrology.zones import Labels


@dataclass(frozen=True)
class Spot:
    across: float
    up: float  # on a pipe, metres of its girth, clockwise from the top
    clock: float | None = None  # on a pipe


@dataclass(frozen=True)
class Zone:
    area: float  # m² that are seen
    surface: float
    flux: float
    share: float  # of the loss of all zones
    points: tuple[str, ...]  # that were measured in it
    proposal: Spot | None  # for a pad, unless a point lies in it already


@dataclass(frozen=True)
class HotSpot:
    spot: Spot
    area: float
    surface: float  # without its rim, whose cells are partly sound
    peak: float


@dataclass(frozen=True, eq=False)
class Thermography:
    """The mosaic of all its pictures. Row 0 has the highest `up`, also on a pipe."""

    across: float
    up: float
    width: float
    height: float
    celsius: "Cells"
    labels: "Labels"
    covered: float | None  # of the object's area, where that is known
    hottest: float
    pictures: tuple[int, ...]
    zones: tuple[Zone, ...]  # the coolest first
    pads: Mapping[str, Spot]  # each point that has a place, measured or not
    hot_spots: tuple[HotSpot, ...]

"""Whether flux, surface and air can all be true of one surface. Unknowns widen the band."""

from dataclasses import dataclass
from typing import Literal

from daq.metrology.surface import loss

Cause = Literal["reversed", "too-low", "too-high", "cold"]

_LEAST_SHARE, _MOST_SHARE = 0.65, 1.6  # of the model; sound field tests differ by 15 %
BRIGHTEST, DULLEST = 0.05, 0.95  # the emissivities that cladding can have
_THINNEST_PIPE = 0.05  # m over the cladding
_ANY_WIND = 3.0  # m/s
_SHELTERED = 0.5  # of the anemometer's wind, at the surface
_THERMOMETERS = 1.0  # K between the two
_NOISE = 2.0  # W/m²
_LEAST_CONDUCTIVITY = 0.015  # W/(m·K); still air has 0.027
_LEAST_OF_THE_MAKERS = 0.5
_LONGEST_PATH = 0.6  # m, through insulation whose thickness is not stated
_HOT = 30.0  # K above the surface, for a medium
_USUAL_AIR = 20.0
_MOST_MISMATCH = 0.1  # of emissivity, between pad and surface
DULL = 0.9  # the emissivity of paint or plaster, where none is stated


@dataclass(frozen=True)
class KnownSurface:
    is_wall: bool = False
    diameter: float | None = None  # m, over the cladding
    emissivity: float | None = None
    medium: float | None = None
    path: float | None = None  # m: the thickness of a wall that resists as much
    conductivity: float | None = None  # of all its layers together, at 0 °C
    pad_emissivity: float | None = None
    pad_resistance: float | None = None  # m²·K/W

    @property
    def is_mismatched(self) -> bool:
        if self.emissivity is None or self.pad_emissivity is None:
            return False
        return round(abs(self.emissivity - self.pad_emissivity), 9) > _MOST_MISMATCH


def cause_of_doubt(
    known: KnownSurface,
    flux: float | None,
    surface: float | None,
    air: float | None,
    wind: float | None,
) -> Cause | None:
    if surface is not None and air is not None:
        least, most = _band(known, surface, air, wind)
        if flux is None:
            flux = most
        elif not least - _NOISE <= flux <= most + _NOISE:
            if -flux > least > 0 or -flux < most < 0:
                return "reversed"
            return "too-low" if flux < least else "too-high"
    outside = next(each for each in (surface, air, _USUAL_AIR) if each is not None)
    if flux is None or known.medium is None or known.medium - outside < _HOT:
        return None
    conductivity = max(_LEAST_CONDUCTIVITY, _LEAST_OF_THE_MAKERS * (known.conductivity or 0.0))
    least = conductivity * (known.medium - outside) / (known.path or _LONGEST_PATH)
    return None if flux >= least else "reversed" if -flux >= least else "cold"


def _band(
    known: KnownSurface, surface: float, air: float, wind: float | None
) -> tuple[float, float]:
    diameters = (known.diameter,) if known.is_wall or known.diameter else (None, 2, _THINNEST_PIPE)
    emissivities = (known.emissivity,) if known.emissivity else (BRIGHTEST, DULLEST)
    winds = (0.0, _ANY_WIND) if wind is None else (_SHELTERED * wind, wind)
    losses = [
        loss(surface + error, air, diameter, emissivity, speed)
        for diameter in diameters
        for emissivity in emissivities
        for speed in winds
        for error in (-_THERMOMETERS, _THERMOMETERS)
    ]
    edges = [share * each for each in losses for share in (_LEAST_SHARE, _MOST_SHARE)]
    return min(edges), max(edges)

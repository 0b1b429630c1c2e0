"""A table of limits that the user brings. It is interpolated, and never extrapolated."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

from daq.metrology.interpolation import interpolate
from daq.metrology.limits import Standard

Curve = Sequence[tuple[float, float]]  # a limit by the medium, which rises


@dataclass(frozen=True)
class Curves:
    loss: Curve  # W/m², or W/m of a pipe
    surface: Curve  # °C; empty where the table sets no limit


@dataclass(frozen=True, kw_only=True)
class ObjectLimits(Standard):
    """What a table gives one object."""

    flux: float | None

    def flux_limit(self, medium: float, service: str) -> float | None:
        return self.flux


@dataclass(frozen=True, kw_only=True)
class LimitTable(Standard):
    per_area: Curves
    per_metre: Mapping[float, Curves]  # by nominal size

    def for_object(
        self, medium: float | None, is_flat: bool, dn: float | None, girth: float | None
    ) -> Standard:
        """A pipe takes the rows per metre, if there are any."""
        flux = surface = None
        is_per_metre = bool(self.per_metre) and not is_flat
        if medium is not None and not is_per_metre:
            flux, surface = _at(self.per_area.loss, medium), _at(self.per_area.surface, medium)
        elif medium is not None and dn is not None:
            sizes = sorted(self.per_metre.items())
            loss = _at([(size, _at(each.loss, medium)) for size, each in sizes], dn)
            surface = _at([(size, _at(each.surface, medium)) for size, each in sizes], dn)
            flux = loss / girth if loss and girth else None
        warmest = math.inf if surface is None else surface
        return ObjectLimits(
            self.title, math.inf, {}, warmest, is_own=True, is_per_metre=is_per_metre, flux=flux
        )

    def flux_limit(self, medium: float, service: str) -> float | None:
        return _at(self.per_area.loss, medium)


def limit_table(title: str, per_area: Curves, per_metre: Mapping[float, Curves]) -> LimitTable:
    return LimitTable(
        title, math.inf, {}, math.inf, is_own=True, per_area=per_area, per_metre=per_metre
    )


def _at(pairs: Sequence[tuple[float, float | None]], x: float) -> float | None:
    """Only between two neighbours that both have a value."""
    for at, value in pairs:
        if round(at - x, 9) == 0:
            return value
    for (left, low), (right, high) in pairwise(pairs):
        if left < x < right and low is not None and high is not None:
            return interpolate([(left, low), (right, high)], x)
    return None

"""What an insulated surface may lose, and how warm it may be, by each standard as printed."""

from dataclasses import dataclass, replace

from daq.metrology.interpolation import interpolate

BURNS_ABOVE = 60.0  # °C, of a surface within reach, DL/T 5072 §3.0.5


@dataclass(frozen=True)
class Standard:
    """To add a standard, add one of these to `STANDARDS`."""

    title: str
    air_threshold: float  # °C; in warmer air the surface's limit follows the air
    fluxes: dict[str, tuple[int, ...]]  # by service: W/m² for a medium at 50, 100, 150 ... °C
    warmest_surface: float = 50.0  # °C, in air up to the threshold
    most_rise: float = 25.0  # K above warmer air
    is_own: bool = False  # a table of the user's, for which no standard is claimed
    is_per_metre: bool = False  # its flux limit for this pipe comes from a loss per metre

    def for_object(
        self, medium: float | None, is_flat: bool, dn: float | None, girth: float | None
    ) -> "Standard":
        """A printed standard has the same limits for every shape and size."""
        return self

    def flux_limit(self, medium: float, service: str) -> float | None:
        return look_up_limit(self.fluxes.get(service, ()), medium)

    def surface_limit(self, air: float) -> float:
        """Infinite where a table of the user's sets none."""
        return self.warmest_surface if air <= self.air_threshold else air + self.most_rise


STANDARDS = {
    "dlt934": Standard(  # §9.1.1 and table 4
        "DL/T 934",
        25.0,
        {
            "all-year": (58, 93, 116, 140, 163, 186, 209, 215, 244, 262, 279, 296, 314),
            "seasonal": (116, 163, 203, 244, 279, 302),
        },
    ),
    "dlt5072": Standard(  # §3.0.5 and table 5.1.1
        "DL/T 5072",
        27.0,
        {
            "all-year": (58, 93, 116, 140, 163, 186, 209, 227, 244, 262, 279, 296, 314),
            "seasonal": (116, 163, 203, 244, 273, 296, 308, 314),
        },
    ),
}


def look_up_limit(row: tuple[int, ...], medium: float) -> float | None:
    return interpolate([(50 * (column + 1), limit) for column, limit in enumerate(row)], medium)


def surface_limit(air: float, threshold: float = STANDARDS["dlt934"].air_threshold) -> float:
    return replace(STANDARDS["dlt934"], air_threshold=threshold).surface_limit(air)


def is_over(value: float | None, limit: float | None) -> bool:
    """Rounding in a mean never carries a value over its limit."""
    return value is not None and limit is not None and round(value - limit, 9) > 0

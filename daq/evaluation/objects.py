"""One pipe or wall: its means and its loss under DL/T 934."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from statistics import fmean, stdev
from typing import Any

from daq.evaluation import dlt934, fang
from daq.evaluation.figures import Figures, Keys, Missing
from daq.evaluation.record import Row
from daq.evaluation.verdict import TITLES, Limits
from daq.settings.plant import ObjectSettings
from daq.station.mistakes import quoted


@dataclass(frozen=True)
class Spot:
    """A point with its repeats."""

    name: str
    area: float | None
    rows: list[Row]

    def mean(self, quantity: str) -> float | None:
        rows = [r for r in self.rows if quantity != "flux" or "unconverted" not in r["flags"]]
        values = [row[quantity] for row in rows if row[quantity] is not None]
        return fmean(values) if values else None


class Assessment:
    def __init__(
        self,
        name: str,
        settings: ObjectSettings,
        spots: list[Spot],
        standard: str,
        *,
        open_points: Sequence[str] = (),
        point_areas: Mapping[str, float | None] | None = None,
    ) -> None:
        """`point_areas` has all its points, so that one that is not measured does not shrink it."""
        self._point_areas = {**(point_areas or {}), **{spot.name: spot.area for spot in spots}}
        self.name, self.settings, self.spots = name, settings, spots
        self.keys = Keys(settings, f"objects.{quoted(name)}")
        self.notes: list[str] = []
        self.figures = figures = Figures()
        limits = Limits(standard, self.keys, figures)
        metered = any(spot.mean("flux") is not None for spot in spots)
        self.method = settings.method or ("meter" if metered or not spots else "surface")
        for quantity in ("surface", "ambient", "wind"):
            figures.work_out(quantity, lambda quantity=quantity: self._mean(quantity))  # type: ignore[misc]
        figures.work_out("flux", getattr(self, f"_flux_by_{self.method}"))
        figures.work_out("limit", limits.flux)
        figures.work_out("surface_limit", limits.surface)
        figures.work_out("area", self._area)
        if settings.shape != "wall":
            figures.work_out("loss_per_metre", lambda: figures["flux"] * self._girth())
            figures.work_out("equivalent_length", self._equivalent_length)
        figures.work_out("loss", self._loss)
        figures.work_out("converted_flux", self._converted_flux)
        figures.work_out("apparent_conductivity", self._apparent_conductivity)
        self.verdict, self.reason = limits.verdict()
        self._remark(standard)
        if open_points:
            unsound = f"no sound result at: {', '.join(open_points)}; repeat, skip or discard"
            if self.verdict == "fail":
                self.notes.append(unsound)
            else:
                self.verdict, self.reason = None, unsound

    def as_dict(self) -> dict[str, Any]:
        return {
            "verdict": self.verdict,
            "reason": self.reason,
            "method": self.method,
            "service": self.settings.service,
            "medium": self.settings.medium,
            **self.figures.as_dict(),
            **self._scatter(),
            "points": [spot.name for spot in self.spots],
            "seqs": [row["seq"] for spot in self.spots for row in spot.rows],
            "flags": sorted(
                {flag for spot in self.spots for row in spot.rows for flag in row["flags"]}
            ),
            "notes": self.notes,
        }

    @property
    def bare_diameter(self) -> float | None:
        return self.keys.diameter_mm / 1000 if self.keys.shape == "pipe" else None

    def rise(self) -> float:
        rise: float = self.figures["surface"] - self.figures["ambient"]
        if rise <= 0:
            raise Missing("the surface is no warmer than the air")
        return rise

    def stated_conductivity(self) -> float:
        mean_temperature = (self.keys.medium + self.figures["surface"]) / 2
        return float(self.keys.conductivity + self.keys.conductivity_slope * mean_temperature)

    def _scatter(self) -> dict[str, Any]:
        """Of the metered points: the one that loses most, and their standard deviation."""
        fluxes = {s.name: flux for s in self.spots if (flux := s.mean("flux")) is not None}
        return {
            "worst_point": max(fluxes, key=fluxes.__getitem__, default=None),
            "spread": stdev(fluxes.values()) if len(fluxes) > 1 else None,
        }

    def _mean(self, quantity: str) -> float:
        """§7.1: arithmetic on a pipe, by area on equipment."""
        if not self.spots:
            raise Missing(f'no measurements: measure a point that has object = "{self.name}"')
        found = [(spot, value) for spot in self.spots if (value := spot.mean(quantity)) is not None]
        if not found:
            raise Missing(f'no measurement has {quantity}: add "{quantity}" to its points')
        if len(found) < len(self.spots) and quantity in ("flux", "surface"):
            self.notes.append(
                f"{quantity} is the mean of {len(found)} of its {len(self.spots)} points"
            )
        values = [value for _, value in found]
        if len(found) == 1 or quantity in ("ambient", "wind") or self.keys.shape == "pipe":
            return fmean(values)
        for spot, _ in found:
            if spot.area is None:
                raise Missing(f'add "area" to [points.{quoted(spot.name)}]')
        return fmean(values, [spot.area or 0.0 for spot, _ in found])

    def _flux_by_meter(self) -> float:
        return self._mean("flux")

    def _flux_by_surface(self) -> float:
        """§7.1.2: on equipment each area has its own flux, since α grows with the rise."""
        rise, spots = self.rise(), [s for s in self.spots if s.mean("surface") is not None]
        if self.keys.shape == "pipe" or len(spots) == 1:
            return self._flux_at(self.figures["surface"], rise)
        fluxes = []
        for spot in spots:
            surface, air = spot.mean("surface") or 0.0, spot.mean("ambient")
            own_rise = surface - (self.figures["ambient"] if air is None else air)
            fluxes.append(self._flux_at(surface, own_rise) if own_rise > 0 else 0.0)
        self.notes[:] = dict.fromkeys(self.notes)
        return fmean(fluxes, [spot.area or 0.0 for spot in spots])

    def _flux_at(self, surface: float, rise: float) -> float:
        keys = self.keys
        outdoors = keys.location == "outdoors"
        wind = self.figures["wind"] if outdoors else 0.0
        if self.settings.thickness_mm == 0:
            self.notes.append("a bare surface: flux is convection plus radiation")
            try:
                return rise * fang.surface_coefficient(
                    surface, surface - rise, self.bare_diameter, keys.emissivity, wind
                )
            except fang.BeyondCorrelation as error:
                raise Missing(str(error)) from None
        return rise * (
            dlt934.outdoor_coefficient(max(wind, 0.0))
            if outdoors
            else dlt934.indoor_coefficient(keys.shape, rise)
        )

    def _flux_by_conduction(self) -> float:
        return self.stated_conductivity() * self._drop() / self._path()

    def _flux_by_enthalpy(self) -> float:
        """Formula 8. The drop covers the fittings too, so it is spread over the true length."""
        if self.keys.enthalpy_drop <= 0:
            raise Missing('"enthalpy_drop" must be above zero: a pipe that loses heat has a drop')
        return float(
            self.keys.mass_flow * self.keys.enthalpy_drop * 1000 / self.keys.length / self._girth()
        )

    def _drop(self) -> float:
        drop: float = self.keys.medium - self.figures["surface"]
        if drop <= 0:
            raise Missing('the surface is as warm as "medium"; check that key')
        return drop

    def _path(self) -> float:
        if not self.keys.thickness_mm:
            raise Missing("it has no insulation")
        return dlt934.conduction_path(self.keys.thickness_mm / 1000, self.bare_diameter)

    def _girth(self) -> float:
        return float(math.pi * (self.keys.diameter_mm + 2 * self.keys.thickness_mm) / 1000)

    def _area(self) -> float:
        if self.settings.area is None and self.keys.shape == "pipe":
            return float(self._girth() * self.keys.length)
        areas = list(self._point_areas.values())
        if self.settings.area is None and areas and None not in areas:
            return math.fsum(filter(None, areas))
        return float(self.keys.area)

    def _equivalent_length(self) -> float:
        keys, settings = self.keys, self.settings
        if not (settings.supports or settings.flanges or settings.valves):
            factor = dlt934.UNCOUNTED_FITTINGS[keys.location]
            length: float = factor * keys.length
            self.notes.append(
                f"fittings are not counted, so the length is taken {factor} times (§7.4)"
            )
            return length
        fittings = settings.flanges and settings.flanges * keys.flange_length
        if settings.valves:
            each = dlt934.valve_length(keys.location, keys.valve_dn, keys.medium)
            if each is None:
                self.notes.append(
                    "the loss leaves out its valves: table 2 covers DN 100 to 500, at 100 to 400 °C"
                )
            fittings += settings.valves * (each or 0.0)
        return dlt934.equivalent_length(keys.length, keys.location, keys.supports, fittings)

    def _loss(self) -> float:
        if self.keys.shape == "wall":
            return float(self.figures["flux"] * self.figures["area"])
        length = (
            self.keys.length if self.method == "enthalpy" else self.figures["equivalent_length"]
        )
        return float(self.figures["loss_per_metre"] * length)

    def _converted_flux(self) -> float:
        design_air = self.keys.design_ambient
        if self.settings.design_surface is None:  # the loss goes with the medium's rise
            span = self.keys.medium - self.figures["ambient"]
            if span <= 0:
                raise Missing('the air is as warm as "medium"; check that key')
            return dlt934.at_other_air(self.figures["flux"], span, self.keys.medium - design_air)
        other_rise = self.settings.design_surface - design_air
        return dlt934.at_other_air(self.figures["flux"], self.rise(), other_rise)

    def _apparent_conductivity(self) -> float:
        """§9.2.4."""
        if self.method == "conduction":
            raise Missing("the flux was itself worked out from the conductivity")
        return float(self.figures["flux"] * self._path() / self._drop())

    def _remark(self, standard: str) -> None:
        (other,) = TITLES.keys() - {standard}
        verdict, _ = Limits(other, self.keys, self.figures).verdict()
        if verdict not in (None, self.verdict):
            self.notes.append(f"by {TITLES[other]} the verdict would be: {verdict}")
        for quantity, limit_name in (("flux", "limit"), ("surface", "surface_limit")):
            limit = self.figures.values[limit_name]
            over = [
                s.name
                for s in self.spots
                if limit is not None and round((s.mean(quantity) or 0) - limit, 9) > 0
            ]
            if over and self.verdict == "pass":
                self.notes.append(
                    f"the mean holds, but {quantity} is over its limit at: {', '.join(over)}"
                )

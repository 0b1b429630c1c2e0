"""An object's mean temperatures, and its flux by each of DL/T 934's four methods."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from statistics import fmean
from typing import TYPE_CHECKING, get_args

from daq.judgement import means
from daq.judgement.described import Described
from daq.judgement.figures import Figure, Missing, work_out
from daq.judgement.fittings import enthalpy_flux
from daq.judgement.means import ByPoint
from daq.judgement.notes import Term, note
from daq.judgement.points import PointFinding
from daq.metrology import dlt934, fang
from daq.metrology.layers import conduct
from daq.metrology.plausibility import KnownSurface
from daq.metrology.surface import loss
from daq.settings.plant import Method

if TYPE_CHECKING:
    from daq.judgement.scaling import Scaled, Views

BY_POINTS: tuple[Method, ...] = ("meter", "surface")  # the others give one flux for the object


@dataclass(frozen=True)
class PointFlux:
    value: float
    is_implied: bool  # by a temperature, through the surface method


class Measured:
    """One object with the points that count."""

    def __init__(
        self,
        described: Described,
        known: KnownSurface,
        points: Sequence[PointFinding],
        views: "Views | None" = None,
    ) -> None:
        self.described, self.known, self.points = described, known, points
        self.metered = self._having(lambda point: point.metered_flux)
        self.surfaces = self._having(lambda point: point.surface)
        self.surface = self._mean(self.surfaces, "surface")
        self.ambient = self._plain_mean(self._having(lambda point: point.ambient), "ambient")
        self.wind = self._plain_mean(self._having(lambda point: point.wind), "wind")
        self.method = self._choose_method()
        self.scaled = self._scaled(views) if views else None
        if self.scaled and self.is_by_picture:
            self.surface, self.ambient = Figure(self.scaled.surface), Figure(self.scaled.air)
        self.flux_by = {method: self._flux_by(method) for method in get_args(Method)}
        self.flux = self.flux_by[self.method]

    @property
    def is_by_picture(self) -> bool:
        return self.method == "thermogram"

    @cached_property
    def point_fluxes(self) -> dict[PointFinding, PointFlux]:
        """What each point adds to the mean, where it has what that takes."""
        found = {point: self.flux_at(point) for point in self.points}
        return {point: flux for point, flux in found.items() if flux is not None}

    @property
    def fluxes(self) -> dict[PointFinding, float]:
        return {point: flux.value for point, flux in self.point_fluxes.items()}

    def flux_at(self, point: PointFinding, method: Method | None = None) -> PointFlux | None:
        return self.flux_from(point.metered_flux, point.surface, point.ambient, method)

    def flux_from(
        self,
        metered: float | None,
        surface: float | None,
        air: float | None,
        method: Method | None = None,
    ) -> PointFlux | None:
        """By the object's method, or else by the other one that a point can have."""
        if metered is None or (method or self.method) == "surface":
            implied = self.implied(surface, air).value
            if implied is not None:
                return PointFlux(implied, is_implied=True)
        return None if metered is None else PointFlux(metered, is_implied=False)

    def implied(self, surface: float | None, air: float | None) -> Figure:
        """The surface method at one place. Without its own air, it takes the object's."""
        if surface is None:
            return self._lacks("surface")
        return work_out(lambda: self._by_formula(surface, self.air_or_mean(air)))

    def air_or_mean(self, air: float | None) -> float:
        return self.ambient.need() if air is None else air

    def modelled_at(self, point: PointFinding, emissivity: float) -> float | None:
        """By convection and radiation."""
        air = self.ambient.value if point.ambient is None else point.ambient
        wind = self.wind.value if point.wind is None else point.wind
        if point.surface is None or air is None:
            return None
        return loss(point.surface, air, self.known.diameter, emissivity, wind or 0.0)

    def modelled(self, emissivity: float) -> Figure:
        return self._mean(self._having(lambda p: self.modelled_at(p, emissivity)), "surface")

    def standard_coefficient(self, rise: float) -> float:
        """α of an insulated surface, by formulas 4 to 6."""
        if self.described.is_outdoors:
            return dlt934.outdoor_coefficient(self._outdoor_wind())
        return dlt934.indoor_coefficient(self.described.shape, rise)

    def surface_loss(self, air: float, thickness: float) -> Callable[[float], float]:
        """W/m² at a surface temperature, if it had this much insulation.

        By convection and radiation where the emissivity is stated, or else by DL/T 934.
        """
        if (emissivity := self.described.settings.emissivity) is None:
            return lambda surface: self.standard_coefficient(surface - air) * (surface - air)
        diameter, wind = self.described.outer_diameter(thickness), self._outdoor_wind()
        return lambda surface: loss(surface, air, diameter, emissivity, wind)

    def rise(self) -> float:
        if (rise := self.surface.need() - self.ambient.need()) <= 0:
            raise Missing("not_warmer")
        return rise

    def _choose_method(self) -> Method:
        stated = self.described.settings.method
        if self.metered and stated == "conduction":  # §6.2.4 wants the actual conductivity
            return "meter"
        return stated or ("meter" if self.metered or not self.points else "surface")

    def _scaled(self, views: "Views") -> "Scaled":
        from daq.judgement.scaling import Scaled  # only an object with a picture loads numpy

        if self.is_by_picture and self.wind.value is None:
            winds = [each.placing.wind for each in views.pictured.pictures]
            if stated := [wind for wind in winds if wind is not None]:
                self.wind = Figure(fmean(stated))
        air = views.pictured.air if self.ambient.value is None else self.ambient.value
        fluxes = self.fluxes if self.method in BY_POINTS else self.metered
        return Scaled(views, self.points, fluxes, air)

    def _flux_by(self, method: Method) -> Figure:
        if method == "thermogram":
            return Figure(self.scaled.flux) if self.scaled else Figure(lack=note("no_picture"))
        if method == "meter":
            return self._mean_flux("meter") if self.metered else self._lacks("flux")
        if method == "surface":
            return self._flux_by_surface()
        if method == "conduction":
            return work_out(self._flux_by_conduction)
        return work_out(lambda: enthalpy_flux(self.described))

    def _flux_by_surface(self) -> Figure:
        """§7.1.2: on equipment each area has its own flux, since α grows with the rise."""
        if not self.surfaces:
            return self._lacks("surface")
        if self.surface.value is not None and (rise := work_out(self.rise)).lack:
            return rise
        at_the_mean = self.implied(self.surface.lowest, None)
        is_pipe = self.described.settings.shape == "pipe"
        if at_the_mean.lack or (is_pipe and self.metered.keys() <= self.surfaces.keys()):
            return at_the_mean
        return self._mean_flux("surface")

    def _mean_flux(self, method: Method) -> Figure:
        found = {point: self.flux_at(point, method) for point in self.points}
        return self._mean({point: flux.value for point, flux in found.items() if flux}, "flux")

    def _by_formula(self, surface: float, air: float) -> float:
        described, rise = self.described, max(surface - air, 0.0)
        if not described.is_bare:
            return rise * self.standard_coefficient(rise)
        wind, diameter = self._outdoor_wind(), described.bare_diameter
        return rise * fang.surface_coefficient(surface, air, diameter, described.emissivity, wind)

    def _outdoor_wind(self) -> float:
        return max(self.wind.need(), 0.0) if self.described.is_outdoors else 0.0

    def _flux_by_conduction(self) -> float:
        described, surface = self.described, self.surface.need()
        layers = described.layers
        described.drop_to(surface)
        if not layers:
            raise Missing("no_insulation")
        return conduct(layers, described.medium, surface, described.bare_diameter).flux

    def _having(self, quantity: Callable[[PointFinding], float | None]) -> ByPoint:
        return {point: value for point in self.points if (value := quantity(point)) is not None}

    def _mean(self, values: ByPoint, quantity: str) -> Figure:
        return means.mean(self.described, values) if values else self._lacks(quantity)

    def _plain_mean(self, values: ByPoint, quantity: str) -> Figure:
        return Figure(fmean(values.values())) if values else self._lacks(quantity)

    def _lacks(self, quantity: str) -> Figure:
        if not self.points:
            return Figure(lack=note("no_points", object=self.described.name))
        return Figure(lack=note("lacks", quantity=Term("quantity", quantity)))

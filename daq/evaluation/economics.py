"""What an object's loss costs, and whether insulating it anew would pay."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from daq.judgement.figures import Figure, Missing, Outcome, attempt, needs, required, work_out
from daq.judgement.objects import ObjectFinding
from daq.metrology import dlt5072, fang
from daq.metrology.layers import Conductivity, Layer, Profile, joint_conductivity, solve
from daq.metrology.limits import STANDARDS, is_over
from daq.settings.plant import PriceSettings

_GJ_PER_WATT_HOUR = 3.6e-6
_AIM = 0.9  # of the flux limit, DL/T 5072 §5.2.3
_THICKEST = 1.5  # m
_FIRST_RISE, _ROUNDS = 15.0, 12  # K above the air, and how often it is refined


@dataclass(frozen=True)
class NewInsulation:
    thickness_mm: float
    flux: float
    saving: Figure  # a year, against the measured loss, without fittings
    payback_years: Figure
    set_by: str  # "cost", or the limit that asks for more: "flux" or "surface"


@dataclass(frozen=True)
class Costs:
    object: str
    thickness_mm: float | None  # today's
    yearly_cost: Figure
    by_dlt5072: Outcome[NewInsulation]
    by_fang: Outcome[NewInsulation]


def costs_of(finding: ObjectFinding, prices: PriceSettings) -> Costs:
    """From the flux at design air, where that is stated: the test's day is not the year."""
    losses, sizing = finding.losses, Sizing(finding, prices)
    return Costs(
        finding.name,
        finding.settings.thickness_mm,
        work_out(lambda: losses.loss.need() * losses.scale * yearly_price_of_a_watt(prices)),
        attempt(sizing.by_dlt5072),
        attempt(sizing.by_fang),
    )


def yearly_gigajoules_of_a_watt(prices: PriceSettings) -> float:
    return required(prices.hours, "hours", "prices") * _GJ_PER_WATT_HOUR


def yearly_price_of_a_watt(prices: PriceSettings) -> float:
    gigajoules = yearly_gigajoules_of_a_watt(prices)
    return gigajoules * required(prices.heat, "heat", "prices") * prices.exergy_factor


class Sizing:
    """New insulation for one object. Thicknesses are in metres, and any method may raise `Missing`.

    Quantities "each" are per metre of a pipe, or per m² of a wall or a fitting. To cost other
    repairs there are `design_air`, `surface_loss` (the new surface's α), `profile`, `make_up`,
    `flux_limit`, `surface_limit`, `area_each`, `outlay_each` and `annuity`.
    """

    def __init__(self, finding: ObjectFinding, prices: PriceSettings) -> None:
        self._finding, self._prices = finding, prices
        self._measured, self._described = finding.measured, finding.measured.described

    def by_dlt5072(self) -> NewInsulation:
        measured, stated = self._measured, self._prices.surface_coefficient
        if not self._described.is_bare:
            coefficient = stated or self._finding.losses.coefficient.need()
            return self._by_dlt5072(measured.surface.need(), coefficient)
        # A bare surface says nothing of the α and λ that it will have once it is insulated.
        air, rise, thickness = self.design_air(), _FIRST_RISE, 0.0
        for _ in range(_ROUNDS):
            coefficient = stated or self.surface_loss(thickness)(air + rise) / rise
            found = self._by_dlt5072(air + rise, coefficient)
            rise, thickness = found.flux / coefficient, found.thickness_mm / 1000
        return found

    def by_fang(self) -> NewInsulation:
        described, prices = self._described, self._prices
        wind = self._measured.wind.need() if described.is_outdoors else 0.0
        design = fang.Design(
            described.medium, self.design_air(), wind, described.emissivity,
            0.0, 0.0, described.bare_diameter, self._fit_for_the_medium(),
        )  # fmt: skip
        upkeep = required(prices.upkeep, "upkeep", "prices")
        if growth := prices.upkeep_growth:
            upkeep *= fang.upkeep_factor(growth, required(prices.years, "years", "prices"))

        def yearly_cost(thickness: float) -> float:
            running = upkeep + design.flux(thickness) * yearly_price_of_a_watt(prices)
            capital = self.annuity() * self.outlay_each(thickness)
            return capital + running * self.area_each(thickness)

        try:
            thickness = fang.cheapest_thickness(yearly_cost)
        except fang.BeyondCorrelation:
            raise Missing("beyond_correlation", thickness=_THICKEST) from None
        return self._within_limits(thickness, design.flux, design.rise)

    def _by_dlt5072(self, surface: float, coefficient: float) -> NewInsulation:
        if coefficient <= 0:
            raise Missing(needs("surface_coefficient", "prices"))
        described, prices = self._described, self._prices
        layers, medium, bare = self._fit_for_the_medium(), described.medium, described.bare_diameter
        conductivity, air = joint_conductivity(layers, medium, surface, bare), self.design_air()
        thickness_mm = dlt5072.economic_thickness_mm(
            conductivity=conductivity,
            yearly_price=yearly_price_of_a_watt(prices) / _GJ_PER_WATT_HOUR,
            drop=medium - air,
            insulation=required(prices.insulation, "insulation", "prices"),
            cladding=required(prices.cladding, "cladding", "prices"),
            yearly_share=self.annuity(),
            coefficient=coefficient,
            bare_diameter_mm=bare and bare * 1000,
        )

        def flux(thickness: float) -> float:
            layer = Layer(thickness, Conductivity((conductivity,)))
            return solve([layer], medium, air, bare, lambda each: coefficient * (each - air)).flux

        return self._within_limits(thickness_mm / 1000, flux, lambda each: flux(each) / coefficient)

    def make_up(self) -> tuple[Layer, ...]:
        """The object's own materials, or else that of `[prices]`, at no particular thickness."""
        described = self._described
        if not described.make_up and self._prices.material is not None:
            return (described.materials[self._prices.material].layer(_THICKEST),)
        return described.required(described.make_up or None, "conductivity")

    def _fit_for_the_medium(self) -> tuple[Layer, ...]:
        layers, medium = self.make_up(), self._described.medium
        if is_over(medium, highest := layers[0].highest):
            raise Missing("medium_too_hot", temperature=medium, allowed=highest)
        return layers

    def surface_loss(self, thickness: float) -> Callable[[float], float]:
        """W/m² at a surface temperature, in design air, over this much insulation."""
        air = self.design_air()
        if stated := self._prices.surface_coefficient:
            return lambda surface: stated * (surface - air)
        return self._measured.surface_loss(air, thickness)

    def profile(self, layers: Sequence[Layer]) -> Profile:
        """With these layers in place of today's, in design air."""
        described = self._described
        surface_loss = self.surface_loss(sum(layer.thickness for layer in layers))
        air = self.design_air()
        return solve(layers, described.medium, air, described.bare_diameter, surface_loss)

    def flux_limit(self, thickness: float) -> float | None:
        """A limit per metre allows a thicker pipe less on each m²."""
        limit = self._finding.limits.flux.value
        if limit is not None and self._finding.standard.is_per_metre:
            return limit * self._described.girth / self.area_each(thickness)
        return limit

    def surface_limit(self) -> float:
        """In design air: DL/T 5072's, or that of the user's own table if it is lower."""
        standard, air = self._finding.standard, self.design_air()
        most = STANDARDS["dlt5072"].surface_limit(air)
        return min(most, standard.surface_limit(air)) if standard.is_own else most

    def annuity(self) -> float:
        prices = self._prices
        if prices.annuity is None and prices.interest is not None:
            return dlt5072.annuity(prices.interest, required(prices.years, "years", "prices"))
        return required(prices.annuity, "annuity", "prices")

    def design_air(self) -> float:
        stated = self._described.settings.design_ambient
        air = self._measured.ambient.need() if stated is None else stated
        if self._described.medium <= air:
            raise Missing("medium_not_warmer")
        return air

    def area_each(self, thickness: float) -> float:
        bare = self._described.bare_diameter
        return 1.0 if bare is None else math.pi * (bare + 2 * thickness)

    def outlay_each(self, thickness: float) -> float:
        """For new insulation and cladding."""
        volume, prices = thickness * self.area_each(thickness / 2), self._prices
        insulation = volume * required(prices.insulation, "insulation", "prices")
        cladding = self.area_each(thickness) * required(prices.cladding, "cladding", "prices")
        return insulation + cladding

    def _within_limits(
        self, cheapest: float, flux: Callable[[float], float], rise: Callable[[float], float]
    ) -> NewInsulation:
        """DL/T 5072 §5.1.1: the cheapest thickness must keep both limits too."""
        air, limit = self.design_air(), self.flux_limit(cheapest)
        thicknesses = {"cost": cheapest}
        if limit is not None and is_over(flux(cheapest), limit):
            thicknesses["flux"] = _thinnest(
                lambda each: flux(each) / (self.flux_limit(each) or limit), _AIM, cheapest
            )
        if is_over(rise(cheapest), most := self.surface_limit() - air):
            thicknesses["surface"] = _thinnest(rise, most, cheapest)
        set_by = max(thicknesses, key=thicknesses.__getitem__)
        return self._outcome(thicknesses[set_by], flux(thicknesses[set_by]), set_by)

    def _outcome(self, thickness: float, flux: float, set_by: str) -> NewInsulation:
        described, losses = self._described, self._finding.losses

        def saving_each() -> float:
            area_now = described.girth if described.is_pipe else 1.0
            now = self._measured.flux.need() * losses.scale * area_now
            return (now - flux * self.area_each(thickness)) * yearly_price_of_a_watt(self._prices)

        def saving() -> float:
            return saving_each() * (described.length if described.is_pipe else losses.area.need())

        def payback() -> float | None:
            return self.outlay_each(thickness) / saving_each() if saving_each() > 0 else None

        return NewInsulation(thickness * 1000, flux, work_out(saving), work_out(payback), set_by)


def _thinnest(falling: Callable[[float], float], most: float, thin: float) -> float:
    thick = _THICKEST
    if falling(thick) > most:
        raise Missing("never_within_limits", thickness=thick)
    while thick - thin > 1e-6:
        middle = (thin + thick) / 2
        thin, thick = (middle, thick) if falling(middle) > most else (thin, middle)
    return thick

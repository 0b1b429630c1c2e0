"""What follows from an object's flux: its loss, its flux at design air, its conductivity."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from daq.judgement.described import Described
from daq.judgement.figures import Figure, Missing, Outcome, attempt, work_out
from daq.judgement.fittings import EquivalentLength, enthalpy_loss, equivalent_length
from daq.judgement.methods import Measured
from daq.judgement.notes import Note
from daq.metrology.layers import apparent_conductivity
from daq.metrology.surface import loss


@dataclass(frozen=True)
class Losses:
    area: Figure  # m²
    per_metre: Figure  # W/m
    length: Outcome[EquivalentLength]
    loss: Figure  # W
    left_out: tuple[Note, ...]  # the fittings that `loss` lacks
    to_design_air: Figure  # the flux there, over the flux that was measured (§7.2)
    converted_flux: Figure
    design_surface: Figure
    apparent_conductivity: Figure  # §9.2.4
    coefficient: Figure  # α, as the flux and the rise give it
    model_coefficient: Figure  # α, by convection and radiation

    @property
    def equivalent_length(self) -> Figure:
        return Figure(self.length.value.metres if self.length.value else None, self.length.lack)

    @property
    def scale(self) -> float:
        """The flux that is judged, over the one that was measured."""
        return self.to_design_air.value or 1.0


def losses_of(measured: Measured, point_areas: Sequence[float | None]) -> Losses:
    """`point_areas` are of all its points, so that one that is not measured does not shrink it."""
    described, flux = measured.described, measured.flux
    area = work_out(lambda: area_of(described, point_areas))
    per_metre = work_out(lambda: flux.need() * described.girth)
    length = attempt(lambda: equivalent_length(described))
    scale = work_out(lambda: _to_design_air(measured))

    def whole_loss() -> float:
        if not described.is_pipe:
            return flux.need() * area.need()
        if measured.method == "enthalpy":
            return enthalpy_loss(described)
        return per_metre.need() * length.need().metres

    whole = work_out(whole_loss)
    has_fittings = described.settings.shape == "pipe" and measured.method != "enthalpy"
    return Losses(
        area=area,
        per_metre=per_metre,
        length=length,
        loss=whole,
        left_out=length.need().left_out if has_fittings and whole.value is not None else (),
        to_design_air=scale,
        converted_flux=scale if scale.value is None else flux.times(scale.value),
        design_surface=work_out(lambda: _design_surface(measured, scale)),
        apparent_conductivity=work_out(lambda: _apparent_conductivity(measured)),
        coefficient=work_out(lambda: flux.need() / measured.rise()),
        model_coefficient=work_out(lambda: _model_coefficient(measured)),
    )


def to_design_air_by_the_medium(measured: Measured) -> float:
    described = measured.described
    design_air = described.required(described.settings.design_ambient, "design_ambient")
    if design_air >= described.medium:
        raise Missing("design_air_too_warm")
    return (described.medium - design_air) / described.span_to(measured.ambient.need())


def _to_design_air(measured: Measured) -> float:
    """Formula 13."""
    settings = measured.described.settings
    if settings.design_surface is None or settings.design_ambient is None:
        return to_design_air_by_the_medium(measured)
    if settings.design_ambient >= settings.design_surface:
        raise Missing("design_air_too_warm")
    return (settings.design_surface - settings.design_ambient) / measured.rise()


def _design_surface(measured: Measured, scale: Figure) -> float:
    settings = measured.described.settings
    if settings.design_surface is not None:
        return settings.design_surface
    share = scale.need()
    return (settings.design_ambient or 0.0) + measured.rise() * share


def area_of(described: Described, point_areas: Sequence[float | None]) -> float:
    stated = described.settings.area
    if stated is None and described.is_pipe:
        return described.girth * described.length
    if stated is None and point_areas and None not in point_areas:
        return math.fsum(filter(None, point_areas))
    return described.required(stated, "area")


def _apparent_conductivity(measured: Measured) -> float:
    if measured.method == "conduction":
        raise Missing("flux_from_conductivity")
    flux, described = measured.flux.need(), measured.described
    if not (thickness := described.thickness):
        raise Missing("no_insulation")
    bare, surface = described.bare_diameter, measured.surface.need()
    described.drop_to(surface)
    return apparent_conductivity(flux, thickness, described.medium, surface, bare)


def _model_coefficient(measured: Measured) -> float:
    described = measured.described
    wind = measured.wind.need() if described.is_outdoors else 0.0
    diameter = described.girth / math.pi if described.is_pipe else None
    surface, air = measured.surface.need(), measured.ambient.need()
    return loss(surface, air, diameter, described.emissivity, wind) / measured.rise()

"""Size and cost the ways to repair a part of an object, DL/T 5072 §5.1 and §5.2.2."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

from daq.evaluation.actions import NewLayer, Option, Remedy
from daq.evaluation.economics import Sizing, yearly_price_of_a_watt
from daq.judgement.figures import Missing, attempt, needs, work_out
from daq.judgement.objects import ObjectFinding
from daq.metrology.layers import Layer, overheated
from daq.metrology.limits import is_over
from daq.settings.plant import PriceSettings
from daq.station.materials import HOT_FACE_MATERIAL, material_named
from daq.station.station import Station

STEP_MM, _THICKEST_MM = 10, 600
_AIM = 0.9  # of the flux limit (§5.2.3)

Layers = tuple[Layer, ...]


@dataclass(frozen=True)
class Part:
    """What is to be repaired."""

    area: float  # m², of its outer surface today
    flux: float  # today, at design air
    is_bare: bool = False  # though its object is insulated


class Remedies:
    def __init__(self, finding: ObjectFinding, station: Station) -> None:
        self._finding, self._station = finding, station
        self._prices = station.prices or PriceSettings()
        self._described, self._new = finding.measured.described, Sizing(finding, self._prices)
        self._own = attempt(lambda: self._described.layers).value or ()

    def patch(self, part: Part) -> Option:
        """As the rest of it is, if that keeps the limits."""
        is_sound = self._own and self._is_fit(self._own) and self._keeps_limits(self._own, 1.0)
        return self._option("patch", part, (), self._own if is_sound else self._anew())

    def replace(self, part: Part) -> Option:
        return self._option("replace", part, (), self._anew())

    def add_layer(self, part: Part) -> Option:
        """Over insulation that is sound, but thin."""
        outer = self._outer_material()
        stacks = ((*self._own, _thick(outer, mm)) for mm in range(STEP_MM, _THICKEST_MM, STEP_MM))
        best = self._cheapest(filter(self._is_fit, stacks), self._own)
        return self._option("add-layer", part, self._own, best[len(self._own) :])

    def in_order(self, options: Sequence[Option]) -> tuple[Option, ...]:
        """The one that leaves the most money each year comes first."""
        annuity = work_out(self._new.annuity).value

        def rank(option: Option) -> float:
            if annuity is None or option.saving.value is None or option.outlay.value is None:
                return option.payback_years.value or float("inf")
            return annuity * option.outlay.value - option.saving.value

        return tuple(sorted(options, key=rank))

    def _outer_material(self) -> Layer:
        own = self._own[-1] if self._own else None
        if self._prices.material and not (own and own.material):
            return material_named(self._station, self._prices.material).layer(0.0)
        if own is None:
            raise Missing(needs("material", "prices"))
        return own

    def _anew(self) -> Layers:
        outer, medium = self._outer_material(), self._described.medium
        totals = range(STEP_MM, _THICKEST_MM + 1, STEP_MM)
        if _stands(outer, medium):
            return self._cheapest(((_thick(outer, mm),) for mm in totals), ())
        hot_face = material_named(self._station, HOT_FACE_MATERIAL).layer(0.0)
        inner = next((each for each in (*self._own[:1], hot_face) if _stands(each, medium)), None)
        if inner is None:
            raise Missing("too_hot_for_materials", medium=medium)
        return self._cheapest(self._two_layers(inner, outer, totals), ())

    def _two_layers(self, inner: Layer, outer: Layer, totals: range) -> Iterator[Layers]:
        """For each total, with the thinnest inner layer that keeps the outer one cool enough."""
        inner_mm = STEP_MM
        for total in totals:
            while inner_mm < total and not self._is_fit(
                (_thick(inner, inner_mm), _thick(outer, total - inner_mm))
            ):
                inner_mm += STEP_MM
            both = (_thick(inner, inner_mm), _thick(outer, total - inner_mm))
            yield both if inner_mm < total else (_thick(inner, total),)

    def _cheapest(self, stacks: Iterator[Layers], kept: Layers) -> Layers:
        """Of those within the limits, from the thinnest. Without prices, the first."""
        best: tuple[float, Layers] | None = None
        for stack in (each for each in stacks if self._keeps_limits(each, _AIM)):
            cost = work_out(partial(self._yearly_cost, stack, kept)).value
            if cost is None or self._described.is_fitting:  # a cover's cost is only a rough one
                return stack
            if best and cost >= best[0]:
                break
            best = cost, stack
        if best is None:
            raise Missing("never_within_limits", thickness=_THICKEST_MM / 1000)
        return best[1]

    def _is_fit(self, layers: Layers) -> bool:
        """Whether each material stands the heat at its inner face."""
        return not overheated(layers, self._described.medium, self._new.profile(layers))

    def _keeps_limits(self, layers: Layers, aim: float) -> bool:
        profile, limit = self._new.profile(layers), self._new.flux_limit(_thickness(layers))
        is_too_warm = is_over(profile.surface, self._new.surface_limit())
        return not (is_too_warm or is_over(profile.flux, limit and aim * limit))

    def _outlay_each(self, layers: Layers, kept: Layers) -> float:
        """New cladding, and the insulation beyond what is kept."""
        new, old = _thickness(layers), _thickness(kept)
        kept_volume = old * self._new.area_each(old / 2)
        return self._new.outlay_each(new) - kept_volume * (self._prices.insulation or 0.0)

    def _loss_each(self, layers: Layers) -> float:
        return self._new.profile(layers).flux * self._new.area_each(_thickness(layers))

    def _yearly_cost(self, layers: Layers, kept: Layers) -> float:
        running = self._loss_each(layers) * yearly_price_of_a_watt(self._prices)
        return running + self._new.annuity() * self._outlay_each(layers, kept)

    def _option(self, remedy: Remedy, part: Part, kept: Layers, new: Layers) -> Option:
        layers, profile = (*kept, *new), self._new.profile((*kept, *new))
        is_flat = self._described.bare_diameter is None
        today = 0.0 if part.is_bare or is_flat else self._described.thickness
        extent = part.area / self._new.area_each(today)  # metres of a pipe, or m²
        watts = part.flux * part.area - self._loss_each(layers) * extent
        outlay = work_out(lambda: self._outlay_each(layers, kept) * extent)
        saving = work_out(lambda: watts * yearly_price_of_a_watt(self._prices))
        return Option(
            remedy=remedy,
            layers=tuple(NewLayer(_in_steps(each.thickness), each.material) for each in new),
            flux=profile.flux,
            surface=profile.surface,
            outlay=outlay,
            saving=saving,
            payback_years=work_out(lambda: outlay.need() / saving.need() if watts > 0 else None),
        )


def _thick(layer: Layer, millimetres: int) -> Layer:
    return replace(layer, thickness=millimetres / 1000)


def _thickness(layers: Layers) -> float:
    return sum(each.thickness for each in layers)


def _in_steps(thickness: float) -> int:
    return round(thickness * 1000)


def _stands(layer: Layer, celsius: float) -> bool:
    return layer.highest is None or not is_over(celsius, layer.highest)

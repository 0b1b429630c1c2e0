"""How well an object's flux is known, and whether that decides its verdict."""

import math
from dataclasses import asdict, dataclass
from statistics import fmean

from daq.judgement import means, steam
from daq.judgement.by_hand import worst
from daq.judgement.crosscheck import accuracy_of
from daq.judgement.methods import BY_POINTS, Measured
from daq.judgement.points import PointFinding, Quantity
from daq.metrology import dlt934
from daq.metrology.uncertainty import Budget, chance_within, of_bound, of_sampling
from daq.settings.handhelds import HAND_ROLES
from daq.settings.plant import Accuracy

Terms = dict[str, float | None]


@dataclass(frozen=True)
class Uncertainty:
    budget: Budget
    near_limit: bool | None = None  # the limit lies within it
    chance_within_limit: float | None = None


def uncertainty_of(
    measured: Measured, accuracy: Accuracy, limit: float | None, scale: float
) -> Uncertainty:
    """`scale` brings the flux to design air."""
    if (flux := measured.flux.value) is None:
        return Uncertainty(Budget({}))
    budget = _budget(measured, accuracy, flux)
    if (expanded := budget.expanded) is None or limit is None:
        return Uncertainty(budget)
    chance = None if budget.unstated else chance_within(limit, flux * scale, expanded * scale)
    return Uncertainty(budget, abs(flux * scale - limit) <= expanded * scale, chance)


def stated_bounds(measured: Measured, accuracy: Accuracy) -> Terms:
    """By key of [test.accuracy], what each does to the flux, as a share of it."""
    if measured.method in BY_POINTS:
        return _bounds_by_points(measured, _with_handhelds(measured, accuracy))
    if measured.scaled and measured.is_by_picture:
        has_pads = bool(measured.scaled.pads)
        return _of_the_meter(measured, _with_handhelds(measured, accuracy)) if has_pads else {}
    bounds, settings = {"method": accuracy.method}, measured.described.settings
    if measured.method == "enthalpy" and settings.inlet and settings.outlet:
        ends = settings.inlet, settings.outlet
        for name, term in (
            ("medium", steam.from_thermometers(ends, accuracy.medium)),
            ("pressure", steam.from_gauges(ends, accuracy.pressure)),
        ):
            bounds[name] = None if term is None else term * math.sqrt(3) / steam.drop(*ends)
    return bounds


def _with_handhelds(measured: Measured, accuracy: Accuracy) -> Accuracy:
    """For each quantity, the worst of the instruments that served this object."""
    repeats = [repeat for point in measured.points for repeat in point.counted]
    bounds = {}
    for role in (role for role in HAND_ROLES if any(role in each.hand for each in repeats)):
        default = getattr(accuracy, role)
        read = (r.hand.get(role) for r in repeats if getattr(r.measurement, role) is not None)
        bounds[role] = worst([each.bound(default) if each else default for each in read])
    return accuracy.model_copy(update=bounds)


def _bounds_by_points(measured: Measured, accuracy: Accuracy) -> Terms:
    """Where both methods serve, each has its error on its own share of the flux."""
    implied = [point for point, flux in measured.point_fluxes.items() if flux.is_implied]
    if measured.method == "meter" and not implied:
        return _of_the_meter(measured, accuracy)
    if measured.method == "surface" and len(implied) == len(measured.point_fluxes):
        return _of_the_surface_method(measured, accuracy, measured.rise())
    share = _share_of_the_flux(measured, implied)
    rise = fmean((each.surface or 0.0) - measured.air_or_mean(each.ambient) for each in implied)
    by_surface = _of_the_surface_method(measured, accuracy, rise) if rise > 0 else {}
    return _scaled(_of_the_meter(measured, accuracy), 1 - share) | _scaled(by_surface, share)


def _share_of_the_flux(measured: Measured, points: list[PointFinding]) -> float:
    chosen = set(points)
    part = {point: flux * (point in chosen) for point, flux in measured.fluxes.items()}
    whole = measured.flux.need()
    return min(abs(means.mean(measured.described, part).need() / whole), 1.0) if whole else 0.0


def _scaled(bounds: Terms, share: float) -> Terms:
    return {name: bound and bound * share for name, bound in bounds.items()}


def _of_the_meter(measured: Measured, accuracy: Accuracy) -> Terms:
    repeats = (repeat for point in measured.points for repeat in point.counted)
    metered = [each.measurement for each in repeats if each.measurement.flux is not None]
    return asdict(accuracy_of(metered, accuracy.of_meter))


def _of_the_surface_method(measured: Measured, accuracy: Accuracy, rise: float) -> Terms:
    described, of_wind = measured.described, Terms()
    if described.is_outdoors:
        at_rest, in_wind = (
            dlt934.outdoor_coefficient(max(w, 0)) for w in (0, measured.wind.need())
        )
        per_kelvin = 1 / rise
        of_wind = _scaled({"wind": accuracy.wind}, (1 - at_rest / in_wind) / 2)
    else:
        level, risen = (dlt934.indoor_coefficient(described.shape, each) for each in (0, rise))
        per_kelvin = (2 - level / risen) / rise  # α grows too
    thermometers = _scaled({"surface": accuracy.surface, "ambient": accuracy.ambient}, per_kelvin)
    return {"method": accuracy.method} | thermometers | of_wind


def _budget(measured: Measured, accuracy: Accuracy, flux: float) -> Budget:
    """One sensor may have served every point, so its error does not shrink with their number."""
    bounds = stated_bounds(measured, accuracy)
    terms = {name: of_bound(bound, flux) for name, bound in bounds.items()}
    if (scaled := measured.scaled) and measured.is_by_picture:
        weights = [scaled.weights.get(point, 0.0) for point in measured.point_fluxes]
        if scaled.pads and any(weights):
            terms |= _of_the_readings(measured, weights)
        return Budget(terms | scaled.terms())
    if measured.method not in BY_POINTS:
        return Budget(terms)
    fluxes = measured.fluxes
    weights = means.weights(measured.described, fluxes)
    if measured.method == "meter":
        terms |= _of_the_readings(measured, weights)
    return Budget(terms | {"spread": of_sampling(list(fluxes.values()), weights)})


def _of_the_readings(measured: Measured, weights: list[float]) -> Terms:
    def of_each(quantity: Quantity) -> list[float | None]:
        fluxes = measured.point_fluxes.items()
        return [0.0 if flux.is_implied else point.mean(quantity) for point, flux in fluxes]

    def known(values: list[float | None]) -> list[float]:
        return [each or 0.0 for each in values]

    terms: Terms = {"scatter": None, "drift": None}
    if None not in (scatters := of_each(lambda each: each.measurement.scatter)):
        parts = (each * weight for each, weight in zip(known(scatters), weights, strict=True))
        terms["scatter"] = math.hypot(*parts) / math.fsum(weights)
    if None not in (drifts := of_each(lambda each: each.measurement.drift)):
        terms["drift"] = fmean(known(drifts), weights)  # pads that still warm all read low
    if any(hidden := of_each(lambda each: each.hidden_by_the_pad)):
        terms["pad"] = of_bound(fmean(known(hidden), weights))
    return terms

"""What an object's thermograms say against a pass, and what a reader should know of them."""

import math
from collections.abc import Iterator
from statistics import fmean, median
from typing import TYPE_CHECKING

from daq.judgement.crosscheck import load_during
from daq.judgement.losses import Losses
from daq.judgement.methods import BY_POINTS, Measured
from daq.judgement.notes import Note, Reasons, Term, note
from daq.judgement.verdict import Limits
from daq.metrology import grades, infrared
from daq.metrology.limits import is_over
from daq.metrology.uncertainty import Budget
from daq.station.station import Station

if TYPE_CHECKING:
    from daq.judgement.scaling import Scaled

_LEAST_SAMPLED = 0.5  # of a wall, or of the quarter of a pipe that one picture can see
_BAND = 0.25
_OTHER_AIR, _OTHER_LOAD = 5.0, 0.1  # K, and a share of the load
_FAR_BELOW = 0.6  # of the least that the picture gives; still air alone cannot explain less
_CLEARLY_MORE = 1.15  # sound field tests differ from the model by up to 15 %


def gaps_in(station: Station, measured: Measured, losses: Losses) -> Iterator[Note]:
    if (scaled := measured.scaled) is None:
        return
    pictures = scaled.pictured.pictures
    if any(each.map.is_saturated for each in pictures):
        yield note("picture_saturated")
    if not measured.is_by_picture:
        return
    yield from _slips(measured, scaled)
    if _is_unreadable(measured, scaled):
        yield why_unreadable(scaled)
    if scaled.unplaced:
        yield note("points_unplaced", points=[point.name for point in scaled.unplaced])
    least = _LEAST_SAMPLED * (_BAND if scaled.pictured.girth else 1.0)
    if losses.area.lack:
        yield losses.area.lack
    elif round(1 - scaled.unsampled, 2) < least:
        yield note("picture_covers_little", covered=scaled.covered)
    if not scaled.pads:
        if is_at_low_load(station, scaled):
            yield note("picture_low_load", least=grades.LEAST_LOAD)
        is_outdoors = measured.described.settings.location != "indoors"
        if is_outdoors and any(each.placing.wind is None for each in pictures):
            yield note("picture_lacks_wind")


def _slips(measured: Measured, scaled: "Scaled") -> Iterator[Note]:
    medium = measured.described.settings.medium
    for each in scaled.pictured.pictures:
        if each.map.hottest < each.placing.air < (medium or -math.inf):
            yield note("picture_air_is_warmer", air=each.placing.air)
    if scaled.misfits:
        yield note("pads_misfit", points=[point.name for point in scaled.misfits])


def why_it_gains_heat(measured: Measured) -> Note:
    if (scaled := measured.scaled) and measured.is_by_picture and not scaled.pads:
        return note("picture_air_is_warmer", air=scaled.pictured.air)
    return note("gains_heat")


def is_contradicted(measured: Measured) -> bool:
    """Its figures rest on a picture that some points deny, and that none bears out."""
    scaled = measured.scaled if measured.is_by_picture else None
    return scaled is not None and bool(scaled.misfits) and not scaled.has_a_point_on_it


def is_blind(measured: Measured) -> bool:
    """Its figures rest on a picture that may be largely a reflection."""
    scaled = measured.scaled if measured.is_by_picture else None
    return scaled is not None and not (scaled.is_dull or scaled.has_a_pad_in_each_zone)


def why_unreadable(scaled: "Scaled") -> Note:
    if (emissivity := scaled.pictured.emissivity) is None:
        return note("picture_unstated")
    return note("picture_bright", emissivity=emissivity, least=infrared.LEAST_EMISSIVITY)


def is_at_low_load(station: Station, scaled: "Scaled") -> bool:
    boiler = station.boiler
    if boiler is None or boiler.rated_load is None:
        return False
    loads = (each.placing.load for each in scaled.pictured.pictures)
    known = (boiler.load if load is None else load for load in loads)
    return any(load is not None and grades.is_low_load(load, boiler.rated_load) for load in known)


def objections_of(measured: Measured, losses: Losses, limits: Limits) -> Iterator[Note]:
    """Against figures that are within their limits."""
    if (scaled := measured.scaled) is None:
        return
    if not measured.is_by_picture:
        flux, surface = flux_with_the_picture(measured), _surface_with_the_picture(measured, scaled)
        code = "picture_is_over"
    elif scaled.pads:
        flux, surface = scaled.flux_with(scaled.fluxes, cautious=True), scaled.surface
        if scaled.is_dull and scaled.seen_flux < _FAR_BELOW * scaled.least_alone.flux:
            flux = max(flux, scaled.alone.flux)
        code = "picture_may_be_over"
    else:
        flux, surface = scaled.flux + (Budget(scaled.terms()).expanded or 0.0), scaled.surface
        code = "picture_may_be_over"
    if measured.is_by_picture and not scaled.has_a_thermometer_on_it:
        surface += scaled.views.camera_accuracy
    if is_over(flux * losses.scale, limits.flux.value):
        yield note(code, quantity=Term("quantity", "flux"), value=flux)
    if is_over(surface, limits.surface.value):
        yield note(code, quantity=Term("quantity", "surface"), value=surface)


def flux_with_the_picture(measured: Measured) -> float:
    """The object's flux, with any hot patch that its method has missed."""
    flux, scaled = measured.flux.need(), measured.scaled
    if scaled is None or measured.is_by_picture:
        return flux
    if measured.method in BY_POINTS and scaled.has_a_point_on_it:
        return _with_the_seen_part(scaled, flux, scaled.seen_flux)
    fluxes = measured.fluxes.values() if measured.method in BY_POINTS else [flux]
    with_patches = median(fluxes) + scaled.alone.flux - scaled.usual.flux
    return _with_the_seen_part(scaled, flux, max(with_patches, scaled.least_alone.flux))


def _surface_with_the_picture(measured: Measured, scaled: "Scaled") -> float:
    seen = scaled.air + scaled.seen_rise
    if not scaled.has_a_thermometer_on_it:
        with_patches = median(measured.surfaces.values()) + scaled.alone.rise - scaled.usual.rise
        seen = max(with_patches, scaled.air + scaled.least_alone.rise)
    return _with_the_seen_part(scaled, measured.surface.need(), seen)


def _with_the_seen_part(scaled: "Scaled", mean: float, seen: float) -> float:
    return mean + (scaled.covered or 1.0) * max(seen - mean, 0.0)


def _is_unreadable(measured: Measured, scaled: "Scaled") -> bool:
    return is_blind(measured) or not (scaled.is_dull or scaled.has_a_thermometer_on_it)


def _beside_another_method(
    measured: Measured, scaled: "Scaled", objections: Reasons
) -> Iterator[Note]:
    yield from _slips(measured, scaled)
    is_said = any(each.code == "picture_is_over" for each in objections)
    if scaled.is_dull and not is_said and (flux := measured.flux.value) is not None:
        pictured = flux_with_the_picture(measured)
        if pictured > _CLEARLY_MORE * abs(flux):
            yield note("picture_shows_more", flux=flux, pictured=pictured)


def remarks_on(station: Station, measured: Measured, objections: Reasons) -> Iterator[Note]:
    if (scaled := measured.scaled) is None:
        return
    if not measured.is_by_picture:
        yield from _beside_another_method(measured, scaled, objections)
    if not (scaled.is_dull or (measured.is_by_picture and _is_unreadable(measured, scaled))):
        yield note("picture_by_its_pads") if measured.is_by_picture else why_unreadable(scaled)
    if measured.is_by_picture and not scaled.pads:
        yield note("picture_estimate")
    if measured.is_by_picture and scaled.covered and round(scaled.covered, 2) < 1:
        yield note("picture_covers", covered=scaled.covered)
    repeats = (each for point in measured.points for each in point.counted)
    loads = [load for each in repeats if (load := load_during(each.measurement, station))]
    for placing in (each.placing for each in scaled.pictured.pictures):
        if abs(placing.air - scaled.air) > _OTHER_AIR:
            yield note("picture_other_air", then=placing.air, now=scaled.air)
        if (
            loads
            and placing.load is not None
            and abs(placing.load / fmean(loads) - 1) > _OTHER_LOAD
        ):
            yield note("picture_other_load", then=placing.load, now=fmean(loads))

"""What a reader should know about an object's figures. No remark changes a verdict."""

from collections.abc import Iterator, Sequence

from daq.judgement.losses import Losses
from daq.judgement.methods import BY_POINTS, Measured
from daq.judgement.notes import Note, Term, note
from daq.judgement.points import PointFinding
from daq.judgement.verdict import Limits, Verdict, hold_to
from daq.metrology.limits import STANDARDS, Standard, is_over
from daq.metrology.plausibility import DULL, DULLEST, KnownSurface, cause_of_doubt

_BRIGHT = 0.6  # emissivity; the standard's formulas for α are for duller surfaces
_BEYOND_CHANCE = 1.15  # of the model's flux; sound field tests differ from it by up to 15 %


def on_the_figures(measured: Measured, losses: Losses) -> Iterator[Note]:
    described, count = measured.described, len(measured.points)
    if described.settings.method == "conduction" and measured.method == "meter":
        yield note("meter_outranks")
    if not measured.is_by_picture and measured.surfaces and len(measured.surfaces) < count:
        quantity = Term("quantity", "surface")
        yield note("mean_of_some", quantity=quantity, some=len(measured.surfaces), all=count)
    if measured.method in BY_POINTS and measured.flux.lowest is not None:
        implied = [point.name for point, each in measured.point_fluxes.items() if each.is_implied]
        metered = [p.name for p, each in measured.point_fluxes.items() if not each.is_implied]
        if implied and measured.method == "meter":
            yield note("by_temperature", points=implied)
        if metered and measured.method == "surface":
            yield note("by_the_meter", points=metered)
        if implied and described.is_bare:
            yield note("bare")
    length, is_pipe = losses.length.value, not described.settings.is_flat
    if is_pipe and length and length.factor and measured.method != "enthalpy":
        yield note("uncounted_fittings", factor=length.factor)
    yield from losses.left_out


def on_the_verdict(
    measured: Measured, losses: Losses, limits: Limits, standard: Standard, verdict: Verdict | None
) -> Iterator[Note]:
    others = () if standard.is_own else STANDARDS.values()
    for other in (each for each in others if each is not standard):
        found = hold_to(other, measured, losses).verdict
        if found and found != limits.verdict and (verdict or found == "fail"):
            yield note("other_standard", title=other.title, verdict=Term("verdict", found))
    if bright := _too_bright_for_the_formula(measured, losses):
        yield bright
    elif limits.failures:
        yield from _against_a_failure(measured, losses, limits)
    if limits.verdict == "pass":
        yield from _hot_spots(measured, losses, limits)
        yield from _only_if_bright(measured)


def on_the_measurements(points: Sequence[PointFinding]) -> Iterator[Note]:
    names: dict[Note, dict[str, None]] = {}
    for point in points:
        in_use = point.repeats if point.open_because else point.counted
        for remark in (remark for repeat in in_use for remark in repeat.remarks):
            names.setdefault(remark, {})[point.name] = None
    return (note("about", name=list(each), what=remark) for remark, each in names.items())


def _too_bright_for_the_formula(measured: Measured, losses: Losses) -> Note | None:
    stated, model = losses.coefficient.value, losses.model_coefficient.value
    if measured.method != "surface" or measured.described.is_bare or not (stated and model):
        return None
    if measured.described.emissivity >= _BRIGHT:
        return None
    return note("bright", stated=stated, model=model, flux=model * measured.rise())


def _against_a_failure(measured: Measured, losses: Losses, limits: Limits) -> Iterator[Note]:
    """The failure stands. The note gives the other figure, and the likely cause."""

    def is_within(flux: float | None) -> bool:
        limit = limits.flux.value
        return flux is not None and limit is not None and not is_over(flux * losses.scale, limit)

    flux, known = measured.flux.value, measured.known
    if flux is None or is_within(flux) or measured.is_by_picture:
        return
    metered = measured.flux_by["meter"].value
    modelled = measured.modelled(known.emissivity or DULLEST).value
    has_every_surface = len(measured.surfaces) == len(measured.points)
    if measured.method != "meter" and is_within(metered):
        yield note("meter_is_within", flux=metered)
    elif modelled is None or not (has_every_surface and is_within(modelled)):
        return
    elif measured.method == "surface":
        yield note("formula_is_high", flux=modelled)
    elif measured.method != "meter":
        yield note("surface_is_within", flux=modelled, cause=note("check_the_keys"))
    elif flux > _BEYOND_CHANCE * modelled:
        is_bright = (known.emissivity or DULLEST) < _BRIGHT
        cause = note("pad_is_darker" if is_bright else "pad_or_thermometer")
        yield note("surface_is_within", flux=modelled, cause=cause)


def _hot_spots(measured: Measured, losses: Losses, limits: Limits) -> Iterator[Note]:
    fluxes = {point: flux * losses.scale for point, flux in measured.fluxes.items()}
    for quantity, values, limit in (
        ("flux", fluxes, limits.flux.value),
        ("surface", measured.surfaces, limits.surface.value),
    ):
        if over := [point.name for point, value in values.items() if is_over(value, limit)]:
            yield note("hot_spots", quantity=Term("quantity", quantity), points=over)


def _only_if_bright(measured: Measured) -> Iterator[Note]:
    """A pass that only a bright surface can explain."""
    known = measured.known
    if measured.method == "meter" and known.emissivity is None:
        dull = KnownSurface(known.is_wall, known.diameter, DULL)
        around = measured.surface.value, measured.ambient.value, measured.wind.value
        if cause_of_doubt(dull, measured.flux.value, *around) == "too-low":
            yield note("only_if_bright")

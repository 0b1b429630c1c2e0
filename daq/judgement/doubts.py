"""What an object needs for a pass, beside figures that are within their limits.

Each point that has evidence is in the mean, none is open, no broken condition can have hidden a
failure, and no other evidence says that there is one. None of this enters a figure.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from daq.judgement import means, picture_doubts
from daq.judgement.crosscheck import CheckedRepeat
from daq.judgement.estimates import Estimate
from daq.judgement.figures import work_out
from daq.judgement.losses import Losses, to_design_air_by_the_medium
from daq.judgement.means import ByPoint
from daq.judgement.methods import BY_POINTS, Measured
from daq.judgement.notes import Note, Reasons, Term, note
from daq.judgement.points import PointFinding
from daq.judgement.verdict import Limits
from daq.metrology import grades, infrared
from daq.metrology.limits import is_over
from daq.metrology.plausibility import DULL, cause_of_doubt
from daq.station.station import Station


@dataclass(frozen=True)
class Doubts:
    gaps: Reasons  # in the evidence. They withhold a pass, and stand beside a failure
    objections: Reasons  # evidence of a failure that the figures do not show
    hidden_flux: float  # W/m² that the estimates would add to the mean
    hidden_rise: float  # K, likewise
    points: frozenset[PointFinding]  # whose estimates are among the objections


def doubts_about(
    station: Station,
    measured: Measured,
    losses: Losses,
    limits: Limits,
    points: Sequence[PointFinding],
) -> Doubts:
    """`points` are all of the object's, also those that do not count."""
    grade = station.test.grade
    estimates = {point: list(_estimates(measured, point, grade)) for point in measured.points}
    fluxes = measured.fluxes if measured.method in BY_POINTS else {}
    weights = None
    if measured.scaled and measured.is_by_picture:
        fluxes, weights = measured.scaled.fluxes, measured.scaled.weights
    flux = _Raised(measured, fluxes, estimates, lambda each: each.flux, weights)
    surface = _Raised(measured, measured.surfaces, estimates, lambda each: each.surface)

    def is_too_much(flux: float | None) -> bool:
        return flux is not None and is_over(flux * losses.scale, limits.flux.value)

    objections, points_in_doubt = list[Note](), set[PointFinding]()
    if limits.verdict == "pass":
        if is_too_much(measured.flux.need() + flux.added):
            objections += flux.notes("may_be")
            points_in_doubt |= flux.highest.keys()
        if is_over(measured.surface.need() + surface.added, limits.surface.value):
            objections += surface.notes("may_be_warmer")
            points_in_doubt |= surface.highest.keys()
        if measured.flux.need() <= 0 < measured.described.medium - measured.surface.need():
            objections.append(picture_doubts.why_it_gains_heat(measured))
        objections += _other_methods(measured, is_too_much)
        objections += picture_doubts.objections_of(measured, losses, limits)
        objections += _stated_design_surface(measured, limits)
        objections += _gone_points(measured, points, limits, is_too_much)
    gaps = (*_gaps(measured, points), *picture_doubts.gaps_in(station, measured, losses))
    return Doubts(gaps, tuple(objections), flux.added, surface.added, frozenset(points_in_doubt))


class _Raised:
    """One quantity, with each point at the highest of its estimates."""

    def __init__(
        self,
        measured: Measured,
        values: ByPoint,
        estimates: dict[PointFinding, list[Estimate]],
        quantity: Callable[[Estimate], float | None],
        weights: ByPoint | None = None,
    ) -> None:
        self.highest: dict[PointFinding, tuple[float, Note]] = {}
        more = dict.fromkeys(values, 0.0)
        for point, value in values.items():
            for estimate in estimates[point]:
                if (found := quantity(estimate)) is not None and found - value > more[point]:
                    more[point], self.highest[point] = found - value, (found, estimate.why)
        self.added = 0.0
        if weights is not None:
            self.added = sum(more[point] * weight for point, weight in weights.items())
        elif self.highest:
            self.added = means.mean(measured.described, more).value or max(more.values())

    def notes(self, code: str) -> Iterator[Note]:
        for point, (value, why) in self.highest.items():
            yield note(code, point=point.name, why=why, value=value)


def _gaps(measured: Measured, points: Sequence[PointFinding]) -> Iterator[Note]:
    for code, has_left in (("unsound", False), ("gone_unsound", True)):
        still_open = [
            note("with_why", name=point.name, why=point.open_because)
            for point in points
            if point.open_because and bool(point.evidence.former_object) == has_left
        ]
        if still_open:
            yield note(code, points=still_open)
    flagged: dict[str, list[str]] = {}
    for point in measured.points:
        for flag in point.withholding_flags:
            flagged.setdefault(flag, []).append(point.name)
    if blind := flagged.pop("infrared", None):
        yield from _against_infrared(measured, blind)
    for flag, names in flagged.items():
        yield note("broken_condition", flag=Term("flag", flag), points=names)
    if measured.method in BY_POINTS and measured.flux.lowest is not None:
        left_out: dict[Note | None, list[str]] = {}
        for point in measured.points:
            if point not in measured.point_fluxes and not point.open_because:
                lack = measured.implied(point.surface, point.ambient).lack
                left_out.setdefault(lack, []).append(point.name)
        yield from (note("not_in_the_mean", points=n, why=lack) for lack, n in left_out.items())


def _against_infrared(measured: Measured, names: list[str]) -> Iterator[Note]:
    if (emissivity := measured.known.emissivity) is None:
        yield note("infrared_unstated", points=names)
    else:
        least = infrared.LEAST_EMISSIVITY
        yield note("infrared_bright", points=names, emissivity=emissivity, least=least)
    surfaces = (each.hand.get("surface") for point in measured.points for each in point.counted)
    yield from dict.fromkeys(each.doubt for each in surfaces if each and each.doubt)


def _by_the_true_emissivity(measured: Measured, point: PointFinding) -> Iterator[Estimate]:
    """An instrument that is set above the surface's emissivity reads a warm surface too low."""
    read = [each for each in point.counted if each.infrared_setting]
    if not read or "infrared" in point.flags:
        return
    surface = point.mean(lambda each: each.surface_by_its_emissivity(measured.ambient.value))
    counts = measured.point_fluxes.get(point)
    flux = measured.implied(surface, point.ambient).value if counts and counts.is_implied else None
    doubt = next(filter(None, (each.hand["surface"].doubt for each in read)), None)
    why = note("set_too_high", setting=max(each.infrared_setting or 0.0 for each in read))
    yield Estimate(note("with_why", name=why, why=doubt) if doubt else why, flux, surface)


def _estimates(measured: Measured, point: PointFinding, grade: int | None) -> Iterator[Estimate]:
    def implied(repeat: CheckedRepeat) -> float | None:
        return measured.implied(repeat.measurement.surface, repeat.measurement.ambient).value

    yield from point.estimates
    yield from _by_the_true_emissivity(measured, point)
    if later := point.later_in_doubt:
        m = later.measurement
        flux = measured.flux_from(later.flux, m.surface, m.ambient)
        yield Estimate(note("higher_later"), flux.value if flux else None, m.surface)
    if (counts := measured.point_fluxes.get(point)) is None or len(point.counted) < 2:
        return
    repeats = (implied(each) if counts.is_implied else each.flux for each in point.counted)
    fluxes = [flux for flux in repeats if flux is not None][-grades.REPEATS_COMPARED :]
    if grades.repeats_disagree(fluxes, grade):
        yield Estimate(note("repeats_differ"), max(fluxes))
    for repeat in (each for each in point.counted if each.flux is None and not counts.is_implied):
        m = repeat.measurement
        if cause_of_doubt(repeat.known, counts.value, m.surface, m.ambient, m.wind) == "too-low":
            yield Estimate(note("too_warm_for_its_flux"), implied(repeat))


def _other_methods(
    measured: Measured, is_too_much: Callable[[float | None], bool]
) -> Iterator[Note]:
    if measured.is_by_picture:  # its pads lie in zones of unlike size, so their mean says nothing
        return
    metered, flux = measured.flux_by["meter"].value, measured.flux.value
    if measured.method != "meter" and is_too_much(metered):
        yield note("meter_is_over", flux=metered)
    elif measured.method not in BY_POINTS:
        around = measured.surface.value, measured.ambient.value, measured.wind.value
        modelled = measured.modelled(measured.known.emissivity or DULL).value
        if cause_of_doubt(measured.known, flux, *around):
            yield note("not_borne_out", flux=flux)
        elif metered is None and is_too_much(modelled):
            yield note("surface_is_over", flux=modelled)


def _stated_design_surface(measured: Measured, limits: Limits) -> Iterator[Note]:
    derived = work_out(lambda: measured.flux.need() * to_design_air_by_the_medium(measured))
    if is_over(derived.value, limits.flux.value):
        yield note("derived_is_over", flux=derived.value)


def _gone_points(
    measured: Measured,
    points: Sequence[PointFinding],
    limits: Limits,
    is_too_much: Callable[[float | None], bool],
) -> Iterator[Note]:
    """To delete or rename a point, or to delete its `object`, must not remove a failure."""
    if gone := [point for point in points if point.evidence.former_object and point.counted]:
        whole = Measured(measured.described, measured.known, [*measured.points, *gone])
        is_too_warm = is_over(whole.surface.lowest, limits.surface.value)
        fluxes = [whole.fluxes.get(p) for p in gone] if whole.is_by_picture else [whole.flux.lowest]
        if any(map(is_too_much, fluxes)) or is_too_warm:
            yield note("gone_is_over", points=[point.name for point in gone])

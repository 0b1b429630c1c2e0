"""One pipe or wall: its figures, and the verdict that they and the evidence earn."""

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import stdev
from typing import TYPE_CHECKING

from daq.judgement import picture_doubts, remarks
from daq.judgement.budget import Uncertainty, uncertainty_of
from daq.judgement.condition import Condition, condition_of, expected_of, on_the_insulation
from daq.judgement.crosscheck import CheckedRepeat
from daq.judgement.described import Described
from daq.judgement.doubts import Doubts, doubts_about
from daq.judgement.evidence import ThermalEvidence
from daq.judgement.figures import Outcome, attempt, work_out
from daq.judgement.losses import Losses, area_of, losses_of
from daq.judgement.methods import BY_POINTS, Measured
from daq.judgement.notes import Note, Reasons, note
from daq.judgement.points import PointFinding, mean_of
from daq.judgement.thermography import Thermography
from daq.judgement.validity import Validity, validity_of_an_object
from daq.judgement.verdict import Limits, Verdict, hold_to
from daq.metrology.layers import Profile
from daq.metrology.limits import BURNS_ABOVE, Standard, is_over
from daq.settings.plant import ObjectSettings
from daq.station.handhelds import camera_accuracy
from daq.station.station import Station
from daq.station.surfaces import known_surface, standard_for

if TYPE_CHECKING:
    from daq.judgement.scaling import Views


@dataclass(frozen=True, eq=False)
class ObjectFinding:
    verdict: Verdict | None
    reasons: Reasons  # why it does not pass
    notes: tuple[Note, ...]
    standard: Standard
    measured: Measured
    losses: Losses
    limits: Limits
    doubts: Doubts
    uncertainty: Uncertainty
    validity: Validity
    thickness_on_record: float | None  # mm, in the station file at its latest measurement
    expected: Outcome[Profile]  # with the stated insulation, in the air of the test
    condition: Condition | None
    thermography: Thermography | None = None

    @property
    def name(self) -> str:
        return self.measured.described.name

    @property
    def settings(self) -> ObjectSettings:
        return self.measured.described.settings

    @property
    def is_in_doubt(self) -> bool:
        """Its figures may be too low, and so may all that is derived from them."""
        return bool(self.doubts.gaps or self.doubts.objections)

    @property
    def burning_points(self) -> list[tuple[str, float]]:
        """Each name with its surface temperature, the hottest first."""
        surfaces = self.measured.surfaces if self.settings.within_reach else {}
        hot = [(point.name, each) for point, each in surfaces.items() if is_over(each, BURNS_ABOVE)]
        return sorted(hot, key=lambda each: -each[1])

    @property
    def burning_pixel(self) -> float | None:
        """The hottest °C in its thermograms, if that can burn."""
        hottest = self.thermography.hottest if self.thermography else None
        return hottest if self.settings.within_reach and is_over(hottest, BURNS_ABOVE) else None

    def zone_area_of(self, point: PointFinding) -> float | None:
        """What a point stands for, where the flux comes from a picture."""
        scaled = self.measured.scaled if self.measured.is_by_picture else None
        return scaled.area_of(point) if scaled else None

    @property
    def can_burn(self) -> bool:
        """A bare surface whose temperature was not measured is taken to be as hot as its medium."""
        if self.burning_pixel is not None:
            return True
        if self.measured.surfaces or not self.measured.described.is_bare:
            return bool(self.burning_points)
        return self.settings.within_reach and is_over(self.settings.medium, BURNS_ABOVE)

    @property
    def flags(self) -> list[str]:
        return sorted({flag for point in self.measured.points for flag in point.flags})

    @property
    def points_by_temperature(self) -> list[str]:
        """Those whose flux is worked out by the surface method."""
        fluxes = self.measured.point_fluxes if self.measured.method in BY_POINTS else {}
        return [point.name for point, flux in fluxes.items() if flux.is_implied]

    @property
    def worst_point(self) -> str | None:
        fluxes = self.measured.fluxes
        return max(fluxes, key=fluxes.__getitem__).name if fluxes else None

    @property
    def spread(self) -> float | None:
        """The standard deviation of its points' fluxes."""
        fluxes = self.measured.fluxes
        return stdev(fluxes.values()) if len(fluxes) > 1 else None

    def limits_exceeded_at(self, point: PointFinding) -> list[str]:
        """By the mean of its repeats."""
        counts = self.measured.point_fluxes.get(point)
        return self._exceeded(counts.value if counts else None, point.surface, point.ambient)

    def limits_exceeded_by(self, repeat: CheckedRepeat) -> list[str]:
        m = repeat.measurement
        flux = self.measured.flux_from(repeat.flux, m.surface, m.ambient)
        return self._exceeded(flux.value if flux else None, m.surface, m.ambient)

    def _exceeded(self, flux: float | None, surface: float | None, air: float | None) -> list[str]:
        warmest = self.limits.surface.value if air is None else self.standard.surface_limit(air)
        over = ["flux"] * is_over(flux and flux * self.losses.scale, self.limits.flux.value)
        return over + ["surface"] * is_over(surface, warmest)


def judge_object(
    station: Station,
    name: str,
    points: Sequence[PointFinding],
    pictures: Sequence[ThermalEvidence] = (),
) -> ObjectFinding:
    """`points` are all that lie on it, measured or not, and those that did when measured."""
    present = [point for point in points if point.evidence.object == name]
    counted = [point for point in present if point.counted]
    described = Described(name, _as_measured(station.objects[name], counted), station.materials)
    standard = standard_for(station, described.settings)
    areas = [each.area for each in present if each.counted or each.name in station.points]
    views = _views(station, described, pictures, areas) if pictures else None
    measured = Measured(described, known_surface(station, name), counted, views)
    losses = losses_of(measured, areas)
    limits = hold_to(standard, measured, losses)
    doubts = doubts_about(station, measured, losses, limits, points)
    verdict, reasons = _earned(limits, doubts)
    if verdict == "fail" and _fails_by_a_doubtful_picture(measured, losses, limits):
        verdict, reasons = None, doubts.gaps
    expected = attempt(lambda: expected_of(measured))
    is_in_doubt = verdict != "fail" and bool(doubts.gaps or doubts.objections)
    profile = None if picture_doubts.is_blind(measured) else expected.value
    condition = condition_of(measured, profile, losses, limits, is_in_doubt)
    then, today = _thickness_on_record(name, counted), described.settings.thickness_mm
    has_changed = then is not None and today is not None and then != today
    notes = (
        *remarks.on_the_figures(measured, losses),
        *([note("other_thickness", then=then, today=today)] if has_changed else []),
        *remarks.on_the_verdict(measured, losses, limits, standard, verdict),
        *picture_doubts.remarks_on(station, measured, doubts.objections),
        *on_the_insulation(measured, expected, condition),
        *(doubts.gaps if verdict == "fail" else ()),
        *remarks.on_the_measurements(present),
    )
    return ObjectFinding(
        verdict=verdict,
        reasons=reasons,
        notes=notes,
        standard=standard,
        measured=measured,
        losses=losses,
        limits=limits,
        doubts=doubts,
        uncertainty=uncertainty_of(
            measured, station.test.accuracy, limits.flux.value, losses.scale
        ),
        validity=validity_of_an_object(station, measured, losses.area, present),
        thickness_on_record=then,
        expected=expected,
        condition=condition,
        thermography=measured.scaled.shown(present) if measured.scaled else None,
    )


def _views(
    station: Station,
    described: Described,
    pictures: Sequence[ThermalEvidence],
    point_areas: Sequence[float | None],
) -> "Views | None":
    from daq.judgement.pictured import pictured  # only an object with a picture loads numpy
    from daq.judgement.scaling import Views

    in_order = tuple(sorted(pictures, key=lambda each: each.picture))
    if (found := pictured(in_order, known_surface(station, described.name))) is None:
        return None
    area = work_out(lambda: area_of(described, point_areas)).value
    accuracy = camera_accuracy(station, found.air + found.usual.rise)
    return Views(found, area, described.settings.medium, accuracy)


def _fails_by_a_doubtful_picture(measured: Measured, losses: Losses, limits: Limits) -> bool:
    """A picture that cannot be trusted gives no failure, unless every point bears that out."""
    if not (picture_doubts.is_blind(measured) or picture_doubts.is_contradicted(measured)):
        return False
    least_flux = min(measured.metered.values(), default=0.0) * losses.scale
    coolest = min(measured.surfaces.values(), default=None)
    return not (is_over(least_flux, limits.flux.value) or is_over(coolest, limits.surface.value))


def _earned(limits: Limits, doubts: Doubts) -> tuple[Verdict | None, Reasons]:
    """A failure stands whatever the doubts. A pass needs there to be none."""
    if limits.failures:
        return "fail", limits.failures
    against = tuple(dict.fromkeys((*doubts.gaps, *doubts.objections))) or limits.unknowns
    return (None, against) if against else ("pass", ())


def _as_measured(settings: ObjectSettings, points: Sequence[PointFinding]) -> ObjectSettings:
    if settings.medium_channel is None:
        return settings
    repeats = (repeat for point in points for repeat in point.counted)
    read = mean_of(repeats, lambda r: r.measurement.basis.medium if r.measurement.basis else None)
    return settings if read is None else settings.model_copy(update={"medium": read})


def _thickness_on_record(name: str, points: Sequence[PointFinding]) -> float | None:
    bases = {
        each.seq: each.measurement.basis
        for point in points
        for each in point.counted
        if each.measurement.basis and each.repeat.measured_on == name
    }
    return bases[max(bases)].thickness_mm if bases else None

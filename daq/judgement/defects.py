"""What each defect loses, and how much of that its object's points have measured already."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product

from daq.judgement.figures import Figure, Missing, work_out
from daq.judgement.notes import Term, note
from daq.judgement.objects import ObjectFinding
from daq.judgement.picture_doubts import flux_with_the_picture
from daq.judgement.points import PointFinding
from daq.judgement.thermography import HotSpot
from daq.metrology.limits import BURNS_ABOVE, is_over
from daq.metrology.plausibility import DULL
from daq.metrology.surface import loss
from daq.records import Defect

_BARE_STEEL = 0.8  # the least emissivity of rusty sheet in DL/T 5072's table E5
_AS_HOT = (
    1.25  # a point's rise over the air is within this ratio of that of a defect that it lies on
)


@dataclass(frozen=True)
class DefectEvidence:
    seq: int
    defect: Defect  # with today's name of its point
    pictures: tuple[int, ...] = ()


@dataclass(frozen=True)
class DefectFinding:
    evidence: DefectEvidence
    area: float  # m²; as stated, unless the defects together exceed their object
    flux: Figure
    loss: Figure  # W
    in_the_mean: float  # W that its object's own loss has for the same square metres
    points: tuple[PointFinding, ...]  # that lie on it
    can_burn: bool
    pictured: float = 0.0  # m² of it that a thermogram shows
    hot_spot: HotSpot | None = None  # of a thermogram, that it is taken to be

    @property
    def hottest(self) -> float:
        return _hottest(self.defect, self.hot_spot)

    @property
    def seq(self) -> int:
        return self.evidence.seq

    @property
    def defect(self) -> Defect:
        return self.evidence.defect


def judge_defects(
    defects: Sequence[DefectEvidence], on: ObjectFinding | None, air: float | None = None
) -> list[DefectFinding]:
    """Of one object, or of none. `air` is the survey's, for where there is no nearer one."""
    stated, whole = sum(each.defect.area for each in defects), on and on.losses.area.value
    share = min(1.0, whole / stated) if whole and stated else 1.0
    found, taken = list[DefectFinding](), set[PointFinding]()
    spots = _hot_spots_of(defects, on)
    for each in sorted(defects, key=lambda each: each.defect.point is None):
        area = each.defect.area * share
        found.append(_judged(each, area, on, air, taken, found, spots.get(each.seq)))
        taken.update(found[-1].points)
    return sorted(found, key=lambda each: each.seq)


def with_defects(finding: ObjectFinding, defects: Sequence[DefectFinding]) -> ObjectFinding:
    """Defects that the points missed withhold a pass, if they carry the mean over its limit."""
    flux, area = finding.measured.flux.value, finding.losses.area.value
    missed = sum(map(_missed, defects))
    if finding.verdict != "pass" or flux is None or not missed:
        return finding
    if area is not None:  # a patch that is both pictured and recorded counts once
        unseen = sum(_missed(each, each.pictured) for each in defects)
        flux = max(flux + missed / area, flux_with_the_picture(finding.measured) + unseen / area)
    if area is None:
        objection = note("defects_unweighed")
    elif is_over(flux * finding.losses.scale, finding.limits.flux.value):
        objection = note("defects_are_over", flux=flux)
    else:
        return finding
    doubts = replace(finding.doubts, objections=(*finding.doubts.objections, objection))
    return replace(finding, verdict=None, reasons=(objection,), doubts=doubts)


def _hot_spots_of(
    defects: Sequence[DefectEvidence], on: ObjectFinding | None
) -> dict[int, HotSpot]:
    """By seq, one to one, the most alike first. A new placing changes all but the temperature."""
    if on is None or on.measured.scaled is None:
        return {}
    pictured, pairs = on.measured.scaled.pictured, []
    for each, spot in product(defects, pictured.hot_spots):
        low, high = sorted(t - pictured.air for t in (each.defect.surface, spot.surface))
        if high <= _AS_HOT * low:
            pairs.append((round(high - low), abs(each.defect.area - spot.area), each.seq, spot))
    found: dict[int, HotSpot] = {}
    for *_, seq, spot in sorted(pairs, key=lambda pair: pair[:3]):
        if seq not in found and spot not in found.values():
            found[seq] = spot
    return found


def _hottest(defect: Defect, spot: HotSpot | None) -> float:
    return max(defect.surface, spot.peak) if spot else defect.surface


def _missed(found: DefectFinding, counted: float = 0.0) -> float:
    """W that its object's mean lacks, but for `counted` m² of it."""
    lacking = max(0.0, (found.loss.value or 0.0) - found.in_the_mean)
    return lacking * (1 - counted / found.area) if counted else lacking


def _judged(
    evidence: DefectEvidence,
    area: float,
    on: ObjectFinding | None,
    air: float | None,
    taken: set[PointFinding],
    others: Sequence[DefectFinding],
    spot: HotSpot | None,
) -> DefectFinding:
    defect = evidence.defect
    airs = (defect.ambient, on.measured.ambient.value if on else None, air)
    air = next((each for each in airs if each is not None), None)
    points = tuple(each for each in _points_on(defect, on, air) if each not in taken)
    named = next((each for each in points if each.name == defect.point), None)
    flux = Figure(named.metered_flux) if named else Figure()
    flux = flux if flux.value is not None else work_out(lambda: _modelled(defect, on, air))
    mean = (on.measured.flux.value if on else None) or 0.0
    is_in_reach = defect.within_reach
    if is_in_reach is None:
        is_in_reach = on is None or on.settings.within_reach
    scaled, pictured = on.measured.scaled if on else None, 0.0
    if scaled and air is not None:
        as_hot = scaled.pictured.area_over(air + (defect.surface - air) / _AS_HOT)
        pictured = min(area, max(0.0, as_hot - sum(each.pictured for each in others)))
    counted = area if points else 0.0
    if on and on.measured.is_by_picture:
        counted = pictured
    return DefectFinding(
        evidence=evidence,
        area=area,
        flux=flux,
        loss=flux.times(area),
        in_the_mean=counted * (flux.value or mean) + (area - counted) * mean,
        pictured=pictured,
        points=points,
        can_burn=is_in_reach and is_over(_hottest(defect, spot), BURNS_ABOVE),
        hot_spot=spot,
    )


def _points_on(defect: Defect, on: ObjectFinding | None, air: float | None) -> list[PointFinding]:
    points = on.measured.points if on else ()
    named = [each for each in points if each.name == defect.point]
    if air is None:
        return named
    least, most = (air + ratio * (defect.surface - air) for ratio in (1 / _AS_HOT, _AS_HOT))
    alike = [each for each in points if each.surface is not None and least <= each.surface <= most]
    return [each for each in named if each.surface is None or each in alike] or alike


def _modelled(defect: Defect, on: ObjectFinding | None, air: float | None) -> float:
    """By convection and radiation, since the standard's α is for a sound, cool cladding."""
    if air is None:
        raise Missing("lacks", quantity=Term("quantity", "ambient"))
    known = on.measured.known if on else None
    emissivity, diameter = (known.emissivity, known.diameter) if known else (None, None)
    if defect.kind == "bare" and not (on and on.measured.described.is_bare):
        bare_mm = on.settings.diameter_mm if on and diameter else None
        emissivity, diameter = _BARE_STEEL, bare_mm and bare_mm / 1000
    wind = defect.wind if defect.wind is not None else on and on.measured.wind.value
    return max(0.0, loss(defect.surface, air, diameter, emissivity or DULL, wind or 0.0))

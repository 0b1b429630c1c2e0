"""The whole judgement of one survey."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from statistics import fmean

from daq.judgement.boiler import BoilerFinding, judge_boiler
from daq.judgement.defects import DefectEvidence, DefectFinding, judge_defects, with_defects
from daq.judgement.evidence import PointEvidence, ThermalEvidence
from daq.judgement.objects import ObjectFinding, judge_object
from daq.judgement.points import PointFinding, judge_point
from daq.judgement.strays import Stray, strays_in, with_strays
from daq.judgement.validity import Validity, validity_of_the_test
from daq.station.station import Station


@dataclass(frozen=True)
class Findings:
    points: Mapping[str, PointFinding]
    objects: Mapping[str, ObjectFinding]
    boiler: BoilerFinding | None
    test: Validity
    defects: Sequence[DefectFinding] = ()
    strays: Sequence[Stray] = ()


def judge(
    station: Station,
    evidence: Iterable[PointEvidence],
    defects: Sequence[DefectEvidence] = (),
    thermograms: Sequence[ThermalEvidence] = (),
) -> Findings:
    points = {each.name: judge_point(station, each) for each in evidence}
    members: dict[str | None, list[PointFinding]] = {}
    for point in points.values():
        members.setdefault(point.evidence.bears_on, []).append(point)
    objects = {
        name: judge_inspected(station, name, members.get(name, []), defects, thermograms)
        for name in station.objects
    }
    areas = {each.measured: each.losses.area for each in objects.values()}
    return Findings(
        points,
        objects,
        judge_boiler(list(objects.values()), station.boiler),
        validity_of_the_test(station, list(points.values()), areas),
        defects_of(defects, objects),
        list(strays_in(station, defects, thermograms)),
    )


def judge_inspected(
    station: Station,
    name: str,
    points: Sequence[PointFinding],
    defects: Sequence[DefectEvidence],
    thermograms: Sequence[ThermalEvidence] = (),
) -> ObjectFinding:
    """By its points, and by what else the survey has seen of it."""
    pictures = [each for each in thermograms if each.placing.object == name]
    finding = judge_object(station, name, points, pictures)
    own = [each for each in defects if each.defect.object == name]
    finding = with_defects(finding, judge_defects(own, finding))
    return with_strays(finding, points, list(strays_in(station, defects, thermograms)))


def defects_of(
    defects: Sequence[DefectEvidence], objects: Mapping[str, ObjectFinding]
) -> list[DefectFinding]:
    airs = [air for each in objects.values() if (air := each.measured.ambient.value) is not None]
    found = []
    for name in dict.fromkeys(each.defect.object for each in defects):
        own = [each for each in defects if each.defect.object == name]
        found += judge_defects(own, objects.get(name or ""), fmean(airs) if airs else None)
    return sorted(found, key=lambda each: each.seq)

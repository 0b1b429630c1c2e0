"""The whole judgement of one survey."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from daq.judgement.boiler import BoilerFinding, judge_boiler
from daq.judgement.evidence import PointEvidence
from daq.judgement.objects import ObjectFinding, judge_object
from daq.judgement.points import PointFinding, judge_point
from daq.judgement.validity import Validity, validity_of_the_test
from daq.station.station import Station


@dataclass(frozen=True)
class Findings:
    points: Mapping[str, PointFinding]
    objects: Mapping[str, ObjectFinding]
    boiler: BoilerFinding | None
    test: Validity


def judge(station: Station, evidence: Iterable[PointEvidence]) -> Findings:
    points = {each.name: judge_point(station, each) for each in evidence}
    members: dict[str | None, list[PointFinding]] = {}
    for point in points.values():
        members.setdefault(point.evidence.bears_on, []).append(point)
    objects = {name: judge_object(station, name, members.get(name, [])) for name in station.objects}
    areas = {each.measured: each.losses.area for each in objects.values()}
    return Findings(
        points,
        objects,
        judge_boiler(list(objects.values()), station.boiler),
        validity_of_the_test(station, list(points.values()), areas),
    )

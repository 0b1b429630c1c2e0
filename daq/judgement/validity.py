"""Whether the test itself holds for its grade (DL/T 934 §5 and §8)."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from daq.judgement import instruments
from daq.judgement.budget import stated_bounds
from daq.judgement.crosscheck import CheckedRepeat, load_during
from daq.judgement.figures import Figure, Missing, needs, required
from daq.judgement.methods import Measured
from daq.judgement.notes import Note, Reasons, Term, note
from daq.judgement.picture_doubts import is_at_low_load
from daq.judgement.points import PointFinding
from daq.metrology import dlt934, grades
from daq.station.handhelds import measuring
from daq.station.sensors import HandSensor
from daq.station.station import Station

if TYPE_CHECKING:
    from daq.judgement.scaling import Scaled

_REPEATS_FOR_GRADE_1 = 3
_SLIVER = 0.05  # of an object, which may be masked or cut off without a point of its own


@dataclass(frozen=True)
class Check:
    holds: bool | None  # None where that is not known
    why: Reasons


@dataclass(frozen=True)
class Validity:
    checks: Mapping[str, Check]

    @property
    def holds(self) -> bool | None:
        outcomes = {check.holds for check in self.checks.values()}
        return False if False in outcomes else None if None in outcomes else True


Points = Sequence[PointFinding]
Areas = Mapping[Measured, Figure]  # each object, with its area
_Checks = dict[str, Callable[[], Check]]


def validity_of_the_test(station: Station, points: Points, objects: Areas) -> Validity:
    counted = [each for each in points if each.counted and not each.evidence.is_gone]
    checks: _Checks = {
        "repeat_error": lambda: _repeats(counted, _grade(station)),
        "combined_error": lambda: _combined(objects, station),
        "accuracy": lambda: _accuracy(station, counted),
        **_conditions(station, counted, objects),
    }
    return Validity(_run(checks, counted) | {"unvisited": _unvisited(points)})


def validity_of_an_object(
    station: Station, measured: Measured, area: Figure, points: Points
) -> Validity:
    """Whether the test's conditions held for this one. `points` are all that it has."""
    checks = _run(_conditions(station, measured.points, {measured: area}), measured.points)
    unvisited = _unvisited([each for each in points if each.evidence.skipped is None])
    return Validity(checks if unvisited.holds else checks | {"unvisited": unvisited})


def _check(holds: bool | None, code: str, /, **values: object) -> Check:
    return Check(holds, (note(code, **values),))


def _grade(station: Station) -> int:
    return required(station.test.grade, "grade", "test")


def _conditions(station: Station, points: Points, objects: Areas) -> _Checks:
    unlike = _flagged(points, "emissivity")  # a face that is not stated is not held against a test
    faces: _Checks = {"emissivity": lambda: _check(False, "faces_differ", points=unlike)}
    occasional = faces if unlike else {}
    if kinds := instruments.radiometric(_counted(points)):
        occasional["thermometer"] = lambda: _thermometers(kinds, _grade(station))
    if pictures := [each.scaled for each in objects if each.scaled and each.is_by_picture]:
        occasional["camera"] = lambda: _camera(station, pictures)
    readings = (reading for each in _counted(points) for reading in each.hand.values())
    if doubts := tuple(dict.fromkeys(filter(None, (each.doubt for each in readings)))):
        occasional["handhelds"] = lambda: Check(None, doubts)
    return occasional | {
        "method": lambda: _method(objects, _grade(station)),
        "density": lambda: _density(objects, _grade(station)),
        "load": lambda: _load(station, points),
        "rule": lambda: _rule(points),
        "wind": lambda: _wind(points),
        "calibration": lambda: _calibration(station, points),
    }


def _run(checks: _Checks, points: Points) -> dict[str, Check]:
    found = {}
    for name, check in checks.items():
        try:
            found[name] = check() if points else _check(None, "no_measurements")
        except Missing as missing:
            found[name] = Check(None, (missing.note,))
    return found


def _counted(points: Points) -> list[CheckedRepeat]:
    return [each for point in points for each in point.counted]


def _thermometers(kinds: Mapping[str, str], grade: int) -> Check:
    if barred := [name for name, kind in kinds.items() if grade not in dlt934.GRADES_SERVED[kind]]:
        return _check(False, "kind_barred", grade=grade, names=barred)
    return _check(True, "kind_allowed", grade=grade, names=list(kinds))


def _flagged(points: Points, flag: str) -> list[str]:
    return [point.name for point in points if flag in point.flags]


def _density(objects: Areas, grade: int) -> Check:
    if grade == 3:
        return _check(True, "fewer_serve")
    thin = []
    for measured, area in objects.items():
        if (count := len(measured.points)) and not _is_zoned(measured, area):
            needed = dlt934.POINTS_ON_A_PIPE
            if not measured.described.is_pipe:
                needed = math.ceil(round(area.need() / dlt934.AREA_PER_POINT, 9))
            if count < needed:
                name = measured.described.name
                thin.append(note("too_few", name=name, count=count, needed=needed))
                if measured.scaled and measured.is_by_picture:
                    thin.append(note("zones_lack_pads"))
    return Check(False, tuple(thin)) if thin else _check(True, "enough_points")


def _is_zoned(measured: Measured, area: Figure) -> bool:
    """§6.2.1.5: a pad in each zone serves for the area that is covered. The rest needs a grid."""
    scaled = measured.scaled
    if not (scaled and measured.is_by_picture and scaled.has_enough_pads):
        return False
    if measured.described.is_pipe:
        return True
    rest = area.need() * (1 - (scaled.covered or 0.0) - _SLIVER)
    return len(scaled.outside) >= rest / dlt934.AREA_PER_POINT


def _camera(station: Station, pictures: Sequence["Scaled"]) -> Check:
    grade, camera = _grade(station), Term("term", "camera")
    if grade not in dlt934.GRADES_SERVED["camera"]:
        return _check(False, "kind_barred", grade=grade, names=[camera])
    if any(each.views.camera_accuracy > dlt934.WORST_CAMERA for each in pictures):
        return _check(False, "too_coarse", grade=grade, terms=[camera])
    if any(is_at_low_load(station, each) for each in pictures):
        return _check(False, "picture_low_load", least=grades.LEAST_LOAD)
    return _check(True, "kind_allowed", grade=grade, names=[camera])


def _load(station: Station, points: Points) -> Check:
    if low := _flagged(points, "load"):
        return _check(False, "low_load", least=grades.LEAST_LOAD, points=low)
    loads = (load_during(each.measurement, station) for point in points for each in point.counted)
    lowest = min(required(load, "load", "boiler") for load in loads)
    rated = required(station.boiler.rated_load if station.boiler else None, "rated_load", "boiler")
    return _check(True, "share_of_rated", share=lowest / rated)


def _rule(points: Points) -> Check:
    if hasty := _flagged(points, "nonstandard"):
        return _check(False, "hasty", points=hasty)
    return _check(True, "standard_rule")


def _within(errors: dict[str, float], allowed: float) -> Check:
    over = [
        note("with_share", name=name, share=error)
        for name, error in errors.items()
        if round(error - allowed, 9) > 0
    ]
    if over:
        return _check(False, "error_over", allowed=allowed, points=over)
    return _check(True, "error_within", most=max(errors.values()), allowed=allowed)


def _repeats(points: Points, grade: int) -> Check:
    """A flux is compared with fluxes, and a rise with rises."""
    errors = {}
    for point in points:
        alike = (r for r in point.counted if (r.flux is None) == (point.metered_flux is None))
        values = [value for each in alike if (value := each.repeated_quantity) is not None]
        if (error := grades.repeat_error(values)) is not None:
            errors[point.name] = error
    return _within(errors, grades.REPEAT_ERROR[grade]) if errors else _check(None, "no_repeats")


def _combined(objects: Areas, station: Station) -> Check:
    if (allowed := grades.COMBINED_ERROR[_grade(station)]) is None:
        return _check(True, "not_required")
    errors = {}
    for measured in (each for each in objects if each.points):
        bounds = stated_bounds(measured, station.test.accuracy).items()
        stated = [required(bound, name, "test.accuracy") for name, bound in bounds]
        errors[measured.described.name] = math.hypot(*stated)
    return _within(errors, allowed) if errors else _check(None, "no_object_measured")


def _accuracy(station: Station, points: Points) -> Check:
    grade = _grade(station)
    if not (stated := list(instruments.accuracies(_counted(points), station.test.accuracy, grade))):
        raise Missing(needs("accuracy", "test"))
    if worse := list(dict.fromkeys(name for name, is_fine in stated if not is_fine)):
        return _check(False, "too_coarse", grade=grade, terms=worse)
    return _check(True, "list", items=list(dict.fromkeys(name for name, _ in stated)))


def _method(objects: Areas, grade: int) -> Check:
    if grade > 1:
        return _check(True, "any_method")
    if unfit := [each.described.name for each in objects if _rests_on_alpha(each)]:
        return _check(False, "alpha_unfit", names=unfit)
    few = [
        point.name
        for measured in objects
        if not _has_second_method(measured)
        for point in measured.points
        if sum(each.repeat.count for each in point.counted) < _REPEATS_FOR_GRADE_1
    ]
    return _check(False, "needs_repeats", points=few) if few else _check(True, "has_repeats")


def _rests_on_alpha(measured: Measured) -> bool:
    has_implied = any(flux.is_implied for flux in measured.point_fluxes.values())
    return measured.method == "surface" or (measured.method == "meter" and has_implied)


def _has_second_method(measured: Measured) -> bool:
    """One that grade 1 allows, and that agrees within its combined error."""
    first, allowed = measured.flux.value, grades.COMBINED_ERROR[1] or 0.0
    return first is not None and any(
        abs(flux.value - first) <= allowed * abs(first)
        for method, flux in measured.flux_by.items()
        if flux.value is not None and method not in (measured.method, "surface", "thermogram")
    )


def _wind(points: Points) -> Check:
    if windy := _flagged(points, "wind"):
        return _check(False, "windy", most=grades.STILL_AIR, points=windy)
    if unknown := [point.name for point in points if point.wind is None]:
        return _check(None, "wind_not_measured", points=unknown)
    return _check(True, "still", most=grades.STILL_AIR)


def _calibration(station: Station, points: Points) -> Check:
    late, unsure, undated, undescribed = [], [], set(), set()
    for point in points:
        settings = station.points.get(point.name)
        wired = settings.channels().values() if settings else ()
        dates = {(name, False): station.calibration_due(name) for name in wired}
        used = (sensor for each in point.counted for sensor in each.repeat.sensors)
        dates |= {(s.channel, isinstance(s, HandSensor)): s.calibration_due for s in used}
        undated |= {name for (name, _), due in dates.items() if due is None}
        if station.handhelds or not dates:  # a wired station need not describe a typed wind
            readings = (reading for each in point.counted for reading in each.hand.values())
            undescribed |= {each.role for each in readings if not each.name}
        undated |= set() if dates or undescribed else _channels_on_record(point)
        due = min(filter(None, dates.values()), default=None)
        outcomes = {each.repeat.is_past(due) for each in point.counted} if due else set()
        was_flagged = any("calibration" in each.repeat.measurement.flags for each in point.counted)
        if was_flagged or True in outcomes:
            late.append(point.name)
        elif None in outcomes:
            unsure.append(point.name)
    if late:
        return _check(False, "overdue", points=late)
    if unsure:
        return _check(None, "day_not_known", points=unsure)
    lacks = [note("undated", names=sorted(undated))] if undated else []
    if roles := [role for role in sorted(undescribed) if not measuring(station, role)]:
        lacks.append(note("undescribed", sensors=[Term("term", role) for role in roles]))
    elif undescribed:
        lacks.append(note("meter_not_known"))
    return Check(None, tuple(lacks)) if lacks else _check(True, "in_date")


def _channels_on_record(point: PointFinding) -> set[str]:
    return {each.measurement.channel or point.name for each in point.counted}


def _unvisited(points: Points) -> Check:
    left = [_named(each) for each in points if each.evidence.is_planned and not each.counted]
    return _check(False, "unvisited", points=left) if left else _check(True, "all_visited")


def _named(point: PointFinding) -> Note | str:
    if (reason := point.evidence.skipped) is None:
        return point.name
    return note(
        "with_why", name=point.name, why=note("skipped", reason=reason or note("no_reason"))
    )

"""Carry a wrong clock through to the evidence, and say what it means for the report."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import get_args

from msgspec import structs

from daq.clock import local_time
from daq.judgement.dating import ClockFault, Dating
from daq.judgement.evidence import PointEvidence, Repeat
from daq.judgement.notes import Note, note

_OVERDUE = "calibration"


def redated(point: PointEvidence, datings: Mapping[int, Dating]) -> PointEvidence:
    repeats = (_redated(r, datings[r.seq]) if r.seq in datings else r for r in point.repeats)
    return replace(point, repeats=tuple(repeats))


def clock_notes(datings: Iterable[Dating]) -> Iterator[Note]:
    found = list(datings)
    for fault in get_args(ClockFault):
        if alike := [each for each in found if each.fault == fault]:
            error = max(abs(each.latest - each.earliest) for each in alike)
            if fault == "corrected":
                error = max(abs(each.latest - each.recorded) for each in alike)
            size: dict[str, object] = {"year": local_time(alike[-1].recorded).year}
            if fault != "unknown":
                size = {"error": _length_of(error)}
            yield note(f"clock_{fault}", count=len(alike), **size)


def _length_of(seconds: float) -> Note:
    for unit, size in (("years", 365.25 * 86400), ("days", 86400), ("hours", 3600)):
        if seconds >= 2 * size:
            return note(f"about_{unit}", count=round(seconds / size))
    return note("about_minutes", count=round(seconds / 60))


def _redated(repeat: Repeat, dating: Dating) -> Repeat:
    """The station held each calibration date against its wrong clock, so that is done again."""
    dues = [each.calibration_due for each in repeat.sensors if each.calibration_due]
    outcomes, flags = {dating.is_past(due) for due in dues}, repeat.measurement.flags
    if True in outcomes:
        flags = tuple(dict.fromkeys([*flags, _OVERDUE]))
    elif outcomes == {False} and min(dues) < local_time(dating.recorded).date():
        flags = tuple(flag for flag in flags if flag != _OVERDUE)
    return replace(
        repeat, measurement=structs.replace(repeat.measurement, flags=flags), dating=dating
    )

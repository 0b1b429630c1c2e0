"""Whether the instruments suit the test's grade (DL/T 934, table 1 and §6.1.3)."""

from collections.abc import Iterable, Iterator

from daq.judgement.by_hand import HandReading
from daq.judgement.crosscheck import CheckedRepeat
from daq.judgement.notes import Note, Term, note
from daq.metrology import dlt934
from daq.settings.plant import Accuracy

_ROUNDING = 1e-12


def accuracies(
    repeats: Iterable[CheckedRepeat], stated: Accuracy, grade: int
) -> Iterator[tuple[Term | Note, bool]]:
    """Each instrument that has a stated accuracy, and whether that is fine enough."""
    repeats = list(repeats)
    for role, by_grade in dlt934.WORST_ACCURACY.items():
        default, term = getattr(stated, role), Term("term", role)
        read = [r.hand.get(role) for r in repeats if getattr(r.measurement, role, None) is not None]
        described = [each for each in read if each and each.name]
        if default is not None and not (read and len(described) == len(read)):
            yield term, default <= by_grade[grade - 1] + _ROUNDING
        for reading in described:
            bound, allowed = reading.bound(default), _allowed(reading, grade)
            if bound is not None:
                named = note("with_why", name=term, why=reading.name)
                yield named, allowed is not None and bound <= allowed + _ROUNDING


def radiometric(repeats: Iterable[CheckedRepeat]) -> dict[str, str]:
    """The kind of each infrared thermometer and camera that is known to have been used."""
    surfaces = filter(None, (each.hand.get("surface") for each in repeats))
    meters = ((each.name, each.meters[each.name]) for each in surfaces if each.name)
    return {name: meter.kind for name, meter in meters if meter.is_radiometric}


def _allowed(reading: HandReading, grade: int) -> float | None:
    """None where the grade does not allow its kind."""
    kind = reading.meters[reading.name or ""].kind
    if kind == "contact":
        return dlt934.WORST_ACCURACY[reading.role][grade - 1]
    if grade not in dlt934.GRADES_SERVED[kind]:
        return None
    return dlt934.WORST_CAMERA if kind == "camera" else dlt934.WORST_INFRARED * abs(reading.value)

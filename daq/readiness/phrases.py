"""Needs and reminders, in words for a tester who has never seen the station file."""

from collections.abc import Iterator, Sequence

from daq.judgement.notes import Note, Term
from daq.metrology import dlt934, grades
from daq.readiness.stand_ins import Path
from daq.station.station import Station
from daq.wording import wording
from daq.words import in_language

_MOST_NAMES = 7


def phrase(language: str, key: str, /, **values: object) -> str:
    return wording(language).vformat(in_language(language, "ready")[key], (), values)


def sentence(path: Path, names: Sequence[str], note: Note, language: str) -> str:
    words, values = in_language(language, "ready"), dict(note.values)
    terms: Sequence[object] = names
    if note.code == "undescribed":
        terms = [Term("term", role) for role in names]
    elif note.code == "cover":
        terms = [words[f"cover_{key}"] for key in names]
    values |= {"names": listed(terms, language), "said": note, "term": Term("term", path[-1])}
    values |= {"each": dlt934.AREA_PER_POINT, "on_a_pipe": dlt934.POINTS_ON_A_PIPE}
    is_accuracy = path[:2] == ("test", "accuracy") and len(path) > 2
    field = "accuracy_of" if is_accuracy else f"{path[0]}_{path[-1]}"
    if note.code in ("needs", "narrow_budget"):
        keys = [f"needs_{field}_{path[-1]}", f"needs_{field}", "needs_other"]
    elif path[-1] == "inlet":
        keys = ["no_drop"]
    else:
        keys = [f"{note.code}_{field}", note.code]
    values["key"] = path[-1]
    return phrase(language, next(key for key in keys if key in words), **values)


def listed(names: Sequence[object], language: str) -> str:
    say = wording(language)
    if len(names) <= _MOST_NAMES:
        return say.text(list(names))
    shown = list(names[: _MOST_NAMES - 1])
    return say.say("and_more", names=shown, count=len(names) - len(shown))


def reminders(station: Station, language: str) -> list[str]:
    """What the report will need from the walk itself."""
    return [phrase(language, f"walk_{key}", **values) for key, values in _to_do(station, language)]


def _to_do(station: Station, language: str) -> Iterator[tuple[str, dict[str, object]]]:
    points, objects = station.points.values(), station.objects
    yield "every_point", {}
    error = grades.REPEAT_ERROR[station.test.grade or 3]
    yield "three_times" if station.test.grade == 1 else "repeat", {"error": error}
    probes_have_surface = station.probes and all(p.surface for p in station.probes.values())
    is_wired = {
        "surface": all(p.surface or (not p.lead and probes_have_surface) for p in points),
        "ambient": all(p.ambient for p in points),
        "wind": all(p.wind for p in points),
    }
    if typed := [Term("quantity", role) for role, has in is_wired.items() if not (has and points)]:
        yield "type", {"quantities": typed}
    yield "conditions", {"load": grades.LEAST_LOAD, "wind": grades.STILL_AIR}
    if not station.test.tester:
        yield "tester", {}
    if pictured := [name for name, each in objects.items() if each.method == "thermogram"]:
        yield "picture", {"names": listed(pictured, language)}
    if unstated := [name for name, each in objects.items() if each.emissivity is None]:
        yield "bright", {"names": listed(unstated, language)}

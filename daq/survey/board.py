"""What the page shows of a survey: a card for each probe, and the findings. It decides nothing."""

from collections.abc import Iterable
from dataclasses import asdict
from typing import Any
from weakref import WeakKeyDictionary

from msgspec import to_builtins

from daq.judgement import flags
from daq.judgement.objects import ObjectFinding
from daq.judgement.standing import standing_of
from daq.judgement.strays import strays_in
from daq.records import Act
from daq.settings.handhelds import HAND_ROLES
from daq.station.handhelds import handhelds_used, measuring
from daq.station.station import Station
from daq.survey.amending import channels_of
from daq.survey.occasion import Occasion
from daq.survey.points import Point, described
from daq.survey.preview import usual_values
from daq.survey.state import DETAILS, details_in, is_by_hand, readings_in
from daq.survey.survey import Survey
from daq.survey.typed import series_in
from daq.wording import Wording, for_the_tester

_MOST_FIXED_CARDS = 8
_RESULTS_SHOWN = 10
_CONFLICTS_SHOWN = 50
_OF_A_POINT = ("state", "walked", "object", "cut_short")
_plan_rows: WeakKeyDictionary[Point, tuple[dict[str, Any], dict[str, Any]]] = WeakKeyDictionary()


def cards(survey: Survey, now: float, wall: float) -> list[dict[str, Any]]:
    """Without probes in the station file, a shared channel is one, and so is a fixed point."""
    station, observed = survey.station, survey.observed
    busy = {each.probe or each.wired.lead: each for each in observed}
    shared = (p.settings.lead for p in survey.points.values() if p.is_walked and p.settings.lead)
    names = [*station.probes, *(each for each in shared if not station.probe_with(each))]
    names += [each.wired.lead or "" for each in observed if not each.is_walked][:_MOST_FIXED_CARDS]
    last: dict[str | None, str] = {}
    for visit in reversed(survey.state.visits):
        if len(last) >= len(names):
            break
        if visit.survey != survey.state.current.name or visit.source:
            continue
        result = survey.state.results.get(visit.ended or 0)
        lead = visit.channels.get("flux") or visit.channels.get("surface")
        name = result.point if result else visit.point
        last.setdefault(visit.probe or lead, survey.findings.evidence.renames.today(name))
    found = []
    for name in dict.fromkeys(names):
        point = busy.get(name) or survey.points.get(last.get(name, ""))
        is_elsewhere = point is not None and name not in busy and _has_moved_on(point, name)
        probe = station.probes.get(name)
        found.append(
            {
                "name": name,
                "is_probe": probe is not None,
                "lead": probe.lead if probe else name,
                "point": None if point is None or is_elsewhere else point.name,
                "status": None
                if point is None or is_elsewhere
                else status(survey, point, now, wall),
            }
        )
    return found


def _has_moved_on(point: Point, card: str) -> bool:
    """Whether the point now shows something that this card's probe did not measure."""
    latest = point.kept[-1].original if point.kept and not point.progress.was_cut_short else None
    return point.observation is not None or bool(
        latest and card not in (latest.probe, latest.channel)
    )


def status(survey: Survey, point: Point, now: float, wall: float) -> dict[str, Any]:
    """The released status, with what the page needs beside it."""
    found = point.status(survey.station, now, wall)
    running = found["flags"] if point.observation else ()
    cures = {flag: f"cure_{flag}" for flag in flags.warnings(found["flags"])}  # keys of the words
    if found["cause"] and "implausible" in cures:
        cures["implausible"] = f"cause_{found['cause']}"
    return found | tile(survey, point, running) | {"warnings": list(cures), "cures": cures}


def sheet(station: Station, point: Point) -> dict[str, Any]:
    """The record sheet that an entry would change now. A phone keeps it for when it is offline."""
    progress, kept = point.progress, point.kept
    waiting = progress.pending()
    if kept and not point.observation:
        m, visit = kept[-1].measurement, kept[-1].seq
        values = {name: getattr(m, name) for name in DETAILS}
        wired = channels_of(kept[-1].original, station)
        read = [role for role in wired if getattr(kept[-1].original, role) is not None]
    else:
        is_visited = progress.visit and point.observation
        visit = progress.visit.seq if progress.visit and is_visited else progress.last_measured + 1
        values = point.details.model_dump() if point.observation else progress.pending_details
        read = list((point.wired if point.observation else point.settings).channels())
    return {
        "visit": visit,
        "latest": max(progress.last_measured, progress.visit.seq if progress.visit else 0),
        "values": {name: value for name, value in values.items() if value is not None},
        "read": read,  # from a sensor, and so not for typing
        "pending": {
            phone or "": details_in(each for each in waiting if each.typed_on == phone)
            for phone in {each.typed_on for each in waiting}
        },
        "readings": {
            phone or "": _readings(station, [each for each in waiting if each.typed_on == phone])
            for phone in {each.typed_on for each in waiting if each.reading}
        },
        "pending_pictures": [each.picture for each in waiting if each.picture],
    }


def _readings(station: Station, entries: list[Act]) -> dict[str, Any]:
    series = series_in(entries, station)
    return {"typed": readings_in(entries), **(asdict(series) if series else {})}


def earlier(survey: Survey, point: Point) -> dict[str, Any] | None:
    """What the last survey before this one found at the point."""
    current = survey.state.current
    for each in reversed([s for s in survey.state.surveys if s.first_seq < current.first_seq]):
        finding = survey.findings.point_in(each, point.name)
        results = survey.progress(point, Occasion(each)).results
        pictures = [p for r in results if r.discarded is None for p in r.pictures]
        if finding.counted:
            return {
                "survey": each.name,
                "flux": finding.metered_flux,
                "surface": finding.surface,
                "photo": next((p.picture for p in reversed(pictures) if p.kind == "photo"), None),
            }
    return None


def thermograms(survey: Survey) -> list[dict[str, Any]]:
    today = survey.findings.evidence.placed_today
    return [
        {"id": number, "name": each.name, "size": each.added.size}
        | {"placing": each.placed and each.placed.placing and today(each.placed.placing)}
        for number, each in survey.state.thermograms.items()
        if each.survey is survey.state.current and not each.is_discarded
    ]


def defects(survey: Survey) -> list[dict[str, Any]]:
    return [
        to_builtins(each.defect)
        | {"seq": each.seq, "loss": each.loss.value, "can_burn": each.can_burn}
        | {"pictures": each.evidence.pictures}
        for each in survey.findings.defects()
    ]


def conflicts(survey: Survey) -> list[dict[str, Any]]:
    """The latest fields that two phones changed."""
    found = sorted(item for each in survey.state.surveys for item in each.conflicts.items())
    return [
        {"seq": seq, "point": event.source, "field": event.data.field, "values": event.data.values}
        for seq, event in found[-_CONFLICTS_SHOWN:]
        if event.data
    ]


def results(point: Point) -> list[dict[str, Any]]:
    """The latest first, each with today's constants and flags."""
    checked = {each.seq: each for each in point.finding.repeats if each.repeat.count == 1}
    counted, found = {each.seq for each in point.finding.counted}, []
    for result in reversed(point.progress.results[-_RESULTS_SHOWN:]):
        repeat = checked.get(result.seq)
        measurement = repeat.measurement if repeat else result.measurement
        found.append(
            described(result)
            | to_builtins(measurement)
            | {
                "point": point.name,
                "counts": result.seq in counted,
                "warnings": flags.warnings(measurement.flags),
                "can_accept": repeat is not None and flags.can_accept(repeat.flags_in_force),
            }
        )
    return found


def plan(survey: Survey, language: str = "en") -> dict[str, Any]:
    """All that changes only with `survey.version`."""
    words = for_the_tester(language)
    points = [_in_the_plan(survey, point) for point in survey.points.values()]
    names = dict.fromkeys(point.settings.object for point in survey.points.values())
    seen = survey.findings.evidence
    names |= dict.fromkeys(each.placing.object for each in seen.thermograms())
    strays = strays_in(survey.station, seen.defects(), seen.thermograms())
    found = {name: survey.findings.object(name) for name in names}
    tiles = [
        {"name": n, "usual": usual_values(each)} | (_object(each, words) if each else {})
        for n, each in found.items()
    ]
    surveys = [each.name for each in survey.state.surveys if each.name or each.points]
    return {
        "points": points,
        "objects": tiles,
        "surveys": surveys,
        "conflicts": conflicts(survey),
        "defects": defects(survey),
        "thermograms": thermograms(survey),
        "strays": [words.say("these_stray", what=each.warning) for each in strays],
        "shapes": {name: each.shape for name, each in survey.station.objects.items()},
        "handhelds": {role: measuring(survey.station, role) for role in HAND_ROLES},
        "wait": survey.station.steady.windows * survey.station.steady.window,
    }


def _in_the_plan(survey: Survey, point: Point) -> dict[str, Any]:
    """It is kept for as long as the point's record is, so a tap costs little with many points."""
    on_record, is_live = point.on_record(), point.observation is not None
    made_from, row = _plan_rows.get(point, (None, {}))
    if made_from is not on_record or row["is_live"] != is_live:
        latest = on_record["measurement"]
        row = {key: on_record[key] for key in _OF_A_POINT} | tile(survey, point)
        row |= {"name": point.name, "lead": point.settings.lead, "is_live": is_live}
        row |= {
            "seq": latest and latest["seq"],
            "where": point.settings.where,
            "sheet": sheet(survey.station, point),
        }
        row["channels"] = point.settings.channels()
        row["handhelds"] = handhelds_used(survey.station, point.settings, HAND_ROLES)
        _plan_rows[point] = on_record, row
    return row


def objects(survey: Survey) -> dict[str, dict[str, Any]]:
    """By name, as the report would give them now."""
    found = (survey.findings.object(name) for name in survey.station.objects)
    return {each.name: _object(each, for_the_tester()) for each in found if each}


def _object(finding: ObjectFinding, words: Wording) -> dict[str, Any]:
    return {
        "flux": finding.measured.flux.value,
        "converted_flux": finding.losses.converted_flux.value,
        "surface": finding.measured.surface.value,
        "limit": finding.limits.flux.value,
        "surface_limit": finding.limits.surface.value,
        "verdict": finding.verdict,
        "reason": words.clauses(finding.reasons) or None,
        "valid": finding.validity.holds,
    }


def tile(survey: Survey, point: Point, running_flags: Iterable[str] = ()) -> dict[str, Any]:
    """What will count: the mean of its repeats, or the flux that its temperature implies."""
    finding, judged = point.finding, survey.findings.object(point.settings.object)
    counts = judged.measured.point_fluxes.get(finding) if judged else None
    return {
        "standing": standing_of(finding, judged, running_flags),
        "flux": counts.value if counts else finding.metered_flux,
        "is_implied": counts is not None and counts.is_implied,
        "surface": finding.surface,
        "is_typed": all(is_by_hand(each.measurement) for each in finding.counted),
        "repeats": sum(each.repeat.count for each in finding.counted),
    }

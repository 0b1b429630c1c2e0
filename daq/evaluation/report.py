"""The whole report as plain data: what the JSON holds, and what the page and the xlsx show."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from statistics import fmean
from typing import Any

from daq import __version__
from daq.clock import local_time
from daq.evaluation.boiler import sum_up_boiler
from daq.evaluation.budget import uncertainty_of
from daq.evaluation.comparison import compare
from daq.evaluation.economics import Economics
from daq.evaluation.objects import Assessment, Spot
from daq.evaluation.phrases import Phrase, listed
from daq.evaluation.record import Row, TestRecord
from daq.evaluation.repairs import ranked_repairs
from daq.evaluation.rework import reworked
from daq.evaluation.soundness import cross_checked, is_sound, open_points
from daq.evaluation.validity import judge_object, judge_test
from daq.evaluation.verdict import TITLES
from daq.settings.plant import ObjectSettings
from daq.station.station import Station
from daq.station.surfaces import known_surface

Report = dict[str, Any]

_FOR_THE_COVER = ("plant", "unit", "checker", "number", "organisation", "overview", "purpose")


@dataclass(frozen=True)
class Place:
    object: str | None
    across: float | None
    up: float | None
    clock: float | None
    flux: float | None  # the mean of its sound repeats


@dataclass(frozen=True)
class _Evaluated:
    rows: list[Row]
    spots: list[Spot]
    assessments: dict[str, Assessment]


def build_report(station: Station, record: TestRecord, against: TestRecord | None = None) -> Report:
    station, found = _before_repairs(station, record, record.later_thicknesses)
    rows, assessments = found.rows, list(found.assessments.values())
    costs = [Economics(each, station.prices).as_dict() for each in assessments if station.prices]
    testers = dict.fromkeys(filter(None, [station.test.tester, *(row["tester"] for row in rows)]))
    rows_of: dict[str | None, list[Row]] = {}
    for row in rows:
        rows_of.setdefault(row["object"], []).append(row)
    sensors = dict.fromkeys(each for row in rows for each in row.get("sensors", ()))
    report = {
        "station": station.name,
        "version": __version__,
        "survey": record.survey,
        "gone_points": list(dict.fromkeys(row["point"] for row in rows if "gone" in row["flags"])),
        "simulated": record.simulated,
        "limits": TITLES[station.test.limits],
        **station.test.model_dump(include=set(_FOR_THE_COVER)),
        "tester": ", ".join(testers) or None,
        "date": _dates(rows),
        "currency": station.prices and station.prices.currency,
        "objects": {
            each.name: _object(each, station, rows_of.get(each.name, [])) for each in assessments
        },
        "points": _points(station, assessments),
        "sensors": sorted(sensors, key=lambda each: (each.role, len(each.channel), each.channel)),
        "test": judge_test(station, record, found.spots, assessments),
        "boiler": sum_up_boiler(assessments, station.boiler),
        "economics": sorted(costs, key=lambda cost: -(cost["yearly_cost"] or 0)),
        "repairs": ranked_repairs(costs, station.prices),
        "measurements": [
            row | {"time": local_time(row["time"]).replace(microsecond=0)} for row in rows
        ],
        "discarded": [
            {"seq": r["seq"], "point": r["point"], "reason": r["discarded"]}
            for r in record.discarded
        ],
        "skipped": record.skipped,
        "against": None,
    }
    if against:
        _set_against(report, station, found, against)
    return report | {"missing": _missing(report)}


def _evaluate(station: Station, record: TestRecord) -> _Evaluated:
    rows = reworked(record.measurements, station, record.store)
    rows = [cross_checked(_placed(row, station, record), station) for row in rows]
    by_point: dict[str, list[Row]] = {}
    for row in (row for row in rows if is_sound(row) and "gone" not in row["flags"]):
        by_point.setdefault(row["point"], []).append(row)
    spots = [Spot(name, repeats[-1]["area"], repeats) for name, repeats in by_point.items()]
    spots_of: dict[str | None, list[Spot]] = {}
    for spot in spots:
        spots_of.setdefault(spot.rows[-1]["object"], []).append(spot)
    still_open = open_points(station, record, rows)
    areas: dict[str | None, dict[str, float | None]] = {}
    for name, point in station.points.items():
        areas.setdefault(point.object, {})[name] = point.area
    assessments = {
        name: Assessment(
            name,
            _as_measured(settings, spots_of.get(name, [])),
            spots_of.get(name, []),
            station.test.limits,
            open_points=still_open.get(name, ()),
            point_areas=areas.get(name),
            known=known_surface(station, name),
        )
        for name, settings in station.objects.items()
    }
    return _Evaluated(rows, spots, assessments)


def _as_measured(settings: ObjectSettings, spots: list[Spot]) -> ObjectSettings:
    read = [row["basis"].medium for spot in spots for row in spot.rows if row["basis"]]
    known = [each for each in read if each is not None]
    return (
        settings.model_copy(update={"medium": fmean(known)})
        if known and settings.medium_channel
        else settings
    )


def _before_repairs(
    station: Station, record: TestRecord, later: Mapping[str, Collection[float | None]]
) -> tuple[Station, _Evaluated]:
    """An object that was later measured with another thickness keeps the one that it had.

    Until then, a new thickness in the station file is taken to mend a slip.
    """
    found, objects = _evaluate(station, record), dict(station.objects)
    for name, each in found.assessments.items():
        then = each.thickness_on_record
        if then is not None and any(other != then for other in later.get(name, ())):
            objects[name] = objects[name].model_copy(update={"thickness_mm": then})
    if objects == station.objects:
        return station, found
    station = replace(station, objects=objects)
    return station, _evaluate(station, record)


def _set_against(report: Report, station: Station, now: _Evaluated, other: TestRecord) -> None:
    later = {name: {each.thickness_on_record} for name, each in now.assessments.items()}
    _, before = _before_repairs(station, other, later)
    for name, each in now.assessments.items():
        report["objects"][name]["against"] = compare(each, before.assessments[name], station)
    gone = dict.fromkeys(
        row["point"]
        for row in before.rows
        if "gone" in row["flags"] and row["point"] not in report["gone_points"]
    )
    report["against"] = {
        "survey": other.survey,
        "date": _dates(before.rows),
        "gone_points": list(gone),
    }
    report["simulated"] |= other.simulated


def _dates(rows: list[Row]) -> str | None:
    days = sorted({local_time(row["time"]).date().isoformat() for row in rows})
    return " – ".join(dict.fromkeys(days[:1] + days[-1:])) or None


def _object(assessment: Assessment, station: Station, rows: list[Row]) -> dict[str, Any]:
    found = assessment.as_dict() | judge_object(station, assessment)
    found |= uncertainty_of(assessment, station.test.accuracy)
    points: dict[str, dict[str, None]] = {}
    for row in rows:
        for note in row.get("remarks", ()):
            points.setdefault(note, {})[row["point"]] = None
    notes = [Phrase("about", name=listed(names), what=note) for note, names in points.items()]
    return found | {"notes": [*found["notes"], *notes]}


def _points(station: Station, assessments: list[Assessment]) -> dict[str, Place]:
    fluxes = {name: flux for each in assessments for name, flux in each.spot_fluxes().items()}
    return {
        name: Place(point.object, point.across, point.up, point.clock, fluxes.get(name))
        for name, point in station.points.items()
    }


def _missing(report: Report) -> dict[str, str]:
    """What the document calls "not stated", with the cure."""
    missing = {
        key: f'add "{key}" to [test]' for key in (*_FOR_THE_COVER, "tester") if not report[key]
    }
    if unnumbered := [each.channel for each in report["sensors"] if each.serial is None]:
        missing["serial"] = f'add "serial" to the channels {", ".join(unnumbered)}'
    if not report["economics"]:
        missing["prices"] = "add [prices] for costs and repairs"
    return missing


def _placed(row: Row, station: Station, record: TestRecord) -> Row:
    """Today's station file places a point; the record places one added on the spot."""
    name = row["point"] if row["point"] in station.points else station.renamed.get(row["point"])
    if name is not None:
        point = station.points[name]
        return row | {"point": name, "object": point.object, "area": point.area}
    if station.points and row["object"] and row["point"] not in record.added_points:
        return row | {"object": None, "flags": [*row["flags"], "gone"]}
    return row
